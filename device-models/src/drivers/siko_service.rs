//! Parameters over the SIKO service protocol. An address is the command that reads; `Q:1-2` is
//! bits 1 to 2 of the reply to `Q`.

use std::time::Duration;

use transports::siko_service::{Answer, Client, Command};
use transports::{Cancel, Clock, ExchangeError};

use super::{Driver, Greeting, Setup};
use crate::drivers::pilots;
use crate::motion::pilot::Pilot;
use crate::profile::{BitField, Kind, Parameter};
use crate::value::{Value, ValueType};
use crate::{Endpoint, Error, Result};

pub(super) fn open(setup: Setup<'_>) -> Result<Box<dyn Driver>> {
    Ok(Box::new(ServiceDriver { client: Client::new(setup.serial_client()?) }))
}

struct ServiceDriver {
    client: Client,
}

/// The command that writes a parameter, without its value.
pub(crate) fn write_code(parameter: &Parameter) -> String {
    parameter.wire.as_ref().and_then(|wire| wire.write.clone()).unwrap_or_else(|| parameter.address.to_string())
}

pub(crate) fn query_for(parameter: &Parameter) -> Result<(Command, Option<BitField>), String> {
    let address = parameter.address.to_string();
    let Some((code, bits)) = address.split_once(':') else { return Ok((Command::query(&address)?, None)) };
    let (first, last) = bits.split_once('-').unwrap_or((bits, bits));
    match (first.parse::<u8>(), last.parse::<u8>()) {
        (Ok(first), Ok(last @ ..16)) if first <= last => {
            Ok((Command::query(code)?, Some(BitField { first, width: last - first + 1, name: String::new() })))
        }
        _ => Err(format!("'{bits}' is not a run of bits such as 1-2")),
    }
}

pub(crate) fn value_in(answer: &Answer, field: Option<BitField>, value_type: ValueType) -> Option<Value> {
    let number = match answer {
        Answer::Text(text) if value_type == ValueType::Text => return Some(Value::Text(text.clone())),
        // The manual gives the gear ratio only as eight characters.
        Answer::Text(text) => text.split(|c: char| !c.is_ascii_digit()).find_map(|digits| digits.parse().ok())?,
        Answer::Number(number) => i128::from(*number),
        Answer::Done => return None,
    };
    value_type.fit(field.map_or(number, |field| field.get(number))).ok()
}

impl Driver for ServiceDriver {
    fn greet(&mut self, cancel: &Cancel) -> Result<Greeting> {
        self.client.probe(cancel)?;
        Ok(Greeting::default())
    }

    fn ping(&mut self, cancel: &Cancel) -> Result<()> {
        Ok(self.client.ping(cancel)?)
    }

    fn read(&mut self, parameter: &Parameter, cancel: &Cancel) -> Result<Value> {
        let (query, field) =
            query_for(parameter).map_err(|cause| Error::Invalid(format!("{cause}; correct the profile")))?;
        // A reading may change from one reply to the next. Decisions rest on the others.
        let is_reading = parameter.kind == Kind::Measurement && parameter.bits.is_empty();
        let answer =
            if is_reading { self.client.read(&query, cancel)? } else { self.client.read_confirmed(&query, cancel)? };
        let damaged = || ExchangeError::Damaged(format!("the reply to {query} is no {}", parameter.value_type)).into();
        value_in(&answer, field, parameter.value_type).ok_or_else(damaged)
    }

    fn write(&mut self, parameter: &Parameter, value: &Value, timeout: Option<Duration>) -> Result<()> {
        let number = value.as_int().and_then(|number| i64::try_from(number).ok());
        let number =
            number.ok_or_else(|| Error::Invalid("the service protocol writes only whole numbers".to_owned()))?;
        let order = Command::order(&write_code(parameter), number).map_err(Error::Invalid)?;
        Ok(self.client.write(&order, timeout.unwrap_or(self.client.serial.timeout))?)
    }

    fn pilot(&self) -> Option<Box<dyn Pilot>> {
        Some(pilots::Siko::on_service_protocol())
    }

    fn send_control(&mut self, word: u16) -> Result<()> {
        let order = Command::order(&char::from(word as u8).to_string(), 0).map_err(Error::Invalid)?;
        // A stop cannot wait until an overdue reply has been waited out, and does no harm twice.
        if order.code() == "N" && !self.client.serial.is_in_step() {
            let serial = &self.client.serial;
            serial.link().send(serial.line, transports::serial::Request::new(order.bytes()))?;
        }
        Ok(self.client.write(&order, self.client.serial.timeout)?)
    }

    fn move_to(&mut self, endpoint: Endpoint) {
        self.client.serial.line = endpoint.line();
    }

    fn clock(&self) -> &Clock {
        self.client.serial.link().clock()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gear_ratio_is_the_first_number_in_its_text() {
        let read = |text: &str| value_in(&Answer::Text(text.to_owned()), None, ValueType::Unsigned(16));
        for text in ["00000098", "98:1", "i = 98"] {
            assert_eq!(read(text), Some(Value::Int(98)));
        }
        assert_eq!(read("none"), None);
    }
}
