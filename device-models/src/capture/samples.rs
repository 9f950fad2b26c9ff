//! One channel's samples, each with its own time.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use super::chunk::{Chunk, FULL, Stamped, as_kept};

/// Every time, as a range of seconds.
pub const ALL_TIME: RangeInclusive<f64> = f64::NEG_INFINITY..=f64::INFINITY;
/// Times beyond this many seconds, some 126 years, do not fit.
pub(super) const FARTHEST_TIME: f64 = 4e9;

/// Times are seconds and never go back. A NaN value marks a gap. A clone shares nearly all its memory.
#[derive(Clone, Debug, Default)]
pub struct Samples {
    pub(super) chunks: Vec<Arc<Chunk>>,
    /// Too few to fill a chunk yet.
    pub(super) tail: Vec<Stamped>,
    /// How many at the front have been dropped.
    pub(super) dropped: usize,
    /// The stamp that counts as time 0.
    origin: i64,
}

fn nanoseconds(seconds: f64) -> i64 {
    (seconds.clamp(-FARTHEST_TIME, FARTHEST_TIME) * 1e9).round() as i64
}

impl Samples {
    pub fn len(&self) -> usize {
        self.chunks.len() * FULL + self.tail.len() - self.dropped
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// A time before the last one counts as the last one.
    pub fn push(&mut self, time: f64, value: f64) {
        let last = self.len().checked_sub(1).map_or(i64::MIN, |last| self.stamped(last).0);
        self.tail.push((self.stamp_of(time).max(last), as_kept(value)));
        if self.tail.len() == FULL {
            self.chunks.push(Arc::new(Chunk::seal(&self.tail)));
            self.tail.clear();
        }
    }

    /// The time and value at an index below [`Self::len`].
    pub fn get(&self, index: usize) -> (f64, f64) {
        let (stamp, value) = self.stamped(index);
        (self.seconds_of(stamp), value)
    }

    pub fn last(&self) -> Option<(f64, f64)> {
        self.len().checked_sub(1).map(|last| self.get(last))
    }

    pub fn iter(&self) -> impl Iterator<Item = (f64, f64)> + Clone {
        self.between(ALL_TIME)
    }

    pub fn between(&self, times: RangeInclusive<f64>) -> impl Iterator<Item = (f64, f64)> + Clone {
        self.indices(times).map(|index| self.get(index))
    }

    pub fn indices(&self, times: RangeInclusive<f64>) -> Range<usize> {
        let start = self.count_before(self.stamp_of(*times.start()));
        start..self.count_before(self.stamp_of(*times.end()) + 1).max(start)
    }

    /// The first and the last time.
    pub fn span(&self) -> Option<RangeInclusive<f64>> {
        self.last().map(|(end, _)| self.get(0).0..=end)
    }

    /// Samples a second, gaps counted.
    pub fn rate(&self) -> Option<f64> {
        let (start, end) = self.span()?.into_inner();
        (end > start).then(|| (self.len() - 1) as f64 / (end - start))
    }

    /// The last value at or before `time`; none in a gap or outside the samples.
    pub fn held_at(&self, time: f64) -> Option<f64> {
        let index = self.indices(time..=time).end.checked_sub(1)?;
        Some(self.get(index).1).filter(|value| !value.is_nan() && self.span().is_some_and(|span| span.contains(&time)))
    }

    /// On the line between the two samples around `time`; none in a gap or outside the samples.
    pub fn value_at(&self, time: f64) -> Option<f64> {
        let around = self.indices(time..=time);
        let (start, from) = self.get(around.end.checked_sub(1)?);
        let value = if around.is_empty() {
            let (end, to) = (around.end < self.len()).then(|| self.get(around.end))?;
            from + (to - from) * (time - start) / (end - start)
        } else {
            from
        };
        Some(value).filter(|value| !value.is_nan())
    }

    /// Makes `time` the new time 0.
    pub fn move_origin(&mut self, time: f64) {
        self.origin += nanoseconds(time);
    }

    /// Drops the oldest samples until at most `count` are left.
    pub(super) fn keep_last(&mut self, count: usize) {
        self.dropped += self.len().saturating_sub(count);
        let whole = (self.dropped / FULL).min(self.chunks.len());
        self.chunks.drain(..whole);
        self.dropped -= whole * FULL;
    }

    /// The memory taken.
    pub fn bytes(&self) -> usize {
        let chunks: usize = self.chunks.iter().map(|chunk| chunk.bytes() + 3 * size_of::<usize>()).sum();
        chunks + self.tail.capacity() * size_of::<Stamped>()
    }

    pub(super) fn stamp_of(&self, time: f64) -> i64 {
        nanoseconds(time).saturating_add(self.origin)
    }

    pub(super) fn seconds_of(&self, stamp: i64) -> f64 {
        (stamp - self.origin) as f64 / 1e9
    }

    fn stamped(&self, index: usize) -> Stamped {
        let at = index + self.dropped;
        self.chunks.get(at / FULL).map_or_else(|| self.tail[at % FULL], |chunk| chunk.get(at % FULL))
    }

    fn count_before(&self, stamp: i64) -> usize {
        let (mut low, mut high) = (0, self.len());
        while low < high {
            let middle = low.midpoint(high);
            if self.stamped(middle).0 < stamp { low = middle + 1 } else { high = middle }
        }
        low
    }
}

impl FromIterator<(f64, f64)> for Samples {
    fn from_iter<I: IntoIterator<Item = (f64, f64)>>(points: I) -> Self {
        let mut samples = Self::default();
        points.into_iter().for_each(|(time, value)| samples.push(time, value));
        samples
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_32_bit_value_and_round_time_comes_back_in_under_12_bytes() {
        let values = [f64::from(u32::MAX), f64::from(i32::MIN), f64::from(0.1f32), -0.0, f64::from(f32::MAX)];
        let point = |at: usize| ((at * 250 + at % 3) as f64 / 1e6, values[at % values.len()]);
        let samples: Samples = (0..200_000).map(point).collect();
        assert!(samples.iter().eq((0..200_000).map(point)));
        assert!(samples.bytes() <= 12 * samples.len(), "{}", samples.bytes());
    }

    #[test]
    fn dropping_the_oldest_frees_their_memory() {
        let mut samples = Samples::default();
        for at in 0..100_000 {
            samples.push(f64::from(at), f64::from(at));
            samples.keep_last(10);
        }
        assert_eq!(samples.span(), Some(99_990.0..=99_999.0));
        assert!(samples.bytes() < 60_000);
    }

    #[test]
    fn there_is_no_value_in_a_gap_or_outside() {
        let samples: Samples = [(0.0, 0.0), (1.0, 10.0), (2.0, f64::NAN), (3.0, 5.0)].into_iter().collect();
        let found = [-1.0, 0.25, 1.0, 1.5, 2.5, 3.0, 3.5].map(|time| samples.value_at(time));
        assert_eq!(found, [None, Some(2.5), Some(10.0), None, None, Some(5.0), None]);
    }
}
