//! Modbus TCP framing. A reply carries its request's transaction id, so a late one is told apart.

use std::sync::atomic::{AtomicU16, Ordering};

use super::{Request, Response};

/// Transaction id, protocol id, length and unit id.
const HEADER: usize = 7;
const LONGEST_PDU: usize = 253;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    pub transaction: u16,
    pub node: u8,
    pub pdu: Vec<u8>,
}

impl Frame {
    /// With a fresh transaction id. One count serves all clients, since they may share a connection.
    pub(super) fn asking(node: u8, request: &Request) -> Self {
        static NEXT: AtomicU16 = AtomicU16::new(1);
        Self { transaction: NEXT.fetch_add(1, Ordering::Relaxed), node, pdu: request.encode() }
    }

    pub fn encode(&self) -> Vec<u8> {
        let length = self.pdu.len() as u16 + 1;
        [&self.transaction.to_be_bytes()[..], &[0, 0], &length.to_be_bytes(), &[self.node], &self.pdu].concat()
    }

    /// The whole frame that starts these bytes.
    pub fn decode(bytes: &[u8]) -> Option<Self> {
        let [high, low, 0, 0, 0, length @ 2..=254, node, ref rest @ ..] = *bytes else { return None };
        let pdu = rest.get(..usize::from(length) - 1)?.to_vec();
        Some(Self { transaction: u16::from_be_bytes([high, low]), node, pdu })
    }
}

/// The first whole frame in `bytes`, and where it ends. What comes before it is the tail of another.
fn first_frame(bytes: &[u8]) -> Option<(Frame, usize)> {
    let start = bytes.windows(HEADER).position(|header| matches!(header, [_, _, 0, 0, 0, 2..=254, _]))?;
    let frame = Frame::decode(&bytes[start..])?;
    let end = start + HEADER + frame.pdu.len();
    Some((frame, end))
}

/// The reply with this transaction id anywhere in `received`.
pub(super) fn find_response(transaction: u16, request: &Request, received: &[u8]) -> Option<Response> {
    let starts = (0..received.len()).filter(|start| received[*start..].starts_with(&transaction.to_be_bytes()));
    starts.filter_map(|start| Frame::decode(&received[start..])).find_map(|frame| {
        request.decode_response(&frame.pdu).filter(|(_, length)| *length == frame.pdu.len()).map(|(reply, _)| reply)
    })
}

/// Cuts one connection's bytes into frames.
#[derive(Default)]
pub struct FrameStream(Vec<u8>);

impl FrameStream {
    /// The frames that these bytes complete.
    pub fn push(&mut self, bytes: &[u8]) -> Vec<Frame> {
        self.0.extend(bytes);
        let mut frames = Vec::new();
        while let Some((frame, end)) = first_frame(&self.0) {
            frames.push(frame);
            self.0.drain(..end);
        }
        self.0.drain(..self.0.len().saturating_sub(HEADER + LONGEST_PDU));
        frames
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::modbus::Table;

    const READ: Request = Request::Read { table: Table::Holding, address: 0x6B, count: 1 };

    #[test]
    fn requests_survive_any_split() {
        let frame = Frame { transaction: 0x1501, node: 0xFF, pdu: READ.encode() };
        assert_eq!(frame.encode(), [0x15, 0x01, 0, 0, 0, 6, 0xFF, 3, 0, 0x6B, 0, 1]);
        for piece in 1..=24 {
            let mut stream = FrameStream::default();
            let found: Vec<_> = frame.encode().repeat(2).chunks(piece).flat_map(|chunk| stream.push(chunk)).collect();
            assert_eq!(found, [frame.clone(), frame.clone()]);
        }
    }

    #[test]
    fn only_the_reply_with_our_transaction_id_and_length_counts() {
        let reply = |transaction, pdu: &[u8]| Frame { transaction, node: 1, pdu: pdu.to_vec() }.encode();
        let late = reply(7, &[3, 2, 0, 1]);
        assert_eq!(find_response(8, &READ, &late), None);
        assert_eq!(find_response(8, &READ, &reply(8, &[3, 2, 0, 2, 0])), None);
        for cut in 0..late.len() {
            let received = [&late[cut..], &reply(8, &[3, 2, 0, 2])].concat();
            assert_eq!(find_response(8, &READ, &received), Some(Response::Data(vec![0, 2])));
        }
    }
}
