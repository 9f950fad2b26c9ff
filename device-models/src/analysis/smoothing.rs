//! Taking noise off a signal without flattening its peaks.

use super::signal::{Signal, fit};

/// Each point is put on the parabola that best fits the samples within `reach` seconds of it.
pub(super) fn smoothed(signal: &Signal, reach: f64) -> Signal {
    let (bins, counts) = signal.binned(reach / 16.0);
    let value = |(time, own): (f64, f64)| {
        let near = bins.before(time - reach)..bins.before(time + reach);
        let row = |at: usize| {
            let x = (bins.times[at] - time) / reach;
            ([1.0, x, x * x], bins.values[at], counts[at])
        };
        fit(near.map(row)).map_or(own, |[level, ..]| level)
    };
    Signal { values: bins.points().map(value).collect(), times: bins.times.clone() }
}

/// The share of the noise that [`smoothed`] leaves.
pub(super) fn noise_left(signal: &Signal, reach: f64) -> f64 {
    (2.25 * signal.usual_interval() / (2.0 * reach)).sqrt().min(1.0)
}
