//! The menu bar and the toolbar.

mod list;
pub mod palette;
pub mod shortcuts;

use egui::{Area, Button, Id, MenuBar, Order, Panel, Response, ScrollArea, Ui, pos2, vec2};
use list::{SECTIONS, Section};
use lucide_icons::Icon;

use super::command::{Command, Offer};
use super::tabs::Views;
use super::theme::{self, GAP};
use super::widgets::{icon, strong};
use super::workspace::Workspace;

const MENU_WIDTH: f32 = 220.0;
const STOP_SIZE: egui::Vec2 = vec2(96.0, 44.0);

/// Below this width the toolbar shows icons alone.
const WIDTH_FOR_LABELS: f32 = 1120.0;

pub fn show(ui: &mut Ui, views: &Views, workspace: &mut Workspace) {
    let bars = Panel::top("menus").show(ui, |ui| {
        MenuBar::new().ui(ui, |ui| menus(ui, views, workspace));
        ui.horizontal(|ui| toolbar(ui, workspace));
        ui.add_space(2.0);
    });
    // On a layer of its own, so that no dialog covers it.
    let corner = bars.response.rect.right_center();
    let place = pos2(corner.x - STOP_SIZE.x - GAP, corner.y - STOP_SIZE.y / 2.0);
    Area::new(Id::unique("stop")).order(Order::Tooltip).fade_in(false).fixed_pos(place).show(ui.ctx(), |ui| {
        let palette = theme::palette(ui);
        let face = (
            icon(Icon::OctagonX).size(18.0).color(palette.on_solid),
            strong("STOP").size(15.0).color(palette.on_solid),
        );
        let face = (egui::Atom::grow(), face.0, face.1, egui::Atom::grow());
        trigger(ui, workspace, Command::Stop, Button::new(face).fill(palette.stop).min_size(STOP_SIZE));
    });
}

/// Adds a button that asks for a command, or is disabled with the reason.
pub fn trigger(ui: &mut Ui, workspace: &mut Workspace, command: Command, button: Button<'_>) -> Response {
    command.offer(workspace).trigger(ui, workspace, button)
}

/// A context menu's items, in groups with a line between.
pub fn items(ui: &mut Ui, workspace: &mut Workspace, groups: &[&[Command]]) {
    ui.set_min_width(MENU_WIDTH);
    for (at, group) in groups.iter().enumerate() {
        if at > 0 {
            ui.separator();
        }
        group.iter().for_each(|command| item(ui, command.offer(workspace), workspace));
    }
}

pub fn item(ui: &mut Ui, offer: Offer, workspace: &mut Workspace) {
    let face = offer.face().shortcut_text(offer.keys(ui));
    offer.trigger(ui, workspace, face);
}

fn menus(ui: &mut Ui, views: &Views, workspace: &mut Workspace) {
    ui.spacing_mut().button_padding.x = GAP;
    ui.spacing_mut().item_spacing.x = 0.0;
    for menu in SECTIONS.chunk_by(|a, b| a.path[0] == b.path[0]) {
        ui.menu_button(menu[0].path[0], |ui| contents(ui, menu, 1, views, workspace));
    }
}

/// The sections of one menu, or at depth 2 of one submenu. It scrolls where the window is low.
fn contents(ui: &mut Ui, sections: &[Section], depth: usize, views: &Views, workspace: &mut Workspace) {
    let height = ui.ctx().content_rect().height() - GAP * 6.0;
    ScrollArea::vertical().max_height(height).min_scrolled_height(height).show(ui, |ui| {
        ui.set_min_width(MENU_WIDTH);
        let mut is_first = true;
        for group in sections.chunk_by(|a, b| a.path.len() > depth && a.path == b.path) {
            let offers: Vec<Offer> = group.iter().flat_map(|section| section.offers(views, workspace)).collect();
            if let Some(title) = group[0].path.get(depth) {
                let face = (icon(offers.first().map_or(Icon::FileText, |offer| offer.icon)), *title);
                ui.add_enabled_ui(!offers.is_empty(), |ui| {
                    let submenu = ui.menu_button(face, |ui| contents(ui, group, depth + 1, views, workspace));
                    submenu.response.accessible_name(format!("{title} submenu"));
                });
            } else if !offers.is_empty() {
                if !std::mem::take(&mut is_first) {
                    ui.separator();
                }
                offers.into_iter().for_each(|offer| item(ui, offer, workspace));
            }
        }
    });
}

fn toolbar(ui: &mut Ui, workspace: &mut Workspace) {
    use Command::*;
    let roomy = ui.available_width() > WIDTH_FOR_LABELS;
    ui.spacing_mut().item_spacing.x = 2.0;
    let groups: [&[Command]; 5] =
        [&[Connect], &[Open, Save, Restore], &[Read, ReadAll, Write, WriteAll, Online], &[Store, Reset], &[Undo, Redo]];
    for (at, group) in groups.into_iter().enumerate() {
        if at > 0 {
            ui.separator();
        }
        for &command in group {
            let (look, offer) = (command.look(), command.offer(workspace));
            let on = offer.is_on;
            let button = if roomy && !matches!(command, Undo | Redo) {
                Button::new((icon(look.icon), look.label.trim_end_matches('…')))
            } else {
                Button::new(icon(look.icon))
            };
            offer.trigger(ui, workspace, button.selected(on).frame_when_inactive(on).min_size(vec2(0.0, 26.0)));
        }
    }
}
