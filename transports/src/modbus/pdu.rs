//! Requests and replies without their framing.

use crate::{Refusal, RefusalKind};

const WRITE_COIL: u8 = 0x05;
const WRITE_REGISTER: u8 = 0x06;
const WRITE_COILS: u8 = 0x0F;
const WRITE_REGISTERS: u8 = 0x10;
const EXCEPTION_FLAG: u8 = 0x80;
const COIL_ON: u16 = 0xFF00;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Table {
    #[default]
    Holding,
    Input,
    Coil,
    Discrete,
}

impl Table {
    pub const ALL: [Self; 4] = [Self::Holding, Self::Input, Self::Coil, Self::Discrete];

    pub fn holds_bits(self) -> bool {
        matches!(self, Self::Coil | Self::Discrete)
    }

    /// The most registers or bits that one request may read.
    pub fn longest_read(self) -> u16 {
        if self.holds_bits() { 2000 } else { 125 }
    }

    fn read_function(self) -> u8 {
        match self {
            Self::Coil => 0x01,
            Self::Discrete => 0x02,
            Self::Holding => 0x03,
            Self::Input => 0x04,
        }
    }

    fn bytes_for(self, count: u16) -> usize {
        if self.holds_bits() { usize::from(count).div_ceil(8) } else { usize::from(count) * 2 }
    }
}

/// Eight to a byte, the first in the lowest bit.
pub fn pack_bits(bits: &[bool]) -> Vec<u8> {
    bits.chunks(8).map(|bits| bits.iter().rev().fold(0, |byte, on| byte << 1 | u8::from(*on))).collect()
}

/// Addresses are those on the wire, counted from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Request {
    Read { table: Table, address: u16, count: u16 },
    WriteCoil { address: u16, on: bool },
    WriteCoils { address: u16, bits: Vec<bool> },
    WriteRegister { address: u16, data: [u8; 2] },
    WriteRegisters { address: u16, data: Vec<u8> },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exception(pub u8);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Response {
    Data(Vec<u8>),
    Written,
    Exception(Exception),
}

impl Exception {
    pub const ILLEGAL_FUNCTION: Self = Self(1);
    pub const ILLEGAL_ADDRESS: Self = Self(2);
    pub const ILLEGAL_VALUE: Self = Self(3);
    pub const DEVICE_FAILURE: Self = Self(4);
    pub const BUSY: Self = Self(6);
    pub const NO_PATH: Self = Self(10);
    pub const NO_ANSWER: Self = Self(11);

    /// The reply that refuses `function` with this code.
    pub fn encode(self, function: u8) -> Vec<u8> {
        vec![function | EXCEPTION_FLAG, self.0]
    }
}

impl From<Exception> for Refusal {
    fn from(Exception(code): Exception) -> Self {
        let (kind, meaning) = match code {
            1 => (RefusalKind::Other, "it does not offer this function"),
            2 => (RefusalKind::Absent, "it has no such address"),
            3 => (RefusalKind::Other, "the value or length is not allowed"),
            4 => (RefusalKind::Other, "it could not carry out the request"),
            5 => (RefusalKind::Other, "it accepted the request but needs more time"),
            6 => (RefusalKind::Busy, "it is busy"),
            8 => (RefusalKind::Other, "its memory failed a parity check"),
            10 => (RefusalKind::Other, "the gateway has no path to it"),
            11 => (RefusalKind::Other, "it did not answer the gateway"),
            _ => (RefusalKind::Other, "a code of its maker's"),
        };
        Self { kind, code: code.into(), words: format!("{meaning} (Modbus exception {code})") }
    }
}

impl Request {
    pub fn function(&self) -> u8 {
        match self {
            Self::Read { table, .. } => table.read_function(),
            Self::WriteCoil { .. } => WRITE_COIL,
            Self::WriteCoils { .. } => WRITE_COILS,
            Self::WriteRegister { .. } => WRITE_REGISTER,
            Self::WriteRegisters { .. } => WRITE_REGISTERS,
        }
    }

    /// Function, address and one more word: how every request starts, and a write's whole reply.
    fn head(&self) -> Vec<u8> {
        let (address, word) = match self {
            Self::Read { address, count, .. } => (address, *count),
            Self::WriteCoil { address, on } => (address, if *on { COIL_ON } else { 0 }),
            Self::WriteCoils { address, bits } => (address, bits.len() as u16),
            Self::WriteRegister { address, data } => (address, u16::from_be_bytes(*data)),
            Self::WriteRegisters { address, data } => (address, (data.len() / 2) as u16),
        };
        [&[self.function()], &address.to_be_bytes()[..], &word.to_be_bytes()].concat()
    }

    pub fn encode(&self) -> Vec<u8> {
        let data = match self {
            Self::WriteCoils { bits, .. } => pack_bits(bits),
            Self::WriteRegisters { data, .. } => data.clone(),
            _ => return self.head(),
        };
        [self.head(), vec![data.len() as u8], data].concat()
    }

    /// The length of the request that starts these bytes, once enough of it is there to tell.
    pub(super) fn length(pdu: &[u8]) -> Option<usize> {
        match *pdu.first()? {
            0x01..=0x06 | 0x08 => Some(5),
            0x07 | 0x0B | 0x0C | 0x11 => Some(1),
            WRITE_COILS | WRITE_REGISTERS => Some(6 + usize::from(*pdu.get(5)?)),
            0x16 => Some(7),
            0x17 => Some(10 + usize::from(*pdu.get(9)?)),
            0x2B => Some(4),
            _ => None,
        }
    }

    /// Reads a request as a device would, or gives the exception that it would answer with.
    pub fn decode(pdu: &[u8]) -> Result<Self, Exception> {
        let function = pdu.first().copied().unwrap_or_default();
        let table = Table::ALL.into_iter().find(|table| table.read_function() == function);
        if table.is_none() && !matches!(function, WRITE_COIL | WRITE_COILS | WRITE_REGISTER | WRITE_REGISTERS) {
            return Err(Exception::ILLEGAL_FUNCTION);
        }
        let [_, a, b, c, d, ref rest @ ..] = *pdu else { return Err(Exception::ILLEGAL_VALUE) };
        let (address, word) = (u16::from_be_bytes([a, b]), u16::from_be_bytes([c, d]));
        match (table, function, rest) {
            (Some(table), _, []) if (1..=250).contains(&table.bytes_for(word)) => {
                Ok(Self::Read { table, address, count: word })
            }
            (_, WRITE_COIL, []) if matches!(word, 0 | COIL_ON) => Ok(Self::WriteCoil { address, on: word != 0 }),
            (_, WRITE_COILS, [size, data @ ..])
                if word > 0 && data.len() == usize::from(*size) && data.len() == Table::Coil.bytes_for(word) =>
            {
                let bits = (0..usize::from(word)).map(|at| data[at / 8] >> (at % 8) & 1 == 1).collect();
                Ok(Self::WriteCoils { address, bits })
            }
            (_, WRITE_REGISTER, []) => Ok(Self::WriteRegister { address, data: [c, d] }),
            (_, WRITE_REGISTERS, [size, data @ ..])
                if word > 0 && data.len() == usize::from(*size) && data.len() == usize::from(word) * 2 =>
            {
                Ok(Self::WriteRegisters { address, data: data.to_vec() })
            }
            _ => Err(Exception::ILLEGAL_VALUE),
        }
    }

    pub fn encode_response(&self, response: &Response) -> Vec<u8> {
        match response {
            Response::Data(data) => [&[self.function(), data.len() as u8], &data[..]].concat(),
            Response::Written => self.head(),
            Response::Exception(exception) => exception.encode(self.function()),
        }
    }

    /// The reply to this request that starts these bytes, and its length.
    /// A reply of another function, size or address is not one.
    pub fn decode_response(&self, pdu: &[u8]) -> Option<(Response, usize)> {
        let [function, second, ..] = *pdu else { return None };
        match self {
            _ if function == self.function() | EXCEPTION_FLAG => Some((Response::Exception(Exception(second)), 2)),
            Self::Read { table, count, .. } => {
                let size = table.bytes_for(*count);
                let data =
                    pdu.get(2..2 + size).filter(|_| function == self.function() && usize::from(second) == size)?;
                Some((Response::Data(data.to_vec()), 2 + size))
            }
            _ => pdu.starts_with(&self.head()).then_some((Response::Written, 5)),
        }
    }
}
