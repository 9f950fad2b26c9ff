//! Network management: the commands that move a node between its states.

use std::fmt;

use crate::can::Frame;

/// In place of a node id.
pub const ALL_NODES: u8 = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Start = 0x01,
    Stop = 0x02,
    EnterPreOperational = 0x80,
    ResetNode = 0x81,
    ResetCommunication = 0x82,
}

impl Command {
    /// Nothing confirms it but the node's next heartbeat.
    pub fn frame(self, node: u8) -> Frame {
        Frame::standard(0, [self as u8, node])
    }

    /// The command and the node it is for.
    pub fn decode(frame: &Frame) -> Option<(Self, u8)> {
        let (Some(0), &[code, node, ..]) = (frame.standard_id(), frame.data()) else { return None };
        let all = [Self::Start, Self::Stop, Self::EnterPreOperational, Self::ResetNode, Self::ResetCommunication];
        all.into_iter().find(|command| *command as u8 == code).map(|command| (command, node))
    }

    /// The state that a node reports next.
    pub fn leads_to(self) -> State {
        match self {
            Self::Start => State::Operational,
            Self::Stop => State::Stopped,
            Self::EnterPreOperational => State::PreOperational,
            Self::ResetNode | Self::ResetCommunication => State::BootUp,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    BootUp,
    Stopped,
    Operational,
    PreOperational,
    Unknown(u8),
}

impl State {
    /// Leaves out the toggle bit of a guarding reply.
    pub fn from_byte(byte: u8) -> Self {
        match byte & 0x7F {
            0 => Self::BootUp,
            4 => Self::Stopped,
            5 => Self::Operational,
            127 => Self::PreOperational,
            other => Self::Unknown(other),
        }
    }

    pub fn byte(self) -> u8 {
        match self {
            Self::BootUp => 0,
            Self::Stopped => 4,
            Self::Operational => 5,
            Self::PreOperational => 127,
            Self::Unknown(byte) => byte,
        }
    }

    /// The command that puts a node back in this state.
    pub fn command(self) -> Option<Command> {
        [Command::Start, Command::Stop, Command::EnterPreOperational].into_iter().find(|to| to.leads_to() == self)
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BootUp => f.write_str("Boot-up"),
            Self::Stopped => f.write_str("Stopped"),
            Self::Operational => f.write_str("Operational"),
            Self::PreOperational => f.write_str("Pre-operational"),
            Self::Unknown(byte) => write!(f, "unknown state {byte:02X}h"),
        }
    }
}
