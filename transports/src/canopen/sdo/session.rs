//! One transfer's frames: sending, waiting for the reply that belongs to it, and aborting.

use super::codec::{self, ABORT, Bytes};
use super::{Abort, REQUEST_BASE, RESPONSE_BASE, Transfer};
use crate::ExchangeError;
use crate::can::{CanLink, Frame, Inbox};
use crate::canopen::Address;

pub(super) type Outcome<T> = Result<T, ExchangeError>;

pub(super) struct Session<'a> {
    link: &'a CanLink,
    node: u8,
    inbox: Inbox,
    pub address: Address,
    pub transfer: &'a Transfer<'a>,
}

impl<'a> Session<'a> {
    pub fn new(link: &'a CanLink, node: u8, address: Address, transfer: &'a Transfer<'a>) -> Self {
        let id = Some(RESPONSE_BASE + u16::from(node));
        let capacity = if transfer.block { 512 } else { 16 };
        let inbox = link.subscribe(capacity, move |frame| frame.standard_id() == id && frame.dlc() > 0);
        Self { link, node, inbox, address, transfer }
    }

    pub fn send(&self, bytes: Bytes) -> Outcome<()> {
        Ok(self.link.send(Frame::standard(REQUEST_BASE + u16::from(self.node), bytes))?)
    }

    fn give_up(&self, abort: Abort, error: ExchangeError) -> ExchangeError {
        // The first error is the one to report.
        self.send(codec::addressed(ABORT, self.address, abort.0)).ok();
        error
    }

    /// Aborts because the device broke the protocol.
    pub fn reject(&self, abort: Abort) -> ExchangeError {
        self.give_up(abort, ExchangeError::Damaged(abort.to_string()))
    }

    pub fn check_size(&self, size: usize) -> Outcome<()> {
        let limit = self.transfer.max_size;
        if size <= limit {
            return Ok(());
        }
        let words = format!("{} holds {size} bytes or more, and the limit is {limit}", self.address);
        Err(self.give_up(Abort::OUT_OF_MEMORY, ExchangeError::Damaged(words)))
    }

    /// Cuts off what is more than was announced. Less is an error.
    pub fn settle(&self, mut data: Vec<u8>, announced: Option<usize>) -> Outcome<Vec<u8>> {
        let size = announced.unwrap_or(data.len());
        if data.len() < size {
            return Err(ExchangeError::Damaged(format!("{size} bytes were announced, and {} came", data.len())));
        }
        data.truncate(size);
        self.check_size(size).map(|()| data)
    }

    pub fn report(&self, done: usize, total: Option<usize>) {
        if let Some(progress) = self.transfer.progress {
            progress(total.map_or(done, |total| done.min(total)), total);
        }
    }

    /// The next frame that `fits`; others are stale. The time-out is not renewed by them.
    pub fn wait(&self, fits: impl Fn(&Frame) -> bool) -> Outcome<Frame> {
        let Transfer { timeout, cancel, .. } = self.transfer;
        let deadline = self.link.clock().now().saturating_add(*timeout);
        loop {
            let frame = match self.inbox.next_by(deadline, cancel) {
                Ok(Some((_, frame))) => frame,
                Ok(None) => return Err(self.give_up(Abort::TIMED_OUT, self.link.silence(*timeout))),
                Err(error) => return Err(self.give_up(Abort::GENERAL, error)),
            };
            let bytes = frame.padded();
            // Some devices name no object when they abort.
            if bytes[0] == ABORT && [self.address, Address::default()].contains(&codec::address(&bytes)) {
                return Err(ExchangeError::Refused(Abort(codec::value(&bytes)).into()));
            }
            if bytes[0] != ABORT && fits(&frame) {
                return Ok(frame);
            }
        }
    }

    /// Sends a transfer's first frame, and waits for a reply with one of these commands that names our object.
    pub fn open(&self, request: Bytes, commands: &[u8]) -> Outcome<Frame> {
        self.transfer.cancel.check()?;
        self.send(request)?;
        self.wait(|frame| {
            let bytes = frame.padded();
            frame.dlc() >= 4 && commands.contains(&(bytes[0] & 0xE0)) && codec::address(&bytes) == self.address
        })
    }

    /// Waits for a frame whose first byte is `command` under `mask`.
    pub fn expect(&self, mask: u8, command: u8) -> Outcome<Bytes> {
        self.wait(|frame| frame.padded()[0] & mask == command).map(|frame| frame.padded())
    }

    /// Sends a later frame, unless the transfer has been cancelled.
    pub fn proceed(&self, bytes: Bytes) -> Outcome<()> {
        self.transfer.cancel.check().map_err(|error| self.give_up(Abort::GENERAL, error))?;
        self.send(bytes)
    }
}
