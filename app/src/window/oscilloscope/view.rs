//! How a capture is looked at, and the toolbar that sets it.

use std::collections::HashMap;

use device_models::analysis::Window;
use egui::Ui;
use lucide_icons::Icon;

use super::chart::Span;
use super::findings::{Computed, Line};
use super::{Oscilloscope, inputs};
use crate::window::widgets;

const ZOOM_STEP: f64 = 2.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Domain {
    #[default]
    Time,
    Spectrum,
    Bode,
}

#[derive(Clone, Debug, Default)]
pub struct TraceStyle {
    pub hidden: bool,
    /// A status word is drawn as a number, not in lanes.
    pub as_number: bool,
    /// Left out: fitted, together with the traces of the same unit.
    pub scale: Option<Span>,
}

/// Traces are named by their labels, so that the choices outlast a capture.
#[derive(Clone, Debug, Default)]
pub struct View {
    pub domain: Domain,
    pub setup_folded: bool,
    pub table_folded: bool,
    /// Step figures are worked out and marked.
    pub step: bool,
    /// For step figures, spectrum and Bode plot. Left out: the last channel.
    pub measured: Option<String>,
    pub reference: Option<String>,
    pub(super) window: Window,
    pub(super) decibels: bool,
    pub(super) split: bool,
    pub(super) dots: bool,
    /// What the horizontal axis shows in each domain. Left out: all.
    pub(super) zoom: [Option<Span>; 3],
    /// What it showed when it was last drawn, and the scale of the measured trace.
    pub(super) drawn: (Span, Span),
    pub(super) time_cursors: Option<[f64; 2]>,
    /// On the measured trace's scale.
    pub(super) level_cursors: Option<[f64; 2]>,
    pub(super) styles: HashMap<String, TraceStyle>,
    pub(super) computed: Vec<Computed>,
    /// The trace whose scale is being typed.
    pub(super) scaled: Option<String>,
}

impl View {
    pub(super) fn fit(&mut self) {
        self.zoom = [None; 3];
    }

    pub(super) fn fit_both_ways(&mut self) {
        self.fit();
        self.styles.values_mut().for_each(|style| style.scale = None);
    }

    pub(super) fn style(&self, label: &str) -> TraceStyle {
        self.styles.get(label).cloned().unwrap_or_default()
    }

    pub(super) fn style_mut(&mut self, label: &str) -> &mut TraceStyle {
        self.styles.entry(label.to_owned()).or_default()
    }

    pub(super) fn set_zoom(&mut self, span: Span) {
        if span.is_usable() {
            self.zoom[self.domain as usize] = Some(span);
        }
    }

    pub(super) fn measured_among<'a>(&self, lines: &'a [Line]) -> Option<&'a Line> {
        let usual =
            || lines.iter().rfind(|line| line.computed.is_none() && line.trace.bits.is_empty()).or(lines.first());
        lines.iter().find(|line| Some(&line.label) == self.measured.as_ref()).or_else(usual)
    }

    /// A Bode plot needs one, so there another trace stands in, of the same unit if there is one.
    pub(super) fn reference_among<'a>(&self, lines: &'a [Line]) -> Option<&'a Line> {
        let measured = self.measured_among(lines)?;
        let others = lines.iter().filter(|line| line.label != measured.label);
        let chosen = others.clone().find(|line| Some(&line.label) == self.reference.as_ref());
        chosen.or_else(|| {
            others.min_by_key(|line| line.trace.unit != measured.trace.unit).filter(|_| self.domain == Domain::Bode)
        })
    }
}

pub fn toolbar(ui: &mut Ui, scope: &mut Oscilloscope, lines: &[Line]) {
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        let view = &mut scope.view;
        for (domain, name) in [(Domain::Time, "Time"), (Domain::Spectrum, "Spectrum"), (Domain::Bode, "Bode")] {
            ui.selectable_value(&mut view.domain, domain, name);
        }
        ui.separator();
        let (across, levels) = view.drawn;
        for (glyph, name, factor) in
            [(Icon::ZoomIn, "Zoom in", ZOOM_STEP), (Icon::ZoomOut, "Zoom out", 1.0 / ZOOM_STEP)]
        {
            if widgets::icon_button(ui, glyph, name).clicked() {
                view.set_zoom(across.zoomed(factor, across.at(0.5)));
            }
        }
        if widgets::icon_button(ui, Icon::Maximize, "Fit").clicked() {
            view.fit_both_ways();
        }
        if view.domain == Domain::Time {
            view.table_folded ^= inputs::toggle(ui, Icon::TableProperties, "Table of traces", &mut !view.table_folded);
            inputs::toggle(ui, Icon::Rows3, "Split the traces", &mut view.split);
            inputs::toggle(ui, Icon::GitCommitHorizontal, "Sample points", &mut view.dots);
            for (glyph, name, cursors, span) in [
                (Icon::SeparatorVertical, "Time cursors", &mut view.time_cursors, across),
                (Icon::SeparatorHorizontal, "Level cursors", &mut view.level_cursors, levels),
            ] {
                if inputs::toggle(ui, glyph, name, &mut cursors.is_some()) {
                    *cursors = cursors.is_none().then(|| [span.at(0.25), span.at(0.75)]);
                }
            }
        }
        let mut has_underlay = scope.underlay.is_some();
        if inputs::toggle(ui, Icon::Layers2, "Keep under the next capture", &mut has_underlay) {
            scope.lay_under(has_underlay.then(|| scope.capture.clone()));
        }
        let view = &mut scope.view;
        if view.domain == Domain::Time {
            ui.toggle_value(&mut view.step, "Step figures");
        }
        ui.spacing_mut().item_spacing.x = 6.0;
        ui.add_space(6.0);
        measuring(ui, view, lines);
    });
}

fn measuring(ui: &mut Ui, view: &mut View, lines: &[Line]) {
    let is_step = view.domain == Domain::Time && view.step;
    let label = |line: Option<&Line>| line.map(|line| line.label.clone());
    let traces = || lines.iter().map(|line| (Some(line.label.clone()), line.label.clone()));
    let (mut measured, mut reference) = (label(view.measured_among(lines)), label(view.reference_among(lines)));
    if (is_step || view.domain != Domain::Time || view.level_cursors.is_some())
        && inputs::labelled_choice(ui, "Measure", 160.0, &mut measured, traces())
    {
        view.measured.clone_from(&measured);
    }
    let references =
        is_step.then(|| (None, "None".to_owned())).into_iter().chain(traces().filter(|(it, _)| *it != measured));
    if (is_step || view.domain == Domain::Bode)
        && inputs::labelled_choice(ui, "Reference", 160.0, &mut reference, references)
    {
        view.reference = reference;
    }
    if view.domain == Domain::Spectrum {
        inputs::labelled_choice(
            ui,
            "Window",
            120.0,
            &mut view.window,
            Window::ALL.map(|it| (it, it.name().to_owned())),
        );
        ui.checkbox(&mut view.decibels, "dB");
    }
}
