//! Values over time: taking them from devices, keeping them, and their files.

mod acquisition;
mod chunk;
mod csv_in;
mod csv_out;
mod csv_spelling;
mod file;
mod polled;
mod recorded;
mod recorder_plan;
mod remapping;
mod samples;
mod setup;
mod source;
mod streamed;
mod sweep;
mod thinning;
mod trigger;

use std::ops::RangeInclusive;

pub use acquisition::{Acquisition, MOST_SAMPLES, Stage, Status};
pub use file::{Opened, is_capture_file, open, save};
pub use remapping::{Remapping, remapping};
pub use samples::{ALL_TIME, Samples};
use serde::{Deserialize, Serialize};
pub use setup::{Channel, Length, MOST_CHANNELS, Mode, Setup, SourceKind};
pub(crate) use source::Sampling;
pub(crate) use source::gains_of;
pub use source::{finish, run, start};
pub(crate) use streamed::Stream;
pub(crate) use trigger::bit_of;
pub use trigger::{Event, Slope, Trigger};

use crate::profile::nearest;

/// Traces on one time axis. Time 0 is the trigger, or else the first sample. A clone is cheap.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Capture {
    pub taken: Option<jiff::Timestamp>,
    pub devices: Vec<CapturedDevice>,
    /// As it was set.
    pub trigger: Option<Trigger>,
    /// Whether it came, or was forced.
    pub triggered: bool,
    /// What went wrong on the way, in sentences.
    pub notes: Vec<String>,
    #[serde(rename = "channels")]
    pub traces: Vec<Trace>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct CapturedDevice {
    /// As its channels name it.
    pub name: String,
    pub profile: String,
    pub simulated: bool,
    pub source: SourceKind,
    /// As they were at time 0.
    pub gains: Vec<Gain>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Gain {
    pub name: String,
    /// As the parameter prints and parses it.
    pub value: String,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Trace {
    pub name: String,
    pub unit: String,
    /// Empty where it is not known.
    pub device: String,
    /// The named single bits of a status word.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub bits: Vec<(u8, String)>,
    #[serde(skip)]
    pub samples: Samples,
}

impl Capture {
    /// A trace's name, with its device where another trace has the same.
    pub fn label(&self, index: usize) -> String {
        let Trace { name, device, .. } = &self.traces[index];
        let is_shared = self.traces.iter().any(|other| other.name == *name && other.device != *device);
        if is_shared { format!("{device}: {name}") } else { name.clone() }
    }

    /// By its label, with or without its unit, in any letter case.
    pub fn require(&self, name: &str) -> Result<&Trace, String> {
        let labels: Vec<String> = (0..self.traces.len()).map(|index| self.label(index)).collect();
        let find = |name: &str, same: fn(&str, &str) -> bool| labels.iter().position(|label| same(label, name));
        let loosely = |left: &str, right: &str| left.to_lowercase() == right.trim().to_lowercase();
        let (bare, unit) = csv_spelling::name_and_unit(name);
        let with_unit = || self.traces.iter().position(|trace| loosely(&trace.name, bare) && trace.unit == unit);
        let found = find(name, |left, right| left == right).or_else(|| find(name, loosely)).or_else(with_unit);
        found.map(|index| &self.traces[index]).ok_or_else(|| match nearest(name, labels.iter().map(String::as_str)) {
            Some(meant) => format!("there is no channel '{name}'. Did you mean {meant}?"),
            None => format!("there is no channel '{name}'; choose from {}", labels.join(", ")),
        })
    }

    /// From the first sample of any trace to the last.
    pub fn span(&self) -> Option<RangeInclusive<f64>> {
        let spans = self.traces.iter().filter_map(|trace| trace.samples.span());
        spans.reduce(|all, one| all.start().min(*one.start())..=all.end().max(*one.end()))
    }

    pub fn is_empty(&self) -> bool {
        self.span().is_none()
    }

    /// Each device's source, with the rate that its slowest channel really reached.
    pub fn sources_text(&self) -> String {
        let describe = |device: &CapturedDevice| {
            let own = self.traces.iter().filter(|trace| trace.device == device.name);
            let rate = own.filter_map(|trace| trace.samples.rate()).reduce(f64::min);
            let rate = rate.map(|rate| format!(", {} samples/s", crate::analysis::figure(rate, 3))).unwrap_or_default();
            let name = if self.devices.len() > 1 { format!("{}: ", device.name) } else { String::new() };
            format!("{name}{}{rate}{}", device.source.title(), if device.simulated { " (simulated)" } else { "" })
        };
        self.devices.iter().map(describe).collect::<Vec<_>>().join("; ")
    }
}
