//! The menu bar and the toolbar.

use egui::{Area, Button, Id, MenuBar, Order, Panel, Response, Ui, pos2, vec2};
use lucide_icons::Icon;

use super::command::{Command, action_availability};
use super::preferences::Appearance;
use super::tabs::Tab;
use super::theme::{self, GAP};
use super::widgets::{icon, strong};
use super::workspace::Workspace;
use crate::wording;

const STOP_SIZE: egui::Vec2 = vec2(96.0, 44.0);

/// Below this width the toolbar shows icons alone.
const WIDTH_FOR_LABELS: f32 = 1120.0;

pub fn show(ui: &mut Ui, workspace: &mut Workspace) {
    let bars = Panel::top("menus").show(ui, |ui| {
        MenuBar::new().ui(ui, |ui| menus(ui, workspace));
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
    let (look, availability) = (command.look(), command.availability(workspace));
    let keys = look.shortcut.map(|shortcut| format!(" ({})", ui.ctx().format_shortcut(&shortcut))).unwrap_or_default();
    let response = ui.add_enabled(availability.is_ok(), button).accessible_name(look.label);
    if response.clicked() {
        workspace.commands.push(command);
    }
    match availability {
        Err(reason) => response.on_disabled_hover_text(reason),
        Ok(()) if look.hint.is_empty() => response,
        Ok(()) => response.on_hover_text(format!("{}{keys}", look.hint)),
    }
}

fn is_on(command: Command, workspace: &Workspace) -> bool {
    command == Command::Online && workspace.active().is_some_and(|sheet| sheet.online_mode)
}

/// Menu items, in groups with a line between.
pub fn items(ui: &mut Ui, workspace: &mut Workspace, groups: &[&[Command]]) {
    ui.set_min_width(220.0);
    for (at, group) in groups.iter().enumerate() {
        if at > 0 {
            ui.separator();
        }
        for &command in *group {
            let look = command.look();
            let keys = look.shortcut.map(|shortcut| ui.ctx().format_shortcut(&shortcut)).unwrap_or_default();
            let glyph = if is_on(command, workspace) { Icon::Check } else { look.icon };
            trigger(ui, workspace, command, Button::new((icon(glyph), look.label)).shortcut_text(keys));
        }
    }
}

fn menus(ui: &mut Ui, workspace: &mut Workspace) {
    use Command::*;
    ui.spacing_mut().button_padding.x = GAP;
    ui.spacing_mut().item_spacing.x = 0.0;
    ui.menu_button("File", |ui| {
        items(ui, workspace, &[&[NewFile, Open]]);
        recent_files(ui, workspace);
        items(ui, workspace, &[&[], &[Save, SaveAs, Restore], &[Close, Quit]]);
    });
    ui.menu_button("Edit", |ui| {
        items(ui, workspace, &[&[Undo, Redo], &[Copy, Paste, Discard], &[Find, Favourite, Watch]])
    });
    ui.menu_button("Device", |ui| {
        items(
            ui,
            workspace,
            &[&[Connect, Bench, Reconnect, Disconnect, TargetInfo], &[Read, ReadAll, Write, WriteAll, Online]],
        );
        items(ui, workspace, &[&[], &[Defaults, Store, Reset]]);
        named_actions(ui, workspace);
        items(ui, workspace, &[&[], &[Stop]]);
    });
    ui.menu_button("View", |ui| {
        let tabs: Vec<Command> = Tab::ALL.iter().copied().map(Show).collect();
        items(ui, workspace, &[&tabs, &[ToggleLog, ResetLayout], &[]]);
        for (appearance, label) in
            [(Appearance::System, "System theme"), (Appearance::Light, "Light theme"), (Appearance::Dark, "Dark theme")]
        {
            if ui.radio(workspace.preferences.appearance == appearance, label).clicked() {
                workspace.set_appearance(appearance);
            }
        }
        ui.separator();
        egui::gui_zoom::zoom_menu_buttons(ui);
    });
}

fn recent_files(ui: &mut Ui, workspace: &mut Workspace) {
    let recent = workspace.preferences.recent_files.clone();
    ui.add_enabled_ui(!recent.is_empty(), |ui| {
        ui.menu_button((icon(Icon::History), "Open recent"), |ui| {
            for path in recent {
                if ui.button(path.display().to_string()).clicked() {
                    workspace.open_file(&path);
                }
            }
        })
    });
}

/// What the profile adds, such as calibrating.
fn named_actions(ui: &mut Ui, workspace: &mut Workspace) {
    let Some(sheet) = workspace.active() else { return };
    let mut chosen = None;
    for (name, action) in &sheet.dictionary().bindings.actions {
        let availability = action_availability(sheet, name);
        let label = format!("{}…", wording::capitalised(&name.replace(['-', '_'], " ")));
        let item =
            ui.add_enabled(availability.is_ok(), Button::new((icon(Icon::Zap), label.as_str()))).accessible_name(label);
        if item
            .on_hover_text(&action.description)
            .on_disabled_hover_text(availability.err().unwrap_or_default())
            .clicked()
        {
            chosen = Some((sheet.id, name.clone()));
        }
    }
    if let Some((id, name)) = chosen {
        workspace.ask_to_run(id, &name);
    }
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
            let (look, on) = (command.look(), is_on(command, workspace));
            let button = if roomy && !matches!(command, Undo | Redo) {
                Button::new((icon(look.icon), look.label.trim_end_matches('…')))
            } else {
                Button::new(icon(look.icon))
            };
            trigger(ui, workspace, command, button.selected(on).frame_when_inactive(on).min_size(vec2(0.0, 26.0)));
        }
    }
}
