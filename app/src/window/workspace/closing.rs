//! Closing a device, a file or the window, and what that would lose.

use device_models::model::Connection;
use egui::ViewportCommand;

use super::{Sheet, SheetId, Workspace};
use crate::window::dialogs::Question;

impl Workspace {
    /// What closing this device or file would lose, or leave undone.
    fn at_stake(&self, sheet: &Sheet) -> Vec<String> {
        let (model, name) = (sheet.model.lock(), sheet.full_name());
        let counted = |number: usize, noun: &str, rest: &str| {
            (number > 0).then(|| format!("{name}: {} {rest}.", crate::wording::count(number, noun)))
        };
        let fate = if sheet.target().is_some() { "not written" } else { "not saved" };
        let unstored =
            if model.connection == Connection::Closed { 0 } else { model.ids_where(|cell| cell.unstored).len() };
        let edits = counted(model.edits().len(), "edit", fate);
        let unstored = counted(unstored, "value", "written but not stored, and lost at its next restart");
        let job = self.has_job(sheet.id).then(|| format!("{name}: a job is running, and would be stopped."));
        let has_torque = model.motion.control.is_some() && model.axis == device_models::model::Axis::Enabled;
        let axis = has_torque.then(|| format!("{name}: the axis has been stopped, and its shaft would be freed."));
        let test = model.routine_set_up().map(|test| format!("{name}: it stays set up for the test \"{test}\"."));
        [axis, edits, unstored, test, job].into_iter().flatten().collect()
    }

    pub fn ask_to_close(&mut self, id: SheetId) {
        self.sheet(id).and_then(Sheet::remote).inspect(|remote| remote.stop_ours());
        let close = move |workspace: &mut Self| {
            workspace.sheets.retain(|sheet| sheet.id != id);
            workspace.active =
                workspace.active.filter(|active| *active != id).or(workspace.sheets.first().map(|sheet| sheet.id));
        };
        match self.sheet(id).map(|sheet| self.at_stake(sheet)).unwrap_or_default() {
            stakes if stakes.is_empty() => close(self),
            stakes => self.open_dialog(Question::new("Close it?", stakes.join("\n"), "Close anyway", close)),
        }
    }

    /// Asks first if closing the window would lose something.
    pub fn may_close(&mut self) -> bool {
        self.sheets.iter().filter_map(Sheet::remote).for_each(|remote| remote.stop_ours());
        self.commit_editor();
        let mut stakes: Vec<String> = self.sheets.iter().flat_map(|sheet| self.at_stake(sheet)).collect();
        stakes.extend(self.profile_editor.at_stake());
        stakes.extend(self.upgrades.at_stake());
        stakes.extend(self.replacement_at_stake());
        if self.quitting || stakes.is_empty() {
            return true;
        }
        const TITLE: &str = "Quit Drivedeck?";
        self.dialogs.retain(|dialog| dialog.title() != TITLE);
        self.open_dialog(Question::new(TITLE, stakes.join("\n"), "Quit anyway", |workspace| {
            workspace.quitting = true;
            workspace.ctx.send_viewport_cmd(ViewportCommand::Close);
        }));
        false
    }

    /// Lets each device finish the exchange in flight, so that none is left in the middle of a job.
    pub fn shut_down(&mut self) {
        self.sheets.iter().filter_map(Sheet::remote).for_each(|remote| remote.release());
        self.save_preferences();
        self.recovery.close();
        self.sheets.iter().for_each(|sheet| self.cancel_jobs(sheet.id));
        self.sheets.iter_mut().filter_map(Sheet::disconnect).for_each(device_models::Session::close);
        self.upgrades.shut_down();
        self.connector.write_journal.flush();
    }
}
