//! Fitting a file to a device: its type, its identity, and each value.

use std::cmp::Ordering;
use std::collections::HashSet;
use std::path::Path;

use super::{Entry, OnWire, ParameterFile};
use crate::eds::is_data_sheet;
use crate::jobs::bulk::Skipped;
use crate::model::Info;
use crate::profile::bindings::IdentityField;
use crate::profile::{Catalogue, Dictionary, Kind, Parameter, ParameterId, Profile};
use crate::text_file::FileError;
use crate::value::{Value, ValueType};

/// A file's values as a dictionary's parameters. Limits are not checked.
pub struct Matched<'a> {
    pub values: Vec<(ParameterId, Value, &'a Entry)>,
    /// What has no counterpart over the dictionary's protocol.
    pub skipped: Vec<Skipped>,
}

impl Entry {
    /// Whether a device gave this very value, and nobody has edited it since.
    pub(crate) fn was_read_outside_limits(&self) -> bool {
        self.as_read
            .as_ref()
            .is_some_and(|raw| self.value_type.is_some_and(|typed| typed.parse(raw).as_ref() == Ok(&self.value)))
    }

    /// The raw value of the parameter that this entry was written for.
    pub fn value_for(&self, parameter: &Parameter) -> Result<Value, String> {
        if let Some(OnWire { raw, .. }) = &self.on_wire {
            return parameter.value_type.parse(&raw.as_int().map_or_else(|| raw.clone(), Value::Int).to_string());
        }
        let as_read = self.as_read.as_ref().and_then(|raw| parameter.value_type.parse(raw).ok());
        match as_read.filter(|raw| parameter.shown(raw) == self.value) {
            Some(raw) => Ok(raw),
            // A typed number is never taken for a label that looks like it.
            None if self.value_type.is_some() => parameter.parse_number(&self.value.to_string()),
            // What looked like a number may be a text such as 007, or a label.
            None => {
                let written = self.as_read.as_ref().filter(|text| {
                    let guess = |guess: ValueType| {
                        guess.parse(text).is_ok_and(|value| value.compare(&self.value) == Some(Ordering::Equal))
                    };
                    guess(ValueType::F64) || guess(ValueType::Bool)
                });
                parameter.parse(written.unwrap_or(&self.value.to_string()))
            }
        }
    }

    pub fn find_in(&self, dictionary: &Dictionary) -> Option<ParameterId> {
        dictionary.find(self.reference())
    }

    fn reference(&self) -> &str {
        if self.name.is_empty() || self.on_wire.is_some() { &self.address } else { &self.name }
    }
}

impl ParameterFile {
    pub fn match_to<'a>(&'a self, profile: &Profile, dictionary: &Dictionary) -> Result<Matched<'a>, FileError> {
        self.check_type(dictionary)?;
        let written_for = profile.dictionary(self.protocol.or(Some(dictionary.protocol)));
        let written_for = written_for.as_deref().unwrap_or(dictionary);
        let mut matched = Matched { values: Vec::new(), skipped: Vec::new() };
        let mut seen = HashSet::new();
        for entry in &self.entries {
            let fail = |cause: String| FileError::new(&self.source, entry.line, cause);
            let Some(source) = entry.find_in(written_for).map(|id| &written_for[id]) else {
                if entry.on_wire.as_ref().is_some_and(|wire| wire.is_fixed) {
                    matched.skipped.push(Skipped { name: entry.name.clone(), reason: "it is no setting".to_owned() });
                    continue;
                }
                return Err(fail(written_for.require(entry.reference()).err().unwrap_or_default()));
            };
            let addressed =
                Some(&entry.address).filter(|_| self.profile.is_none()).and_then(|address| written_for.find(address));
            if let Some(other) = addressed.map(|id| &written_for[id].name).filter(|other| **other != source.name) {
                return Err(fail(format!(
                    "{} has the address of {other}. Correct the name or the address.",
                    source.name
                )));
            }
            if !seen.insert(&source.name) {
                return Err(fail(format!("{} is given twice. Remove one.", source.name)));
            }
            let value = entry.value_for(source).map_err(|cause| fail(format!("{}: {cause}", source.name)))?;
            let counterpart = dictionary.named(&source.name).and_then(|id| {
                let same = written_for.protocol == dictionary.protocol;
                Some((id, if same { value } else { translate(&value, source, &dictionary[id])? }))
            });
            match counterpart {
                Some((id, value)) => matched.values.push((id, value, entry)),
                None => matched.skipped.push(Skipped {
                    name: source.name.clone(),
                    reason: format!("it has no counterpart over {}", dictionary.protocol.title()),
                }),
            }
        }
        Ok(matched)
    }

    /// A file fits its own profile, and a user's profile that extends it.
    fn check_type(&self, dictionary: &Dictionary) -> Result<(), FileError> {
        let Some(wanted) = &self.profile else { return Ok(()) };
        // Data sheets are renamed freely. A DCF's addresses and identity are checked all the same.
        if self.is_dcf() && [wanted, dictionary.profile_id()].iter().any(|id| is_data_sheet(Path::new(id))) {
            return Ok(());
        }
        let built_in = Catalogue::built_in_ids();
        let own = dictionary.lineage.iter().take_while(|id| !built_in.contains(&id.as_str())).count();
        if dictionary.lineage.iter().take(own + 1).any(|id| id.eq_ignore_ascii_case(wanted)) {
            return Ok(());
        }
        let cause = format!(
            "it is for another device: {wanted}, not {}. Choose another file, or connect with that profile.",
            dictionary.profile_id()
        );
        Err(FileError::new(&self.source, None, cause))
    }

    /// Refuses a unit that cannot share the file's settings; else gives what is worth a warning.
    pub(crate) fn check_identity(&self, info: &Info, dictionary: &Dictionary) -> Result<Vec<String>, FileError> {
        let mut warnings = Vec::new();
        if self.simulated && !info.simulated {
            warnings.push("The file was made from a simulated device.".to_owned());
        }
        if self.is_dcf() && self.profile.is_none() && !self.identity.contains_key(&IdentityField::Vendor) {
            warnings.push("The file does not say which maker's device it is for.".to_owned());
        }
        let same_protocol = self.protocol.is_none_or(|protocol| protocol == dictionary.protocol);
        for (field, saved) in &self.identity {
            let Some(found) = info.identity.get(field).filter(|found| !found.eq_ignore_ascii_case(saved)) else {
                continue;
            };
            let difference = format!("its {} is {saved}, and this device's is {found}", field.name());
            match field {
                // Each protocol words the other fields in its own way.
                _ if !same_protocol && *field != IdentityField::Variant => {}
                // A profile may know the product by its name, where a data sheet has its code.
                IdentityField::Product if self.is_dcf() && saved.starts_with("0x") != found.starts_with("0x") => {
                    warnings.push(format!("The file may be for another product: {difference}."));
                }
                IdentityField::Vendor | IdentityField::Product | IdentityField::Variant => {
                    let cause = format!("it is for another device: {difference}. Choose another file.");
                    return Err(FileError::new(&self.source, None, cause));
                }
                _ => warnings.push(format!("The file is from another unit or version: {difference}.")),
            }
        }
        Ok(warnings)
    }
}

/// The same setting in another protocol's encoding: by label where both have labels, else by the value shown.
pub fn translate(value: &Value, from: &Parameter, to: &Parameter) -> Option<Value> {
    let translated = match from.label(value) {
        Some(label) if !to.choices.is_empty() => to.value_labelled(label),
        _ => to.parse_number(&from.shown(&value.as_int().map_or(value.clone(), Value::Int)).to_string()).ok(),
    };
    // An address that the other bus does not have is no fault of the file.
    translated.filter(|value| to.kind != Kind::Link || to.check(value).is_ok())
}
