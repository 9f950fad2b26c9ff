use std::time::Duration;

use super::{Command, Telegram};
use crate::busy::wait_while_busy;
use crate::serial::{Request, SerialClient};
use crate::{Cancel, ExchangeError};

/// After a telegram that got no reply, the next may come no sooner (10.4).
const SHORTEST_TIMEOUT: Duration = Duration::from_millis(30);

/// The encoder's resolution. It is never 0, so the reply to its read never equals the request.
const PROBE_ADDRESS: u8 = 0x1A;

/// Talks to one node. Every telegram, even a read, carries the control word and so commands the axis.
pub struct Client {
    pub serial: SerialClient,
    pub node: u8,
    /// Sent with every telegram. 0 ends any move and releases the motor.
    pub control_word: u16,
    status_word: Option<u16>,
    /// A probe has shown whether the adapter echoes, and nothing has gone wrong since.
    probed: bool,
}

impl Client {
    pub fn new(mut serial: SerialClient, node: u8) -> Self {
        serial.timeout = serial.timeout.max(SHORTEST_TIMEOUT);
        Self { serial, node, control_word: 0, status_word: None, probed: false }
    }

    /// From the latest reply.
    pub fn status_word(&self) -> Option<u16> {
        self.status_word
    }

    /// Whether the node answers one telegram; an error telegram is an answer.
    pub fn ping(&mut self, cancel: &Cancel) -> Result<(), ExchangeError> {
        let request = self.telegram(Command::Read, PROBE_ADDRESS, 0);
        self.serial.ping(Request::new(&request.encode()), cancel, |received| request.find_reply(received))
    }

    /// `index` chooses among the values at an address that has several, and is otherwise 0.
    pub fn read(&mut self, address: u8, index: u8, cancel: &Cancel) -> Result<u32, ExchangeError> {
        let request = self.telegram(Command::Read, address, index.into());
        self.converse(cancel, |client| {
            let reply = client.ask(request, cancel)?;
            if reply != request {
                return Ok(reply);
            }
            // Either a true reply, or the echo of an adapter that was taken for one without.
            client.probe(cancel)?;
            client.ask(request, cancel)
        })
    }

    /// Returns the value accepted. It is sent again only when the node has refused it as busy.
    pub fn write(&mut self, address: u8, data: u32, timeout: Duration) -> Result<u32, ExchangeError> {
        let request = self.telegram(Command::Write, address, data);
        let (bytes, timeout) = (request.encode(), timeout.max(SHORTEST_TIMEOUT));
        self.converse(&Cancel::never(), |client| {
            client.serial.write(like_its_reply(&bytes), timeout, |received| request.find_reply(received))
        })
    }

    fn converse(
        &mut self,
        cancel: &Cancel,
        exchange: impl Fn(&mut Self) -> Result<Telegram, ExchangeError>,
    ) -> Result<u32, ExchangeError> {
        let clock = self.serial.link().clock().clone();
        wait_while_busy(&clock, cancel, || {
            if !(std::mem::take(&mut self.probed) && self.serial.is_in_step()) {
                self.probe(cancel)?;
            }
            let reply = exchange(self)?;
            self.probed = true;
            self.status_word = Some(reply.word);
            reply.outcome().map_err(|code| ExchangeError::Refused(code.into()))
        })
    }

    /// Like [`Self::ping`], but tried again if need be, and never fooled by an earlier reply.
    pub fn probe(&mut self, cancel: &Cancel) -> Result<(), ExchangeError> {
        let request = self.telegram(Command::Read, PROBE_ADDRESS, 0);
        self.serial.read(Request::new(&request.encode()), cancel, |received| request.find_reply(received)).map(drop)
    }

    fn ask(&mut self, request: Telegram, cancel: &Cancel) -> Result<Telegram, ExchangeError> {
        self.serial.read(like_its_reply(&request.encode()), cancel, |received| request.find_reply(received))
    }

    fn telegram(&self, command: Command, address: u8, data: u32) -> Telegram {
        Telegram { command, node: self.node, address, word: self.control_word, data }
    }
}

/// With a status word equal to the control word, a reply can be the request byte for byte.
fn like_its_reply(bytes: &[u8]) -> Request<'_> {
    Request { reply_may_contain_it: true, ..Request::new(bytes) }
}
