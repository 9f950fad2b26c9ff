//! Each trace with its figures, and what can be done with it.

use device_models::analysis::{Statistics, figure};
use egui::{Grid, RichText, ScrollArea, Ui};
use lucide_icons::Icon;

use super::chart::{Ink, Span, title};
use super::findings::{Computed, Line};
use super::{Oscilloscope, View, inputs, plot};
use crate::window::theme;
use crate::window::widgets::{self, faint, icon};

pub fn show(ui: &mut Ui, scope: &mut Oscilloscope, lines: &[Line], height: f32) {
    let (view, statistics) = (&mut scope.view, scope.findings.statistics.result.as_deref().unwrap_or_default());
    if let Some(line) = lines.iter().find(|line| view.scaled.as_ref() == Some(&line.label)) {
        ui.horizontal_wrapped(|ui| ui.push_id(&line.label, |ui| ui.horizontal_wrapped(|ui| settings(ui, view, line))));
    }
    let wanted = (lines.len() + 1) as f32 * 22.0 + 8.0;
    let area = ScrollArea::both().id_salt("traces").max_height(height).min_scrolled_height(wanted.min(height));
    area.auto_shrink([false, true]).show(ui, |ui| {
        ui.spacing_mut().interact_size.y = 20.0;
        ui.spacing_mut().button_padding = egui::vec2(3.0, 1.0);
        Grid::new("trace figures").spacing([10.0, 1.0]).min_col_width(8.0).show(ui, |ui| {
            let at_cursors = ["At A", "At B", "B − A"].into_iter().filter(|_| view.time_cursors.is_some());
            ui.label(faint(if view.time_cursors.is_some() { "Between A and B" } else { "Whole capture" }).small());
            for heading in ["Min", "Max", "Mean", "RMS", "Peak to peak", "Hz"].into_iter().chain(at_cursors) {
                right(ui, faint(heading).small());
            }
            ui.end_row();
            for (index, line) in lines.iter().enumerate() {
                ui.horizontal(|ui| name(ui, view, lines, index));
                let found = statistics.iter().find(|(label, _)| *label == line.label).and_then(|(_, found)| *found);
                for value in figures(found, line, view) {
                    right(ui, RichText::new(value.map_or("–".to_owned(), |value| figure(value, 4))).monospace());
                }
                ui.end_row();
            }
        });
    });
}

/// In a cell that keeps its width while the numbers change.
fn right(ui: &mut Ui, text: RichText) {
    let layout = egui::Layout::right_to_left(egui::Align::Center);
    ui.allocate_ui_with_layout(egui::vec2(72.0, 18.0), layout, |ui| {
        ui.set_min_width(72.0);
        widgets::line(ui, text);
    });
}

fn figures(found: Option<Statistics>, line: &Line, view: &View) -> Vec<Option<f64>> {
    let own = found.map(|it| [it.minimum, it.maximum, it.mean, it.rms, it.peak_to_peak()]);
    let mut figures: Vec<_> =
        (0..5).map(|at| own.map(|own| own[at])).chain([found.and_then(|it| it.frequency)]).collect();
    let (samples, is_word) = (&line.trace.samples, !line.trace.bits.is_empty());
    let at = |time| if is_word { samples.held_at(time) } else { samples.value_at(time) };
    if let Some([a, b]) = view.time_cursors.map(|times| times.map(at)) {
        figures.extend([a, b, b.zip(a).map(|(b, a)| b - a)]);
    }
    figures
}

fn name(ui: &mut Ui, view: &mut View, lines: &[Line], index: usize) {
    let line = &lines[index];
    let menu = ui.menu_button(icon(Icon::EllipsisVertical), |ui| menu(ui, view, lines, line));
    menu.response
        .accessible_name(format!("Options of {}", line.label))
        .on_hover_text("Scale, and traces computed from it");
    let mut shown = !view.style(&line.label).hidden;
    let text = RichText::new(title(index, line)).color(plot::color(theme::palette(ui), Ink::Trace(index)));
    if ui.checkbox(&mut shown, text).changed() {
        view.style_mut(&line.label).hidden = !shown;
    }
}

fn menu(ui: &mut Ui, view: &mut View, lines: &[Line], line: &Line) {
    let label = || line.label.clone();
    if ui.button("Set its scale").clicked() {
        view.scaled = Some(label());
    }
    if !line.trace.bits.is_empty() {
        ui.checkbox(&mut view.style_mut(&line.label).as_number, "Draw as a number");
    }
    ui.separator();
    let corner = figure(line.trace.samples.rate().unwrap_or(20.0) / 20.0, 1).parse().unwrap_or(1.0);
    let mut offered = vec![("Add its derivative".to_owned(), Computed::Derivative(label()))];
    offered.push(("Add it low-pass filtered".to_owned(), Computed::LowPass(label(), corner)));
    let others = lines.iter().filter(|other| other.label != line.label && other.trace.unit == line.trace.unit);
    offered.extend(
        others
            .map(|other| (format!("Add it less {}", other.label), Computed::Difference(label(), other.label.clone()))),
    );
    for (text, computed) in offered {
        if ui.button(text).clicked() && !view.computed.contains(&computed) {
            view.scaled = matches!(computed, Computed::LowPass(..)).then(|| computed.label());
            view.computed.push(computed);
        }
    }
    if let Some(computed) = &line.computed {
        ui.separator();
        if ui.button("Remove it").clicked() {
            view.computed.retain(|known| known != computed);
        }
    }
}

/// A trace's scale, and a filter's corner.
fn settings(ui: &mut Ui, view: &mut View, line: &Line) {
    ui.label(&line.label);
    let (unit, fixed) = (&line.trace.unit, view.style(&line.label).scale);
    let fitted = || {
        Span::around(
            line.trace.samples.extremes(view.drawn.0.range()).into_iter().flat_map(|it| [*it.start(), *it.end()]),
            0.1,
        )
    };
    let bottom = inputs::number(ui, "Bottom", "", fixed.map(|span| span.start), "fitted");
    let top = inputs::number(ui, "Top", unit, fixed.map(|span| span.end), "fitted");
    if let Some(typed) = bottom.or(top) {
        let before = fixed.unwrap_or_else(fitted);
        // An end that is typed past the other takes it along.
        let span = typed.map(|typed| match bottom {
            Some(_) => Span { start: typed, end: if before.end > typed { before.end } else { typed + before.width() } },
            None => {
                Span { start: if before.start < typed { before.start } else { typed - before.width() }, end: typed }
            }
        });
        view.style_mut(&line.label).scale = span.filter(|span| span.is_usable());
    }
    if let Some(Computed::LowPass(source, corner)) = &line.computed
        && let Some(Some(typed)) = inputs::number(ui, "Corner", "Hz", Some(*corner), "")
        && let Some(known) =
            view.computed.iter_mut().find(|known| typed > 0.0 && Some(&**known) == line.computed.as_ref())
    {
        *known = Computed::LowPass(source.clone(), typed);
        view.scaled = Some(known.label());
    }
    if widgets::icon_button(ui, Icon::X, "Close the trace's settings").clicked() {
        view.scaled = None;
    }
}
