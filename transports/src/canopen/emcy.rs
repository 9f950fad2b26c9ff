//! Emergency messages.

use super::address::node_of;
use crate::can::{Frame, set_bits};

const BASE: u16 = 0x80;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Emergency {
    pub node: u8,
    pub code: u16,
    /// Object 1001h.
    pub register: u8,
    pub maker_data: [u8; 5],
}

impl Emergency {
    pub fn frame(self) -> Frame {
        let ([low, high], [a, b, c, d, e]) = (self.code.to_le_bytes(), self.maker_data);
        Frame::standard(BASE + u16::from(self.node), [low, high, self.register, a, b, c, d, e])
    }

    pub fn decode(frame: &Frame) -> Option<Self> {
        let node = node_of(frame, BASE).filter(|_| frame.dlc() >= 2)?;
        let [low, high, register, maker_data @ ..] = frame.padded();
        Some(Self { node, code: u16::from_le_bytes([low, high]), register, maker_data })
    }

    /// An error has gone. Others may remain: see the register.
    pub fn is_reset(self) -> bool {
        self.code >> 8 == 0
    }
}

/// The narrowest class of CiA 301 that holds `code`.
pub fn class_words(code: u16) -> &'static str {
    match code {
        0x0000..=0x00FF => "error reset or no error",
        0x1000..=0x1FFF => "generic error",
        0x2100..=0x21FF => "current, input side",
        0x2200..=0x22FF => "current inside the device",
        0x2300..=0x23FF => "current, output side",
        0x2000..=0x2FFF => "current",
        0x3100..=0x31FF => "mains voltage",
        0x3200..=0x32FF => "voltage inside the device",
        0x3300..=0x33FF => "output voltage",
        0x3000..=0x3FFF => "voltage",
        0x4100..=0x41FF => "ambient temperature",
        0x4200..=0x42FF => "device temperature",
        0x4000..=0x4FFF => "temperature",
        0x5000..=0x5FFF => "device hardware",
        0x6100..=0x61FF => "internal software",
        0x6200..=0x62FF => "user software",
        0x6300..=0x63FF => "data set",
        0x6000..=0x6FFF => "device software",
        0x7000..=0x7FFF => "additional modules",
        0x8110 => "CAN overrun, frames lost",
        0x8120 => "CAN error-passive",
        0x8130 => "life guarding or heartbeat error",
        0x8140 => "recovered from bus-off",
        0x8150 => "CAN id collision",
        0x8100..=0x81FF => "communication",
        0x8210 => "PDO too short, not processed",
        0x8220 => "PDO too long",
        0x8230 => "multiplexed PDO names no object",
        0x8240 => "unexpected SYNC length",
        0x8250 => "RPDO time-out",
        0x8200..=0x82FF => "protocol error",
        0x8000..=0x8FFF => "monitoring",
        0x9000..=0x9FFF => "external error",
        0xFF00..=0xFFFF => "device specific",
        0xF000..=0xFEFF => "additional functions",
        _ => "unknown class",
    }
}

/// The bits that are set in an error register.
pub fn register_words(register: u8) -> Vec<&'static str> {
    const BITS: [&str; 8] =
        ["generic", "current", "voltage", "temperature", "communication", "device profile", "reserved", "maker's own"];
    set_bits(register.into(), &BITS).collect()
}
