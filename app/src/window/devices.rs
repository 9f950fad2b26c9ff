//! The list of devices and files on the left.

use egui::{Align, Button, Frame, Layout, Margin, ScrollArea, Sense, Ui, UiBuilder, WidgetInfo};
use lucide_icons::Icon;

use super::command::{Command, Offer};
use super::theme::{self, RADIUS, Tone};
use super::widgets::{self, faint, icon, strong};
use super::workspace::{Sheet, SheetId, Workspace};
use super::{bench, long_list, menus, status};

pub fn show(ui: &mut Ui, workspace: &mut Workspace) {
    ui.take_available_width();
    bench::show(ui, workspace);
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 2.0;
        let (mut height, key) = (None, ui.scope_id().with("was active"));
        let was_active = ui.data(|data| data.get_temp(key));
        ui.data_mut(|data| data.insert_temp(key, workspace.active));
        let newly_active = workspace.active.filter(|_| was_active != Some(workspace.active));
        for (heading, ids) in by_link(workspace) {
            ui.add_space(6.0);
            widgets::caption(ui, &heading);
            for id in ids {
                let top = ui.cursor().min;
                long_list::row(ui, &mut height, |ui| entry(ui, workspace, id));
                if newly_active == Some(id) {
                    ui.scroll_to_rect(egui::Rect::from_two_pos(top, ui.cursor().min), None);
                }
            }
        }
        ui.add_space(6.0);
        if ui
            .add(Button::new((icon(Icon::Plus), "Add a device…")).frame_when_inactive(false))
            .accessible_name("Add a device…")
            .clicked()
        {
            workspace.commands.push(Command::Connect);
        }
    });
}

/// An empty view for want of a device, with the ways to get one.
pub fn ask_for_one(ui: &mut Ui, workspace: &mut Workspace, text: &str) {
    widgets::empty_view(ui, text);
    ui.add_space(theme::GAP);
    ui.vertical_centered(|ui| {
        for (command, label) in [(Command::Connect, "Connect a device…"), (Command::Bench, "Try the simulated bench")]
        {
            let offer = Offer { label: label.to_owned(), ..command.offer(workspace) };
            offer.button(ui, workspace);
        }
    });
}

fn by_link(workspace: &Workspace) -> Vec<(String, Vec<SheetId>)> {
    let mut sheets: Vec<&Sheet> = workspace.sheets.iter().collect();
    sheets.sort_by_key(|sheet| sheet.target().is_some());
    let mut groups: Vec<(String, Vec<SheetId>)> = Vec::new();
    for sheet in sheets {
        let heading = sheet.target().map_or("Files".to_owned(), |target| target.link.key().to_string());
        match groups.iter_mut().find(|(known, _)| *known == heading) {
            Some((_, ids)) => ids.push(sheet.id),
            None => groups.push((heading, vec![sheet.id])),
        }
    }
    groups
}

fn entry(ui: &mut Ui, workspace: &mut Workspace, id: SheetId) {
    let Some(sheet) = workspace.sheet(id) else { return };
    let active = workspace.active == Some(id);
    let row = ui.scope_builder(UiBuilder::new().id_salt(id).sense(Sense::click()), |ui| {
        let (response, palette) = (ui.response(), theme::palette(ui));
        let lit = response.hovered() || response.has_focus();
        let fill = if active {
            palette.selection
        } else if lit {
            palette.control
        } else {
            palette.chrome
        };
        Frame::new()
            .fill(fill)
            .corner_radius(RADIUS)
            .inner_margin(Margin::symmetric(6, 3))
            .show(ui, |ui| face(ui, sheet));
    });
    let (response, name) = (row.response, sheet.full_name());
    response.widget_info(|| WidgetInfo::selected(egui::accesskit::Role::Button, true, active, &name));
    if response.clicked() || response.secondary_clicked() {
        workspace.activate(id);
    }
    response.context_menu(|ui| {
        use Command::*;
        menus::items(ui, workspace, &[&[Reconnect, Disconnect, TargetInfo], &[SaveAs, Restore], &[Close]]);
    });
}

fn face(ui: &mut Ui, sheet: &Sheet) {
    let (glyph, tone, word) = status::lamp(sheet);
    ui.spacing_mut().interact_size.y = 16.0;
    ui.spacing_mut().item_spacing = egui::vec2(6.0, 0.0);
    ui.horizontal(|ui| {
        ui.label(icon(glyph).color(tone.color(ui)));
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if sheet.target().is_some_and(|target| target.link.is_simulated()) {
                widgets::simulated_mark(ui);
            }
            if !sheet.model.lock().tally().edited.is_empty() {
                ui.label(icon(Icon::Pencil).size(12.0).color(Tone::Caution.color(ui))).on_hover_text("It has edits");
            }
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| widgets::line(ui, strong(sheet.name())));
        });
    });
    ui.horizontal(|ui| {
        ui.add_space(20.0);
        let detail = sheet.node().map_or_else(|| sheet.profile.title(), |node| format!("Address {node} · {word}"));
        widgets::line(ui, faint(detail).small());
    });
}
