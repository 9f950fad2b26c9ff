//! Working the grid from the keyboard.

use egui::{Event, EventFilter, Id, Key, Modifiers, Sense, Ui, WidgetInfo};

use super::{Wish, value_cell};
use crate::window::command::Command;
use crate::window::workspace::Sheet;

const PAGE: isize = 15;

/// The whole grid is one stop for the Tab key; the arrows then move within it.
fn grid_id() -> Id {
    Id::unique("parameter grid")
}

pub(super) fn take(ui: &Ui, sheet: &mut Sheet, wishes: &mut Vec<Wish>) {
    let stop = ui.interact(ui.available_rect_before_wrap(), grid_id(), Sense::focusable_noninteractive());
    stop.widget_info(|| WidgetInfo::labeled(egui::accesskit::Role::Grid, true, "Parameter grid"));
    if stop.gained_focus() && sheet.grid.cursor.is_none() {
        sheet.grid.enter_rows();
    }
    if std::mem::take(&mut sheet.grid.take_focus) && sheet.grid.editor.is_none() {
        stop.request_focus();
    }
    ui.memory_mut(|memory| {
        memory.set_focus_lock_filter(
            grid_id(),
            EventFilter { vertical_arrows: true, horizontal_arrows: true, ..Default::default() },
        )
    });
    let elsewhere = ui.memory(|memory| memory.focused()).is_some_and(|focused| focused != grid_id());
    if elsewhere || sheet.grid.is_editing() || ui.ctx().any_popup_open() {
        return;
    }

    for event in ui.input(|input| input.events.clone()) {
        match event {
            Event::Copy => wishes.push(Wish::Do(Command::Copy)),
            Event::Paste(text) => wishes.push(Wish::Paste(text)),
            Event::Key { key, pressed: true, modifiers, .. } if press(sheet, key, modifiers) => {
                ui.input_mut(|input| input.consume_key(modifiers, key));
                ui.memory_mut(|memory| memory.move_focus(egui::FocusDirection::None));
                stop.request_focus();
            }
            // Typing a number starts an edit, as in a spreadsheet; the field then takes the text.
            Event::Text(text) if stop.has_focus() && text.starts_with(|c: char| c.is_ascii_digit() || c == '-') => {
                sheet.grid.cursor.inspect(|id| value_cell::begin(sheet, *id));
            }
            _ => {}
        }
    }
}

/// Whether the key meant something here.
fn press(sheet: &mut Sheet, key: Key, modifiers: Modifiers) -> bool {
    let grid = &mut sheet.grid;
    let here = grid.cursor.and_then(|id| grid.place_of(id));
    let step = match (key, grid.cursor) {
        (Key::A, _) if modifiers.command => {
            grid.selection = grid.rows.iter().copied().collect();
            return true;
        }
        (Key::Enter | Key::F2, Some(id)) => {
            grid.scroll_to = here;
            value_cell::begin(sheet, id);
            return true;
        }
        (Key::ArrowUp, _) => -1,
        (Key::ArrowDown, _) => 1,
        (Key::PageUp, _) => -PAGE,
        (Key::PageDown, _) => PAGE,
        (Key::Home, _) => isize::MIN,
        (Key::End, _) => isize::MAX,
        _ => return false,
    };
    let place = here.map_or(0, |here| here.saturating_add_signed(step)).min(grid.rows.len().saturating_sub(1));
    if let Some(&id) = grid.rows.get(place) {
        grid.select(id, Modifiers { shift: modifiers.shift, ..Modifiers::NONE });
        grid.scroll_to = Some(place);
    }
    true
}
