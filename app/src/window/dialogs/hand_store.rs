use std::time::Duration;

use device_models::jobs::store_by_hand;
use device_models::model::Phase;
use egui::Ui;

use super::{Dialog, Flow, button_row};
use crate::window::theme::{GAP, Tone};
use crate::window::widgets::{self, secondary};
use crate::window::workspace::{SheetId, Workspace};
use crate::wording;

const PATIENCE: Duration = Duration::from_secs(600);

/// Guides the user through a store at the device's own keys, while a job watches and verifies.
pub struct HandStore {
    sheet: SheetId,
    steps: Vec<String>,
}

impl HandStore {
    pub fn begin(workspace: &mut Workspace, sheet: SheetId, steps: Vec<String>) {
        workspace.run_job(
            sheet,
            |device| store_by_hand(device, PATIENCE, || ()),
            |workspace, report| {
                workspace.tell(
                    Tone::Good,
                    format!("Stored: {} came through the restart.", wording::count(report.kept, "setting")),
                );
            },
        );
        // A dialog would cover the simulator's own buttons.
        if workspace.sheet(sheet).and_then(|sheet| sheet.target()).is_some_and(|target| target.link.is_simulated()) {
            return workspace.tell(
                Tone::Simulated,
                format!("Store it from the Simulator panel on the left. On a real device: {}", steps.join(" ")),
            );
        }
        workspace.open_dialog(Self { sheet, steps });
    }
}

impl Dialog for HandStore {
    fn title(&self) -> String {
        "Store at the device".to_owned()
    }

    fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> Flow {
        let Some(sheet) = workspace.sheet(self.sheet).filter(|sheet| workspace.has_job(sheet.id)) else {
            return Flow::Close;
        };
        let phase = sheet.model.lock().progress.map(|progress| progress.phase);
        ui.label("The maker documents no way to store this device over this link. Do it at the device; Drivedeck then checks that every setting came through the restart.");
        ui.add_space(GAP);
        ui.add_enabled_ui(phase == Some(Phase::Waiting), |ui| {
            self.steps.iter().enumerate().for_each(|(at, step)| drop(ui.label(format!("{}.  {step}", at + 1))));
        });
        ui.add_space(GAP);
        match phase {
            Some(Phase::Waiting) => widgets::banner(ui, Tone::Caution, "Do these steps now.", |_| ()),
            other => widgets::banner(
                ui,
                Tone::Accent,
                &format!("{}; please wait.", wording::phase(other.unwrap_or(Phase::Reading))),
                |_| (),
            ),
        }
        if button_row(ui, |ui| ui.add(secondary("Cancel")).clicked()) {
            workspace.cancel_jobs(self.sheet);
        }
        Flow::Stay
    }
}
