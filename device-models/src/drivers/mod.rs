//! A driver joins a protocol to a dictionary. Above it, nobody asks which protocol is in use.

pub(crate) mod canopen;
pub(crate) mod microphase;
pub(crate) mod modbus;
mod pilots;
pub(crate) mod siko_service;
pub(crate) mod sikonetz5;
mod staging;
mod synchronous;

use std::sync::Arc;
use std::time::Duration;

pub(crate) use staging::{Block, Lock, Staging};
pub(crate) use synchronous::Synchronous;
use transports::can::CanLink;
use transports::canopen::emcy::Emergency;
use transports::serial::{SerialClient, SerialLink};
use transports::{Cancel, Clock};

use crate::motion::pilot::Pilot;
use crate::profile::{Dictionary, Parameter, ParameterId, Protocol};
use crate::value::Value;
use crate::{Endpoint, Error, Result, Target};

#[derive(Clone)]
pub(crate) enum Link {
    Serial(Arc<SerialLink>),
    Can(Arc<CanLink>),
}

/// What a driver is made from.
pub(crate) struct Setup<'a> {
    pub link: Link,
    pub target: &'a Target,
    pub dictionary: Arc<Dictionary>,
    pub endpoint: Endpoint,
    pub timeout: Duration,
}

impl Setup<'_> {
    pub fn serial_client(&self) -> Result<SerialClient> {
        match &self.link {
            Link::Serial(link) => Ok(SerialClient::new(link.clone(), self.endpoint.line(), self.timeout)),
            Link::Can(_) => Err(self.wrong_link()),
        }
    }

    pub fn can_link(&self) -> Result<Arc<CanLink>> {
        match &self.link {
            Link::Can(link) => Ok(link.clone()),
            Link::Serial(_) => Err(self.wrong_link()),
        }
    }

    fn wrong_link(&self) -> Error {
        Error::Invalid(format!("{} cannot carry {}", self.target.link, self.dictionary.protocol.title()))
    }
}

/// What a driver learnt at first contact.
#[derive(Clone, Debug, Default)]
pub(crate) struct Greeting {
    /// For the target information, as name and value.
    pub details: Vec<(String, String)>,
    /// Why values may be misread. While there is a doubt, nothing is written or saved.
    pub doubt: Option<String>,
}

pub(crate) trait Driver: Send {
    /// First contact, and again after every lost link or restart. It only reads.
    fn greet(&mut self, cancel: &Cancel) -> Result<Greeting>;

    /// More for the target information, where finding it out can mean waiting for what never comes.
    fn slow_details(&mut self, _cancel: &Cancel) -> Result<Vec<(String, String)>> {
        Ok(Vec::new())
    }

    /// One try, to learn whether the device is there.
    fn ping(&mut self, cancel: &Cancel) -> Result<()>;

    fn read(&mut self, parameter: &Parameter, cancel: &Cancel) -> Result<Value>;

    /// The groups among `ids` that one request each can read.
    fn blocks_among(&self, _ids: &[ParameterId]) -> Vec<Vec<ParameterId>> {
        Vec::new()
    }

    /// The values of one such group, in its order.
    fn read_block(&mut self, _block: &[ParameterId], _cancel: &Cancel) -> Result<Vec<Value>> {
        Ok(Vec::new())
    }

    /// Sends the value once. `timeout` replaces the usual one, for slow commands.
    fn write(&mut self, parameter: &Parameter, value: &Value, timeout: Option<Duration>) -> Result<()>;

    /// Does the action that the profile marks `by_protocol`: `store`, `reset` or a named one.
    fn run(&mut self, action: &str, _timeout: Option<Duration>) -> Result<()> {
        Err(Error::Invalid(format!("this protocol has no '{action}' of its own; give the profile steps for it")))
    }

    /// Comes before a run of writes, to open a programming lock or the like.
    fn begin_writing(&mut self) -> Result<()> {
        Ok(())
    }

    /// Comes after it, also when a write has failed.
    fn end_writing(&mut self) -> Result<()> {
        Ok(())
    }

    /// The emergency messages heard since the last call, each with how long ago it came.
    fn emergencies(&mut self) -> Vec<(Duration, Emergency)> {
        Vec::new()
    }

    /// The protocol's synchronous exchange, if it has one.
    fn synchronous(&mut self) -> Option<&mut dyn Synchronous> {
        None
    }

    /// The bus and the time-out, if the device is a CANopen node.
    fn canopen_link(&self) -> Option<(Arc<CanLink>, Duration)> {
        None
    }

    /// What the protocol asks of a bulk write, if anything.
    fn staging(&mut self) -> Option<&mut dyn Staging> {
        None
    }

    /// What moves the axis over this protocol, if anything can.
    fn pilot(&self) -> Option<Box<dyn Pilot>> {
        None
    }

    /// Sends the protocol's own control word or command character in the very next frame.
    fn send_control(&mut self, _word: u16) -> Result<()> {
        Err(Error::Invalid("this protocol has no control word of its own".to_owned()))
    }

    /// Talks to the device at another address or line setting from now on.
    fn move_to(&mut self, endpoint: Endpoint);

    fn clock(&self) -> &Clock;
}

pub(crate) fn open(setup: Setup<'_>) -> Result<Box<dyn Driver>> {
    match setup.dictionary.protocol {
        Protocol::Modbus => modbus::open(setup),
        Protocol::Sikonetz5 => sikonetz5::open(setup),
        Protocol::SikoService => siko_service::open(setup),
        Protocol::Canopen => canopen::open(setup),
        Protocol::SNet => microphase::open_s_net(setup),
        Protocol::SCan => microphase::open_s_can(setup),
    }
}
