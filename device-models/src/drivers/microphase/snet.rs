use std::time::Duration;

use transports::snet::{Client, Node, Place, Request};
use transports::{Cancel, Clock};

use super::registers::{self, CONTROL_WORD, STATUS_WORD, status};
use super::{Drive, Transfer, no_such_node, require_no_motion_from, require_sound_flash};
use crate::drivers::pilots;
use crate::drivers::{Driver, Greeting, Setup};
use crate::motion::pilot::Pilot;
use crate::profile::{Kind, Parameter};
use crate::value::Value;
use crate::{Endpoint, Error, Result};

/// Room on the line for a reply that is not waited for.
const REPLY_TIME: Duration = Duration::from_millis(30);

pub fn open(setup: Setup<'_>) -> Result<Box<dyn Driver>> {
    let node = Node::new(setup.endpoint.node).ok_or_else(|| no_such_node(setup.endpoint.node))?;
    Ok(Box::new(SNetDriver(Client { serial: setup.serial_client()?, node })))
}

struct SNetDriver(Client);

fn place_of(parameter: &Parameter) -> Result<Place> {
    match Place::of(registers::address_of(parameter)?) {
        Place::Parameter(_) if parameter.value_type.size() > Some(2) => {
            Err(Error::Invalid("a keypad parameter has 16 bits over S-Net; correct its type".to_owned()))
        }
        place => Ok(place),
    }
}

impl Driver for SNetDriver {
    fn greet(&mut self, cancel: &Cancel) -> Result<Greeting> {
        self.0.read(STATUS_WORD, cancel)?;
        Ok(Greeting::default())
    }

    fn ping(&mut self, cancel: &Cancel) -> Result<()> {
        Ok(self.0.ping(cancel)?)
    }

    fn read(&mut self, parameter: &Parameter, cancel: &Cancel) -> Result<Value> {
        let address = place_of(parameter)?.address();
        // The status word decides whether the axis counts as free.
        let word = if parameter.kind == Kind::Measurement && address != STATUS_WORD {
            self.0.read(address, cancel)
        } else {
            self.0.read_confirmed(address, cancel)
        };
        registers::decode(parameter, word?)
    }

    fn write(&mut self, parameter: &Parameter, value: &Value, timeout: Option<Duration>) -> Result<()> {
        let (place, word) = (place_of(parameter)?, registers::encode(parameter, value));
        require_no_motion_from(self, place.address(), word)?;
        self.0.command(Request::Write(place, word), timeout.unwrap_or(self.0.serial.timeout))?;
        Ok(())
    }

    fn run(&mut self, action: &str, timeout: Option<Duration>) -> Result<()> {
        super::run(self, action, timeout)
    }

    fn pilot(&self) -> Option<Box<dyn Pilot>> {
        Some(pilots::Microphase::boxed())
    }

    fn send_control(&mut self, word: u16) -> Result<()> {
        // A stop cannot wait until an overdue reply has been waited out, and does no harm twice.
        if word as u8 & registers::control::MOTION == 0 && !self.0.serial.is_in_step() {
            let bytes = Request::Write(Place::of(CONTROL_WORD), word.into()).encode(self.0.node);
            self.0.serial.link().send(self.0.serial.line, transports::serial::Request::new(&bytes))?;
            self.clock().sleep(REPLY_TIME);
        }
        self.set_control(word as u8)
    }

    fn move_to(&mut self, endpoint: Endpoint) {
        self.0.node = Node::new(endpoint.node).unwrap_or(self.0.node);
        self.0.serial.line = endpoint.line();
    }

    fn clock(&self) -> &Clock {
        self.0.serial.link().clock()
    }
}

impl Drive for SNetDriver {
    fn get(&mut self, address: u16) -> Result<u32> {
        Ok(self.0.read_confirmed(address, &Cancel::never())?)
    }

    fn sample(&mut self, address: u16) -> Result<u32> {
        Ok(self.0.read(address, &Cancel::never())?)
    }

    fn set_control(&mut self, word: u8) -> Result<()> {
        self.0.command(Request::Write(Place::of(CONTROL_WORD), word.into()), self.0.serial.timeout)?;
        Ok(())
    }

    fn pause(&self, time: Duration) {
        self.clock().sleep(time);
    }

    fn transfer(&mut self, transfer: Transfer, timeout: Duration) -> Result<()> {
        let state = self.0.command(if transfer == Transfer::Save { Request::Save } else { Request::Load }, timeout)?;
        if state.status & status::TORQUE != 0 {
            let cause = "the axis became enabled, so the drive may have ignored it. Disable the axis and try again.";
            return Err(Error::Refused(cause.to_owned()));
        }
        require_sound_flash(state.alarm.into())
    }
}
