//! What the window and the command line both say of a machine.

use device_models::machine::{Family, Moment, Replaced, Snapshot, Spread};

use device_models::printable::local_time;

use super::count;

pub const NO_FAMILY: &str = "No two of these devices are of one type, so there is nothing to compare.";

/// To go inside a sentence.
pub fn moment(moment: &Moment) -> String {
    let Moment::Snapshot(Snapshot { time, note, .. }) = moment else { return "the last backup".to_owned() };
    let note = note.lines().next().map(|line| format!(" ({line})")).unwrap_or_default();
    format!("the snapshot of {}{note}", local_time(*time, "%Y-%m-%d %H:%M:%S"))
}

pub fn superseded(snapshot: &Snapshot) -> String {
    format!("The backups from before are in snapshot {}.", snapshot.id)
}

pub fn snapshot_contents(snapshot: &Snapshot) -> String {
    match snapshot.lacking() {
        none if none.is_empty() => count(snapshot.device_count(), "device"),
        lacking => format!("{}, without {}", count(snapshot.device_count(), "device"), lacking.join(", ")),
    }
}

pub fn snapshot_saved(snapshot: Option<&Snapshot>) -> String {
    match snapshot {
        Some(snapshot) => format!("Saved snapshot {}: {}.", snapshot.id, snapshot_contents(snapshot)),
        None => "No device could be read, so no snapshot was saved.".to_owned(),
    }
}

/// The devices that depart from the usual value, with theirs; all of them where no value is usual.
pub fn odd_ones(family: &Family, spread: &Spread) -> String {
    let named = family.devices.iter().zip(&spread.values).enumerate();
    let shown = named.filter(|(at, _)| spread.odd.is_empty() || spread.odd.contains(at));
    let words = shown.filter_map(|(_, (name, value))| Some(format!("{name}: {}", value.as_ref()?.1)));
    words.collect::<Vec<_>>().join("; ")
}

pub fn replacement_ending(name: &str, replaced: &Replaced) -> String {
    match &replaced.failure {
        Some(_) => format!("The replacement of '{name}' has stopped."),
        None if replaced.is_verified => format!("'{name}' is replaced: the spare has its address and settings."),
        None => format!("The spare has the settings of '{name}', but the replacement is not finished."),
    }
}
