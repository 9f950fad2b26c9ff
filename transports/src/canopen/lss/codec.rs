use crate::can::Frame;

pub const REQUEST_ID: u16 = 0x7E5;
pub const RESPONSE_ID: u16 = 0x7E4;
/// The node id of a device that has none.
pub const UNCONFIGURED: u8 = 0xFF;

pub(super) const SELECTED: u8 = 0x44;
pub(super) const IDENTIFIED: u8 = 0x4F;
pub(super) const IDENTIFIED_UNCONFIGURED: u8 = 0x50;
/// In place of a bit number: every unconfigured device answers, and starts over.
pub(super) const FASTSCAN_RESET: u8 = 0x80;

/// Sub-indices 1 to 4 of 1018h: vendor, product, revision, serial number.
pub type Identity = [u32; 4];

/// A rate's place in the standard table. Some makers have a table of their own.
pub fn bit_rate_index(bit_rate: u32) -> Option<u8> {
    const KILOBITS: [(u8, u32); 8] = [(0, 1000), (1, 800), (2, 500), (3, 250), (4, 125), (6, 50), (7, 20), (8, 10)];
    KILOBITS.into_iter().find_map(|(index, kilobits)| (kilobits * 1000 == bit_rate).then_some(index))
}

/// Whether this answers [`Request::IdentifyUnconfigured`].
pub fn is_unconfigured_reply(frame: &Frame) -> bool {
    frame.standard_id() == Some(RESPONSE_ID) && frame.padded()[0] == IDENTIFIED_UNCONFIGURED
}

/// A `part` is a place in an [`Identity`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    SwitchGlobal { configure: bool },
    Select { part: u8, value: u32 },
    SetNodeId(u8),
    SetBitRate { table: u8, index: u8 },
    Activate { delay_ms: u16 },
    Store,
    InquireIdentity { part: u8 },
    InquireNodeId,
    IdentifyUnconfigured,
    Fastscan { value: u32, bit: u8, part: u8, next_part: u8 },
}

pub(super) fn message(id: u16, command: u8, value: u32) -> Frame {
    let [a, b, c, d] = value.to_le_bytes();
    Frame::standard(id, [command, a, b, c, d, 0, 0, 0])
}

pub(super) fn value(frame: &Frame) -> u32 {
    let [_, a, b, c, d, ..] = frame.padded();
    u32::from_le_bytes([a, b, c, d])
}

impl Request {
    pub fn frame(self) -> Frame {
        let (command, value) = match self {
            Self::SwitchGlobal { configure } => (0x04, configure.into()),
            Self::Select { part, value } => (0x40 + part % 4, value),
            Self::SetNodeId(node) => (0x11, node.into()),
            Self::SetBitRate { table, index } => (0x13, u16::from_le_bytes([table, index]).into()),
            Self::Activate { delay_ms } => (0x15, delay_ms.into()),
            Self::Store => (0x17, 0),
            Self::InquireIdentity { part } => (0x5A + part % 4, 0),
            Self::InquireNodeId => (0x5E, 0),
            Self::IdentifyUnconfigured => (0x4C, 0),
            Self::Fastscan { value, bit, part, next_part } => {
                let [a, b, c, d] = value.to_le_bytes();
                return Frame::standard(REQUEST_ID, [0x51, a, b, c, d, bit, part, next_part]);
            }
        };
        message(REQUEST_ID, command, value)
    }

    pub fn decode(frame: &Frame) -> Option<Self> {
        frame.standard_id().filter(|id| *id == REQUEST_ID)?;
        let [command, first, second, _, _, bit, part, next_part] = frame.padded();
        Some(match command {
            0x04 if first < 2 => Self::SwitchGlobal { configure: first == 1 },
            0x40..=0x43 => Self::Select { part: command - 0x40, value: value(frame) },
            0x11 => Self::SetNodeId(first),
            0x13 => Self::SetBitRate { table: first, index: second },
            0x15 => Self::Activate { delay_ms: u16::from_le_bytes([first, second]) },
            0x17 => Self::Store,
            0x5A..=0x5D => Self::InquireIdentity { part: command - 0x5A },
            0x5E => Self::InquireNodeId,
            0x4C => Self::IdentifyUnconfigured,
            0x51 if part < 4 && next_part < 4 => Self::Fastscan { value: value(frame), bit, part, next_part },
            _ => return None,
        })
    }
}
