use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::codec::{self, Bytes, TOGGLE};
use super::session::{Outcome, Session};
use super::{Abort, REQUEST_BASE, block};
use crate::can::{CanLink, Frame};
use crate::canopen::Address;
use crate::clock::CANCEL_SLICE;
use crate::{Cancel, ExchangeError};

/// How to run one transfer.
#[derive(Clone, Copy)]
pub struct Transfer<'a> {
    /// For each reply, not for the whole.
    pub timeout: Duration,
    pub cancel: &'a Cancel,
    /// The most bytes that an upload may bring.
    pub max_size: usize,
    /// Try a block transfer, and fall back to segments if the device has none.
    pub block: bool,
    /// Told the bytes done, and the total where known.
    pub progress: Option<&'a dyn Fn(usize, Option<usize>)>,
}

impl<'a> Transfer<'a> {
    pub fn new(timeout: Duration, cancel: &'a Cancel) -> Self {
        Self { timeout, cancel, max_size: 1 << 20, block: false, progress: None }
    }
}

/// Reads and writes one node. Clients of one node take turns; those of different nodes run side by side.
pub struct SdoClient {
    link: Arc<CanLink>,
    node: u8,
    lacks_block: AtomicBool,
}

impl SdoClient {
    pub fn new(link: Arc<CanLink>, node: u8) -> Self {
        Self { link, node, lacks_block: AtomicBool::new(false) }
    }

    pub fn link(&self) -> &Arc<CanLink> {
        &self.link
    }

    pub fn node(&self) -> u8 {
        self.node
    }

    /// Reads once. The device may send more than the value: see [`cut_to_width`](super::cut_to_width).
    pub fn upload(&self, address: Address, transfer: &Transfer) -> Result<Vec<u8>, ExchangeError> {
        self.in_session(address, transfer, |session| {
            let request = codec::addressed(0xA4, address, codec::LARGEST_BLOCK.into());
            match self.offer_block(session, request, &[0xC0, 0x40])? {
                Some(reply) if reply.padded()[0] >= 0xC0 => block::upload(session, &reply.padded()),
                Some(reply) => upload(session, &reply),
                None => upload(session, &session.open(codec::addressed(0x40, address, 0), &[0x40])?),
            }
        })
    }

    /// Sends a read request in its turn, and leaves the reply to whoever listens. The value must fit in one frame.
    pub fn knock(&self, address: Address, cancel: &Cancel) -> Result<(), ExchangeError> {
        let transfer = Transfer::new(Duration::ZERO, cancel);
        self.in_session(address, &transfer, |session| session.send(codec::addressed(0x40, address, 0)))
    }

    /// Writes once, and never again by itself. After [`ExchangeError::is_unanswered`], the outcome is unknown.
    pub fn download(&self, address: Address, data: &[u8], transfer: &Transfer) -> Result<(), ExchangeError> {
        self.in_session(address, transfer, |session| {
            let request = codec::addressed(0xC6, address, data.len() as u32);
            match if data.len() > 4 { self.offer_block(session, request, &[0xA0])? } else { None } {
                Some(reply) => block::download(session, &reply.padded(), data),
                None => download(session, data),
            }
        })
    }

    /// Stores parameters (1010h); `sub` 1 means all. This can take seconds, so give it a long time-out.
    pub fn store(&self, sub: u8, transfer: &Transfer) -> Result<(), ExchangeError> {
        self.download(Address::new(0x1010, sub), b"save", transfer)
    }

    /// Asks for the defaults (1011h), which most devices take at their next reset.
    pub fn restore_defaults(&self, sub: u8, transfer: &Transfer) -> Result<(), ExchangeError> {
        self.download(Address::new(0x1011, sub), b"load", transfer)
    }

    fn in_session<T>(
        &self,
        address: Address,
        transfer: &Transfer,
        run: impl FnOnce(&Session) -> Outcome<T>,
    ) -> Outcome<T> {
        let turn = self.link.turn(REQUEST_BASE + u16::from(self.node));
        loop {
            transfer.cancel.check()?;
            if let Some(_held) = turn.try_lock_for(CANCEL_SLICE) {
                return run(&Session::new(&self.link, self.node, address, transfer));
            }
        }
    }

    /// The reply that accepts a block transfer. No data has moved yet, so falling back repeats no write.
    fn offer_block(&self, session: &Session, request: Bytes, commands: &[u8]) -> Outcome<Option<Frame>> {
        if !session.transfer.block || self.lacks_block.load(Ordering::Relaxed) {
            return Ok(None);
        }
        match session.open(request, commands) {
            Ok(reply) => Ok(Some(reply)),
            // Devices refuse with all sorts of codes. A refusal of the object itself will come again.
            Err(ExchangeError::Refused(refusal)) => {
                self.lacks_block.store(refusal.code == Abort::UNKNOWN_COMMAND.0, Ordering::Relaxed);
                Ok(None)
            }
            Err(ExchangeError::NoReply(_)) => Ok(None),
            Err(error) => Err(error),
        }
    }
}

fn upload(session: &Session, reply: &Frame) -> Outcome<Vec<u8>> {
    let bytes = reply.padded();
    if let Some(data) = codec::expedited_data(&bytes) {
        // Bytes that a short frame did not carry are not zeros.
        let data = &data[..data.len().min(reply.dlc() - 4)];
        session.report(data.len(), Some(data.len()));
        return Ok(data.to_vec());
    }
    let announced = codec::size(&bytes, 1).filter(|size| *size > 0);
    session.check_size(announced.unwrap_or(0))?;
    let mut data = Vec::new();
    for number in 0.. {
        let reply = segment_reply(session, codec::plain(0x60 | codec::toggle(number), &[]), 0x00)?;
        let bytes = reply.padded();
        let (piece, last) = codec::segment_data(&bytes);
        data.extend(piece.iter().take(reply.dlc() - 1));
        session.report(data.len(), announced);
        if last {
            break;
        }
        // Counting segments also ends an endless run of empty ones.
        session.check_size(data.len().max(number))?;
    }
    session.settle(data, announced)
}

fn download(session: &Session, data: &[u8]) -> Outcome<()> {
    session.open(codec::initiate(0x20, session.address, data), &[0x60])?;
    if codec::fits_one_frame(data) {
        session.report(data.len(), Some(data.len()));
        return Ok(());
    }
    for number in 0..codec::segment_count(data) {
        segment_reply(session, codec::segment(data, number), 0x20)?;
        session.report(7 * (number + 1), Some(data.len()));
    }
    Ok(())
}

fn segment_reply(session: &Session, request: Bytes, command: u8) -> Outcome<Frame> {
    session.proceed(request)?;
    let reply = session.wait(|frame| frame.padded()[0] & 0xE0 == command)?;
    if (reply.padded()[0] ^ request[0]) & TOGGLE == 0 { Ok(reply) } else { Err(session.reject(Abort::TOGGLE)) }
}
