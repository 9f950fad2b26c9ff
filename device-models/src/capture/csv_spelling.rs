//! How tables spell their titles, times and numbers.

use jiff::civil::{DateTime, Time};

use crate::value::parse_integer;

const TIME_NAMES: [&str; 10] =
    ["time", "t", "timestamp", "zeit", "tempo", "temps", "tiempo", "elapsed", "date", "datetime"];
const GAP_MARKS: [&str; 10] = ["", "nan", "na", "n/a", "#n/a", "#nv", "null", "none", "-", "inf"];

/// `Speed [rpm]` and `Speed (rpm)` give `Speed` and `rpm`.
pub(super) fn name_and_unit(title: &str) -> (&str, &str) {
    let title = title.trim();
    let split = |open: &str, close: char| title.strip_suffix(close)?.rsplit_once(open);
    // `Input[3]` is a name.
    let is_unit = |(name, unit): &(&str, &str)| !name.trim().is_empty() && unit.parse::<u32>().is_err();
    let found = split("[", ']').or_else(|| split(" (", ')')).or_else(|| split("(", ')')).filter(is_unit);
    found.map_or((title, ""), |(name, unit)| (name.trim(), unit.trim()))
}

fn seconds_in(unit: &str) -> Option<f64> {
    Some(match unit {
        "s" | "sec" | "secs" | "second" | "seconds" => 1.0,
        "ms" | "msec" | "millis" | "milliseconds" => 1e-3,
        "us" | "µs" | "μs" | "usec" | "micros" | "microseconds" => 1e-6,
        "ns" | "nanoseconds" => 1e-9,
        "min" | "minutes" => 60.0,
        "h" | "hours" => 3600.0,
        _ => return None,
    })
}

/// How sure it is that a column with this title is the time, from 1 up, and the seconds in its unit.
pub(super) fn time_title(title: &str) -> Option<(u8, f64)> {
    const LONGEST_TITLE: usize = 1000;
    let title = (title.len() <= LONGEST_TITLE).then(|| title.to_lowercase())?;
    let words: Vec<&str> = title.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let unit = words.iter().rev().find_map(|word| seconds_in(word));
    let is_filler = |word: &str| matches!(word, "in" | "stamp") || seconds_in(word).is_some();
    let is_plain = words.iter().all(|word| TIME_NAMES.contains(word) || is_filler(word));
    let sureness = match words[..] {
        [] => return None,
        ["date"] => 1,
        _ if is_plain && words.iter().any(|word| TIME_NAMES.contains(word)) => 4,
        _ if is_plain && unit.is_some() => 3,
        // A lone `t` beside other words is as likely a temperature.
        _ if words.iter().any(|word| *word != "t" && TIME_NAMES.contains(word)) => 2,
        _ => return None,
    };
    Some((sureness, unit.unwrap_or(1.0)))
}

/// Seconds since the start of the day or of 1970, from `12:00:01.5` or an ISO date and time.
pub(super) fn clock_time(cell: &str) -> Option<jiff::SignedDuration> {
    let cell = cell.contains(':').then(|| cell.replace(',', ".").replace('/', "-"))?;
    if let Ok(stamp) = cell.parse::<jiff::Timestamp>() {
        return Some(stamp.as_duration());
    }
    if let Ok(civil) = cell.parse::<DateTime>() {
        return Some(civil.duration_since(DateTime::constant(1970, 1, 1, 0, 0, 0, 0)));
    }
    // Spreadsheets drop a leading zero, and show short times as minutes and seconds.
    let cell = if cell.find(':') == Some(1) { format!("0{cell}") } else { cell };
    let cell = if cell.matches(':').count() == 1 && cell.contains('.') { format!("00:{cell}") } else { cell };
    Some(cell.parse::<Time>().ok()?.duration_since(Time::midnight()))
}

/// The decimal mark that a cell proves, if it proves one.
pub(super) fn shown_mark(cell: &str) -> Option<char> {
    let at = cell.rfind(['.', ','])?;
    let mark = if cell[at..].starts_with('.') { '.' } else { ',' };
    let (whole, fraction) = (cell[..at].trim_start_matches(['+', '-', '−']), &cell[at + 1..]);
    let may_group = fraction.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0');
    let is_proof = number(cell, mark).is_some() && !(may_group && fraction.bytes().all(|byte| byte.is_ascii_digit()));
    is_proof.then_some(mark)
}

/// NaN for a cell that says that there is no value.
pub(super) fn number(cell: &str, decimal_mark: char) -> Option<f64> {
    if decimal_mark == '.'
        && let Ok(number) = cell.parse()
    {
        return Some(number);
    }
    let lower = cell.to_lowercase().replace('−', "-");
    match lower.as_str() {
        "true" | "on" => return Some(1.0),
        "false" | "off" => return Some(0.0),
        mark if GAP_MARKS.contains(&mark) => return Some(f64::NAN),
        hex if hex.starts_with("0x") => return parse_integer(hex).map(|number| number as f64),
        _ => {}
    }
    let (whole, fraction) = lower.split_once(decimal_mark).unwrap_or((&lower, ""));
    // No number has more groups; with more, the last keeps its marks and does not parse.
    let groups: Vec<&str> = whole.splitn(128, ['.', ',', ' ', '\'', '’', '\u{A0}', '\u{202F}']).collect();
    let lead = groups[0].trim_start_matches(['+', '-']);
    let is_grouped =
        (1..=3).contains(&lead.len()) && !lead.starts_with('0') && groups[1..].iter().all(|it| it.len() == 3);
    let point = if fraction.is_empty() { "" } else { "." };
    (groups.len() == 1 || is_grouped).then(|| format!("{}{point}{fraction}", groups.concat()).parse().ok())?
}
