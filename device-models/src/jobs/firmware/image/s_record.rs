//! Motorola S-records.

use super::records::{self, big_endian, checked_bytes};
use super::{Format, Image, Segment};
use crate::text_file::FileError;

/// Header records after so much text add none.
const LONGEST_HEADER: usize = 1000;

pub(super) fn parse(source: &str, text: &str) -> Result<Image, FileError> {
    // Files that were joined count their own records only.
    let (mut in_all, mut in_part) = (0, 0);
    records::read(source, text, Format::SRecord, |line, gathered| {
        let [b'S' | b's', kind @ b'0'..=b'9', ..] = *line.as_bytes() else {
            return Err("this is no S-record".to_owned());
        };
        let width = match kind {
            b'0' | b'1' | b'5' | b'9' => 2,
            b'2' | b'6' | b'8' => 3,
            b'3' | b'7' => 4,
            _ => return Err("S4 records are reserved, and have no defined meaning".to_owned()),
        };
        let bytes = checked_bytes(&line[2..], 1, 0xFF)?;
        let fields = bytes.get(1..).unwrap_or_default();
        let (address, data) = fields.split_at_checked(width).ok_or("the record is too short for its address")?;
        match kind {
            b'0' => {
                let header = String::from_utf8_lossy(data).replace(char::is_control, " ");
                if gathered.header.len() < LONGEST_HEADER {
                    gathered.header = format!("{} {}", gathered.header, header.trim()).trim().to_owned();
                }
                in_part = 0;
            }
            b'1'..=b'3' => {
                gathered.add(big_endian(address).into(), data)?;
                (in_all, in_part) = (in_all + 1, in_part + 1);
            }
            b'5' | b'6' => {
                // Some tools write a count of 3 or 4 bytes in an S5.
                let count = big_endian(fields);
                if fields.len() > 4 || ![in_all, in_part].contains(&count) {
                    return Err(format!("it counts {count} data records, and there are {in_part}"));
                }
                // With no entry point to give, srec_cat writes no end record after it.
                gathered.may_end();
            }
            _ if !data.is_empty() => return Err("an end record cannot hold data".to_owned()),
            _ => {
                gathered.entry_point = Some(big_endian(address));
                gathered.end();
                in_part = 0;
            }
        }
        Ok(())
    })
}

pub fn print(header: &str, segments: &[Segment]) -> String {
    let record = |kind: u8, address: &[u8], data: &[u8]| {
        let mut bytes = [&[(address.len() + data.len() + 1) as u8], address, data].concat();
        bytes.push(bytes.iter().fold(0xFF_u8, |left, byte| left.wrapping_sub(*byte)));
        format!("S{kind}{}\n", bytes.iter().map(|byte| format!("{byte:02X}")).collect::<String>())
    };
    let mut text = record(0, &[0; 2], &header.as_bytes()[..header.floor_char_boundary(250)]);
    let pieces = segments.iter().flat_map(|segment| segment.pieces(32));
    text.extend(pieces.map(|(address, data)| record(3, &address.to_be_bytes(), data)));
    text + &record(7, &[0; 4], &[])
}
