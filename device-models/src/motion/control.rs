//! Taking control of an axis, and giving it back as it was.

use std::time::Duration;

use transports::Cancel;

use super::line::{LONGEST_BRAKING, Line, Steadiness};
use super::orders::Task;
use super::pilot::Pilot;
use super::{CALIBRATE, Consent, Offer, RESET_FAULT, Reading, Remote, State, Terms, availability};
use crate::device::Feature;
use crate::profile::bindings::{Action, IdentityField};
use crate::profile::{Kind, ParameterId, Protocol};
use crate::value::Value;
use crate::{Device, Error, ErrorClass, Result};

/// What the device's thread keeps about the axis.
pub(crate) struct Control {
    pub(super) pilot: Box<dyn Pilot>,
    pub(super) books: Books,
    borrowed: Vec<(ParameterId, Value)>,
}

#[derive(Default)]
pub(super) struct Books {
    pub state: State,
    pub task: Option<Task>,
    pub steadiness: Steadiness,
    pub next_look: Duration,
    pub next_survey: Duration,
    /// It is left enabled on release only if it was found so.
    pub found_enabled: bool,
    /// Control ended with the link. The unit of this serial number is still to be stopped and put back.
    pub abandoned: Option<Option<String>>,
}

/// The axis, for the length of one step.
pub(super) struct Axis<'a> {
    pub line: Line<'a>,
    pub pilot: &'a mut dyn Pilot,
    pub books: &'a mut Books,
}

impl Control {
    pub fn new(pilot: Box<dyn Pilot>) -> Self {
        Self { pilot, books: Books::default(), borrowed: Vec::new() }
    }

    /// For a device that has moved to another address.
    pub fn replace_pilot(&mut self, pilot: Box<dyn Pilot>) {
        self.pilot = pilot;
    }
}

/// Gives the control back to its device even after a panic, so that the axis can still be stopped.
struct Lent<'a> {
    device: &'a mut Device,
    control: Option<Control>,
}

impl Drop for Lent<'_> {
    fn drop(&mut self) {
        self.device.control = self.control.take();
    }
}

impl Device {
    pub fn remote(&self) -> Remote {
        self.remote.clone()
    }

    pub fn is_controlled(&self) -> bool {
        self.control.as_ref().is_some_and(|control| control.books.state.control.is_some())
    }

    /// Runs one step, and shows what came of it in the model. A step that `gives_way` is cut short by a stop.
    pub(super) fn with_axis<T>(&mut self, gives_way: bool, step: impl FnOnce(&mut Axis<'_>) -> Result<T>) -> Result<T> {
        let (dictionary, remote) = (self.dictionary(), self.remote());
        let motion = availability(&dictionary).map_err(Error::Invalid)?;
        let cancel = if gives_way { self.cancel.clone() } else { Cancel::never() };
        let mut lent = Lent { control: self.control.take(), device: self };
        let Some(Control { pilot, books, borrowed }) = &mut lent.control else {
            return Err(Error::Invalid(format!("Nothing can be moved over {}.", dictionary.protocol.title())));
        };
        let interrupt = remote.attending(&cancel, gives_way);
        let line = Line { device: lent.device, dictionary: &dictionary, motion, remote: &remote, borrowed, interrupt };
        let mut axis = Axis { line, pilot: pilot.as_mut(), books };
        let result = step(&mut axis);
        if !axis.line.device.is_online() {
            axis.abandon();
        }
        axis.publish();
        result
    }

    /// The value that release will put back, if control has changed it.
    pub(crate) fn before_control(&self, id: ParameterId) -> Option<Value> {
        self.control.as_ref()?.borrowed.iter().find(|(borrowed, _)| *borrowed == id).map(|(_, value)| value.clone())
    }

    /// The running job's flag, which a waiting stop raises too.
    pub(crate) fn interruption(&self) -> Cancel {
        self.remote.attending(&self.cancel, self.control.is_some())
    }

    /// Refuses a plain write that would get in the way of the control that we hold.
    pub(crate) fn check_beside_control(&self, id: ParameterId) -> Result<()> {
        let dictionary = self.dictionary();
        let (Some(control), Ok(motion), true) = (&self.control, availability(&dictionary), self.is_controlled()) else {
            return Ok(());
        };
        let is = |name: &String| dictionary.find(name) == Some(id);
        let steering = [&motion.control, &motion.mode, &motion.target_position, &motion.target_velocity];
        let is_ours = steering.into_iter().chain([&motion.target_torque]).flatten().chain(&motion.mirrors).any(is)
            || control.pilot.watchdog_settings().iter().any(|name| dictionary.find(name) == Some(id));
        let parameter = &dictionary[id];
        if is_ours || parameter.shifts_position || parameter.kind == Kind::Link {
            let cause = "it cannot be changed while Drivedeck has control of the axis. Release control first";
            return Err(Error::Refused(cause.to_owned()).about(&parameter.name));
        }
        Ok(())
    }

    /// A value that the user has written is theirs, and is not put back.
    pub(crate) fn keep_after_control(&mut self, id: ParameterId) {
        if let Some(control) = &mut self.control {
            control.borrowed.retain(|(borrowed, _)| *borrowed != id);
            control.books.next_survey = Duration::ZERO;
        }
    }

    /// After a reconnect: stops what we had started, and puts back what we had changed. Nothing resumes.
    pub(crate) fn finish_abandoned_control(&mut self) {
        let Some(control) = &mut self.control else { return };
        control.books.state.offer = None;
        let Some(serial) = control.books.abandoned.take() else { return };
        self.with_axis(false, |axis| {
            if axis.serial() != serial {
                axis.line.borrowed.clear();
                return Ok(());
            }
            let enabled = axis.pilot.read(&mut axis.line).is_ok_and(|reading| reading.enabled);
            let result = axis.hand_back(enabled);
            axis.record("release control", &result);
            if result.as_ref().is_err_and(|error| error.class() == ErrorClass::Unreachable) {
                axis.books.abandoned = Some(serial);
            }
            result
        })
        .unwrap_or_else(|error| tracing::warn!("{}: {error}", self.name()));
    }

    /// Whether the reset was the pilot's to send.
    pub(crate) fn reset_fault_by_pilot(&mut self) -> Result<bool> {
        if self.control.is_none() {
            return Ok(false);
        }
        let sent = self.with_axis(true, |axis| axis.pilot.reset_fault(&mut axis.line));
        if sent != Ok(false) {
            self.record_command("Action", RESET_FAULT, &sent);
        }
        sent
    }
}

impl Axis<'_> {
    pub fn is_held(&self) -> bool {
        self.books.state.control.is_some()
    }

    pub fn record<T>(&self, what: &str, result: &Result<T>) {
        self.line.device.record_command("Motion", what, result);
    }

    fn serial(&self) -> Option<String> {
        self.line.device.model().lock().info.identity.get(&IdentityField::Serial).cloned()
    }

    pub fn publish(&mut self) {
        self.books.state.activity = self.books.task.as_ref().map(|task| task.activity);
        let state = &self.books.state;
        self.line.remote.note_jogging(matches!(state.activity, Some(super::Activity::Jogging { .. })));
        self.line.device.model().update_if(|model| {
            let changed = model.motion != *state;
            model.motion.clone_from(state);
            if let Some(reading) = state.reading.as_ref().filter(|_| changed && state.control.is_some()) {
                model.axis = if reading.enabled { crate::model::Axis::Enabled } else { crate::model::Axis::Disabled };
            }
            changed
        });
    }

    pub fn offer(&mut self) -> Result<Offer> {
        if self.books.state.offer.is_none() {
            let has_own_jog = self.pilot.has_own_jog(&self.line);
            self.books.state.offer = Some(Offer::read(&mut self.line, has_own_jog)?);
        }
        Ok(self.books.state.offer.clone().unwrap_or_default())
    }

    fn terms(&mut self) -> Result<(Terms, Reading)> {
        self.line.device.require(Feature::Write)?;
        self.survey()?;
        let found = self.look()?;
        if let Some(unmet) = self.books.state.unmet.first() {
            return Err(Error::Refused(unmet.clone()));
        }
        if found.enabled && found.moving && !self.line.wait_for_rest(super::line::STEADY * 2)? {
            return Err(Error::Refused("Something else is moving the axis. Stop it first.".to_owned()));
        }
        let ending = match found.enabled {
            true => "The axis is enabled already. Make sure that no other master commands it.",
            false => "On release the axis is disabled again, so secure any load that it holds.",
        };
        let cautions = self.line.motion.cautions.iter().cloned().chain([ending.to_owned()]).collect();
        Ok((Terms { watchdog: self.pilot.watchdog(&mut self.line)?, cautions }, found))
    }

    fn take(&mut self, found: &Reading) -> Result<()> {
        let (motion, dictionary) = (self.line.motion, self.line.dictionary);
        motion.mirrors.iter().try_for_each(|name| self.line.remember(name))?;
        self.pilot.take(&mut self.line, found)?;
        motion.prepare.iter().try_for_each(|step| {
            let id = dictionary.require(&step.write).map_err(Error::Invalid)?;
            self.line.borrow_value(id, &dictionary[id].parse(&step.value.to_string()).map_err(Error::Invalid)?)
        })
    }

    pub fn release(&mut self) -> Result<()> {
        if !self.is_held() {
            return Ok(());
        }
        let result = self.hand_back(self.may_have_torque());
        if self.line.device.is_online() {
            self.end_control();
        }
        self.record("release control", &result);
        tracing::info!("{}: control released", self.line.device.name());
        result
    }

    /// Each step is tried whatever became of the one before, unless the axis may still be moving.
    fn hand_back(&mut self, enabled: bool) -> Result<()> {
        let (line, pilot) = (&mut self.line, &mut *self.pilot);
        // An axis that was another's, and that we never touched, stays as it is.
        let is_ours = !self.books.found_enabled || self.books.state.ready || self.books.task.is_some();
        let must_stop = enabled && (is_ours || self.books.state.control.is_none());
        let stopped = if must_stop { pilot.stop(line, true) } else { Ok(()) };
        if stopped.as_ref().is_err_and(|error| error.class() == ErrorClass::Unreachable) {
            return stopped.inspect_err(|error| line.device.lose(error));
        }
        let at_rest = !enabled || line.wait_for_rest(LONGEST_BRAKING)?;
        let settled = pilot.settle(line);
        let disabled = if self.books.found_enabled && at_rest { Ok(()) } else { pilot.disable(line) };
        let mut left = Vec::new();
        while let Some((id, value)) = line.borrowed.last().cloned() {
            match line.borrow_value(id, &value) {
                Err(error) if error.class() == ErrorClass::Unreachable => return Err(error),
                Err(error) => {
                    left.push(format!("{} = {} ({error})", line.dictionary[id].name, line.dictionary[id].text(&value)));
                }
                Ok(()) => {}
            }
            line.borrowed.pop();
        }
        line.remote.set_beacon(None);
        stopped.and(settled).and(disabled).and(pilot.give_back(line))?;
        self.look()?;
        if left.is_empty() {
            return Ok(());
        }
        Err(Error::Refused(format!("Not everything could be put back. Write {}.", left.join("; "))))
    }

    pub fn may_have_torque(&self) -> bool {
        let state = &self.books.state;
        state.ready || state.reading.as_ref().is_some_and(|reading| reading.enabled)
    }

    fn end_control(&mut self) {
        (self.books.state.control, self.books.state.ready, self.books.task) = (None, false, None);
        self.line.remote.note_released();
    }

    /// The link is gone. The watchdog is no longer fed.
    fn abandon(&mut self) {
        if self.is_held() {
            // Our frames may still get through.
            let enabled = self.may_have_torque();
            self.line.remote.set_beacon(None);
            self.line.interrupt = Cancel::never();
            let sent = self.pilot.stop(&mut self.line, enabled);
            self.record("stop, as the link is lost", &sent);
            let fate = match self.books.state.control {
                Some(super::Watchdog::Armed { .. }) => "The device's watchdog ends any move.",
                _ => "The device has no watchdog, so the axis may still be moving.",
            };
            self.books.state.failure = Some(format!("The link was lost, and control with it. {fate}"));
            self.books.abandoned = Some(self.serial());
            self.end_control();
        }
        self.line.remote.drop_orders();
        self.books.state.reading = None;
    }
}

/// What the user must agree to before [`take_control`]. It only reads.
pub fn terms(device: &mut Device) -> Result<Terms> {
    device.attend();
    device.with_axis(true, |axis| Ok(axis.terms()?.0))
}

/// Arms the watchdog first. The axis stays as it is until [`super::Order::Enable`].
pub fn take_control(device: &mut Device, Consent(agreed): Consent) -> Result<()> {
    device.attend();
    if device.is_controlled() {
        return Ok(());
    }
    let taken = device.with_axis(true, |axis| {
        // The user may have looked at the question for a long time.
        let (terms, found) = axis.terms()?;
        if terms != agreed {
            return Err(Error::Refused("The device has changed since you were asked. Take control again.".to_owned()));
        }
        if !axis.line.remote.note_taken() {
            return Err(Error::cancelled());
        }
        axis.books.found_enabled = found.enabled;
        (axis.books.state.control, axis.books.state.failure) = (Some(terms.watchdog), None);
        let taken = axis.take(&found);
        axis.record("take control", &taken);
        taken
    });
    match taken {
        Ok(()) => tracing::info!("{}: control taken", device.name()),
        Err(_) => release(device).unwrap_or_else(|error| tracing::warn!("{}: {error}", device.name())),
    }
    taken
}

/// Stops the axis, waits until it is at rest, and puts back all that control has changed.
pub fn release(device: &mut Device) -> Result<()> {
    device.remote.switches().give_back();
    device.attend_handover();
    if device.is_controlled() { device.with_axis(false, |axis| axis.release()) } else { Ok(()) }
}

/// Readies the axis for a fault reset or a calibration. Says whether that may now go ahead without further checks.
pub(crate) fn make_way_for(device: &mut Device, name: &str, action: &Action) -> Result<bool> {
    if device.control.is_none() || ![RESET_FAULT, CALIBRATE].contains(&name) {
        return Ok(false);
    }
    let fault = name == RESET_FAULT && device.with_axis(true, |axis| axis.pilot.read(&mut axis.line))?.fault;
    if fault && action.restart_ms.is_some() {
        release(device)?;
    }
    if !device.is_controlled() {
        // A drive that is still reacting to its fault can look enabled.
        return Ok(fault && device.dictionary().protocol == Protocol::Canopen);
    }
    let is_enabled = |axis: &mut Axis<'_>| Ok(axis.look()?.enabled || axis.books.state.ready);
    if !fault && (action.restart_ms.is_some() || device.with_axis(true, is_enabled)?) {
        return Err(Error::Refused(match name {
            RESET_FAULT => "There is no fault to reset.".to_owned(),
            _ => "The axis is enabled. Disable it before you calibrate.".to_owned(),
        }));
    }
    device.order(super::Order::Disable).map(|()| true)
}

impl Drop for Device {
    /// Also runs after a panic.
    fn drop(&mut self) {
        release(self).unwrap_or_else(|error| tracing::warn!("{}: {error}", self.name()));
    }
}
