use std::time::Duration;

use super::codec::{self, FASTSCAN_RESET, IDENTIFIED, SELECTED};
use super::{Identity, RESPONSE_ID, Request};
use crate::can::{CanLink, Inbox};
use crate::{Cancel, ExchangeError, Refusal, RefusalKind};

/// What to tell the user when a fastscan finds nothing.
pub const FASTSCAN_LIMIT: &str =
    "Fastscan finds only devices that have no node id. Select any other by its identity (object 1018h).";

pub struct LssMaster<'a> {
    pub link: &'a CanLink,
    /// For each reply. A fastscan waits this long some 130 times.
    pub timeout: Duration,
    pub cancel: &'a Cancel,
}

impl LssMaster<'_> {
    /// Puts every device into configuration, or back to waiting. Going back is sent even after a cancel.
    pub fn switch_global(&self, configure: bool) -> Result<(), ExchangeError> {
        if configure {
            self.cancel.check()?;
        }
        Ok(self.link.send(Request::SwitchGlobal { configure }.frame())?)
    }

    /// Puts the device with this identity into configuration, and all others out of it.
    pub fn select(&self, identity: Identity) -> Result<(), ExchangeError> {
        self.switch_global(false)?;
        for (part, value) in (0..3).zip(identity) {
            self.link.send(Request::Select { part, value }.frame())?;
        }
        self.ask(Request::Select { part: 3, value: identity[3] }, SELECTED).map(drop)
    }

    /// Finds one device that has no node id, and leaves it alone in configuration.
    pub fn fastscan(&self) -> Result<Option<Identity>, ExchangeError> {
        self.switch_global(false)?;
        let probe = |value, bit, part, next_part| {
            self.answers(Request::Fastscan { value, bit, part, next_part }, IDENTIFIED).map(|count| count > 0)
        };
        if !probe(0, FASTSCAN_RESET, 0, 0)? {
            return Ok(None);
        }
        let mut identity = Identity::default();
        for (part, value) in (0..).zip(&mut identity) {
            for bit in (0..32).rev() {
                *value |= u32::from(!probe(*value, bit, part, part)?) << bit;
            }
            if !probe(*value, 0, part, (part + 1) % 4)? {
                return Err(ExchangeError::Damaged("the device stopped answering the fastscan".to_owned()));
            }
        }
        Ok(Some(identity))
    }

    /// How many devices say they are in configuration. Equal replies can merge on a real bus, so there may be more.
    pub fn count_selected(&self) -> Result<usize, ExchangeError> {
        self.answers(Request::InquireIdentity { part: 3 }, 0x5D)
    }

    pub fn inquire_identity(&self) -> Result<Identity, ExchangeError> {
        let part = |part| self.ask(Request::InquireIdentity { part }, 0x5A + part);
        Ok([part(0)?, part(1)?, part(2)?, part(3)?])
    }

    pub fn inquire_node_id(&self) -> Result<u8, ExchangeError> {
        self.ask(Request::InquireNodeId, 0x5E).map(|value| value as u8)
    }

    pub fn set_node_id(&self, node: u8) -> Result<(), ExchangeError> {
        self.configure(Request::SetNodeId(node), &["the node id is out of range"])
    }

    /// `index` is from [`bit_rate_index`](super::bit_rate_index), or from the maker's table.
    pub fn set_bit_rate(&self, index: u8) -> Result<(), ExchangeError> {
        self.configure(Request::SetBitRate { table: 0, index }, &["the bit rate is not supported"])
    }

    pub fn store(&self) -> Result<(), ExchangeError> {
        self.configure(Request::Store, &["it cannot store its settings", "its storage failed"])
    }

    fn configure(&self, request: Request, reasons: &[&str]) -> Result<(), ExchangeError> {
        let [code, detail, ..] = self.ask(request, request.frame().padded()[0])?.to_le_bytes();
        let Some(reason) = usize::from(code).checked_sub(1) else { return Ok(()) };
        let words = match reasons.get(reason) {
            Some(words) => format!("{words} (LSS error {code})"),
            None => format!("LSS error {code}, with the maker's code {detail}"),
        };
        Err(Refusal { kind: RefusalKind::Other, code: code.into(), words }.into())
    }

    fn send(&self, request: Request, reply: u8) -> Result<(Inbox, Duration), ExchangeError> {
        self.cancel.check()?;
        let inbox = self
            .link
            .subscribe(128, move |frame| frame.standard_id() == Some(RESPONSE_ID) && frame.padded()[0] == reply);
        self.link.send(request.frame())?;
        Ok((inbox, self.link.clock().now().saturating_add(self.timeout)))
    }

    fn ask(&self, request: Request, reply: u8) -> Result<u32, ExchangeError> {
        let (inbox, deadline) = self.send(request, reply)?;
        let (_, frame) = inbox.next_by(deadline, self.cancel)?.ok_or_else(|| self.link.silence(self.timeout))?;
        Ok(codec::value(&frame))
    }

    /// Waits out the whole time, or a slower device's reply would be taken for the answer to the next request.
    fn answers(&self, request: Request, reply: u8) -> Result<usize, ExchangeError> {
        let (inbox, deadline) = self.send(request, reply)?;
        let mut count = 0;
        while inbox.next_by(deadline, self.cancel)?.is_some() {
            count += 1;
        }
        Ok(count)
    }
}
