//! The eight bytes of an SDO frame.

use super::Abort;
use crate::ExchangeError;
use crate::canopen::Address;

pub const REQUEST_BASE: u16 = 0x600;
pub const RESPONSE_BASE: u16 = 0x580;

pub(super) type Bytes = [u8; 8];

pub(super) const ABORT: u8 = 0x80;
pub(super) const TOGGLE: u8 = 0x10;
pub(super) const LAST_IN_BLOCK_TRANSFER: u8 = 0x80;
pub(super) const WITH_CRC: u8 = 0x04;
pub(super) const LARGEST_BLOCK: u8 = 127;

pub(super) fn crc(data: &[u8]) -> u16 {
    const CRC: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_XMODEM);
    CRC.checksum(data)
}

/// A command, and up to 7 bytes after it.
pub(super) fn plain(command: u8, data: &[u8]) -> Bytes {
    let mut bytes = [command, 0, 0, 0, 0, 0, 0, 0];
    bytes[1..=data.len()].copy_from_slice(data);
    bytes
}

pub(super) fn addressed(command: u8, address: Address, value: u32) -> Bytes {
    let ([low, high], [a, b, c, d]) = (address.index.to_le_bytes(), value.to_le_bytes());
    [command, low, high, address.sub, a, b, c, d]
}

pub(super) fn address(bytes: &Bytes) -> Address {
    Address::new(u16::from_le_bytes([bytes[1], bytes[2]]), bytes[3])
}

pub(super) fn value(bytes: &Bytes) -> u32 {
    u32::from_le_bytes([bytes[4], bytes[5], bytes[6], bytes[7]])
}

pub(super) fn fits_one_frame(data: &[u8]) -> bool {
    (1..=4).contains(&data.len())
}

/// The frame that opens a download or answers an upload: it holds the data, or else its size.
pub(super) fn initiate(command: u8, address: Address, data: &[u8]) -> Bytes {
    if !fits_one_frame(data) {
        return addressed(command | 1, address, data.len() as u32);
    }
    let mut bytes = addressed(command | 3 | (4 - data.len() as u8) << 2, address, 0);
    bytes[4..4 + data.len()].copy_from_slice(data);
    bytes
}

pub(super) fn expedited_data(bytes: &Bytes) -> Option<&[u8]> {
    match bytes[0] & 3 {
        3 => Some(&bytes[4..8 - usize::from(bytes[0] >> 2 & 3)]),
        2 => Some(&bytes[4..]),
        _ => None,
    }
}

/// The size that an initiating frame announces, if its `flag` bit says that it does.
pub(super) fn size(bytes: &Bytes, flag: u8) -> Option<usize> {
    (bytes[0] & flag != 0).then(|| value(bytes) as usize)
}

/// Empty data still takes one segment.
pub(super) fn segment_count(data: &[u8]) -> usize {
    data.len().div_ceil(7).max(1)
}

/// The data of segment `number`, and whether it is the last.
fn piece(data: &[u8], number: usize) -> (&[u8], bool) {
    (data.chunks(7).nth(number).unwrap_or_default(), number + 1 >= segment_count(data))
}

pub(super) fn toggle(number: usize) -> u8 {
    if number.is_multiple_of(2) { 0 } else { TOGGLE }
}

pub(super) fn segment(data: &[u8], number: usize) -> Bytes {
    let (piece, last) = piece(data, number);
    plain(toggle(number) | (7 - piece.len() as u8) << 1 | u8::from(last), piece)
}

/// A segment's data, and whether it is the last.
pub(super) fn segment_data(bytes: &Bytes) -> (&[u8], bool) {
    (&bytes[1..8 - usize::from(bytes[0] >> 1 & 7)], bytes[0] & 1 == 1)
}

/// Up to `size` segments, from segment `first` on.
pub(super) fn block(data: &[u8], first: usize, size: u8) -> Vec<Bytes> {
    let numbered = (first..segment_count(data)).zip(1..=size);
    numbered
        .map(|(number, sequence)| {
            let (piece, last) = piece(data, number);
            plain(sequence | if last { LAST_IN_BLOCK_TRANSFER } else { 0 }, piece)
        })
        .collect()
}

pub(super) fn block_end(data: &[u8], with_crc: bool) -> Bytes {
    let unused = segment_count(data) * 7 - data.len();
    plain(0xC1 | (unused as u8) << 2, &if with_crc { crc(data) } else { 0 }.to_le_bytes())
}

/// The receiving side of a block transfer.
#[derive(Debug, Default)]
pub(super) struct BlockReceiver {
    pub data: Vec<u8>,
    pub is_complete: bool,
    in_order: u8,
    previous: Bytes,
}

impl BlockReceiver {
    /// Takes a segment; at the end of a block, returns the acknowledgement. Segments after a gap are left out.
    pub fn take(&mut self, bytes: &Bytes) -> Option<Bytes> {
        let (sequence, last) = (bytes[0] & 0x7F, bytes[0] & LAST_IN_BLOCK_TRANSFER != 0);
        // A repeat of a block's last segment must not be acknowledged again: the next block would come twice.
        if std::mem::replace(&mut self.previous, *bytes) == *bytes && sequence != 1 {
            return None;
        }
        if sequence == self.in_order + 1 {
            self.data.extend_from_slice(&bytes[1..]);
            (self.in_order, self.is_complete) = (sequence, last);
        }
        (last || sequence == LARGEST_BLOCK).then(|| plain(0xA2, &[std::mem::take(&mut self.in_order), LARGEST_BLOCK]))
    }

    pub fn finish(mut self, end: &Bytes, with_crc: bool) -> Result<Vec<u8>, Abort> {
        self.data.truncate(self.data.len().saturating_sub(usize::from(end[0] >> 2 & 7)));
        if with_crc && crc(&self.data).to_le_bytes() != end[1..3] { Err(Abort::CRC) } else { Ok(self.data) }
    }
}

/// What one frame says by itself, for a bus monitor. Segments of a block transfer cannot be told from other frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Message<'a> {
    Read(Address),
    /// A write or the reply to a read. Without data, segments follow.
    Value(Address, Option<&'a [u8]>),
    Written(Address),
    Segment {
        data: &'a [u8],
        last: bool,
    },
    /// Asks for a segment, or confirms one.
    Next,
    Block,
    Abort(Address, Abort),
}

impl<'a> Message<'a> {
    pub fn decode(bytes: &'a [u8; 8], is_request: bool) -> Option<Self> {
        Some(match (bytes[0] >> 5, is_request) {
            (0, _) => {
                let (data, last) = segment_data(bytes);
                Self::Segment { data, last }
            }
            (1, true) | (2, false) => Self::Value(address(bytes), expedited_data(bytes)),
            (2, true) => Self::Read(address(bytes)),
            (3, false) => Self::Written(address(bytes)),
            (1, false) | (3, true) => Self::Next,
            (4, _) => Self::Abort(address(bytes), Abort(value(bytes))),
            (5 | 6, _) => Self::Block,
            _ => return None,
        })
    }
}

/// A number's own bytes: devices send rubbish above them. Too few are an error, as the sign would be a guess.
pub fn cut_to_width(data: &[u8], width: usize) -> Result<&[u8], ExchangeError> {
    let short = || format!("the device sent {} bytes for a value of {width}", data.len());
    data.get(..width).ok_or_else(|| ExchangeError::Damaged(short()))
}

/// A visible string's own bytes.
pub fn cut_at_nul(data: &[u8]) -> &[u8] {
    data.split(|byte| *byte == 0).next().unwrap_or_default()
}
