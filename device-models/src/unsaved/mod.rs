//! Edits that are neither written nor saved, kept on disk so that they outlast a crash.

mod shelf;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
pub use shelf::Shelf;

use crate::SavedTarget;
use crate::model::Model;
use crate::profile::draft::KeptDraft;
use crate::profile::{Dictionary, Kind, ParameterId, Protocol};
use crate::value::Value;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Unsaved {
    /// As the window named it.
    pub name: String,
    /// Of the last edit.
    pub time: Timestamp,
    #[serde(flatten)]
    pub work: Work,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Work {
    Device {
        target: SavedTarget,
        /// `None` where the device gives none, or had not been asked.
        serial: Option<String>,
        edits: Vec<Edit>,
    },
    File {
        /// `None` for one that was never saved.
        path: Option<String>,
        /// Its id, and what loads it.
        profile: String,
        profile_source: String,
        protocol: Protocol,
        edits: Vec<Edit>,
    },
    Profile {
        draft: KeptDraft,
    },
}

impl Work {
    pub fn edits(&self) -> &[Edit] {
        match self {
            Self::Device { edits, .. } | Self::File { edits, .. } => edits,
            Self::Profile { .. } => &[],
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Edit {
    pub name: String,
    address: String,
    /// Exactly, as it would go on the wire.
    raw: String,
    /// As the user saw it, with its unit.
    pub shown: String,
}

impl Edit {
    /// A command is left out: it is only ever sent on purpose, there and then.
    pub fn all_in(model: &Model) -> Vec<Self> {
        let settings = model.edits().into_iter().filter(|(id, _)| model.dictionary[*id].kind != Kind::Command);
        settings.map(|(id, value)| Self::of(&model.dictionary, id, &value)).collect()
    }

    fn of(dictionary: &Dictionary, id: ParameterId, value: &Value) -> Self {
        let parameter = &dictionary[id];
        Self {
            name: parameter.name.clone(),
            address: parameter.address.to_string(),
            raw: value.to_string(),
            shown: format!("{} {}", parameter.text(value), parameter.unit).trim_end().to_owned(),
        }
    }

    /// The same edit here, unless the profile has changed what it would mean or no longer allows it.
    pub fn in_terms_of(&self, dictionary: &Dictionary) -> Option<(ParameterId, Value)> {
        let id = dictionary.named(&self.name)?;
        let parameter = &dictionary[id];
        let value = parameter.value_type.parse(&self.raw).ok()?;
        let is_allowed = parameter.is_writable() && parameter.kind != Kind::Command && parameter.check(&value).is_ok();
        (is_allowed && Self::of(dictionary, id, &value) == *self).then_some((id, value))
    }
}
