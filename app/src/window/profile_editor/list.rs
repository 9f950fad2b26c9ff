//! The list of a draft's parameters, and the buttons above it.

use device_models::profile::draft::{Entry, Field};
use egui::{Button, RichText, Sense, TextEdit, Ui};
use lucide_icons::Icon;

use super::Open;
use crate::window::theme::{ROW_HEIGHT, Tone};
use crate::window::widgets::{self, faint, icon};

fn listed(open: &Open) -> Vec<(usize, &Entry)> {
    let wanted = open.search.trim().to_lowercase();
    let mut entries = open.draft.entries();
    entries.retain(|(_, entry)| {
        let is_found =
            wanted.is_empty() || entry.fields().any(|field| entry.text(field).to_lowercase().contains(&wanted));
        is_found && (open.show_inherited || entry.is_own())
    });
    entries
}

/// A parameter at the next free address.
pub(super) fn add(open: &mut Open) {
    let index = open.draft.add(open.selected);
    open.go_to(index);
    open.focus_name = true;
}

pub(super) fn remove(open: &mut Open) {
    let Some(index) = open.selected else { return };
    let rows: Vec<usize> = listed(open).into_iter().map(|(index, _)| index).collect();
    let place = rows.iter().position(|row| *row == index);
    open.selected = place.and_then(|at| rows.get(at + 1).or(rows[..at].last())).copied();
    open.draft.remove(index);
}

pub(super) fn filters(ui: &mut Ui, open: &mut Open) {
    let search = TextEdit::singleline(&mut open.search).prefix(icon(Icon::Search).weak()).hint_text("Search");
    ui.add(search.desired_width(140.0)).accessible_name("Search the profile");
    if open.draft.parent().is_some() {
        ui.checkbox(&mut open.show_inherited, "Show inherited");
    }
}

pub(super) fn show(ui: &mut Ui, open: &mut Open) {
    let scroll = std::mem::take(&mut open.scroll_to_selected);
    let rows = listed(open);
    if rows.is_empty() {
        let why = if open.search.is_empty() { "Press Add for its first parameter." } else { "No parameter matches." };
        return widgets::empty_view(ui, why);
    }
    let addresses: Vec<Field> = open.draft.protocols().into_iter().map(Field::Address).collect();
    let mut table = widgets::table(ui, "draft", &[76.0, 208.0, 40.0, 92.0, 60.0, 72.0]).sense(Sense::CLICK);
    if let Some(at) = rows.iter().position(|(index, _)| scroll && open.selected == Some(*index)) {
        table = table.scroll_to_row(at, None);
    }
    let titles = [">Address", "Name", "Type", "Kind", ">Default", "Unit", "Menu"];
    let mut clicked = None;
    table.header(ROW_HEIGHT, |row| widgets::header(row, &titles)).body(|body| {
        body.rows(ROW_HEIGHT, rows.len(), |mut row| {
            let (index, entry) = rows[row.index()];
            let tone = if entry.is_own() { Tone::Plain } else { Tone::Faint };
            let address = addresses.iter().map(|field| entry.text(*field)).find(|text| !text.is_empty());
            let text =
                |ui: &mut Ui, field| drop(widgets::line(ui, RichText::new(entry.text(field)).color(tone.color(ui))));
            row.set_selected(open.selected == Some(index));
            row.col(|ui| widgets::number(ui, address.unwrap_or_default(), tone));
            row.col(|ui| {
                if name(ui, entry, tone, open.faults.entries.contains_key(&index)) {
                    clicked = Some(index);
                }
            });
            row.col(|ui| text(ui, Field::Type));
            row.col(|ui| text(ui, Field::Kind));
            row.col(|ui| widgets::number(ui, entry.text(Field::Default), tone));
            row.col(|ui| text(ui, Field::Unit));
            row.col(|ui| drop(widgets::line(ui, faint(entry.text(Field::Menu)))));
            clicked = row.response().clicked().then_some(index).or(clicked);
        });
    });
    open.selected = clicked.or(open.selected);
}

/// A button, so that the keyboard reaches the row. Says whether it was pressed.
fn name(ui: &mut Ui, entry: &Entry, tone: Tone, has_fault: bool) -> bool {
    let mark = match entry {
        _ if has_fault => Some((Icon::CircleAlert, Tone::Bad, "It has a fault")),
        _ if entry.is_repeated() => Some((Icon::Repeat, Tone::Faint, "Repeated by its group")),
        _ if !entry.is_own() => Some((Icon::CornerDownRight, Tone::Faint, "Inherited")),
        _ => None,
    };
    mark.map(|(glyph, tone, words)| ui.label(icon(glyph).color(tone.color(ui))).on_hover_text(words));
    let text = RichText::new(entry.text(Field::Name));
    let text = if ui.memory(|memory| memory.has_focus(ui.next_auto_id())) { text.underline() } else { text };
    ui.add(Button::new(text.color(tone.color(ui))).frame(false).truncate()).clicked()
}
