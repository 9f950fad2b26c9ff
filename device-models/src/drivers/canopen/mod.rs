//! Parameters as CANopen objects, by SDO.

mod emergencies;
mod identity;
mod pdo_locks;
mod state;

use std::sync::Arc;
use std::time::Duration;

use emergencies::Emergencies;
pub(crate) use identity::identify;
use transports::can::CanLink;
use transports::canopen::emcy::Emergency;
use transports::canopen::sdo::{SdoClient, Transfer};
use transports::canopen::{Address as Object, nmt};
use transports::{Cancel, Clock};

use super::{Driver, Greeting, Setup, Staging};
use crate::drivers::pilots;
use crate::error::unless_refused;
use crate::motion::pilot::Pilot;
use crate::profile::{Address, Kind, Parameter};
use crate::value::{Value, ValueType};
use crate::{Endpoint, Error, Result};

/// Every node has it.
const DEVICE_TYPE: Object = Object::new(0x1000, 0);
const READ_TRIES: usize = 2;
/// For a request that may well go unanswered.
const GLANCE: Duration = Duration::from_millis(100);

pub(super) fn open(setup: Setup<'_>) -> Result<Box<dyn Driver>> {
    let client = SdoClient::new(setup.can_link()?, setup.endpoint.node);
    Ok(Box::new(CanopenDriver { emergencies: None, client, timeout: setup.timeout, bit_rate: setup.endpoint.bit_rate }))
}

struct CanopenDriver {
    client: SdoClient,
    /// From the first greeting on.
    emergencies: Option<Emergencies>,
    timeout: Duration,
    bit_rate: u32,
}

fn object_of(parameter: &Parameter) -> Result<Object> {
    match parameter.address {
        Address::Object { index, sub } => Ok(Object::new(index, sub)),
        _ => Err(Error::Invalid("it is no CANopen object".to_owned())),
    }
}

/// Spare bytes are cut off. Missing ones are never made up.
fn decode(value_type: ValueType, data: Vec<u8>) -> Result<Value> {
    value_type.from_le_bytes(&data).ok_or_else(|| {
        Error::Refused(format!(
            "the device sent {} bytes, too few for the type {value_type}. Correct the type in the profile or EDS.",
            data.len()
        ))
    })
}

impl CanopenDriver {
    fn upload(&self, object: Object, transfer: &Transfer) -> Result<Vec<u8>> {
        for _ in 1..READ_TRIES {
            match self.client.upload(object, transfer) {
                Err(error) if error.is_unanswered() => {}
                result => return Ok(result?),
            }
        }
        Ok(self.client.upload(object, transfer)?)
    }

    /// An unsigned object of any length; `None` where the node declines to give it.
    fn number(&self, object: Object, value_type: ValueType, cancel: &Cancel) -> Result<Option<i128>> {
        let data = unless_refused(self.upload(object, &Transfer::new(self.timeout, cancel)))?;
        Ok(data.and_then(|data| value_type.from_le_bytes(&[data, vec![0; 8]].concat())?.as_int()))
    }

    /// A refusal is an answer too.
    fn knock(&self, timeout: Duration, cancel: &Cancel) -> Result<()> {
        let reply = self.client.upload(DEVICE_TYPE, &Transfer::new(timeout, cancel));
        unless_refused(reply.map_err(Error::from)).map(drop)
    }

    /// A node that is finding the bit rate spends the first frame on that.
    fn first_contact(&self, cancel: &Cancel) -> Result<()> {
        match self.knock(self.timeout.min(GLANCE), cancel) {
            Err(error) if error.is_unanswered() => self.knock(self.timeout, cancel),
            result => result,
        }
    }
}

impl Driver for CanopenDriver {
    fn greet(&mut self, cancel: &Cancel) -> Result<Greeting> {
        self.first_contact(cancel)?;
        self.find_emergencies(cancel);
        Ok(Greeting::default())
    }

    fn slow_details(&mut self, cancel: &Cancel) -> Result<Vec<(String, String)>> {
        let state = self.state(GLANCE, cancel)?.map_or("not reported".to_owned(), |state| state.to_string());
        let controller = self.client.link().status().state.to_string();
        Ok(vec![("NMT state".to_owned(), state), ("CAN controller".to_owned(), controller)])
    }

    fn ping(&mut self, cancel: &Cancel) -> Result<()> {
        self.knock(self.timeout, cancel)
    }

    fn read(&mut self, parameter: &Parameter, cancel: &Cancel) -> Result<Value> {
        let transfer = Transfer { block: is_domain(parameter), ..Transfer::new(self.timeout, cancel) };
        decode(parameter.value_type, self.upload(object_of(parameter)?, &transfer)?)
    }

    fn write(&mut self, parameter: &Parameter, value: &Value, timeout: Option<Duration>) -> Result<()> {
        let never = Cancel::never();
        let transfer =
            Transfer { block: is_domain(parameter), ..Transfer::new(timeout.unwrap_or(self.timeout), &never) };
        Ok(self.client.download(object_of(parameter)?, &parameter.value_type.to_le_bytes(value), &transfer)?)
    }

    fn run(&mut self, action: &str, _timeout: Option<Duration>) -> Result<()> {
        match action {
            "reset" => Ok(self.client.link().send(nmt::Command::ResetNode.frame(self.client.node()))?),
            _ => Err(Error::Invalid(format!("CANopen has no '{action}' of its own; give the profile steps for it"))),
        }
    }

    fn canopen_link(&self) -> Option<(Arc<CanLink>, Duration)> {
        Some((self.client.link().clone(), self.timeout))
    }

    fn staging(&mut self) -> Option<&mut dyn Staging> {
        Some(self)
    }

    fn emergencies(&mut self) -> Vec<(Duration, Emergency)> {
        self.emergencies.iter().flat_map(|heard| heard.take(self.client.node(), self.clock().now())).collect()
    }

    fn pilot(&self) -> Option<Box<dyn Pilot>> {
        Some(pilots::Cia402::boxed(self.client.link().clone(), self.client.node()))
    }

    fn move_to(&mut self, endpoint: Endpoint) {
        let link = self.client.link().clone();
        if std::mem::replace(&mut self.bit_rate, endpoint.bit_rate) != endpoint.bit_rate
            && let Err(error) = link.set_bit_rate(endpoint.bit_rate)
        {
            tracing::warn!("{error}");
        }
        self.client = SdoClient::new(link, endpoint.node);
    }

    fn clock(&self) -> &Clock {
        self.client.link().clock()
    }
}

/// Bytes that are a setting are a short octet string.
fn is_domain(parameter: &Parameter) -> bool {
    parameter.value_type == ValueType::Bytes && parameter.kind != Kind::Setting
}
