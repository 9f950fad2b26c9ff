//! Traces worked out from others. A gap stays a gap.

use std::f64::consts::TAU;

use crate::capture::{Samples, Trace, bit_of};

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

/// Only the samples on either side of each change.
fn edges(samples: &Samples, state: impl Fn(f64) -> f64) -> Samples {
    let bits = |index: usize| state(samples.get(index).1).to_bits();
    let is_edge =
        |at: &usize| *at == 0 || at + 1 == samples.len() || bits(at - 1) != bits(*at) || bits(at + 1) != bits(*at);
    (0..samples.len()).filter(is_edge).map(|at| (samples.get(at).0, f64::from_bits(bits(at)))).collect()
}

/// Those named bits of a status word that are set at some time, each as 0 or 1.
pub fn lanes(word: &Trace) -> Vec<(String, Samples)> {
    let changes = if word.bits.is_empty() { Samples::default() } else { edges(&word.samples, |value| value) };
    let lanes =
        word.bits.iter().map(|(bit, name)| (format!("{bit} {name}"), edges(&changes, |value| bit_of(value, *bit))));
    lanes.filter(|(_, lane)| lane.iter().any(|(_, state)| state == 1.0)).collect()
}
