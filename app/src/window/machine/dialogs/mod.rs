//! The Machine tab's dialogs, and the parts that they share.

mod editing;
mod jobs;

use device_models::{Error, Result};
pub use editing::{AddDevices, PortDialog, Rename};
use egui::{TextEdit, Ui};
pub use jobs::{ReportDialog, SnapshotDialog};

use crate::window::dialogs::{Flow, verb_or_cancel};
use crate::window::theme::Tone;
use crate::window::widgets;
use crate::wording::capitalised;

const NAME_WIDTH: f32 = 240.0;

/// The buttons of a dialog whose work can fail; then it stays open, and says why.
fn finish(
    ui: &mut Ui,
    (verb, ready): (&str, Result<(), String>),
    failure: &mut Option<Error>,
    work: impl FnOnce() -> Result<()>,
) -> Flow {
    failure.as_ref().inspect(|error| widgets::banner(ui, Tone::Bad, &capitalised(&error.to_string()), |_| ()));
    match verb_or_cancel(ui, verb, ready) {
        Some(true) => *failure = work().err(),
        Some(false) => return Flow::Close,
        None => return Flow::Stay,
    }
    if failure.is_some() { Flow::Stay } else { Flow::Close }
}

fn name_field(ui: &mut Ui, text: &mut String, label: &str) {
    // In a grid, a field would otherwise shrink to its column.
    ui.add(TextEdit::singleline(text).desired_width(NAME_WIDTH).min_size(egui::vec2(NAME_WIDTH, 0.0)))
        .accessible_name(label);
}

fn note_field(ui: &mut Ui, note: &mut String, hint: &str) {
    ui.add(TextEdit::multiline(note).desired_rows(2).desired_width(f32::INFINITY).hint_text(hint.to_owned()))
        .accessible_name("Note");
}
