//! Finding a device by LSS, and giving it an address even if it has none or shares one.

use std::str::FromStr;

use transports::canopen::NODE_IDS;
use transports::canopen::lss::{FASTSCAN_LIMIT, Identity, LssMaster};
use transports::{Cancel, ExchangeError};

use super::address::{self, Moved, NewAddress};
use super::{Bus, nmt};
use crate::profile::{Dictionary, Protocol};
use crate::value::parse_integer;
use crate::write_journal::{Change, Subject};
use crate::{Connector, Error, Result};

/// A fastscan waits out some 130 time-outs, so it takes this share of the usual one.
const FASTSCAN_SHARE: u32 = 5;
/// Storing may take a device a while.
const STORE_TIMEOUT: std::time::Duration = std::time::Duration::from_secs(3);
const NO_ANSWER: &str =
    "Check all four parts of the identity. Not every device has LSS, and some serve it only outside Operational.";

pub const GLOBAL_WARNING: &str =
    "Every device on the bus that has LSS goes into configuration for a moment. Use this with one device connected.";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Selection {
    Identity(Identity),
    /// One of the devices that have no node id.
    Fastscan,
    /// The only device on the bus. Only after the user has seen [`GLOBAL_WARNING`].
    Global,
}

/// `VENDOR:PRODUCT:REVISION:SERIAL`.
impl FromStr for Selection {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parts: Option<Vec<u32>> = text.split(':').map(|part| parse_integer(part.trim())?.try_into().ok()).collect();
        parts.and_then(|parts| parts.try_into().ok()).map(Self::Identity).ok_or_else(|| {
            format!("'{text}' is not an identity; write VENDOR:PRODUCT:REVISION:SERIAL, like 0x46C:0x5845A80:1:4711")
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Selected {
    pub identity: Identity,
    pub node: Option<u8>,
}

impl Selected {
    /// As [`Selection`] reads it.
    pub fn identity_text(&self) -> String {
        let [vendor, product, revision, serial] = self.identity;
        format!("0x{vendor:X}:0x{product:X}:0x{revision:X}:{serial}")
    }

    pub fn consequences(&self, bus: &Bus, wanted: NewAddress) -> String {
        let restart = self.node.map(|node| {
            format!(" All that answers as node {node} restarts: settings not stored are lost, and a motor is released.")
        });
        let (identity, rate) = (self.identity_text(), wanted.rate_warning(bus));
        format!("The device {identity} stores {wanted}.{}{rate}", restart.unwrap_or_default())
    }
}

/// Runs `work`, and takes every device out of configuration whatever happens.
fn in_configuration<T>(bus: &Bus, work: impl FnOnce(LssMaster<'_>) -> Result<T>) -> Result<T> {
    let master = || LssMaster { link: &bus.link, timeout: bus.timeout, cancel: &bus.cancel };
    let result = work(master());
    let left = master().switch_global(false);
    let result = result.map_err(|error| if error.is_unanswered() { error.about("LSS") } else { error })?;
    Ok(left.map(|()| result)?)
}

fn select(master: &LssMaster<'_>, identity: Identity) -> Result<()> {
    master.select(identity).map_err(|error| Error::from(error).if_unanswered(NO_ANSWER))
}

/// Changes no setting.
pub fn find(bus: &Bus, selection: Selection) -> Result<Selected> {
    in_configuration(bus, |master| {
        let identity = match selection {
            Selection::Identity(identity) => select(&master, identity).map(|()| identity)?,
            Selection::Fastscan => {
                let timeout = bus.timeout / FASTSCAN_SHARE;
                let nobody = || Error::from(ExchangeError::NoReply(timeout)).if_unanswered(FASTSCAN_LIMIT);
                LssMaster { timeout, ..master }.fastscan()?.ok_or_else(nobody)?
            }
            Selection::Global => {
                master.switch_global(true)?;
                if let several @ 2.. = master.count_selected()? {
                    return Err(Error::Invalid(format!("{several} devices answer LSS. Select one by its identity.")));
                }
                master.inquire_identity()?
            }
        };
        Ok(Selected { identity, node: Some(master.inquire_node_id()?).filter(|node| NODE_IDS.contains(node)) })
    })
}

/// Only after the user has seen [`Selected::consequences`].
pub fn assign(connector: &Connector, bus: &Bus, selected: Selected, wanted: NewAddress) -> Result<Moved> {
    let node = wanted.node.or(selected.node);
    let node = node.ok_or_else(|| Error::Invalid("This device has no node id yet; give it one too.".to_owned()))?;
    let index = wanted.lss_index(None)?;
    address::require_free(bus, selected.node, node)?;
    if let Some(present) = selected.node {
        nmt::require_axis_disabled(connector, bus, &bus.target(present, Protocol::Canopen, None))?;
    }
    bus.cancel.check()?;
    // From here on, the user must learn where the device is.
    let bus = Bus { cancel: Cancel::never(), ..bus.clone() };
    store(&bus, selected.identity, wanted, index)?;
    if selected.node.is_none() {
        bus.await_answer(node, address::LONGEST_RESTART)?;
    }
    address::restart(&bus, selected.node.unwrap_or(node), node, wanted.bit_rate)
}

/// The values hold from the device's next reset.
pub(super) fn store(bus: &Bus, identity: Identity, wanted: NewAddress, rate_index: Option<u8>) -> Result<()> {
    in_configuration(bus, |master| {
        select(&master, identity)?;
        let before = master.inquire_node_id()?;
        let stored = configure(master, before, wanted.node, rate_index);
        let node = Some(before).filter(|node| NODE_IDS.contains(node));
        let device = Selected { identity, node }.identity_text();
        let subject = Subject { device, serial: Some(identity[3].to_string()), ..bus.subject(node) };
        let old = wanted.node.map(|_| node.map_or("no node id".to_owned(), |node| format!("node id {node}")));
        bus.record(subject, Change { old, ..Change::command("LSS", wanted) }, &stored);
        stored
    })
}

fn configure(master: LssMaster<'_>, before: u8, node: Option<u8>, rate_index: Option<u8>) -> Result<()> {
    // The bit rate goes first, as the likelier one to be refused.
    rate_index.map(|index| master.set_bit_rate(index)).transpose()?;
    node.map(|node| master.set_node_id(node)).transpose()?;
    let stored = LssMaster { timeout: STORE_TIMEOUT, ..master }.store();
    if matches!(stored, Err(ExchangeError::Refused(_))) {
        // Or it would move at its next reset, long after we reported a failure.
        master.set_node_id(before).ok();
    }
    stored.map_err(|error| Error::from(error).if_unanswered("Whether it was stored is unknown; scan the bus."))
}

impl NewAddress {
    /// Place 5 of the table is reserved, so it serves only where the device's own table has the rate there.
    pub(super) fn lss_index(self, dictionary: Option<&Dictionary>) -> Result<Option<u8>> {
        const RESERVED: u8 = 5;
        const AUTOMATIC: u8 = 9;
        let Some(rate) = self.bit_rate else { return Ok(None) };
        let own = dictionary.and_then(|dictionary| address::rate_value(dictionary, rate).ok()?.1.as_int());
        let index = match rate {
            address::BitRate::Automatic => Some(AUTOMATIC),
            address::BitRate::Fixed(rate) => transports::canopen::lss::bit_rate_index(rate),
        };
        let index = index.or((own == Some(RESERVED.into())).then_some(RESERVED));
        let offered = "10k, 20k, 50k, 125k, 250k, 500k, 800k, 1000k or auto";
        index.map(Some).ok_or_else(|| Error::Invalid(format!("LSS has no bit rate {rate}; use {offered}")))
    }
}
