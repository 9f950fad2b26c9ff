//! What the two text formats share: hexadecimal lines, and gathering their data into segments.

use std::ops::Range;

use super::{ADDRESS_SPACE, Format, Image, Segment};
use crate::text_file::FileError;
use crate::text_file::limits::more_than;

const MOST_SEGMENTS: usize = 100_000;

/// The format that this line starts like.
pub(super) fn format_of(line: &str) -> Option<Format> {
    let starts_in_hex = |digits: &[u8]| digits.get(..8).is_some_and(|start| start.iter().all(u8::is_ascii_hexdigit));
    match line.trim().as_bytes() {
        [b'S' | b's', b'0'..=b'9', digits @ ..] if starts_in_hex(digits) => Some(Format::SRecord),
        [b':', digits @ ..] if starts_in_hex(digits) => Some(Format::IntelHex),
        _ => None,
    }
}

/// A record's bytes without its checksum. `uncounted` of them lie outside its length byte's count,
/// and with the checksum they add up to `sum`.
pub(super) fn checked_bytes(digits: &str, uncounted: usize, sum: u8) -> Result<Vec<u8>, String> {
    let digit =
        |c: char| c.to_digit(16).map(|value| value as u8).ok_or_else(|| format!("{c:?} is no hexadecimal digit"));
    let digits = digits.chars().map(digit).collect::<Result<Vec<_>, _>>()?;
    let mut bytes: Vec<u8> = digits.chunks_exact(2).map(|pair| pair[0] << 4 | pair[1]).collect();
    let expected = 2 * (usize::from(bytes.first().copied().unwrap_or(0)) + uncounted);
    if digits.len() != expected {
        let fault = if digits.len() < expected { "cut short" } else { "too long" };
        return Err(format!(
            "the record is {fault}: it has {} digits, and its count calls for {expected}",
            digits.len()
        ));
    }
    let given = bytes.pop().unwrap_or(0);
    match bytes.iter().fold(sum, |left, byte| left.wrapping_sub(*byte)) {
        right if right == given => Ok(bytes),
        right => Err(format!("the checksum is {given:02X}, and the record's bytes call for {right:02X}")),
    }
}

pub(super) fn big_endian(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0, |number, byte| number << 8 | u32::from(*byte))
}

/// A data record. There may be millions, so it is kept small.
struct Record {
    line: u32,
    address: u32,
    /// Its place among all the file's data.
    bytes: Range<u32>,
}

/// What has been read of a file so far.
#[derive(Default)]
pub(super) struct Gathered {
    pub header: String,
    pub entry_point: Option<u32>,
    records: Vec<Record>,
    data: Vec<u8>,
    line: usize,
    /// An end record has come since the last data.
    is_closed: bool,
    has_ended: bool,
    first_after_end: Option<usize>,
}

impl Gathered {
    pub fn add(&mut self, address: u64, data: &[u8]) -> Result<(), String> {
        if data.is_empty() {
            return Ok(());
        }
        if address + data.len() as u64 > ADDRESS_SPACE {
            return Err("the data runs past address 0xFFFFFFFF".to_owned());
        }
        if self.has_ended {
            self.first_after_end.get_or_insert(self.line);
        }
        self.is_closed = false;
        let start = self.data.len() as u32;
        self.data.extend_from_slice(data);
        self.records.push(Record {
            line: self.line as u32,
            address: address as u32,
            bytes: start..self.data.len() as u32,
        });
        Ok(())
    }

    /// The file may stop here.
    pub fn may_end(&mut self) {
        self.is_closed = true;
    }

    pub fn end(&mut self) {
        (self.is_closed, self.has_ended) = (true, true);
    }
}

/// Gives `take` each line that is not blank.
pub(super) fn read(
    source: &str,
    text: &str,
    format: Format,
    mut take: impl FnMut(&str, &mut Gathered) -> Result<(), String>,
) -> Result<Image, FileError> {
    let fail = |line, cause: String| FileError::new(source, Some(line), format!("{cause}. Get another copy."));
    let mut gathered = Gathered::default();
    for (at, line) in text.lines().map(str::trim).enumerate().filter(|(_, line)| !line.is_empty()) {
        gathered.line = at + 1;
        take(line, &mut gathered).map_err(|cause| fail(at + 1, cause))?;
    }
    let Gathered { header, entry_point, records, data, line, is_closed, first_after_end, .. } = gathered;
    if !is_closed {
        return Err(match first_after_end {
            Some(line) => fail(line, "data follows the end record, and has no end record of its own".to_owned()),
            None => fail(line, "the file stops here with no end record; it was cut short".to_owned()),
        });
    }
    if data.is_empty() {
        return Err(fail(line, "the file ends here and holds no data".to_owned()));
    }
    let segments = join(records, &data).map_err(|(line, cause)| fail(line, cause))?;
    let warnings = first_after_end.map(|line| format!("Line {line} follows an end record. Its data is included."));
    Ok(Image { source: source.to_owned(), format, header, entry_point, segments, warnings: Vec::from_iter(warnings) })
}

fn join(mut records: Vec<Record>, data: &[u8]) -> Result<Vec<Segment>, (usize, String)> {
    records.sort_unstable_by_key(|record| (record.address, record.line));
    let mut segments: Vec<Segment> = Vec::new();
    for Record { line, address, bytes } in &records {
        let (line, bytes) = (*line as usize, &data[bytes.start as usize..bytes.end as usize]);
        let Some(last) = segments.last_mut().filter(|last| last.range().end >= u64::from(*address)) else {
            if segments.len() == MOST_SEGMENTS {
                return Err((line, more_than(MOST_SEGMENTS, "separate segments")));
            }
            segments.push(Segment { address: *address, data: bytes.to_vec() });
            continue;
        };
        let known = &last.data[(address - last.address) as usize..];
        if let Some(at) = known.iter().zip(bytes).position(|(known, new)| known != new) {
            let address = address + at as u32;
            let covers =
                |it: &&Record| address.checked_sub(it.address).is_some_and(|at| (at as usize) < it.bytes.len());
            let other = records.iter().find(covers).map_or(line, |it| it.line as usize);
            let cause = format!("it gives address 0x{address:08X} other data than line {} does", other.min(line));
            return Err((other.max(line), cause));
        }
        let fresh = bytes.get(known.len()..).unwrap_or_default();
        last.data.extend_from_slice(fresh);
    }
    Ok(segments)
}
