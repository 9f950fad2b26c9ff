//! What the user asks to be captured.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Event, MOST_SAMPLES, Trace, Trigger};
use crate::profile::{Dictionary, Parameter, ParameterId};
use crate::value::Value;
use crate::{Error, Result};

pub const MOST_CHANNELS: usize = 16;
const LONGEST_PERIOD: Duration = Duration::from_secs(3600);

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Channel {
    /// Any name that tells the capture's devices apart.
    pub device: String,
    pub parameter: String,
    /// In the profile's engineering unit, where it gives one.
    #[serde(default)]
    pub engineering: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Length {
    /// For each channel.
    Samples(usize),
    Seconds(f64),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Mode {
    /// Runs until it is stopped, and keeps as much as the memory limit allows. It has no trigger.
    Roll,
    #[default]
    Single,
    /// Arms itself again after each capture.
    Repeat,
}

/// The fastest first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SourceKind {
    Recorder,
    Streamed,
    #[default]
    Polled,
}

impl SourceKind {
    pub const ALL: [Self; 3] = [Self::Recorder, Self::Streamed, Self::Polled];

    pub fn name(self) -> &'static str {
        match self {
            Self::Recorder => "recorder",
            Self::Streamed => "streamed",
            Self::Polled => "polled",
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Recorder => "Drive's recorder",
            Self::Streamed => "Streamed",
            Self::Polled => "Polled",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Setup {
    pub channels: Vec<Channel>,
    pub trigger: Option<Trigger>,
    pub mode: Mode,
    pub length: Length,
    /// Left out: as fast as the source goes.
    pub period: Option<Duration>,
    /// Left out: the fastest that each device offers.
    pub source: Option<SourceKind>,
    /// How long to wait for the trigger. Left out: until stopped.
    pub patience: Option<Duration>,
}

impl Default for Setup {
    fn default() -> Self {
        let (mode, length) = (Mode::Single, Length::Seconds(5.0));
        Self { channels: Vec::new(), trigger: None, mode, length, period: None, source: None, patience: None }
    }
}

impl Channel {
    /// Its parameter, or why that cannot be captured.
    pub fn resolve(&self, dictionary: &Dictionary) -> Result<ParameterId> {
        let id = dictionary.require(&self.parameter).map_err(Error::Invalid)?;
        match &dictionary[id] {
            parameter if !parameter.is_readable() => Err(format!("{} can only be written", parameter.name)),
            parameter if parameter.value_type.size().is_none() => {
                Err(format!("{} is not a number, so it cannot be captured", parameter.name))
            }
            _ => Ok(id),
        }
        .map_err(Error::Invalid)
    }

    /// A raw value in this channel's unit.
    pub(crate) fn number(&self, parameter: &Parameter, raw: &Value) -> f64 {
        let converted = self.engineering.then(|| parameter.engineering_value(raw)).flatten();
        converted.or_else(|| parameter.shown(raw).as_f64()).unwrap_or(f64::NAN)
    }

    /// With no samples yet.
    pub fn trace(&self, parameter: &Parameter) -> Trace {
        let converted = parameter.engineering.as_ref().filter(|_| self.engineering);
        let is_raw = converted.is_none() && parameter.scale.is_none();
        let bits = parameter.bits.iter().filter(|field| is_raw && field.width == 1);
        Trace {
            name: parameter.name.clone(),
            unit: converted.map_or(&parameter.unit, |converted| &converted.unit).clone(),
            device: self.device.clone(),
            bits: bits.map(|field| (field.first, field.name.clone())).collect(),
            ..Trace::default()
        }
    }
}

impl Setup {
    /// The trigger, where the mode uses one.
    pub fn active_trigger(&self) -> Option<&Trigger> {
        self.trigger.as_ref().filter(|_| self.mode != Mode::Roll)
    }

    /// The channels, and then the trigger's own if it is not among them.
    pub fn inputs(&self) -> Vec<Channel> {
        let watched = self.active_trigger().filter(|trigger| trigger.event != Event::Alarm);
        let own = watched.map(|trigger| &trigger.channel).filter(|channel| !self.channels.contains(channel));
        self.channels.iter().chain(own).cloned().collect()
    }

    /// Each device that takes part, once.
    pub fn devices(&self) -> Vec<String> {
        let mut devices = Vec::new();
        for channel in self.channels.iter().chain(self.active_trigger().map(|trigger| &trigger.channel)) {
            if !devices.contains(&channel.device) {
                devices.push(channel.device.clone());
            }
        }
        devices
    }

    /// What can be told to be wrong without a device.
    pub fn check(&self) -> Result<(), String> {
        let count = self.channels.len();
        if !(1..=MOST_CHANNELS).contains(&count) {
            return Err(format!("a capture takes 1 to {MOST_CHANNELS} channels, not {count}"));
        }
        if let Some(at) = (1..count).find(|at| self.channels[..*at].contains(&self.channels[*at])) {
            return Err(format!("{} is named twice; name each channel once", self.channels[at].parameter));
        }
        let most = MOST_SAMPLES / self.inputs().len();
        match self.length {
            Length::Samples(samples) if !(1..=most).contains(&samples) => {
                return Err(format!("{samples} samples are out of range; use 1 to {most} for these channels"));
            }
            Length::Seconds(seconds) if !(seconds > 0.0 && seconds <= 1e7) => {
                return Err("the length must be more than 0 and at most 10 million seconds".to_owned());
            }
            _ => {}
        }
        if self.period.is_some_and(|period| period.is_zero() || period > LONGEST_PERIOD) {
            return Err("the period must be more than 0 and at most an hour".to_owned());
        }
        let Some(trigger) = self.active_trigger() else { return Ok(()) };
        match trigger.event {
            _ if !(0.0..=1.0).contains(&trigger.pre_trigger) => Err("the pre-trigger must be 0 to 100 %"),
            Event::Level { level, .. } if !level.is_finite() => Err("the trigger level must be a finite number"),
            Event::Level { hysteresis, .. } if !(0.0..f64::INFINITY).contains(&hysteresis) => {
                Err("the hysteresis must be 0 or more")
            }
            _ => Ok(()),
        }
        .map_err(str::to_owned)
    }
}
