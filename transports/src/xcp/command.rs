//! Packets, with no I/O.

use crate::{Refusal, RefusalKind};

/// The first byte of a reply that is no error.
pub const POSITIVE: u8 = 0xFF;
pub(super) const ERROR: u8 = 0xFE;
/// The programming bit of a resource mask.
pub(super) const PROGRAMMING: u8 = 0x10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command<'a> {
    Connect,
    GetStatus,
    /// Sets the address at which the following commands work.
    SetMta(u32),
    Upload(u8),
    BuildChecksum(u32),
    ProgramStart,
    ProgramClear(u32),
    /// With no data, it ends the programming.
    Program(&'a [u8]),
    /// A full packet, which needs no count.
    ProgramMax(&'a [u8]),
    ProgramReset,
}

/// Turns big-endian bytes to the target's order, and back.
pub(super) fn ordered(mut bytes: [u8; 4], big_endian: bool) -> [u8; 4] {
    if !big_endian {
        bytes.reverse();
    }
    bytes
}

impl<'a> Command<'a> {
    pub fn encode(self, big_endian: bool) -> Vec<u8> {
        let with_number = |code, number: u32| [[code, 0, 0, 0], ordered(number.to_be_bytes(), big_endian)].concat();
        match self {
            Self::Connect => vec![0xFF, 0],
            Self::GetStatus => vec![0xFD],
            Self::SetMta(address) => with_number(0xF6, address),
            Self::Upload(count) => vec![0xF5, count],
            Self::BuildChecksum(length) => with_number(0xF3, length),
            Self::ProgramStart => vec![0xD2],
            Self::ProgramClear(length) => with_number(0xD1, length),
            Self::Program(data) => [&[0xD0, data.len() as u8], data].concat(),
            Self::ProgramMax(data) => [&[0xC9], data].concat(),
            Self::ProgramReset => vec![0xCF],
        }
    }

    pub fn decode(packet: &'a [u8], big_endian: bool) -> Option<Self> {
        let number = || Some(u32::from_be_bytes(ordered(packet.get(4..8)?.try_into().ok()?, big_endian)));
        Some(match packet {
            [0xFF, _, ..] => Self::Connect,
            [0xFD, ..] => Self::GetStatus,
            [0xF6, ..] => Self::SetMta(number()?),
            [0xF5, count, ..] => Self::Upload(*count),
            [0xF3, ..] => Self::BuildChecksum(number()?),
            [0xD2, ..] => Self::ProgramStart,
            [0xD1, ..] => Self::ProgramClear(number()?),
            [0xD0, count, data @ ..] => Self::Program(data.get(..usize::from(*count))?),
            [0xC9, data @ ..] => Self::ProgramMax(data),
            [0xCF, ..] => Self::ProgramReset,
            _ => return None,
        })
    }
}

/// The reply to CONNECT.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Greeting {
    pub big_endian: bool,
    /// The longest request, and the longest reply.
    pub request_size: u8,
    pub reply_size: u16,
}

impl Greeting {
    pub fn encode(self) -> Vec<u8> {
        let [first, second] =
            if self.big_endian { self.reply_size.to_be_bytes() } else { self.reply_size.to_le_bytes() };
        vec![POSITIVE, PROGRAMMING, self.big_endian.into(), self.request_size, first, second, 1, 1]
    }

    pub(super) fn decode(packet: &[u8]) -> Option<Self> {
        let &[POSITIVE, _, mode, request_size, first, second, _, _] = packet else { return None };
        let big_endian = mode & 1 == 1;
        let reply_size = u16::from_be_bytes(if big_endian { [first, second] } else { [second, first] });
        Some(Self { big_endian, request_size, reply_size })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ErrorCode(pub u8);

impl ErrorCode {
    pub const BUSY: Self = Self(0x10);
    pub const UNKNOWN_COMMAND: Self = Self(0x20);
    pub const OUT_OF_RANGE: Self = Self(0x22);
    pub const LOCKED: Self = Self(0x25);
    pub const FAILED: Self = Self(0x31);

    pub fn encode(self) -> Vec<u8> {
        vec![ERROR, self.0]
    }
}

impl From<ErrorCode> for Refusal {
    fn from(code: ErrorCode) -> Self {
        let (kind, words) = match code {
            ErrorCode::BUSY => (RefusalKind::Busy, "it is busy"),
            ErrorCode::UNKNOWN_COMMAND => (RefusalKind::Absent, "it does not know the command"),
            ErrorCode::OUT_OF_RANGE => (RefusalKind::Other, "the address or length is out of range"),
            ErrorCode::LOCKED => (RefusalKind::Other, "it is locked by seed and key, which only its maker's tool has"),
            ErrorCode::FAILED => (RefusalKind::Other, "the operation failed"),
            _ => (RefusalKind::Other, "a reason that Drivedeck does not know"),
        };
        Self { kind, code: code.0.into(), words: format!("{words} (XCP error {:02X}h)", code.0) }
    }
}

/// Modulo 256.
pub fn byte_sum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum.wrapping_add(*byte))
}
