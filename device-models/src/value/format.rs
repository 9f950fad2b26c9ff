use std::str::FromStr;

use super::{Value, ValueType};

/// How a number is displayed: `hex`, `binary`, or a C conversion such as `%.2f` or `%04X`.
/// A format never hides a digit: where it would round, the full number is shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DisplayFormat {
    #[default]
    Plain,
    Hex,
    Binary,
    Decimals(u8),
    Exponent,
}

impl DisplayFormat {
    pub fn apply(self, value: &Value, value_type: ValueType) -> String {
        let bytes = value_type.size().unwrap_or(1);
        match (self, value, value.as_f64()) {
            (Self::Hex, Value::Int(number @ 0..), _) => format!("0x{number:0width$X}", width = bytes * 2),
            (Self::Binary, Value::Int(number @ 0..), _) => format!("0b{number:0width$b}", width = bytes * 8),
            (Self::Decimals(decimals), Value::F32(_) | Value::F64(_), Some(number)) => {
                let fixed = format!("{number:.*}", usize::from(decimals));
                if fixed.parse() == Ok(number) && number.is_finite() { fixed } else { value.to_string() }
            }
            (Self::Exponent, Value::F32(_) | Value::F64(_), Some(number)) if number.is_finite() => {
                format!("{number:e}")
            }
            _ => value.to_string(),
        }
    }
}

impl FromStr for DisplayFormat {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let conversion = || {
            let spec = text.strip_prefix('%')?.trim_start_matches(['-', '+', ' ', '#']);
            let (numbers, letters) = spec.split_at(spec.find(|c: char| !c.is_ascii_digit() && c != '.')?);
            let decimals = numbers.split_once('.').map_or(Some(6), |(_, decimals)| decimals.parse().ok())?;
            match letters.trim_start_matches(['l', 'h']) {
                "d" | "i" | "u" | "g" | "G" => Some(Self::Plain),
                "x" | "X" => Some(Self::Hex),
                "f" | "F" => Some(Self::Decimals(decimals)),
                "e" | "E" => Some(Self::Exponent),
                _ => None,
            }
        };
        match text {
            "hex" => Ok(Self::Hex),
            "binary" => Ok(Self::Binary),
            _ => conversion().ok_or_else(|| format!("'{text}' is not a format; use hex, binary, %d, %X, %.2f or %e")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_format_pads_but_never_rounds() {
        let show = |format: &str, value, value_type| format.parse::<DisplayFormat>().unwrap().apply(&value, value_type);
        assert_eq!(show("%04X", Value::Int(31), ValueType::Unsigned(16)), "0x001F");
        assert_eq!(show("%.2f", Value::F32(3.0), ValueType::F32), "3.00");
        assert_eq!(show("%.2f", Value::F32(3.004), ValueType::F32), "3.004");
    }
}
