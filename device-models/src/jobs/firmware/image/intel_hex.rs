//! Intel HEX, with segment (02) and linear (04) addresses.

use super::records::{self, big_endian, checked_bytes};
use super::{Format, Image};
use crate::text_file::FileError;

pub(super) fn parse(source: &str, text: &str) -> Result<Image, FileError> {
    let (mut segment, mut linear, mut wraps) = (0_u64, 0_u64, false);
    records::read(source, text, Format::IntelHex, |line, gathered| {
        let bytes = checked_bytes(line.strip_prefix(':').ok_or("this is no Intel HEX record")?, 5, 0)?;
        let (offset, kind, data) = (u64::from(big_endian(&bytes[1..3])), bytes[3], &bytes[4..]);
        match (kind, data.len()) {
            // Tools disagree on where such data belongs.
            (0, _) if segment != 0 && linear != 0 => {
                return Err("both a segment (02) and a linear (04) address are in force".to_owned());
            }
            (0, length) => {
                // Under a segment address, the offset wraps round within its 64 KiB.
                let (before, after) =
                    data.split_at(if wraps { length.min(0x1_0000 - offset as usize) } else { length });
                gathered.add(segment + linear + offset, before)?;
                gathered.add(segment + linear, after)?;
            }
            (1, 0) => {
                gathered.end();
                (segment, linear, wraps) = (0, 0, false);
            }
            (2, 2) => (segment, wraps) = (u64::from(big_endian(data)) << 4, true),
            (3, 4) => gathered.entry_point = Some((big_endian(&data[..2]) << 4) + big_endian(&data[2..])),
            (4, 2) => (linear, wraps) = (u64::from(big_endian(data)) << 16, false),
            (5, 4) => gathered.entry_point = Some(big_endian(data)),
            (1..=5, length) => return Err(format!("a record of type {kind:02X} cannot hold {length} bytes")),
            _ => return Err(format!("record type {kind:02X} is not defined")),
        }
        Ok(())
    })
}
