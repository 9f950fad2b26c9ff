//! The dialogs that start a snapshot or a report.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use device_models::capture;
use device_models::machine::{Machine, check_report_path};
use egui::Ui;
use lucide_icons::Icon;

use super::{finish, note_field};
use crate::window::dialogs::{Dialog, FileDialog, Flow};
use crate::window::theme::GAP;
use crate::window::widgets::{self, faint};
use crate::window::workspace::Workspace;

#[derive(Default)]
pub struct SnapshotDialog {
    note: String,
}

impl Dialog for SnapshotDialog {
    fn title(&self) -> String {
        "Take a snapshot".to_owned()
    }

    fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> Flow {
        ui.label(faint("Reads every device, and keeps its settings under today's date. The backups stay as they are."));
        note_field(ui, &mut self.note, "Such as: before the new gripper");
        finish(ui, ("Take it", Ok(())), &mut None, || {
            workspace.take_snapshot(self.note.trim().to_owned());
            Ok(())
        })
    }
}

/// Chooses the captures, then the file.
pub struct ReportDialog {
    suggested: PathBuf,
    /// Shared with the file dialog, which adds to it.
    captures: Rc<RefCell<Vec<PathBuf>>>,
}

impl ReportDialog {
    pub fn new(machine: &Machine) -> Self {
        Self { suggested: machine.path.with_extension("html"), captures: Rc::default() }
    }
}

impl Dialog for ReportDialog {
    fn title(&self) -> String {
        "Commissioning report".to_owned()
    }

    fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> Flow {
        ui.label(
            "One page to print: each device's identity, versions, alarms and the settings that differ from default.",
        );
        ui.add_space(GAP);
        self.captures.borrow_mut().retain(|path| !ui.horizontal(|ui| capture_row(ui, path)).inner);
        if widgets::button(ui, Icon::Activity, "Add a capture…").clicked() {
            let captures = self.captures.clone();
            let dialog = FileDialog::to_read("Add a capture to the report", "Add", workspace, move |_, chosen| {
                capture::open(&chosen.path)?.damage.map_or(Ok(()), Err)?;
                captures.borrow_mut().push(chosen.path);
                Ok(())
            });
            workspace.open_dialog(dialog.of_kind("Captures", &["json", "csv"]));
        }
        finish(ui, ("Choose the file…", Ok(())), &mut None, || {
            let captures = self.captures.take();
            let dialog =
                FileDialog::to_write("Save the report", &self.suggested, None, None, move |workspace, chosen| {
                    check_report_path(&chosen.path)?;
                    workspace.write_machine_report(chosen.path, captures.clone());
                    Ok(())
                });
            workspace.open_dialog(dialog.of_kind("Web pages", &["html"]));
            Ok(())
        })
    }
}

/// Whether it is to be taken off.
fn capture_row(ui: &mut Ui, path: &Path) -> bool {
    let is_dropped = widgets::icon_button(ui, Icon::X, "Leave this capture out").clicked();
    widgets::line(ui, path.display().to_string());
    is_dropped
}
