//! Reading the alarms that a device itself remembers.

use super::explain;
use crate::model::{ActiveAlarm, Model, Phase, Quality};
use crate::profile::diagnostics::{HistoryOrder, HistorySource};
use crate::profile::{Address, Dictionary, Evidence, ParameterId};
use crate::{Device, Error, Result};

const ERROR_FIELD: u16 = 0x1003;
/// An alarm that comes during the reading moves every entry, so the reading starts again.
const TRIES: usize = 3;
/// Against a count that is rubbish. No CANopen array is longer.
const MOST_ENTRIES: usize = 254;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DeviceHistory {
    pub title: String,
    /// The titles of the entries' values, with their units.
    pub columns: Vec<String>,
    /// Newest first, unless the note says otherwise.
    pub entries: Vec<HistoryEntry>,
    pub note: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HistoryEntry {
    /// Its place as the device counts.
    pub number: usize,
    pub alarm: ActiveAlarm,
    pub values: Vec<String>,
}

/// All that the dictionary has the parameters for.
fn sources(dictionary: &Dictionary) -> Vec<HistorySource> {
    let object =
        |sub| dictionary.at(&Address::Object { index: ERROR_FIELD, sub }).map(|id| dictionary[id].name.clone());
    let standard = object(0).map(|count| HistorySource {
        title: "Error history (1003h)".to_owned(),
        count,
        entries: (1..=254).map_while(object).collect(),
        emcy: true,
        order: HistoryOrder::NewestFirst,
        ..HistorySource::default()
    });
    let log = dictionary.bindings.alarms.iter().flat_map(|source| &source.log).map(|log| HistorySource {
        title: "Fault memory".to_owned(),
        count: log.count.clone(),
        entries: log.entries.clone(),
        order: HistoryOrder::OldestFirst,
        ..HistorySource::default()
    });
    let all = standard.into_iter().chain(log).chain(dictionary.diagnostics.histories.iter().cloned());
    all.filter(|source| !source.entries.is_empty() && source.parameters().all(|name| dictionary.find(name).is_some()))
        .collect()
}

/// Those that this unit may be asked for, or why there is none.
fn offered(model: &Model) -> Result<Vec<HistorySource>, String> {
    let dictionary = &model.dictionary;
    let mut sources = sources(dictionary);
    let is_assumed = |source: &HistorySource| {
        let mut ids = source.parameters().filter_map(|name| dictionary.find(name));
        ids.any(|id| dictionary[id].evidence == Evidence::Assumed)
    };
    let undocumented = !model.info.has_signature && sources.iter().any(is_assumed);
    sources.retain(|source| model.info.has_signature || !is_assumed(source));
    sources.retain(|source| dictionary.find(&source.count).is_some_and(|id| model[id].quality != Quality::Absent));
    let protocol = dictionary.protocol.title();
    match &model.info.doubt {
        Some(doubt) => Err(doubt.clone()),
        None if !sources.is_empty() => Ok(sources),
        None if undocumented => Err(format!("The maker documents no way to read the alarm history over {protocol}.")),
        None => Err(format!("This device offers no alarm history over {protocol}.")),
    }
}

/// `Err` says why the device has no history to give.
pub fn has_history(model: &Model) -> Result<(), String> {
    offered(model).map(drop)
}

/// Each history that the device turns out to have. It changes no setting.
pub fn read_histories(device: &mut Device) -> Result<Vec<DeviceHistory>> {
    let sources = offered(&device.model().lock()).unwrap_or_default();
    let mut histories = Vec::new();
    for source in sources {
        match read_steadily(device, &source) {
            Err(error) if error.is_absent() && has_lost_count(device, &source) => {}
            history => histories.push(history?),
        }
    }
    Ok(histories)
}

fn has_lost_count(device: &Device, source: &HistorySource) -> bool {
    device.dictionary().find(&source.count).is_some_and(|id| device.model().lock()[id].quality == Quality::Absent)
}

fn read_steadily(device: &mut Device, source: &HistorySource) -> Result<DeviceHistory> {
    for _ in 0..TRIES {
        let count = read_count(device, source)?;
        let reach = count.min(if source.select.is_some() { MOST_ENTRIES } else { source.entries.len() });
        let mut entries = Vec::new();
        for number in 1..=reach {
            device.report(Phase::Reading, number - 1, reach);
            entries.push(read_entry(device, source, number)?);
        }
        let first_again = (reach > 0).then(|| read_entry(device, source, 1)).transpose()?;
        if first_again.as_ref() == entries.first() && read_count(device, source)? == count {
            return Ok(put_together(
                &device.dictionary(),
                source,
                entries.into_iter().flatten().collect(),
                count,
                reach,
            ));
        }
    }
    Err(Error::Refused(format!("{}: it keeps changing while it is read. Try again when it is quiet.", source.title)))
}

fn id_of(device: &Device, name: &str) -> Result<ParameterId> {
    device.dictionary().require(name).map_err(Error::Invalid)
}

fn read_count(device: &mut Device, source: &HistorySource) -> Result<usize> {
    let count = device.read(id_of(device, &source.count)?)?;
    Ok(count.as_int().and_then(|count| usize::try_from(count).ok()).unwrap_or(0))
}

/// `None` for an empty place.
fn read_entry(device: &mut Device, source: &HistorySource, number: usize) -> Result<Option<HistoryEntry>> {
    let dictionary = device.dictionary();
    if let Some(select) = &source.select {
        let id = id_of(device, select)?;
        let choice = dictionary[id].accept(&number.to_string());
        let choice = choice.map_err(|cause| Error::Refused(format!("{}: the entry {cause}", source.title)))?;
        device.cancel.check()?;
        device.while_writing(|device| device.write_to_read(id, &choice))?;
    }
    let place = &source.entries[if source.select.is_some() { 0 } else { number - 1 }];
    let raw = device.read(id_of(device, place)?)?.as_int().unwrap_or(0);
    let mut values = Vec::new();
    for value in &source.values {
        let id = id_of(device, &value.parameter)?;
        values.push(dictionary[id].text(&device.read(id)?));
    }
    let alarm = match raw {
        0 => return Ok(None),
        _ if source.emcy => {
            values.push(format!("0x{:04X}", (raw >> 16) as u16));
            explain::emergency(&dictionary, raw as u16)
        }
        code => explain::code(&dictionary, code),
    };
    Ok(Some(HistoryEntry { number, alarm, values }))
}

fn put_together(
    dictionary: &Dictionary,
    source: &HistorySource,
    mut entries: Vec<HistoryEntry>,
    count: usize,
    reach: usize,
) -> DeviceHistory {
    if source.order == HistoryOrder::OldestFirst {
        entries.reverse();
    }
    let columns = source.values.iter().map(|value| {
        match dictionary.find(&value.parameter).map_or("", |id| &dictionary[id].unit) {
            "" => value.label.clone(),
            unit => format!("{} ({unit})", value.label),
        }
    });
    let mut note = match source.order {
        HistoryOrder::Unknown => "The maker does not say which is newest.".to_owned(),
        _ => "Newest first.".to_owned(),
    };
    if count > reach {
        note += &format!(" The device counts {count} entries; the profile reaches {reach}.");
    }
    DeviceHistory {
        title: source.title.clone(),
        columns: columns.chain(source.emcy.then(|| "Maker's data".to_owned())).collect(),
        entries,
        note,
    }
}
