//! What LSS does to a simulated node.

use transports::can::Frame;
use transports::canopen::lss::{self, Event, LssSlave, UNCONFIGURED};
use transports::parse_bit_rate;

use super::{Node, word};
use crate::profile::{Kind, Parameter, ParameterId};
use crate::sim::{Firmware, Memory};
use crate::value::Value;

const STANDARD_RATES: [u32; 8] = [1_000_000, 800_000, 500_000, 250_000, 125_000, 50_000, 20_000, 10_000];

fn bit_rate_object(memory: &Memory) -> Option<ParameterId> {
    memory.dictionary.find(memory.dictionary.bindings.link.as_ref()?.bit_rate.as_ref()?)
}

/// Index and rate; no rate stands for automatic. A device with a bit-rate object uses that object's table.
fn bit_rate_table(memory: &Memory) -> Vec<(u8, Option<u32>)> {
    let own = |(index, label): &(i128, String)| Some((u8::try_from(*index).ok()?, parse_bit_rate(label).ok()));
    match bit_rate_object(memory) {
        Some(id) => memory.dictionary[id].choices.iter().filter_map(own).collect(),
        None => STANDARD_RATES.iter().filter_map(|rate| Some((lss::bit_rate_index(*rate)?, Some(*rate)))).collect(),
    }
}

pub(super) fn slave(memory: &Memory) -> LssSlave {
    let identity = [1, 2, 3, 4].map(|sub| word(memory, 0x1018, sub).unwrap_or(0));
    let indices: Vec<u8> = bit_rate_table(memory).into_iter().map(|(index, _)| index).collect();
    LssSlave::new(identity, memory.endpoint.node, &indices)
}

impl Node {
    pub(super) fn serve_lss(&mut self, frame: &Frame, firmware: &mut dyn Firmware, out: &mut Vec<Frame>) {
        let Some(event) = self.lss.receive(frame, out) else { return };
        let memory = firmware.memory();
        let chosen = self.lss.pending_bit_rate_index;
        let rate = bit_rate_table(memory).into_iter().find(|(index, _)| Some(*index) == chosen).and_then(|row| row.1);
        match event {
            Event::Activate { .. } => memory.endpoint.bit_rate = rate.unwrap_or(memory.endpoint.bit_rate),
            Event::Store => {
                memory.home.node = self.lss.pending_node;
                memory.home.bit_rate = rate.unwrap_or(memory.home.bit_rate);
                if let Some(name) = memory.dictionary.bindings.link.clone().and_then(|link| link.node) {
                    memory.set(&name, self.lss.pending_node);
                }
                if let Some((id, index)) = bit_rate_object(memory).zip(chosen) {
                    memory.put(id, Value::Int(index.into()));
                }
                // A failure is logged, and the reply has gone already.
                memory.store_where(&|parameter: &Parameter| parameter.kind == Kind::Link).ok();
            }
            Event::LeftConfiguration if self.id == UNCONFIGURED => self.reset_communication(firmware, out),
            Event::LeftConfiguration => {}
        }
    }

    /// A node id from LSS holds from the next NMT reset until the power goes.
    pub(super) fn take_pending_node(&self, memory: &mut Memory) {
        if self.lss.pending_node != self.id {
            memory.move_to_node(self.lss.pending_node);
        }
    }
}
