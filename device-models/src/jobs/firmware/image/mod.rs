//! Firmware images: S-record, Intel HEX and raw binary, told apart by content.

mod intel_hex;
mod records;
mod s_record;

use std::ops::Range;
use std::path::Path;

pub use s_record::print as print_s_records;

use crate::text_file::limits::LARGEST_FILE;
use crate::text_file::{self, FileError, has_extension};

/// What a file dialog offers. All but the last promise records.
pub const EXTENSIONS: &[&str] = &["sre", "srec", "s19", "s28", "s37", "mot", "sx", "hex", "ihex", "bin"];

pub(crate) const CRC_32: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
const ADDRESS_SPACE: u64 = 1 << 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    SRecord,
    IntelHex,
    Binary,
}

impl Format {
    pub fn title(self) -> &'static str {
        match self {
            Self::SRecord => "Motorola S-record",
            Self::IntelHex => "Intel HEX",
            Self::Binary => "raw binary",
        }
    }
}

/// Bytes at consecutive addresses; never none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Segment {
    pub address: u32,
    pub data: Vec<u8>,
}

impl Segment {
    pub fn range(&self) -> Range<u64> {
        u64::from(self.address)..u64::from(self.address) + self.data.len() as u64
    }

    /// In pieces of at most `size` bytes, each with its address.
    pub(crate) fn pieces(&self, size: usize) -> impl Iterator<Item = (u32, &[u8])> {
        self.data.chunks(size).enumerate().map(move |(at, piece)| (self.address + (at * size) as u32, piece))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Image {
    /// The path that it was read from, for messages.
    pub source: String,
    pub format: Format,
    pub header: String,
    pub entry_point: Option<u32>,
    /// In address order, with gaps between them. A raw binary is one segment at 0.
    pub segments: Vec<Segment>,
    /// What was odd in the file, but did not stop it loading.
    pub warnings: Vec<String>,
}

impl Image {
    pub fn load(path: &Path) -> Result<Self, FileError> {
        Self::parse(&path.display().to_string(), text_file::read_bytes(path, LARGEST_FILE)?)
    }

    /// The file's own bytes, whatever they look like.
    pub fn load_raw(path: &Path) -> Result<Self, FileError> {
        Self::raw(&path.display().to_string(), text_file::read_bytes(path, LARGEST_FILE)?)
    }

    pub fn parse(source: &str, bytes: Vec<u8>) -> Result<Self, FileError> {
        let fail = |cause: &str| Err(FileError::new(source, None, cause));
        let text = text_file::decode(&bytes[..]);
        let is_text = !bytes.is_empty() && text.chars().all(|c| c.is_ascii_graphic() || c.is_ascii_whitespace());
        let is_named = |extension: &&str| has_extension(Path::new(source), extension);
        // Any record among the first lines counts, so that a damaged start cannot pass as a binary.
        match text.lines().filter(|line| !line.trim().is_empty()).take(64).find_map(records::format_of) {
            Some(Format::SRecord) => s_record::parse(source, &text),
            Some(_) => intel_hex::parse(source, &text),
            None if bytes.starts_with(b"\x7FELF") => {
                fail("it is an ELF file. Make an image of it with 'objcopy -O srec'.")
            }
            None if bytes.is_empty() || is_named(&"bin") => Self::raw(source, bytes),
            None if is_text || EXTENSIONS.iter().any(is_named) => Err(FileError::new(
                source,
                Some(1),
                "this is neither an S-record nor an Intel HEX record. Get another copy; if the file is meant as \
                 raw bytes, end its name in .bin.",
            )),
            None => Self::raw(source, bytes),
        }
    }

    pub(crate) fn raw(source: &str, data: Vec<u8>) -> Result<Self, FileError> {
        if data.is_empty() {
            return Err(FileError::new(source, None, "it is empty. Get another copy."));
        }
        Ok(Self {
            source: source.to_owned(),
            format: Format::Binary,
            header: String::new(),
            entry_point: None,
            segments: vec![Segment { address: 0, data }],
            warnings: Vec::new(),
        })
    }

    /// The data bytes, without the gaps.
    pub fn size(&self) -> usize {
        self.segments.iter().map(|segment| segment.data.len()).sum()
    }

    /// Of the data bytes in address order.
    pub fn crc32(&self) -> u32 {
        let mut digest = CRC_32.digest();
        self.segments.iter().for_each(|segment| digest.update(&segment.data));
        digest.finalize()
    }

    /// From its first byte to just past its last.
    pub fn span(&self) -> Range<u64> {
        let ends = self.segments.first().zip(self.segments.last());
        ends.map_or(0..0, |(first, last)| first.range().start..last.range().end)
    }
}
