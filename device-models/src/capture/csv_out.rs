//! A capture as a table for spreadsheets.

use super::Capture;
use crate::text_file::spreadsheet::as_text;

/// The digits that a sample keeps; none for a gap.
pub(super) fn number(value: f64) -> Option<String> {
    let rounded =
        if value.fract() == 0.0 && value.abs() < 1e11 { value } else { format!("{value:.9e}").parse().ok()? };
    let is_plain = rounded == 0.0 || (1e-6..1e15).contains(&rounded.abs());
    value.is_finite().then(|| if is_plain { format!("{rounded}") } else { format!("{rounded:e}") })
}

/// One header row, and the time in seconds first. Samples of different channels share a row, at the time of
/// the first, until one of those channels has another. A cell with no sample is empty.
pub(super) fn text(capture: &Capture) -> String {
    let title = |(index, trace): (usize, &super::Trace)| match trace.unit.as_str() {
        "" => as_text(&capture.label(index)),
        unit => as_text(&format!("{} [{unit}]", capture.label(index))),
    };
    let mut writer = csv::Writer::from_writer(Vec::new());
    // Writing to memory cannot fail.
    writer.write_record(["time [s]".to_owned()].into_iter().chain(capture.traces.iter().enumerate().map(title))).ok();
    let mut next = vec![0; capture.traces.len()];
    loop {
        let earliest = |ahead: usize| {
            let left = capture.traces.iter().zip(&next).filter(|(trace, at)| **at + ahead < trace.samples.len());
            left.map(|(trace, at)| trace.samples.get(at + ahead).0).reduce(f64::min)
        };
        let (Some(time), end) = (earliest(0), earliest(1).unwrap_or(f64::INFINITY)) else { break };
        let cells = capture.traces.iter().zip(&mut next).map(|(trace, at)| {
            let sample = (*at < trace.samples.len()).then(|| trace.samples.get(*at));
            let (_, value) = sample.filter(|(own, _)| *own < end || *own == time)?;
            *at += 1;
            number(value)
        });
        writer.write_record([time.to_string()].into_iter().chain(cells.map(Option::unwrap_or_default))).ok();
    }
    let text = String::from_utf8(writer.into_inner().unwrap_or_default()).unwrap_or_default();
    // Without this mark, Excel shows ° and µ wrongly.
    if text.is_ascii() { text } else { format!("\u{FEFF}{text}") }
}
