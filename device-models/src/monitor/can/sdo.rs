//! SDO transfers, followed from frame to frame: a segment does not say what it belongs to.

use std::collections::HashMap;

use transports::can::Frame;
use transports::canopen::sdo::{Message, REQUEST_BASE, RESPONSE_BASE};
use transports::canopen::{Address, NODE_IDS};
use transports::tap::hex;

use super::pdo::Pdos;
use super::{meaning, object};
use crate::monitor::{Meaning, Roster};

/// Of a longer value, only the length is told.
const MOST_KEPT: usize = 4096;
const ABORT: u8 = 0x80;
const LAST_SEGMENT: u8 = 0x80;

#[derive(Default)]
struct Transfer {
    address: Address,
    is_write: bool,
    data: Vec<u8>,
    length: usize,
    block: Option<Block>,
}

#[derive(Default)]
struct Block {
    /// The sender's frames are segments now, whatever their first byte.
    flowing: bool,
    /// The sequence number that the receiver has reached.
    in_order: u8,
    has_last: bool,
}

impl Transfer {
    fn append(&mut self, data: &[u8]) {
        self.length += data.len();
        self.data.extend(data.iter().take(MOST_KEPT.saturating_sub(self.data.len())));
    }
}

/// One frame's node and direction.
#[derive(Clone, Copy)]
struct Side<'a> {
    node: u8,
    is_request: bool,
    roster: &'a Roster,
}

impl Side<'_> {
    fn about(self, kind: &'static str, address: Address) -> Meaning {
        meaning(self.node, kind).says(object(self.roster, self.node, address).name())
    }

    fn value(self, address: Address, data: &[u8]) -> Meaning {
        meaning(self.node, if self.is_request { "SDO write" } else { "SDO reply" }).gives(
            &object(self.roster, self.node, address),
            |parameter| parameter.value_type.from_le_bytes(data),
            || match data.len() {
                1..=4 => data.iter().rfold("0x".to_owned(), |text, byte| format!("{text}{byte:02X}")),
                _ => hex(data),
            },
        )
    }

    fn whole(self, transfer: &Transfer) -> Meaning {
        if transfer.length <= MOST_KEPT {
            return self.value(transfer.address, &transfer.data[..transfer.length]);
        }
        let kind = if self.is_request { "SDO write" } else { "SDO reply" };
        self.about(kind, transfer.address).says(format_args!("{} bytes in all", transfer.length))
    }
}

/// By node.
#[derive(Default)]
pub(super) struct Transfers(HashMap<u8, Transfer>);

impl Transfers {
    pub fn decode(&mut self, frame: &Frame, roster: &Roster, pdos: &mut Pdos) -> Option<Meaning> {
        let id = frame.standard_id()?;
        let (node, base) = ((id & 0x7F) as u8, id & !0x7F);
        if !NODE_IDS.contains(&node) || ![REQUEST_BASE, RESPONSE_BASE].contains(&base) {
            return None;
        }
        let (side, bytes) = (Side { node, is_request: base == REQUEST_BASE, roster }, frame.padded());
        if let Some(said) = self.block_segment(side, &bytes) {
            return Some(said);
        }
        let malformed = || meaning(node, "SDO").says("not a valid SDO frame").fault();
        let Some(message) = Message::decode(&bytes, side.is_request).filter(|_| frame.dlc() > 0) else {
            return Some(malformed());
        };
        Some(match message {
            Message::Read(address) => {
                self.0.remove(&node);
                side.about("SDO read", address)
            }
            Message::Value(address, data) => {
                // A short frame's padding is not data.
                let data = data.map(|data| &data[..data.len().min(frame.dlc().saturating_sub(4))]);
                let mut transfer = Transfer { address, is_write: side.is_request, ..Transfer::default() };
                data.inspect(|data| transfer.append(data));
                self.0.insert(node, transfer);
                data.filter(|_| !side.is_request).inspect(|data| pdos.learn(node, address, data));
                let kind = if side.is_request { "SDO write" } else { "SDO reply" };
                data.map_or_else(|| side.about(kind, address).says("in segments"), |data| side.value(address, data))
            }
            Message::Written(address) => {
                let written = self.0.get(&node).filter(|sent| sent.is_write && sent.address == address);
                written.filter(|sent| sent.length > 0).inspect(|sent| pdos.learn(node, address, &sent.data));
                side.about("SDO reply", address).says("accepted")
            }
            Message::Segment { data, last } => self.segment(side, data, last),
            Message::Next => self.during(side, "SDO segment").says(if side.is_request { "next" } else { "taken" }),
            Message::Block => self.block_command(side, &bytes),
            Message::Abort(address, abort) => {
                self.0.remove(&node);
                side.about("SDO abort", address).says(abort).fault()
            }
        })
    }

    fn during(&self, side: Side<'_>, kind: &'static str) -> Meaning {
        self.0.get(&side.node).map_or_else(|| meaning(side.node, kind), |transfer| side.about(kind, transfer.address))
    }

    fn segment(&mut self, side: Side<'_>, data: &[u8], last: bool) -> Meaning {
        let Some(transfer) = self.0.get_mut(&side.node).filter(|transfer| transfer.is_write == side.is_request) else {
            return meaning(side.node, "SDO segment").says("of a transfer whose start was not seen");
        };
        transfer.append(data);
        if !last {
            return side.about("SDO segment", transfer.address).says(format_args!("{} bytes so far", transfer.length));
        }
        let said = side.whole(transfer);
        self.0.remove(&side.node);
        said
    }

    fn block_segment(&mut self, side: Side<'_>, bytes: &[u8; 8]) -> Option<Meaning> {
        let transfer = self.0.get_mut(&side.node).filter(|transfer| transfer.is_write == side.is_request)?;
        let block = transfer.block.as_mut().filter(|block| block.flowing && bytes[0] != ABORT)?;
        let sequence = bytes[0] & !LAST_SEGMENT;
        if sequence == block.in_order + 1 {
            (block.in_order, block.has_last) = (sequence, bytes[0] & LAST_SEGMENT != 0);
            transfer.append(&bytes[1..]);
        }
        Some(side.about("SDO block", transfer.address).says(format_args!("segment {sequence}")))
    }

    /// The sender's commands start with the bits 110, the receiver's with 101.
    fn block_command(&mut self, side: Side<'_>, bytes: &[u8; 8]) -> Meaning {
        let from_sender = bytes[0] >> 5 == 6;
        let step = bytes[0] & if from_sender { 1 } else { 3 };
        if step == 0 && side.is_request {
            let address = Address::new(u16::from_le_bytes([bytes[1], bytes[2]]), bytes[3]);
            let block = Some(Block::default());
            self.0.insert(side.node, Transfer { address, is_write: from_sender, block, ..Transfer::default() });
            return side.about(if from_sender { "SDO write" } else { "SDO read" }, address).says("in blocks");
        }
        let said = self.during(side, "SDO block");
        let Some(transfer) = self.0.get_mut(&side.node) else { return said };
        let Some(block) = &mut transfer.block else { return said };
        match (from_sender, step) {
            (true, 0) => said.says("accepted"),
            (true, _) => {
                transfer.length = transfer.length.saturating_sub(usize::from(bytes[0] >> 2 & 7));
                side.whole(transfer)
            }
            (false, 0 | 3) => {
                block.flowing = true;
                said.says("ready")
            }
            (false, 2) => {
                // We may have heard segments that the receiver missed. They come again.
                let missed = block.in_order.saturating_sub(bytes[1]);
                *block = Block { flowing: !block.has_last || missed > 0, ..Block::default() };
                transfer.length = transfer.length.saturating_sub(7 * usize::from(missed));
                transfer.data.truncate(transfer.length);
                said.says(format_args!("{} segments taken", bytes[1]))
            }
            (false, _) => {
                self.0.remove(&side.node);
                said.says("done")
            }
        }
    }
}
