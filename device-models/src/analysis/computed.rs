//! Traces worked out from others. A gap stays a gap.

use std::f64::consts::TAU;

use crate::capture::{Samples, bit_of};

/// At the times of `minuend`.
pub fn difference(minuend: &Samples, subtrahend: &Samples) -> Samples {
    minuend.iter().map(|(time, value)| (time, value - subtrahend.value_at(time).unwrap_or(f64::NAN))).collect()
}

/// Per second, midway between each two samples.
pub fn derivative(samples: &Samples) -> Samples {
    let pairs = samples.iter().zip(samples.iter().skip(1));
    let slope = |((start, from), (end, to)): ((f64, f64), (f64, f64))| {
        (end > start || (from + to).is_nan()).then(|| (start.midpoint(end), (to - from) / (end - start)))
    };
    pairs.filter_map(slope).collect()
}

/// A first-order filter with its corner at `corner` Hz, exact for straight lines between uneven samples.
pub fn low_pass(samples: &Samples, corner: f64) -> Samples {
    let (mut last, mut output) = ((0.0, f64::NAN), f64::NAN);
    let filter = |(time, value): (f64, f64)| {
        let (before, earlier) = std::mem::replace(&mut last, (time, value));
        let elapsed = TAU * corner * (time - before);
        if (earlier + value).is_nan() {
            output = value;
        } else if elapsed > 0.0 {
            let faded = -(-elapsed).exp_m1();
            output += faded * (earlier - output) + (value - earlier) * (1.0 - faded / elapsed);
        }
        (time, output)
    };
    samples.iter().map(filter).collect()
}

/// One bit of a status word, with only the samples on either side of each change.
pub fn bit(word: &Samples, bit: u8) -> Samples {
    let state = |index: usize| bit_of(word.get(index).1, bit).to_bits();
    let is_edge =
        |at: &usize| *at == 0 || at + 1 == word.len() || state(at - 1) != state(*at) || state(at + 1) != state(*at);
    (0..word.len()).filter(is_edge).map(|at| (word.get(at).0, f64::from_bits(state(at)))).collect()
}
