//! A device as a pilot sees it: whole numbers by name, and a note of all that must be put back.

use std::time::Duration;

use transports::Cancel;

use super::Remote;
use super::pilot::Beacon;
use crate::drivers::Driver;
use crate::error::unless_refused;
use crate::model::Quality;
use crate::profile::motion::Motion;
use crate::profile::{Condition, Dictionary, ParameterId};
use crate::value::Value;
use crate::write_journal::Outcome;
use crate::{Device, Error, Result};

const GLANCE_PERIOD: Duration = Duration::from_millis(10);

pub(crate) struct Line<'a> {
    pub(super) device: &'a mut Device,
    pub dictionary: &'a Dictionary,
    pub motion: &'a Motion,
    pub(super) remote: &'a Remote,
    /// The values from before we changed them, oldest first.
    pub(super) borrowed: &'a mut Vec<(ParameterId, Value)>,
    /// Raised when a stop must have the line.
    pub interrupt: Cancel,
}

fn required(name: &Option<String>) -> Result<&str> {
    name.as_deref().ok_or_else(|| Error::Invalid("The profile's motion bindings lack a parameter for this.".to_owned()))
}

impl Line<'_> {
    pub fn driver(&mut self) -> &mut dyn Driver {
        self.device.driver.as_mut()
    }

    pub fn now(&self) -> Duration {
        self.device.clock().now()
    }

    /// `None` where nothing is bound, or the device will not give it.
    pub fn get(&mut self, name: &Option<String>) -> Result<Option<i64>> {
        name.as_deref().map_or(Ok(None), |name| self.get_named(name))
    }

    pub fn get_named(&mut self, name: &str) -> Result<Option<i64>> {
        Ok(self.value(name)?.and_then(|(_, value)| Some(value.as_f64()?.round() as i64)))
    }

    pub(super) fn holds(&mut self, condition: &Condition) -> Result<Option<bool>> {
        Ok(self.value(&condition.parameter)?.map(|(id, value)| condition.holds(&self.dictionary[id], &value)))
    }

    fn value(&mut self, name: &str) -> Result<Option<(ParameterId, Value)>> {
        let is_there = |id: &ParameterId| self.device.model().lock()[*id].quality != Quality::Absent;
        let found = self.dictionary.find(name).filter(|id| self.dictionary[*id].is_readable()).filter(is_there);
        let Some(id) = found else { return Ok(None) };
        self.remote.feed_watchdog();
        self.interrupt.check()?;
        Ok(unless_refused(self.device.read_with(id, &self.interrupt))?.map(|value| (id, value)))
    }

    pub fn status(&mut self) -> Result<i64> {
        let word = self.get(&self.motion.status)?;
        word.ok_or_else(|| Error::Refused("The device will not give its status word. Check the profile.".to_owned()))
    }

    /// The number as a value that the parameter accepts.
    pub(super) fn checked(&self, name: &str, number: i64) -> Result<(ParameterId, Value)> {
        let id = self.dictionary.require(name).map_err(Error::Invalid)?;
        let parameter = &self.dictionary[id];
        let value = parameter.value_type.fit(number.into()).and_then(|value| parameter.check(&value).map(|()| value));
        Ok((id, value.map_err(|cause| Error::Invalid(cause).about(&parameter.name))?))
    }

    /// Writes a command once, and does not read it back.
    pub fn command(&mut self, name: &Option<String>, number: i64) -> Result<()> {
        let (id, value) = self.checked(required(name)?, number)?;
        self.device.send(id, &value, None).map_err(|error| error.about(&self.dictionary[id].name))
    }

    /// Writes a set-point and reads it back.
    pub fn set(&mut self, name: &Option<String>, number: i64) -> Result<()> {
        let (id, value) = self.checked(required(name)?, number)?;
        self.write(id, &value).map(drop)
    }

    /// Changes a value until control is released.
    pub fn borrow(&mut self, name: &Option<String>, number: i64) -> Result<()> {
        self.borrow_named(required(name)?, number)
    }

    pub fn borrow_named(&mut self, name: &str, number: i64) -> Result<()> {
        let (id, value) = self.checked(name, number)?;
        self.borrow_value(id, &value)
    }

    pub(super) fn borrow_value(&mut self, id: ParameterId, value: &Value) -> Result<()> {
        let before = self.value(&self.dictionary[id].name)?.map(|(_, before)| before);
        // Some devices store each write, so none is needless.
        if before.as_ref() == Some(value) {
            return Ok(());
        }
        if self.original(id).is_none() {
            self.borrowed.extend(before.map(|before| (id, before)));
        }
        self.interrupt.check()?;
        let (change, written) = (self.device.change_of(id, value), self.write(id, value));
        let is_read_back = written.as_ref().is_ok_and(|is_read_back| *is_read_back);
        self.device.record(change, &written, if is_read_back { Outcome::Verified } else { Outcome::Sent });
        written.map(drop)
    }

    /// For a value that changes along with one that is borrowed.
    pub(super) fn remember(&mut self, name: &str) -> Result<()> {
        let before = self.value(name)?;
        self.borrowed.extend(before);
        Ok(())
    }

    pub(super) fn original(&self, id: ParameterId) -> Option<Value> {
        self.borrowed.iter().find(|(borrowed, _)| *borrowed == id).map(|(_, value)| value.clone())
    }

    /// Says whether it could be read back.
    fn write(&mut self, id: ParameterId, value: &Value) -> Result<bool> {
        let parameter = &self.dictionary[id];
        self.interrupt.check()?;
        self.device.send(id, value, None).map_err(|error| error.about(&parameter.name))?;
        match self.value(&parameter.name)? {
            Some((_, now)) if now != *value => {
                let (now, value) = (parameter.describe(&now), parameter.describe(value));
                Err(Error::Refused(format!("{}: {value} was written, but it reads back as {now}", parameter.name)))
            }
            now => Ok(now.is_some()),
        }
    }

    /// From now on this goes out regularly, for as long as the device's thread is alive.
    pub fn set_beacon(&self, beacon: Beacon) {
        self.remote.set_beacon(Some(beacon));
    }

    pub fn pause(&mut self, time: Duration) -> Result<()> {
        let clock = self.device.clock();
        Ok(clock.sleep_until(clock.now() + time, &self.interrupt)?)
    }

    /// Whether `test` came to hold within `patience`.
    pub fn wait_for(&mut self, patience: Duration, mut test: impl FnMut(&mut Self) -> Result<bool>) -> Result<bool> {
        let deadline = self.now() + patience;
        while !test(self)? {
            if self.now() > deadline {
                return Ok(false);
            }
            self.pause(GLANCE_PERIOD)?;
        }
        Ok(true)
    }

    /// Whether the axis came to rest. A velocity reading can be noisy, so a steady position counts too.
    pub fn wait_for_rest(&mut self, patience: Duration) -> Result<bool> {
        let (motion, mut steadiness) = (self.motion, Steadiness::default());
        self.wait_for(patience, |line| {
            let (velocity, position) = (line.get(&motion.velocity)?, line.get(&motion.position)?);
            let steady_for = steadiness.note(position, motion, line.now());
            Ok(velocity.is_some_and(|velocity| velocity.abs() <= motion.standstill) || steady_for >= STEADY)
        })
    }

    /// For what must not change under a moving axis.
    pub fn require_rest(&mut self) -> Result<()> {
        match self.wait_for_rest(LONGEST_BRAKING)? {
            true => Ok(()),
            false => Err(Error::Refused("The axis does not come to rest.".to_owned())),
        }
    }
}

/// An axis whose position has not changed for this long is at rest.
pub(super) const STEADY: Duration = Duration::from_millis(300);
pub(super) const LONGEST_BRAKING: Duration = Duration::from_secs(10);

/// How long the position has stayed the same, give or take a count or two.
#[derive(Default)]
pub(super) struct Steadiness(Option<(Option<i64>, Duration)>);

impl Steadiness {
    pub fn note(&mut self, position: Option<i64>, motion: &Motion, now: Duration) -> Duration {
        let jitter = motion.tolerance.map_or(1, |tolerance| tolerance / 4);
        self.0.take_if(|(anchor, _)| anchor.zip(position).is_some_and(|(old, new)| (old - new).abs() > jitter));
        now.saturating_sub(self.0.get_or_insert((position, now)).1)
    }
}
