//! Parameters over SIKONETZ5.

use std::time::Duration;

use transports::sikonetz5::{Client, ErrorCode};
use transports::{Cancel, Clock, ExchangeError};

use super::{Driver, Greeting, Setup};
use crate::drivers::pilots;
use crate::motion::pilot::Pilot;
use crate::profile::{Address, Parameter};
use crate::value::Value;
use crate::{Endpoint, Error, Result};

/// 1 opens the programming lock and 0 closes it (10.7.2).
const PROGRAMMING_MODE: u8 = 0xA8;

/// Ends any move and releases the motor.
const IDLE_CONTROL_WORD: u16 = 0;

pub(super) fn open(setup: Setup<'_>) -> Result<Box<dyn Driver>> {
    Ok(Box::new(Sikonetz5Driver { client: Client::new(setup.serial_client()?, setup.endpoint.node), lock_open: false }))
}

struct Sikonetz5Driver {
    /// It holds the control word that goes out with every telegram.
    client: Client,
    /// We have asked for the lock to open, and have not seen it close.
    lock_open: bool,
}

fn place(parameter: &Parameter) -> Result<(u8, u8)> {
    match (&parameter.address, parameter.value_type.range().and(parameter.value_type.size())) {
        (Address::Byte(address), Some(..=4)) => Ok((*address, 0)),
        (Address::Element { address, index }, Some(..=4)) if !parameter.is_writable() => Ok((*address, *index)),
        _ => Err(Error::Invalid(
            "SIKONETZ5 carries whole numbers of up to 32 bits, and writes none by index; correct the profile"
                .to_owned(),
        )),
    }
}

/// The manual does not say whether a short negative number fills all four bytes, so both ways are read.
pub(crate) fn value_in(data: u32, parameter: &Parameter) -> Option<Value> {
    let value_type = parameter.value_type;
    let (least, greatest) = value_type.range()?;
    let short = i128::from(data) - (greatest - least + 1);
    let readings = [data.into(), data.cast_signed().into(), if short < 0 { short } else { data.into() }];
    readings.into_iter().find_map(|number| value_type.fit(number).ok())
}

pub(crate) fn data_of(value: &Value) -> u32 {
    value.as_int().unwrap_or(0) as u32
}

impl Sikonetz5Driver {
    fn close_lock(&mut self) -> Result<()> {
        if self.lock_open {
            let closed = self.client.write(PROGRAMMING_MODE, 0, self.client.serial.timeout);
            closed.map_err(|error| Error::from(error).about("closing the programming lock"))?;
            self.lock_open = false;
        }
        Ok(())
    }
}

impl Driver for Sikonetz5Driver {
    fn greet(&mut self, cancel: &Cancel) -> Result<Greeting> {
        // Nothing resumes after a reconnect.
        self.client.control_word = IDLE_CONTROL_WORD;
        self.client.probe(cancel)?;
        // A link lost in the middle of a write can have left it open.
        self.close_lock()?;
        let details = vec![("Control word sent".to_owned(), format!("0x{IDLE_CONTROL_WORD:04X} (motor released)"))];
        Ok(Greeting { details, doubt: None })
    }

    fn ping(&mut self, cancel: &Cancel) -> Result<()> {
        Ok(self.client.ping(cancel)?)
    }

    fn read(&mut self, parameter: &Parameter, cancel: &Cancel) -> Result<Value> {
        let (address, index) = place(parameter)?;
        let data = self.client.read(address, index, cancel)?;
        let damaged = || ExchangeError::Damaged(format!("0x{data:08X} does not fit a {}", parameter.value_type)).into();
        value_in(data, parameter).ok_or_else(damaged)
    }

    /// The lock is opened only for a write that it has refused, and closed straight after, as the
    /// manual asks. That also serves a restore that turns the lock on half-way.
    fn write(&mut self, parameter: &Parameter, value: &Value, timeout: Option<Duration>) -> Result<()> {
        let (address, usual) = (place(parameter)?.0, self.client.serial.timeout);
        let write = |client: &mut Client| client.write(address, data_of(value), timeout.unwrap_or(usual)).map(drop);
        let first = write(&mut self.client);
        if first != Err(ExchangeError::Refused(ErrorCode::LOCKED.into())) {
            return Ok(first?);
        }
        self.lock_open = true;
        let written = self.client.write(PROGRAMMING_MODE, 1, usual).and_then(|_| write(&mut self.client));
        // `end_writing` tries again, and reports it.
        self.close_lock().ok();
        Ok(written?)
    }

    fn end_writing(&mut self) -> Result<()> {
        self.close_lock().map_err(|error| error.if_unanswered("It may stay open until the actuator restarts."))
    }

    fn pilot(&self) -> Option<Box<dyn Pilot>> {
        Some(pilots::Siko::on_sikonetz5())
    }

    fn send_control(&mut self, word: u16) -> Result<()> {
        self.client.control_word = word;
        // Any telegram carries it, so one that goes unanswered can be repeated.
        let never = Cancel::never();
        Ok(self.client.ping(&never).or_else(|_| self.client.ping(&never))?)
    }

    fn move_to(&mut self, endpoint: Endpoint) {
        self.client.node = endpoint.node;
        self.client.serial.line = endpoint.line();
    }

    fn clock(&self) -> &Clock {
        self.client.serial.link().clock()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::profile::{Catalogue, Protocol};

    #[test]
    fn a_number_is_read_at_its_types_width_or_not_at_all() {
        let profile = Catalogue::default().load("siko-ag05").unwrap();
        let dictionary = profile.dictionary(Some(Protocol::Sikonetz5)).unwrap();
        let read = |name, data| value_in(data, &dictionary[dictionary.find(name).unwrap()])?.as_int();
        assert_eq!(read("motor_current", 0xFFFF_FF9C), Some(-100));
        assert_eq!(read("motor_current", 0x0000_FF9C), Some(-100));
        assert_eq!(read("motor_current", 0x0001_0005), None);
        assert_eq!(read("limit_2", 0xFFFF_B1E1), Some(-19_999));
        assert_eq!(read("spindle_pitch", 1_000_000), Some(1_000_000));
        assert_eq!(read("positioning_speed", 0x100), None);
    }
}
