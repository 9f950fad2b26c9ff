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

    /// The line of this name, with such a device at `endpoint`; both are made if they are not there yet.
    pub(crate) fn link(&self, name: Option<&str>, dictionary: &Arc<Dictionary>, endpoint: Endpoint) -> Result<Link> {
        let link = LinkSpec::Sim { name: name.map(str::to_owned) };
        let mut state = self.state.lock();
        let is_there = |placed: &&Placed| placed.link == link && placed.unit.endpoint().node == endpoint.node;
        let newcomer = match state.units.iter().find(is_there).map(|placed| placed.unit.dictionary()) {
            Some(there) if there.lineage == dictionary.lineage && there.protocol == dictionary.protocol => None,
            Some(there) => {
                let cause =
                    format!("{link} has a {} at address {}; choose another address", there.title, endpoint.node);
                return Err(Error::Invalid(cause));
            }
            None => {
                let serial = FIRST_SERIAL_NUMBER + state.units.len() as u32;
                // It has been set to the rate of the bus that it joins.
                let bit_rate = state.buses.get(&link).and_then(|(bus, _)| bus.bit_rate()).unwrap_or(endpoint.bit_rate);
                let endpoint = Endpoint { bit_rate, ..endpoint };
                Some(Unit::new(dictionary.clone(), endpoint, serial, self.clock.clone()))
            }
        };
        let opened = if dictionary.protocol.runs_on_can() {
            let (bus, can_link) = state.buses.entry(link.clone()).or_insert_with(|| {
                let bus = MemoryBus::new(self.clock.clone(), Some(endpoint.bit_rate));
                (bus.clone(), CanLink::in_memory(link.clone(), &bus))
            });
            newcomer.iter().try_for_each(|unit| put_on_bus(unit, bus))?;
            Link::Can(can_link.clone())
        } else {
            let (line, serial_link) = state.serial_lines.entry(link.clone()).or_insert_with(|| {
                let line = MemoryLine::new(self.clock.clone());
                (line.clone(), SerialLink::memory(line))
            });
            newcomer.iter().try_for_each(|unit| serial_front(unit).map(|front| line.attach(front)))?;
            Link::Serial(serial_link.clone())
        };
        state.units.extend(newcomer.map(|unit| Placed { link, unit }));
        Ok(opened)
    }
}
