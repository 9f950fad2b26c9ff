//! A CANopen node in front of any [`Firmware`] and any dictionary.

mod error_control;
mod layer_setting;
mod objects;
mod process_data;

use std::time::Duration;

use error_control::ErrorControl;
use objects::Access;
use process_data::ProcessData;
use transports::can::{BusView, CanDevice, Frame};
use transports::canopen::heartbeat::Heartbeat;
use transports::canopen::lss::{LssSlave, UNCONFIGURED};
use transports::canopen::nmt::{ALL_NODES, Command, State};
use transports::canopen::sdo::{self, SdoServer};

use super::{Firmware, Memory, Unit};
use crate::profile::{Address, ParameterId};

/// Where a device departs from a node that has every service. A mapping is fixed by its being read-only.
#[derive(Clone, Copy, Debug, Default)]
pub struct NodeQuirks {
    pub sdo: sdo::Quirks,
    pub no_lss: bool,
    /// PDOs cannot be asked for, and bit 30 of their COB-IDs cannot be cleared.
    pub no_rtr: bool,
    /// A heartbeat time and a guard time cannot both be set.
    pub heartbeat_excludes_guarding: bool,
    /// Its PDO objects may be written in any order.
    pub lax_pdo_setup: bool,
    /// A transmission type that goes by the event timer alone, not on a change.
    pub timed_transmission_type: Option<u8>,
    /// It is silent until it has heard a frame, and then works at the bus's bit rate.
    pub finds_bit_rate: bool,
    /// It goes to Operational by itself.
    pub starts_itself: bool,
    /// It takes no part in the bus.
    pub is_off: bool,
}

/// What a node tells its firmware.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeEvent {
    Entered(State),
    /// All the values of a receive PDO have been written.
    PdoReceived,
    GuardingLost,
    HeartbeatLost,
}

pub(super) fn id_at(memory: &Memory, index: u16, sub: u8) -> Option<ParameterId> {
    memory.dictionary.at(&Address::Object { index, sub })
}

/// An object's bits as they are in RAM.
pub(super) fn word(memory: &Memory, index: u16, sub: u8) -> Option<u32> {
    memory.raw(id_at(memory, index, sub)?).as_int().map(|number| number as u32)
}

pub(super) struct CanopenFront {
    unit: Unit,
    /// Off on a bus that is served to other programs, so that they reach it at whatever rate they open.
    minds_bit_rate: bool,
    node: Option<Node>,
}

/// What a reset of the communication forgets.
struct Node {
    /// The firmware's start that it belongs to.
    start: u32,
    id: u8,
    state: State,
    sdo: SdoServer,
    lss: LssSlave,
    errors: ErrorControl,
    pdos: ProcessData,
}

impl CanopenFront {
    pub fn new(unit: Unit, minds_bit_rate: bool) -> Self {
        Self { unit, minds_bit_rate, node: None }
    }

    /// Runs `work` if the device is on the bus, after booting it if it has restarted.
    fn with_node<T>(
        &mut self,
        bus: BusView,
        out: &mut Vec<Frame>,
        hears_traffic: bool,
        work: impl FnOnce(&mut Node, &mut dyn Firmware, &mut Vec<Frame>) -> Option<T>,
    ) -> Option<T> {
        self.unit.if_listening(|firmware| {
            let quirks = firmware.node_quirks();
            let memory = firmware.memory();
            self.node.take_if(|node| node.start != memory.starts);
            if self.node.is_none() && quirks.finds_bit_rate {
                memory.endpoint.bit_rate = hears_traffic.then(|| bus.bit_rate.unwrap_or(memory.endpoint.bit_rate))?;
            }
            if quirks.is_off || self.minds_bit_rate && bus.bit_rate.is_some_and(|rate| rate != memory.endpoint.bit_rate)
            {
                return None;
            }
            let was_booted = self.node.is_some();
            let node = self.node.get_or_insert_with(|| Node::boot(firmware, out));
            if was_booted || !quirks.finds_bit_rate { work(node, firmware, out) } else { None }
        })
    }
}

impl CanDevice for CanopenFront {
    fn receive(&mut self, frame: &Frame, bus: BusView, out: &mut Vec<Frame>) {
        self.with_node(bus, out, true, |node, firmware, out| {
            node.receive(frame, firmware, bus.now, out);
            Some(())
        });
    }

    fn tick(&mut self, bus: BusView, out: &mut Vec<Frame>) -> Option<Duration> {
        let heard = self.with_node(bus, out, false, |node, firmware, out| Some(node.tick(firmware, bus.now, out)));
        // Cut off from the bus, a node still misses its master.
        let due = heard.unwrap_or_else(|| {
            self.unit.with(|firmware| {
                let node = self.node.as_mut().filter(|node| node.start == firmware.memory().starts)?;
                node.run_error_control(firmware, bus.now, &mut Vec::new())
            })
        });
        let awake_at = self.unit.with(|firmware| firmware.memory().awake_at);
        due.into_iter().chain(Some(awake_at).filter(|at| *at > bus.now)).min()
    }
}

impl Node {
    fn boot(firmware: &mut dyn Firmware, out: &mut Vec<Frame>) -> Self {
        let quirks = firmware.node_quirks();
        let memory = firmware.memory();
        let mut node = Self {
            start: memory.starts,
            id: memory.endpoint.node,
            state: State::BootUp,
            sdo: SdoServer::new(quirks.sdo),
            lss: layer_setting::slave(memory),
            errors: ErrorControl::default(),
            pdos: ProcessData::new(&memory.dictionary),
        };
        if node.id != UNCONFIGURED {
            out.push(Heartbeat { node: node.id, state: State::BootUp, toggle: false }.frame());
            node.enter(if quirks.starts_itself { State::Operational } else { State::PreOperational }, firmware);
        }
        node
    }

    fn enter(&mut self, state: State, firmware: &mut dyn Firmware) {
        if std::mem::replace(&mut self.state, state) != state {
            self.pdos.forget();
            firmware.hear(NodeEvent::Entered(state));
        }
    }

    fn receive(&mut self, frame: &Frame, firmware: &mut dyn Firmware, now: Duration, out: &mut Vec<Frame>) {
        if !firmware.node_quirks().no_lss {
            self.serve_lss(frame, firmware, out);
        }
        if self.id == UNCONFIGURED {
            return;
        }
        if let Some((command, _)) = Command::decode(frame).filter(|(_, to)| [ALL_NODES, self.id].contains(to)) {
            return self.obey(command, firmware, out);
        }
        self.answer_error_control(frame, firmware.memory(), now, out);
        if self.state != State::Stopped {
            out.extend(self.sdo.receive(self.id, frame, &mut Access { firmware, state: self.state }));
        }
        if self.state == State::Operational {
            self.pdos.receive(frame, firmware, now, out);
        }
    }

    fn obey(&mut self, command: Command, firmware: &mut dyn Firmware, out: &mut Vec<Frame>) {
        match command {
            Command::ResetNode => {
                firmware.restart();
                self.take_pending_node(firmware.memory());
            }
            Command::ResetCommunication => self.reset_communication(firmware, out),
            _ => self.enter(command.leads_to(), firmware),
        }
    }

    fn reset_communication(&mut self, firmware: &mut dyn Firmware, out: &mut Vec<Frame>) {
        firmware.memory().load_where(|parameter| objects::is_in_part(parameter, objects::COMMUNICATION));
        self.take_pending_node(firmware.memory());
        *self = Self::boot(firmware, out);
    }

    fn tick(&mut self, firmware: &mut dyn Firmware, now: Duration, out: &mut Vec<Frame>) -> Option<Duration> {
        if self.id == UNCONFIGURED {
            return None;
        }
        let errors = self.run_error_control(firmware, now, out);
        let pdos = (self.state == State::Operational).then(|| self.pdos.tick(firmware, now, out)).flatten();
        errors.into_iter().chain(pdos).min()
    }
}
