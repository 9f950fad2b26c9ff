//! A run of samples, packed to ten bytes each, with the extremes that thinning needs.

/// Samples to a block, from the finest level to the whole chunk.
pub(super) const BLOCKS: [usize; 3] = [32, 256, 2048];
pub(super) const FULL: usize = BLOCKS[2];

/// Nanoseconds, and a value that is NaN for a gap.
pub(super) type Stamped = (i64, f64);

/// The top 48 bits of a float: exact for every 32-bit integer and float, and 11 digits of anything else.
fn pack(value: f64) -> [u8; 6] {
    let [_, _, top @ ..] = (value.to_bits() + 0x8000).to_le_bytes();
    top
}

fn unpack([a, b, c, d, e, f]: [u8; 6]) -> f64 {
    f64::from_le_bytes([0, 0, a, b, c, d, e, f])
}

/// The value as a chunk will keep it. What is not finite becomes a gap.
pub(super) fn as_kept(value: f64) -> f64 {
    if value.abs() < 1e300 { unpack(pack(value)) } else { f64::NAN }
}

/// What a block of samples looks like from afar. Its times are in the chunk's ticks.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    pub first: u32,
    pub last: u32,
    pub low: f64,
    pub high: f64,
    pub low_at: u32,
    pub high_at: u32,
    pub has_gap: bool,
}

impl Extent {
    fn of(tick: u32, value: f64) -> Self {
        let (low, high) = if value.is_nan() { (f64::INFINITY, f64::NEG_INFINITY) } else { (value, value) };
        Self { first: tick, last: tick, low, high, low_at: tick, high_at: tick, has_gap: value.is_nan() }
    }

    fn then(mut self, next: Self) -> Self {
        if next.low < self.low {
            (self.low, self.low_at) = (next.low, next.low_at);
        }
        if next.high > self.high {
            (self.high, self.high_at) = (next.high, next.high_at);
        }
        Self { last: next.last, has_gap: self.has_gap || next.has_gap, ..self }
    }
}

#[derive(Debug)]
pub(super) struct Chunk {
    start: i64,
    /// A power of ten, so that round times stay round.
    nanoseconds_per_tick: i64,
    ticks: Box<[u32]>,
    values: Box<[[u8; 6]]>,
    /// One list for each of [`BLOCKS`].
    pub levels: [Box<[Extent]>; 3],
}

impl Chunk {
    /// From [`FULL`] samples in order of time.
    pub fn seal(samples: &[Stamped]) -> Self {
        let (start, end) = (samples[0].0, samples[FULL - 1].0);
        let mut nanoseconds_per_tick = 1;
        while (end - start) / nanoseconds_per_tick > i64::from(u32::MAX) {
            nanoseconds_per_tick *= 10;
        }
        let ticks: Box<[u32]> =
            samples.iter().map(|(time, _)| ((time - start) / nanoseconds_per_tick) as u32).collect();
        let singles: Vec<_> = ticks.iter().zip(samples).map(|(tick, (_, value))| Extent::of(*tick, *value)).collect();
        let fold = |parts: &[Extent], count: usize| -> Box<[Extent]> {
            parts.chunks(count).map(|block| block[1..].iter().copied().fold(block[0], Extent::then)).collect()
        };
        let fine = fold(&singles, BLOCKS[0]);
        let coarse = fold(&fine, BLOCKS[1] / BLOCKS[0]);
        let whole = fold(&coarse, BLOCKS[2] / BLOCKS[1]);
        let values = samples.iter().map(|(_, value)| pack(*value)).collect();
        Self { start, nanoseconds_per_tick, ticks, values, levels: [fine, coarse, whole] }
    }

    pub fn time_of(&self, tick: u32) -> i64 {
        self.start + i64::from(tick) * self.nanoseconds_per_tick
    }

    pub fn get(&self, index: usize) -> Stamped {
        (self.time_of(self.ticks[index]), unpack(self.values[index]))
    }

    pub fn bytes(&self) -> usize {
        let extents: usize = self.levels.iter().map(|level| size_of_val(&**level)).sum();
        size_of::<Self>() + size_of_val(&*self.ticks) + size_of_val(&*self.values) + extents
    }
}
