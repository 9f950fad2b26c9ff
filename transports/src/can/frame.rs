use std::fmt;
use std::str::FromStr;

/// A classic CAN frame. It prints and parses as can-utils writes it: `601#4000100000000000`, `701#R1`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Frame {
    id: u32,
    extended: bool,
    remote: bool,
    len: u8,
    bytes: [u8; 8],
}

impl Frame {
    /// A data frame with an 11-bit id. Higher bits of `id` are left out.
    pub fn standard<const N: usize>(id: u16, data: [u8; N]) -> Self {
        const { assert!(N <= 8) };
        let mut bytes = [0; 8];
        bytes[..N].copy_from_slice(&data);
        Self { id: u32::from(id & 0x7FF), extended: false, remote: false, len: N as u8, bytes }
    }

    /// A data frame, unless the id or the data is too long.
    pub fn new(id: u32, extended: bool, data: &[u8]) -> Option<Self> {
        let mut bytes = [0; 8];
        bytes.get_mut(..data.len())?.copy_from_slice(data);
        let id_bits = if extended { 29 } else { 11 };
        (id >> id_bits == 0).then_some(Self { id, extended, remote: false, len: data.len() as u8, bytes })
    }

    /// A request (RTR) for `len` bytes, unless the id or the length is too large.
    pub fn remote(id: u32, extended: bool, len: usize) -> Option<Self> {
        Self::new(id, extended, [0; 8].get(..len)?).map(Self::to_request)
    }

    /// The remote frame that asks for this one.
    pub fn to_request(self) -> Self {
        Self { remote: true, bytes: [0; 8], ..self }
    }

    pub fn id(&self) -> u32 {
        self.id
    }

    pub fn is_extended(&self) -> bool {
        self.extended
    }

    pub fn is_remote(&self) -> bool {
        self.remote
    }

    /// The length code, which a remote frame has too.
    pub fn dlc(&self) -> usize {
        self.len.into()
    }

    pub fn data(&self) -> &[u8] {
        &self.bytes[..if self.remote { 0 } else { self.dlc() }]
    }

    /// The data, with zeros after it.
    pub fn padded(&self) -> [u8; 8] {
        self.bytes
    }

    /// The id, if this is a data frame with an 11-bit id.
    pub fn standard_id(&self) -> Option<u16> {
        (!self.extended && !self.remote).then_some(self.id as u16)
    }

    /// Three digits, or eight when extended: every text format tells the two apart so.
    pub(super) fn id_text(&self) -> String {
        if self.extended { format!("{:08X}", self.id) } else { format!("{:03X}", self.id) }
    }
}

pub(super) fn hex_number(text: &str) -> Option<u32> {
    u32::from_str_radix(text, 16).ok().filter(|_| !text.starts_with('+'))
}

pub(super) fn hex_bytes(text: &str) -> Option<Vec<u8>> {
    (0..text.len()).step_by(2).map(|at| hex_number(text.get(at..at + 2)?).map(|byte| byte as u8)).collect()
}

pub(super) fn packed_hex(bytes: &[u8]) -> String {
    const DIGITS: &[u8; 16] = b"0123456789ABCDEF";
    bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]).map(|digit| char::from(DIGITS[usize::from(digit)])).collect()
}

impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.remote, self.len) {
            (true, 0) => write!(f, "{}#R", self.id_text()),
            (true, len) => write!(f, "{}#R{len}", self.id_text()),
            (false, _) => write!(f, "{}#{}", self.id_text(), packed_hex(self.data())),
        }
    }
}

impl fmt::Debug for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl FromStr for Frame {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.contains("##") {
            return Err("this is a CAN FD frame; only classic CAN is supported".to_owned());
        }
        let parse = || {
            let (id, data) = text.split_once('#').filter(|(id, _)| matches!(id.len(), 3 | 8))?;
            let (id, extended) = (hex_number(id)?, id.len() == 8);
            // After `_` comes a length code above 8, which still means 8 bytes.
            let data = data.split_once('_').map_or(data, |(data, _)| data);
            match data.strip_prefix(['R', 'r']) {
                Some("") => Self::remote(id, extended, 0),
                Some(len) => Self::remote(id, extended, len.parse().ok()?),
                None => Self::new(id, extended, &hex_bytes(&data.replace('.', ""))?),
            }
        };
        parse().ok_or_else(|| format!("'{text:.40}' is not a CAN frame; write it like 601#40001000 or 701#R"))
    }
}
