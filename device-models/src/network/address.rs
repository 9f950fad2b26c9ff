//! Giving a CANopen device another node id or bit rate, and finding it there.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use transports::canopen::NODE_IDS;
use transports::canopen::nmt::{Command, State};
use transports::{Cancel, ExchangeError, parse_bit_rate};

use super::{Bus, lss, nmt};
use crate::device::Feature;
use crate::jobs::{run_action, write_values};
use crate::model::{Axis, Connection, Phase};
use crate::profile::{Dictionary, ParameterId};
use crate::value::Value;
use crate::{Device, Endpoint, Error, Result};

pub(super) const LONGEST_RESTART: Duration = Duration::from_secs(10);
/// For the reset to leave the adapter, and the device to fall silent.
const SHORTEST_RESTART: Duration = Duration::from_millis(300);
const STANDARD_KILOBITS: [u32; 8] = [10, 20, 50, 125, 250, 500, 800, 1000];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum BitRate {
    Fixed(u32),
    /// The device listens until it has heard the bus's.
    Automatic,
}

impl FromStr for BitRate {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.trim().eq_ignore_ascii_case("auto") {
            Ok(Self::Automatic)
        } else {
            parse_bit_rate(text).map(Self::Fixed)
        }
    }
}

impl fmt::Display for BitRate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fixed(rate) => write!(f, "{}k", f64::from(*rate) / 1000.0),
            Self::Automatic => f.write_str("auto"),
        }
    }
}

/// What is left out stays as it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct NewAddress {
    pub node: Option<u8>,
    pub bit_rate: Option<BitRate>,
}

impl fmt::Display for NewAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = [self.node.map(|node| format!("node id {node}")), self.bit_rate.map(|to| format!("bit rate {to}"))];
        f.write_str(&parts.into_iter().flatten().collect::<Vec<_>>().join(" and "))
    }
}

impl NewAddress {
    /// With a space before it, or empty.
    pub(super) fn rate_warning(self, bus: &Bus) -> String {
        let rate = match self.bit_rate {
            Some(BitRate::Fixed(rate)) if bus.link.bit_rate() != Some(rate) => rate,
            _ => return String::new(),
        };
        let link = match bus.link.check_bit_rate(rate) {
            Ok(()) => "This link follows it, and so loses the other devices.",
            Err(_) => "This link's own bit rate cannot be changed from here.",
        };
        format!(" A device at another bit rate than the rest disturbs the whole bus. {link}")
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Way {
    /// The profile's link parameters.
    Parameters,
    Lss,
}

impl Way {
    /// The parameters where the profile has them, since not every device has LSS.
    pub fn usual(dictionary: &Dictionary) -> Self {
        if dictionary.bindings.link.is_some() { Self::Parameters } else { Self::Lss }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Moved {
    pub node: u8,
    /// It has answered there.
    pub is_found: bool,
    /// What the user must still do.
    pub advice: Option<String>,
}

/// The rates in the device's own table, or else those of LSS.
pub fn bit_rates(dictionary: Option<&Dictionary>) -> Vec<BitRate> {
    let own = dictionary.and_then(|dictionary| Some(&dictionary[rate_parameter(dictionary)?].choices));
    let mut rates: Vec<BitRate> = match own {
        Some(choices) => choices.iter().filter_map(|(_, label)| label.parse().ok()).collect(),
        None => STANDARD_KILOBITS.iter().map(|rate| BitRate::Fixed(rate * 1000)).chain([BitRate::Automatic]).collect(),
    };
    rates.sort();
    rates
}

fn rate_parameter(dictionary: &Dictionary) -> Option<ParameterId> {
    dictionary.find(dictionary.bindings.link.as_ref()?.bit_rate.as_ref()?)
}

fn no_parameter(what: &str) -> Error {
    Error::Invalid(format!("The profile names no parameter for the {what}; use LSS."))
}

pub(crate) fn rate_value(dictionary: &Dictionary, rate: BitRate) -> Result<(ParameterId, Value)> {
    let id = rate_parameter(dictionary).ok_or_else(|| no_parameter("bit rate"))?;
    let choice = dictionary[id].choices.iter().find(|(_, label)| label.parse() == Ok(rate));
    choice.map(|(code, _)| (id, Value::Int(*code))).ok_or_else(|| {
        let offered: Vec<String> = bit_rates(Some(dictionary)).iter().map(BitRate::to_string).collect();
        Error::Invalid(format!("This device has no bit rate {rate}; use {}.", offered.join(", ")))
    })
}

pub(crate) fn node_value(dictionary: &Dictionary, node: u8) -> Result<(ParameterId, Value)> {
    let name = dictionary.bindings.link.as_ref().and_then(|link| link.node.as_ref());
    let id = name.and_then(|name| dictionary.find(name)).ok_or_else(|| no_parameter("node id"))?;
    Ok((id, dictionary[id].accept(&node.to_string()).map_err(|cause| Error::Invalid(cause).about("node id"))?))
}

fn values(dictionary: &Dictionary, wanted: NewAddress) -> Result<Vec<(ParameterId, Value)>> {
    let rate = wanted.bit_rate.map(|rate| rate_value(dictionary, rate));
    rate.into_iter().chain(wanted.node.map(|node| node_value(dictionary, node))).collect()
}

fn needs_store(dictionary: &Dictionary, way: Way) -> bool {
    let bindings = &dictionary.bindings;
    way == Way::Parameters
        && bindings.link.as_ref().is_some_and(|link| !link.stored_at_once)
        && bindings.store.as_ref().is_some_and(|store| !store.automatic)
}

/// A Stopped node serves no SDO, so silence is checked by guarding too.
pub(super) fn require_free(bus: &Bus, present: Option<u8>, node: u8) -> Result<()> {
    if !NODE_IDS.contains(&node) {
        return Err(Error::Invalid(format!("{node} is not a node id; use 1 to 127")));
    }
    if present != Some(node) && (bus.answers(node)? || bus.guard(node)?.is_some()) {
        return Err(Error::Invalid(format!("Node id {node} is in use on this bus. Choose another.")));
    }
    Ok(())
}

/// Checks all that can be checked by reading, and returns what the user must agree to.
pub fn check(device: &mut Device, wanted: NewAddress, way: Way) -> Result<String> {
    let (bus, dictionary, node) = (Bus::of(device)?, device.dictionary(), device.endpoint().node);
    if wanted == NewAddress::default() {
        return Err(Error::Invalid("Give a new node id, a new bit rate, or both.".to_owned()));
    }
    device.require(Feature::Write)?;
    require_free(&bus, Some(node), wanted.node.unwrap_or(node))?;
    match way {
        Way::Parameters => values(&dictionary, wanted).map(drop)?,
        Way::Lss => wanted.lss_index(Some(&dictionary)).map(drop)?,
    }
    let axis = match device.require_axis_disabled("change its address")? {
        Axis::None => "",
        Axis::Unknown => " Drivedeck cannot tell whether its axis is running; a restart releases the motor.",
        _ => " A restart releases the motor.",
    };
    let rest = if needs_store(&dictionary, way) {
        "All its present settings are stored too."
    } else {
        "Other settings that were not stored are lost."
    };
    let rate = wanted.rate_warning(&bus);
    Ok(format!("Node {node} goes to Pre-operational, stores {wanted}, and restarts. {rest}{axis}{rate}"))
}

/// Moves the device, and follows it. Only after the user has agreed to what [`check`] says.
pub fn change(device: &mut Device, wanted: NewAddress, way: Way) -> Result<Moved> {
    check(device, wanted, way)?;
    device.cancel.check()?;
    // From here on, the user must learn where the device is.
    let cancel = std::mem::replace(&mut device.cancel, Cancel::never());
    let moved = store_and_follow(device, wanted, way);
    device.cancel = cancel;
    moved
}

fn store_and_follow(device: &mut Device, wanted: NewAddress, way: Way) -> Result<Moved> {
    let (bus, here) = (Bus::of(device)?, device.endpoint());
    let state = bus.state(here.node)?;
    nmt::enter(&bus, here.node, Command::EnterPreOperational)?;
    if let Err(error) = store(device, &bus, wanted, way) {
        if state == Some(State::Operational) {
            nmt::enter(&bus, here.node, Command::Start).ok();
        }
        return Err(error);
    }
    device.model().update(|model| model.go_offline(Connection::Connecting));
    device.report(Phase::Restarting, 0, 0);
    let moved = restart(&bus, here.node, wanted.node.unwrap_or(here.node), wanted.bit_rate);
    let moved = moved.inspect_err(|error| device.lose(error))?;
    device.move_to(Endpoint { node: moved.node, bit_rate: bus.link.bit_rate().unwrap_or(here.bit_rate), ..here });
    device.model().update(|model| {
        model.cells_mut().for_each(|cell| (cell.unstored, cell.awaits_restart) = (false, false));
    });
    match &moved.advice {
        Some(advice) if !moved.is_found => device.lose(&Error::Invalid(advice.clone())),
        _ => device.connect()?,
    }
    Ok(moved)
}

fn store(device: &mut Device, bus: &Bus, wanted: NewAddress, way: Way) -> Result<()> {
    let dictionary = device.dictionary();
    if way == Way::Lss {
        let selected = bus.lss_identity(device.endpoint().node)?;
        return lss::store(bus, selected.identity, wanted, wanted.lss_index(Some(&dictionary))?);
    }
    let values = values(&dictionary, wanted)?;
    let before = values.iter().map(|(id, _)| Ok((*id, device.read(*id)?))).collect::<Result<Vec<_>>>()?;
    let mut stored = write_values(device, &values, |_| ());
    if stored.is_ok() && needs_store(&dictionary, way) {
        stored = run_action(device, "store").map(drop);
    }
    if stored.as_ref().is_err_and(|error| !error.is_unanswered()) {
        // Or it would move at its next start, long after we reported a failure.
        before.iter().for_each(|(id, value)| drop(device.write(*id, value)));
    }
    stored
}

/// Resets node `from`, and looks for it at `node` and `rate`.
pub(super) fn restart(bus: &Bus, from: u8, node: u8, rate: Option<BitRate>) -> Result<Moved> {
    let rate_before = bus.link.bit_rate();
    nmt::send(bus, Some(from), Command::ResetNode)?;
    tracing::info!("{}: node {from} was reset, to come back as node {node}", bus.spec());
    bus.pause(SHORTEST_RESTART)?;
    let followed = match rate {
        Some(BitRate::Fixed(rate)) if rate_before != Some(rate) => Some(bus.link.set_bit_rate(rate)),
        _ => None,
    };
    if bus.await_answer(node, LONGEST_RESTART)? {
        return Ok(Moved { node, is_found: true, advice: None });
    }
    if let Some(Err(error)) = &followed {
        let advice = format!("It has left this bit rate, and the link did not follow: {error}");
        return Ok(Moved { node, is_found: false, advice: Some(advice) });
    }
    rate_before.filter(|_| followed.is_some()).map(|rate| bus.link.set_bit_rate(rate)).transpose()?;
    for node in [node, from] {
        if bus.answers(node)? {
            let advice = "The reset did not bring all the new settings into force. Switch the device off and on.";
            return Ok(Moved { node, is_found: true, advice: Some(advice.to_owned()) });
        }
    }
    let advice = "The new settings are stored, but it has not come back. Switch it off and on, then scan.";
    Err(Error::from(ExchangeError::NoReply(LONGEST_RESTART)).about(&format!("node {node}")).if_unanswered(advice))
}
