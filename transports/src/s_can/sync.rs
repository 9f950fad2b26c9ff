//! The synchronous exchange (4.3.2, 4.3.3 and 4.3.6). This is the only code that sends Sync.

use std::time::Duration;

use super::{Client, Message, Packet};
use crate::can::{CanLink, Inbox};
use crate::{Cancel, ExchangeError};

/// Sync reaches every drive on the bus. Each acts on the set-point that it holds, and after
/// two Syncs raises an alarm and stops when the next one stays away (4.1).
#[derive(Debug)]
pub struct BusConsent(());

impl BusConsent {
    /// Call this only once the user has been told all that, and has agreed.
    pub fn given_by_the_user_for_every_drive_on_the_bus() -> Self {
        Self(())
    }
}

/// What a drive sent after one Sync.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Feedback {
    /// A variable and the status word's low byte.
    pub with_status: Option<(u32, u8)>,
    pub variables: Option<(u32, Option<u32>)>,
}

/// Sends Sync to the bus, and exchanges synchronous messages with one drive.
pub struct SyncExchange<'a> {
    client: &'a mut Client,
    inbox: Inbox,
}

impl<'a> SyncExchange<'a> {
    /// Sends nothing yet. [`Client::set_up`] chooses the variables.
    pub fn new(client: &'a mut Client, _consent: BusConsent) -> Self {
        let inbox = client.subscribe(|message| matches!(message, Message::WithWord { .. } | Message::Variables { .. }));
        Self { client, inbox }
    }

    /// A value for the drive to take at the next Sync, with its present control word.
    pub fn send_with_control(&mut self, value: u32) -> Result<(), ExchangeError> {
        let word = self.client.control_word()?;
        self.send_with_word(value, word)
    }

    /// A value and a control word for the drive to take at the next Sync.
    pub fn send_with_word(&mut self, value: u32, word: u8) -> Result<(), ExchangeError> {
        self.client.send(Message::WithWord { value, word })
    }

    /// One or two values for the drive to take at the next Sync.
    pub fn send_variables(&mut self, first: u32, second: Option<u32>) -> Result<(), ExchangeError> {
        self.client.send(Message::Variables { first, second })
    }

    /// Sends one Sync, and collects the drive's answers until the link's clock reaches `until`.
    /// Sync goes even after a cancel, so that no value is left waiting in the drive.
    pub fn cycle(&mut self, until: Duration, cancel: &Cancel) -> Result<Feedback, ExchangeError> {
        while self.inbox.try_next()?.is_some() {}
        self.client.send(Message::Sync)?;
        let mut feedback = Feedback::default();
        while let Some((_, frame)) = self.inbox.next_by(until, cancel)? {
            match Packet::decode(&frame).map(|packet| packet.message) {
                Some(Message::WithWord { value, word }) => feedback.with_status = Some((value, word)),
                Some(Message::Variables { first, second }) => feedback.variables = Some((first, second)),
                _ => {}
            }
        }
        Ok(feedback)
    }
}

/// Listens for `time`, and returns the node of another master that sends Sync, if one does.
pub fn hears_sync(link: &CanLink, time: Duration, cancel: &Cancel) -> Result<Option<u8>, ExchangeError> {
    let inbox = link.subscribe(1, |frame| Packet::decode(frame).is_some_and(|packet| packet.message == Message::Sync));
    let heard = inbox.next_by(link.clock().now() + time, cancel)?;
    Ok(heard.and_then(|(_, frame)| Packet::decode(&frame)).map(|packet| packet.from.node()))
}
