//! CANopen's data types, and their values as data sheets spell them.

use super::ini::{Key, one_line};
use crate::value::ValueType::{self, Bool, Bytes, F32, F64, Signed, Text, Unsigned};
use crate::value::{Value, parse_integer};

/// A type's number in CiA 301.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct DataType(pub u16);

/// Where two share a value type, the first is the one that is written.
const TYPES: [(u16, ValueType); 25] = [
    (0x01, Bool),
    (0x02, Signed(8)),
    (0x03, Signed(16)),
    (0x04, Signed(32)),
    (0x05, Unsigned(8)),
    (0x06, Unsigned(16)),
    (0x07, Unsigned(32)),
    (0x08, F32),
    (0x09, Text),
    (0x0A, Bytes),
    (0x10, Signed(24)),
    (0x11, F64),
    (0x12, Signed(40)),
    (0x13, Signed(48)),
    (0x14, Signed(56)),
    (0x15, Signed(64)),
    (0x16, Unsigned(24)),
    (0x18, Unsigned(40)),
    (0x19, Unsigned(48)),
    (0x1A, Unsigned(56)),
    (0x1B, Unsigned(64)),
    (DataType::UNICODE.0, Bytes),
    (DataType::TIME_OF_DAY.0, Unsigned(48)),
    (DataType::TIME_DIFFERENCE.0, Unsigned(48)),
    (DataType::DOMAIN.0, Bytes),
];

pub(super) struct Literal {
    pub value: Value,
    /// The node id is to be added.
    pub follows_node: bool,
    /// How a spelling with two readings was taken.
    pub doubt: Option<String>,
}

impl DataType {
    const UNICODE: Self = Self(0x0B);
    const TIME_OF_DAY: Self = Self(0x0C);
    const TIME_DIFFERENCE: Self = Self(0x0D);
    pub const DOMAIN: Self = Self(0x0F);

    pub fn numbered(number: i128) -> Option<Self> {
        TYPES.iter().find(|(known, _)| i128::from(*known) == number).map(|(known, _)| Self(*known))
    }

    pub fn holding(value_type: ValueType) -> Self {
        TYPES.iter().find(|(_, known)| *known == value_type).map_or(Self::DOMAIN, |(number, _)| Self(*number))
    }

    pub fn value_type(self) -> ValueType {
        TYPES.iter().find(|(known, _)| *known == self.0).map_or(Bytes, |(_, value_type)| *value_type)
    }

    pub fn read(self, key: Key) -> Result<Literal, String> {
        let value_type = self.value_type();
        let word = key.word();
        let value = match value_type {
            Text => Ok(Value::Text(unquoted(key.text).to_owned())),
            Bytes if self == Self::UNICODE => {
                Ok(Value::Bytes(unquoted(key.text).encode_utf16().flat_map(u16::to_le_bytes).collect()))
            }
            Bytes => value_type.parse(word),
            Bool => value_type.parse(&integer(word).map_or(word.to_owned(), |number| number.to_string())),
            F32 | F64 => real(word, value_type),
            Signed(_) | Unsigned(_) => return self.whole(word),
        };
        value.map(|value| Literal { value, follows_node: false, doubt: None })
    }

    fn whole(self, word: &str) -> Result<Literal, String> {
        let value_type = self.value_type();
        let not_whole = || format!("'{word}' is not a whole number");
        let (mut sum, mut follows_node, mut doubt) = (0i128, false, None);
        for term in word.strip_prefix('+').unwrap_or(word).split('+').map(str::trim) {
            if term.eq_ignore_ascii_case("$NODEID") && !follows_node {
                follows_node = true;
                continue;
            }
            let number = integer(term).or_else(|| self.days_and_milliseconds(term)).ok_or_else(not_whole)?;
            if term.parse().is_ok_and(|decimal: i128| decimal != number) {
                doubt = Some(format!("{term} starts with 0, so it is octal: {number}"));
            }
            sum = sum.checked_add(number).ok_or_else(not_whole)?;
        }
        // Hexadecimal gives a signed type's bits, so 0x80000000 is its least value.
        if let Signed(bits) = value_type
            && is_hex(word)
            && sum >> (bits - 1) == 1
        {
            sum -= 1 << bits;
        }
        Ok(Literal { value: value_type.fit(sum)?, follows_node, doubt })
    }

    fn days_and_milliseconds(self, term: &str) -> Option<i128> {
        let (days, time) =
            term.split_once(' ').filter(|_| matches!(self, Self::TIME_OF_DAY | Self::TIME_DIFFERENCE))?;
        Some(i128::from(days.parse::<u16>().ok()?) << 32 | i128::from(time.trim().parse::<u32>().ok()?))
    }
}

fn is_hex(word: &str) -> bool {
    word.starts_with("0x") || word.starts_with("0X") || word.ends_with(['h', 'H'])
}

/// Decimal, hexadecimal, or octal after a leading 0, as CiA 306 has it. Some tools add C's suffixes.
pub(super) fn integer(word: &str) -> Option<i128> {
    let word = word.trim_end_matches(['L', 'l', 'U', 'u']);
    let (sign, digits) = word.strip_prefix('-').map_or((1, word), |digits| (-1, digits));
    let (radix, digits) = match digits.as_bytes() {
        [b'0', b'x' | b'X', ..] => (16, &digits[2..]),
        [.., b'h' | b'H'] => return parse_integer(&word.replace(' ', "")),
        [b'0', rest @ ..] if rest.iter().all(|digit| matches!(digit, b'0'..=b'7')) => (8, digits),
        _ => (10, digits),
    };
    u64::from_str_radix(digits, radix).ok().map(|number| sign * i128::from(number))
}

/// Hexadecimal gives a float's bits.
fn real(word: &str, value_type: ValueType) -> Result<Value, String> {
    let Some(bits) = integer(word).filter(|_| is_hex(word.trim_start_matches('-'))) else {
        return value_type.parse(word);
    };
    let fits = bits >> (8 * value_type.size().unwrap_or(8)) == 0;
    match value_type.from_le_bytes(&bits.to_le_bytes()).filter(|_| fits) {
        // Such bits were surely meant as a small whole number.
        Some(Value::F32(number)) if number.is_subnormal() => None,
        Some(Value::F64(number)) if number.is_subnormal() => None,
        value => value,
    }
    .ok_or_else(|| format!("{word} may be a number or a float's bits; write it in decimal"))
}

fn unquoted(text: &str) -> &str {
    text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(text)
}

/// A value as [`DataType::read`] takes it back. Only text can lose something: what [`one_line`] removes.
pub(super) fn spell(value: &Value, hex: bool) -> String {
    match value {
        Value::Bool(on) => u8::from(*on).to_string(),
        Value::Int(number @ 0..) if hex => format!("0x{number:X}"),
        Value::F32(number) if number.is_nan() => format!("0x{:08X}", number.to_bits()),
        Value::F64(number) if number.is_nan() => format!("0x{:016X}", number.to_bits()),
        Value::Text(text) => one_line(text),
        Value::Bytes(bytes) => bytes.iter().map(|byte| format!("{byte:02X}")).collect(),
        other => other.to_string(),
    }
}
