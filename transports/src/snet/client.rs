use std::time::Duration;

use super::{Node, Place, Request, Response, State};
use crate::serial::{self, SerialClient};
use crate::{Cancel, ExchangeError, Refusal, RefusalKind};

/// Reading by number starts at register 1 (5.2), so the control word is read by its address.
const CONTROL_WORD: u16 = 0x8000;
const STATUS_WORD: Request = Request::Read(Place::Register(5));
const MOST_READS_TO_AGREE: usize = 4;

/// Talks S-Net to one drive.
pub struct Client {
    pub serial: SerialClient,
    pub node: Node,
}

impl Client {
    /// One reading, for a value that changes by itself. A digit that the line turns into
    /// another digit goes unnoticed; [`Self::read_confirmed`] notices it.
    pub fn read(&mut self, address: u16, cancel: &Cancel) -> Result<u32, ExchangeError> {
        match self.ask(read_request(address), cancel)? {
            Response::Value(value) => Ok(value),
            // A request damaged on its way is refused too.
            _ => self.read_confirmed(address, cancel),
        }
    }

    /// Reads until two replies in a row agree, which stands in for the missing checksum.
    pub fn read_confirmed(&mut self, address: u16, cancel: &Cancel) -> Result<u32, ExchangeError> {
        let mut previous = None;
        for _ in 0..MOST_READS_TO_AGREE {
            match self.ask(read_request(address), cancel)? {
                response if previous != Some(response) => previous = Some(response),
                Response::Value(value) => return Ok(value),
                _ => return Err(refusal(RefusalKind::Absent, "it has no such register or parameter")),
            }
        }
        Err(ExchangeError::Damaged("no two readings agree; check the cable and its shield".to_owned()))
    }

    /// Whether the drive answers one read.
    pub fn ping(&mut self, cancel: &Cancel) -> Result<(), ExchangeError> {
        let (node, bytes) = (self.node, STATUS_WORD.encode(self.node));
        // A refusal names no node, so it proves nothing.
        self.serial.ping(serial::Request::new(&bytes), cancel, |received| {
            STATUS_WORD.find_response(node, received).filter(|response| *response != Response::Refused)
        })
    }

    /// Sends a write, a save or a load exactly once.
    pub fn command(&mut self, request: Request, timeout: Duration) -> Result<State, ExchangeError> {
        if !self.serial.is_in_step() {
            // An acknowledgement does not say what it acknowledges.
            self.ask(STATUS_WORD, &Cancel::never())?;
        }
        let (node, bytes) = (self.node, request.encode(self.node));
        let decode = |received: &[u8]| request.find_response(node, received);
        match self.serial.write(serial::Request::new(&bytes), timeout, decode)? {
            Response::Done(state) => Ok(state),
            _ => Err(refusal(RefusalKind::Other, "it does not know the command, register or parameter")),
        }
    }

    fn ask(&mut self, request: Request, cancel: &Cancel) -> Result<Response, ExchangeError> {
        let (node, bytes) = (self.node, request.encode(self.node));
        self.serial.read(serial::Request::new(&bytes), cancel, |received| request.find_response(node, received))
    }
}

fn read_request(address: u16) -> Request {
    Request::Read(if address == CONTROL_WORD { Place::Address(address) } else { Place::of(address) })
}

fn refusal(kind: RefusalKind, words: &str) -> ExchangeError {
    Refusal { kind, code: 0xFF00, words: format!("{words} (FF00)") }.into()
}
