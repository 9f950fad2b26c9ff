//! The runs so far, with their gains and step figures, and the way back to any of them.

use std::sync::Arc;

use device_models::analysis::{StepFigures, figure, time_text};
use device_models::capture::Capture;
use device_models::jobs::bulk::Intent;
use device_models::tuning::Assignments;
use device_models::value::Value;
use egui::{Button, RichText, Ui};
use lucide_icons::Icon;

use super::{Subject, need};
use crate::window::theme::{ROW_HEIGHT, Tone};
use crate::window::widgets::{self, faint, icon, line, number};
use crate::window::workspace::Workspace;

/// A longer capture is no step test, and would take too long to look through.
const MOST_SAMPLES: usize = 100_000;

struct Run {
    test: String,
    capture: Arc<Capture>,
    gains: Vec<Option<Value>>,
    figures: Result<StepFigures, String>,
}

#[derive(Default)]
pub(super) struct Runs {
    all: Vec<Run>,
    /// The last capture that was looked at, and for which test.
    seen: Option<(Arc<Capture>, String)>,
}

impl Runs {
    pub fn latest(&self, test: &str) -> Option<Arc<Capture>> {
        Some(self.all.iter().rfind(|run| run.test == test)?.capture.clone())
    }
}

/// Lists the oscilloscope's capture if it is of this test's response: taken here or there, or opened from a file.
pub(super) fn follow(workspace: &Workspace, Subject { id, test, progress }: &Subject) {
    let (scope, runs) = (&workspace.oscilloscope, &mut progress.borrow_mut().runs);
    let (capture, Some(sheet)) = (scope.shown(), workspace.sheet(*id)) else { return };
    if scope.is_running() || runs.seen.as_ref().is_some_and(|seen| Arc::ptr_eq(&seen.0, capture) && seen.1 == test.name)
    {
        return;
    }
    runs.seen = Some((capture.clone(), test.name.clone()));
    let is_known = runs.all.iter().any(|run| run.test == test.name && run.capture.taken == capture.taken);
    // A file may be from before the device moved to another port.
    let is_anothers = |name: &str| workspace.sheets.iter().any(|other| other.id != *id && other.full_name() == name);
    let profile = sheet.profile.id();
    let is_own = capture.devices.iter().any(|device| device.profile == profile && !is_anothers(&device.name));
    if is_known || !is_own || capture.traces.iter().any(|trace| trace.samples.len() > MOST_SAMPLES) {
        return;
    }
    if let Some(figures) = test.figures(capture) {
        let gains = test.gains_in(capture, &sheet.dictionary());
        runs.all.push(Run { test: test.name.clone(), capture: capture.clone(), gains, figures });
    }
}

pub(super) fn show(ui: &mut Ui, workspace: &mut Workspace, subject: &Subject) {
    let Some(sheet) = workspace.sheet(subject.id) else { return };
    let (dictionary, model, free) = (sheet.dictionary(), sheet.model.clone(), subject.is_free(workspace));
    let (ids, progress) = (subject.test.gain_ids(&dictionary), subject.progress.borrow());
    let runs: Vec<_> = progress.runs.all.iter().filter(|run| run.test == subject.test.name).collect();
    if runs.is_empty() {
        ui.label(faint("Each run is listed here, with its gains and step figures."));
        return ui.take_available_space();
    }
    let gains: Vec<String> = ids.iter().map(|id| format!(">{}", dictionary[*id].name)).collect();
    let figures = [">Rise time", ">Overshoot", ">Settling", ">Final error", ""];
    let titles: Vec<&str> = ["Run"].into_iter().chain(gains.iter().map(String::as_str)).chain(figures).collect();
    let gain_widths = gains.iter().map(|title| (7.0 * title.len() as f32).max(44.0));
    let widths: Vec<f32> = [28.0].into_iter().chain(gain_widths).chain([64.0, 64.0, 64.0, 64.0]).collect();
    let mut way_back = None;
    let table = widgets::table(ui, &subject.test.name, &widths).auto_shrink(false);
    table.header(ROW_HEIGHT, |row| widgets::header(row, &titles)).body(|body| {
        body.rows(ROW_HEIGHT, runs.len(), |mut row| {
            // The latest is on top.
            let count = runs.len() - row.index();
            let (run, scope) = (runs[count - 1], &mut workspace.oscilloscope);
            row.set_selected(scope.shown().taken == run.capture.taken);
            row.col(|ui| drop(line(ui, count.to_string())));
            let mut differing = Assignments::new();
            for (id, gain) in ids.iter().zip(&run.gains) {
                let text = gain.as_ref().map(|gain| dictionary[*id].text(gain)).unwrap_or_default();
                row.col(|ui| number(ui, &text, Tone::Plain));
                differing
                    .extend(gain.clone().filter(|it| model.lock()[*id].value.as_ref() != Some(it)).map(|it| (*id, it)));
            }
            for text in run.figures.as_ref().map_or_else(|_| ["no step", "", "", ""].map(str::to_owned), texts) {
                let (_, cell) = row.col(|ui| number(ui, &text, Tone::Plain));
                run.figures.as_ref().err().map(|cause| cell.on_hover_text(cause));
            }
            row.col(|ui| {
                ui.spacing_mut().item_spacing.x = 4.0;
                let mut press = |text: RichText, name: String, available: Result<(), String>| {
                    let button = ui.add_enabled(available.is_ok(), Button::new(text).small()).accessible_name(&name);
                    button.on_hover_text(name).on_disabled_hover_text(available.err().unwrap_or_default()).clicked()
                };
                if press(
                    icon(Icon::Eye),
                    format!("Show run {count}"),
                    need(!scope.is_running(), "A capture is running."),
                ) {
                    scope.show_capture(run.capture.clone());
                }
                if press(icon(Icon::Layers2), format!("Lay run {count} under the one shown"), Ok(())) {
                    scope.lay_under(Some(run.capture.clone()));
                }
                let can_go = need(!differing.is_empty(), "The drive has these gains.").and(free.clone());
                if press(RichText::new("Go back"), format!("Go back to the gains of run {count}"), can_go) {
                    way_back = Some(differing);
                }
            });
        });
    });
    match way_back {
        Some(mut only) if only.len() == 1 => {
            let (id, value) = only.remove(0);
            super::gains::write(workspace, subject, id, value);
        }
        Some(gains) => {
            workspace.plan(subject.id, "Go back to a run's gains", Intent::from_readings(&dictionary, gains), true)
        }
        None => {}
    }
}

fn texts(figures: &StepFigures) -> [String; 4] {
    [
        time_text(figures.rise_time()),
        format!("{:.1} %", figures.overshoot),
        figures.settling_time.map_or("never".to_owned(), time_text),
        figures.final_error.map(|error| figure((error * 1e3).round() / 1e3, 3)).unwrap_or_default(),
    ]
}
