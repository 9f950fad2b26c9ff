//! Where in a signal a step begins, and where the next one spoils it.

use super::signal::{Signal, mean, median};

/// A change must be this many times the noise to count as one.
const CLEAR_OF_NOISE: f64 = 6.0;

/// The first step of a signal, scaled to go from 0 to 1.
pub(super) struct Step {
    /// Up to the next step.
    pub unit: Signal,
    pub instant: f64,
    pub from: f64,
    pub to: f64,
    /// As a share of the step.
    pub noise: f64,
}

/// The first index at which `level` is reached.
fn reaching(unit: &Signal, level: f64) -> Option<usize> {
    unit.values.iter().position(|value| *value >= level)
}

/// When `level` is first reached; noise before the step does not count.
pub(super) fn rising_through(unit: &Signal, level: f64) -> Option<f64> {
    let reached = reaching(unit, level.max(0.5))?;
    Some(
        unit.values[..reached]
            .iter()
            .rposition(|value| *value < level)
            .map_or(unit.start(), |at| unit.passing(at, level)),
    )
}

fn scaled(signal: &Signal, from: f64, to: f64) -> Signal {
    Signal {
        times: signal.times.clone(),
        values: signal.values.iter().map(|value| (value - from) / (to - from)).collect(),
    }
}

impl Step {
    /// `known` is the step's instant, where a reference has given it.
    pub fn find(signal: &Signal, known: Option<f64>) -> Result<Self, String> {
        if signal.len() < 5 {
            return Err("There are too few samples for a step. Capture more, or move the cursors apart.".to_owned());
        }
        let noise = signal.noise();
        let signal = &if known.is_some() { signal.clone() } else { signal.part(0..until_next_step(signal, noise)) };
        let mut step =
            Self { unit: Signal::default(), instant: known.unwrap_or(signal.start()), from: 0.0, to: 0.0, noise };
        // The levels depend on the instant, and the instant on the levels.
        for _ in 0..if known.is_some() { 1 } else { 3 } {
            let resting = signal.before(step.instant).max(1);
            let tail = signal.before(signal.end() - 0.1 * (signal.end() - step.instant)).min(signal.len() - 1);
            (step.from, step.to) = (mean(&signal.values[resting / 2..resting]), mean(&signal.values[tail..]));
            if noise > 0.0
                && (mean(&signal.values[..resting]) - step.from).abs() < 3.0 * noise / (resting as f64).sqrt()
            {
                step.from = mean(&signal.values[..resting]);
            }
            let size = (step.to - step.from).abs();
            if size <= (CLEAR_OF_NOISE * noise / 2.0).max(0.05 * super::signal::spread(&signal.values)) {
                return Err("There is no step: it ends where it began. Put the cursors around one step.".to_owned());
            }
            (step.unit, step.noise) = (scaled(signal, step.from, step.to), noise / size);
            step.instant = known.unwrap_or_else(|| onset(&step.unit, step.noise));
        }
        Ok(step)
    }

    /// For a reference: a jump counts from its first sample at the new level.
    pub fn commanded_at(&self) -> f64 {
        let jump = reaching(&self.unit, 0.1).filter(|at| self.unit.values[*at] > 0.9);
        jump.map_or(self.instant, |at| self.unit.times[at])
    }
}

/// How many samples belong to the first step: it has come to rest, and then leaves again.
fn until_next_step(signal: &Signal, noise: f64) -> usize {
    let Signal { times, values } = signal;
    let start = median(values[..3].iter().copied());
    let reach = values.iter().map(|value| (value - start).abs()).fold(0.0, f64::max);
    let away = |share: f64| values.iter().position(|value| (value - start).abs() >= share * reach).unwrap_or(0);
    let (left, arrived) = (away(0.15), away(0.4));
    let rise = 3.0 * (times[arrived] - times[left]).max(signal.usual_interval());
    let tolerance = (0.04 * reach).max(CLEAR_OF_NOISE * noise);
    // The latest rest, as its level and its last sample.
    let (mut anchor, mut rest) = (arrived, None);
    for at in arrived..values.len() {
        if (values[at] - values[anchor]).abs() > tolerance {
            anchor = at;
        } else if times[at] - times[anchor] >= 2.0 * rise {
            rest = Some((values[anchor], at));
        }
        if let Some((level, last)) = rest
            && (values[at] - level).abs() > (0.3 * reach).max(2.0 * tolerance)
        {
            let is_jump = at == last + 1 && (values[at] - level).abs() > 0.9 * (level - start).abs();
            return if is_jump { at } else { signal.before(times[last] - rise).max(arrived + 2) };
        }
    }
    values.len()
}

/// When a response starts to move.
fn onset(unit: &Signal, noise: f64) -> f64 {
    const CLEAN: f64 = 2e-4;
    let half = reaching(unit, 0.5).unwrap_or(0);
    let still = unit.values[..half].iter().rposition(|value| *value <= (2.0 * noise).max(1e-9)).unwrap_or(0);
    let moving = unit.times[half] - unit.times[still];
    if noise < CLEAN || half - still < 4 {
        return unit.times[still];
    }
    // Noise hides the start, so it is taken from the curve that best fits the first half of the rise.
    let earliest = (unit.times[still] - moving).max(unit.start());
    let (rise, counts) = unit.part(unit.before(earliest)..half + 1).binned(moving / 100.0);
    let candidates =
        (0..=150).map(|at| earliest + (unit.times[still] + 0.3 * moving - earliest) * f64::from(at) / 150.0);
    let explained = |start: f64, power: i32| {
        let (mut aa, mut ab, mut bb, mut ay, mut by) = (0.0, 0.0, 0.0, 0.0, 0.0);
        for ((time, value), count) in rise.points().zip(&counts) {
            let x = ((time - start) / moving).max(0.0);
            let (a, b) = (x.powi(power), x.powi(power + 1));
            (aa, ab, bb) = (aa + count * a * a, ab + count * a * b, bb + count * b * b);
            (ay, by) = (ay + count * a * value, by + count * b * value);
        }
        let determinant = aa * bb - ab * ab;
        let (lead, bend) = ((ay * bb - by * ab) / determinant, (by * aa - ay * ab) / determinant);
        // A start that is a slope or a parabola, which then flattens.
        if lead > 0.0 && bend <= 0.0 { lead * ay + bend * by } else { ay * ay / aa }
    };
    let scored = candidates.map(|start| (explained(start, 1).max(explained(start, 2)), start));
    scored
        .filter(|(score, _)| score.is_finite())
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(unit.times[still], |it| it.1)
}
