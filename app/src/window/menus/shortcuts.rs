//! Taking shortcuts from the keyboard, and listing them for the user.

use egui::{Event, Grid, Key, KeyboardShortcut, ScrollArea, Ui};

use super::list::everything;
use crate::window::command::Offer;
use crate::window::dialogs::{Dialog, Flow, button_row, room};
use crate::window::tabs::Views;
use crate::window::theme::{GAP, Tone};
use crate::window::widgets::{caption, faint, primary};
use crate::window::workspace::Workspace;

/// Keys that work on whatever has the focus, and so are in no menu.
const IN_VIEWS: [(&str, &[(&str, &str)]); 2] = [
    (
        "In the parameter grid",
        &[
            ("Move", "Arrows, Home, End"),
            ("Extend the selection", "Shift+arrows"),
            ("Select all", "Ctrl+A"),
            ("Edit the value", "Enter, F2, a digit"),
        ],
    ),
    ("On a button", &[("Next, previous", "Tab, Shift+Tab"), ("Press it", "Space, Enter"), ("Jog", "Hold Space")]),
];

pub fn take(ui: &Ui, views: &Views, workspace: &mut Workspace) {
    // Not consumed: Esc also closes whatever is open.
    if ui.input(|input| input.key_pressed(Key::Escape)) {
        workspace.escape();
    }
    let may_be_one = |event: &Event| {
        matches!(event, Event::Key { key, pressed: true, modifiers, .. }
            if modifiers.command || (Key::F1..=Key::F12).contains(key))
    };
    if workspace.has_dialog() || !ui.input(|input| input.events.iter().any(may_be_one)) {
        return;
    }
    let typing = ui.ctx().text_edit_focused();
    let is_ours = |shortcut: &KeyboardShortcut| match shortcut.logical_key {
        // Copy and Paste come as events of their own, to whatever has the focus.
        Key::Escape | Key::C | Key::V => false,
        Key::Z => !typing,
        _ => true,
    };
    let mut offers = everything(views, workspace);
    // A shortcut also matches with Shift held, so those with Shift go first.
    for with_shift in [true, false] {
        let is_pressed = |(_, offer): &mut (String, Offer)| {
            let mut shortcuts = offer.shortcuts.iter().filter(|it| is_ours(it) && it.modifiers.shift == with_shift);
            shortcuts.any(|shortcut| ui.input_mut(|input| input.consume_shortcut(shortcut)))
        };
        for (_, offer) in offers.extract_if(.., is_pressed) {
            match &offer.availability {
                Ok(()) => workspace.chosen.push(offer),
                Err(reason) => workspace.tell(Tone::Plain, format!("{}: {reason}", offer.label.trim_end_matches('…'))),
            }
        }
    }
}

/// Headings, each with its actions and their keys.
pub struct ShortcutList(Vec<(String, Vec<(String, String)>)>);

impl ShortcutList {
    pub fn of(offers: &[(String, Offer)], ctx: &egui::Context) -> Self {
        let mut groups: Vec<(String, Vec<(String, String)>)> = Vec::new();
        for (path, offer) in offers.iter().filter(|(_, offer)| !offer.shortcuts.is_empty()) {
            let keys: Vec<String> = offer.shortcuts.iter().map(|shortcut| ctx.format_shortcut(shortcut)).collect();
            let row = (offer.label.trim_end_matches('…').to_owned(), keys.join(", "));
            let menu = path.split(" › ").next().unwrap_or_default();
            match groups.last_mut().filter(|(heading, _)| heading == menu) {
                Some((_, rows)) => rows.push(row),
                None => groups.push((menu.to_owned(), vec![row])),
            }
        }
        let owned = |(what, keys): &(&str, &str)| ((*what).to_owned(), (*keys).to_owned());
        groups.extend(IN_VIEWS.map(|(heading, rows)| (heading.to_owned(), rows.iter().map(owned).collect())));
        Self(groups)
    }
}

impl Dialog for ShortcutList {
    fn title(&self) -> String {
        "Keyboard shortcuts".to_owned()
    }

    fn width(&self) -> f32 {
        900.0
    }

    fn show(&mut self, ui: &mut Ui, _: &mut Workspace) -> Flow {
        let across = ((ui.available_width() / 280.0) as usize).max(1);
        let lines_each = self.0.iter().map(|(_, rows)| rows.len() + 1).sum::<usize>().div_ceil(across);
        ScrollArea::vertical().max_height(room(ui, 150.0)).min_scrolled_height(room(ui, 150.0)).show(ui, |ui| {
            ui.spacing_mut().interact_size.y = 16.0;
            ui.columns(across, |columns| {
                let mut lines = 0;
                for (heading, rows) in &self.0 {
                    let ui = &mut columns[((lines + rows.len() / 2) / lines_each).min(across - 1)];
                    lines += rows.len() + 1;
                    caption(ui, heading);
                    Grid::new(heading).min_col_width(132.0).show(ui, |ui| {
                        for (what, keys) in rows {
                            ui.label(what);
                            ui.label(faint(keys));
                            ui.end_row();
                        }
                    });
                    ui.add_space(GAP);
                }
            });
        });
        if button_row(ui, |ui| ui.add(primary(ui, "Close")).clicked()) { Flow::Close } else { Flow::Stay }
    }
}
