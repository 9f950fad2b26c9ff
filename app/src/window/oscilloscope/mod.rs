//! The Oscilloscope tab.

mod chart;
mod chooser;
mod controls;
mod files;
mod findings;
mod frequency_charts;
mod inputs;
mod offers;
mod picture;
mod plot;
mod printing;
mod readout;
mod running;
mod time_chart;
mod trace_table;
mod view;

use std::sync::Arc;

use device_models::capture::{Acquisition, Capture, Channel, MOST_CHANNELS, Setup, Status};
use device_models::profile::ParameterId;
use egui::{CentralPanel, Frame, Margin, Panel, Stroke, StrokeKind, Ui};
pub use files::file_offers;
use findings::Findings;
pub use offers::{capture_offers, view_offers};
pub use running::REDRAW_PERIOD;
pub use view::{Domain, View};

use super::drag::DraggedParameters;
use super::theme::{self, GAP, Tone};
use super::widgets;
use super::workspace::{Sheet, Workspace};

/// Other views use it too: they have it adopt their captures, and look at what it shows.
#[derive(Default)]
pub struct Oscilloscope {
    /// For the next capture.
    pub setup: Setup,
    pub view: View,
    capture: Arc<Capture>,
    underlay: Option<Arc<Capture>>,
    /// Rises whenever either of the two is replaced.
    revision: u64,
    /// The file that the capture came from.
    file_name: Option<String>,
    acquisition: Option<Acquisition>,
    /// As last seen.
    status: Option<Status>,
    findings: Findings,
}

/// A parameter of a device as a channel, in its engineering unit.
pub fn channel(sheet: &Sheet, id: ParameterId) -> Channel {
    Channel { device: sheet.full_name(), parameter: sheet.dictionary()[id].name.clone(), engineering: true }
}

/// A capture file, drawn as the Oscilloscope tab first shows it.
pub fn figure_of(path: &std::path::Path) -> device_models::Result<device_models::machine::Figure> {
    let opened = device_models::capture::open(path)?;
    let title = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    opened.damage.map_or(Ok(()), Err)?;
    let mut scope = Oscilloscope::default();
    scope.show_capture(opened.capture.into());
    let picture = picture::of(&egui::Context::default(), &mut scope);
    let picture = picture.map_err(|cause| device_models::Error::Invalid(cause).about(&title))?;
    Ok(device_models::machine::Figure { title, svg: printing::svg(&picture) })
}

impl Oscilloscope {
    pub fn is_running(&self) -> bool {
        self.status.as_ref().is_some_and(|status| !status.is_closed)
    }

    /// Ends the running capture and keeps its samples.
    pub fn end_capture(&self) {
        self.acquisition.iter().for_each(Acquisition::stop);
    }

    pub fn shown(&self) -> &Arc<Capture> {
        &self.capture
    }

    /// Follows this capture, in place of any that is running.
    pub fn adopt(&mut self, acquisition: Acquisition) {
        self.end_capture();
        self.setup = acquisition.setup().clone();
        (self.status, self.acquisition) = (Some(acquisition.status()), Some(acquisition));
        self.view.fit();
    }

    /// In place of the one shown, or of the one that is running.
    pub fn show_capture(&mut self, capture: Arc<Capture>) {
        self.end_capture();
        (self.acquisition, self.status, self.file_name) = (None, None, None);
        self.replace(capture);
        self.view.fit();
    }

    /// Lays an earlier capture under the one shown, or takes it away.
    pub fn lay_under(&mut self, capture: Option<Arc<Capture>>) {
        self.underlay = capture;
        self.revision += 1;
    }

    fn replace(&mut self, capture: Arc<Capture>) {
        self.capture = capture;
        self.revision += 1;
    }

    fn add_channel(&mut self, sheet: &Sheet, id: ParameterId) -> Result<(), String> {
        sheet.target().ok_or("A file has no live values. Take the parameter from a device.")?;
        let (channel, channels) = (channel(sheet, id), &mut self.setup.channels);
        channel.resolve(&sheet.dictionary()).map_err(|error| format!("{error}."))?;
        if channels.iter().any(|known| known.device == channel.device && known.parameter == channel.parameter) {
            return Ok(());
        }
        if channels.len() >= MOST_CHANNELS {
            return Err(format!("A capture takes {MOST_CHANNELS} channels at most. Remove one first."));
        }
        channels.push(channel);
        Ok(())
    }
}

pub fn show(ui: &mut Ui, workspace: &mut Workspace) {
    show_advising(ui, workspace, "Add channels, or drag parameters here from the grid.");
}

pub fn show_advising(ui: &mut Ui, workspace: &mut Workspace, if_no_channels: &str) {
    take_dropped_parameters(ui, workspace);
    let area = ui.max_rect();
    let frame = Frame::new().inner_margin(Margin::symmetric(GAP as i8, 5));
    Panel::top("oscilloscope controls").frame(frame).resizable(false).show(ui, |ui| controls::show(ui, workspace));

    let has_device = workspace.sheets.iter().any(|sheet| sheet.target().is_some());
    let scope = &mut workspace.oscilloscope;
    if scope.capture.is_empty() {
        let advice = match scope.setup.channels.is_empty() {
            true if !has_device => "Connect a device to capture from, or open a capture under Files.",
            true => if_no_channels,
            false if scope.is_running() => "Waiting for the first samples.",
            false => "Press Capture to begin.",
        };
        widgets::empty_view(ui, advice);
    } else {
        let lines = scope.findings.refresh(ui.ctx(), &scope.capture, &scope.underlay, scope.revision, &scope.view);
        Panel::bottom("oscilloscope figures").frame(frame).resizable(false).show(ui, |ui| {
            readout::show(ui, scope, &lines);
            if !scope.view.table_folded && scope.view.domain == Domain::Time {
                trace_table::show(ui, scope, &lines, 0.2 * area.height());
            }
        });
        CentralPanel::default().frame(frame).show(ui, |ui| {
            view::toolbar(ui, scope, &lines);
            match scope.chart(&lines, ui.available_width() * ui.pixels_per_point()) {
                Ok(chart) => plot::show(ui, &chart, &mut scope.view),
                Err(reason) => widgets::empty_view(ui, &reason),
            }
        });
    }
    if egui::DragAndDrop::has_payload_of_type::<DraggedParameters>(ui.ctx())
        && ui.ctx().rect_contains_pointer(ui.layer_id(), area)
    {
        ui.painter().with_clip_rect(area).rect_stroke(
            area,
            0,
            Stroke::new(2.0, theme::palette(ui).accent),
            StrokeKind::Inside,
        );
    }
}

fn take_dropped_parameters(ui: &Ui, workspace: &mut Workspace) {
    if !(ui.input(|input| input.pointer.any_released()) && ui.rect_contains_pointer(ui.max_rect())) {
        return;
    }
    let Some(dragged) = egui::DragAndDrop::payload::<DraggedParameters>(ui.ctx()) else { return };
    let Some(sheet) = workspace.sheets.iter().find(|sheet| sheet.id == dragged.sheet) else { return };
    let refusals: Vec<_> =
        dragged.ids.iter().filter_map(|id| workspace.oscilloscope.add_channel(sheet, *id).err()).collect();
    if let Some(refusal) = refusals.first() {
        workspace.tell(Tone::Caution, refusal);
    }
}
