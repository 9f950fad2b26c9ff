//! Looking through the journal, and exporting what is found.

use std::path::Path;

use jiff::Timestamp;

use super::files::Files;
use super::{Entry, Outcome, WriteJournal};
use crate::printable::local_time;
use crate::text_file::{self, FileError, has_extension, spreadsheet};

const COLUMNS: [&str; 14] = [
    "time",
    "device",
    "profile",
    "serial",
    "link",
    "node",
    "simulated",
    "parameter",
    "address",
    "old",
    "new",
    "unit",
    "outcome",
    "detail",
];

/// All that is given must hold. Texts are parts, in any letter case.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Filter {
    /// Each may be in any column.
    pub words: String,
    /// Of its name, profile, serial number or link.
    pub device: String,
    /// Of its name or address.
    pub parameter: String,
    /// None stands for all.
    pub outcomes: Vec<Outcome>,
    pub since: Option<Timestamp>,
    pub until: Option<Timestamp>,
    pub without_simulated: bool,
}

impl Filter {
    fn passes(&self, entry: &Entry) -> bool {
        let Entry { subject, change, .. } = entry;
        let has = |part: &str, texts: &[Option<&String>]| {
            part.is_empty() || texts.iter().flatten().any(|text| text.to_lowercase().contains(&part.to_lowercase()))
        };
        let has_words = || {
            let row = cells(entry).join("\n").to_lowercase();
            self.words.split_whitespace().all(|word| row.contains(&word.to_lowercase()))
        };
        let names = [Some(&subject.device), subject.profile.as_ref(), subject.serial.as_ref(), Some(&subject.link)];
        self.since.is_none_or(|since| entry.time >= since)
            && self.until.is_none_or(|until| entry.time < until)
            && !(self.without_simulated && subject.simulated)
            && (self.outcomes.is_empty() || self.outcomes.contains(&entry.outcome))
            && has(&self.device, &names)
            && has(&self.parameter, &[Some(&change.parameter), change.address.as_ref()])
            && (self.words.trim().is_empty() || has_words())
    }
}

#[derive(Clone, Debug, Default)]
pub struct Found {
    /// Oldest first.
    pub entries: Vec<Entry>,
    /// Older ones pass the filter too.
    pub has_more: bool,
    /// What could not be read.
    pub warnings: Vec<FileError>,
}

impl WriteJournal {
    /// The newest `most` entries that pass, whichever program has made them.
    pub fn search(&self, filter: &Filter, most: usize) -> Result<Found, FileError> {
        let unreadable = |error: std::io::Error| {
            let cause = format!("cannot read the journal: {}. Check that this is a readable folder.", error.kind());
            FileError::new(self.folder().display(), None, cause)
        };
        let mut found = Found::default();
        for (_, path) in self.files().list().map_err(unreadable)?.iter().rev() {
            let (entries, warning) = Files::read(path).unwrap_or_else(|error| (Vec::new(), Some(error)));
            found.warnings.extend(warning);
            let mut passing = entries.into_iter().rev().filter(|entry| filter.passes(entry));
            found.entries.extend(passing.by_ref().take(most - found.entries.len()));
            if passing.next().is_some() {
                found.has_more = true;
                break;
            }
        }
        found.entries.reverse();
        Ok(found)
    }

    /// It differs once anyone has added to the journal.
    pub fn extent(&self) -> Option<(u32, u64)> {
        let (number, path) = self.files().list().ok()?.pop()?;
        Some((number, path.metadata().ok()?.len()))
    }
}

/// In the order of [`COLUMNS`].
fn cells(Entry { time, subject, change, outcome, detail }: &Entry) -> [String; 14] {
    [
        local_time(*time, "%Y-%m-%d %H:%M:%S%.3f%:z"),
        subject.device.clone(),
        subject.profile.clone().unwrap_or_default(),
        subject.serial.clone().unwrap_or_default(),
        subject.link.clone(),
        subject.node.map(|node| node.to_string()).unwrap_or_default(),
        if subject.simulated { "simulated" } else { "" }.to_owned(),
        change.parameter.clone(),
        change.address.clone().unwrap_or_default(),
        change.old_text().to_owned(),
        change.new.clone(),
        change.unit.clone(),
        outcome.name().to_owned(),
        detail.clone(),
    ]
}

pub fn export(entries: &[Entry], path: &Path) -> Result<(), FileError> {
    if !has_extension(path, "csv") {
        return Err(FileError::new(path.display(), None, "the journal is exported as a table; end the name in .csv"));
    }
    let rows = entries.iter().map(|entry| cells(entry).map(|cell| spreadsheet::as_number_or_text(&cell)));
    text_file::write(path, &spreadsheet::print(b',', [COLUMNS.map(str::to_owned)].into_iter().chain(rows)))
}

/// A date, or a date and a time, in this computer's time zone unless it has an offset.
pub fn parse_time(text: &str) -> Result<Timestamp, String> {
    let as_local = || {
        let time: jiff::civil::DateTime = text.trim().parse().ok()?;
        jiff::tz::TimeZone::system().to_timestamp(time).ok()
    };
    let time = text.trim().parse().ok().or_else(as_local);
    time.ok_or_else(|| format!("'{text}' is not a time; write it like 2026-03-01 or 2026-03-01T14:30"))
}
