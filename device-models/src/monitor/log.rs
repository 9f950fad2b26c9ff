//! Traffic in files: candump's log for CAN, and lines like `(1700000000.123456) T 01 03 46 DC` for serial links.

use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Read, Write};
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use transports::LinkSpec;
use transports::can::candump;
use transports::tap::{Direction, Payload, Traffic, hex};

use super::decoder::Decoder;
use super::{Entry, Roster};
use crate::text_file::limits::LARGEST_FILE;
use crate::text_file::{self, BOM, FileError};
use crate::value::{Value, ValueType};

const SERIAL_HEADER: &str = "# drivedeck-serial-log";
const SERIAL_VERSION: u32 = 1;

const LONGEST_LINE: u64 = 64 << 10;
const MOST_INTERFACES: usize = 64;

fn header(is_serial: bool) -> String {
    if is_serial { format!("{SERIAL_HEADER} {SERIAL_VERSION}\n") } else { String::new() }
}

fn line_of(entry: &Entry) -> String {
    let Traffic { time, direction, .. } = entry.traffic;
    // A link's last part names its interface; can-utils take no longer name than Linux does.
    let interface =
        entry.link.rsplit([':', '/']).next().filter(|name| {
            name.len() < 16 && name.starts_with(char::is_alphabetic) && !entry.link.starts_with("slcan:")
        });
    let line = candump::write_line(interface.unwrap_or("can0"), &entry.traffic).unwrap_or_else(|| {
        let time = time.duration_since(UNIX_EPOCH).unwrap_or_default();
        let Payload::Bytes(bytes) = &entry.traffic.payload else { return String::new() };
        let direction = if direction == Direction::Sent { 'T' } else { 'R' };
        format!("({}.{:06}) {direction} {}", time.as_secs(), time.subsec_micros(), hex(bytes))
    });
    line + "\n"
}

/// Replaces the file in one step.
pub fn save_log<'a>(path: &Path, entries: impl IntoIterator<Item = &'a Entry>) -> Result<(), FileError> {
    let mut entries = entries.into_iter().peekable();
    let mut text = header(entries.peek().is_some_and(|entry| matches!(entry.traffic.payload, Payload::Bytes(_))));
    text.extend(entries.map(line_of));
    text_file::write(path, &text)
}

/// A log that grows as the traffic comes, so that a crash loses none of it.
pub struct LogWriter {
    path: PathBuf,
    file: File,
}

impl LogWriter {
    pub fn create(path: &Path, is_serial: bool) -> Result<Self, FileError> {
        text_file::write(path, &header(is_serial))?;
        let file = File::options().append(true).open(path).map_err(|error| cannot_write(path, &error))?;
        Ok(Self { path: path.to_owned(), file })
    }

    /// After a failure the log ends with a whole line: half of one could pass for a shorter frame.
    pub fn append(&mut self, entries: &[Entry]) -> Result<(), FileError> {
        let whole = self.file.metadata().map(|file| file.len());
        self.file.write_all(entries.iter().map(line_of).collect::<String>().as_bytes()).map_err(|error| {
            // Appending on Windows gives no right to shorten.
            whole.and_then(|length| File::options().write(true).open(&self.path)?.set_len(length)).ok();
            cannot_write(&self.path, &error)
        })
    }
}

fn cannot_write(path: &Path, error: &std::io::Error) -> FileError {
    FileError::new(path.display(), None, format!("cannot write it: {}. Check that the disk has room.", error.kind()))
}

/// Decodes a log of any size, a part at a time.
pub struct LogReader {
    name: String,
    text: Box<dyn BufRead + Send>,
    line: usize,
    is_serial: bool,
    roster: Roster,
    /// One for each interface.
    decoders: Vec<(String, Decoder)>,
    /// Held back until the entries before it have been taken.
    failure: Option<FileError>,
}

impl LogReader {
    pub fn open(path: &Path) -> Result<Self, FileError> {
        let large = File::open(path).ok().filter(|file| file.metadata().is_ok_and(|file| file.len() > LARGEST_FILE));
        let mut text: Box<dyn BufRead + Send> = match large {
            Some(file) => Box::new(line_by_line(file).map_err(|cause| FileError::new(path.display(), None, cause))?),
            None => Box::new(Cursor::new(text_file::read(path)?)),
        };
        let is_serial = text.fill_buf().is_ok_and(|start| after_serial_header(start.trim_ascii_start()).is_some());
        Ok(Self {
            name: path.display().to_string(),
            text,
            line: 0,
            is_serial,
            roster: Roster::default(),
            decoders: Vec::new(),
            failure: None,
        })
    }

    /// A link of the kind that it was made on, for choosing the devices' protocols.
    pub fn link(&self) -> LinkSpec {
        match self.is_serial {
            true => LinkSpec::Serial { path: self.name.clone(), baud: None, framing: None },
            false => LinkSpec::SocketCan { interface: self.name.clone() },
        }
    }

    /// Names the devices, before the first entries are taken.
    pub fn set_roster(&mut self, roster: Roster) {
        self.roster = roster;
    }

    /// The next entries; none at the end.
    pub fn next_entries(&mut self) -> Result<Vec<Entry>, FileError> {
        const AT_A_TIME: usize = 1024;
        let mut entries = Vec::new();
        while entries.len() < AT_A_TIME && self.failure.is_none() {
            let more = self.take_line(&mut entries);
            if more != Ok(true) {
                self.failure = more.err().map(|cause| FileError::new(&self.name, Some(self.line), cause));
                self.decoders.iter_mut().for_each(|(_, decoder)| decoder.flush(&mut entries));
                break;
            }
        }
        self.failure.clone().filter(|_| entries.is_empty()).map_or(Ok(entries), Err)
    }

    /// False at the end.
    fn take_line(&mut self, entries: &mut Vec<Entry>) -> Result<bool, String> {
        let mut bytes = Vec::new();
        self.line += 1;
        match (&mut self.text).take(LONGEST_LINE).read_until(b'\n', &mut bytes) {
            Ok(0) => return Ok(false),
            Ok(length) if length as u64 == LONGEST_LINE => {
                return Err("the line is too long for a traffic log".to_owned());
            }
            Ok(_) => {}
            Err(error) => return Err(format!("cannot read it: {error}")),
        }
        let line = String::from_utf8_lossy(&bytes);
        let read = match line.trim() {
            line if let Some(version) = after_serial_header(line.as_bytes()) => {
                check_version(String::from_utf8_lossy(version).trim()).map(|()| None)
            }
            line if line.is_empty() || line.starts_with('#') => Ok(None),
            line if self.is_serial => serial_line(line).map(|traffic| Some((String::new(), traffic))),
            line => candump::read_line(line),
        };
        let Some((interface, traffic)) = read? else { return Ok(true) };
        let place = self.decoders.iter().position(|(known, _)| *known == interface).unwrap_or(self.decoders.len());
        if place == MOST_INTERFACES {
            return Err(format!("the log names more than {MOST_INTERFACES} interfaces; split it"));
        }
        if place == self.decoders.len() {
            self.decoders.push((interface.clone(), Decoder::new(&interface, self.roster.clone())));
        }
        self.decoders[place].1.push(traffic, entries);
        Ok(true)
    }
}

/// For a log too large to decode in one piece.
fn line_by_line(file: File) -> Result<BufReader<File>, String> {
    let mut reader = BufReader::new(file);
    let start = reader.fill_buf().map_err(|error| format!("cannot read it: {error}"))?;
    if text_file::utf16_order(start).is_some() {
        return Err(format!("a log of more than {} MiB cannot be UTF-16. Save it as UTF-8.", LARGEST_FILE >> 20));
    }
    let mark = if start.starts_with(BOM.as_bytes()) { BOM.len() } else { 0 };
    reader.consume(mark);
    Ok(reader)
}

fn after_serial_header(line: &[u8]) -> Option<&[u8]> {
    let (start, rest) = line.split_at_checked(SERIAL_HEADER.len())?;
    start.eq_ignore_ascii_case(SERIAL_HEADER.as_bytes()).then_some(rest)
}

fn check_version(version: &str) -> Result<(), String> {
    match version.parse::<u32>() {
        Ok(SERIAL_VERSION) => Ok(()),
        Ok(later @ 2..) => {
            Err(format!("this is a serial log of version {later}, from a newer release. Update Drivedeck."))
        }
        _ => Err(format!("expected '{SERIAL_HEADER} {SERIAL_VERSION}'")),
    }
}

fn serial_line(line: &str) -> Result<Traffic, String> {
    let read = || {
        let (time, rest) = line.split_once(char::is_whitespace)?;
        let (direction, bytes) = match rest.trim_start().split_once(char::is_whitespace)? {
            ("T" | "t", bytes) => (Direction::Sent, bytes),
            ("R" | "r", bytes) => (Direction::Received, bytes),
            _ => return None,
        };
        let Ok(Value::Bytes(bytes)) = ValueType::Bytes.parse(bytes) else { return None };
        Some(Traffic { time: candump::moment(time)?, direction, payload: Payload::Bytes(bytes) })
    };
    read()
        .ok_or_else(|| "expected '(SECONDS) T BYTES' or '(SECONDS) R BYTES', with the bytes in hexadecimal".to_owned())
}
