//! Starting a capture on its devices, and following it.

use std::sync::Arc;
use std::time::Duration;

use device_models::capture::{self, Acquisition, SourceKind, Stage};
use device_models::{Device, Error};

use crate::window::dialogs::Question;
use crate::window::workspace::{SheetId, Workspace};
use crate::wording::capitalised;

pub const REDRAW_PERIOD: Duration = Duration::from_millis(50);

impl Workspace {
    /// The devices of the oscilloscope's setup, or why it cannot be captured now.
    pub fn capture_devices(&self) -> Result<Vec<(SheetId, String)>, String> {
        let setup = &self.oscilloscope.setup;
        if setup.channels.is_empty() {
            return Err("Add a channel first.".to_owned());
        }
        setup.check().map_err(|cause| format!("{}.", capitalised(&cause)))?;
        let find = |name: String| match self.sheets.iter().find(|sheet| sheet.is_online() && sheet.full_name() == name)
        {
            Some(sheet) => Ok((sheet.id, name)),
            None => Err(format!("{name} is not connected. Connect it, or remove its channels.")),
        };
        setup.devices().into_iter().map(find).collect()
    }

    /// Captures what the oscilloscope's setup says, in place of any capture that is running.
    pub fn start_capture(&mut self) {
        let ctx = self.ctx.clone();
        let wake = move || ctx.request_repaint_after(REDRAW_PERIOD);
        let ready = self.capture_devices().map_err(Error::Invalid);
        let ready = ready.and_then(|devices| Ok((devices, Acquisition::new(self.oscilloscope.setup.clone(), wake)?)));
        let Some((devices, acquisition)) = self.or_complain(ready) else { return };
        self.oscilloscope.end_capture();
        let to_ask = if acquisition.setup().source == Some(SourceKind::Streamed) { devices.len() } else { 0 };
        self.ask_to_map(devices, acquisition, to_ask);
    }

    /// Asks for each of the first `left` devices whose PDOs lack a channel, and then starts.
    fn ask_to_map(&mut self, devices: Vec<(SheetId, String)>, acquisition: Acquisition, left: usize) {
        let Some(left) = left.checked_sub(1) else { return self.start_on(devices, &acquisition) };
        let ((id, name), setup) = (devices[left].clone(), acquisition.setup().clone());
        let title = format!("Map PDOs of {name} for this capture?");
        let look = move |device: &mut Device| capture::remapping(device, &name, &setup);
        self.run_job(id, look, move |workspace, remapping| match remapping {
            None => workspace.ask_to_map(devices, acquisition, left),
            Some(remapping) => {
                let text = remapping.consequences.join("\n\n");
                workspace.open_dialog(Question::new(&title, text, "Map and capture", move |workspace| {
                    acquisition.agree_to(remapping);
                    workspace.ask_to_map(devices, acquisition, left);
                }));
            }
        });
    }

    fn start_on(&mut self, devices: Vec<(SheetId, String)>, acquisition: &Acquisition) {
        self.oscilloscope.adopt(acquisition.clone());
        for (id, name) in devices {
            let (shared, acquisition) = (acquisition.clone(), acquisition.clone());
            let Some(Ok(session)) = self.sheet(id).map(|sheet| sheet.session()) else {
                return acquisition.fail(Error::Invalid(format!("{name} was disconnected")));
            };
            let pending = session.run(move |device| capture::start(device, &name, &shared));
            self.when_done(Some(id), pending, move |_, result| result.unwrap_or_else(|error| acquisition.fail(error)));
        }
    }

    /// Takes in the running capture's new samples.
    pub fn follow_capture(&mut self) {
        let scope = &mut self.oscilloscope;
        let Some(acquisition) = scope.acquisition.clone() else { return };
        let status = acquisition.status();
        let before = scope.status.replace(status.clone());
        let has_completed = before.is_some_and(|before| status.completed > before.completed);
        // The capture before stays until there is something in its place.
        let capture = Some(Arc::new(acquisition.capture())).filter(|capture| !capture.is_empty());
        if let Some(capture) = capture.filter(|_| status.completed == 0 || has_completed || status.is_closed) {
            scope.file_name = None;
            scope.replace(capture);
        }
        if status.is_closed {
            scope.acquisition = None;
            if let Stage::Failed(error) = &status.stage {
                self.complain(&error.clone().about("The capture"));
            }
        }
    }
}
