use std::time::Duration;

use super::{Answer, Command, ErrorCode, Shape};
use crate::busy::wait_while_busy;
use crate::serial::{Request, SerialClient};
use crate::{Cancel, ExchangeError};

/// Reads the status word, whose reply cannot be mistaken for its echo.
const PROBE: &[u8] = b"R";
const PROBE_REPLY: Shape = Shape::Hex(4);

/// Longer than a USB adapter holds back the rest of a reply.
const QUIET_AFTER_BINARY: Duration = Duration::from_millis(20);

type Outcome = Result<Answer, ErrorCode>;

/// Talks to the one device on a line.
pub struct Client {
    pub serial: SerialClient,
}

impl Client {
    pub fn new(serial: SerialClient) -> Self {
        Self { serial }
    }

    /// Whether a device answers one read.
    pub fn ping(&mut self, cancel: &Cancel) -> Result<(), ExchangeError> {
        // An overdue reply may come first.
        self.serial.ping(Request::new(PROBE), cancel, |received| {
            received.split_inclusive(|byte| *byte == b'\r').find_map(|line| PROBE_REPLY.decode(line))
        })
    }

    pub fn read(&mut self, query: &Command, cancel: &Cancel) -> Result<Answer, ExchangeError> {
        // Reads are repeated, and a repeated order could move the axis twice.
        let Some(shape) = query.reply().filter(|_| query.is_query()) else {
            return Err(ExchangeError::Damaged(format!("{query} reads nothing, so it was not sent")));
        };
        self.converse(cancel, |client| match shape {
            Shape::Binary => client.read_binary(query, cancel),
            _ => client.serial.read(Request::new(query.bytes()), cancel, |received| shape.decode(received)),
        })
    }

    /// Reads a value that stands still until two replies in a row agree. With no checksum,
    /// nothing else shows that one digit has turned into another.
    pub fn read_confirmed(&mut self, query: &Command, cancel: &Cancel) -> Result<Answer, ExchangeError> {
        const REPEATS: usize = 3;
        let mut last = self.read(query, cancel)?;
        for _ in 0..REPEATS {
            let next = self.read(query, cancel)?;
            if next == std::mem::replace(&mut last, next.clone()) {
                return Ok(next);
            }
        }
        Err(ExchangeError::Damaged(format!("the replies to {query} keep differing")))
    }

    /// The order is sent again only when the device has refused it as busy.
    pub fn write(&mut self, order: &Command, timeout: Duration) -> Result<(), ExchangeError> {
        let (request, never) = (Request::new(order.bytes()), Cancel::never());
        let Some(shape) = order.reply() else { return self.serial.link().send(self.serial.line, request) };
        let written = self.converse(&never, |client| {
            if !client.serial.is_in_step() {
                client.probe(&never)?;
            }
            client.serial.write(request, timeout, |received| shape.decode(received))
        });
        written.map(drop)
    }

    fn converse(
        &mut self,
        cancel: &Cancel,
        exchange: impl Fn(&mut Self) -> Result<Outcome, ExchangeError>,
    ) -> Result<Answer, ExchangeError> {
        let clock = self.serial.link().clock().clone();
        wait_while_busy(&clock, cancel, || exchange(self)?.map_err(|code| ExchangeError::Refused(code.into())))
    }

    /// Like [`Self::ping`], but tried again if need be, and never fooled by an earlier reply.
    pub fn probe(&mut self, cancel: &Cancel) -> Result<(), ExchangeError> {
        self.serial.read(Request::new(PROBE), cancel, |received| PROBE_REPLY.decode(received)).map(drop)
    }

    /// Any four bytes are a value, the echo's among them, so the echo must be known first and
    /// the line must be quiet afterwards.
    fn read_binary(&mut self, query: &Command, cancel: &Cancel) -> Result<Outcome, ExchangeError> {
        self.probe(cancel)?;
        let request = Request { reply_may_contain_it: true, ..Request::new(query.bytes()) };
        let outcome = self.serial.read(request, cancel, |received| Shape::Binary.decode(received))?;
        if self.serial.link().overhear(self.serial.line, QUIET_AFTER_BINARY)?.is_empty() {
            return Ok(outcome);
        }
        Err(ExchangeError::Damaged(format!("more than four bytes came for {query}")))
    }
}
