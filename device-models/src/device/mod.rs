//! One device, with the blocking reads and writes that jobs are made of.
//! Whatever passes here is mirrored in the shared model.

mod actions;
mod alarms;
mod blocks;
mod connect;
mod features;
mod handover;
mod reading;
mod recording;
mod status;
mod writing;

use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::Receiver;
pub use features::Feature;
pub use handover::{PanelInputs, Switches, handover_terms};
use transports::{Cancel, Clock, RefusalKind};

use crate::drivers::Driver;
use crate::folders::Folders;
use crate::model::{Connection, Phase, Progress, SharedModel};
use crate::motion::{Control, Remote};
use crate::profile::{Dictionary, ParameterId, Profile};
use crate::write_journal::WriteJournal;
use crate::{Connector, Endpoint, Error, ErrorClass, Result, Target};

/// How long a device may keep saying that it is busy.
const PATIENCE: Duration = Duration::from_secs(3);
const BUSY_PAUSE: Duration = Duration::from_millis(50);

pub struct Device {
    pub(crate) driver: Box<dyn Driver>,
    target: Target,
    endpoint: Endpoint,
    profile: Arc<Profile>,
    /// As the profile has it, before any unit's variants.
    generic: Arc<Dictionary>,
    dictionary: Arc<Dictionary>,
    model: SharedModel,
    pub(crate) folders: Folders,
    pub(crate) write_journal: WriteJournal,
    alarm_watch: alarms::AlarmWatch,
    /// Since it last connected.
    has_slow_details: bool,
    /// That of the running job.
    pub cancel: Cancel,
    /// `None` where nothing can be moved, and while one of its own steps runs.
    pub(crate) control: Option<Control>,
    pub(crate) remote: Remote,
    /// Reads that the user asks for, served between a job's exchanges.
    pub(crate) requests: Option<Receiver<ParameterId>>,
    /// Its part in a running capture, also served between a job's exchanges.
    pub(crate) sampling: Option<crate::capture::Sampling>,
}

impl Device {
    pub(crate) fn new(
        driver: Box<dyn Driver>,
        target: &Target,
        profile: Arc<Profile>,
        dictionary: Arc<Dictionary>,
        model: SharedModel,
        connector: &Connector,
    ) -> Self {
        Self {
            control: driver.pilot().filter(|_| crate::motion::availability(&dictionary).is_ok()).map(Control::new),
            remote: Remote::default(),
            driver,
            target: target.clone(),
            endpoint: Endpoint::of(target, &dictionary),
            profile,
            generic: dictionary.clone(),
            dictionary,
            model,
            folders: connector.folders.clone(),
            write_journal: connector.write_journal.clone(),
            alarm_watch: Default::default(),
            has_slow_details: false,
            cancel: Cancel::never(),
            requests: None,
            sampling: None,
        }
    }

    pub fn dictionary(&self) -> Arc<Dictionary> {
        self.dictionary.clone()
    }

    pub fn profile(&self) -> &Arc<Profile> {
        &self.profile
    }

    pub fn model(&self) -> &SharedModel {
        &self.model
    }

    pub fn endpoint(&self) -> Endpoint {
        self.endpoint
    }

    /// The device as messages name it.
    pub fn name(&self) -> String {
        format!("{} at address {} on {}", self.profile.id(), self.endpoint.node, self.target.link.key())
    }

    pub fn is_online(&self) -> bool {
        self.model.lock().connection == Connection::Online
    }

    pub(crate) fn clock(&self) -> Clock {
        self.driver.clock().clone()
    }

    pub(crate) fn report(&self, phase: Phase, done: usize, total: usize) {
        self.model.update(|model| model.progress = Some(Progress { phase, done, total }));
    }

    /// Waits in a job, and looks after the axis meanwhile.
    pub(crate) fn pause_until(&mut self, moment: Duration) -> Result<()> {
        let clock = self.clock();
        while clock.now() < moment {
            self.serve_requests();
            clock.sleep_until(moment.min(clock.now() + Self::ATTENTION_PERIOD), &self.cancel)?;
        }
        Ok(())
    }

    /// Asks again while the device says that it is busy, and notices when the link is lost.
    pub(crate) fn patiently<T>(
        &mut self,
        cancel: &Cancel,
        mut ask: impl FnMut(&mut dyn Driver) -> Result<T>,
    ) -> Result<T> {
        let clock = self.clock();
        let deadline = clock.now() + PATIENCE;
        loop {
            match ask(self.driver.as_mut()) {
                Err(error) if error.refusal_kind() == Some(RefusalKind::Busy) && clock.now() < deadline => {
                    clock.sleep_until(clock.now() + BUSY_PAUSE, cancel)?;
                }
                Err(error) if error.class() == ErrorClass::Unreachable && self.is_online() => {
                    // Some devices ignore one request and answer the next.
                    let there = if error.is_unanswered() { self.driver.ping(cancel) } else { Err(error.clone()) };
                    if there.is_err_and(|error| error.class() == ErrorClass::Unreachable) {
                        self.lose(&error);
                    }
                    return Err(error);
                }
                result => return result,
            }
        }
    }

    pub(crate) fn lose(&self, cause: &Error) {
        if self.is_online() {
            tracing::warn!("{}: {cause}", self.name());
        }
        let lost = Connection::Lost(cause.to_string());
        self.model.update_if(|model| {
            let changed = model.connection != lost;
            model.go_offline(lost);
            changed
        });
    }

    /// Comes between any two exchanges of a job.
    pub(crate) fn serve_requests(&mut self) {
        self.attend();
        while let Some(id) = self.requests.as_ref().and_then(|requests| requests.try_recv().ok()) {
            self.serve_request(id);
            self.attend();
        }
        self.serve_sampling();
    }

    /// The outcome shows in the model.
    pub(crate) fn serve_request(&mut self, id: ParameterId) {
        if self.is_online() {
            self.read_with(id, &self.cancel.clone()).ok();
        }
    }
}
