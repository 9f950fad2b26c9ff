//! The CAN controller's health, and the error frames that tell of it (as in `linux/can/error.h`).

use std::fmt;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ControllerState {
    #[default]
    Active,
    Warning,
    ErrorPassive,
    BusOff,
    /// The interface is down, or the adapter is unplugged.
    Down,
}

impl fmt::Display for ControllerState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Active => "active",
            Self::Warning => "warning",
            Self::ErrorPassive => "error-passive",
            Self::BusOff => "bus-off",
            Self::Down => "down",
        })
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Status {
    pub state: ControllerState,
    pub error_frames: u64,
    /// Frames or commands that the adapter said it dropped.
    pub dropped: u64,
    /// The latest trouble, in words.
    pub last_error: Option<String>,
    /// How often the port came back after a failure.
    pub reopened: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ErrorFrame {
    /// The id without its error flag: one bit to a class of error.
    pub classes: u32,
    pub data: [u8; 8],
}

const CONTROLLER: u32 = 0x04;
const PROTOCOL: u32 = 0x08;
const BUS_OFF: u32 = 0x40;
const RESTARTED: u32 = 0x100;
const COUNTERS: u32 = 0x200;

const CLASS_BITS: [&str; 9] = [
    "transmit time-out",
    "lost arbitration",
    "controller problem",
    "protocol violation",
    "transceiver problem",
    "no acknowledgement",
    "bus-off",
    "bus error",
    "controller restarted",
];
const CONTROLLER_BITS: [&str; 7] = [
    "receive overflow",
    "transmit overflow",
    "receive warning",
    "transmit warning",
    "receive error-passive",
    "transmit error-passive",
    "active again",
];
const PROTOCOL_BITS: [&str; 8] = [
    "bit error",
    "form error",
    "stuffing error",
    "cannot send a dominant bit",
    "cannot send a recessive bit",
    "bus overload",
    "active error announced",
    "while sending",
];

/// The names of the bits that are set, lowest first.
pub(crate) fn set_bits(bits: u32, names: &'static [&'static str]) -> impl Iterator<Item = &'static str> {
    names.iter().enumerate().filter(move |(bit, _)| bits >> bit & 1 == 1).map(|(_, name)| *name)
}

impl ErrorFrame {
    pub(super) const FLAG: u32 = 0x2000_0000;
    pub(super) const BUS_OFF: Self = Self { classes: BUS_OFF, data: [0; 8] };
    pub(super) const RESTARTED: Self = Self { classes: RESTARTED, data: [0; 8] };

    pub(super) fn new(id: u32, bytes: &[u8]) -> Self {
        Self { classes: id & (Self::FLAG - 1), data: std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0)) }
    }

    fn detail(&self, class: u32, byte: usize) -> u32 {
        if self.classes & class == 0 { 0 } else { self.data[byte].into() }
    }

    /// The state that the controller has entered, if the frame tells.
    pub fn state(&self) -> Option<ControllerState> {
        let controller = self.detail(CONTROLLER, 1);
        [
            (self.classes & BUS_OFF, ControllerState::BusOff),
            (controller & 0x30, ControllerState::ErrorPassive),
            (controller & 0x0C, ControllerState::Warning),
            (controller & 0x40 | self.classes & RESTARTED, ControllerState::Active),
        ]
        .into_iter()
        .find_map(|(bits, state)| (bits != 0).then_some(state))
    }
}

impl fmt::Display for ErrorFrame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counters = format!("error counters: transmit {}, receive {}", self.data[6], self.data[7]);
        let mut words: Vec<&str> = set_bits(self.classes, &CLASS_BITS)
            .chain(set_bits(self.detail(CONTROLLER, 1), &CONTROLLER_BITS))
            .chain(set_bits(self.detail(PROTOCOL, 2), &PROTOCOL_BITS))
            .collect();
        if self.classes & COUNTERS != 0 {
            words.push(&counters);
        }
        if words.is_empty() { write!(f, "error class {:X}h", self.classes) } else { f.write_str(&words.join(", ")) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_bit_of_an_error_frame_is_told() {
        let frame = ErrorFrame::new(0x2000_022C, &[0, 0x24, 0x04, 0, 0, 0, 128, 97]);
        assert_eq!(frame.state(), Some(ControllerState::ErrorPassive));
        assert_eq!(
            frame.to_string(),
            "controller problem, protocol violation, no acknowledgement, receive warning, transmit error-passive, \
             stuffing error, error counters: transmit 128, receive 97"
        );
        assert_eq!(ErrorFrame::new(0x44, &[0, 0x20]).state(), Some(ControllerState::BusOff));
        assert_eq!(ErrorFrame::new(0x20, &[0, 0x20]).state(), None);
    }
}
