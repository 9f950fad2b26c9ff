//! Process data objects: their ids, their mappings, and the bits in their frames.

use super::Address;
use crate::can::Frame;

/// Sub-index 1 of a PDO's communication parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CobId(pub u32);

impl CobId {
    const DISABLED: u32 = 1 << 31;
    const NO_RTR: u32 = 1 << 30;
    const EXTENDED: u32 = 1 << 29;

    pub fn is_enabled(self) -> bool {
        self.0 & Self::DISABLED == 0
    }

    pub fn allows_rtr(self) -> bool {
        self.0 & Self::NO_RTR == 0
    }

    pub fn is_extended(self) -> bool {
        self.0 & Self::EXTENDED != 0
    }

    pub fn can_id(self) -> u32 {
        self.0 & if self.is_extended() { Self::EXTENDED - 1 } else { 0x7FF }
    }

    /// Changes bit 31 alone: some devices refuse to clear bit 30.
    pub fn with_enabled(self, enabled: bool) -> Self {
        Self(if enabled { self.0 & !Self::DISABLED } else { self.0 | Self::DISABLED })
    }

    /// Nothing if there are more than 8 bytes.
    pub fn frame(self, data: &[u8]) -> Option<Frame> {
        Frame::new(self.can_id(), self.is_extended(), data)
    }

    /// Whether `frame` has this id, as data or as a request.
    pub fn matches(self, frame: &Frame) -> bool {
        frame.id() == self.can_id() && frame.is_extended() == self.is_extended()
    }
}

/// Seen from the device.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Receive,
    Transmit,
}

/// One of a device's PDOs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Slot {
    pub direction: Direction,
    /// From 0 to 511: TPDO1 is 0.
    pub offset: u16,
}

impl Slot {
    pub fn communication_index(self) -> u16 {
        (if self.direction == Direction::Receive { 0x1400 } else { 0x1800 }) + self.offset % 512
    }

    pub fn mapping_index(self) -> u16 {
        self.communication_index() + 0x200
    }

    /// The id in the predefined connection set, which has four PDOs each way.
    pub fn usual_id(self, node: u8) -> Option<u16> {
        let first = if self.direction == Direction::Receive { 0x200 } else { 0x180 };
        (self.offset < 4).then(|| first + 0x100 * self.offset + u16::from(node))
    }

    /// The writes that take a PDO from its `present` id to a new id and mapping, in the order that devices accept.
    /// `settings` are other communication parameters, by sub-index.
    pub fn remap(
        self,
        present: CobId,
        wanted: CobId,
        settings: &[(u8, Vec<u8>)],
        entries: &[Entry],
    ) -> Result<Vec<(Address, Vec<u8>)>, MappingError> {
        byte_length(entries)?;
        let setting = |sub| Address::new(self.communication_index(), sub);
        let mapping = |sub| Address::new(self.mapping_index(), sub);
        let long = |value: u32| value.to_le_bytes().to_vec();
        let mut writes = vec![(setting(1), long(present.with_enabled(false).0))];
        writes.extend(settings.iter().map(|(sub, value)| (setting(*sub), value.clone())));
        writes.push((mapping(0), vec![0]));
        writes.extend(entries.iter().zip(1..).map(|(entry, sub)| (mapping(sub), long(entry.raw()))));
        writes.push((mapping(0), vec![entries.len() as u8]));
        writes.push((setting(1), long(wanted.0 | present.0 & CobId::NO_RTR)));
        Ok(writes)
    }
}

/// One mapped object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    pub address: Address,
    pub bits: u8,
}

impl Entry {
    pub fn from_raw(raw: u32) -> Self {
        Self { address: Address::new((raw >> 16) as u16, (raw >> 8) as u8), bits: raw as u8 }
    }

    pub fn raw(self) -> u32 {
        u32::from(self.address.index) << 16 | u32::from(self.address.sub) << 8 | u32::from(self.bits)
    }

    fn mask(self) -> u128 {
        (1 << self.bits) - 1
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum MappingError {
    #[error("the mapping takes {0} bits, and a PDO holds 64; remove an object")]
    TooLong(usize),
    #[error("the mapping has {0} objects, and a PDO holds 64 at most")]
    TooMany(usize),
    #[error("the mapping needs {needed}, but {given} were given")]
    Mismatch { needed: usize, given: usize },
}

pub fn byte_length(entries: &[Entry]) -> Result<usize, MappingError> {
    match entries.iter().map(|entry| usize::from(entry.bits)).sum::<usize>() {
        bits @ 65.. => Err(MappingError::TooLong(bits)),
        _ if entries.len() > 64 => Err(MappingError::TooMany(entries.len())),
        bits => Ok(bits.div_ceil(8)),
    }
}

/// Packs the low bits of one value for each entry.
pub fn pack(entries: &[Entry], values: &[u64]) -> Result<Vec<u8>, MappingError> {
    let length = byte_length(entries)?;
    if values.len() != entries.len() {
        return Err(MappingError::Mismatch { needed: entries.len(), given: values.len() });
    }
    let fields = entries.iter().zip(values).rev();
    let all = fields.fold(0, |all, (entry, value)| all << entry.bits | u128::from(*value) & entry.mask());
    Ok(all.to_le_bytes()[..length].to_vec())
}

/// Each entry's bits, not sign-extended. Spare bytes are ignored; missing ones are an error.
pub fn unpack(entries: &[Entry], data: &[u8]) -> Result<Vec<u64>, MappingError> {
    let needed = byte_length(entries)?;
    let data = data.get(..needed).ok_or(MappingError::Mismatch { needed, given: data.len() })?;
    let mut all = data.iter().rev().fold(0, |all, byte| all << 8 | u128::from(*byte));
    let take = |entry: &Entry| {
        let value = all & entry.mask();
        all >>= entry.bits;
        value as u64
    };
    Ok(entries.iter().map(take).collect())
}
