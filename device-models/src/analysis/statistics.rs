//! The figures between two cursors.

use std::ops::RangeInclusive;

use crate::capture::Samples;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Statistics {
    pub minimum: f64,
    pub maximum: f64,
    pub mean: f64,
    pub rms: f64,
    /// In Hz, where there is at least one whole period and the periods agree.
    pub frequency: Option<f64>,
}

impl Statistics {
    pub fn peak_to_peak(&self) -> f64 {
        self.maximum - self.minimum
    }
}

/// Mean and RMS are over time, so that crowded samples do not count for more. Gaps are left out.
pub fn statistics(samples: &Samples, times: RangeInclusive<f64>) -> Option<Statistics> {
    let (minimum, maximum) = samples.extremes(times.clone())?.into_inner();
    let (middle, margin) = (minimum.midpoint(maximum), 0.2 * (maximum - minimum));
    let (mut duration, mut sum, mut squares) = (0.0, 0.0, 0.0);
    let (mut was_low, mut crossed, mut last_rise, mut periods) = (false, 0.0, None, Vec::new());
    let mut last = (0.0, f64::NAN);
    for (time, value) in samples.between(times) {
        let (before, earlier) = std::mem::replace(&mut last, (time, value));
        if (value + earlier).is_nan() {
            (was_low, last_rise) = (value < middle - margin, None);
            continue;
        }
        let width = time - before;
        duration += width;
        sum += width * value.midpoint(earlier);
        squares += width * (value * value).midpoint(earlier * earlier);
        if earlier < middle && value >= middle {
            crossed = before + width * (middle - earlier) / (value - earlier);
        }
        if was_low && value > middle + margin {
            periods.extend(last_rise.replace(crossed).map(|last| crossed - last));
        }
        was_low = value < middle - margin || (was_low && value <= middle + margin);
    }
    let period = super::signal::mean(&periods);
    let agree = periods.iter().filter(|own| (*own - period).abs() < 0.3 * period).count() as f64;
    let frequency = (agree > 0.8 * periods.len() as f64).then(|| 1.0 / period);
    let (mean, rms) =
        if duration > 0.0 { (sum / duration, (squares / duration).sqrt()) } else { (middle, middle.abs()) };
    Some(Statistics { minimum, maximum, mean, rms, frequency })
}
