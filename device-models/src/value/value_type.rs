use std::fmt;
use std::str::FromStr;

use super::Value;
use super::number::{parse_integer, parse_whole, plain_decimal};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ValueType {
    Bool,
    /// With its width in bits: 8, 16, 24 and so on to 64.
    Unsigned(u8),
    Signed(u8),
    F32,
    F64,
    Text,
    Bytes,
}

impl ValueType {
    /// Its size in bytes; text and bytes have none.
    pub fn size(self) -> Option<usize> {
        match self {
            Self::Bool => Some(1),
            Self::Unsigned(bits) | Self::Signed(bits) => Some(usize::from(bits / 8)),
            Self::F32 => Some(4),
            Self::F64 => Some(8),
            Self::Text | Self::Bytes => None,
        }
    }

    /// The least and greatest value of an integer type.
    pub fn range(self) -> Option<(i128, i128)> {
        match self {
            Self::Unsigned(bits) => Some((0, (1 << bits) - 1)),
            Self::Signed(bits) => Some((-(1 << (bits - 1)), (1 << (bits - 1)) - 1)),
            _ => None,
        }
    }

    pub fn is_number(self) -> bool {
        !matches!(self, Self::Bool | Self::Text | Self::Bytes)
    }

    pub fn zero(self) -> Value {
        self.from_le_bytes(&[0; 8][..self.size().unwrap_or(0)]).unwrap_or(Value::Int(0))
    }

    /// The integer as a value of this integer type, if it fits.
    pub fn fit(self, number: i128) -> Result<Value, String> {
        match self.range() {
            Some((least, greatest)) if (least..=greatest).contains(&number) => Ok(Value::Int(number)),
            Some((least, greatest)) => Err(format!("{number} does not fit the type {self} ({least} to {greatest})")),
            None => self.parse(&number.to_string()),
        }
    }

    pub fn parse(self, text: &str) -> Result<Value, String> {
        let nan_bits = || text.trim().strip_prefix("NaN:").and_then(parse_integer);
        let value = match self {
            Self::Text => return Ok(Value::Text(text.to_owned())),
            Self::Bytes => return parse_bytes(text),
            Self::Bool => return parse_bool(text),
            Self::Unsigned(_) | Self::Signed(_) => return self.fit(parse_whole(text)?),
            Self::F32 => match nan_bits() {
                Some(bits) => u32::try_from(bits).map(f32::from_bits).ok().filter(|n| n.is_nan()).map(Value::F32),
                None => plain_decimal(text)?.parse().ok().map(Value::F32),
            },
            Self::F64 => match nan_bits() {
                Some(bits) => u64::try_from(bits).map(f64::from_bits).ok().filter(|n| n.is_nan()).map(Value::F64),
                None => plain_decimal(text)?.parse().ok().map(Value::F64),
            },
        };
        // Digits that overflow to infinity are a mistake; the word "inf" is meant.
        let overflowed = |value: &Value| {
            !value.is_finite() && nan_bits().is_none() && text.bytes().any(|byte| byte.is_ascii_digit())
        };
        value.filter(|value| !overflowed(value)).ok_or_else(|| format!("{} does not fit the type {self}", text.trim()))
    }

    /// The value's bytes, least significant first. Text is Windows-1252 where it can be, else UTF-8.
    pub fn to_le_bytes(self, value: &Value) -> Vec<u8> {
        match value {
            Value::Bool(on) => vec![u8::from(*on)],
            Value::Int(number) => number.to_le_bytes()[..self.size().unwrap_or(8)].to_vec(),
            Value::F32(number) => number.to_le_bytes().to_vec(),
            Value::F64(number) => number.to_le_bytes().to_vec(),
            Value::Text(text) => match encoding_rs::WINDOWS_1252.encode(text) {
                (bytes, _, false) => bytes.into_owned(),
                _ => text.as_bytes().to_vec(),
            },
            Value::Bytes(bytes) => bytes.clone(),
        }
    }

    /// Takes as many bytes as the type has, or text up to its NUL. `None` if there are too few.
    pub fn from_le_bytes(self, bytes: &[u8]) -> Option<Value> {
        let bytes = bytes.get(..self.size().unwrap_or(bytes.len()))?;
        let unsigned = || bytes.iter().rev().fold(0i128, |number, byte| number << 8 | i128::from(*byte));
        Some(match self {
            Self::Bool => Value::Bool(unsigned() != 0),
            Self::Unsigned(_) => Value::Int(unsigned()),
            Self::Signed(bits) => Value::Int(unsigned() << (128 - bits) >> (128 - bits)),
            Self::F32 => Value::F32(f32::from_le_bytes(bytes.try_into().ok()?)),
            Self::F64 => Value::F64(f64::from_le_bytes(bytes.try_into().ok()?)),
            Self::Text => {
                // One character a byte, so that any text goes back as it came.
                let text = bytes.split(|byte| *byte == 0).next().unwrap_or_default();
                Value::Text(encoding_rs::WINDOWS_1252.decode_without_bom_handling(text).0.into_owned())
            }
            Self::Bytes => Value::Bytes(bytes.to_vec()),
        })
    }
}

fn parse_bool(text: &str) -> Result<Value, String> {
    match text.trim().to_ascii_lowercase().as_str() {
        "1" | "1.0" | "on" | "true" | "yes" => Ok(Value::Bool(true)),
        "0" | "0.0" | "off" | "false" | "no" => Ok(Value::Bool(false)),
        _ => Err(format!("'{}' is neither On nor Off", text.trim())),
    }
}

fn parse_bytes(text: &str) -> Result<Value, String> {
    let mut digits = text.trim().trim_start_matches("0x").chars().filter(|c| !c.is_whitespace());
    let byte = |high: char, low: Option<char>| Some((high.to_digit(16)? << 4 | low?.to_digit(16)?) as u8);
    let bytes: Option<Vec<u8>> = std::iter::from_fn(|| Some(byte(digits.next()?, digits.next()))).collect();
    bytes.map(Value::Bytes).ok_or_else(|| format!("'{}' is not a row of bytes; write it like 01 A2 FF", text.trim()))
}

impl fmt::Display for ValueType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unsigned(bits) => write!(f, "u{bits}"),
            Self::Signed(bits) => write!(f, "i{bits}"),
            other => f.write_str(&format!("{other:?}").to_lowercase()),
        }
    }
}

impl FromStr for ValueType {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let width = |bits: &str| bits.parse::<u8>().ok().filter(|bits| bits % 8 == 0 && (8..=64).contains(bits));
        let name = text.trim().to_ascii_lowercase();
        match name.as_str() {
            "bool" => Some(Self::Bool),
            "f32" => Some(Self::F32),
            "f64" => Some(Self::F64),
            "text" => Some(Self::Text),
            "bytes" => Some(Self::Bytes),
            _ => (name.strip_prefix('u').and_then(width).map(Self::Unsigned))
                .or_else(|| name.strip_prefix('i').and_then(width).map(Self::Signed)),
        }
        .ok_or_else(|| format!("'{text}' is not a type; use bool, u8 to u64, i8 to i64, f32, f64, text or bytes"))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const TYPES: [&str; 10] = ["u8", "i16", "i24", "u32", "u40", "i64", "u64", "f32", "f64", "bytes"];

    #[test]
    fn numbers_outside_a_type_are_refused() {
        assert!(ValueType::Unsigned(16).parse("65536").is_err());
        assert!(ValueType::Unsigned(16).parse("-1").is_err());
        assert!(ValueType::F32.parse("1e39").is_err());
        assert_eq!(ValueType::Signed(24).from_le_bytes(&[0xFE, 0xFF, 0xFF, 0x55]), Some(Value::Int(-2)));
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 4000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn any_bits_survive_text_and_json(name in prop::sample::select(&TYPES[..]), bytes: [u8; 8]) {
            let value_type: ValueType = name.parse().unwrap();
            let value = value_type.from_le_bytes(&bytes).unwrap();
            prop_assert_eq!(&value_type.to_le_bytes(&value)[..], &bytes[..value_type.size().unwrap_or(8)]);
            prop_assert_eq!(&value_type.parse(&value.to_string()).unwrap(), &value);
            prop_assert_eq!(value_type.parse(value.to_json().to_string().trim_matches('"')).unwrap(), value);
        }
    }
}
