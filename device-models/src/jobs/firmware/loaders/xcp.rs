//! XCP: the host erases, writes and reads the flash by address.

use std::time::Duration;

use transports::xcp::{Channel, Client, byte_sum};
use transports::{Cancel, RefusalKind};

use super::{Bootloader, Image, Meter, Verification};
use crate::drivers::Link;
use crate::profile::Loader;
use crate::{Error, Result};

/// Small enough to be erased within one request's time-out.
const ERASE_PIECE: usize = 32 << 10;
const READ_PIECE: usize = 1 << 10;
/// A sum of bytes is weak, so it is taken over short pieces.
const SUM_PIECE: usize = 128;
/// OpenBLT writes a checksum of its own into the vector table, at an offset that depends on the processor.
const VECTOR_TABLE: u64 = 1 << 10;
const OWN_CHECKSUM: u32 = 4;

pub(in crate::jobs::firmware) struct Xcp {
    channel: Channel,
    timeout: Duration,
    cancel: Cancel,
    client: Option<Client>,
}

impl Xcp {
    pub fn new(link: &Link, loader: &Loader, timeout: Duration, cancel: &Cancel) -> Self {
        let [request_id, reply_id] = loader.request_and_reply_ids();
        let channel = match link.clone() {
            Link::Serial(link) => {
                Channel::Serial { link, line: loader.line_settings(), checksum: loader.line_checksum }
            }
            Link::Can(link) => Channel::Can { link, request_id, reply_id },
        };
        Self { channel, timeout, cancel: cancel.clone(), client: None }
    }

    pub fn anyone_answers(&self) -> Result<bool> {
        Ok(Client::connect(&self.channel, self.timeout, &self.cancel)?.is_some())
    }

    fn client(&self) -> Result<&Client> {
        self.client.as_ref().ok_or_else(|| Error::Invalid("the bootloader is not connected".to_owned()))
    }

    /// `None` where the target will not give its flash. One that has this turned off answers with zeros.
    fn read(&self, address: u32, length: usize) -> Result<Option<Vec<u8>>> {
        let data = crate::error::unless_refused(self.client()?.upload(address, length).map_err(Error::from))?;
        Ok(data.filter(|data| data.iter().any(|byte| *byte != 0)))
    }

    fn sum(&self, address: u32, length: usize) -> Result<Option<u8>> {
        match self.client()?.byte_sum(address, length as u32) {
            Err(error) if error.refusal_kind() == Some(RefusalKind::Absent) => Ok(None),
            result => Ok(result?),
        }
    }

    /// The addresses that differ, or `None` if the target builds no sums either.
    fn compare_sums(&self, address: u32, data: &[u8], piece: usize) -> Result<Option<Vec<u32>>> {
        let mut differing = Vec::new();
        for (at, part) in data.chunks(piece).enumerate() {
            let address = address + (at * piece) as u32;
            match self.sum(address, part.len())? {
                None => return Ok(None),
                Some(sum) if sum == byte_sum(part) => {}
                Some(_) if piece == 1 => differing.push(address),
                Some(_) => {
                    let found = self.compare_sums(address, part, 1)?.filter(|found| !found.is_empty());
                    differing.extend(found.unwrap_or(vec![address, address + (part.len() - 1) as u32]));
                }
            }
        }
        Ok(Some(differing))
    }

    fn compare(&self, image: &Image, meter: &Meter) -> Result<Verification> {
        let (mut result, mut own, mut done) = (Verification::default(), Vec::new(), 0);
        let (mut can_read, mut is_known) = (true, false);
        for (address, piece) in image.segments.iter().flat_map(|segment| segment.pieces(READ_PIECE)) {
            let read = if can_read { self.read(address, piece.len())? } else { None };
            // A piece that should be all zeros does not show whether reading is turned off.
            can_read &= read.is_some() || is_known || piece.iter().all(|byte| *byte == 0);
            is_known |= read.is_some();
            let differing = match read.or_else(|| is_known.then(|| vec![0; piece.len()])) {
                Some(read) => {
                    result.read_back += piece.len();
                    (0..piece.len()).filter(|at| read[*at] != piece[*at]).map(|at| address + at as u32).collect()
                }
                None => {
                    let differing = self.compare_sums(address, piece, SUM_PIECE)?;
                    result.summed += differing.as_ref().map_or(0, |_| piece.len());
                    differing.unwrap_or_default()
                }
            };
            for address in differing {
                let in_table = u64::from(address) < image.span().start + VECTOR_TABLE;
                if !in_table || own.first().is_some_and(|first| address - first >= OWN_CHECKSUM) {
                    return Err(Error::Refused(format!("the flash differs from the image at 0x{address:08X}")));
                }
                own.push(address);
            }
            done += piece.len();
            meter.show(done);
        }
        result.words = describe(&result, image.size(), &own);
        Ok(result)
    }
}

fn describe(Verification { read_back, summed, .. }: &Verification, size: usize, own: &[u32]) -> String {
    let unchecked = size - read_back - summed;
    let parts = [
        (*read_back > 0).then(|| format!("{read_back} of {size} bytes were read back and compared.")),
        (*summed > 0).then(|| {
            format!("{summed} of {size} bytes were checked only by 8-bit sums of {SUM_PIECE}, which can miss an error.")
        }),
        (unchecked > 0).then(|| format!("{unchecked} bytes are not verified: the bootloader offers no way to.")),
        own.first().map(|first| {
            format!("{} bytes from 0x{first:08X} differ, and are taken for the bootloader's own checksum.", own.len())
        }),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(" ")
}

impl Bootloader for Xcp {
    fn synchronise(&mut self) -> Result<bool> {
        let Some(client) = Client::connect(&self.channel, self.timeout, &self.cancel)? else { return Ok(false) };
        let client = self.client.insert(client);
        // Nothing is erased yet, so a bootloader that refuses is sent back to its program.
        client.start_programming().inspect_err(|error| drop(error.refusal_kind().map(|_| client.reset())))?;
        Ok(true)
    }

    /// All of it before any is written, as two segments may share a sector.
    fn erase(&mut self, image: &Image, meter: &Meter) -> Result<()> {
        let mut done = 0;
        for (address, piece) in image.segments.iter().flat_map(|segment| segment.pieces(ERASE_PIECE)) {
            let cleared = self.client()?.clear(address, piece.len() as u32);
            cleared.map_err(|error| Error::from(error).about(&format!("erasing 0x{address:08X}")))?;
            done += piece.len();
            meter.show(done);
        }
        Ok(())
    }

    fn program(&mut self, image: &Image, meter: &Meter) -> Result<()> {
        let (client, mut done) = (self.client()?, 0);
        for segment in &image.segments {
            client.program(segment.address, &segment.data, |sent| {
                done += sent;
                meter.show(done);
            })?;
        }
        Ok(client.finish_programming()?)
    }

    fn verify(&mut self, image: &Image, meter: &Meter) -> Result<Verification> {
        match self.compare(image, meter) {
            // The bootloader has marked the program as whole, and would start it at the next power-on.
            Err(Error::Refused(cause)) => {
                let erased = self.client()?.clear(image.span().start as u32, 1).is_ok();
                let fate = if erased { "its start is erased, so that it cannot run" } else { "do not let it run" };
                Err(Error::Refused(format!("{cause}; {fate}")))
            }
            result => result,
        }
    }

    fn start(&mut self) -> Result<()> {
        Ok(self.client()?.reset()?)
    }
}
