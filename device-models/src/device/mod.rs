//! One device, with the blocking reads and writes that jobs are made of.
//! Whatever passes here is mirrored in the shared model.

mod actions;
mod alarms;
mod blocks;
mod connect;
mod features;
mod handover;
mod recording;
mod status;

use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::Receiver;
pub use features::Feature;
pub use handover::{PanelInputs, Switches, handover_terms};
use transports::{Cancel, Clock, RefusalKind};

use crate::drivers::Driver;
use crate::error::unless_refused;
use crate::folders::Folders;
use crate::model::{Connection, Phase, Progress, Quality, SharedModel};
use crate::motion::{Control, Remote};
use crate::profile::{Condition, Dictionary, Effect, Kind, Parameter, ParameterId, Profile};
use crate::value::Value;
use crate::write_journal::{Outcome, WriteJournal};
use crate::{Connector, Endpoint, Error, ErrorClass, Result, Target};

/// How long a device may keep saying that it is busy.
const PATIENCE: Duration = Duration::from_secs(3);
const BUSY_PAUSE: Duration = Duration::from_millis(50);

fn is_compared(parameter: &Parameter) -> bool {
    parameter.kind != Kind::Command && parameter.is_readable()
}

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

    pub fn read(&mut self, id: ParameterId) -> Result<Value> {
        self.serve_requests();
        self.cancel.check()?;
        self.read_with(id, &self.cancel.clone())
    }

    /// A read that must not be cut short, because it tells what a write has done.
    pub(crate) fn read_back(&mut self, id: ParameterId) -> Result<Value> {
        self.read_with(id, &Cancel::never())
    }

    /// The value of a parameter that a binding names, or `None` if the device will not give it.
    pub(crate) fn read_named(&mut self, name: &str) -> Result<Option<(ParameterId, Value)>> {
        let Some(id) = self.dictionary.find(name) else { return Ok(None) };
        let known_absent = self.model.lock()[id].quality == Quality::Absent;
        if known_absent || !self.dictionary[id].is_readable() {
            return Ok(None);
        }
        Ok(unless_refused(self.read(id))?.map(|value| (id, value)))
    }

    /// Whether a condition holds, or `None` if the device will not say.
    pub(crate) fn holds(&mut self, condition: &Condition) -> Result<Option<bool>> {
        Ok(self.read_named(&condition.parameter)?.map(|(id, value)| condition.holds(&self.dictionary[id], &value)))
    }

    pub(crate) fn read_with(&mut self, id: ParameterId, cancel: &Cancel) -> Result<Value> {
        let dictionary = self.dictionary();
        let parameter = &dictionary[id];
        if !parameter.is_readable() {
            return Err(Error::Invalid(format!("{} can only be written", parameter.name)));
        }
        let offered = self.model.lock().offers_parameter(id);
        let result = offered.and_then(|()| self.giving_way(cancel, |driver, cancel| driver.read(parameter, cancel)));
        self.take_result(id, &result);
        result.map_err(|error| error.about(&parameter.name))
    }

    fn take_result(&self, id: ParameterId, result: &Result<Value>) {
        let online = self.is_online();
        match result {
            Ok(value) => self.model.update_if(|model| model.take_reading(id, value.clone())),
            Err(error) if error.is_absent() => self.model.update_if(|model| {
                model[id].value = None;
                std::mem::replace(&mut model[id].quality, Quality::Absent) != Quality::Absent
            }),
            Err(error) if online && error.class() != ErrorClass::Cancelled => {
                self.model.update_if(|model| model[id].refusal.replace(error.to_string()) != model[id].refusal);
            }
            Err(_) => {}
        }
    }

    /// Writes one value and reads it back. The caller has checked it against the limits.
    pub(crate) fn write(&mut self, id: ParameterId, value: &Value) -> Result<()> {
        self.write_with(id, value, |device| {
            let (change, parameter) = (device.change_of(id, value), &device.dictionary[id]);
            let if_well = if is_compared(parameter) { Outcome::Verified } else { Outcome::Sent };
            let result = device.write_and_compare(id, value);
            device.record(change, &result, if_well);
            result
        })
    }

    /// The same, for what only steers a reading, such as the number of a history entry. The journal leaves it out.
    pub(crate) fn write_to_read(&mut self, id: ParameterId, value: &Value) -> Result<()> {
        self.write_with(id, value, |device| device.write_and_compare(id, value))
    }

    fn write_with(
        &mut self,
        id: ParameterId,
        value: &Value,
        write: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.serve_requests();
        let dictionary = self.dictionary();
        let parameter = &dictionary[id];
        let result = self.check_beside_control(id).and_then(|()| write(self));
        if result.is_ok() {
            self.keep_after_control(id);
        }
        let stores_by_itself = dictionary.bindings.store.as_ref().is_none_or(|store| store.automatic);
        self.model.update(|model| {
            let cell = &mut model[id];
            cell.refusal =
                result.as_ref().err().filter(|error| error.class() == ErrorClass::Refused).map(Error::to_string);
            if result.is_ok() {
                cell.edit.take_if(|edit| edit == value);
                let lasts = parameter.kind.is_configuration() && !parameter.volatile;
                cell.unstored = lasts && !stores_by_itself;
                cell.awaits_restart = lasts && parameter.effect == Effect::AfterRestart;
            }
        });
        result.inspect(|()| tracing::info!("{}: wrote {} = {}", self.name(), parameter.name, parameter.describe(value)))
    }

    fn write_and_compare(&mut self, id: ParameterId, value: &Value) -> Result<()> {
        let dictionary = self.dictionary();
        let parameter = &dictionary[id];
        let unknown = |error: Error| error.about(&parameter.name).if_unanswered("Whether it was written is unknown.");
        let sent = self.send(id, value, None);
        if !is_compared(parameter) {
            // A command need not keep its value, so its read-back is only for the grid.
            sent.map_err(unknown)?;
            if parameter.is_readable() {
                self.read_back(id).ok();
            }
            return Ok(());
        }
        // A lost acknowledgement leaves the read-back to tell.
        if let Err(error) = &sent
            && !(error.is_unanswered() && self.is_online())
        {
            return sent.map_err(unknown);
        }
        // An earlier read's reply may come late, so a difference is read twice.
        let first = self.read_back(id).map_err(unknown)?;
        match if first == *value { first } else { self.read_back(id).map_err(unknown)? } {
            now if now == *value => Ok(()),
            now => {
                let (now, value) = (parameter.describe(&now), parameter.describe(value));
                sent.map_err(|error| error.about(&parameter.name).if_unanswered(format!("It still reads {now}.")))?;
                Err(Error::Refused(format!("{}: {value} was written, but it reads back as {now}", parameter.name)))
            }
        }
    }

    /// The one way that a value gets to a driver.
    pub(crate) fn send(&mut self, id: ParameterId, value: &Value, timeout: Option<Duration>) -> Result<()> {
        self.require(Feature::Write)?;
        self.model.lock().offers_parameter(id)?;
        let dictionary = self.dictionary();
        if !dictionary[id].is_writable() {
            return Err(Error::Invalid("it is read-only".to_owned()));
        }
        let uninterrupted = self.remote.attending(&Cancel::never(), false);
        self.patiently(&uninterrupted, |driver| driver.write(&dictionary[id], value, timeout))
    }

    /// Runs writes between the driver's opening and closing steps. The closing comes whatever happens.
    pub(crate) fn while_writing<T>(&mut self, writes: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.require(Feature::Write)?;
        let result = self.patiently(&Cancel::never(), |driver| driver.begin_writing()).and_then(|()| writes(self));
        let closed = self.driver.end_writing();
        result.and_then(|result| closed.map(|()| result))
    }

    /// For a request that only reads: a stop interrupts it, and it is asked again afterwards.
    fn giving_way<T>(&mut self, cancel: &Cancel, ask: impl Fn(&mut dyn Driver, &Cancel) -> Result<T>) -> Result<T> {
        loop {
            let attending = if self.control.is_some() { self.remote.attending(cancel, true) } else { cancel.clone() };
            match self.patiently(&attending, |driver| ask(driver, &attending)) {
                Err(error) if error.class() == ErrorClass::Cancelled && self.control.is_some() => {
                    self.serve_stop();
                    cancel.check()?;
                }
                result => return result,
            }
        }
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
