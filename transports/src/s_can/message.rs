//! Frames as the prose of the manual's 4.2 and 4.3 gives them; its byte diagrams are scrambled.
//! Command 1 is the maker's own. No message here stands for it, so it cannot be sent.

use std::fmt;

use crate::can::Frame;

/// The part of a drive that runs the axis (4.4).
const AXIS: u8 = 4;

const WITH_WORD: u32 = 0x2;
const VARIABLES: u32 = 0x3;
const SYNC: u32 = 0x6;
const WRITE: u32 = 0x8;
const READ: u32 = 0xA;

/// A node, and one device within it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Station {
    node: u8,
    device: u8,
}

impl Station {
    /// Where Sync goes.
    pub const EVERY_AXIS: Self = Self { node: 0, device: AXIS };
    /// Our own address. Drives end at node 99, which the manual's examples give to the machine's master.
    pub const HOST: Self = Self { node: 127, device: 1 };

    /// One node's device. Node 0 would be every node.
    pub fn new(node: u8, device: u8) -> Option<Self> {
        ((1..=127).contains(&node) && device < 32).then_some(Self { node, device })
    }

    pub fn drive(node: u8) -> Option<Self> {
        Self::new(node, AXIS).filter(|_| node <= 99)
    }

    pub fn node(self) -> u8 {
        self.node
    }

    /// Whether a frame sent here reaches `station`: 0 stands for every node, or every device.
    pub fn covers(self, station: Self) -> bool {
        [0, station.node].contains(&self.node) && [0, station.device].contains(&self.device)
    }

    fn bits(self) -> u32 {
        u32::from(self.node) << 5 | u32::from(self.device)
    }

    fn from_bits(bits: u32) -> Self {
        Self { node: (bits >> 5 & 0x7F) as u8, device: (bits & 0x1F) as u8 }
    }
}

/// A synchronous message, as the drive sees it. Its number is the ControlCom byte that sets it up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channel {
    TransmitWithStatus = 0x01,
    TransmitVariables = 0x02,
    ReceiveWithControl = 0x10,
    ReceiveVariables = 0x20,
}

impl Channel {
    const ALL: [Self; 4] =
        [Self::TransmitWithStatus, Self::TransmitVariables, Self::ReceiveWithControl, Self::ReceiveVariables];
}

/// `word` is the control word on the way to a drive, and the status word on the way back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Message {
    /// Command 2: a synchronous variable and the word.
    WithWord { value: u32, word: u8 },
    /// Command 3: one or two synchronous variables.
    Variables { first: u32, second: Option<u32> },
    /// Command 6.
    Sync,
    /// Command 8: a write, or the reply to a read.
    Value { address: u16, value: u32, word: u8 },
    /// Command 8 with a ControlCom byte: puts the variable at `address` in a synchronous message.
    SetUp { channel: Channel, address: u16, value: u32, word: u8 },
    /// Command 10.
    Read { address: u16 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packet {
    pub to: Station,
    pub from: Station,
    pub message: Message,
}

impl Packet {
    pub fn encode(&self) -> Frame {
        let write = |value: u32, address: u16, control_com, word| {
            [&value.to_le_bytes()[..], &address.to_le_bytes(), &[control_com, word]].concat()
        };
        let (command, data) = match self.message {
            Message::WithWord { value, word } => (WITH_WORD, [&value.to_le_bytes()[..], &[word]].concat()),
            Message::Variables { first, second } => {
                (VARIABLES, [first].into_iter().chain(second).flat_map(u32::to_le_bytes).collect())
            }
            Message::Sync => (SYNC, Vec::new()),
            Message::Value { address, value, word } => (WRITE, write(value, address, 0, word)),
            Message::SetUp { channel, address, value, word } => (WRITE, write(value, address, channel as u8, word)),
            Message::Read { address } => (READ, address.to_le_bytes().to_vec()),
        };
        let id = command << 24 | self.to.bits() << 12 | self.from.bits();
        Frame::new(id, true, &data).expect("the fields make 29 bits and at most 8 bytes")
    }

    /// `None` for any other frame, and for one whose length is not its command's.
    pub fn decode(frame: &Frame) -> Option<Self> {
        if !frame.is_extended() || frame.is_remote() {
            return None;
        }
        let [a, b, c, d, e, f, g, h] = frame.padded();
        let (value, address) = (u32::from_le_bytes([a, b, c, d]), u16::from_le_bytes([e, f]));
        let message = match (frame.id() >> 24, frame.dlc()) {
            (WITH_WORD, 5) => Message::WithWord { value, word: e },
            (VARIABLES, 4) => Message::Variables { first: value, second: None },
            (VARIABLES, 8) => Message::Variables { first: value, second: Some(u32::from_le_bytes([e, f, g, h])) },
            (SYNC, 0) => Message::Sync,
            (WRITE, 8) if g == 0 => Message::Value { address, value, word: h },
            (WRITE, 8) => {
                let channel = Channel::ALL.into_iter().find(|channel| *channel as u8 == g)?;
                Message::SetUp { channel, address, value, word: h }
            }
            (READ, 2) => Message::Read { address: u16::from_le_bytes([a, b]) },
            _ => return None,
        };
        Some(Self { to: Station::from_bits(frame.id() >> 12), from: Station::from_bits(frame.id()), message })
    }
}

impl fmt::Display for Packet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "S-CAN {}.{} to {}.{}: ", self.from.node, self.from.device, self.to.node, self.to.device)?;
        let word_name = if self.from.device == AXIS { "status" } else { "control" };
        match self.message {
            Message::WithWord { value, word } => write!(f, "synchronous 0x{value:08X}, {word_name} 0x{word:02X}"),
            Message::Variables { first, second: None } => write!(f, "synchronous 0x{first:08X}"),
            Message::Variables { first, second: Some(second) } => {
                write!(f, "synchronous 0x{first:08X}, 0x{second:08X}")
            }
            Message::Sync => f.write_str("Sync"),
            Message::Value { address, value, word } => {
                write!(f, "0x{address:04X} = 0x{value:08X}, {word_name} 0x{word:02X}")
            }
            Message::SetUp { channel, address, word, .. } => {
                write!(f, "set-up 0x{:02X} with 0x{address:04X}, control 0x{word:02X}", channel as u8)
            }
            Message::Read { address } => write!(f, "read 0x{address:04X}"),
        }
    }
}
