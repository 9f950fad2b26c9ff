//! The one way that text files are read and written.

pub(crate) mod json;
pub(crate) mod limits;
mod rows;
pub mod spreadsheet;

use std::fmt;
use std::io::{Read, Write};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use serde::Deserialize;

use self::limits::LARGEST_FILE;

pub(crate) const BOM: &str = "\u{FEFF}";

/// Why a file cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct FileError {
    pub file: String,
    pub line: Option<usize>,
    pub cause: String,
}

impl FileError {
    pub fn new(file: impl ToString, line: Option<usize>, cause: impl ToString) -> Self {
        // A cause may quote a cell of any length; the cure is at its end.
        const KEPT_AT_EACH_END: usize = 1000;
        let mut cause = cause.to_string();
        if cause.len() > 3 * KEPT_AT_EACH_END {
            let [start, end] =
                [KEPT_AT_EACH_END, cause.len() - KEPT_AT_EACH_END].map(|at| cause.floor_char_boundary(at));
            cause = format!("{} … {}", &cause[..start], &cause[end..]);
        }
        Self { file: file.to_string(), line, cause }
    }

    pub fn from_json(file: &str, error: &serde_json::Error) -> Self {
        let words = error.to_string();
        let words = words.rsplit_once(" at line ").map_or(words.as_str(), |(cause, _)| cause);
        let cause = match words {
            _ if error.is_eof() => "the file ends too early; it was cut short",
            "expected value" => "expected a value; JSON has no comments, titles or words without quotes",
            "key must be a string" => "expected a key in quotes; JSON has no comments or decimal commas",
            other => other,
        };
        Self::new(file, Some(error.line().max(1)), format!("{cause}. Correct that line, or use another copy."))
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}, line {line}: {}", self.file, self.cause),
            None => write!(f, "{}: {}", self.file, self.cause),
        }
    }
}

/// The text of a file in UTF-8, UTF-16 or Windows-1252, with `\n` line ends.
pub fn read(path: &Path) -> Result<String, FileError> {
    read_up_to(path, LARGEST_FILE)
}

pub(crate) fn read_up_to(path: &Path, largest: u64) -> Result<String, FileError> {
    read_bytes(path, largest).map(decode)
}

pub(crate) fn read_bytes(path: &Path, largest: u64) -> Result<Vec<u8>, FileError> {
    let fail = |cause: String| FileError::new(path.display(), None, cause);
    let unreadable = |error| fail(format!("cannot read it: {error}. Check the path."));
    let too_large = || fail(format!("it is larger than {} MiB, the most that Drivedeck reads", largest >> 20));
    let file = std::fs::File::open(path).map_err(unreadable)?;
    // A pipe has no length to go by.
    let length = file.metadata().map_or(0, |known| known.len());
    if length > largest {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(length as usize).map_err(|_| fail("there is not enough memory to read it".to_owned()))?;
    file.take(largest + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > largest { Err(too_large()) } else { Ok(bytes) }
}

/// UTF-8, by far the commonest, is not copied.
pub(crate) fn decode(bytes: impl Into<Vec<u8>>) -> String {
    let bytes = bytes.into();
    let from = |encoding: &'static Encoding, bytes: &[u8]| encoding.decode_without_bom_handling(bytes).0.into_owned();
    let mut text = match utf16_order(&bytes) {
        Some(order) => from(order, &bytes),
        None => String::from_utf8(bytes).unwrap_or_else(|error| match error.as_bytes() {
            bytes if bytes.starts_with(BOM.as_bytes()) || is_mostly_utf8(bytes) => mend(bytes),
            bytes => from(WINDOWS_1252, bytes),
        }),
    };
    // DOS editors end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches(['\u{1A}', '\0']).len());
    text.drain(..text.len() - text.trim_start_matches(BOM).len());
    if text.contains('\r') {
        text = text.replace("\r\n", "\n");
    }
    if text.contains('\r') { text.replace('\r', "\n") } else { text }
}

pub(crate) fn utf16_order(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [0xFF, 0xFE, ..] | [1..=127, 0, _, 0, ..] => Some(UTF_16LE),
        [0xFE, 0xFF, ..] | [0, 1..=127, 0, _, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// UTF-8 with a stray byte or two, as after an edit in a program that knows only Windows-1252.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let sound: usize = bytes.utf8_chunks().map(|chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).count()).sum();
    sound >= bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count()
}

fn mend(bytes: &[u8]) -> String {
    let stray = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    bytes.utf8_chunks().flat_map(|chunk| [chunk.valid().into(), stray(chunk.invalid())]).collect()
}

/// Replaces a file in one step: a failure or a crash leaves the old one whole.
pub fn write(path: &Path, text: &str) -> Result<(), FileError> {
    write_bytes(path, text.as_bytes())
}

pub fn write_bytes(path: &Path, bytes: &[u8]) -> Result<(), FileError> {
    replace(path, bytes).map_err(|error| {
        let cure = match cfg!(windows) {
            true => "Close it in any other program, and check that the folder exists, is writable and has room.",
            false => "Check that the folder exists, is writable and has room.",
        };
        FileError::new(path.display(), None, format!("cannot write it: {}. {cure}", error.kind()))
    })
}

/// Like [`write`], for the program's own folders, which may not exist yet.
pub fn write_creating_folder(path: &Path, text: &str) -> Result<(), FileError> {
    if let Some(folder) = path.parent() {
        std::fs::create_dir_all(folder)
            .map_err(|error| FileError::new(folder.display(), None, format!("cannot create this folder: {error}")))?;
    }
    write(path, text)
}

fn replace(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    // Follow a symbolic link, so that it stays one.
    let path = std::fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let old = std::fs::metadata(&path).ok();
    match &old {
        Some(old) if old.is_dir() => return Err(std::io::ErrorKind::IsADirectory.into()),
        // A pipe or a device is written to, never replaced.
        Some(old) if !old.is_file() => return std::fs::write(&path, bytes),
        Some(old) if old.permissions().readonly() => return Err(std::io::ErrorKind::PermissionDenied.into()),
        _ => {}
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Made like any new file, so that it gets the usual permissions and not a temporary file's.
    let mut temporary = tempfile::Builder::new().make_in(folder, |name| std::fs::File::create_new(name))?;
    temporary.write_all(bytes)?;
    if let Some(old) = old {
        temporary.as_file().set_permissions(old.permissions())?;
    }
    temporary.as_file().sync_all()?;
    rename_over(temporary, &path)?;
    // So that the new name outlasts a power cut. Not every system can open a folder.
    std::fs::File::open(folder).and_then(|folder| folder.sync_all()).ok();
    Ok(())
}

/// Windows does not replace a file that is open, and its virus scanner and indexer open every new file for a moment.
fn rename_over(mut temporary: tempfile::NamedTempFile, path: &Path) -> std::io::Result<()> {
    let retries = if cfg!(windows) { 10 } else { 0 };
    for _ in 0..retries {
        let Err(failure) = temporary.persist(path) else { return Ok(()) };
        temporary = failure.file;
        std::thread::sleep(std::time::Duration::from_millis(30));
    }
    temporary.persist(path).map(drop).map_err(|failure| failure.error)
}

/// One of the program's JSON formats.
pub struct JsonFormat {
    /// The value of its `format` key.
    pub name: &'static str,
    /// What users call such a file.
    pub noun: &'static str,
    pub version: u32,
}

impl JsonFormat {
    /// Checks format and version before anything else, so that a newer file is never half read.
    pub fn parse<'a, T: Deserialize<'a>>(&self, file: &str, text: &'a str) -> Result<T, FileError> {
        self.parse_with_bulk(file, text, None)
    }

    /// Like [`Self::parse`], with no limit on the numbers under the key `bulk`.
    pub(crate) fn parse_with_bulk<'a, T: Deserialize<'a>>(
        &self,
        file: &str,
        text: &'a str,
        bulk: Option<&str>,
    ) -> Result<T, FileError> {
        #[derive(Deserialize)]
        #[serde(expecting = "a JSON object")]
        struct Head {
            format: Option<String>,
            version: Option<u32>,
        }
        let fail = |cause: String| Err(FileError::new(file, None, cause));
        let Self { name, noun, version: newest } = self;
        if text.trim().is_empty() {
            return fail(format!("it is empty, not a {noun}"));
        }
        json::check_limits(file, text, bulk)?;
        let head: Head = json::read(text).map_err(|error| FileError::from_json(file, &error))?;
        match (head.format, head.version) {
            (None, _) => fail(format!("it is not a Drivedeck {noun}: it lacks \"format\": \"{name}\"")),
            (Some(other), _) if !other.trim().eq_ignore_ascii_case(name) => {
                fail(format!("it is not a {noun}: its format is '{other}'"))
            }
            (_, None | Some(0)) => fail(format!("it has no format version; add \"version\": {newest}")),
            (_, Some(version)) if version > *newest => fail(format!(
                "it is a version {version} {noun}, and this release reads up to version {newest}. Update Drivedeck."
            )),
            _ => json::read(text).map_err(|error| FileError::from_json(file, &error)),
        }
    }
}

/// Whether the path ends in this extension, in any letter case.
pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_common_encoding_gives_the_same_text() {
        let utf16 = |order: fn(u16) -> [u8; 2]| "a=5 °C\r\n".encode_utf16().flat_map(order).collect::<Vec<u8>>();
        for bytes in [
            b"\xEF\xBB\xBFa=5 \xC2\xB0C\n".to_vec(),
            b"a=5 \xB0C\r".to_vec(),
            [&[0xFF, 0xFE], &utf16(u16::to_le_bytes)[..]].concat(),
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
        ] {
            assert_eq!(decode(bytes), "a=5 °C\n");
        }
    }

    #[test]
    fn one_stray_byte_does_not_garble_the_rest() {
        assert_eq!(decode(b"caf\xC3\xA9 at 5 \xB0C"), "café at 5 °C");
    }

    #[test]
    fn a_write_replaces_the_file_and_leaves_nothing_beside_it() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.json");
        write(&path, "old").unwrap();
        write(&path, "new").unwrap();
        assert_eq!(read(&path).unwrap(), "new");
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
