//! The device's side of LSS, with no I/O.

use super::codec::{self, FASTSCAN_RESET, IDENTIFIED, IDENTIFIED_UNCONFIGURED, SELECTED};
use super::{Identity, RESPONSE_ID, Request, UNCONFIGURED};
use crate::can::Frame;
use crate::canopen::NODE_IDS;

/// What the device must now do with the slave's pending values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    Store,
    Activate {
        delay_ms: u16,
    },
    /// A device that had no node id now starts with the pending one. Others take it at their next reset.
    LeftConfiguration,
}

/// Make a new one when the device restarts.
#[derive(Clone, Debug)]
pub struct LssSlave {
    identity: Identity,
    node: u8,
    bit_rate_indices: Vec<u8>,
    pub pending_node: u8,
    pub pending_bit_rate_index: Option<u8>,
    in_configuration: bool,
    parts_selected: u8,
    fastscan_part: u8,
}

impl LssSlave {
    /// `node` may be [`UNCONFIGURED`]. `bit_rate_indices` are those that the device accepts.
    pub fn new(identity: Identity, node: u8, bit_rate_indices: &[u8]) -> Self {
        Self {
            identity,
            node,
            bit_rate_indices: bit_rate_indices.to_vec(),
            pending_node: node,
            pending_bit_rate_index: None,
            in_configuration: false,
            parts_selected: 0,
            fastscan_part: 0,
        }
    }

    pub fn receive(&mut self, frame: &Frame, out: &mut Vec<Frame>) -> Option<Event> {
        let mut reply = |command, value| out.push(codec::message(RESPONSE_ID, command, value));
        let (command, has_no_id) = (frame.padded()[0], self.node == UNCONFIGURED && self.pending_node == UNCONFIGURED);
        match (Request::decode(frame)?, self.in_configuration) {
            (Request::SwitchGlobal { configure }, was_configuring) => {
                self.in_configuration = configure;
                return (was_configuring && !configure).then_some(Event::LeftConfiguration);
            }
            (Request::IdentifyUnconfigured, _) if has_no_id => reply(IDENTIFIED_UNCONFIGURED, 0),
            (Request::Select { part, value }, false) => {
                let fits = (part == 0 || part == self.parts_selected) && self.identity[usize::from(part)] == value;
                self.parts_selected = if fits { part + 1 } else { 0 };
                if self.parts_selected == 4 {
                    self.in_configuration = true;
                    reply(SELECTED, 0);
                }
            }
            (Request::Fastscan { bit: FASTSCAN_RESET, .. }, false) if has_no_id => {
                self.fastscan_part = 0;
                reply(IDENTIFIED, 0);
            }
            (Request::Fastscan { value, bit: bit @ 0..32, part, next_part }, false)
                if has_no_id
                    && part == self.fastscan_part
                    && (self.identity[usize::from(part)] ^ value) >> bit == 0 =>
            {
                self.fastscan_part = next_part;
                self.in_configuration = bit == 0 && next_part < part;
                reply(IDENTIFIED, 0);
            }
            (Request::SetNodeId(node), true) if NODE_IDS.contains(&node) || node == UNCONFIGURED => {
                self.pending_node = node;
                reply(command, 0);
            }
            (Request::SetBitRate { table: 0, index }, true) if self.bit_rate_indices.contains(&index) => {
                self.pending_bit_rate_index = Some(index);
                reply(command, 0);
            }
            (Request::SetNodeId(_) | Request::SetBitRate { .. }, true) => reply(command, 1),
            (Request::Activate { delay_ms }, true) => return Some(Event::Activate { delay_ms }),
            (Request::Store, true) => {
                reply(command, 0);
                return Some(Event::Store);
            }
            (Request::InquireIdentity { part }, true) => reply(command, self.identity[usize::from(part)]),
            (Request::InquireNodeId, true) => reply(command, self.node.into()),
            _ => {}
        }
        None
    }
}
