//! The profile under which a file is opened for editing.

use std::sync::Arc;

use super::ParameterFile;
use crate::profile::bindings::{ModbusOptions, ProtocolSection};
use crate::profile::document::{Group, ParameterEntry, Place, ProfileDocument};
use crate::profile::{Catalogue, Profile, Protocol, Scalar};
use crate::text_file::FileError;
use crate::value::Value;

impl ParameterFile {
    /// The profile that the file names; a DCF can be its own.
    pub(super) fn own_profile(&self, catalogue: &Catalogue) -> Option<Arc<Profile>> {
        let named = self.profile.as_ref().and_then(|id| catalogue.by_id(id).ok());
        named.or_else(|| self.is_dcf().then(|| catalogue.load(&self.source).ok()).flatten())
    }

    /// The file's own profile where it is at hand. Else one made from the file: names, types and
    /// units, with no limits or descriptions, and a warning that says so.
    pub fn profile_in(&self, catalogue: &Catalogue) -> Result<Arc<Profile>, FileError> {
        if let Some(profile) = self.own_profile(catalogue) {
            return Ok(profile);
        }
        let protocol = self.protocol.unwrap_or(Protocol::Modbus);
        let all_addressed = self.entries.iter().all(|entry| !entry.address.is_empty());
        let parameters = self.entries.iter().enumerate().map(|(row, entry)| {
            let address = if all_addressed { entry.address.clone() } else { row.to_string() };
            let guessed_type = match entry.value {
                Value::Bool(_) => "bool",
                Value::Int(_) => "i64",
                Value::F32(_) | Value::F64(_) => "f64",
                Value::Text(_) | Value::Bytes(_) => "text",
            };
            let labelled = entry.label.clone().zip(entry.value.as_int());
            ParameterEntry {
                name: if entry.name.is_empty() { entry.address.clone() } else { entry.name.clone() },
                at: [(protocol, Place::Address(Scalar::Text(address)))].into(),
                value_type: entry.value_type.map_or(guessed_type.to_owned(), |stated| stated.to_string()),
                special: labelled.map(|(label, number)| (number.to_string(), label)).into_iter().collect(),
                unit: entry.unit.clone(),
                ..ParameterEntry::default()
            }
        });
        let id = self.profile.clone().unwrap_or_else(|| "unknown".to_owned());
        // Nothing says how long the registers at these addresses are.
        let modbus = Some(ModbusOptions { whole_parameters: true, ..ModbusOptions::default() });
        let document = ProfileDocument {
            name: if self.device.is_empty() { id.clone() } else { self.device.clone() },
            id: id.clone(),
            protocols: [(protocol, ProtocolSection { modbus, ..ProtocolSection::default() })].into(),
            groups: vec![Group { parameters: parameters.collect(), ..Group::default() }],
            ..ProfileDocument::default()
        };
        let mut profile = catalogue.resolve(document, &self.source)?;
        profile.warnings.push(format!("The profile '{id}' is not installed, so there are no limits or descriptions."));
        Ok(Arc::new(profile))
    }
}
