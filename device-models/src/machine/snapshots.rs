//! Dated copies of a whole machine's settings: a folder each, with a parameter file for each device.

use std::path::{Path, PathBuf};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::file::check_relative;
use super::{Machine, Member, Outcomes};
use crate::parameter_file::ParameterFile;
use crate::text_file::{self, FileError, JsonFormat};
use crate::{Error, Result};

const FORMAT: JsonFormat = JsonFormat { name: "drivedeck-snapshot", noun: "snapshot", version: 1 };
/// Written last, so that a folder without it is no snapshot.
const INDEX: &str = "snapshot.json";

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Snapshot {
    format: String,
    version: u32,
    /// The name of its folder.
    #[serde(skip)]
    pub id: String,
    pub time: Timestamp,
    pub note: String,
    devices: Vec<Part>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Part {
    /// As it was then.
    name: String,
    /// The device's `file` in the machine file.
    backup: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<String>,
    /// Why there is no file.
    #[serde(skip_serializing_if = "Option::is_none")]
    missing: Option<String>,
}

/// A state of a machine that is kept in files.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Moment {
    Backup,
    Snapshot(Snapshot),
}

impl Snapshot {
    fn load(folder: &Path) -> Result<Self, FileError> {
        let path = folder.join(INDEX);
        let snapshot: Self = FORMAT.parse(&path.display().to_string(), &text_file::read(&path)?)?;
        let mut files = snapshot.devices.iter().filter_map(|part| part.file.as_deref());
        files.try_for_each(check_relative).map_err(|cause| FileError::new(path.display(), None, cause))?;
        Ok(Self { id: folder.file_name().unwrap_or_default().to_string_lossy().into_owned(), ..snapshot })
    }

    pub fn device_count(&self) -> usize {
        self.devices.iter().filter(|part| part.file.is_some()).count()
    }

    /// The devices that could not be read when it was taken.
    pub fn lacking(&self) -> Vec<&str> {
        self.devices.iter().filter(|part| part.file.is_none()).map(|part| part.name.as_str()).collect()
    }
}

impl Machine {
    fn snapshot_folder(&self) -> PathBuf {
        self.folder().join(&self.snapshots)
    }

    /// Oldest first, and why any others cannot be read.
    pub fn snapshots(&self) -> (Vec<Snapshot>, Vec<FileError>) {
        let (mut snapshots, mut errors) = (Vec::new(), Vec::new());
        let folders = std::fs::read_dir(self.snapshot_folder()).into_iter().flatten().flatten();
        for folder in folders.map(|entry| entry.path()).filter(|folder| folder.join(INDEX).is_file()) {
            match Snapshot::load(&folder) {
                Ok(snapshot) => snapshots.push(snapshot),
                Err(error) => errors.push(error),
            }
        }
        snapshots.sort_by(|a, b| (a.time, a.id.len(), &a.id).cmp(&(b.time, b.id.len(), &b.id)));
        (snapshots, errors)
    }

    /// `backup`, `latest`, or a snapshot by its id, the start of its id, or its note.
    pub fn moment(&self, text: &str) -> Result<Moment> {
        let wanted = text.trim().to_lowercase();
        if wanted == "backup" {
            return Ok(Moment::Backup);
        }
        let (mut snapshots, errors) = self.snapshots();
        if wanted == "latest" {
            // One that cannot be read may be the latest.
            errors.first().map_or(Ok(()), |error| Err(error.clone()))?;
            snapshots.drain(..snapshots.len().saturating_sub(1));
        } else if snapshots.iter().any(|it| it.id.to_lowercase() == wanted) {
            snapshots.retain(|it| it.id.to_lowercase() == wanted);
        } else {
            snapshots.retain(|it| it.id.to_lowercase().starts_with(&wanted) || it.note.trim().to_lowercase() == wanted);
        }
        match (&snapshots[..], errors.into_iter().next()) {
            ([only], _) => Ok(Moment::Snapshot(only.clone())),
            ([], Some(error)) => Err(error.into()),
            ([], None) => Err(Error::Invalid(format!("{} has no snapshot '{text}'.", self.name))),
            (several, _) => {
                let ids: Vec<&str> = several.iter().map(|it| it.id.as_str()).collect();
                Err(Error::Invalid(format!("'{text}' fits several snapshots; choose from {}.", ids.join(", "))))
            }
        }
    }

    /// One device's settings at that moment.
    pub fn settings(&self, moment: &Moment, member: &Member) -> Result<ParameterFile> {
        let path = match moment {
            Moment::Backup if !self.backup_path(member).exists() => {
                return Err(Error::Invalid(format!("It has no backup yet: there is no {}.", member.file)));
            }
            Moment::Backup => self.backup_path(member),
            Moment::Snapshot(Snapshot { id, devices, .. }) => {
                match devices.iter().find(|part| part.backup.eq_ignore_ascii_case(&member.file)) {
                    Some(Part { file: Some(file), .. }) => self.snapshot_folder().join(id).join(file),
                    part => {
                        let cause = part.and_then(|part| part.missing.as_deref()).unwrap_or_default();
                        return Err(Error::Invalid(format!("It is not in snapshot {id}. {cause}").trim_end().into()));
                    }
                }
            }
        };
        Ok(ParameterFile::load(&path)?)
    }

    pub fn all_settings(&self, moment: &Moment, members: &[Member]) -> Outcomes<ParameterFile> {
        members.iter().map(|member| (member.clone(), self.settings(moment, member))).collect()
    }

    /// Devices that could not be read are named in it. With none read, nothing is saved.
    pub fn save_snapshot(&self, note: &str, settings: &Outcomes<ParameterFile>) -> Result<Option<Snapshot>> {
        if settings.iter().all(|(_, file)| file.is_err()) {
            return Ok(None);
        }
        let time = Timestamp::from_second(Timestamp::now().as_second()).unwrap_or_default();
        let id = self.new_snapshot_folder(time)?;
        let folder = self.snapshot_folder().join(&id);
        let mut devices = Vec::new();
        for (number, (member, read)) in (1..).zip(settings) {
            let file = format!("{number}.json");
            read.iter().try_for_each(|read| read.save(&folder.join(&file)))?;
            devices.push(Part {
                name: member.name.clone(),
                backup: member.file.clone(),
                file: read.is_ok().then_some(file),
                missing: read.as_ref().err().map(Error::to_string),
            });
        }
        let snapshot =
            Snapshot { format: FORMAT.name.to_owned(), version: FORMAT.version, id, time, note: note.into(), devices };
        text_file::write(&folder.join(INDEX), &format!("{:#}\n", serde_json::json!(snapshot)))?;
        Ok(Some(snapshot))
    }

    /// Named by the time alone, and never one that is there already.
    fn new_snapshot_folder(&self, time: Timestamp) -> Result<String, FileError> {
        let (parent, stamp) = (self.snapshot_folder(), time.strftime("%Y-%m-%dT%H-%M-%SZ").to_string());
        let fail = |error| FileError::new(parent.display(), None, format!("cannot create a folder here: {error}"));
        std::fs::create_dir_all(&parent).map_err(fail)?;
        let (mut id, mut number) = (stamp.clone(), 1);
        loop {
            match std::fs::create_dir(parent.join(&id)) {
                Err(error) if error.kind() == std::io::ErrorKind::AlreadyExists => number += 1,
                made => return made.map(|()| id).map_err(fail),
            }
            id = format!("{stamp}-{number}");
        }
    }
}
