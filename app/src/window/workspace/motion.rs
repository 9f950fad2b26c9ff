//! Control of axes, and stopping them.

use device_models::motion::{self, Order, Remote};
use device_models::profile::ParameterId;
use device_models::value::Value;
use egui::Id;

use super::{Sheet, SheetId, Workspace};
use crate::window::dialogs::Question;

fn watched_key() -> Id {
    Id::unique("axes on screen")
}

impl Sheet {
    pub fn remote(&self) -> Option<&Remote> {
        self.session().ok().map(|session| session.remote())
    }

    /// Whether the I/O panel has its inputs.
    pub fn has_inputs(&self) -> bool {
        self.remote().is_some_and(|remote| remote.switches().inputs().is_some())
    }

    pub fn order(&self, order: Order) {
        self.remote().inspect(|remote| remote.order(order));
    }
}

impl Workspace {
    pub fn can_stop(&self) -> bool {
        let has_axis = |sheet: &Sheet| sheet.is_online() && motion::availability(&sheet.dictionary()).is_ok();
        self.is_busy() || self.sheets.iter().any(|sheet| has_axis(sheet) || sheet.has_inputs())
    }

    /// Stops every axis, whoever has started it, and every job.
    pub fn stop(&self) {
        self.stop_with(Remote::stop);
    }

    /// Esc also backs out of a dialog, a menu or a field. Then it leaves another master's axis alone.
    pub fn escape(&self) {
        let is_typing = self.ctx.data(|data| data.get_temp(Id::unique("was typing")).unwrap_or(false));
        let backs_out = self.has_dialog() || self.ctx.any_popup_open() || is_typing;
        self.stop_with(if backs_out { Remote::stop_ours } else { Remote::stop });
    }

    fn stop_with(&self, stop: fn(&Remote)) {
        self.sheets.iter().filter_map(Sheet::remote).for_each(stop);
        self.cancel_everything();
    }

    pub fn ask_to_take_control(&mut self, id: SheetId) {
        self.run_job(id, motion::terms, move |workspace, terms| {
            let Some(name) = workspace.sheet(id).map(Sheet::full_name) else { return };
            let text = terms.paragraphs().join("\n\n");
            let take = move |workspace: &mut Self| {
                let consent = terms.accepted_by_the_user();
                workspace.run_job(id, |device| motion::take_control(device, consent), |_, ()| ());
            };
            workspace.open_dialog(Question::new(&format!("Take control of {name}?"), text, "I agree", take));
        });
    }

    pub fn write_setting(&mut self, id: SheetId, parameter: ParameterId, value: Value) {
        self.write_values(id, vec![(parameter, value)]);
    }

    /// A view calls this in each frame in which it shows the axis.
    pub fn watch_axis(&self, sheet: &Sheet) {
        self.ctx.data_mut(|data| data.insert_temp(watched_key(), sheet.id));
        sheet.remote().inspect(|remote| remote.watch(true));
    }

    /// Polls only the axis on screen. With the window hidden Stop is out of reach, so nothing of ours may move.
    pub(super) fn follow_axes(&self) {
        let shown: Option<SheetId> = self.ctx.data_mut(|data| {
            let shown = data.get_temp(watched_key());
            data.remove::<SheetId>(watched_key());
            shown
        });
        let hidden = self.ctx.input(|input| input.viewport().visible() == Some(false));
        for (sheet, remote) in self.sheets.iter().filter_map(|sheet| Some((sheet, sheet.remote()?))) {
            remote.watch(shown == Some(sheet.id));
            let activity = sheet.model.lock().motion.activity;
            if hidden && (sheet.has_inputs() || activity.is_some_and(|activity| activity != motion::Activity::Braking))
            {
                remote.stop_ours();
            }
        }
    }

    /// Call it at the end of a frame: egui takes the focus away before the frame in which Esc is seen.
    pub fn note_typing(&self) {
        let is_typing = self.ctx.text_edit_focused();
        self.ctx.data_mut(|data| data.insert_temp(Id::unique("was typing"), is_typing));
    }
}
