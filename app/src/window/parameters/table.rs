//! The rows of the grid. Only those on screen are drawn.

use std::collections::BTreeSet;

use device_models::model::{Cell, CellState};
use device_models::profile::{Kind, Parameter};
use egui::{Button, Response, RichText, Sense, Ui};
use lucide_icons::Icon;

use super::grid::{Filter, Menu};
use super::{Wish, value_cell};
use crate::window::drag::DraggedParameters;
use crate::window::theme::{self, ROW_HEIGHT, Tone};
use crate::window::widgets::{self, faint, icon, line, number};
use crate::window::workspace::Sheet;

const TITLES: [&str; 8] = ["", ">Address", "Name", "Type", ">Value", "Unit", "State", "Description"];
const WIDTHS: [f32; 7] = [20.0, 66.0, 200.0, 36.0, 120.0, 124.0, 100.0];
/// An object has a sub-index, and its name from an EDS is long.
const OBJECT_WIDTHS: [f32; 7] = [20.0, 76.0, 280.0, 40.0, 120.0, 90.0, 96.0];
const NARROW_WIDTHS: [f32; 7] = [20.0, 68.0, 140.0, 30.0, 90.0, 50.0, 80.0];

/// How a row's state is told; `None` where there is nothing to say.
pub(super) fn state_of(
    parameter: &Parameter,
    cell: &Cell,
    rejected: bool,
    is_file: bool,
) -> Option<(Icon, Tone, &'static str)> {
    let outside = cell.value.as_ref().is_some_and(|value| parameter.is_backed_up() && parameter.check(value).is_err());
    Some(match cell.state() {
        _ if rejected => (Icon::CircleAlert, Tone::Bad, "Not valid"),
        CellState::Refused => (Icon::CircleX, Tone::Bad, "Refused"),
        CellState::Edited => (Icon::Pencil, Tone::Caution, "Edited"),
        CellState::Unstored => (Icon::MemoryStick, Tone::Accent, "Not stored"),
        CellState::AwaitsRestart => (Icon::Power, Tone::Accent, "Needs reset"),
        CellState::Stale => (Icon::Clock, Tone::Faint, "Stale"),
        CellState::Absent => (Icon::CircleSlash, Tone::Faint, "Absent"),
        CellState::NeverRead if is_file => (Icon::CircleDashed, Tone::Faint, "Not in file"),
        CellState::NeverRead if parameter.is_readable() => (Icon::CircleDashed, Tone::Faint, "Not read"),
        _ if outside => (Icon::TriangleAlert, Tone::Caution, "Off limits"),
        _ if parameter.kind == Kind::Command => (Icon::Zap, Tone::Faint, "Command"),
        _ if is_file => return None,
        _ => (Icon::Check, Tone::Faint, "Read"),
    })
}

/// Gives each row's response, for its context menu.
pub(super) fn show(
    ui: &mut Ui,
    sheet: &mut Sheet,
    favourites: &BTreeSet<String>,
    wishes: &mut Vec<Wish>,
) -> Vec<Response> {
    sheet.grid.on_screen.clear();
    if sheet.grid.rows.is_empty() {
        widgets::empty_view(ui, why_empty(sheet));
    }
    let mut responses = Vec::new();
    if !sheet.grid.rows.is_empty() {
        // A row that scrolls back into view must not animate under the pointer.
        ui.style_mut().scroll_animation = egui::style::ScrollAnimation::none();
        ui.visuals_mut().widgets.hovered.bg_fill = theme::palette(ui).chrome;
        egui::ScrollArea::horizontal()
            .auto_shrink(false)
            .show(ui, |ui| responses = rows(ui, sheet, favourites, wishes));
    }
    let grid = &sheet.grid;
    if sheet.online_mode {
        sheet.keep_live(grid.on_screen.iter().copied());
    }
    if grid.editor.as_ref().is_some_and(|editor| !editor.fresh && !grid.on_screen.contains(&editor.id)) {
        wishes.push(Wish::CommitEditor);
    }
    responses
}

fn rows(ui: &mut Ui, sheet: &mut Sheet, favourites: &BTreeSet<String>, wishes: &mut Vec<Wish>) -> Vec<Response> {
    let (dictionary, is_file, modifiers) =
        (sheet.dictionary(), sheet.target().is_none(), ui.input(|input| input.modifiers));
    let (name, widths) = match ui.available_width() {
        ..=760.0 => ("narrow grid", NARROW_WIDTHS),
        _ if dictionary.protocol == device_models::profile::Protocol::Canopen => ("grid of objects", OBJECT_WIDTHS),
        _ => ("grid", WIDTHS),
    };
    let mut table =
        widgets::table(ui, name, &widths).sense(Sense::CLICK | Sense::DRAG).auto_shrink(false).animate_scrolling(false);
    if let Some(row) = sheet.grid.scroll_to.take() {
        table = table.scroll_to_row(row, None);
    }
    let (mut responses, mut opened) = (Vec::new(), None);
    table.header(ROW_HEIGHT, |row| widgets::header(row, &TITLES)).body(|body| {
        body.rows(ROW_HEIGHT, sheet.grid.rows.len(), |mut row| {
            let id = sheet.grid.rows[row.index()];
            let (parameter, cell) = (&dictionary[id], sheet.model.lock()[id].clone());
            let state = state_of(parameter, &cell, sheet.grid.rejected.contains_key(&id), is_file);
            sheet.grid.on_screen.push(id);
            row.set_selected(sheet.grid.selection.contains(&id));
            row.col(|ui| {
                wishes.extend(star(ui, parameter, favourites.contains(&parameter.name)).then_some(Wish::Star(id)))
            });
            row.col(|ui| number(ui, &parameter.address.to_string(), Tone::Faint));
            row.col(|ui| drop(line(ui, &parameter.name)));
            row.col(|ui| drop(line(ui, faint(parameter.value_type.to_string()))));
            row.col(|ui| {
                opened = opened.or(value_cell::show(ui, &mut sheet.grid, (id, parameter), &cell, wishes).then_some(id))
            });
            row.col(|ui| drop(line(ui, faint(unit_text(parameter, &cell)))));
            row.col(|ui| drop(state.map(|(glyph, tone, word)| widgets::state(ui, glyph, tone, word))));
            row.col(|ui| drop(line(ui, faint(&parameter.description))));
            let response = row.response();
            let joins =
                (response.secondary_clicked() || response.drag_started()) && !sheet.grid.selection.contains(&id);
            if response.clicked() || joins {
                sheet.grid.select(id, modifiers);
                sheet.grid.take_focus = true;
            }
            if response.drag_started() {
                response.dnd_set_drag_payload(DraggedParameters { sheet: sheet.id, ids: sheet.grid.selected_rows() });
            }
            if response.double_clicked() {
                opened = Some(id);
            }
            responses.push(response);
        });
    });
    if let Some(id) = opened {
        sheet.grid.select(id, modifiers);
        if modifiers.is_none() {
            wishes.push(Wish::Begin(id));
        }
    }
    responses
}

/// The unit, with the engineering value where the profile gives a conversion.
fn unit_text(parameter: &Parameter, cell: &Cell) -> String {
    match cell.shown().and_then(|value| parameter.engineering_text(value)) {
        Some(converted) => format!("= {converted}"),
        None => parameter.unit.clone(),
    }
}

/// Whether it was clicked.
fn star(ui: &mut Ui, parameter: &Parameter, is_favourite: bool) -> bool {
    let face: RichText = icon(Icon::Star).size(13.0).color(if is_favourite {
        Tone::Caution.color(ui)
    } else {
        Tone::Faint.color(ui).gamma_multiply(0.5)
    });
    let verb = if is_favourite { "Unstar" } else { "Star" };
    ui.add(Button::new(face).frame(false).sense(Sense::CLICK))
        .accessible_name(format!("{verb} {}", parameter.name))
        .clicked()
}

fn why_empty(sheet: &Sheet) -> &'static str {
    let grid = &sheet.grid;
    match (grid.filter, &grid.menu) {
        (Filter::NotAsFile, _) if sheet.reference.is_none() => "Choose a file to hold the values against.",
        (Filter::None, _) if !grid.search.trim().is_empty() => {
            "Nothing matches the search. Try part of a name, or an address."
        }
        (Filter::None, Menu::Favourites) => "No favourites yet. Click the star beside a parameter.",
        (Filter::None, _) => "There are no parameters here. Choose another menu.",
        _ => "No parameter here passes the filter. Choose No filter, or All parameters.",
    }
}
