//! The amplitude spectrum and its peaks.

use std::f64::consts::{PI, TAU};
use std::ops::RangeInclusive;

use realfft::RealFftPlanner;
use realfft::num_complex::Complex64;

use super::resample::Grid;
use super::signal::{Signal, fit, median, spread};
use crate::capture::Samples;

const MOST_PEAKS: usize = 10;
/// A peak stands this far above the median, which noise alone hardly ever does.
const ABOVE_NOISE: f64 = 5.0;
/// Of the largest.
const SMALLEST_PEAK: f64 = 1e-4;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Window {
    #[default]
    Hann,
    BlackmanHarris,
    FlatTop,
    Rectangular,
}

impl Window {
    pub const ALL: [Self; 4] = [Self::Hann, Self::BlackmanHarris, Self::FlatTop, Self::Rectangular];

    pub fn name(self) -> &'static str {
        match self {
            Self::Hann => "Hann",
            Self::BlackmanHarris => "Blackman-Harris",
            Self::FlatTop => "Flat-top",
            Self::Rectangular => "Rectangular",
        }
    }

    /// At a place from 0 to 1.
    fn weight(self, place: f64) -> f64 {
        let terms: &[f64] = match self {
            Self::Hann => &[0.5, -0.5],
            Self::BlackmanHarris => &[0.35875, -0.48829, 0.14128, -0.01168],
            Self::FlatTop => &[0.215_578_95, -0.416_631_58, 0.277_263_158, -0.083_578_947, 0.006_947_368],
            Self::Rectangular => &[1.0],
        };
        terms.iter().zip(0..).map(|(term, order)| term * (TAU * f64::from(order) * place).cos()).sum()
    }

    /// The one that peaks are measured with: a flat top hides the frequency, and no window hides small peaks.
    fn for_peaks(self) -> Self {
        if matches!(self, Self::Hann | Self::Rectangular) { Self::Hann } else { Self::BlackmanHarris }
    }

    /// The most of a peak that shows this many bins away, for the windows of [`Self::for_peaks`].
    fn leakage(self, bins: f64) -> f64 {
        match self {
            Self::Hann if bins >= 1.5 => 1.0 / (PI * bins * (bins * bins - 1.0)),
            Self::BlackmanHarris if bins >= 2.0 => 3e-5,
            _ => 1.0,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Peak {
    /// In Hz.
    pub frequency: f64,
    /// Of the sine, from zero to its crest.
    pub amplitude: f64,
}

#[derive(Clone, Debug)]
pub struct Spectrum {
    /// Amplitudes, with the frequency in Hz in place of the time. The mean is left out.
    pub curve: Samples,
    /// The largest first.
    pub peaks: Vec<Peak>,
    /// The width of a bin in Hz.
    pub resolution: f64,
    pub resampled: bool,
    pub notes: Vec<String>,
}

/// Padded with zeros to `length`.
pub(super) fn transform(mut values: Vec<f64>, length: usize) -> Vec<Complex64> {
    values.resize(length, 0.0);
    let plan = RealFftPlanner::new().plan_fft_forward(length);
    let mut bins = plan.make_output_vec();
    // It fails only on lengths that differ from the plan's.
    plan.process(&mut values, &mut bins).ok();
    bins
}

fn amplitudes(values: &[f64], window: Window, length: usize) -> Vec<f64> {
    let weights: Vec<f64> = (0..values.len()).map(|at| window.weight(at as f64 / values.len() as f64)).collect();
    let total: f64 = weights.iter().sum();
    let mean = values.iter().zip(&weights).map(|(value, weight)| value * weight).sum::<f64>() / total;
    let weighted = values.iter().zip(&weights).map(|(value, weight)| (value - mean) * weight).collect();
    transform(weighted, length).iter().map(|bin| 2.0 * bin.norm() / total).collect()
}

pub fn spectrum(samples: &Samples, times: RangeInclusive<f64>, window: Window) -> Result<Spectrum, String> {
    let (signal, gaps) = Signal::unbroken(samples, times);
    let grid = Grid::of(&signal)?;
    let (values, resampled) = (grid.values_of(&signal), !grid.holds(&signal));
    // Padding fills in the curve between the bins.
    let length = (grid.count * if grid.count < 1 << 18 { 4 } else { 2 }).next_power_of_two();
    let (spacing, resolution) = (1.0 / (grid.interval * length as f64), 1.0 / (grid.interval * grid.count as f64));
    let curve = amplitudes(&values, window, length);
    let sharp = window.for_peaks();
    let measured = if sharp == window { &curve } else { &amplitudes(&values, sharp, length) };
    let mut peaks = if spread(&values) > 0.0 { peaks(measured, spacing, resolution, sharp) } else { Vec::new() };
    if resampled {
        refit(&mut peaks, &signal, sharp);
    }
    let curve = curve.iter().enumerate().map(|(at, amplitude)| (at as f64 * spacing, *amplitude)).collect();
    let notes = gaps.into_iter().chain(resampled.then(|| grid.note())).collect();
    Ok(Spectrum { curve, peaks, resolution, resampled, notes })
}

fn peaks(curve: &[f64], spacing: f64, resolution: f64, window: Window) -> Vec<Peak> {
    let largest = curve.iter().copied().fold(0.0, f64::max);
    let floor = (ABOVE_NOISE * median(curve.iter().copied())).min(0.99 * largest).max(SMALLEST_PEAK * largest);
    let is_top = |(_, three): &(usize, &[f64])| three[1] > floor && three[1] > three[0] && three[1] >= three[2];
    // Near its top, a peak's logarithm is very nearly a parabola.
    let top = |(at, three): (usize, &[f64])| {
        let [left, middle, right] = [0, 1, 2].map(|at| three[at].max(1e-3 * three[1]).ln());
        let shift = 0.5 * (left - right) / (left - 2.0 * middle + right);
        Peak {
            frequency: (at as f64 + 1.0 + shift) * spacing,
            amplitude: (middle - 0.25 * (left - right) * shift).exp(),
        }
    };
    let mut tops: Vec<Peak> = curve.windows(3).enumerate().filter(is_top).map(top).collect();
    tops.sort_by(|a, b| b.amplitude.total_cmp(&a.amplitude));
    let mut peaks: Vec<Peak> = Vec::new();
    for top in tops {
        let leaked = |peak: &Peak| peak.amplitude * window.leakage((peak.frequency - top.frequency).abs() / resolution);
        if peaks.len() < MOST_PEAKS && top.amplitude > 2.0 * peaks.iter().map(leaked).sum::<f64>() {
            peaks.push(top);
        }
    }
    peaks
}

/// Fits each peak's sine to the samples at their real times, where resampling has not softened it.
/// Among uneven samples one sine disturbs the fit of another, so each is fitted to what the others leave.
fn refit(peaks: &mut Vec<Peak>, signal: &Signal, window: Window) {
    let since: Vec<f64> = signal.times.iter().map(|time| time - signal.start()).collect();
    let weights: Vec<f64> = since.iter().map(|since| window.weight(since / (signal.end() - signal.start()))).collect();
    let (mut left, mut sines) = (signal.values.clone(), vec![Complex64::ZERO; peaks.len()]);
    for at in (0..peaks.len()).chain(0..peaks.len()) {
        let waves: Vec<(f64, f64)> = since.iter().map(|since| (TAU * peaks[at].frequency * since).sin_cos()).collect();
        let rows = waves.iter().zip(&left).zip(&weights);
        let rows = rows.map(|(((sine, cosine), value), weight)| ([1.0, *sine, *cosine], *value, *weight));
        let Some([_, by_sine, by_cosine]) = fit(rows) else { continue };
        left.iter_mut().zip(waves).for_each(|(value, (sine, cosine))| *value -= by_sine * sine + by_cosine * cosine);
        sines[at] += Complex64::new(by_sine, by_cosine);
        peaks[at].amplitude = sines[at].norm();
    }
    peaks.sort_by(|a, b| b.amplitude.total_cmp(&a.amplitude));
    let least = peaks.first().map_or(0.0, |largest| SMALLEST_PEAK * largest.amplitude);
    peaks.retain(|peak| peak.amplitude > least);
}
