//! Boot-up, heartbeat and node guarding, which share one frame.

use std::time::Duration;

use super::address::node_of;
use super::nmt::{Command, State};
use crate::can::{CanLink, Frame, Inbox};
use crate::{Cancel, ExchangeError};

const BASE: u16 = 0x700;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Heartbeat {
    pub node: u8,
    pub state: State,
    /// Alternates in guarding replies.
    pub toggle: bool,
}

impl Heartbeat {
    pub fn frame(self) -> Frame {
        Frame::standard(BASE + u16::from(self.node), [self.state.byte() | u8::from(self.toggle) << 7])
    }

    pub fn decode(frame: &Frame) -> Option<Self> {
        let byte = *frame.data().first()?;
        Some(Self { node: node_of(frame, BASE)?, state: State::from_byte(byte), toggle: byte > 0x7F })
    }
}

pub fn guard_request(node: u8) -> Frame {
    Frame::standard(BASE + u16::from(node), [0]).to_request()
}

/// The node that `frame` guards.
pub fn guarded_node(frame: &Frame) -> Option<u8> {
    node_of(&Frame::new(frame.id(), frame.is_extended(), &[])?, BASE).filter(|_| frame.is_remote())
}

/// Hears one node's state from the moment it is made.
pub struct Watch<'a> {
    link: &'a CanLink,
    node: u8,
    inbox: Inbox,
}

impl<'a> Watch<'a> {
    pub fn new(link: &'a CanLink, node: u8) -> Self {
        let inbox = link.subscribe(256, move |frame| node_of(frame, BASE) == Some(node));
        Self { link, node, inbox }
    }

    /// The first report whose state is `wanted`.
    pub fn wait_for(
        &self,
        wanted: impl Fn(State) -> bool,
        timeout: Duration,
        cancel: &Cancel,
    ) -> Result<Heartbeat, ExchangeError> {
        let deadline = self.link.clock().now().saturating_add(timeout);
        while let Some((_, frame)) = self.inbox.next_by(deadline, cancel)? {
            if let Some(beat) = Heartbeat::decode(&frame).filter(|beat| wanted(beat.state)) {
                return Ok(beat);
            }
        }
        Err(self.link.silence(timeout))
    }

    /// Asks for the state. This starts the node's life guarding, where that is set up.
    pub fn guard(self, timeout: Duration, cancel: &Cancel) -> Result<Heartbeat, ExchangeError> {
        self.link.send(guard_request(self.node))?;
        self.wait_for(|_| true, timeout, cancel)
    }

    /// Sends `command` and waits for the boot-up or heartbeat that shows it was obeyed.
    pub fn command(self, command: Command, timeout: Duration, cancel: &Cancel) -> Result<(), ExchangeError> {
        cancel.check()?;
        self.link.send(command.frame(self.node))?;
        self.wait_for(|state| state == command.leads_to(), timeout, cancel).map(drop)
    }
}
