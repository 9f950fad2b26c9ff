use std::fmt;

use transports::modbus::Table;

use super::Protocol;
use crate::value::parse_integer;

const TABLE_NAMES: [(Table, &str); 4] =
    [(Table::Holding, "holding"), (Table::Input, "input"), (Table::Coil, "coil"), (Table::Discrete, "discrete")];

/// Where a parameter is found in one protocol.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Address {
    /// Modbus, numbered as the device's documentation does: `18241`, or `input:7` outside the holding registers.
    Register { table: Table, number: u32 },
    /// CANopen: `0x607D:2`.
    Object { index: u16, sub: u8 },
    /// SIKONETZ5: `0x29`.
    Byte(u8),
    /// SIKONETZ5, one of several values at an address, chosen by the request's data: `0x98:3`.
    Element { address: u8, index: u8 },
    /// S-Net and S-CAN: `0x8006`.
    Word(u16),
    /// The service protocol's request: `G04`.
    Code(String),
}

fn number<T: TryFrom<i128>>(text: &str) -> Option<T> {
    parse_integer(text)?.try_into().ok()
}

impl Address {
    pub fn parse(text: &str, protocol: Protocol) -> Result<Self, String> {
        let text = text.trim();
        let (address, example) = match protocol {
            Protocol::Modbus => (Self::register(text), "18241 or input:7"),
            Protocol::Canopen => (Self::object(text), "0x607D:2"),
            Protocol::Sikonetz5 => (Self::byte(text), "0x29"),
            Protocol::SNet | Protocol::SCan => (number(text).map(Self::Word), "0x8006"),
            Protocol::SikoService => {
                let is_code = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_graphic());
                (is_code.then(|| Self::Code(text.to_owned())), "G04")
            }
        };
        address.ok_or_else(|| format!("'{text}' is not a {} address such as {example}", protocol.title()))
    }

    fn register(text: &str) -> Option<Self> {
        let (table, digits) = text.split_once(':').unwrap_or(("holding", text));
        let (table, _) = TABLE_NAMES.into_iter().find(|(_, name)| name.eq_ignore_ascii_case(table))?;
        Some(Self::Register { table, number: number(digits)? })
    }

    fn byte(text: &str) -> Option<Self> {
        match text.split_once(':') {
            Some((address, index)) => Some(Self::Element { address: number(address)?, index: number(index)? }),
            None => number(text).map(Self::Byte),
        }
    }

    fn object(text: &str) -> Option<Self> {
        let (index, sub) = text.split_once(':').unwrap_or((text, "0"));
        Some(Self::Object { index: number(index)?, sub: number(sub)? })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Register { table: Table::Holding, number } => write!(f, "{number}"),
            Self::Register { table, number } => {
                let name = TABLE_NAMES.iter().find(|(known, _)| known == table).map_or("", |(_, name)| name);
                write!(f, "{name}:{number}")
            }
            Self::Object { index, sub } => write!(f, "0x{index:04X}:{sub}"),
            Self::Byte(address) => write!(f, "0x{address:02X}"),
            Self::Element { address, index } => write!(f, "0x{address:02X}:{index}"),
            Self::Word(address) => write!(f, "0x{address:04X}"),
            Self::Code(code) => f.write_str(code),
        }
    }
}
