//! Keeps a device's alarm log from one run to the next.

use std::path::{Path, PathBuf};
use std::thread::JoinHandle;
use std::time::Duration;

use crossbeam_channel::{Sender, bounded};
use serde::{Deserialize, Serialize};

use super::Event;
use crate::model::SharedModel;
use crate::text_file::{self, FileError, JsonFormat};

const FORMAT: JsonFormat = JsonFormat { name: "drivedeck-alarm-log", noun: "alarm log", version: 1 };
/// Between two saves, so that a flood of emergencies does not become one of writes.
const REST: Duration = Duration::from_secs(1);

#[derive(Serialize, Deserialize)]
struct Contents {
    format: String,
    version: u32,
    /// Oldest first.
    events: Vec<Event>,
}

/// Saves on a thread of its own: the device's thread must never wait for a disk.
/// Dropping it waits for the last save.
pub(crate) struct JournalFile {
    changes: Option<Sender<()>>,
    thread: Option<JoinHandle<()>>,
}

fn load(path: &Path) -> Result<Vec<Event>, FileError> {
    if !path.exists() {
        return Ok(Vec::new());
    }
    FORMAT.parse::<Contents>(&path.display().to_string(), &text_file::read(path)?).map(|contents| contents.events)
}

/// A file that cannot be read is left as it is.
fn save(path: &Path, model: &SharedModel) -> Result<(), FileError> {
    let mut journal = model.lock().journal.clone();
    journal.merge(load(path)?);
    let events = journal.newest_first().rev().cloned().collect();
    let contents = Contents { format: FORMAT.name.to_owned(), version: FORMAT.version, events };
    let text = serde_json::to_string_pretty(&contents).map_err(|error| FileError::new(path.display(), None, error))?;
    text_file::write_creating_folder(path, &(text + "\n"))
}

impl JournalFile {
    /// Puts what is logged for the device of this name into its model.
    pub fn open(folder: &Path, device: &str, model: &SharedModel) -> Option<Self> {
        let name: String = device.chars().map(|c| if c.is_alphanumeric() { c } else { '-' }).collect();
        let path: PathBuf = folder.join(name + ".json");
        let earlier =
            load(&path).inspect_err(|error| tracing::error!("{error} Until then, the alarm log is not saved."));
        let earlier = earlier.ok()?;
        model.update(|model| model.journal.merge(earlier));
        let ((changes, changed), model) = (bounded(1), model.clone());
        let keep = move || {
            let mut due = changed.recv().is_ok();
            while due {
                if let Err(error) = save(&path, &model) {
                    tracing::error!("the alarm log is not saved: {error}");
                }
                let rested = std::time::Instant::now() + REST;
                let more = std::iter::from_fn(|| changed.recv_deadline(rested).ok()).count();
                due = more > 0 || changed.recv().is_ok();
            }
        };
        let thread = std::thread::Builder::new().name(format!("alarm log of {device}")).spawn(keep);
        let thread = thread.inspect_err(|error| tracing::error!("the alarm log is not saved: {error}")).ok();
        Some(Self { changes: Some(changes), thread })
    }

    pub fn save_soon(&self) {
        self.changes.as_ref().map(|changes| changes.try_send(()));
    }
}

impl Drop for JournalFile {
    fn drop(&mut self) {
        self.changes = None;
        self.thread.take().map(JoinHandle::join);
    }
}
