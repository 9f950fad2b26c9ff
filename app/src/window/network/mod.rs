//! The Network tab: who is on a bus, and each node's state, address and PDOs.

mod link_bar;
mod lss;
mod node;
mod offers;
mod pdo_editor;
mod serial_line;
mod survey;

use device_models::network::Found;
use device_models::profile::Protocol;
use egui::{Frame, Margin, ScrollArea, Sense, Ui};
use lucide_icons::Icon;

use super::theme::{GAP, ROW_HEIGHT, Tone};
use super::widgets::{self, faint, strong};
use super::workspace::{SheetId, Workspace};
use crate::wording;
use link_bar::LinkBar;
use lss::LssForm;
use node::AddressForm;
pub use offers::turn_to;
use pdo_editor::PdoEditor;
use serial_line::SerialLine;
use survey::Survey;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Section {
    #[default]
    Node,
    Pdos,
    Lss,
}

#[derive(Default)]
pub struct Network {
    on_serial_line: bool,
    serial_line: SerialLine,
    survey: Survey,
    bar: LinkBar,
    section: Section,
    address: AddressForm,
    pdos: PdoEditor,
    lss: LssForm,
    /// The active device, when the selection last followed it.
    followed: Option<SheetId>,
    /// The row that was last brought into view.
    scrolled_to: Option<usize>,
}

impl Network {
    pub fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        Frame::new().inner_margin(Margin::same(GAP as i8)).show(ui, |ui| {
            // A running scan's Cancel must stay on screen.
            ui.add_enabled_ui(self.is_idle().is_ok(), |ui| {
                ui.horizontal(|ui| {
                    ui.selectable_value(&mut self.on_serial_line, false, "CAN bus");
                    ui.selectable_value(&mut self.on_serial_line, true, "Serial line");
                });
            });
            if self.on_serial_line {
                return self.serial_line.show(ui, workspace);
            }
            self.bar.show(ui, workspace, &self.survey);
            self.survey.warnings().iter().for_each(|warning| widgets::banner(ui, Tone::Caution, warning, |_| ()));
            if std::mem::replace(&mut self.followed, workspace.active) != workspace.active
                && let Some((_, target)) =
                    self.survey.sheets(workspace).find(|(sheet, _)| Some(sheet.id) == workspace.active)
            {
                self.survey.choose(target);
            }
            let rows = self.survey.rows(workspace);
            if rows.is_empty() {
                widgets::empty_view(ui, "Scan to list the devices on this link. A scan only reads.");
                ui.add_space(GAP * 4.0);
            } else {
                ui.scope(|ui| self.table(ui, workspace, &rows));
            }
            if self.survey.link().is_some_and(|link| Protocol::Canopen.is_carried_by(&link)) {
                ui.separator();
                self.sections(ui, workspace, self.survey.chosen(&rows));
            }
        });
    }

    fn table(&mut self, ui: &mut Ui, workspace: &mut Workspace, rows: &[Found]) {
        let chosen = self.survey.chosen(rows).map(|found| found.target.clone());
        let height = (ui.available_height() * 0.34).max(ROW_HEIGHT * 3.0);
        let widths = [44.0, 76.0, 190.0, 100.0, 116.0, 92.0, 92.0, 84.0];
        let mut table = widgets::table(ui, "nodes", &widths).sense(Sense::click()).max_scroll_height(height);
        let row = rows.iter().position(|found| Some(&found.target) == chosen.as_ref());
        if let Some(row) = row.filter(|_| std::mem::replace(&mut self.scrolled_to, row) != row) {
            table = table.scroll_to_row(row, None);
        }
        let total = wording::count(rows.len(), "device");
        let titles = [&wording::FOUND_COLUMNS[..], &[total.as_str()]].concat();
        table.auto_shrink([false, true]).header(ROW_HEIGHT, |row| widgets::header(row, &titles)).body(|body| {
            body.rows(ROW_HEIGHT + 2.0, rows.len(), |mut row| {
                let found = &rows[row.index()];
                row.set_selected(chosen.as_ref() == Some(&found.target));
                let [node, rest @ ..] = wording::found(found);
                let mut is_picked = false;
                row.col(|ui| {
                    let button = egui::Button::new(strong(&node).monospace()).frame(false);
                    is_picked = ui.add(button).accessible_name(format!("Select node {node}")).clicked();
                });
                for (column, text) in rest.into_iter().enumerate() {
                    let text = egui::RichText::new(text);
                    row.col(|ui| drop(widgets::line(ui, if column > 3 { text.monospace() } else { text })));
                }
                row.col(|ui| is_picked |= connect_button(ui, workspace, found, &format!("Connect node {node}")));
                if is_picked || row.response().clicked() {
                    self.survey.choose(&found.target);
                    // The toolbar's Store and Reset must not be for another device than the one shown.
                    workspace
                        .find_device(&found.target)
                        .map(|sheet| sheet.id)
                        .into_iter()
                        .for_each(|id| workspace.activate(id));
                }
            });
        });
    }

    fn sections(&mut self, ui: &mut Ui, workspace: &mut Workspace, found: Option<&Found>) {
        ui.horizontal(|ui| {
            for (section, title) in
                [(Section::Node, "State and address"), (Section::Pdos, "PDOs"), (Section::Lss, "LSS")]
            {
                ui.selectable_value(&mut self.section, section, title);
            }
            if let Some([node, _, device, ..]) = found.filter(|_| self.section != Section::Lss).map(wording::found) {
                ui.separator();
                widgets::line(ui, strong(format!("Node {node}, {device}")));
            }
        });
        ui.add_space(GAP / 2.0);
        let found = found.filter(|found| found.target.protocol == Some(Protocol::Canopen));
        ScrollArea::both().auto_shrink(false).show(ui, |ui| match (self.section, found) {
            (Section::Lss, found) => self.lss.show(ui, workspace, &self.survey, found),
            (_, None) => drop(ui.label(faint("Select a CANopen node in the list."))),
            (Section::Node, Some(found)) => {
                node::nmt(ui, workspace, &self.survey, found);
                ui.add_space(GAP * 1.5);
                self.address.show(ui, workspace, &self.survey, found);
            }
            (Section::Pdos, Some(found)) => self.pdos.show(ui, workspace, found),
        });
    }
}

/// Says whether it was clicked.
fn connect_button(ui: &mut Ui, workspace: &mut Workspace, found: &Found, name: &str) -> bool {
    match workspace.find_device(&found.target).filter(|sheet| sheet.session().is_ok()) {
        Some(sheet) if sheet.is_online() => drop(widgets::state(ui, Icon::CircleCheck, Tone::Good, "Connected")),
        Some(_) => drop(widgets::state(ui, Icon::CircleDashed, Tone::Caution, "Not answering")),
        None => {
            let button = ui.add_enabled(found.profile.is_some(), egui::Button::new("Connect")).accessible_name(name);
            if button.on_disabled_hover_text("It does not say what it is. A Stopped node must be started.").clicked() {
                workspace.connect(&found.target);
                return true;
            }
        }
    }
    false
}

/// The device's entry in the list, if it is on line. If not, it says so and offers to connect.
fn connected(ui: &mut Ui, workspace: &mut Workspace, found: &Found, purpose: &str) -> Option<SheetId> {
    let id = workspace.find_device(&found.target).filter(|sheet| sheet.is_online()).map(|sheet| sheet.id);
    if id.is_none() {
        ui.horizontal(|ui| {
            ui.label(faint(format!("The device must be connected to {purpose}.")));
            connect_button(ui, workspace, found, "Connect the selected node");
        });
    }
    id
}
