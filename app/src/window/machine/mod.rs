//! The Machine tab: all the devices of one machine, and the jobs that are done on them together.

mod comparisons;
mod devices;
mod dialogs;
mod findings;
mod orders;
mod replacement;

use device_models::parameter_file::Difference;
use egui::{Align, Button, Frame, Layout, RichText, ScrollArea, Ui};
use lucide_icons::Icon;
pub use orders::Order;

use super::theme::{self, GAP, ROW_HEIGHT, Tone};
use super::widgets::{self, faint, icon, line, number};
use super::workspace::Workspace;
use super::workspace::machine::Page;
use crate::wording::entry;

#[derive(Default)]
pub struct MachineView {
    comparisons: comparisons::Comparisons,
}

impl MachineView {
    pub fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        Frame::new().inner_margin(GAP).show(ui, |ui| {
            let Some(open) = &workspace.machine else { return welcome(ui, workspace) };
            if open.replacing.is_some() {
                return replacement::show(ui, workspace);
            }
            let page = open.page;
            head(ui, workspace);
            ui.separator();
            match page {
                Page::Devices => devices::show(ui, workspace),
                Page::Snapshots => self.comparisons.snapshots(ui, workspace),
                Page::OddOneOut => self.comparisons.odd_one_out(ui, workspace),
            }
        });
    }
}

fn welcome(ui: &mut Ui, workspace: &mut Workspace) {
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        widgets::empty_view(
            ui,
            "A machine lists your devices by name, with their backups.\n\
             Connect the devices and make a machine of them; then you can back up, check and replace them here.",
        );
        ui.add_space(GAP);
        ui.vertical_centered(|ui| {
            [Order::New, Order::Open].into_iter().for_each(|order| order.button(ui, workspace));
            ui.add_space(GAP);
            for path in workspace.preferences.recent_machines.clone() {
                let text = path.display().to_string();
                let button = Button::new((icon(Icon::Factory), text.as_str())).frame_when_inactive(false);
                if ui.add(button).accessible_name(&text).clicked() {
                    workspace.open_file(&path);
                }
            }
        });
    });
}

fn head(ui: &mut Ui, workspace: &mut Workspace) {
    let Some(open) = &mut workspace.machine else { return };
    let mut is_edited = false;
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            for (page, title) in
                [(Page::OddOneOut, "Odd one out"), (Page::Snapshots, "Snapshots"), (Page::Devices, "Devices")]
            {
                ui.selectable_value(&mut open.page, page, title);
            }
            is_edited = widgets::icon_button(ui, Icon::Pencil, "Edit the names and the note").clicked();
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                line(ui, RichText::new(&open.machine.name).font(theme::strong_font(17.0)));
                let path = &open.machine.path;
                line(ui, faint(path.file_name().unwrap_or_default().to_string_lossy()))
                    .on_hover_text(path.display().to_string());
            });
        });
    });
    if !open.machine.note.is_empty() {
        line(ui, faint(open.machine.note.replace('\n', " ")));
    }
    let running = open.running;
    if is_edited {
        Order::Rename.give(workspace);
    }
    ui.horizontal_wrapped(|ui| {
        let connection = if workspace.is_machine_connected() && Order::Connect.availability(workspace).is_err() {
            Order::Disconnect
        } else {
            Order::Connect
        };
        for order in [connection, Order::BackUp, Order::Check, Order::Snapshot, Order::Report, Order::Add] {
            order.button(ui, workspace);
        }
        running.inspect(|job| drop(widgets::state(ui, Icon::Hourglass, Tone::Accent, &format!("{job}…"))));
    });
}

fn differences_table(ui: &mut Ui, name: &str, [left, right]: [&str; 2], differences: &[Difference]) {
    ui.scope(|ui| {
        let titles = ["Setting", &format!(">{left}"), &format!(">{right}"), "Unit"];
        let table = widgets::table(ui, name, &[240.0, 190.0, 190.0]).vscroll(false);
        table.header(ROW_HEIGHT, |row| widgets::header(row, &titles)).body(|body| {
            body.rows(ROW_HEIGHT, differences.len(), |mut row| {
                let difference = &differences[row.index()];
                row.col(|ui| drop(line(ui, &difference.name)));
                row.col(|ui| number(ui, &entry(&difference.left), Tone::Plain));
                row.col(|ui| number(ui, &entry(&difference.right), Tone::Plain));
                row.col(|ui| drop(line(ui, faint(difference.unit()))));
            });
        });
    });
}
