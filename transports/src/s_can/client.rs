use std::sync::Arc;
use std::time::Duration;

use super::{Channel, Message, Packet, Station};
use crate::can::{CanLink, Frame, Inbox};
use crate::{Cancel, ExchangeError};

const CONTROL_WORD: u16 = 0x8000;
const STATUS_WORD: u16 = 0x8005;
/// A write to this address sets the control word alone (4.4).
const NOWHERE: u16 = 0;
/// A drive acts on a write within 1.25 ms (4.4).
const TIME_TO_ACT: Duration = Duration::from_millis(2);
const READ_ATTEMPTS: u32 = 2;
const INBOX: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reading {
    pub value: u32,
    /// The low byte of the status word.
    pub status: u8,
}

/// Talks S-CAN to one drive.
pub struct Client {
    link: Arc<CanLink>,
    drive: Station,
    pub host: Station,
    pub timeout: Duration,
    /// A reply never came, and still may.
    overdue: bool,
}

impl Client {
    pub fn new(link: Arc<CanLink>, drive: Station, timeout: Duration) -> Self {
        Self { link, drive, host: Station::HOST, timeout, overdue: false }
    }

    pub fn link(&self) -> &Arc<CanLink> {
        &self.link
    }

    pub fn drive(&self) -> Station {
        self.drive
    }

    /// Repeated if unanswered.
    pub fn read(&mut self, address: u16, cancel: &Cancel) -> Result<Reading, ExchangeError> {
        let mut failures = 0;
        loop {
            match self.read_fresh(address, cancel) {
                Err(error) if error.is_unanswered() && failures + 1 < READ_ATTEMPTS => failures += 1,
                result => return result,
            }
        }
    }

    /// One try, to learn only whether the drive is there.
    pub fn ping(&mut self, cancel: &Cancel) -> Result<(), ExchangeError> {
        self.ask(STATUS_WORD, cancel).map(drop)
    }

    /// Every write sets the control word too, so the present one is read and sent back.
    /// Nothing acknowledges a write: read the value to learn whether it was taken.
    pub fn write(&mut self, address: u16, value: u32) -> Result<(), ExchangeError> {
        if address == CONTROL_WORD {
            return self.act(Message::Value { address: NOWHERE, value: 0, word: value as u8 });
        }
        let word = self.control_word()?;
        self.act(Message::Value { address, value, word })
    }

    /// Puts a variable in a synchronous message, in place of what any other master had put there.
    pub fn set_up(&mut self, channel: Channel, address: u16) -> Result<(), ExchangeError> {
        // The frame has room for a value. The present one is harmless whatever the drive does with it.
        let value = self.read(address, &Cancel::never())?.value;
        let word = self.control_word()?;
        self.act(Message::SetUp { channel, address, value, word })
    }

    pub fn control_word(&mut self) -> Result<u8, ExchangeError> {
        let value = self.read(CONTROL_WORD, &Cancel::never())?.value;
        u8::try_from(value).map_err(|_| ExchangeError::Damaged(format!("0x{value:X} is not a control word")))
    }

    /// Collects what the drive sends us and `wants` picks.
    pub(super) fn subscribe(&self, wants: impl Fn(Message) -> bool + Send + 'static) -> Inbox {
        let ends = (self.drive, self.host);
        self.link.subscribe(INBOX, move |frame: &Frame| {
            Packet::decode(frame).is_some_and(|packet| (packet.from, packet.to) == ends && wants(packet.message))
        })
    }

    pub(super) fn send(&self, message: Message) -> Result<(), ExchangeError> {
        let to = if message == Message::Sync { Station::EVERY_AXIS } else { self.drive };
        Ok(self.link.send(Packet { to, from: self.host, message }.encode())?)
    }

    fn act(&self, message: Message) -> Result<(), ExchangeError> {
        self.send(message)?;
        self.link.pause(TIME_TO_ACT, &Cancel::never())
    }

    /// A late reply could pass for the present control word. The drive answers in order,
    /// so once it has answered about another address, it owes nothing older.
    fn read_fresh(&mut self, address: u16, cancel: &Cancel) -> Result<Reading, ExchangeError> {
        if self.overdue {
            self.ask(if address == STATUS_WORD { CONTROL_WORD } else { STATUS_WORD }, cancel)?;
            self.overdue = false;
        }
        self.ask(address, cancel)
    }

    fn ask(&mut self, wanted: u16, cancel: &Cancel) -> Result<Reading, ExchangeError> {
        cancel.check()?;
        let inbox =
            self.subscribe(move |message| matches!(message, Message::Value { address, .. } if address == wanted));
        self.send(Message::Read { address: wanted })?;
        let was_overdue = std::mem::replace(&mut self.overdue, true);
        let reply = inbox.next_by(self.link.clock().now() + self.timeout, cancel)?;
        match reply.and_then(|(_, frame)| Packet::decode(&frame)).map(|packet| packet.message) {
            Some(Message::Value { value, word, .. }) => {
                self.overdue = was_overdue;
                Ok(Reading { value, status: word })
            }
            _ => Err(self.link.silence(self.timeout)),
        }
    }
}
