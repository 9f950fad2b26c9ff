use std::fmt;
use std::ops::RangeInclusive;

use crate::can::Frame;

pub const NODE_IDS: RangeInclusive<u8> = 1..=127;

/// An entry of an object dictionary.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Address {
    pub index: u16,
    pub sub: u8,
}

impl Address {
    pub const fn new(index: u16, sub: u8) -> Self {
        Self { index, sub }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:04X}h:{:02X}", self.index, self.sub)
    }
}

/// The node whose frame this is, among those that use `base` + node id.
pub(super) fn node_of(frame: &Frame, base: u16) -> Option<u8> {
    u8::try_from(frame.standard_id()?.checked_sub(base)?).ok().filter(|node| NODE_IDS.contains(node))
}
