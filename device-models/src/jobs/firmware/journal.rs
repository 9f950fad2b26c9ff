//! One folder to an upgrade: the backup, a copy of the image, the reports, and until it is finished, its journal.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::image::{Format, Image, print_s_records};
use super::loaders::Verification;
use crate::folders::Folders;
use crate::profile::bindings::IdentityField;
use crate::profile::{Loader, LoaderKind};
use crate::target::SavedTarget;
use crate::text_file::{self, FileError, JsonFormat};
use crate::{Error, Result, Target};

const FORMAT: JsonFormat = JsonFormat { name: "drivedeck-upgrade", noun: "firmware journal", version: 1 };
const JOURNAL: &str = "journal.json";
const BACKUP: &str = "settings.json";
const LOCK: &str = "lock";

/// Each is recorded before the device can be in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Stage {
    /// The device may be in its bootloader, with its old program whole.
    Entering,
    Loading,
    /// The new program is in flash, and verified.
    Starting,
    /// Settings may be written and not yet stored.
    Restoring,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Journal {
    format: String,
    version: u32,
    pub begun: Timestamp,
    pub stage: Stage,
    pub device: String,
    pub target: SavedTarget,
    /// From before the first try; empty if the device did not answer then.
    pub identity: BTreeMap<IdentityField, String>,
    pub has_backup: bool,
    pub loader: Loader,
    pub image: String,
    pub crc32: u32,
    pub verification: Option<Verification>,
}

impl Journal {
    pub fn new(device: String, target: &Target, loader: Loader, image: &Image) -> Self {
        Self {
            format: FORMAT.name.to_owned(),
            version: FORMAT.version,
            begun: Timestamp::now(),
            stage: Stage::Entering,
            device,
            target: SavedTarget::of(target),
            identity: BTreeMap::new(),
            has_backup: false,
            loader,
            image: image.source.clone(),
            crc32: image.crc32(),
            verification: None,
        }
    }

    /// Named by its content, so that a change of image cannot leave journal and copy at odds.
    fn image_name(&self) -> String {
        format!("image-{:08X}.srec", self.crc32)
    }
}

/// An upgrade that was begun and has not ended.
#[derive(Clone, Debug)]
pub struct Unfinished {
    pub target: Target,
    pub folder: PathBuf,
    pub(super) journal: Journal,
}

/// Oldest first, with the journals that cannot be read. One that is running in any program is left out.
pub fn unfinished(folders: &Folders) -> (Vec<Unfinished>, Vec<FileError>) {
    let (mut found, faults) = all(folders);
    found.retain(|it| Folder::hold(it.folder.clone()).is_ok());
    (found, faults)
}

pub(super) fn all(folders: &Folders) -> (Vec<Unfinished>, Vec<FileError>) {
    let entries = std::fs::read_dir(folders.upgrades()).into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries.map(|entry| entry.path()).filter(|path| path.join(JOURNAL).is_file()).collect();
    paths.sort();
    let (mut found, mut faults) = (Vec::new(), Vec::new());
    for path in paths {
        match Unfinished::load(path) {
            Ok(unfinished) => found.push(unfinished),
            Err(fault) => faults.push(fault),
        }
    }
    (found, faults)
}

impl Unfinished {
    fn load(folder: PathBuf) -> Result<Self, FileError> {
        let path = folder.join(JOURNAL);
        let journal: Journal = FORMAT.parse(&path.display().to_string(), &text_file::read(&path)?)?;
        let target =
            journal.target.target().ok_or_else(|| FileError::new(path.display(), None, "its link is not valid"))?;
        Ok(Self { target, folder, journal })
    }

    pub fn device(&self) -> &str {
        &self.journal.device
    }

    pub fn backup(&self) -> Option<PathBuf> {
        self.journal.has_backup.then(|| self.folder.join(BACKUP))
    }

    pub fn describe(&self) -> String {
        let Journal { device, image, begun, stage, .. } = &self.journal;
        let state = match stage {
            Stage::Entering => "Nothing was erased.",
            Stage::Loading => "The device may have no program.",
            Stage::Starting | Stage::Restoring => "The image is loaded; the settings may be wrong.",
        };
        let begun = begun.strftime("%Y-%m-%d %H:%M UTC");
        format!("The upgrade of {device} to {image}, begun {begun}, is unfinished. {state}")
    }

    /// The copy that was kept, so that the user's file may have gone.
    pub fn image(&self) -> Result<Image> {
        let path = self.folder.join(self.journal.image_name());
        let copy = Image::load(&path)?;
        if copy.crc32() != self.journal.crc32 {
            return Err(FileError::new(path.display(), None, "it has changed. Load the original image again.").into());
        }
        let format = if self.journal.loader.kind == LoaderKind::Cia302 { Format::Binary } else { copy.format };
        Ok(Image { source: self.journal.image.clone(), format, ..copy })
    }

    /// These options, with the loader that it began with.
    pub fn completing(&self, options: &super::Options) -> super::Options {
        super::Options { loader: Some(self.journal.loader.kind), ..options.clone() }
    }

    /// Gives the upgrade up. Its backup and reports stay.
    pub fn discard(&self) -> Result<()> {
        Folder::hold(self.folder.clone())?.close()
    }
}

/// An upgrade's folder, which no other upgrade can use meanwhile.
pub(super) struct Folder {
    path: PathBuf,
    _lock: File,
}

fn stamp() -> String {
    Timestamp::now().strftime("%Y-%m-%dT%H-%M-%S%.6fZ").to_string()
}

impl Folder {
    pub fn create(folders: &Folders) -> Result<Self> {
        let path = folders.upgrades().join(stamp());
        std::fs::create_dir_all(&path)
            .map_err(|error| FileError::new(path.display(), None, format!("cannot create this folder: {error}")))?;
        Self::hold(path)
    }

    pub fn hold(path: PathBuf) -> Result<Self> {
        let lock = File::create(path.join(LOCK)).map_err(|error| FileError::new(path.display(), None, error))?;
        match lock.try_lock() {
            Err(std::fs::TryLockError::WouldBlock) => {
                Err(Error::Invalid("An upgrade of this device is running already. Wait for it to end.".to_owned()))
            }
            // Some network drives have no locks.
            _ => Ok(Self { path, _lock: lock }),
        }
    }

    pub fn backup(&self) -> PathBuf {
        self.path.join(BACKUP)
    }

    pub fn new_report(&self) -> PathBuf {
        self.path.join(format!("report-{}.txt", stamp()))
    }

    pub fn keep_image(&self, journal: &Journal, image: &Image) -> Result<()> {
        Ok(text_file::write(&self.path.join(journal.image_name()), &print_s_records(&image.header, &image.segments))?)
    }

    pub fn record(&self, journal: &Journal) -> Result<()> {
        Ok(text_file::write(&self.path.join(JOURNAL), &format!("{:#}\n", serde_json::json!(journal)))?)
    }

    pub fn is_open(&self) -> bool {
        self.path.join(JOURNAL).exists()
    }

    pub fn close(&self) -> Result<()> {
        remove(&self.path.join(JOURNAL))
    }
}

fn remove(path: &Path) -> Result<()> {
    match std::fs::remove_file(path) {
        Err(error) if error.kind() != std::io::ErrorKind::NotFound => {
            Err(FileError::new(path.display(), None, format!("cannot remove it: {error}")).into())
        }
        _ => Ok(()),
    }
}
