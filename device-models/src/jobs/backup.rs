use std::path::{Path, PathBuf};

use super::read::read_until_lost;
use crate::device::Feature;
use crate::model::Phase;
use crate::parameter_file::ParameterFile;
use crate::profile::{Dictionary, ParameterId};
use crate::value::Value;
use crate::{Device, Error, ErrorClass, Result};

/// Every setting of a device, not yet saved.
#[derive(Debug)]
pub struct Backup {
    pub file: ParameterFile,
    /// What a backup of this device cannot hold.
    pub cautions: Vec<String>,
    /// Why the first missing value is missing.
    failure: Option<Error>,
}

pub fn backup(device: &mut Device) -> Result<Backup> {
    device.require(Feature::Backup)?;
    device.end_remapped_sampling();
    let dictionary = device.dictionary();
    let ids = dictionary.configuration();
    let (readings, ended) = read_until_lost(device, &ids, Phase::Reading);
    if ended.as_ref().is_err_and(|error| error.class() == ErrorClass::Cancelled) {
        return Err(Error::cancelled());
    }
    let mut file = ParameterFile::of_device(&device.model().lock(), &readings.values);
    let names = |ids: &[ParameterId]| ids.iter().map(|id| dictionary[*id].name.clone()).collect();
    // Both lists are in the order of `ids`.
    let accounted = |id: &ParameterId| {
        readings.values.binary_search_by_key(id, |(id, _)| *id).is_ok() || readings.absent.binary_search(id).is_ok()
    };
    file.absent = names(&readings.absent);
    file.missing = names(&ids.into_iter().filter(|id| !accounted(id)).collect::<Vec<_>>());
    let failure = ended.err().or(readings.failed.into_iter().next().map(|(_, error)| error));
    if failure.is_none() && file.entries.is_empty() && !file.absent.is_empty() {
        return Err(Error::Refused("The device has none of the profile's settings. Check the profile.".to_owned()));
    }
    Ok(Backup { file, cautions: cautions_of_backup(&dictionary, &readings.values), failure })
}

/// What a backup with these values cannot hold.
pub(crate) fn cautions_of_backup(dictionary: &Dictionary, values: &[(ParameterId, Value)]) -> Vec<String> {
    let mut cautions = cautions(dictionary, values, true);
    let unreadable =
        dictionary.iter().filter(|(_, parameter)| parameter.kind.is_configuration() && !parameter.is_readable());
    let unreadable: Vec<&str> = unreadable.map(|(_, parameter)| parameter.name.as_str()).collect();
    if !unreadable.is_empty() {
        cautions.push(format!("These can only be written, so no backup holds them: {}.", unreadable.join(", ")));
    }
    cautions
}

/// The profile's cautions that apply to these values. `is_backup` where they go to or come from one.
pub(super) fn cautions(dictionary: &Dictionary, values: &[(ParameterId, Value)], is_backup: bool) -> Vec<String> {
    let applies = |caution: &&crate::profile::document::Caution| {
        (is_backup || !caution.about_backups)
            && caution.when.as_ref().is_none_or(|when| {
                let subject = dictionary.find(&when.parameter);
                values.iter().any(|(id, value)| Some(*id) == subject && when.holds(&dictionary[*id], value))
            })
    };
    dictionary.cautions.iter().filter(applies).map(|caution| caution.text.clone()).collect()
}

impl Backup {
    /// Why it is incomplete.
    pub fn failure(&self) -> Option<&Error> {
        self.failure.as_ref()
    }

    /// Saves a complete backup at `path`. An incomplete one goes beside it, so that it cannot
    /// replace a good file, and is an error that names what is missing.
    pub fn save(&self, path: &Path) -> Result<()> {
        const MOST_NAMED: usize = 12;
        let Some(failure) = &self.failure else { return Ok(self.file.save(path)?) };
        let missing = &self.file.missing;
        let mut named = missing[..missing.len().min(MOST_NAMED)].join(", ");
        if missing.len() > MOST_NAMED {
            named += &format!(" and {} more", missing.len() - MOST_NAMED);
        }
        let beside = incomplete_path(path);
        self.file.save(&beside)?;
        let news = format!(
            "The backup is incomplete, so {} was not touched; what was read is in {}. Missing: {named}.",
            path.display(),
            beside.display()
        );
        Err(match failure.clone() {
            Error::Exchange { subject, cause, .. } => Error::Exchange { subject, cause, advice: news },
            other => Error::Refused(format!("{other}. {news}")),
        })
    }
}

/// Always JSON, the one format that lists what is missing.
fn incomplete_path(path: &Path) -> PathBuf {
    path.with_extension("incomplete.json")
}
