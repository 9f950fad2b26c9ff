//! The value cell and its editors. An edit commits on Enter or on leaving the cell, never per keystroke.

use device_models::model::{Cell, Quality};
use device_models::profile::{Kind, Parameter, ParameterId};
use device_models::value::{Value, ValueType};
use egui::text::{CCursor, CCursorRange};
use egui::{Align2, Atom, Button, Id, Key, Popup, RichText, Sense, Stroke, TextEdit, TextStyle, Ui, vec2};

use super::Wish;
use super::grid::{Editor, Grid};
use crate::window::theme::{self, ROW_HEIGHT, Tone};
use crate::window::widgets::number;
use crate::window::workspace::Sheet;

/// The values of a parameter that is set from a list.
fn options(parameter: &Parameter) -> Vec<Value> {
    match parameter.value_type {
        ValueType::Bool => vec![Value::Bool(false), Value::Bool(true)],
        _ => parameter.choices.iter().map(|(number, _)| Value::Int(*number)).collect(),
    }
}

/// Opens the editor of a cell, if it can be written.
pub(super) fn begin(sheet: &mut Sheet, id: ParameterId) {
    let dictionary = sheet.dictionary();
    let parameter = &dictionary[id];
    if !parameter.is_writable() || sheet.grid.is_editing() {
        return;
    }
    let shown = sheet.model.lock()[id].shown().map(|value| parameter.text(value)).unwrap_or_default();
    let text = sheet.grid.rejected.get(&id).map_or(shown, |rejected| rejected.text.clone());
    sheet.grid.editor = Some(Editor { id, original: Some(text.clone()), text, fresh: true });
}

pub(super) fn select_all(ui: &Ui, field: Id, text: &str) {
    let mut state = TextEdit::load_state(ui.ctx(), field).unwrap_or_default();
    state.cursor.set_char_range(Some(CCursorRange::two(CCursor::new(0), CCursor::new(text.chars().count()))));
    state.store(ui.ctx(), field);
}

/// Whether it was clicked to be edited.
pub(super) fn show(
    ui: &mut Ui,
    grid: &mut Grid,
    (id, parameter): (ParameterId, &Parameter),
    cell: &Cell,
    wishes: &mut Vec<Wish>,
) -> bool {
    let (text, tone) = match (grid.rejected.get(&id), cell.shown()) {
        (Some(rejected), _) => (rejected.text.clone(), Tone::Bad),
        (None, None) => ("–".to_owned(), Tone::Faint),
        (None, Some(value)) if cell.edit.is_some() => (parameter.describe(value), Tone::Caution),
        (None, Some(value)) => {
            (parameter.describe(value), if cell.quality == Quality::Read { Tone::Plain } else { Tone::Faint })
        }
    };
    if !parameter.is_writable() {
        ui.set_max_width(ui.available_width() - ui.spacing().button_padding.x);
        number(ui, &text, tone);
        return false;
    }
    let editing = grid.editor.as_ref().is_some_and(|editor| editor.id == id);
    let is_list = parameter.value_type == ValueType::Bool || !parameter.choices.is_empty();
    if editing && !is_list {
        typed(ui, grid, parameter, wishes);
        return false;
    }
    let fill = if matches!(tone, Tone::Bad | Tone::Caution) { tone.wash(ui) } else { theme::palette(ui).surface };
    let face = (Atom::grow(), RichText::new(&text).monospace().color(tone.color(ui)));
    let field = Button::new(face)
        .truncate()
        .fill(fill)
        .sense(Sense::CLICK)
        .min_size(vec2(ui.available_width(), ROW_HEIGHT - 4.0));
    let field = ui.add(if editing { field.stroke(Stroke::new(1.0, Tone::Accent.color(ui))) } else { field }.small());
    let field = field.accessible_name(format!("{} value", parameter.name));
    ui.ctx().accesskit_node_builder(field.id, |node| node.set_value(text));
    if editing {
        listed(&field, grid, parameter, cell, wishes);
    }
    field.clicked() && !editing
}

fn typed(ui: &mut Ui, grid: &mut Grid, parameter: &Parameter, wishes: &mut Vec<Wish>) {
    let Some(editor) = &mut grid.editor else { return };
    let id = Id::unique(("value editor", editor.id));
    if std::mem::take(&mut editor.fresh) {
        ui.memory_mut(|memory| memory.request_focus(id));
        select_all(ui, id, &editor.text);
    }
    let color = if editor.text.is_empty() || parameter.accept(&editor.text).is_ok() { Tone::Plain } else { Tone::Bad }
        .color(ui);
    let field = TextEdit::singleline(&mut editor.text)
        .id(id)
        .font(TextStyle::Monospace)
        .text_color(color)
        .align(Align2::RIGHT_CENTER);
    let field = ui.add(field.desired_width(ui.available_width())).accessible_name(format!("{} value", parameter.name));
    if field.has_focus() {
        return;
    }
    let pressed = |key| ui.input_mut(|input| input.consume_key(egui::Modifiers::NONE, key));
    let (entered, escaped) = (pressed(Key::Enter), pressed(Key::Escape));
    grid.take_focus = entered || escaped;
    // Enter on a command's unchanged value asks for it to be sent again.
    editor.original.take_if(|_| entered && parameter.kind == Kind::Command);
    if escaped {
        grid.rejected.remove(&editor.id);
        grid.editor = None;
    } else {
        wishes.push(Wish::CommitEditor);
    }
}

fn listed(field: &egui::Response, grid: &mut Grid, parameter: &Parameter, cell: &Cell, wishes: &mut Vec<Wish>) {
    let Some(editor) = &mut grid.editor else { return };
    let mut open = true;
    Popup::menu(field).open_bool(&mut open).width(field.rect.width()).show(|ui| {
        let fresh = !ui.is_sizing_pass() && std::mem::take(&mut editor.fresh);
        egui::ScrollArea::vertical().max_height(320.0).show(ui, |ui| {
            for (at, option) in options(parameter).into_iter().enumerate() {
                let current = cell.shown() == Some(&option);
                let item = ui.selectable_label(current, parameter.describe(&option));
                if fresh && (current || at == 0) {
                    item.request_focus();
                }
                if item.clicked() {
                    wishes.push(Wish::Set(editor.id, option));
                    ui.close();
                }
            }
        });
    });
    if !open {
        grid.editor = None;
        grid.take_focus = true;
    }
}
