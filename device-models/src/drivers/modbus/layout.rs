use transports::ExchangeError;
use transports::modbus::{ByteOrder, Table};

use crate::profile::{Address, Dictionary, Parameter};
use crate::value::{Value, ValueType};
use crate::{Error, Result};

/// How a device's parameters lie in its registers. One rule serves reads and writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    /// A parameter's number less this is its address on the wire.
    pub offset: u32,
    pub order: ByteOrder,
}

/// The registers or bits of one parameter, as on the wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub table: Table,
    pub address: u16,
    pub count: u16,
}

impl Layout {
    /// As far as the profile states it.
    pub fn of(dictionary: &Dictionary) -> Self {
        let options = dictionary.bindings.modbus.clone().unwrap_or_default();
        let order = options.order.and_then(|order| order.parse().ok());
        Self { offset: options.offset.unwrap_or(0), order: order.unwrap_or_default() }
    }

    pub fn span(self, parameter: &Parameter) -> Result<Span> {
        let unusable = |cause: &str| Error::Invalid(format!("{cause}; correct the profile"));
        let Address::Register { table, number } = parameter.address else { return Err(unusable("it has no register")) };
        let address = number.checked_sub(self.offset).and_then(|address| u16::try_from(address).ok());
        let address = address.ok_or_else(|| unusable("its address on the wire is outside 0 to 65535"))?;
        let size = parameter.value_type.size().ok_or_else(|| unusable("Modbus needs a type of fixed size"))?;
        Ok(Span { table, address, count: if table.holds_bits() { 1 } else { size.div_ceil(2) as u16 } })
    }

    pub fn encode(self, parameter: &Parameter, value: &Value) -> Vec<u8> {
        let mut bytes =
            in_registers(parameter.value_type).to_le_bytes(&value.as_int().map_or(value.clone(), Value::Int));
        bytes.reverse();
        self.order_of(parameter).rearrange(&bytes)
    }

    pub fn decode(self, parameter: &Parameter, wire: &[u8]) -> Result<Value> {
        let value_type = parameter.value_type;
        let value = if matches!(parameter.address, Address::Register { table, .. } if table.holds_bits()) {
            wire.first().and_then(|bits| value_type.fit((bits & 1).into()).ok())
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
