//! Writing one parameter, and reading it back.

use std::time::Duration;

use transports::Cancel;

use super::{Device, Feature};
use crate::profile::{Effect, Kind, Parameter, ParameterId};
use crate::value::Value;
use crate::write_journal::Outcome;
use crate::{Error, ErrorClass, Result};

fn is_compared(parameter: &Parameter) -> bool {
    parameter.kind != Kind::Command && parameter.is_readable()
}

impl Device {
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
}
