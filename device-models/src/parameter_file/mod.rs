//! A device's settings in a file, which can be shown and compared without its profile.

mod compare;
mod csv;
mod dcf;
mod json;
mod matching;
mod own_profile;
pub mod sheet;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub use compare::{Difference, compare};
pub use dcf::{OnWire, Origin};
use jiff::Timestamp;
pub use matching::{Matched, translate};

use crate::eds;
use crate::model::Model;
use crate::profile::bindings::IdentityField;
use crate::profile::{Dictionary, Parameter, ParameterId, Protocol};
use crate::text_file::{self, FileError, has_extension};
use crate::value::{Value, ValueType};

/// The formats, the usual one first.
pub const EXTENSIONS: &[&str] = &["json", "csv", "dcf"];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ParameterFile {
    /// The path that it was read from, for messages.
    pub source: String,
    /// The id of its profile.
    pub profile: Option<String>,
    /// Maker and product, for a reader without the profile.
    pub device: String,
    pub protocol: Option<Protocol>,
    pub node: Option<u8>,
    pub simulated: bool,
    pub identity: BTreeMap<IdentityField, String>,
    pub time: Option<Timestamp>,
    pub note: String,
    /// Settings that the device said it does not have.
    pub absent: Vec<String>,
    /// Settings that could not be read.
    pub missing: Vec<String>,
    pub entries: Vec<Entry>,
    /// What was odd in the file, but did not stop it loading.
    pub warnings: Vec<String>,
    pub origin: Origin,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub name: String,
    pub address: String,
    /// The type of `value`. `None` where the file does not say, and `value` is as it was written.
    pub value_type: Option<ValueType>,
    /// In the unit shown.
    pub value: Value,
    pub label: Option<String>,
    pub unit: String,
    /// The value as the device gave it, kept where it is outside the profile's limits
    /// or does not survive scaling bit for bit. It counts only while it agrees with `value`.
    /// With no `value_type`, it is the text that `value` was guessed from.
    pub as_read: Option<String>,
    pub line: Option<usize>,
    /// Only in an entry from a DCF.
    pub on_wire: Option<OnWire>,
}

impl Entry {
    pub fn new(parameter: &Parameter, raw: &Value) -> Self {
        let value = parameter.shown(raw);
        let plain = parameter.check(raw).is_ok() && parameter.parse_number(&value.to_string()).as_ref() == Ok(raw);
        Self {
            name: parameter.name.clone(),
            address: parameter.address.to_string(),
            value_type: Some(if parameter.scale.is_some() { ValueType::F64 } else { parameter.value_type }),
            value,
            label: parameter.label(raw).map(str::to_owned),
            unit: parameter.unit.clone(),
            as_read: (!plain).then(|| raw.to_string()),
            line: None,
            on_wire: None,
        }
    }

    /// The value with its label, if it has one.
    pub fn describe(&self) -> String {
        self.label.as_ref().map_or_else(|| self.value.to_string(), |label| format!("{} ({label})", self.value))
    }
}

impl ParameterFile {
    /// A file for this device type, with no device behind it.
    pub fn of_type(dictionary: &Dictionary, values: &[(ParameterId, Value)]) -> Self {
        let mut values: Vec<_> = values.iter().collect();
        // Addresses stay when a profile's menus are rearranged, so files keep their order.
        values.sort_by_key(|(id, _)| &dictionary[*id].address);
        Self {
            profile: Some(dictionary.profile_id().to_owned()),
            device: dictionary.title.clone(),
            protocol: Some(dictionary.protocol),
            time: Timestamp::from_second(Timestamp::now().as_second()).ok(),
            entries: values.into_iter().map(|(id, value)| Entry::new(&dictionary[*id], value)).collect(),
            ..Self::default()
        }
    }

    pub fn of_device(model: &Model, values: &[(ParameterId, Value)]) -> Self {
        Self {
            node: model.info.endpoint.map(|endpoint| endpoint.node),
            simulated: model.info.simulated,
            identity: model.info.identity.clone(),
            origin: Origin(Some(model.dictionary.clone())),
            ..Self::of_type(&model.dictionary, values)
        }
    }

    /// Sets one value, and leaves all else in the file as it is.
    pub fn set(&mut self, parameter: &Parameter, value: &Value) {
        let entry = Entry::new(parameter, value);
        let is_it = |known: &&mut Entry| {
            known.name.eq_ignore_ascii_case(&entry.name)
                || (!known.address.is_empty() && known.address == entry.address)
        };
        self.missing.retain(|name| *name != entry.name);
        self.absent.retain(|name| *name != entry.name);
        match self.entries.iter_mut().find(is_it) {
            Some(known) => *known = entry,
            None => self.entries.push(entry),
        }
    }

    pub fn load(path: &Path) -> Result<Self, FileError> {
        let source = path.display().to_string();
        if has_extension(path, "par") {
            let cause = "Cockpit's .par format is not published, so Drivedeck cannot read it. Write it to a drive \
                         with Cockpit, then back that drive up with Drivedeck.";
            return Err(FileError::new(source, None, cause));
        }
        let parse = match path {
            _ if eds::is_data_sheet(path) => eds::parse_dcf,
            _ if ["csv", "tsv"].iter().any(|extension| has_extension(path, extension)) => csv::parse,
            _ => json::parse,
        };
        let file = parse(&source, &text_file::read(path)?)?;
        file.check_names()?;
        Ok(file)
    }

    pub fn save(&self, path: &Path) -> Result<(), FileError> {
        Self::check_savable(path)?;
        let text = match path {
            _ if has_extension(path, "dcf") => self.print_dcf(path)?,
            _ if has_extension(path, "csv") => csv::print(self),
            _ => json::print(self),
        };
        text_file::write(path, &text)
    }

    /// What can be known of a path before a device is read.
    pub fn check_savable(path: &Path) -> Result<(), FileError> {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        let cause = match folder {
            _ if !EXTENSIONS.iter().any(|extension| has_extension(path, extension)) => {
                "a parameter file's name must end in .json, .csv or .dcf".to_owned()
            }
            Some(folder) if !folder.is_dir() => format!("there is no folder {}", folder.display()),
            _ => return Ok(()),
        };
        Err(FileError::new(path.display(), None, cause))
    }

    /// Saves under a new name in `folder`, made of the time alone.
    pub(crate) fn save_dated(&self, folder: &Path) -> Result<PathBuf, FileError> {
        let path = folder.join(Timestamp::now().strftime("%Y-%m-%dT%H-%M-%S%.6fZ.json").to_string());
        text_file::write_creating_folder(&path, &json::print(self)).map(|()| path)
    }

    fn check_names(&self) -> Result<(), FileError> {
        let mut seen = std::collections::HashMap::new();
        for entry in &self.entries {
            let name = if entry.name.is_empty() { &entry.address } else { &entry.name };
            if let Some(first) = seen.insert(name.to_lowercase(), entry.line) {
                let first = first.map_or(String::new(), |line| format!(", first on line {line}"));
                let cause = format!("{name} is given twice{first}. Remove one.");
                return Err(FileError::new(&self.source, entry.line, cause));
            }
        }
        Ok(())
    }
}
