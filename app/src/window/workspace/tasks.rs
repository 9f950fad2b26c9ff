//! Work on other threads, and taking in its results.

use device_models::{Device, Error, Pending, Result};

use super::{Sheet, SheetId, Workspace};

/// Work on another thread, and what follows from it here.
pub(super) struct Task {
    /// The device whose job it is.
    sheet: Option<SheetId>,
    /// What Stop raises, for work that is no device's job.
    cancel: Option<transports::Cancel>,
    /// Says whether it has ended.
    poll: Box<dyn FnMut(&mut Workspace) -> bool>,
}

impl Workspace {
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

    /// Cancels the jobs of all devices, and the work that is no device's job.
    pub(super) fn cancel_everything(&self) {
        self.tasks.iter().filter_map(|task| task.cancel.as_ref()).for_each(transports::Cancel::raise);
        self.sheets.iter().filter(|sheet| self.has_job(sheet.id)).for_each(|sheet| self.cancel_jobs(sheet.id));
    }
}
