//! What any CANopen node can be asked, with no profile and with no effect on it.

use std::time::Duration;

use transports::ExchangeError;
use transports::canopen::Address;
use transports::canopen::heartbeat::Watch;
use transports::canopen::nmt::State;
use transports::canopen::sdo::{SdoClient, Transfer, cut_at_nul};

use super::Bus;
use super::lss::Selected;
use crate::profile::NodeIdentity;
use crate::{Error, Result};

pub(super) const DEVICE_TYPE: Address = Address::new(0x1000, 0);
pub(super) const SERIAL_NUMBER: Address = Address::new(0x1018, 4);
const NAME: Address = Address::new(0x1008, 0);
const GUARD_TIME: Address = Address::new(0x100C, 0);
const LIFE_TIME_FACTOR: Address = Address::new(0x100D, 0);
const HEARTBEAT_TIME: Address = Address::new(0x1017, 0);
/// A slower heartbeat is not waited for.
pub(super) const LONGEST_HEARTBEAT: Duration = Duration::from_secs(2);
const LONGEST_NAME: usize = 1024;

/// How a node's state can be learnt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reporting {
    Heartbeat(Duration),
    WhenAsked,
    /// One request would start its life guarding, and it would fault when no second one came.
    MustNotBeAsked,
}

/// `None` where the node refuses, keeps silent or talks nonsense. A failure of the link stays an error.
pub(super) fn if_told<T>(result: Result<T, ExchangeError>) -> Result<Option<T>> {
    match result {
        Err(error @ (ExchangeError::Link(_) | ExchangeError::Cancelled)) => Err(error.into()),
        other => Ok(other.ok()),
    }
}

impl Bus {
    pub(super) fn upload(&self, node: u8, address: Address) -> Result<Vec<u8>, ExchangeError> {
        let transfer = Transfer { max_size: LONGEST_NAME, ..Transfer::new(self.timeout, &self.cancel) };
        SdoClient::new(self.link.clone(), node).upload(address, &transfer)
    }

    /// Some nodes send rubbish above the object's `width` in bytes.
    fn number(&self, node: u8, address: Address, width: usize) -> Result<u32, ExchangeError> {
        let bytes = self.upload(node, address)?;
        Ok(bytes.iter().take(width).rev().fold(0, |number, byte| number << 8 | u32::from(*byte)))
    }

    /// With the serial number.
    pub(super) fn identify(&self, node: u8) -> Result<(NodeIdentity, Option<u32>)> {
        let long = |address| if_told(self.number(node, address, 4));
        let part = |sub| long(Address::new(0x1018, sub));
        let serial = long(SERIAL_NUMBER)?;
        let name = if_told(self.upload(node, NAME))?
            .map(|bytes| String::from_utf8_lossy(cut_at_nul(&bytes)).trim().to_owned());
        let identity = NodeIdentity {
            device_type: long(DEVICE_TYPE)?,
            name: name.filter(|name| !name.is_empty()),
            vendor: part(1)?,
            product: part(2)?,
            revision: part(3)?,
        };
        Ok((identity, serial))
    }

    /// The four parts of 1018h, by which LSS selects a device.
    pub fn lss_identity(&self, node: u8) -> Result<Selected> {
        let part = |sub| {
            let address = Address::new(0x1018, sub);
            self.number(node, address, 4).map_err(|error| Error::from(error).about(&format!("node {node}, {address}")))
        };
        Ok(Selected { identity: [part(1)?, part(2)?, part(3)?, part(4)?], node: Some(node) })
    }

    /// Whether it serves SDO. One that is finding the bit rate spends the first request on that.
    pub(super) fn answers(&self, node: u8) -> Result<bool> {
        let knock = || match self.upload(node, DEVICE_TYPE) {
            Err(ExchangeError::Refused(_)) => Ok(true),
            other => if_told(other).map(|reply| reply.is_some()),
        };
        Ok(knock()? || knock()?)
    }

    pub(super) fn await_answer(&self, node: u8, patience: Duration) -> Result<bool> {
        let deadline = self.now() + patience;
        while self.now() < deadline {
            if self.answers(node)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Of a node that serves SDO; `None` where it cannot be learnt without harm.
    pub(super) fn state(&self, node: u8) -> Result<Option<State>> {
        self.state_by(node, self.reporting(node)?)
    }

    pub(super) fn state_by(&self, node: u8, reporting: Reporting) -> Result<Option<State>> {
        match reporting {
            Reporting::Heartbeat(period) if period <= LONGEST_HEARTBEAT => {
                let watch = Watch::new(&self.link, node);
                let beat = watch.wait_for(|state| state != State::BootUp, period + self.timeout, &self.cancel);
                Ok(if_told(beat)?.map(|beat| beat.state))
            }
            Reporting::WhenAsked => self.guard(node),
            _ => Ok(None),
        }
    }

    pub(super) fn reporting(&self, node: u8) -> Result<Reporting> {
        let setting = |address, width| match self.number(node, address, width) {
            Err(ExchangeError::Refused(_)) => Ok(Some(0)),
            other => if_told(other),
        };
        if let Some(period @ 1..) = setting(HEARTBEAT_TIME, 2)? {
            return Ok(Reporting::Heartbeat(Duration::from_millis(period.into())));
        }
        let is_unguarded = setting(GUARD_TIME, 2)? == Some(0) || setting(LIFE_TIME_FACTOR, 1)? == Some(0);
        Ok(if is_unguarded { Reporting::WhenAsked } else { Reporting::MustNotBeAsked })
    }

    /// Asks by node guarding. See [`Reporting`] first.
    pub(super) fn guard(&self, node: u8) -> Result<Option<State>> {
        if !self.link.carries_remote_frames() {
            return Ok(None);
        }
        Ok(if_told(Watch::new(&self.link, node).guard(self.timeout, &self.cancel))?.map(|beat| beat.state))
    }
}
