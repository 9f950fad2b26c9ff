//! All that is open in the window, and the work under way on it.

mod connections;
mod edits;
mod files;
pub mod machine;
mod motion;
mod recovery;
mod sheet;
mod transfers;
mod upgrades;

use device_models::model::Connection;
use device_models::{Connector, Device, Error, ErrorClass, Pending, Result};
use egui::{ThemePreference, ViewportCommand};
pub use sheet::{Scope, Sheet, SheetId};
pub use upgrades::Watch;

use super::command::{Command, Offer};
use super::dialogs::{Dialog, Question};
use super::menus::palette::Palette;
use super::oscilloscope::Oscilloscope;
use super::preferences::{Appearance, Preferences, SavedTarget};
use super::profile_editor::ProfileEditor;
use super::theme::Tone;

#[derive(Clone)]
pub struct Notice {
    pub tone: Tone,
    pub text: String,
}

/// Work on another thread, and what follows from it here.
struct Task {
    /// The device whose job it is.
    sheet: Option<SheetId>,
    /// What Stop raises, for work that is no device's job.
    cancel: Option<transports::Cancel>,
    /// Says whether it has ended.
    poll: Box<dyn FnMut(&mut Workspace) -> bool>,
}

pub struct Workspace {
    pub ctx: egui::Context,
    pub connector: Connector,
    pub sheets: Vec<Sheet>,
    pub active: Option<SheetId>,
    pub preferences: Preferences,
    pub machine: Option<machine::OpenMachine>,
    pub profile_editor: ProfileEditor,
    pub oscilloscope: Oscilloscope,
    pub upgrades: upgrades::Upgrades,
    pub recovery: recovery::Recovery,
    pub notice: Option<Notice>,
    /// Asked for in this frame, and performed at its end.
    pub commands: Vec<Command>,
    /// Likewise, just before those.
    pub chosen: Vec<Offer>,
    pub palette: Option<Palette>,
    /// The last is on top.
    pub dialogs: Vec<Box<dyn Dialog>>,
    pub typed_paths_only: bool,
    /// What the preferences file holds; `None` if it could not be read, and so must not be replaced.
    saved_preferences: Option<Preferences>,
    tasks: Vec<Task>,
    quitting: bool,
}

impl Workspace {
    pub fn new(ctx: egui::Context, connector: Connector, typed_paths_only: bool) -> Self {
        let loaded = Preferences::load(&connector.folders.preferences());
        let waker = ctx.clone();
        connector.write_journal.on_change(move || waker.request_repaint());
        let mut workspace = Self {
            ctx,
            recovery: recovery::Recovery::new(&connector.folders),
            connector,
            sheets: Vec::new(),
            active: None,
            preferences: loaded.clone().unwrap_or_default(),
            machine: None,
            profile_editor: ProfileEditor::default(),
            oscilloscope: Oscilloscope::default(),
            upgrades: upgrades::Upgrades::default(),
            notice: None,
            commands: Vec::new(),
            chosen: Vec::new(),
            palette: None,
            dialogs: Vec::new(),
            typed_paths_only,
            saved_preferences: loaded.clone().ok(),
            tasks: Vec::new(),
            quitting: false,
        };
        if let Err(error) = loaded {
            workspace.tell(Tone::Caution, format!("{error} Until then, preferences are not saved."));
        }
        workspace.set_appearance(workspace.preferences.appearance);
        workspace.list_remembered_devices();
        workspace.offer_recovery();
        workspace.offer_unsaved_edits();
        workspace
    }

    pub fn sheet(&self, id: SheetId) -> Option<&Sheet> {
        self.sheets.iter().find(|sheet| sheet.id == id)
    }

    pub fn sheet_mut(&mut self, id: SheetId) -> Option<&mut Sheet> {
        self.sheets.iter_mut().find(|sheet| sheet.id == id)
    }

    pub fn active(&self) -> Option<&Sheet> {
        self.sheet(self.active?)
    }

    /// The active entry, or why it is no device.
    pub fn device(&self) -> Result<&Sheet, String> {
        self.active().filter(|sheet| sheet.target().is_some()).ok_or("Connect or choose a device first.".to_owned())
    }

    pub fn active_mut(&mut self) -> Option<&mut Sheet> {
        self.sheet_mut(self.active?)
    }

    pub fn activate(&mut self, id: SheetId) {
        self.commit_editor();
        // What was said of one device must not be read as said of another.
        self.notice.take_if(|notice| self.active != Some(id) && notice.tone == Tone::Good);
        self.active = Some(id);
    }

    fn add(&mut self, sheet: Sheet) -> SheetId {
        let id = sheet.id;
        self.sheets.push(sheet);
        self.activate(id);
        id
    }

    pub fn open_dialog(&mut self, dialog: impl Dialog + 'static) {
        self.dialogs.push(Box::new(dialog));
        self.ctx.request_repaint();
    }

    pub fn has_dialog(&self) -> bool {
        !self.dialogs.is_empty() || self.palette.is_some()
    }

    pub fn tell(&mut self, tone: Tone, text: impl Into<String>) {
        let text = text.into();
        if matches!(tone, Tone::Bad | Tone::Caution) {
            tracing::warn!("{text}");
        }
        self.notice = Some(Notice { tone, text });
        self.ctx.request_repaint();
    }

    pub fn complain(&mut self, error: &Error) {
        match error.class() {
            ErrorClass::Cancelled => self.tell(Tone::Plain, "Cancelled."),
            _ => self.tell(Tone::Bad, error.to_string()),
        }
    }

    /// The value, or `None` once the error has been shown.
    pub fn or_complain<T>(&mut self, result: Result<T, impl Into<Error>>) -> Option<T> {
        result.map_err(|error| self.complain(&error.into())).ok()
    }

    /// Runs slow work that needs no device on a thread of its own.
    pub fn in_background<T: Send + 'static>(
        &self,
        name: &str,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Pending<T> {
        let ctx = self.ctx.clone();
        Pending::spawn(name, work, move || ctx.request_repaint())
    }

    /// Calls `then` here once the work has ended. While it lasts, `sheet` counts as busy.
    pub fn when_done<T: 'static>(
        &mut self,
        sheet: Option<SheetId>,
        pending: Pending<T>,
        then: impl FnOnce(&mut Self, Result<T>) + 'static,
    ) {
        let mut then = Some(then);
        let poll = move |workspace: &mut Self| {
            pending.take().and_then(|result| then.take().map(|then| then(workspace, result))).is_some()
        };
        self.tasks.push(Task { sheet, cancel: None, poll: Box::new(poll) });
        self.ctx.request_repaint();
    }

    /// Like [`Self::when_done`], for work on a whole link, which Stop ends through `cancel`.
    pub fn when_done_or_stopped<T: 'static>(
        &mut self,
        cancel: transports::Cancel,
        pending: Pending<T>,
        then: impl FnOnce(&mut Self, Result<T>) + 'static,
    ) {
        self.when_done(None, pending, then);
        if let Some(task) = self.tasks.last_mut() {
            task.cancel = Some(cancel);
        }
    }

    /// Queues a job on a device's thread. An error is shown; a result goes to `then`.
    pub fn run_job<T: Send + 'static>(
        &mut self,
        id: SheetId,
        job: impl FnOnce(&mut Device) -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut Self, T) + 'static,
    ) {
        let Some(sheet) = self.sheet(id) else { return };
        let (name, queued) = (sheet.full_name(), sheet.session().map(|session| session.run(job)));
        let Some(pending) = self.or_complain(queued.map_err(Error::Invalid)) else { return };
        self.when_done(Some(id), pending, move |workspace, result| match result {
            Ok(result) => then(workspace, result),
            Err(error) if workspace.active == Some(id) => workspace.complain(&error),
            Err(error) => workspace.complain(&error.about(&name)),
        });
    }

    /// Takes in whatever the other threads have finished.
    pub fn catch_up(&mut self) {
        let mut tasks = std::mem::take(&mut self.tasks);
        tasks.retain_mut(|task| !(task.poll)(self));
        self.tasks.extend(tasks);
        self.follow_devices();
        self.follow_axes();
        self.follow_capture();
    }

    pub fn is_busy(&self) -> bool {
        self.busy_sheet().is_some() || self.tasks.iter().any(|task| task.cancel.is_some())
    }

    pub fn has_job(&self, id: SheetId) -> bool {
        self.tasks.iter().any(|task| task.sheet == Some(id))
    }

    /// The active device if it has a job, else any that has.
    pub fn busy_sheet(&self) -> Option<&Sheet> {
        self.active().into_iter().chain(&self.sheets).find(|sheet| self.has_job(sheet.id))
    }

    pub fn cancel_jobs(&self, id: SheetId) {
        if let Some(Ok(session)) = self.sheet(id).map(Sheet::session) {
            session.cancel();
        }
    }

    pub fn set_appearance(&mut self, appearance: Appearance) {
        self.preferences.appearance = appearance;
        self.ctx.set_theme(match appearance {
            Appearance::System => ThemePreference::System,
            Appearance::Light => ThemePreference::Light,
            Appearance::Dark => ThemePreference::Dark,
        });
    }

    pub fn save_preferences(&mut self) {
        // A machine's devices come back with its file.
        let real = self.strangers().filter_map(Sheet::target).filter(|target| !target.link.is_simulated());
        self.preferences.open_devices = real.map(SavedTarget::of).collect();
        if self.saved_preferences.as_ref().is_some_and(|saved| *saved != self.preferences) {
            self.saved_preferences = Some(self.preferences.clone());
            let saved = self.preferences.save(&self.connector.folders.preferences());
            self.or_complain(saved);
        }
    }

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
