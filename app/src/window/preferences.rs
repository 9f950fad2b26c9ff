//! What the window remembers from one run to the next.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use device_models::Target;
use device_models::profile::{Numbering, Protocol};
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

/// A [`Target`], in the words of the command line.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SavedTarget {
    pub link: String,
    pub profile: Option<String>,
    pub node: Option<u8>,
    protocol: Option<Protocol>,
    timeout_ms: Option<u64>,
    numbering: Option<Numbering>,
    address_offset: Option<u32>,
    word_order: Option<String>,
}

impl SavedTarget {
    pub fn of(target: &Target) -> Self {
        Self {
            link: target.link.to_string(),
            profile: target.profile.clone(),
            node: target.node,
            protocol: target.protocol,
            timeout_ms: target.timeout.map(|timeout| timeout.as_millis() as u64),
            numbering: target.numbering,
            address_offset: target.address_offset,
            word_order: target.word_order.map(|order| order.to_string()),
        }
    }

    pub fn target(&self) -> Option<Target> {
        Some(Target {
            node: self.node,
            protocol: self.protocol,
            timeout: self.timeout_ms.map(std::time::Duration::from_millis),
            numbering: self.numbering,
            address_offset: self.address_offset,
            word_order: self.word_order.as_ref().map(|order| order.parse()).transpose().ok()?,
            ..Target::new(self.link.parse().ok()?, self.profile.as_deref())
        })
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    format: String,
    version: u32,
    pub appearance: Appearance,
    /// Newest first.
    pub recent_files: Vec<PathBuf>,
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
        // JSON cannot hold a path that is not Unicode.
        if let Some(path) = std::path::absolute(path).ok().filter(|path| path.to_str().is_some()) {
            put_first(&mut self.recent_files, path);
        }
    }

    pub fn remember_connection(&mut self, target: &Target) {
        put_first(&mut self.recent_connections, SavedTarget::of(target));
    }
}

fn put_first<T: PartialEq>(list: &mut Vec<T>, item: T) {
    list.retain(|known| *known != item);
    list.insert(0, item);
    list.truncate(MOST_RECENT);
}
