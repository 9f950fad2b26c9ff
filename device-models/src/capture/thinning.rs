//! Fewer points that draw the same picture: the lowest and highest sample of each column of pixels.

use std::ops::{Range, RangeInclusive};

use super::Samples;
use super::chunk::{BLOCKS, Chunk, FULL, Stamped};

const NO_LOW: Stamped = (0, f64::INFINITY);
const NO_HIGH: Stamped = (0, f64::NEG_INFINITY);

struct Columns<'a> {
    samples: &'a Samples,
    /// In nanoseconds. Columns lie on a grid that is fixed in time, so that panning does not make them flicker.
    width: i64,
    /// Where the open column ends.
    end: i64,
    low: Stamped,
    high: Stamped,
    has_gap: bool,
    points: Vec<[f64; 2]>,
}

impl Columns<'_> {
    fn enter(&mut self, stamp: i64) {
        if stamp >= self.end {
            self.close();
            self.end = (stamp.div_euclid(self.width) + 1).saturating_mul(self.width);
        }
    }

    fn widen(&mut self, low: Stamped, high: Stamped) {
        if low.1 < self.low.1 {
            self.low = low;
        }
        if high.1 > self.high.1 {
            self.high = high;
        }
    }

    fn take(&mut self, sample: Stamped) {
        self.enter(sample.0);
        self.has_gap |= sample.1.is_nan();
        self.widen(sample, sample);
    }

    /// A column with a gap in it is joined to neither neighbour.
    fn close(&mut self) {
        let (low, high) = (std::mem::replace(&mut self.low, NO_LOW), std::mem::replace(&mut self.high, NO_HIGH));
        self.break_at_gap();
        if low.1 <= high.1 {
            let (first, second) = if low.0 <= high.0 { (low, high) } else { (high, low) };
            self.points.push([self.samples.seconds_of(first.0), first.1]);
            if second != first {
                self.points.push([self.samples.seconds_of(second.0), second.1]);
            }
        }
        self.break_at_gap();
        self.has_gap = false;
    }

    fn break_at_gap(&mut self) {
        if let Some(&[time, value]) = self.points.last().filter(|_| self.has_gap)
            && !value.is_nan()
        {
            self.points.push([time, f64::NAN]);
        }
    }

    /// Takes whole each block that is no wider than two columns, and looks inside the others.
    fn take_blocks(&mut self, chunk: &Chunk, level: usize, wanted: Range<usize>) {
        let size = BLOCKS[level];
        for block in wanted.start / size..wanted.end.div_ceil(size) {
            let part = wanted.start.max(block * size)..wanted.end.min((block + 1) * size);
            let extent = &chunk.levels[level][block];
            let first = chunk.time_of(extent.first);
            if part.len() == size && chunk.time_of(extent.last) - first <= self.width.saturating_mul(2) {
                self.enter(first);
                self.has_gap |= extent.has_gap;
                self.widen((chunk.time_of(extent.low_at), extent.low), (chunk.time_of(extent.high_at), extent.high));
            } else if level > 0 {
                self.take_blocks(chunk, level - 1, part);
            } else {
                part.for_each(|index| self.take(chunk.get(index)));
            }
        }
    }
}

impl Samples {
    /// Real samples as time and value, about two for each of `columns`, and one more beyond each edge.
    /// A NaN value says that the line must break there.
    pub fn thinned(&self, times: RangeInclusive<f64>, columns: usize) -> Vec<[f64; 2]> {
        let width = ((times.end() - times.start()) * 1e9 / columns.max(1) as f64) as i64;
        let inside = self.indices(times);
        let point = |index| <[f64; 2]>::from(self.get(index));
        let before = inside.start.checked_sub(1).map(point);
        let after = (inside.end < self.len()).then(|| point(inside.end));
        if inside.len() <= 2 * columns {
            return before.into_iter().chain(inside.map(point)).chain(after).collect();
        }
        let mut points = self.by_columns(inside, width, Vec::from_iter(before));
        points.extend(after);
        points
    }

    /// The lowest and the highest value within these times.
    pub fn extremes(&self, times: RangeInclusive<f64>) -> Option<RangeInclusive<f64>> {
        let points = self.by_columns(self.indices(times), i64::MAX, Vec::new());
        let values = points.iter().map(|[_, value]| *value).filter(|value| !value.is_nan());
        Some(values.clone().reduce(f64::min)?..=values.reduce(f64::max)?)
    }

    fn by_columns(&self, indices: Range<usize>, width: i64, points: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
        let (width, end) = (width.max(1), i64::MIN);
        let mut columns = Columns { samples: self, width, end, low: NO_LOW, high: NO_HIGH, has_gap: false, points };
        let (start, end) = (indices.start + self.dropped, indices.end + self.dropped);
        for at in start / FULL..end.div_ceil(FULL) {
            let part = start.saturating_sub(at * FULL)..(end - at * FULL).min(FULL);
            match self.chunks.get(at) {
                Some(chunk) => columns.take_blocks(chunk, BLOCKS.len() - 1, part),
                None => self.tail[part].iter().for_each(|sample| columns.take(*sample)),
            }
        }
        columns.close();
        columns.points
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::capture::ALL_TIME;

    const COUNT: usize = 300_000;

    fn time(at: usize) -> f64 {
        (at * 1000 + at % 7 * 100) as f64 / 1e6
    }

    fn ripple_but(odd: impl Fn(usize) -> Option<f64>) -> Samples {
        (0..COUNT).map(|at| (time(at), odd(at).unwrap_or((at as f64 * 0.37).sin()))).collect()
    }

    /// From a few samples to far more than all, with `centre` anywhere in view.
    fn zooms(centre: f64) -> impl Iterator<Item = RangeInclusive<f64>> {
        let widths = (0..36).map(|step| 0.004 * 1.5f64.powi(step));
        widths
            .flat_map(move |width| [0.01, 0.5, 0.99].map(|left| centre - left * width..=centre + (1.0 - left) * width))
    }

    #[test]
    fn a_spike_of_one_sample_survives_every_zoom() {
        for (spike, height) in [(0, 9.0), (2047, -9.0), (2048, 9.0), (123_457, -9.0), (COUNT - 1, 9.0)] {
            let samples = ripple_but(|at| (at == spike).then_some(height));
            for times in zooms(time(spike)) {
                let points = samples.thinned(times.clone(), 500);
                assert!(points.contains(&[time(spike), height]), "{spike} in {times:?}");
                assert!(points.len() <= 1010 && points.is_sorted_by_key(|[time, _]| *time), "{times:?}");
            }
            let extremes = samples.extremes(ALL_TIME).unwrap();
            assert_eq!(if height > 0.0 { *extremes.end() } else { *extremes.start() }, height);
        }
    }

    #[test]
    fn no_line_crosses_a_gap_at_any_zoom() {
        let gap = time(100_001);
        let samples = ripple_but(|at| (at == 100_001).then_some(f64::NAN));
        for times in zooms(gap) {
            let points = samples.thinned(times.clone(), 500);
            let column = (times.end() - times.start()) / 500.0;
            let bridges = |pair: &[[f64; 2]]| {
                let is_line = !(pair[0][1] + pair[1][1]).is_nan() && pair[1][0] - pair[0][0] > 2.0 * column;
                is_line && pair[0][0] < gap && gap < pair[1][0]
            };
            assert!(points.iter().any(|[_, value]| value.is_nan()) && !points.windows(2).any(bridges), "{times:?}");
        }
    }
}
