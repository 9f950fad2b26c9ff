//! The frequency response from a reference to a response.

use std::f64::consts::PI;
use std::ops::{Range, RangeInclusive};

use realfft::num_complex::Complex64;

use super::resample::Grid;
use super::signal::{Signal, mean, median, spread};
use super::spectrum::transform;
use crate::capture::Samples;

/// Below this, a point says more about noise than about the system.
pub const TRUSTED_COHERENCE: f64 = 0.8;
/// Each point averages the bins from one frequency to this many times it.
const BAND: f64 = 1.08;
/// Coherence needs several bins: that of a single one is always 1.
const COHERENCE_REACH: usize = 2;
const HALF_POWER: f64 = 3.0103;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BodePoint {
    /// In Hz.
    pub frequency: f64,
    /// In dB.
    pub gain: f64,
    /// In degrees, unwrapped.
    pub phase: f64,
    /// From 0 to 1: how much of the response the reference explains.
    pub coherence: f64,
}

#[derive(Clone, Debug)]
pub struct Bode {
    /// Only where the reference has some power.
    pub points: Vec<BodePoint>,
    /// Where the gain is 3 dB below that at low frequencies; none if no trusted point is.
    pub bandwidth: Option<f64>,
    pub resampled: bool,
    pub notes: Vec<String>,
}

/// The transforms of reference and response.
struct Pair([Vec<Complex64>; 2]);

impl Pair {
    fn power(&self, which: usize, bins: Range<usize>) -> f64 {
        self.0[which][bins].iter().map(Complex64::norm_sqr).sum()
    }

    fn cross(&self, bins: Range<usize>) -> Complex64 {
        bins.map(|bin| self.0[1][bin] * self.0[0][bin].conj()).sum()
    }

    fn point(&self, bins: Range<usize>, spacing: f64) -> BodePoint {
        let power = self.power(0, bins.clone());
        let ratio = self.cross(bins.clone()) / power;
        let centre = bins.clone().map(|bin| bin as f64 * self.0[0][bin].norm_sqr()).sum::<f64>() / power;
        let wide = bins.start.saturating_sub(COHERENCE_REACH).max(1)..(bins.end + COHERENCE_REACH).min(self.0[0].len());
        let coherence = self.cross(wide.clone()).norm_sqr() / (self.power(0, wide.clone()) * self.power(1, wide));
        BodePoint {
            frequency: centre * spacing,
            gain: 20.0 * ratio.norm().log10(),
            phase: ratio.arg().to_degrees(),
            coherence,
        }
    }
}

/// Whether it starts and ends at rest, as a step or a pulse does.
fn is_transient(values: &[f64]) -> bool {
    let (count, calm) = (values.len(), 0.1 * spread(values));
    spread(&values[..(count / 100).max(2)]) < calm && spread(&values[count - count / 5..]) < calm
}

/// The changes of a transient begin and end at 0, so they need no window.
fn changes(values: &[f64]) -> Vec<f64> {
    let (count, resting) = (values.len(), (values.len() / 100).max(1));
    let mut values = values.to_vec();
    (values[0], values[count - 1]) = (mean(&values[..resting]), mean(&values[count - resting..]));
    values.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

/// Only the ends are faded, so that a sweep keeps nearly all of its frequencies.
fn faded(values: &[f64]) -> Vec<f64> {
    let (level, edge) = (mean(values), 0.05 * values.len() as f64);
    let weight = |at: usize| 0.5 - 0.5 * (PI * (at.min(values.len() - 1 - at) as f64 / edge).min(1.0)).cos();
    values.iter().enumerate().map(|(at, value)| (value - level) * weight(at)).collect()
}

/// From any reference with enough frequencies in it: a step, a square wave, a sweep or noise.
pub fn bode(reference: &Samples, response: &Samples, times: RangeInclusive<f64>) -> Result<Bode, String> {
    let (input, first_gaps) = Signal::unbroken(reference, times);
    Grid::of(&input)?;
    let (output, gaps) = Signal::unbroken(response, input.start()..=input.end());
    let grid = Grid::of(&output)?;
    let input =
        input.part(input.before(output.start()).saturating_sub(1)..(input.before(output.end()) + 1).min(input.len()));
    let input = if input.len() == output.len() + 1 && input.times[1] == output.start() {
        input.part(1..input.len())
    } else {
        input
    };
    let resampled = !grid.holds(&input) || !grid.holds(&output);
    let values = [&input, &output].map(|signal| grid.values_of(signal));
    if let Some((name, _)) = ["reference", "response"].iter().zip(&values).find(|(_, values)| spread(values) == 0.0) {
        return Err(format!("The {name} does not change. Capture a step, a square wave, a sweep or noise."));
    }
    let transient = is_transient(&values[0]);
    let pair =
        Pair(values.map(|values| transform(if transient { changes(&values) } else { faded(&values) }, grid.count)));

    let spacing = 1.0 / (grid.interval * grid.count as f64);
    let last = pair.0[0].len() - 1;
    let next = |start: &usize| Some(((*start as f64 * BAND) as usize).max(start + 1)).filter(|end| *end <= last);
    let edges: Vec<usize> = std::iter::successors(Some(1), next).collect();
    let density = |bins: Range<usize>| pair.power(0, bins.clone()) / bins.len() as f64;
    let bands: Vec<(Range<usize>, f64)> = edges.windows(2).map(|it| (it[0]..it[1], density(it[0]..it[1]))).collect();
    let strongest = |within: Range<usize>| {
        bands.iter().filter(|(bins, _)| within.contains(&bins.start)).map(|(_, density)| *density).fold(0.0, f64::max)
    };
    // Between a square wave's harmonics, and below the first, there is only leakage.
    let is_excited = |(bins, density): &&(Range<usize>, f64)| {
        *density > (0.05 * strongest(bins.start * 2 / 3..last)).max(1e-7 * strongest(0..last))
    };
    let points = bands.iter().filter(is_excited).map(|(bins, _)| pair.point(bins.clone(), spacing));
    let mut points: Vec<BodePoint> = points.filter(|point| (point.gain + point.coherence).is_finite()).collect();
    let mut last_phase = 0.0;
    for point in &mut points {
        point.phase -= 360.0 * ((point.phase - last_phase) / 360.0).round();
        last_phase = if point.coherence >= TRUSTED_COHERENCE { point.phase } else { last_phase };
    }

    let is_step = transient && pair.power(0, 0..1) > 0.25 * strongest(0..last);
    let bandwidth = bandwidth(&points, is_step.then(|| pair.point(0..1, spacing).gain));
    let mut notes: Vec<String> = gaps.or(first_gaps).into_iter().chain(resampled.then(|| grid.note())).collect();
    if points.iter().filter(|point| point.coherence >= TRUSTED_COHERENCE).count() < 3 {
        notes.push("Hardly any point can be trusted. Use a larger reference with more frequencies in it.".to_owned());
    }
    Ok(Bode { points, bandwidth, resampled, notes })
}

fn bandwidth(points: &[BodePoint], steady_gain: Option<f64>) -> Option<f64> {
    let trusted: Vec<&BodePoint> = points.iter().filter(|point| point.coherence >= TRUSTED_COHERENCE).collect();
    let falling_from = |level: f64| {
        let edge = level - HALF_POWER;
        let stays_below = |at: &usize| trusted[at + 1..].iter().take(3).all(|point| point.gain < edge);
        let at = (0..trusted.len() - 1).filter(|at| trusted[*at].gain >= edge).find(stays_below)?;
        let (above, below) = (trusted[at], trusted[at + 1]);
        Some(
            above.frequency * (below.frequency / above.frequency).powf((above.gain - edge) / (above.gain - below.gain)),
        )
    };
    let first = trusted.first()?.gain;
    if let Some(gain) = steady_gain {
        return falling_from(gain);
    }
    let flat_until = falling_from(first)? / 10.0;
    let flat: Vec<f64> = trusted.iter().filter(|point| point.frequency <= flat_until).map(|point| point.gain).collect();
    falling_from(if flat.is_empty() { first } else { median(flat) })
}
