//! Sentences that the window and the command line both say.

pub mod machine;
pub mod network;

use device_models::alarms::ResetReport;
use device_models::device::Feature;
use device_models::jobs::ActionReport;
use device_models::jobs::bulk::{Outcome, Report};
use device_models::model::{Axis, Model, Phase};
use device_models::monitor::Entry;
use device_models::network::Found;
use device_models::parameter_file;
use device_models::profile::{Dictionary, Effect};

pub const SYNC_WARNING: &str = "Sync reaches every S-CAN drive on the bus, and each acts on any set-point that it holds. \
    When Sync ends, each of them raises an alarm and frees its shaft, this one too. Only this drive's alarm is reset.";

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// One side of a difference.
pub fn entry(entry: &Option<parameter_file::Entry>) -> String {
    entry.as_ref().map_or("(none)".to_owned(), parameter_file::Entry::describe)
}

pub fn phase(phase: Phase) -> &'static str {
    match phase {
        Phase::Reading => "Reading",
        Phase::Writing => "Writing",
        Phase::Verifying => "Reading back",
        Phase::Storing => "Storing",
        Phase::Restarting => "Waiting for the restart",
        Phase::Scanning => "Scanning",
        Phase::Waiting => "Waiting for you at the device",
    }
}

pub fn axis(axis: Axis) -> &'static str {
    match axis {
        Axis::Unknown => "unknown",
        Axis::Disabled => "disabled",
        Axis::Enabled => "enabled",
        Axis::None => "none",
    }
}

pub fn effect(effect: Effect) -> &'static str {
    match effect {
        Effect::AtOnce => "at once",
        Effect::WhileDisabled => "while the axis is disabled",
        Effect::AfterRestart => "after a store and a reset",
    }
}

/// Who the device is and how it is reached, as name and value.
pub fn identity(model: &Model) -> Vec<(String, String)> {
    let (dictionary, info) = (&model.dictionary, &model.info);
    let mut rows = vec![
        ("Device".to_owned(), format!("{}{}", dictionary.title, if info.simulated { " (simulated)" } else { "" })),
        ("Profile".to_owned(), dictionary.profile_id().to_owned()),
        ("Protocol".to_owned(), dictionary.protocol.title().to_owned()),
    ];
    rows.extend(info.answers_at.clone().map(|place| ("Answers at".to_owned(), place)));
    rows.extend(info.identity.iter().map(|(field, value)| (capitalised(field.name()), value.clone())));
    rows.extend(info.details.iter().cloned());
    rows.push(("Axis".to_owned(), axis(model.axis).to_owned()));
    rows
}

/// Each feature by name, with the reason where the device cannot serve it.
pub fn features(model: &Model) -> Vec<(String, Result<(), String>)> {
    let actions = ["store", "reset"].into_iter().chain(model.dictionary.bindings.actions.keys().map(String::as_str));
    let features = [("write", Feature::Write), ("backup", Feature::Backup)].into_iter();
    let features = features.chain(actions.map(|name| (name, Feature::Action(name))));
    features.map(|(name, feature)| (name.to_owned(), model.offers(feature))).collect()
}

pub fn action_done(name: &str, report: &ActionReport, dictionary: &Dictionary) -> String {
    let mut news = vec![match name {
        "store" if report.was_automatic => {
            "This device stores each value as it is written; nothing was sent.".to_owned()
        }
        "store" => "Stored.".to_owned(),
        "reset" => "The device has restarted.".to_owned(),
        other => format!("Done: {other}."),
    }];
    news.extend(report.needs_reset.then(|| "The device is locked until it is reset.".to_owned()));
    news.extend(report.moved_to.map(|endpoint| format!("It now answers at {endpoint}.")));
    if !report.lost.is_empty() {
        let names: Vec<&str> = report.lost.iter().map(|id| dictionary[*id].name.as_str()).collect();
        news.push(format!("Not stored, and so lost: {}.", names.join(", ")));
    }
    news.join(" ")
}

/// `report` is `None` where no alarm was active.
pub fn alarms_reset(report: Option<&ResetReport>, dictionary: &Dictionary) -> String {
    let Some(ResetReport { action, remaining }) = report else {
        return "No alarm is active; nothing was sent.".to_owned();
    };
    let names: Vec<&str> = remaining.iter().map(|alarm| alarm.name.as_str()).collect();
    let outcome = match names.join(", ") {
        names if names.is_empty() => "The alarms are reset.".to_owned(),
        names => format!("Still active after the reset: {names}. Remove the cause first."),
    };
    if action.lost.is_empty() && action.moved_to.is_none() {
        return outcome;
    }
    format!("{outcome} {}", action_done("reset", action, dictionary))
}

/// `3 written, 120 unchanged.`
pub fn tally(report: &Report) -> String {
    let outcomes = [Outcome::Written, Outcome::Failed, Outcome::NotReached, Outcome::Left, Outcome::Unchanged];
    let counted =
        outcomes.map(|outcome| (report.rows.iter().filter(|row| row.outcome == outcome).count(), outcome.name()));
    let parts = counted.into_iter().chain([(report.skipped.len(), "skipped")]);
    let parts: Vec<String> = parts
        .filter(|(number, name)| *number > 0 || *name == "written")
        .map(|(number, name)| format!("{number} {name}"))
        .collect();
    format!("{}.", parts.join(", "))
}

pub const FOUND_COLUMNS: [&str; 8] = ["Node", "Protocol", "Device", "Profile", "State", "Vendor", "Product", "Serial"];

/// One line of a scan's result.
pub fn found(Found { target, profile, identity, serial, state }: &Found) -> [String; 8] {
    let hex = |number: Option<u32>| number.map(|number| format!("0x{number:08X}"));
    let made_for_it = profile.as_ref().filter(|profile| !profile.document.vendor.is_empty() || identity.name.is_none());
    [
        target.node.map(|node| node.to_string()),
        target.protocol.map(|protocol| protocol.title().to_owned()),
        made_for_it.map(|profile| profile.title()).or(identity.name.clone()),
        profile.as_ref().map(|profile| profile.id().to_owned()),
        state.map(|state| state.to_string()),
        hex(identity.vendor),
        hex(identity.product),
        serial.map(|serial| serial.to_string()),
    ]
    .map(|cell| cell.unwrap_or_else(|| "-".to_owned()))
}

/// One line of the bus monitor: time, direction, node, kind, meaning, and the frame itself.
pub fn frame(entry: &Entry) -> [String; 6] {
    let Entry { traffic, meaning, .. } = entry;
    let time =
        jiff::Timestamp::try_from(traffic.time).map(|time| jiff::tz::TimeZone::system().to_datetime(time).time());
    [
        time.map_or_else(|_| "-".to_owned(), |time| format!("{time:.3}")),
        if traffic.direction == transports::tap::Direction::Sent { "Tx" } else { "Rx" }.to_owned(),
        meaning.node.map_or_else(|| "-".to_owned(), |node| node.to_string()),
        meaning.kind.to_owned(),
        meaning.text.clone(),
        entry.raw(),
    ]
}

pub fn frame_count(total: u64, missed: u64) -> String {
    format!("{}, {missed} missed", count(total as usize, "frame"))
}

pub const FOUND_ON_LINE_COLUMNS: [&str; 6] = ["Node", "Protocol", "Device", "Profile", "Serial", "Link"];

/// One line of a serial scan's result. The link carries the line settings that were found.
pub fn found_on_line(device: &Found) -> [String; 6] {
    let [node, protocol, title, profile, .., serial] = found(device);
    [node, protocol, title, profile, serial, device.target.link.to_string()]
}
