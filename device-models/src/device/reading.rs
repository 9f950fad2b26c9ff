//! Reading one parameter.

use transports::Cancel;

use super::Device;
use crate::drivers::Driver;
use crate::error::unless_refused;
use crate::model::Quality;
use crate::profile::{Condition, ParameterId};
use crate::value::Value;
use crate::{Error, ErrorClass, Result};

impl Device {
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

    pub(super) fn take_result(&self, id: ParameterId, result: &Result<Value>) {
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

    /// For a request that only reads: a stop interrupts it, and it is asked again afterwards.
    pub(super) fn giving_way<T>(
        &mut self,
        cancel: &Cancel,
        ask: impl Fn(&mut dyn Driver, &Cancel) -> Result<T>,
    ) -> Result<T> {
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
}
