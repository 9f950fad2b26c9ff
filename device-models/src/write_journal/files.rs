//! The journal on disk: numbered files of JSON lines, which are only ever added to.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use serde::de::IgnoredAny;

use super::Entry;
use crate::text_file::{self, FileError, JsonFormat};

const FORMAT: JsonFormat = JsonFormat { name: "drivedeck-write-journal", noun: "journal of writes", version: 1 };

#[derive(Clone, Debug)]
pub(super) struct Files {
    pub folder: PathBuf,
    /// In bytes.
    pub largest: u64,
    pub most: usize,
}

fn head() -> String {
    format!("{{\"format\":\"{}\",\"version\":{}}}\n", FORMAT.name, FORMAT.version)
}

impl Files {
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, largest: 4 << 20, most: 25 }
    }

    /// With their numbers, oldest first.
    pub fn list(&self) -> io::Result<Vec<(u32, PathBuf)>> {
        let numbered = |path: PathBuf| {
            let name = path.file_name()?.to_str()?;
            Some((name.strip_prefix("writes-")?.strip_suffix(".jsonl")?.parse().ok()?, path))
        };
        let mut files: Vec<_> = match fs::read_dir(&self.folder) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
            listed => listed?.flatten().filter_map(|file| numbered(file.path())).collect(),
        };
        files.sort();
        Ok(files)
    }

    pub fn append(&self, entries: &[Entry]) -> io::Result<()> {
        fs::create_dir_all(&self.folder)?;
        // Other programs add to the same files. The lock ends with this handle, also in a crash.
        let lock = OpenOptions::new().create(true).truncate(false).write(true).open(self.folder.join("lock"))?;
        lock.lock()?;
        let (mut file, mut text) =
            self.list()?.last().and_then(|(_, path)| resume(path)).map_or_else(|| self.begin(), Ok)?;
        let mut length = file.metadata()?.len();
        for entry in entries {
            let line = serde_json::to_string(entry)? + "\n";
            if length + (text.len() + line.len()) as u64 > self.largest {
                file.write_all(text.as_bytes())?;
                file.sync_data()?;
                ((file, text), length) = (self.begin()?, 0);
            }
            text += &line;
        }
        file.write_all(text.as_bytes())?;
        // The others need not wait for the disk.
        drop(lock);
        file.sync_data()
    }

    /// The next file, and what must come first in it. The oldest gives way, unless little has been written since.
    fn begin(&self) -> io::Result<(File, String)> {
        let files = self.list()?;
        let number = files.last().map_or(1, |(number, _)| number.saturating_add(1));
        let path = self.folder.join(format!("writes-{number:06}.jsonl"));
        let file = OpenOptions::new().append(true).create_new(true).open(path)?;
        let mut kept = 0;
        for (_, path) in files.iter().rev() {
            kept += fs::metadata(path).map_or(0, |file| file.len());
            if kept > self.largest * (self.most as u64 - 1) {
                fs::remove_file(path).ok();
            }
        }
        Ok((file, head()))
    }

    /// One file's entries, oldest first, and what could not be read of it.
    pub fn read(path: &Path) -> Result<(Vec<Entry>, Option<FileError>), FileError> {
        let text = text_file::read(path)?;
        let mut lines = text.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty()).peekable();
        // A head that is missing or torn loses nothing else, but one of another kind or version is believed.
        let is_head =
            |line: &str| serde_json::from_str::<serde_json::Value>(line).is_ok_and(|it| it["format"].is_string());
        if let Some((first, _)) = lines.next_if(|(line, _)| is_head(line)) {
            FORMAT.parse::<IgnoredAny>(&path.display().to_string(), first)?;
        }
        let (mut entries, mut damaged) = (Vec::new(), Vec::new());
        for (line, number) in lines {
            match serde_json::from_str(line) {
                Ok(entry) => entries.push(entry),
                Err(_) => damaged.push(number),
            }
        }
        let warning = damaged.first().map(|first| {
            let others = if damaged.len() > 1 { format!(", like {} more", damaged.len() - 1) } else { String::new() };
            let cause = format!("it is damaged or was cut short{others}. The other lines are shown.");
            FileError::new(path.display(), Some(*first), cause)
        });
        Ok((entries, warning))
    }
}

/// The file, if this release may add to it, and what must come first.
fn resume(path: &Path) -> Option<(File, String)> {
    let mut file = OpenOptions::new().read(true).append(true).open(path).ok()?;
    let (mut first, mut last) = (String::new(), [0]);
    BufReader::new((&file).take(256)).read_line(&mut first).ok()?;
    // As a full disk leaves it.
    if first.is_empty() {
        return Some((file, head()));
    }
    file.seek(SeekFrom::End(-1)).and_then(|_| file.read_exact(&mut last)).ok()?;
    // A line that a crash has torn must not take the next with it.
    (first == head()).then(|| (file, if last == *b"\n" { "" } else { "\n" }.to_owned()))
}

#[cfg(test)]
mod tests {
    use super::super::{Change, Outcome, Subject};
    use super::*;

    fn entry(number: usize) -> Entry {
        Entry::new(Subject::default(), Change::command("Count", number), &Ok(()), Outcome::Sent)
    }

    fn numbers(files: &Files) -> Vec<usize> {
        let entries = files.list().unwrap().into_iter().flat_map(|(_, path)| Files::read(&path).unwrap().0);
        entries.map(|entry| entry.change.new.parse().unwrap()).collect()
    }

    #[test]
    fn files_stay_small_and_the_oldest_give_way() {
        let folder = tempfile::tempdir().unwrap();
        let files = Files { folder: folder.path().to_owned(), largest: 2000, most: 3 };
        (0..100).map(entry).collect::<Vec<_>>().chunks(13).for_each(|batch| files.append(batch).unwrap());
        let (kept, list) = (numbers(&files), files.list().unwrap());
        assert!(list.len() == 3 && list.iter().all(|(_, path)| fs::metadata(path).unwrap().len() <= 2000));
        assert!(kept.len() > 14 && kept == (100 - kept.len()..100).collect::<Vec<_>>(), "{kept:?}");
    }

    #[test]
    fn a_file_cut_at_any_byte_loses_only_that_line() {
        let folder = tempfile::tempdir().unwrap();
        let files = Files::new(folder.path().to_owned());
        files.append(&[entry(1), entry(2)]).unwrap();
        let path = files.list().unwrap().remove(0).1;
        let whole = fs::read(&path).unwrap();
        for length in (0..whole.len()).step_by(7) {
            files.list().unwrap().iter().for_each(|(_, path)| fs::remove_file(path).unwrap());
            fs::write(&path, &whole[..length]).unwrap();
            files.append(&[entry(3)]).unwrap();
            let complete = whole[..length].iter().filter(|byte| **byte == b'}').count().saturating_sub(1);
            assert_eq!(numbers(&files), [&[1, 2][..complete], &[3]].concat(), "cut at {length}");
        }
    }

    #[test]
    fn a_newer_file_is_neither_read_nor_added_to() {
        let folder = tempfile::tempdir().unwrap();
        let (files, path) = (Files::new(folder.path().to_owned()), folder.path().join("writes-000007.jsonl"));
        let newer = head().replace(":1", ":2");
        fs::write(&path, &newer).unwrap();
        files.append(&[entry(1)]).unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), newer);
        assert!(Files::read(&path).unwrap_err().cause.contains("version 2"));
        assert_eq!(Files::read(&folder.path().join("writes-000008.jsonl")).unwrap().0.len(), 1);
    }
}
