//! What the window remembers from one run to the next.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

pub use device_models::SavedTarget;
use device_models::Target;
use device_models::text_file::{self, FileError, JsonFormat};
use serde::{Deserialize, Serialize};

const FORMAT: JsonFormat = JsonFormat { name: "drivedeck-preferences", noun: "preferences file", version: 1 };
const MOST_RECENT: usize = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Appearance {
    #[default]
    System,
    Light,
    Dark,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    format: String,
    version: u32,
    pub appearance: Appearance,
    /// Newest first.
    pub recent_files: Vec<PathBuf>,
    pub recent_machines: Vec<PathBuf>,
    pub recent_connections: Vec<SavedTarget>,
    /// The devices that were listed when the window closed.
    pub open_devices: Vec<SavedTarget>,
    /// Parameter names, by profile id.
    pub favourites: BTreeMap<String, BTreeSet<String>>,
    pub watch_list: Vec<super::monitor::Watched>,
}

impl Preferences {
    pub fn load(path: &Path) -> Result<Self, FileError> {
        if !path.exists() {
            return Ok(Self::default());
        }
        FORMAT.parse(&path.display().to_string(), &text_file::read(path)?)
    }

    pub fn save(&self, path: &Path) -> Result<(), FileError> {
        let stamped = Self { format: FORMAT.name.to_owned(), version: FORMAT.version, ..self.clone() };
        let text =
            serde_json::to_string_pretty(&stamped).map_err(|error| FileError::new(path.display(), None, error))?;
        text_file::write_creating_folder(path, &(text + "\n"))
    }

    pub fn remember_file(&mut self, path: &Path) {
        put_path_first(&mut self.recent_files, path);
    }

    pub fn remember_machine(&mut self, path: &Path) {
        put_path_first(&mut self.recent_machines, path);
    }

    pub fn remember_connection(&mut self, target: &Target) {
        put_first(&mut self.recent_connections, SavedTarget::of(target));
    }
}

fn put_path_first(list: &mut Vec<PathBuf>, path: &Path) {
    // JSON cannot hold a path that is not Unicode.
    if let Some(path) = std::path::absolute(path).ok().filter(|path| path.to_str().is_some()) {
        put_first(list, path);
    }
}

fn put_first<T: PartialEq>(list: &mut Vec<T>, item: T) {
    list.retain(|known| *known != item);
    list.insert(0, item);
    list.truncate(MOST_RECENT);
}
