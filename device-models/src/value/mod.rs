//! Values, which keep their exact type from wire to file.

mod format;
mod number;
mod scale;
mod value_type;

use std::cmp::Ordering;
use std::fmt;

pub use format::DisplayFormat;
pub use number::{parse_integer, parse_real};
pub use scale::Scale;
pub use value_type::ValueType;

/// Two floats are equal when their bits are.
#[derive(Clone, Debug)]
pub enum Value {
    Bool(bool),
    /// Wide enough for every signed and unsigned type.
    Int(i128),
    F32(f32),
    F64(f64),
    Text(String),
    Bytes(Vec<u8>),
}

impl Value {
    pub fn as_int(&self) -> Option<i128> {
        match self {
            Self::Bool(on) => Some((*on).into()),
            Self::Int(number) => Some(*number),
            _ => None,
        }
    }

    /// For arithmetic and plots; never on the way to a wire or a file.
    pub fn as_f64(&self) -> Option<f64> {
        match self {
            // Through its decimal form, so that 0.3 stays 0.3.
            Self::F32(number) => number.to_string().parse().ok(),
            Self::F64(number) => Some(*number),
            other => other.as_int().map(|number| number as f64),
        }
    }

    /// The order of two numbers; `None` for text, bytes and NaN.
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self.as_int(), other.as_int()) {
            (Some(left), Some(right)) => Some(left.cmp(&right)),
            _ => self.as_f64()?.partial_cmp(&other.as_f64()?),
        }
    }

    pub fn is_finite(&self) -> bool {
        self.as_f64().is_none_or(f64::is_finite)
    }

    /// A JSON number or boolean; a string for text, bytes, and floats that JSON has no number for.
    pub fn to_json(&self) -> serde_json::Value {
        let number = match self {
            Self::Bool(on) => return (*on).into(),
            Self::Int(number) => serde_json::Number::from_i128(*number),
            other => other.as_f64().and_then(serde_json::Number::from_f64),
        };
        number.map_or_else(|| self.to_string().into(), Into::into)
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Bool(left), Self::Bool(right)) => left == right,
            (Self::Int(left), Self::Int(right)) => left == right,
            (Self::F32(left), Self::F32(right)) => left.to_bits() == right.to_bits(),
            (Self::F64(left), Self::F64(right)) => left.to_bits() == right.to_bits(),
            (Self::Text(left), Self::Text(right)) => left == right,
            (Self::Bytes(left), Self::Bytes(right)) => left == right,
            _ => false,
        }
    }
}

impl Eq for Value {}

/// The shortest text that [`ValueType::parse`] turns back into the same bits.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(on) => f.write_str(if *on { "On" } else { "Off" }),
            Self::Int(number) => write!(f, "{number}"),
            Self::F32(number) if number.is_nan() => write!(f, "NaN:0x{:08X}", number.to_bits()),
            Self::F64(number) if number.is_nan() => write!(f, "NaN:0x{:016X}", number.to_bits()),
            Self::F32(number) => write!(f, "{number:?}"),
            Self::F64(number) => write!(f, "{number:?}"),
            Self::Text(text) => f.write_str(text),
            Self::Bytes(bytes) => f.write_str(&transports::tap::hex(bytes)),
        }
    }
}
