use std::time::Duration;

use transports::s_can::{Client, Station};
use transports::{Cancel, Clock};

use super::registers::{self, CONTROL_WORD, STATUS_WORD};
use super::{Drive, Transfer, no_such_node, require_no_motion_from, save_load};
use crate::drivers::pilots;
use crate::drivers::{Driver, Greeting, Setup, Synchronous};
use crate::motion::pilot::Pilot;
use crate::profile::{Kind, Parameter};
use crate::value::Value;
use crate::{Endpoint, Error, Result};

pub fn open(setup: Setup<'_>) -> Result<Box<dyn Driver>> {
    let drive = Station::drive(setup.endpoint.node).ok_or_else(|| no_such_node(setup.endpoint.node))?;
    Ok(Box::new(SCanDriver(Client::new(setup.can_link()?, drive, setup.timeout))))
}

pub(super) struct SCanDriver(pub Client);

impl Driver for SCanDriver {
    fn greet(&mut self, cancel: &Cancel) -> Result<Greeting> {
        self.0.read(STATUS_WORD, cancel)?;
        Ok(Greeting::default())
    }

    fn ping(&mut self, cancel: &Cancel) -> Result<()> {
        Ok(self.0.ping(cancel)?)
    }

    fn read(&mut self, parameter: &Parameter, cancel: &Cancel) -> Result<Value> {
        registers::decode(parameter, self.0.read(registers::address_of(parameter)?, cancel)?.value)
    }

    fn write(&mut self, parameter: &Parameter, value: &Value, _timeout: Option<Duration>) -> Result<()> {
        let (address, word) = (registers::address_of(parameter)?, registers::encode(parameter, value));
        require_no_motion_from(self, address, word)?;
        self.0.write(address, word)?;
        // Nobody else compares a command, and nothing acknowledges it.
        if parameter.kind == Kind::Command && parameter.is_readable() {
            let now = self.read(parameter, &Cancel::never())?;
            if now != *value {
                let (now, value) = (parameter.describe(&now), parameter.describe(value));
                return Err(Error::Refused(format!("{value} was written, but it reads back as {now}")));
            }
        }
        Ok(())
    }

    fn run(&mut self, action: &str, timeout: Option<Duration>) -> Result<()> {
        super::run(self, action, timeout)
    }

    fn synchronous(&mut self) -> Option<&mut dyn Synchronous> {
        Some(self)
    }

    fn pilot(&self) -> Option<Box<dyn Pilot>> {
        Some(pilots::Microphase::boxed())
    }

    fn send_control(&mut self, word: u16) -> Result<()> {
        self.set_control(word as u8)
    }

    fn move_to(&mut self, endpoint: Endpoint) {
        if let Some(drive) = Station::drive(endpoint.node) {
            self.0 = Client::new(self.0.link().clone(), drive, self.0.timeout);
        }
    }

    fn clock(&self) -> &Clock {
        self.0.link().clock()
    }
}

impl Drive for SCanDriver {
    fn get(&mut self, address: u16) -> Result<u32> {
        Ok(self.0.read(address, &Cancel::never())?.value)
    }

    fn set_control(&mut self, word: u8) -> Result<()> {
        self.0.write(CONTROL_WORD, word.into())?;
        match self.0.control_word()? {
            now if now == word => Ok(()),
            now => Err(Error::Refused(format!(
                "the control word was set to 0x{word:02X} but reads 0x{now:02X}. Is another master commanding the drive?"
            ))),
        }
    }

    fn pause(&self, time: Duration) {
        self.0.link().pause(time, &Cancel::never()).ok();
    }

    fn transfer(&mut self, transfer: Transfer, timeout: Duration) -> Result<()> {
        save_load::transfer(self, transfer, timeout)
    }
}
