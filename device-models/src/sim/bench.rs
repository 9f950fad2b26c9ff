//! The simulated devices inside the program, and the lines that they are on.

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::Mutex;
use transports::can::{CanLink, MemoryBus};
use transports::serial::{MemoryLine, SerialLink};
use transports::{Clock, LinkSpec};

use super::{Unit, put_on_bus, serial_front};
use crate::drivers::Link;
use crate::profile::{Dictionary, Protocol};
use crate::{Endpoint, Error, Result, Target};

const FIRST_SERIAL_NUMBER: u32 = 100_001;

/// What `--demo` connects: line, profile, protocol and address.
const DEMO: &[(&str, &str, Protocol, u8)] = &[
    ("rs232-a", "phase-axm", Protocol::Modbus, 0), //
    ("rs232-b", "phase-axm", Protocol::Modbus, 0),
    ("rs485", "siko-ag05", Protocol::Sikonetz5, 1),
    ("rs485", "siko-ag06", Protocol::Sikonetz5, 2),
    ("rs485-service", "siko-ag05", Protocol::SikoService, 1),
    ("rs422", "microphase", Protocol::SNet, 1),
    ("can", "siko-ag05", Protocol::Canopen, 5),
    ("can", "siko-ag06", Protocol::Canopen, 6),
    ("s-can", "microphase", Protocol::SCan, 2),
    ("can", "phase-axm", Protocol::Canopen, 2),
    ("can", "eltra-aa", Protocol::Canopen, 3),
    ("can", "eltra-aam", Protocol::Canopen, 4),
    ("can", "cia402", Protocol::Canopen, 7),
    ("can", "cia406", Protocol::Canopen, 8),
    ("can", "cia301", Protocol::Canopen, 9),
];

/// A unit and the line that it is on.
#[derive(Clone)]
pub struct Placed {
    pub link: LinkSpec,
    pub unit: Unit,
}

#[derive(Default)]
struct State {
    serial_lines: HashMap<LinkSpec, (MemoryLine, Arc<SerialLink>)>,
    buses: HashMap<LinkSpec, (MemoryBus, Arc<CanLink>)>,
    units: Vec<Placed>,
}

pub struct Bench {
    clock: Clock,
    state: Mutex<State>,
}

impl Bench {
    pub(crate) fn new(clock: Clock) -> Self {
        Self { clock, state: Mutex::default() }
    }

    pub fn demo() -> Vec<Target> {
        let target = |&(line, profile, protocol, node): &(&str, &str, Protocol, u8)| Target {
            protocol: Some(protocol),
            node: Some(node),
            ..Target::new(LinkSpec::Sim { name: Some(line.to_owned()) }, Some(profile))
        };
        DEMO.iter().map(target).collect()
    }

    pub fn units(&self) -> Vec<Placed> {
        self.state.lock().units.clone()
    }

    /// Works one of a unit's controls, and lets the buses carry what follows from it.
    pub fn operate(&self, unit: &Unit, control: &str) {
        unit.operate(control);
        self.wake();
    }

    /// Lets the buses carry what follows from a change made to a unit.
    pub fn wake(&self) {
        let buses: Vec<MemoryBus> = self.state.lock().buses.values().map(|(bus, _)| bus.clone()).collect();
        buses.iter().for_each(MemoryBus::wake);
    }

    /// A CAN bus of the bench, for injecting faults.
    pub fn bus(&self, link: &LinkSpec) -> Option<MemoryBus> {
        self.state.lock().buses.get(link).map(|(bus, _)| bus.clone())
    }

    pub(crate) fn can_link(&self, link: &LinkSpec) -> Option<Arc<CanLink>> {
        self.state.lock().buses.get(link).map(|(_, link)| link.clone())
    }

    /// A serial line of the bench, for injecting faults.
    pub fn serial_line(&self, link: &LinkSpec) -> Option<MemoryLine> {
        self.state.lock().serial_lines.get(link).map(|(line, _)| line.clone())
    }

    /// Unplugs a unit, and plugs in another of its type, fresh from the factory.
    pub fn swap_for_spare(&self, old: &Placed) -> Result<Unit> {
        // The old one stays on the list, so that no new unit is made at its address.
        old.unit.unplug();
        let dictionary = old.unit.dictionary();
        self.add(&mut self.state.lock(), &old.link, dictionary, Endpoint::factory(dictionary))
    }

    /// The line of this name, with such a device at `endpoint`; both are made if they are not there yet.
    pub(crate) fn link(&self, name: Option<&str>, dictionary: &Arc<Dictionary>, endpoint: Endpoint) -> Result<Link> {
        let link = LinkSpec::Sim { name: name.map(str::to_owned) };
        let mut state = self.state.lock();
        let is_there = |placed: &&Placed| placed.link == link && placed.unit.endpoint().node == endpoint.node;
        match state.units.iter().find(is_there).map(|placed| placed.unit.dictionary()) {
            Some(there) if there.lineage == dictionary.lineage && there.protocol == dictionary.protocol => {}
            Some(there) => {
                let cause =
                    format!("{link} has a {} at address {}; choose another address", there.title, endpoint.node);
                return Err(Error::Invalid(cause));
            }
            None => drop(self.add(&mut state, &link, dictionary, endpoint)?),
        }
        drop(state);
        Ok(self.line(&link, dictionary.protocol, endpoint))
    }

    /// The line of this name, with whatever is on it.
    pub(crate) fn line(&self, link: &LinkSpec, protocol: Protocol, endpoint: Endpoint) -> Link {
        let mut state = self.state.lock();
        match protocol.runs_on_can() {
            true => Link::Can(state.bus(link, endpoint.bit_rate, &self.clock).1.clone()),
            false => Link::Serial(state.serial_line(link, &self.clock).1.clone()),
        }
    }

    fn add(&self, state: &mut State, link: &LinkSpec, dictionary: &Arc<Dictionary>, at: Endpoint) -> Result<Unit> {
        let serial = FIRST_SERIAL_NUMBER + state.units.len() as u32;
        // It has been set to the rate of the bus that it joins.
        let bit_rate = state.buses.get(link).and_then(|(bus, _)| bus.bit_rate()).unwrap_or(at.bit_rate);
        let unit = Unit::new(dictionary.clone(), Endpoint { bit_rate, ..at }, serial, self.clock.clone());
        match dictionary.protocol.runs_on_can() {
            true => put_on_bus(&unit, &state.bus(link, bit_rate, &self.clock).0)?,
            false => state.serial_line(link, &self.clock).0.attach(serial_front(&unit)?),
        }
        state.units.push(Placed { link: link.clone(), unit: unit.clone() });
        Ok(unit)
    }
}

impl State {
    fn bus(&mut self, link: &LinkSpec, bit_rate: u32, clock: &Clock) -> &(MemoryBus, Arc<CanLink>) {
        self.buses.entry(link.clone()).or_insert_with(|| {
            let bus = MemoryBus::new(clock.clone(), Some(bit_rate));
            (bus.clone(), CanLink::in_memory(link.clone(), &bus))
        })
    }

    fn serial_line(&mut self, link: &LinkSpec, clock: &Clock) -> &(MemoryLine, Arc<SerialLink>) {
        self.serial_lines.entry(link.clone()).or_insert_with(|| {
            let line = MemoryLine::new(clock.clone());
            (line.clone(), SerialLink::memory(line))
        })
    }
}
