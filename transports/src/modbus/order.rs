use std::fmt;
use std::str::FromStr;

/// How a value's bytes lie on the wire, with `A` its most significant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum ByteOrder {
    #[default]
    Abcd,
    Cdab,
    Badc,
    Dcba,
}

impl ByteOrder {
    pub const ALL: [Self; 4] = [Self::Abcd, Self::Cdab, Self::Badc, Self::Dcba];

    /// Turns wire bytes into most-significant-first bytes, and those back again.
    pub fn rearrange(self, bytes: &[u8]) -> Vec<u8> {
        let mut words: Vec<Vec<u8>> = bytes.chunks(2).map(<[u8]>::to_vec).collect();
        if matches!(self, Self::Cdab | Self::Dcba) {
            words.reverse();
        }
        if matches!(self, Self::Badc | Self::Dcba) {
            words.iter_mut().for_each(|word| word.reverse());
        }
        words.concat()
    }
}

impl fmt::Display for ByteOrder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_uppercase())
    }
}

impl FromStr for ByteOrder {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::ALL
            .into_iter()
            .find(|order| order.to_string().eq_ignore_ascii_case(text.trim()))
            .ok_or_else(|| format!("'{text}' is not a byte order; use ABCD, CDAB, BADC or DCBA"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_four_orders_are_defined_on_wire_bytes() {
        for (order, wire) in [
            (ByteOrder::Abcd, [0x42, 0x9B, 0x07, 0x7A]),
            (ByteOrder::Cdab, [0x07, 0x7A, 0x42, 0x9B]),
            (ByteOrder::Badc, [0x9B, 0x42, 0x7A, 0x07]),
            (ByteOrder::Dcba, [0x7A, 0x07, 0x9B, 0x42]),
        ] {
            let value = f32::from_be_bytes(order.rearrange(&wire).try_into().unwrap());
            assert_eq!(format!("{value:.4}"), "77.5146");
            assert_eq!(order.rearrange(&value.to_be_bytes()), wire);
        }
    }
}
