//! Samples unpacked for arithmetic.

use std::ops::{Range, RangeInclusive};

use crate::capture::Samples;

/// Values with no gap, at times that rise.
#[derive(Clone, Debug, Default)]
pub(super) struct Signal {
    pub times: Vec<f64>,
    pub values: Vec<f64>,
}

pub(super) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// 0 if there are none.
pub(super) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}

/// The highest less the lowest.
pub(super) fn spread(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::MIN, f64::max) - values.iter().copied().fold(f64::MAX, f64::min)
}

/// Solves three linear equations by Cramer's rule; none if they do not fix the answer.
fn solve(matrix: [[f64; 3]; 3], right: [f64; 3]) -> Option<[f64; 3]> {
    let determinant = |[a, b, c]: [[f64; 3]; 3]| {
        a[0] * (b[1] * c[2] - b[2] * c[1]) - a[1] * (b[0] * c[2] - b[2] * c[0]) + a[2] * (b[0] * c[1] - b[1] * c[0])
    };
    let whole = determinant(matrix);
    let unknown = |column: usize| {
        let mut replaced = matrix;
        (0..3).for_each(|row| replaced[row][column] = right[row]);
        determinant(replaced) / whole
    };
    (whole.abs() > 1e-9 * (matrix[0][0] * matrix[1][1] * matrix[2][2]).abs()).then(|| std::array::from_fn(unknown))
}

/// The factors of three terms that best give the values, by least squares. A row is terms, value and weight.
pub(super) fn fit(rows: impl IntoIterator<Item = ([f64; 3], f64, f64)>) -> Option<[f64; 3]> {
    let (mut matrix, mut right) = ([[0.0; 3]; 3], [0.0; 3]);
    for (terms, value, weight) in rows {
        for (row, term) in terms.iter().enumerate() {
            right[row] += weight * term * value;
            matrix[row].iter_mut().zip(terms).for_each(|(sum, other)| *sum += weight * term * other);
        }
    }
    solve(matrix, right)
}

impl Signal {
    /// The longest stretch with no gap within these times, and a note if that is not all of them.
    pub fn unbroken(samples: &Samples, times: RangeInclusive<f64>) -> (Self, Option<String>) {
        let (mut longest, mut open, mut count) = (Self::default(), Self::default(), 0);
        for (time, value) in samples.between(times).chain([(0.0, f64::NAN)]) {
            if value.is_nan() {
                count += usize::from(open.len() > 0);
                let closed = std::mem::take(&mut open);
                longest = if closed.len() > longest.len() { closed } else { longest };
            } else if open.times.last() != Some(&time) {
                open.push(time, value);
            }
        }
        let note = (count > 1).then(|| {
            let [start, end] = [longest.start(), longest.end()].map(super::time_text);
            format!("There are gaps, so the longest stretch without one was used: {start} to {end}.")
        });
        (longest, note)
    }

    pub fn push(&mut self, time: f64, value: f64) {
        self.times.push(time);
        self.values.push(value);
    }

    pub fn len(&self) -> usize {
        self.times.len()
    }

    pub fn start(&self) -> f64 {
        self.times[0]
    }

    pub fn end(&self) -> f64 {
        self.times[self.len() - 1]
    }

    pub fn points(&self) -> impl DoubleEndedIterator<Item = (f64, f64)> + ExactSizeIterator + Clone {
        self.times.iter().copied().zip(self.values.iter().copied())
    }

    /// How many samples come before `time`.
    pub fn before(&self, time: f64) -> usize {
        self.times.partition_point(|own| *own < time)
    }

    pub fn part(&self, indices: Range<usize>) -> Self {
        Self { times: self.times[indices.clone()].to_vec(), values: self.values[indices].to_vec() }
    }

    pub fn usual_interval(&self) -> f64 {
        median(self.times.windows(2).map(|pair| pair[1] - pair[0]))
    }

    /// When the line from sample `index` to the next passes `level`.
    pub fn passing(&self, index: usize, level: f64) -> f64 {
        let (from, to) = (self.values[index], self.values[index + 1]);
        let share = if from == to { 0.0 } else { ((level - from) / (to - from)).clamp(0.0, 1.0) };
        self.times[index] + share * (self.times[index + 1] - self.times[index])
    }

    /// The noise's standard deviation, from how far samples lie off the line between their neighbours.
    pub fn noise(&self) -> f64 {
        const MEDIAN_OF_NORMAL: f64 = 0.6745;
        let off = |(t, v): (&[f64], &[f64])| {
            let share = (t[1] - t[0]) / (t[2] - t[0]);
            (v[1] - v[0] - share * (v[2] - v[0])).abs() / (1.0 + share.powi(2) + (1.0 - share).powi(2)).sqrt()
        };
        median(self.times.windows(3).zip(self.values.windows(3)).map(off)) / MEDIAN_OF_NORMAL
    }

    /// The mean time and value of each run of samples within `width` of its first, and how many each has.
    pub fn binned(&self, width: f64) -> (Self, Vec<f64>) {
        let (mut bins, mut counts, mut start) = (Self::default(), Vec::new(), 0);
        while start < self.len() {
            let count = self.times[start..].iter().take_while(|time| **time - self.times[start] <= width).count();
            bins.push(mean(&self.times[start..start + count]), mean(&self.values[start..start + count]));
            counts.push(count as f64);
            start += count;
        }
        (bins, counts)
    }
}
