//! RTU framing. Frames are found by length and checksum, resynchronising byte by byte.

use std::time::Duration;

use super::{Request, Response};
use crate::serial::LineSettings;

const CRC: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_MODBUS);
const LONGEST_FRAME: usize = 256;

pub fn frame(node: u8, pdu: &[u8]) -> Vec<u8> {
    let mut frame = [&[node], pdu].concat();
    frame.extend(CRC.checksum(&frame).to_le_bytes());
    frame
}

/// The silence between frames: 3.5 characters, and 1.75 ms above 19200 bit/s.
pub fn gap(line: LineSettings) -> Duration {
    (line.time_for(7) / 2).max(Duration::from_micros(1750))
}

fn checksum_holds(bytes: &[u8], pdu_length: usize) -> bool {
    let body = 1 + pdu_length;
    bytes.get(body..body + 2).is_some_and(|sum| sum == CRC.checksum(&bytes[..body]).to_le_bytes())
}

/// The first whole reply from `node` to `request` anywhere in `received`.
pub fn find_response(node: u8, request: &Request, received: &[u8]) -> Option<Response> {
    (0..received.len()).filter(|start| received[*start] == node).find_map(|start| {
        let (response, length) = request.decode_response(&received[start + 1..])?;
        checksum_holds(&received[start..], length).then_some(response)
    })
}

/// Cuts a stream of bytes into requests, as a device does.
#[derive(Default)]
pub struct RequestStream(Vec<u8>);

impl RequestStream {
    /// The node and PDU of each request that these bytes complete.
    pub fn push(&mut self, bytes: &[u8]) -> Vec<(u8, Vec<u8>)> {
        self.0.extend(bytes);
        let mut requests = Vec::new();
        while let Some((start, length)) = self.first_request() {
            requests.push((self.0[start], self.0[start + 1..=start + length].to_vec()));
            self.0.drain(..start + length + 3);
        }
        self.0.drain(..self.0.len().saturating_sub(LONGEST_FRAME));
        requests
    }

    fn first_request(&self) -> Option<(usize, usize)> {
        (0..self.0.len()).find_map(|start| {
            let length = Request::length(&self.0[start + 1..])?;
            checksum_holds(&self.0[start..], length).then_some((start, length))
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::modbus::Table;

    #[test]
    fn a_read_has_the_bytes_of_the_common_worked_example() {
        let request = Request::Read { table: Table::Holding, address: 0x6B, count: 3 };
        assert_eq!(frame(0x11, &request.encode()), [0x11, 0x03, 0x00, 0x6B, 0x00, 0x03, 0x76, 0x87]);
        let reply = [0x11, 0x03, 0x06, 0xAE, 0x41, 0x56, 0x52, 0x43, 0x40, 0x49, 0xAD];
        assert_eq!(find_response(0x11, &request, &reply), Some(Response::Data(reply[3..9].to_vec())));
        assert_eq!(find_response(0x12, &request, &reply), None);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn a_write_survives_any_split_and_leading_noise(
            node: u8, address: u16, words: [[u8; 2]; 2], noise in 0..3usize, piece in 1..16usize,
        ) {
            let request = Request::WriteRegisters { address, data: words.concat() };
            let wire = [vec![0; noise], frame(node, &request.encode())].concat();
            let mut stream = RequestStream::default();
            let found: Vec<_> = wire.chunks(piece).flat_map(|chunk| stream.push(chunk)).collect();
            prop_assert_eq!(found.len(), 1);
            prop_assert_eq!((found[0].0, Request::decode(&found[0].1)), (node, Ok(request)));
        }

        #[test]
        fn any_request_that_decodes_encodes_to_the_same_bytes(function in 0..20u8, rest: [u8; 4]) {
            let pdu = [&[function], &rest[..]].concat();
            if let Ok(request) = Request::decode(&pdu) {
                prop_assert_eq!(request.encode(), pdu);
            }
        }
    }
}
