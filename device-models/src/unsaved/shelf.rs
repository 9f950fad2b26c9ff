//! Where one window keeps its unsaved edits: a file, and beside it a lock that it holds for as long as it runs.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::Unsaved;
use crate::folders::Folders;
use crate::text_file::{self, FileError, JsonFormat, has_extension};

const FORMAT: JsonFormat = JsonFormat { name: "drivedeck-unsaved-edits", noun: "file of unsaved edits", version: 1 };

#[derive(Serialize, Deserialize)]
struct Contents {
    format: String,
    version: u32,
    unsaved: Vec<Unsaved>,
}

pub struct Shelf {
    folder: PathBuf,
    /// The file and its lock, from when there is first something to keep.
    place: Option<(PathBuf, File)>,
}

/// The system frees a lock however its program ends. `None` while someone else holds it.
fn lock_for(path: &Path) -> std::io::Result<Option<File>> {
    let lock = File::options().create(true).truncate(false).write(true).open(path.with_extension("lock"))?;
    match lock.try_lock() {
        Ok(()) => Ok(Some(lock)),
        Err(fs::TryLockError::WouldBlock) => Ok(None),
        Err(fs::TryLockError::Error(error)) => Err(error),
    }
}

fn remove(path: &Path) -> Result<(), FileError> {
    let removed = fs::remove_file(path).or_else(|error| if path.exists() { Err(error) } else { Ok(()) });
    removed.map_err(|error| FileError::new(path.display(), None, format!("cannot remove it: {}", error.kind())))?;
    fs::remove_file(path.with_extension("lock")).ok();
    Ok(())
}

impl Shelf {
    pub fn new(folders: &Folders) -> Self {
        Self { folder: folders.unsaved_edits(), place: None }
    }

    /// Moves here what windows that no longer run have left. A file that cannot be read stays as it is.
    pub fn take_over(&mut self) -> (Vec<Unsaved>, Vec<FileError>) {
        let listed = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        let mut paths: Vec<PathBuf> = listed.map(|file| file.path()).filter(|it| has_extension(it, "json")).collect();
        paths.sort();
        let (mut all, mut faults) = (Vec::new(), Vec::new());
        for path in paths {
            let Ok(Some(_lock)) = lock_for(&path) else { continue };
            // Another window that is starting may have been quicker.
            let left = match path.exists() {
                true => text_file::read(&path)
                    .and_then(|text| FORMAT.parse::<Contents>(&path.display().to_string(), &text))
                    .map(|contents| all.extend(contents.unsaved))
                    .and_then(|()| self.keep(&all)),
                false => Ok(()),
            };
            faults.extend(left.and_then(|()| remove(&path)).err());
        }
        (all, faults)
    }

    /// Replaces all that is kept, in one step.
    pub fn keep(&mut self, unsaved: &[Unsaved]) -> Result<(), FileError> {
        if unsaved.is_empty() {
            self.place.iter().try_for_each(|(path, _)| remove(path))?;
            self.place = None;
            return Ok(());
        }
        let place = self.place.take().map_or_else(|| self.new_place(), Ok)?;
        let (path, _) = self.place.insert(place);
        let contents = Contents { format: FORMAT.name.to_owned(), version: FORMAT.version, unsaved: unsaved.to_vec() };
        let text = serde_json::to_string_pretty(&contents).map_err(|it| FileError::new(path.display(), None, it))?;
        text_file::write(path, &(text + "\n"))
    }

    fn new_place(&self) -> Result<(PathBuf, File), FileError> {
        let name = format!("{}-{}.json", jiff::Timestamp::now().as_nanosecond(), std::process::id());
        let path = self.folder.join(name);
        let lock = fs::create_dir_all(&self.folder).and_then(|()| lock_for(&path));
        let lock = lock.and_then(|lock| lock.ok_or(std::io::ErrorKind::ResourceBusy.into())).map_err(|error| {
            let cause =
                format!("cannot write here: {}. Check that it is a folder, is writable and has room.", error.kind());
            FileError::new(self.folder.display(), None, cause)
        })?;
        Ok((path, lock))
    }
}
