//! The figures of a step response.

use std::ops::RangeInclusive;

use super::signal::{Signal, fit};
use super::smoothing::{noise_left, smoothed};
use super::step_bounds::{Step, rising_through};
use crate::capture::Samples;

/// As a share of the step.
pub const SETTLING_BAND: f64 = 0.02;
/// Noise below this share of the step is left on.
const HARMLESS_NOISE: f64 = 3e-4;

/// Times are in seconds on the capture's axis, and values in the response's unit.
#[derive(Clone, Debug, PartialEq)]
pub struct StepFigures {
    /// When the reference stepped or, with no reference, when the response began to move.
    pub instant: f64,
    /// The end of what was looked at: the next step, or the last sample.
    pub end: f64,
    pub initial: f64,
    pub settled: f64,
    /// When 10 % and 90 % of the step were reached.
    pub rise: [f64; 2],
    /// In per cent of the step.
    pub overshoot: f64,
    /// Time and value, where there is an overshoot.
    pub peak: Option<[f64; 2]>,
    /// From the instant; none if it has not settled by the end.
    pub settling_time: Option<f64>,
    /// The reference less the response, at the end.
    pub final_error: Option<f64>,
    pub notes: Vec<String>,
}

impl StepFigures {
    pub fn rise_time(&self) -> f64 {
        self.rise[1] - self.rise[0]
    }
}

/// Of the first step within `times`, up or down.
pub fn step_figures(
    response: &Samples,
    reference: Option<&Samples>,
    times: RangeInclusive<f64>,
) -> Result<StepFigures, String> {
    let (mut signal, gaps) = Signal::unbroken(response, times);
    let mut notes = Vec::from_iter(gaps);
    let mut command = None;
    if let Some(reference) = reference.filter(|_| signal.len() > 0) {
        let (reference, _) = Signal::unbroken(reference, signal.start()..=signal.end());
        let found = Step::find(&reference, None).map_err(|cause| format!("In the reference: {cause}"))?;
        if found.unit.len() < reference.len() {
            signal = signal.part(0..signal.before(found.unit.end()));
        }
        command = Some(found);
    }
    let Step { unit, instant, from, to, noise } = Step::find(&signal, command.as_ref().map(Step::commanded_at))?;

    let rise_of = |unit: &Signal| Some([rising_through(unit, 0.1)?, rising_through(unit, 0.9)?]);
    let mut rise = rise_of(&unit).ok_or("The response never reaches its final value.")?;
    let (mut calm, mut left) = (unit.clone(), noise);
    if noise > HARMLESS_NOISE {
        // Each figure gets as much smoothing as leaves its own feature whole.
        for _ in 0..2 {
            rise = rise_of(&smoothed(&unit, 0.2 * (rise[1] - rise[0]).max(1e-9))).unwrap_or(rise);
        }
        let reach = 0.6 * (rise[1] - rise[0]).max(1e-9);
        (calm, left) = (smoothed(&unit, reach), noise * noise_left(&unit, reach));
        // A fit is poor where it has samples on one side only.
        calm = calm.part(0..calm.before(unit.end() - reach).max(calm.len() / 2 + 1));
    }
    if rise[1] - rise[0] < 3.0 * unit.usual_interval() {
        notes.push("The rise takes fewer than three samples, so the figures are rough. Sample faster.".to_owned());
    }
    let peak = highest(&calm).filter(|[_, height]| height - 1.0 > (4.0 * left).max(1e-6));
    let peak = peak.filter(|[time, _]| *time < unit.end() - 0.1 * (unit.end() - instant));
    let settling_time = settling(&calm, instant);
    if 3.0 * left > SETTLING_BAND {
        notes.push("The noise fills the 2 % band, so the settling time is uncertain. Make a larger step.".to_owned());
    } else if settling_time.is_none() {
        notes.push("It has not settled by the end, so the figures are rough. Capture for longer.".to_owned());
    }
    Ok(StepFigures {
        instant,
        end: unit.end(),
        initial: from,
        settled: to,
        rise,
        overshoot: peak.map_or(0.0, |[_, height]| 100.0 * (height - 1.0)),
        peak: peak.map(|[time, height]| [time, from + height * (to - from)]),
        settling_time,
        final_error: command.map(|command| command.to - to),
        notes,
    })
}

/// The top of the parabola through the highest sample and its neighbours, as the peak seldom lies on a sample.
fn highest(unit: &Signal) -> Option<[f64; 2]> {
    let at = (0..unit.len()).rev().max_by(|a, b| unit.values[*a].total_cmp(&unit.values[*b]))?;
    let (time, height) = (unit.times[at], unit.values[at]);
    let between = || {
        let around = [at.checked_sub(1)?, at, Some(at + 1).filter(|next| *next < unit.len())?];
        // A corner, or a rise of a sample or two, is no parabola.
        let is_round = |at: &usize| unit.values[*at] > 1.0 && unit.values[*at] < height;
        let width = Some(unit.times[at + 1] - unit.times[at - 1]).filter(|_| [at - 1, at + 1].iter().all(is_round))?;
        let row = |at: usize| ((unit.times[at] - time) / width, unit.values[at]);
        let [level, slope, bend] = fit(around.map(row).map(|(x, value)| ([1.0, x, x * x], value, 1.0)))?;
        let x = -slope / (2.0 * bend);
        (bend < 0.0).then_some([time + x * width, level + slope * x / 2.0])
    };
    Some(between().unwrap_or([time, height]))
}

/// The final value is the mean of the last tenth, so resting there alone proves nothing.
fn settling(unit: &Signal, instant: f64) -> Option<f64> {
    let Some(outside) = unit.values.iter().rposition(|value| (value - 1.0).abs() > SETTLING_BAND) else {
        return Some(0.0);
    };
    let edge = 1.0 + SETTLING_BAND.copysign(unit.values[outside] - 1.0);
    let time = (outside + 1 < unit.len()).then(|| unit.passing(outside, edge) - instant)?;
    (time < 0.85 * (unit.end() - instant)).then_some(time.max(0.0))
}
