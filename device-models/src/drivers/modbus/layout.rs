use transports::ExchangeError;
use transports::modbus::{ByteOrder, Table};

use crate::profile::numbering::register_count;
use crate::profile::{Address, Dictionary, Numbering, Parameter};
use crate::value::{Value, ValueType};
use crate::{Error, Result};

/// How a device's parameters lie in its registers. One rule serves reads and writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    /// A parameter's number less this is its address on the wire.
    pub offset: u32,
    /// Replaces the offset with one for each table, as in 40001.
    pub table_digit: bool,
    pub order: ByteOrder,
}

/// The registers or bits of a parameter or a request, as on the wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Span {
    pub table: Table,
    pub address: u16,
    pub count: u16,
}

impl Span {
    fn end(self) -> u32 {
        u32::from(self.address) + u32::from(self.count)
    }

    /// Both as one, if `next` starts where this ends and one request can read them.
    pub fn joined(self, next: Self) -> Option<Self> {
        let count = self.count + next.count;
        let fits =
            self.table == next.table && self.end() == u32::from(next.address) && count <= self.table.longest_read();
        fits.then_some(Self { count, ..self })
    }

    /// How many registers or bits are in both.
    pub fn shared_with(self, other: Self) -> u32 {
        let shared = self.end().min(other.end()).saturating_sub(self.address.max(other.address).into());
        if self.table == other.table { shared } else { 0 }
    }

    /// Of this span's `data`, what a request for `inner` alone would carry.
    pub fn part(self, data: &[u8], inner: Self) -> Option<Vec<u8>> {
        let at = usize::from(inner.address.checked_sub(self.address)?);
        if self.table.holds_bits() {
            return Some(vec![data.get(at / 8)? >> (at % 8) & 1]);
        }
        data.get(at * 2..(at + usize::from(inner.count)) * 2).map(<[u8]>::to_vec)
    }
}

impl Layout {
    /// As far as the profile states it.
    pub fn of(dictionary: &Dictionary) -> Self {
        let options = dictionary.bindings.modbus.clone().unwrap_or_default();
        let order = options.order.and_then(|order| order.parse().ok());
        Self {
            offset: options.offset.unwrap_or((options.numbering == Some(Numbering::FromOne)).into()),
            table_digit: options.offset.is_none() && options.numbering == Some(Numbering::TableDigit),
            order: order.unwrap_or_default(),
        }
    }

    pub fn span(self, parameter: &Parameter) -> Result<Span> {
        let unusable = |cause: &str| Error::Invalid(format!("{cause}; correct the profile"));
        let Address::Register { table, number } = parameter.address else { return Err(unusable("it has no register")) };
        let address = if self.table_digit {
            Numbering::TableDigit.wire_address(table, number)
        } else {
            number.checked_sub(self.offset).and_then(|address| u16::try_from(address).ok())
        };
        let address = address.ok_or_else(|| unusable("its address on the wire is outside 0 to 65535"))?;
        let count = register_count(table, parameter).ok_or_else(|| unusable("Modbus needs a type of fixed size"))?;
        Ok(Span { table, address, count })
    }

    pub fn encode(self, parameter: &Parameter, value: &Value) -> Vec<u8> {
        if let Value::Bytes(block) = value {
            return block.clone();
        }
        let mut bytes =
            in_registers(parameter.value_type).to_le_bytes(&value.as_int().map_or(value.clone(), Value::Int));
        bytes.reverse();
        self.order_of(parameter).rearrange(&bytes)
    }

    pub fn decode(self, parameter: &Parameter, wire: &[u8]) -> Result<Value> {
        let value_type = parameter.value_type;
        let value = if matches!(parameter.address, Address::Register { table, .. } if table.holds_bits()) {
            wire.first().and_then(|bits| value_type.fit((bits & 1).into()).ok())
        } else if value_type == ValueType::Bytes {
            Some(Value::Bytes(wire.to_vec()))
        } else {
            let mut bytes = self.order_of(parameter).rearrange(wire);
            bytes.reverse();
            match value_type {
                ValueType::Bool => Some(Value::Bool(bytes.iter().any(|byte| *byte != 0))),
                _ => value_type.from_le_bytes(&bytes),
            }
        };
        value.ok_or_else(|| ExchangeError::Damaged(format!("{} bytes do not make a {value_type}", wire.len())).into())
    }

    fn order_of(self, parameter: &Parameter) -> ByteOrder {
        parameter.wire.as_ref().and_then(|wire| wire.order.as_ref()?.parse().ok()).unwrap_or(self.order)
    }
}

/// The type widened to whole registers.
fn in_registers(value_type: ValueType) -> ValueType {
    match value_type {
        ValueType::Bool => ValueType::Unsigned(16),
        ValueType::Unsigned(bits) => ValueType::Unsigned(bits.next_multiple_of(16)),
        ValueType::Signed(bits) => ValueType::Signed(bits.next_multiple_of(16)),
        other => other,
    }
}
