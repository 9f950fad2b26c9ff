//! The one way that text files are read and written.

pub mod spreadsheet;

use std::fmt;
use std::io::{Read, Write};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use serde::Deserialize;

pub(crate) const LARGEST_FILE: u64 = 64 << 20;

/// Why a file cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct FileError {
    pub file: String,
    pub line: Option<usize>,
    pub cause: String,
}

impl FileError {
    pub fn new(file: impl ToString, line: Option<usize>, cause: impl ToString) -> Self {
        Self { file: file.to_string(), line, cause: cause.to_string() }
    }

    pub fn from_json(file: &str, error: &serde_json::Error) -> Self {
        let words = error.to_string();
        let words = words.rsplit_once(" at line ").map_or(words.as_str(), |(cause, _)| cause);
        let cause = if error.is_eof() { "the file ends too early; it was cut short" } else { words };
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
    read_bytes(path, largest).map(|bytes| decode(&bytes))
}

pub(crate) fn read_bytes(path: &Path, largest: u64) -> Result<Vec<u8>, FileError> {
    let fail = |cause: String| FileError::new(path.display(), None, cause);
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(largest + 1).read_to_end(&mut bytes))
        .map_err(|error| fail(format!("cannot read it: {error}. Check the path.")))?;
    if bytes.len() as u64 > largest {
        return Err(fail(format!("it is larger than {} MiB, the most that Drivedeck reads", largest >> 20)));
    }
    Ok(bytes)
}

pub(crate) fn decode(bytes: &[u8]) -> String {
    let encoding = match (Encoding::for_bom(bytes), bytes) {
        (Some((encoding, _)), _) => encoding,
        (None, [1..=127, 0, _, 0, ..]) => UTF_16LE,
        (None, [0, 1..=127, 0, _, ..]) => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ if is_mostly_utf8(bytes) => return decode(mend(bytes).as_bytes()),
        _ => WINDOWS_1252,
    };
    let text = encoding.decode_with_bom_removal(bytes).0;
    // DOS editors end a file with Ctrl-Z.
    let text = text.trim_end_matches(['\u{1A}', '\0']);
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() }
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
        let cause =
            format!("cannot write it: {}. Check that the folder exists, is writable and has room.", error.kind());
        FileError::new(path.display(), None, cause)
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
    temporary.persist(&path).map(drop).map_err(|failure| failure.error)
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
        let head: Head = serde_json::from_str(text).map_err(|error| FileError::from_json(file, &error))?;
        match (head.format, head.version) {
            (None, _) => fail(format!("it is not a Drivedeck {noun}: it lacks \"format\": \"{name}\"")),
            (Some(other), _) if other != *name => fail(format!("it is not a {noun}: its format is '{other}'")),
            (_, None | Some(0)) => fail(format!("it has no format version; add \"version\": {newest}")),
            (_, Some(version)) if version > *newest => fail(format!(
                "it is a version {version} {noun}, and this release reads up to version {newest}. Update Drivedeck."
            )),
            _ => serde_json::from_str(text).map_err(|error| FileError::from_json(file, &error)),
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
            assert_eq!(decode(&bytes), "a=5 °C\n");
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
