//! The device's side of SDO, with no I/O.

use super::codec::{self, ABORT, BlockReceiver, Bytes, LARGEST_BLOCK, TOGGLE, WITH_CRC};
use super::{Abort, REQUEST_BASE, RESPONSE_BASE};
use crate::can::Frame;
use crate::canopen::Address;

const LARGEST_DOWNLOAD: usize = 16 << 20;

/// A dictionary, as the server sees it.
pub trait Objects {
    fn read(&mut self, address: Address) -> Result<Vec<u8>, Abort>;

    /// Called once, with all the data.
    fn write(&mut self, address: Address, data: &[u8]) -> Result<(), Abort>;

    /// May refuse a long download before its data comes.
    fn check_write(&mut self, _address: Address, _size: Option<usize>) -> Result<(), Abort> {
        Ok(())
    }

    /// The object's size, to which a write that gives none (22h) is cut.
    fn width(&mut self, _address: Address) -> Option<usize> {
        None
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Quirks {
    /// Answers reads with 42h or 40h, which give no size.
    pub sizeless_replies: bool,
    pub no_block_transfer: bool,
}

#[derive(Debug, Default)]
enum Phase {
    #[default]
    Idle,
    Upload {
        data: Vec<u8>,
        number: usize,
    },
    Download {
        data: Vec<u8>,
        number: usize,
        size: Option<usize>,
    },
    BlockUpload {
        data: Vec<u8>,
        done: usize,
        block_size: u8,
        with_crc: bool,
    },
    BlockUploadEnd,
    BlockDownload {
        receiver: BlockReceiver,
        size: Option<usize>,
        with_crc: bool,
    },
}

#[derive(Debug, Default)]
pub struct SdoServer {
    quirks: Quirks,
    address: Address,
    phase: Phase,
}

impl SdoServer {
    pub fn new(quirks: Quirks) -> Self {
        Self { quirks, ..Self::default() }
    }

    /// Forgets a transfer under way, as a restart does.
    pub fn reset(&mut self) {
        self.phase = Phase::Idle;
    }

    /// The replies to `frame`; none if it is not a request to `node`.
    pub fn receive(&mut self, node: u8, frame: &Frame, objects: &mut dyn Objects) -> Vec<Frame> {
        if frame.standard_id() != Some(REQUEST_BASE + u16::from(node)) || frame.dlc() == 0 {
            return Vec::new();
        }
        let replies = self.step(&frame.padded(), objects);
        let replies = replies.unwrap_or_else(|abort| vec![codec::addressed(ABORT, self.address, abort.0)]);
        replies.into_iter().map(|bytes| Frame::standard(RESPONSE_BASE + u16::from(node), bytes)).collect()
    }

    fn step(&mut self, request: &Bytes, objects: &mut dyn Objects) -> Result<Vec<Bytes>, Abort> {
        match (std::mem::take(&mut self.phase), request[0]) {
            (_, ABORT) | (Phase::BlockUploadEnd, 0xA1) => Ok(Vec::new()),
            (Phase::BlockDownload { mut receiver, size, with_crc }, _) if !receiver.is_complete => {
                check_room(receiver.data.len())?;
                let acknowledgement = receiver.take(request);
                self.phase = Phase::BlockDownload { receiver, size, with_crc };
                Ok(Vec::from_iter(acknowledgement))
            }
            (Phase::BlockDownload { receiver, size, with_crc }, command) if command & 0xE3 == 0xC1 => {
                self.commit(&receiver.finish(request, with_crc)?, size, objects)?;
                Ok(vec![codec::plain(0xA1, &[])])
            }
            (Phase::Upload { number, .. }, command @ 0x60..=0x7F)
            | (Phase::Download { number, .. }, command @ 0x00..=0x1F)
                if command & TOGGLE != codec::toggle(number) =>
            {
                Err(Abort::TOGGLE)
            }
            (Phase::Upload { data, number }, 0x60..=0x7F) => {
                let segment = codec::segment(&data, number);
                if number + 1 < codec::segment_count(&data) {
                    self.phase = Phase::Upload { data, number: number + 1 };
                }
                Ok(vec![segment])
            }
            (Phase::Download { mut data, number, size }, 0x00..=0x1F) => {
                let (piece, last) = codec::segment_data(request);
                data.extend_from_slice(piece);
                check_room(data.len())?;
                if last {
                    self.commit(&data, size, objects)?;
                } else {
                    self.phase = Phase::Download { data, number: number + 1, size };
                }
                Ok(vec![codec::plain(0x20 | codec::toggle(number), &[])])
            }
            (Phase::BlockUpload { data, done, block_size, with_crc }, 0xA3) => {
                self.send_block(data, done, block_size, with_crc)
            }
            (Phase::BlockUpload { data, done, block_size, with_crc }, 0xA2) => {
                if request[1] > block_size {
                    return Err(Abort::SEQUENCE);
                }
                self.send_block(data, done + usize::from(request[1]), request[2], with_crc)
            }
            (_, 0x00..=0x1F | 0x60..=0x7F) => Err(Abort::UNKNOWN_COMMAND),
            _ => self.begin(request, objects).map(|reply| vec![reply]),
        }
    }

    fn begin(&mut self, request: &Bytes, objects: &mut dyn Objects) -> Result<Bytes, Abort> {
        let (command, address) = (request[0], codec::address(request));
        self.address = address;
        let with_crc = command & WITH_CRC != 0;
        let mut check_write = |size: Option<usize>| {
            objects.check_write(address, size)?;
            check_room(size.unwrap_or(0)).map(|()| size)
        };
        match command {
            0x20..=0x3F => {
                if let Some(data) = codec::expedited_data(request) {
                    let width = if command & 1 == 0 { objects.width(address) } else { None };
                    objects.write(address, width.and_then(|width| data.get(..width)).unwrap_or(data))?;
                } else {
                    let size = check_write(codec::size(request, 1))?;
                    self.phase = Phase::Download { data: Vec::new(), number: 0, size };
                }
                Ok(codec::addressed(0x60, address, 0))
            }
            0x40..=0x5F => {
                let data = objects.read(address)?;
                let mut reply = codec::initiate(0x40, address, &data);
                if self.quirks.sizeless_replies {
                    reply[0] &= 0x42;
                }
                if !codec::fits_one_frame(&data) {
                    if self.quirks.sizeless_replies {
                        reply[4..].fill(0);
                    }
                    self.phase = Phase::Upload { data, number: 0 };
                }
                Ok(reply)
            }
            _ if self.quirks.no_block_transfer => Err(Abort::UNKNOWN_COMMAND),
            0xA0 | 0xA4 => {
                let (block_size, data) = (checked_block_size(request[4])?, objects.read(address)?);
                let reply = codec::addressed(0xC6, address, data.len() as u32);
                self.phase = Phase::BlockUpload { data, done: 0, block_size, with_crc };
                Ok(reply)
            }
            0xC0 | 0xC2 | 0xC4 | 0xC6 => {
                let size = check_write(codec::size(request, 2))?;
                self.phase = Phase::BlockDownload { receiver: BlockReceiver::default(), size, with_crc };
                Ok(codec::addressed(0xA4, address, LARGEST_BLOCK.into()))
            }
            _ => Err(Abort::UNKNOWN_COMMAND),
        }
    }

    fn send_block(&mut self, data: Vec<u8>, done: usize, block_size: u8, with_crc: bool) -> Result<Vec<Bytes>, Abort> {
        if done >= codec::segment_count(&data) {
            self.phase = Phase::BlockUploadEnd;
            return Ok(vec![codec::block_end(&data, with_crc)]);
        }
        let block = codec::block(&data, done, checked_block_size(block_size)?);
        self.phase = Phase::BlockUpload { data, done, block_size, with_crc };
        Ok(block)
    }

    fn commit(&self, data: &[u8], announced: Option<usize>, objects: &mut dyn Objects) -> Result<(), Abort> {
        match announced {
            Some(size) if size != data.len() => Err(Abort::WRONG_LENGTH),
            _ => objects.write(self.address, data),
        }
    }
}

fn check_room(size: usize) -> Result<(), Abort> {
    if size > LARGEST_DOWNLOAD { Err(Abort::OUT_OF_MEMORY) } else { Ok(()) }
}

fn checked_block_size(size: u8) -> Result<u8, Abort> {
    if (1..=LARGEST_BLOCK).contains(&size) { Ok(size) } else { Err(Abort::BLOCK_SIZE) }
}
