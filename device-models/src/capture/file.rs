//! The capture file: JSON, laid out so that the whole lines of a damaged one can still be read.

use std::fmt::Write;
use std::io::Read;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::samples::FARTHEST_TIME;
use super::{Capture, csv_in, csv_out};
use crate::text_file::limits::more_than;
use crate::text_file::{self, FileError, JsonFormat, has_extension};

const FORMAT: JsonFormat = JsonFormat { name: "drivedeck-capture", noun: "capture", version: 1 };
const SAMPLES_OPEN: &str = ",\"samples\":[";
const SAMPLES_TO_A_LINE: usize = 256;
/// Several times what the longest capture takes.
const LARGEST_FILE: u64 = 1 << 30;
pub(super) const MOST_TRACES: usize = 1000;

#[derive(Serialize, Deserialize)]
struct Document {
    format: String,
    version: u32,
    capture: Capture,
    #[serde(default, skip_serializing)]
    samples: Vec<Line>,
}

/// The next samples of one channel, each as time and value; `null` is a gap.
#[derive(Deserialize)]
struct Line {
    channel: usize,
    points: Vec<(f64, Option<f64>)>,
}

#[derive(Debug)]
pub struct Opened {
    pub capture: Capture,
    /// Where the file is damaged. The capture then holds what came before that place.
    pub damage: Option<FileError>,
}

/// A CSV where the path ends in `.csv`, else a capture file.
pub fn save(capture: &Capture, path: &Path) -> Result<(), FileError> {
    text_file::write(path, &if has_extension(path, "csv") { csv_out::text(capture) } else { text(capture) })
}

/// By its first bytes, as other files end in `.json` too.
pub fn is_capture_file(path: &Path) -> bool {
    let mut start = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(512).read_to_end(&mut start));
    read.is_ok() && text_file::decode(start).to_ascii_lowercase().contains(FORMAT.name)
}

/// A capture file, or any table with a time column.
pub fn open(path: &Path) -> Result<Opened, FileError> {
    let (file, text) = (path.display().to_string(), text_file::read_up_to(path, LARGEST_FILE)?);
    if has_extension(path, "json") || text.trim_start().starts_with('{') {
        parse(&file, &text)
    } else {
        csv_in::parse(&file, &text)
    }
}

fn text(capture: &Capture) -> String {
    let (format, version) = (FORMAT.name.to_owned(), FORMAT.version);
    let head = Document { format, version, capture: capture.clone(), samples: Vec::new() };
    // Neither plain data nor writing to memory can fail.
    let mut text = serde_json::to_string(&head).unwrap_or_default();
    text.pop();
    text += SAMPLES_OPEN;
    let longest = capture.traces.iter().map(|trace| trace.samples.len()).max().unwrap_or(0);
    let mut separator = "";
    // Channels take turns, so that a file cut short has the start of each.
    for start in (0..longest).step_by(SAMPLES_TO_A_LINE) {
        for (channel, trace) in capture.traces.iter().enumerate().filter(|(_, trace)| start < trace.samples.len()) {
            write!(text, "{}\n{{\"channel\":{channel},\"points\":[", std::mem::replace(&mut separator, ",")).ok();
            for index in start..trace.samples.len().min(start + SAMPLES_TO_A_LINE) {
                let (time, value) = trace.samples.get(index);
                write!(text, "[{time},{}],", csv_out::number(value).as_deref().unwrap_or("null")).ok();
            }
            text.pop();
            text += "]}";
        }
    }
    text + "\n]}\n"
}

fn parse(file: &str, text: &str) -> Result<Opened, FileError> {
    let (document, mut damage) = match FORMAT.parse_with_bulk::<Document>(file, text, Some("points")) {
        Ok(document) => (document, None),
        Err(mut error) => {
            let document = salvage(file, text).ok_or_else(|| error.clone())?;
            if !text.trim_end().ends_with("\n]}") {
                error.cause = "the file ends too early; it was cut short. Use another copy for the rest.".to_owned();
            }
            (document, Some(error))
        }
    };
    let mut capture = document.capture;
    if capture.traces.len() > MOST_TRACES {
        return Err(FileError::new(file, None, more_than(MOST_TRACES, "channels")));
    }
    for (at, line) in document.samples.into_iter().enumerate() {
        if let Err(cause) = append(&mut capture, line) {
            damage =
                Some(FileError::new(file, None, format!("entry {} of its samples {cause}. Use another copy.", at + 1)));
            break;
        }
    }
    match damage {
        Some(damage) if capture.is_empty() => Err(damage),
        None if capture.is_empty() => Err(FileError::new(file, None, "it holds no samples")),
        damage => Ok(Opened { capture, damage }),
    }
}

fn salvage(file: &str, text: &str) -> Option<Document> {
    let mut lines = text.lines();
    let head = format!("{}}}", lines.next()?.trim_end().strip_suffix(SAMPLES_OPEN)?);
    let mut document: Document = FORMAT.parse(file, &head).ok()?;
    let whole = |line: &str| text_file::json::read(line.trim_end().trim_end_matches(',')).ok();
    for line in lines {
        let Some(samples) = whole(line) else {
            // The line that was cut still has whole samples.
            document.samples.extend(line.rsplit_once("],").and_then(|(start, _)| whole(&format!("{start}]]}}"))));
            break;
        };
        document.samples.push(samples);
    }
    Some(document)
}

fn append(capture: &mut Capture, line: Line) -> Result<(), String> {
    let trace = capture.traces.get_mut(line.channel).ok_or("names a channel that the file does not have")?;
    for (time, value) in line.points {
        if time.abs() > FARTHEST_TIME || trace.samples.last().is_some_and(|(last, _)| time < last) {
            return Err(format!("has the time {time}, which is out of order"));
        }
        trace.samples.push(time, value.unwrap_or(f64::NAN));
    }
    Ok(())
}
