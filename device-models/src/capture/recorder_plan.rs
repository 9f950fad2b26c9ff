//! Whether a drive's recorder can take a capture, and with which settings.

use std::time::Duration;

use super::source::Input;
use super::{Event, Length, Mode, Setup, Slope};
use crate::analysis::time_text;
use crate::device::Feature;
use crate::model::Model;
use crate::profile::Dictionary;
use crate::profile::recorder::{Recorder, signal_number};
use crate::value::Value;

/// About what one read takes on a serial line, in seconds.
const POLLED_READ: f64 = 0.01;

pub(super) struct Plan {
    /// In seconds.
    pub period: f64,
    /// What to write, by the parameters' names.
    pub settings: Vec<(String, f64)>,
    pub rows: usize,
}

impl Model {
    /// The bindings, or why this device's recorder cannot be used.
    pub fn offers_recorder(&self) -> Result<&Recorder, String> {
        let recorder = self.dictionary.recorder.as_ref().ok_or("this device has no recorder that Drivedeck can use")?;
        self.offers(Feature::Write).map_err(|doubt| doubt.trim_end_matches('.').to_owned())?;
        let is_there = |name: &String| self.dictionary.find(name).is_some_and(|id| self.offers_parameter(id).is_ok());
        if recorder.references().all(is_there) { Ok(recorder) } else { Err(recorder.if_unavailable.clone()) }
    }
}

pub(super) fn plan(
    recorder: &Recorder,
    dictionary: &Dictionary,
    setup: &Setup,
    inputs: &[Input],
) -> Result<Plan, String> {
    let (count, most_channels) = (setup.channels.len(), recorder.channels.len());
    if setup.mode == Mode::Roll {
        return Err("the drive's recorder cannot roll".to_owned());
    } else if setup.devices().len() > 1 {
        return Err("the drive's recorder cannot share a time axis with another device".to_owned());
    } else if count > most_channels {
        return Err(format!("the drive's recorder takes at most {most_channels} channels"));
    }
    let signal = |input: &Input| {
        let number = signal_number(&dictionary[input.id]).map(f64::from);
        number.ok_or_else(|| format!("the drive's recorder cannot take {}", input.channel.parameter))
    };
    let (base, most) = (Duration::from_micros(recorder.base_period_us.max(1).into()), recorder.capacity);
    let (base, most) = (base.as_secs_f64(), (f64::from(most) / count as f64).floor());
    let divider = match (setup.period, setup.length) {
        (Some(period), _) => (period.as_secs_f64() / base).round(),
        (None, Length::Seconds(seconds)) => (seconds / base / most - 1e-9).ceil(),
        (None, Length::Samples(_)) => 1.0,
    };
    let period = divider.max(1.0) * base;
    let rows = match setup.length {
        Length::Samples(samples) => samples as f64,
        Length::Seconds(seconds) => (seconds / period).round().max(1.0),
    };
    if rows > most {
        return Err(format!("the drive's recorder holds {most} samples for each of these channels, not {rows}"));
    } else if divider > f64::from(u16::MAX) {
        return Err(format!("the drive's recorder cannot sample as slowly as every {}", time_text(period)));
    } else if setup.source.is_none() && period >= POLLED_READ * inputs.len() as f64 {
        return Err("polling is as fast, and shows the samples as they come".to_owned());
    }
    let mut settings = vec![(&recorder.divider, divider.max(1.0)), (&recorder.rows, rows)];
    for (at, name) in recorder.channels.iter().enumerate() {
        settings.push((name, inputs[..count].get(at).map_or(Ok(0.0), signal)?));
    }
    if let Some(trigger) = setup.active_trigger() {
        let watched = inputs.iter().find(|input| input.channel == trigger.channel);
        let (Event::Level { slope: slope @ (Slope::Rising | Slope::Falling), level, hysteresis: 0.0 }, Some(watched)) =
            (trigger.event, watched)
        else {
            return Err("the drive's recorder triggers only on a rising or a falling level, with no hysteresis".into());
        };
        // A channel's unit is linear in the raw value.
        const FAR: i32 = 1 << 30;
        let [zero, far] = [0, FAR].map(|raw| watched.channel.number(&dictionary[watched.id], &Value::Int(raw.into())));
        let raw_level = (level - zero) * f64::from(FAR) / (far - zero);
        settings.extend([
            (&recorder.trigger, signal(watched)?),
            // A level that is a whole raw value must be reached by it.
            (&recorder.level, if (raw_level - raw_level.round()).abs() < 1e-6 { raw_level.round() } else { raw_level }),
            (&recorder.slope, u8::from((slope == Slope::Falling) == (far > zero)).into()),
            (&recorder.pre_trigger, (trigger.pre_trigger * rows).round().min(rows - 1.0)),
        ]);
    }
    let settings = settings.into_iter().map(|(name, value)| (name.clone(), value)).collect();
    Ok(Plan { period, settings, rows: rows as usize })
}
