use crate::parameter_file::ParameterFile;
use crate::profile::{Dictionary, Kind, Parameter, ParameterId, Profile};
use crate::text_file::FileError;
use crate::value::Value;
use crate::{Error, Result};

/// Something that will not be written, and why.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Skipped {
    pub name: String,
    pub reason: String,
}

/// The values that a device should end up with, checked as far as they can be without it.
#[derive(Clone, Debug, Default)]
pub struct Intent {
    pub(super) values: Vec<(ParameterId, Value)>,
    pub(super) skipped: Vec<Skipped>,
    pub(super) warnings: Vec<String>,
    /// The file, where the values come from one; its identity is checked against the device's.
    pub(super) file: Option<ParameterFile>,
}

fn why_never_restored(parameter: &Parameter) -> Option<&'static str> {
    match parameter.kind {
        Kind::Command => Some("it is a command, which is only ever written by itself"),
        _ if !parameter.is_writable() => Some("it is read-only"),
        _ if !parameter.is_readable() => Some("it cannot be read back"),
        _ => None,
    }
}

/// The same number in another unit is another value.
fn check_unit(in_file: &str, parameter: &Parameter) -> Result<(), String> {
    let (in_file, Parameter { name, unit, .. }) = (in_file.trim(), parameter);
    if in_file.is_empty() || unit.is_empty() || in_file.eq_ignore_ascii_case(unit.trim()) {
        return Ok(());
    }
    Err(format!(
        "{name} is in {in_file} here, but the profile has it in {unit}. Convert the value and correct its unit."
    ))
}

impl Intent {
    /// Checks the whole file.
    pub fn from_file(file: &ParameterFile, profile: &Profile, dictionary: &Dictionary) -> Result<Self> {
        let matched = file.match_to(profile, dictionary)?;
        let mut intent = Self { skipped: matched.skipped, file: Some(file.clone()), ..Self::default() };
        for (id, value, entry) in matched.values {
            let added = check_unit(&entry.unit, &dictionary[id])
                .and_then(|()| intent.add(&dictionary[id], id, value, entry.was_read_outside_limits()));
            added.map_err(|cause| FileError::new(&file.source, entry.line, cause))?;
        }
        if intent.values.is_empty() {
            return Err(FileError::new(&file.source, None, "it holds no setting of this device").into());
        }
        intent.warnings.extend(file.warnings.iter().cloned());
        if !file.missing.is_empty() {
            intent.warnings.push(format!("The file is an incomplete backup. It lacks {}.", file.missing.join(", ")));
        }
        Ok(intent)
    }

    /// From values that the user typed or chose.
    pub fn from_edits(dictionary: &Dictionary, values: Vec<(ParameterId, Value)>) -> Result<Self> {
        Self::from_values(dictionary, values, false)
    }

    /// From values that a device or one of its backups has held, which our limits alone never refuse.
    pub fn from_readings(dictionary: &Dictionary, values: Vec<(ParameterId, Value)>) -> Result<Self> {
        Self::from_values(dictionary, values, true)
    }

    /// The factory values of these parameters, less those that are unknown or doubtful.
    pub fn defaults(dictionary: &Dictionary, ids: &[ParameterId], node: u8) -> Result<Self> {
        let (mut values, mut skipped) = (Vec::new(), Vec::new());
        for &id in ids.iter().filter(|id| dictionary[**id].is_backed_up()) {
            let mut skip =
                |reason: &str| skipped.push(Skipped { name: dictionary[id].name.clone(), reason: reason.to_owned() });
            match dictionary[id].default_at(node) {
                None => skip("no default is documented"),
                Some(_) if dictionary[id].doubtful_default => skip("its documented default is doubtful"),
                Some(default) => values.push((id, default)),
            }
        }
        Ok(Self { skipped, ..Self::from_readings(dictionary, values)? })
    }

    pub fn values(&self) -> &[(ParameterId, Value)] {
        &self.values
    }

    fn from_values(dictionary: &Dictionary, values: Vec<(ParameterId, Value)>, were_read: bool) -> Result<Self> {
        let mut intent = Self::default();
        for (id, value) in values {
            intent.add(&dictionary[id], id, value, were_read).map_err(Error::Invalid)?;
        }
        Ok(intent)
    }

    fn add(&mut self, parameter: &Parameter, id: ParameterId, value: Value, was_read: bool) -> Result<(), String> {
        if let Some(reason) = why_never_restored(parameter) {
            self.skipped.push(Skipped { name: parameter.name.clone(), reason: reason.to_owned() });
            return Ok(());
        }
        if !was_read {
            parameter.check(&value).map_err(|cause| format!("{}: {cause}", parameter.name))?;
        }
        self.values.push((id, value));
        Ok(())
    }
}
