//! The device's own settings that shape a move. They are ordinary parameters, and stay as written.

use device_models::device::Feature;
use device_models::model::Quality;
use device_models::profile::Parameter;
use device_models::value::Value;
use egui::{CollapsingHeader, Grid, TextEdit, TextStyle, Ui};

use super::Shown;
use crate::window::command::serves;
use crate::window::theme::Tone;
use crate::window::widgets::{choice, faint, field};
use crate::window::workspace::Workspace;
use crate::wording;

pub(super) fn show(ui: &mut Ui, workspace: &mut Workspace, shown: &Shown) {
    let Some(sheet) = workspace.sheet(shown.id).filter(|_| !shown.offer.settings.is_empty()) else { return };
    let (dictionary, writable) = (sheet.dictionary(), serves(sheet, Feature::Write).is_ok());
    let mut entered = None;
    CollapsingHeader::new("Ramps and settings").show_unindented(ui, |ui| {
        ui.label(faint("These are written to the device, and are not put back on release.").small());
        Grid::new("motion settings").num_columns(2).show(ui, |ui| {
            for &id in &shown.offer.settings {
                let (parameter, cell) = (&dictionary[id], sheet.model.lock()[id].clone());
                let Some(value) = cell.value.filter(|_| cell.quality != Quality::Absent) else { continue };
                let name = wording::capitalised(&parameter.name.replace('_', " "));
                field(ui, &name, |ui| {
                    let new = ui
                        .add_enabled_ui(writable, |ui| {
                            editor(ui, egui::Id::unique((shown.id, id)), &name, parameter, &value)
                        })
                        .inner;
                    entered = new.map(|new| (id, new)).or(entered.take());
                    ui.label(faint(&parameter.unit));
                });
            }
        });
    });
    match entered {
        Some((id, Ok(value))) => workspace.write_setting(shown.id, id, value),
        Some((id, Err(cause))) => workspace.tell(Tone::Bad, format!("{}: {cause}", dictionary[id].name)),
        None => {}
    }
}

/// The new value, once it is chosen, or typed and left.
fn editor(
    ui: &mut Ui,
    id: egui::Id,
    name: &str,
    parameter: &Parameter,
    value: &Value,
) -> Option<Result<Value, String>> {
    if !parameter.choices.is_empty() {
        let mut chosen = value.as_int().unwrap_or_default();
        let changed = choice(ui, name, 120.0, &mut chosen, parameter.choices.iter().cloned());
        return changed.then(|| parameter.value_type.fit(chosen));
    }
    let present = parameter.text(value);
    let mut text: String = ui.data(|data| data.get_temp(id)).unwrap_or_else(|| present.clone());
    let edit = TextEdit::singleline(&mut text).id(id).font(TextStyle::Monospace).align(egui::Align2::RIGHT_CENTER);
    let response = ui.add(edit.desired_width(112.0)).accessible_name(name).on_hover_text(&parameter.description);
    if response.has_focus() {
        ui.data_mut(|data| data.insert_temp(id, text));
        return None;
    }
    ui.data_mut(|data| data.remove::<String>(id));
    let escaped = ui.input(|input| input.key_pressed(egui::Key::Escape));
    (response.lost_focus() && !escaped && text != present).then(|| parameter.accept(&text))
}
