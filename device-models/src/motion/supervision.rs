//! What the device's thread does for the axis between any two exchanges.

use std::time::Duration;

use super::control::Axis;
use super::line::{LONGEST_BRAKING, STEADY};
use super::orders::Shuttle;
use super::remote::Urgency;
use super::{Activity, Reading, release};
use crate::{Device, Error, ErrorClass, Result};

const LOOK_PERIOD_MOVING: Duration = Duration::from_millis(40);
const LOOK_PERIOD_AT_REST: Duration = Duration::from_millis(100);
const SURVEY_PERIOD: Duration = Duration::from_secs(2);
/// A positioning that makes no way for this long has failed.
const STALL: Duration = Duration::from_secs(3);
/// A device's status may still be that from before the start.
const STATUS_LAG: Duration = Duration::from_millis(30);

impl Device {
    /// How often a device under control needs [`Self::attend`].
    pub(crate) const ATTENTION_PERIOD: Duration = Duration::from_millis(20);

    /// Serves, in this order: stop, keep-alive, the user's orders, the axis's own polling.
    pub fn attend(&mut self) {
        self.attend_handover();
        if self.control.is_none() {
            return;
        }
        self.serve_stop();
        // A step that finds the link lost gives up control.
        if self.is_controlled() {
            self.report_failure(false, |axis| axis.keep_alive());
        }
        while let Some(order) = self.remote.take_order() {
            // The outcome shows in the model.
            self.order(order).ok();
            self.serve_stop();
        }
        if self.is_controlled() {
            self.report_failure(true, |axis| axis.supervise());
            self.serve_stop();
        }
    }

    pub(crate) fn serve_stop(&mut self) {
        if self.control.is_none() {
            return;
        }
        match self.remote.take_stop() {
            Some(_) if self.is_controlled() => self.report_failure(false, |axis| axis.stop()),
            Some(Urgency::StopAny) if self.is_online() => {
                self.report_failure(false, |axis| axis.stop_anothers().map(drop))
            }
            _ => {}
        }
        if self.remote.take_release() {
            self.report_failure(false, |axis| axis.release());
        }
        if self.is_controlled() && !self.remote.jog_is_wanted() {
            self.report_failure(false, |axis| match axis.activity() {
                Some(Activity::Jogging { .. }) => {
                    let halted = axis.halt();
                    axis.record("end the jog", &halted);
                    halted
                }
                _ => Ok(()),
            });
        }
    }

    /// For a view that shows an axis which we do not hold.
    pub(crate) fn observe_axis(&mut self) -> Result<()> {
        if self.control.is_none() || self.is_controlled() || !self.remote.is_watched() {
            return Ok(());
        }
        self.with_axis(true, |axis| axis.survey_when_due().and_then(|()| axis.look().map(drop)))
    }

    /// A step that fails under control must not leave the axis running.
    fn report_failure(&mut self, gives_way: bool, step: impl FnOnce(&mut Axis<'_>) -> Result<()>) {
        let Err(error) = self.with_axis(gives_way, step) else { return };
        if error.class() == ErrorClass::Cancelled {
            return;
        }
        tracing::warn!("{}: {error}", self.name());
        self.with_axis(false, |axis| {
            if axis.is_held() && axis.may_have_torque() {
                axis.stop().inspect_err(|error| axis.line.device.lose(error)).ok();
            }
            if axis.books.abandoned.is_none() {
                axis.books.state.failure = Some(error.to_string());
            }
            Ok(())
        })
        .ok();
    }
}

impl Axis<'_> {
    fn activity(&self) -> Option<Activity> {
        self.books.task.as_ref().map(|task| task.activity)
    }

    fn keep_alive(&mut self) -> Result<()> {
        self.line.remote.feed_watchdog();
        if self.is_held() { self.pilot.keep_alive(&mut self.line) } else { Ok(()) }
    }

    pub fn stop(&mut self) -> Result<()> {
        let enabled = self.may_have_torque();
        let sent = self.pilot.stop(&mut self.line, enabled);
        // A fault that lasts has it sent again and again.
        if self.books.state.ready || (enabled && self.activity() != Some(Activity::Braking)) {
            self.record("stop", &sent);
        }
        self.books.state.ready = false;
        if enabled {
            self.note(Activity::Braking);
        }
        tracing::info!("{}: stop sent", self.line.device.name());
        sent
    }

    /// Says whether there was anything to stop. A disabled axis is sent nothing.
    fn stop_anothers(&mut self) -> Result<bool> {
        let reading = self.pilot.read(&mut self.line)?;
        if !reading.enabled {
            return Ok(false);
        }
        let sent = self.pilot.stop(&mut self.line, true);
        self.record("stop", &sent);
        sent?;
        tracing::info!("{}: stop sent", self.line.device.name());
        if !self.line.wait_for_rest(LONGEST_BRAKING)? {
            let cause = "The axis is still moving: something else commands it. Use the machine's emergency stop.";
            return Err(Error::Refused(cause.to_owned()));
        }
        self.pilot.settle(&mut self.line).map(|()| true)
    }

    pub fn look(&mut self) -> Result<Reading> {
        let motion = self.line.motion;
        let mut reading = self.pilot.read(&mut self.line)?;
        self.keep_alive()?;
        reading.position = self.line.get(&motion.position)?;
        self.keep_alive()?;
        reading.velocity = self.line.get(&motion.velocity)?;
        reading.moving |= reading.velocity.is_some_and(|velocity| velocity.abs() > motion.standstill);
        self.books.state.reading = Some(reading.clone());
        Ok(reading)
    }

    /// Reads what seldom changes.
    pub fn survey(&mut self) -> Result<()> {
        let motion = self.line.motion;
        self.offer()?;
        let mut unmet = Vec::new();
        for need in &motion.needs {
            unmet.extend((self.line.holds(&need.holds)? == Some(false)).then(|| need.otherwise.clone()));
        }
        let apply = motion.limits_when.as_ref().map(|when| self.line.holds(when)).transpose()? != Some(Some(false));
        let limits = match motion.limits.as_ref().filter(|_| apply) {
            Some([one, other]) => self.line.get_named(one)?.zip(self.line.get_named(other)?),
            None => None,
        };
        let own = motion.speed.first().map(|name| self.own_value(name)).transpose()?.flatten();
        let speed = motion.usual_speed.map(|usual| own.map_or(usual, |own| usual.min(own))).or(own);
        let jog_speed = motion.jog_speed.as_ref().map(|name| self.own_value(name)).transpose()?.flatten();
        let gentle = speed.map(|speed| if motion.usual_speed.is_some() { speed } else { (speed + 9) / 10 });
        let state = &mut self.books.state;
        state.limits = limits.filter(|(one, other)| one != other).map(|(one, other)| [one.min(other), one.max(other)]);
        (state.unmet, state.usual_speeds) = (unmet, [speed, jog_speed.or(gentle)]);
        self.books.next_survey = self.line.now() + SURVEY_PERIOD;
        Ok(())
    }

    fn survey_when_due(&mut self) -> Result<()> {
        let is_due = self.line.now() >= self.books.next_survey || self.books.state.offer.is_none();
        if is_due { self.survey() } else { Ok(()) }
    }

    fn supervise(&mut self) -> Result<()> {
        if self.line.now() < self.books.next_look {
            return Ok(());
        }
        if self.books.task.is_none() {
            self.survey_when_due()?;
        }
        let asked = self.line.now();
        let reading = self.look()?;
        // Counted from the end, so that a slow line still has time for a job.
        let period = if self.books.task.is_some() { LOOK_PERIOD_MOVING } else { LOOK_PERIOD_AT_REST };
        self.books.next_look = self.line.now() + period;
        if self.books.state.ready && !reading.hindrances.is_empty() {
            // Withdrawing the order keeps the axis from taking it up when the cause has gone.
            self.books.state.ready = false;
            self.pilot.stop(&mut self.line, reading.enabled)?;
            self.note(Activity::Braking);
            self.books.state.failure = Some(reading.hindrances.join(" "));
            return Ok(());
        }
        self.follow_task(&reading, asked)
    }

    fn follow_task(&mut self, reading: &Reading, asked: Duration) -> Result<()> {
        let (motion, now) = (self.line.motion, self.line.now());
        let steady_for = self.books.steadiness.note(reading.position, motion, now);
        let at_limit = [false, true].map(|forward| self.is_at_limit(reading.position, forward));
        let Some(task) = self.books.task.as_mut().filter(|task| asked >= task.began + STATUS_LAG) else {
            return Ok(());
        };
        let (began, at_rest) = (task.began, !reading.moving || steady_for >= STEADY);
        match task.activity {
            Activity::Positioning { target } | Activity::Shuttling { target } => {
                let off = reading.position.map_or(0, |position| (position - target).abs());
                let is_near = motion.tolerance.is_some_and(|tolerance| off <= tolerance);
                let in_window = off <= task.window.max(1);
                let arrived =
                    (reading.reached && at_rest && (in_window || is_near)) || (is_near && steady_for >= STEADY);
                match &mut task.shuttle {
                    Some(shuttle) if arrived || shuttle.arrived.is_some() => {
                        let Shuttle { other_end, dwell, .. } = *shuttle;
                        if now >= *shuttle.arrived.get_or_insert(now) + dwell {
                            self.position(other_end)?;
                            self.go_on_shuttling(other_end, Shuttle { other_end: target, dwell, arrived: None });
                        }
                    }
                    None if arrived => self.books.task = None,
                    _ if steady_for >= STALL => {
                        let positions = self.offer()?.positions;
                        return self.give_up(format!(
                            "The axis has stopped {} from its target. Check for an obstacle, a limit switch, \
                             the current limit and the gains.",
                            positions.with_unit(off)
                        ));
                    }
                    _ => {}
                }
            }
            Activity::Homing if reading.reached && at_rest => return self.halt(),
            Activity::Homing if steady_for >= STALL => {
                return self.give_up("Homing makes no way. Check the method, its speeds and the switches.".to_owned());
            }
            Activity::Inching if steady_for >= STEADY && !reading.moving => return self.halt(),
            Activity::Jogging { forward } if at_limit[usize::from(forward)] => {
                return self.give_up("The axis has reached its travel limit.".to_owned());
            }
            Activity::Braking if at_rest || !reading.enabled => {
                self.books.task = None;
                self.pilot.settle(&mut self.line)?;
            }
            Activity::Braking if now > began + LONGEST_BRAKING => {
                return Err(Error::Refused("The axis does not come to rest. Use the emergency stop.".to_owned()));
            }
            _ => {}
        }
        Ok(())
    }

    fn give_up(&mut self, cause: String) -> Result<()> {
        self.books.state.failure = Some(cause);
        self.halt()
    }
}

/// Attends to the axis until the last order has ended, or for `longest`. Says whether it has ended.
pub fn await_end(device: &mut Device, longest: Option<Duration>) -> Result<bool> {
    let clock = device.clock();
    let began = clock.now();
    loop {
        device.cancel.check()?;
        device.attend();
        let state = device.model().lock().motion.clone();
        match state.failure {
            Some(cause) if !device.is_online() => return Err(transports::LinkError::lost(device.name(), cause).into()),
            Some(cause) => return Err(Error::Refused(cause)),
            None if state.activity.is_none() => return Ok(true),
            None if longest.is_some_and(|longest| clock.now() - began >= longest) => return Ok(false),
            None => clock.sleep_until(clock.now() + Device::ATTENTION_PERIOD, &device.cancel)?,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stopped {
    /// The axis was enabled, so a stop was sent.
    pub sent: bool,
    pub reading: Reading,
}

/// Stops the axis whoever has started it, and waits until it is at rest.
pub fn stop(device: &mut Device) -> Result<Stopped> {
    release(device)?;
    device.with_axis(false, |axis| {
        let sent = axis.stop_anothers()?;
        axis.offer()?;
        Ok(Stopped { sent, reading: axis.look()? })
    })
}
