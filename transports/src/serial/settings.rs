use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use crate::parse_bit_rate;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Parity {
    None,
    Even,
    Odd,
}

/// The shape of one character, written like `8E1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Framing {
    pub data_bits: u8,
    pub parity: Parity,
    pub stop_bits: u8,
}

impl Default for Framing {
    fn default() -> Self {
        Self { data_bits: 8, parity: Parity::None, stop_bits: 1 }
    }
}

impl FromStr for Framing {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let wrong = || format!("'{text}' is not a character format; write data bits, parity and stop bits like 8E1");
        let [data @ (b'7' | b'8'), parity, stop @ (b'1' | b'2')] = *text.trim().as_bytes() else {
            return Err(wrong());
        };
        let parity = match parity.to_ascii_uppercase() {
            b'N' => Parity::None,
            b'E' => Parity::Even,
            b'O' => Parity::Odd,
            _ => return Err(wrong()),
        };
        Ok(Self { data_bits: data - b'0', parity, stop_bits: stop - b'0' })
    }
}

impl fmt::Display for Framing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parity = match self.parity {
            Parity::None => 'N',
            Parity::Even => 'E',
            Parity::Odd => 'O',
        };
        write!(f, "{}{parity}{}", self.data_bits, self.stop_bits)
    }
}

/// Bit rate and character format, written like `38400,8N1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LineSettings {
    pub baud: u32,
    pub framing: Framing,
}

impl LineSettings {
    /// At `baud`, with 8N1.
    pub fn at(baud: u32) -> Self {
        Self { baud, framing: Framing::default() }
    }

    /// How long `count` characters take on the wire.
    pub fn time_for(&self, count: usize) -> Duration {
        let Framing { data_bits, parity, stop_bits } = self.framing;
        let bits = 1 + data_bits + u8::from(parity != Parity::None) + stop_bits;
        Duration::from_nanos(count as u64 * u64::from(bits) * 1_000_000_000 / u64::from(self.baud.max(1)))
    }
}

impl FromStr for LineSettings {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (baud, framing) = text.split_once(',').unwrap_or((text, "8N1"));
        Ok(Self { baud: parse_bit_rate(baud)?, framing: framing.parse()? })
    }
}

impl fmt::Display for LineSettings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{},{}", self.baud, self.framing)
    }
}
