//! All that is known of the row at the cursor, and the editor for its bits.

use device_models::model::Cell;
use device_models::printable::local_time;
use device_models::profile::{BitField, Evidence, Kind, Parameter, ParameterId};
use device_models::value::{Value, ValueType};
use egui::{Checkbox, ScrollArea, Ui};
use lucide_icons::Icon;

use super::Wish;
use crate::window::theme::{GAP, Tone};
use crate::window::widgets::{self, choice, faint, strong};
use crate::window::workspace::Sheet;
use crate::wording;

/// A wider run of bits is set by typing the whole value.
const WIDEST_LISTED_FIELD: u8 = 8;

pub(super) fn show(ui: &mut Ui, sheet: &Sheet, wishes: &mut Vec<Wish>) {
    ScrollArea::vertical().auto_shrink(false).min_scrolled_height(0.0).show(ui, |ui| {
        ui.spacing_mut().interact_size.y = 16.0;
        ui.spacing_mut().item_spacing.y = 3.0;
        match sheet.grid.cursor {
            Some(id) => parameter(ui, sheet, id, wishes),
            None => overview(ui, sheet),
        }
    });
}

fn overview(ui: &mut Ui, sheet: &Sheet) {
    ui.label(strong(sheet.profile.title()));
    if let Some(file) = sheet.file() {
        let time = file.time.map(|time| format!("Saved {}", local_time(time, "%Y-%m-%d %H:%M")));
        let identity = file.identity.iter().map(|(field, value)| format!("{} {value}", field.name()));
        let facts =
            time.into_iter().chain(file.simulated.then(|| "from a simulated device".to_owned())).chain(identity);
        ui.label(faint(facts.collect::<Vec<_>>().join(" · ")));
        if !file.note.is_empty() {
            ui.label(&file.note);
        }
    }
    ui.label(faint("Select a row to see its limits and notes. Click a value, or press Enter, to change it."));
}

fn parameter(ui: &mut Ui, sheet: &Sheet, id: ParameterId, wishes: &mut Vec<Wish>) {
    let dictionary = sheet.dictionary();
    let (parameter, cell) = (&dictionary[id], sheet.model.lock()[id].clone());
    ui.horizontal_wrapped(|ui| {
        ui.label(strong(&parameter.name));
        ui.label(&parameter.description);
    });
    let typed =
        sheet.grid.editor.as_ref().filter(|editor| editor.id == id && Some(&editor.text) != editor.original.as_ref());
    let fault = match typed {
        Some(editor) => parameter.accept(&editor.text).err().filter(|_| !editor.text.trim().is_empty()),
        None => sheet.grid.rejected.get(&id).map(|rejected| rejected.cause.clone()).or(cell.refusal.clone()),
    };
    if let Some(fault) = fault {
        widgets::state(ui, Icon::CircleAlert, Tone::Bad, &fault);
    }
    ui.horizontal_wrapped(|ui| {
        for (name, value) in facts(sheet, id, parameter, &cell, sheet.node_for_defaults(&dictionary)) {
            ui.spacing_mut().item_spacing.x = 4.0;
            ui.label(faint(name));
            ui.spacing_mut().item_spacing.x = GAP * 2.0;
            ui.label(value);
        }
    });
    bits(ui, id, parameter, &cell, wishes);
    let remarks = [
        Some(parameter.note.as_str()).filter(|note| !note.is_empty()),
        (parameter.kind == Kind::Command)
            .then_some("A command: writing it makes the device do something. It is never restored."),
        parameter.shifts_position.then_some("Changing it shifts the position value."),
        (parameter.evidence == Evidence::Inferred).then_some("Inferred: the manual does not state all of this."),
        (parameter.evidence == Evidence::Assumed)
            .then_some("Assumed: Drivedeck's own register, used only on a device that shows that it has it."),
    ];
    remarks.into_iter().flatten().for_each(|remark| drop(ui.label(faint(remark))));
}

fn facts(sheet: &Sheet, id: ParameterId, parameter: &Parameter, cell: &Cell, node: u8) -> Vec<(&'static str, String)> {
    let is_device = sheet.target().is_some();
    let with_unit = |value: &Value| format!("{} {}", parameter.describe(value), parameter.unit).trim_end().to_owned();
    let doubt = if parameter.doubtful_default { " (doubtful)" } else { "" };
    let read_at = cell.read_at.and_then(|time| jiff::ZonedDateTime::try_from(time).ok()).filter(|_| is_device);
    let wire = sheet.dictionary().wire_address_with(parameter, sheet.target().and_then(|target| target.address_offset));
    let facts = [
        (
            if is_device { "On the device" } else { "In the file" },
            cell.value.as_ref().filter(|_| cell.edit.is_some()).map(with_unit),
        ),
        ("Range", parameter.range_text()),
        ("Raw unit", Some(parameter.unit.clone()).filter(|unit| parameter.engineering.is_some() && !unit.is_empty())),
        ("Default", parameter.default_at(node).map(|default| with_unit(&default) + doubt)),
        ("In the file", sheet.reference.as_ref().and_then(|reference| reference.values.get(&id)).map(with_unit)),
        ("Takes effect", parameter.is_backed_up().then(|| wording::effect(parameter.effect).to_owned())),
        ("Address on the wire", wire.map(|address| address.to_string())),
        ("Kind", Some(parameter.kind.to_string())),
        ("Read", read_at.map(|time| time.strftime("%H:%M:%S").to_string())),
    ];
    facts.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
}

fn bits(ui: &mut Ui, id: ParameterId, parameter: &Parameter, cell: &Cell, wishes: &mut Vec<Wish>) {
    // Changing one bit of a word that is not known would guess all the others.
    let Some(word) = cell.shown().and_then(Value::as_int).filter(|_| !parameter.bits.is_empty()) else { return };
    let mut changed = None;
    ui.horizontal_wrapped(|ui| {
        for field in &parameter.bits {
            let set = bit_field(ui, field, field.get(word)).filter(|_| parameter.is_writable());
            changed = changed.or(set.map(|set| field.set(word, set)));
        }
    });
    // Through its bytes, so that the top bit of a signed word keeps its meaning.
    let value = changed
        .and_then(|word| parameter.value_type.from_le_bytes(&ValueType::Unsigned(64).to_le_bytes(&Value::Int(word))));
    wishes.extend(value.map(|value| Wish::Set(id, value)));
}

/// The field's new value, if the user changed it.
fn bit_field(ui: &mut Ui, field: &BitField, mut value: i128) -> Option<i128> {
    if field.width == 1 {
        let mut on = value == 1;
        return ui
            .add(Checkbox::new(&mut on, format!("{} {}", field.first, field.name)))
            .changed()
            .then_some(on.into());
    }
    let name = format!("{}–{} {}", field.first, field.first + field.width - 1, field.name);
    if field.width > WIDEST_LISTED_FIELD {
        ui.label(format!("{name}: {value}"));
        return None;
    }
    ui.label(&name);
    choice(ui, &name, 44.0, &mut value, (0..=field.greatest()).map(|number| (number, number.to_string())))
        .then_some(value)
}
