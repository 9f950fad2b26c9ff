//! Uneven samples onto an even grid, as a Fourier transform needs them.

use super::signal::Signal;

/// Times may lie off their grid by this share of an interval, as rounded ones do.
const EVEN_ENOUGH: f64 = 0.02;
const FEWEST_SAMPLES: usize = 16;
const MOST_SAMPLES: usize = 1 << 22;

#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    pub start: f64,
    pub interval: f64,
    pub count: usize,
}

impl Grid {
    /// As many points as the signal has samples.
    pub fn of(signal: &Signal) -> Result<Self, String> {
        match signal.len() {
            ..FEWEST_SAMPLES => {
                Err(format!("At least {FEWEST_SAMPLES} samples are needed. Capture more, or move the cursors apart."))
            }
            count if count > MOST_SAMPLES => {
                Err("At most 4 million samples can be used. Choose a shorter time.".to_owned())
            }
            count => Ok(Self {
                start: signal.start(),
                interval: (signal.end() - signal.start()) / (count - 1) as f64,
                count,
            }),
        }
    }

    fn time(&self, index: usize) -> f64 {
        self.start + index as f64 * self.interval
    }

    pub fn holds(&self, signal: &Signal) -> bool {
        let is_on = |(index, time): (usize, &f64)| (time - self.time(index)).abs() <= EVEN_ENOUGH * self.interval;
        signal.len() == self.count && signal.times.iter().enumerate().all(is_on)
    }

    pub fn note(&self) -> String {
        format!(
            "The samples are uneven, and were resampled to {} a second first.",
            super::figure(1.0 / self.interval, 4)
        )
    }

    /// By cubics, which keep amplitudes where straight lines would shave them.
    pub fn values_of(&self, signal: &Signal) -> Vec<f64> {
        if self.holds(signal) {
            return signal.values.clone();
        }
        // Two noisy samples close together would give a wild slope.
        let (Signal { times, values }, _) = signal.binned(0.25 * self.interval);
        let last = times.len() - 1;
        if last == 0 {
            return vec![values[0]; self.count];
        }
        let chord = |at: usize| (values[at + 1] - values[at]) / (times[at + 1] - times[at]);
        let slope = |at: usize| match at {
            0 => chord(0),
            _ if at == last => chord(last - 1),
            _ => {
                let (before, after) = (times[at] - times[at - 1], times[at + 1] - times[at]);
                (chord(at - 1) * after + chord(at) * before) / (before + after)
            }
        };
        let value = |index: usize| {
            let time = self.time(index);
            let at = times.partition_point(|own| *own <= time).clamp(1, last) - 1;
            let width = times[at + 1] - times[at];
            let x = ((time - times[at]) / width).clamp(0.0, 1.0);
            let bulge = (slope(at) - chord(at)) * (1.0 - x) - (slope(at + 1) - chord(at)) * x;
            let is_hole = width > 5.0 * self.interval;
            values[at] + width * x * (chord(at) + if is_hole { 0.0 } else { (1.0 - x) * bulge })
        };
        (0..self.count).map(value).collect()
    }
}
