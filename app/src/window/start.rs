//! The page shown while nothing is open.

use egui::{Button, RichText, ScrollArea, Ui, vec2};
use lucide_icons::Icon;

use super::command::Command;
use super::dialogs::ConnectDialog;
use super::tabs::Tab;
use super::theme::{self, GAP, Tone};
use super::widgets::{self, faint, icon, strong};
use super::workspace::Workspace;

const WIDTH: f32 = 560.0;

pub fn show(ui: &mut Ui, workspace: &mut Workspace) {
    let margin = vec2(((ui.available_width() - WIDTH) / 2.0).max(GAP), ui.available_height() * 0.1);
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.add_space(margin.y);
        ui.horizontal_top(|ui| {
            ui.add_space(margin.x);
            ui.vertical(|ui| {
                ui.set_width(WIDTH);
                page(ui, workspace);
            });
        });
    });
}

fn page(ui: &mut Ui, workspace: &mut Workspace) {
    ui.label(RichText::new("Drivedeck").font(theme::strong_font(30.0)));
    ui.label(faint("Configure servo drives, actuators and encoders. Connecting and reading change nothing."));
    ui.add_space(GAP * 2.0);
    for (command, title, detail) in [
        (Command::Connect, "Connect a device", "over a serial port, a network or CAN"),
        (Command::Bench, "Try the simulated bench", "no hardware needed"),
        (Command::Open, "Open a machine or a parameter file", "or drop one on this window"),
        (Command::Show(Tab::ProfileEditor), "Describe a device", "or your own application's parameters"),
    ] {
        let face = (icon(command.look().icon).size(20.0).color(Tone::Accent.color(ui)), strong(title).size(14.5));
        let button = Button::new(face).right_text(faint(detail)).gap(12.0).fill(theme::palette(ui).chrome);
        ui.spacing_mut().button_padding.x = 14.0;
        if ui.add(button.min_size(vec2(WIDTH, 48.0))).accessible_name(title).clicked() {
            workspace.commands.push(command);
        }
    }

    ui.add_space(GAP);
    ui.label(faint("Ctrl+K finds any action or parameter, and F1 lists the shortcuts. Esc is Stop."));

    let preferences = workspace.preferences.clone();
    let recent = |ui: &mut Ui, first: bool, heading: &str, glyph, text: String| {
        if first {
            ui.add_space(GAP * 2.0);
            widgets::caption(ui, heading);
        }
        ui.add(Button::new((icon(glyph), text.as_str())).frame_when_inactive(false).truncate())
            .accessible_name(text)
            .clicked()
    };
    for (at, path) in preferences.recent_machines.iter().enumerate() {
        if recent(ui, at == 0, "Recent machines", Icon::Factory, path.display().to_string()) {
            workspace.open_file(path);
        }
    }
    for (at, saved) in preferences.recent_connections.iter().enumerate() {
        let node = saved.node.map(|node| format!(", address {node}")).unwrap_or_default();
        let text = format!("{} on {}{node}", saved.profile.as_deref().unwrap_or("A device"), saved.link);
        if recent(ui, at == 0, "Recent connections", Icon::Plug, text) {
            workspace.open_dialog(ConnectDialog::new(workspace, saved.target()));
        }
    }
    for (at, path) in preferences.recent_files.iter().enumerate() {
        if recent(ui, at == 0, "Recent files", Icon::FileText, path.display().to_string()) {
            workspace.open_file(path);
        }
    }
}
