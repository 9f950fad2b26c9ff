//! The gains of the chosen test. One that is typed here is written at once.

use device_models::model::CellState;
use device_models::profile::ParameterId;
use device_models::value::Value;
use egui::{Grid, Ui};
use lucide_icons::Icon;

use super::starting::StartingValues;
use super::{Subject, need, press, section};
use crate::window::command::Offer;
use crate::window::theme::Tone;
use crate::window::typed;
use crate::window::widgets::{faint, secondary};
use crate::window::workspace::{Scope, Workspace};

/// By way of an edit, so that it can be undone.
pub(super) fn write(workspace: &mut Workspace, subject: &Subject, id: ParameterId, value: Value) {
    workspace.sheet_mut(subject.id).into_iter().for_each(|sheet| sheet.edit([(id, Some(value.clone()))]));
    workspace.write_setting(subject.id, id, value);
}

pub(super) fn starting_gains(workspace: &Workspace) -> Offer {
    let sheet = workspace.device().and_then(|sheet| {
        need(sheet.dictionary().tuning.starting_values.is_some(), "The profile has no formulas for them.")?;
        Ok(sheet.id)
    });
    let dialog = sheet.clone().map(StartingValues::new);
    Offer::new(Icon::Calculator, "Starting gains…", |_, it| {
        dialog.into_iter().for_each(|dialog| it.open_dialog(dialog))
    })
    .hint("Work gains out from the motor's data, as edits")
    .when(sheet)
}

pub(super) fn show(ui: &mut Ui, workspace: &mut Workspace, subject: &Subject) {
    let Some(sheet) = workspace.sheet(subject.id) else { return };
    let (dictionary, is_online) = (sheet.dictionary(), sheet.is_online());
    let ids = subject.test.gain_ids(&dictionary);
    if ids.is_empty() {
        return;
    }
    section(ui, "Gains, written on Enter");
    let mut typed = None;
    Grid::new("gains").min_col_width(72.0).show(ui, |ui| {
        for id in ids {
            let (parameter, cell) = (&dictionary[id], sheet.model.lock()[id].clone());
            let (tone, state) = match cell.state() {
                CellState::Edited => (Tone::Accent, "not written"),
                CellState::Unstored => (Tone::Caution, "not stored"),
                CellState::AwaitsRestart => (Tone::Caution, "needs reset"),
                CellState::Refused => (Tone::Bad, "refused"),
                CellState::Read => (Tone::Plain, parameter.unit.as_str()),
                _ => (Tone::Faint, "not read"),
            };
            ui.label(&parameter.name).on_hover_text(&parameter.description);
            let shown = cell.shown().map(|value| parameter.text(value)).unwrap_or_default();
            let field = |ui: &mut Ui| {
                ui.push_id(subject.id, |ui| {
                    typed::field(ui, &parameter.name, 60.0, (&shown, tone), |text| parameter.accept(text))
                })
                .inner
            };
            typed = ui.add_enabled_ui(is_online, field).inner.map(|value| (id, value)).or(typed.take());
            ui.label(faint(state).small());
            ui.end_row();
        }
    });
    let has_edits = !sheet.model.lock().tally().edited.is_empty();
    if let Some((id, value)) = typed {
        write(workspace, subject, id, value);
    }
    ui.horizontal(|ui| {
        starting_gains(workspace).trigger(ui, workspace, secondary("Starting gains…"));
        let can_write = need(has_edits, "There are no pending edits.").and(subject.is_free(workspace));
        if press(ui, secondary("Write the edits…"), can_write) {
            workspace.write(subject.id, Scope::Everything);
        }
    });
}
