//! One packet out and one back, on either kind of link.

use std::sync::Arc;
use std::time::Duration;

use super::command::{ERROR, POSITIVE, byte_sum};
use crate::can::{CanLink, Frame};
use crate::serial::{LineSettings, Request, SerialLink};
use crate::{Cancel, Clock, ExchangeError, LinkError};

pub const STANDARD_BAUD: u32 = 57600;
pub const STANDARD_REQUEST_ID: u32 = 0x667;
pub const STANDARD_REPLY_ID: u32 = 0x7E1;
const LAST_SHORT_ID: u32 = 0x7FF;

/// A packet as it goes on a serial line: its length, itself, and perhaps the sum of all that.
pub fn frame(packet: &[u8], checksum: bool) -> Vec<u8> {
    let mut bytes = [&[packet.len() as u8], packet].concat();
    bytes.extend(checksum.then_some(byte_sum(&bytes)));
    bytes
}

/// The packet that `bytes` start with, once all of it is there.
pub fn unframe(bytes: &[u8], checksum: bool) -> Option<&[u8]> {
    let (framed, rest) = bytes.split_at_checked(1 + usize::from(*bytes.first()?))?;
    (!checksum || rest.first() == Some(&byte_sum(framed))).then(|| &framed[1..])
}

fn is_reply(packet: &[u8]) -> bool {
    matches!(packet, [POSITIVE, ..] | [ERROR, _, ..])
}

/// Skips noise, but never looks inside a reply that is still coming: its data could pass for a packet.
fn find_reply(received: &[u8], checksum: bool) -> Option<&[u8]> {
    let start = received.windows(2).position(|pair| matches!(pair, [1..=0xFE, POSITIVE] | [2..=8, ERROR]))?;
    unframe(&received[start..], checksum)
}

#[derive(Clone)]
pub enum Channel {
    Serial {
        link: Arc<SerialLink>,
        line: LineSettings,
        checksum: bool,
    },
    /// An id above 7FFh is sent as 29 bits.
    Can {
        link: Arc<CanLink>,
        request_id: u32,
        reply_id: u32,
    },
}

impl Channel {
    pub fn clock(&self) -> &Clock {
        match self {
            Self::Serial { link, .. } => link.clock(),
            Self::Can { link, .. } => link.clock(),
        }
    }

    pub(super) fn longest_packet(&self) -> usize {
        match self {
            Self::Serial { .. } => 0xFF,
            Self::Can { .. } => 8,
        }
    }

    pub(super) fn send(&self, packet: &[u8]) -> Result<(), ExchangeError> {
        match self {
            Self::Serial { link, line, checksum } => link.send(*line, Request::new(&frame(packet, *checksum))),
            Self::Can { link, request_id, .. } => {
                let frame = Frame::new(*request_id, *request_id > LAST_SHORT_ID, packet).ok_or_else(|| {
                    LinkError::open(
                        link.spec(),
                        format!("{request_id:X}h is no CAN id"),
                        "Give one of at most 29 bits.",
                    )
                })?;
                Ok(link.send(frame)?)
            }
        }
    }

    pub(super) fn exchange(&self, packet: &[u8], timeout: Duration, cancel: &Cancel) -> Result<Vec<u8>, ExchangeError> {
        cancel.check()?;
        match self {
            Self::Serial { link, line, checksum } => {
                let decode = |received: &[u8]| find_reply(received, *checksum).map(<[u8]>::to_vec);
                link.exchange(*line, Request::new(&frame(packet, *checksum)), timeout, cancel, decode)
            }
            Self::Can { link, reply_id, .. } => {
                let id = (*reply_id, *reply_id > LAST_SHORT_ID);
                let inbox = link.subscribe(4, move |it| (it.id(), it.is_extended()) == id && is_reply(it.data()));
                self.send(packet)?;
                let reply = inbox.next_by(link.clock().now() + timeout, cancel)?;
                reply.map(|(_, frame)| frame.data().to_vec()).ok_or_else(|| link.silence(timeout))
            }
        }
    }
}
