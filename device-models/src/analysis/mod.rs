//! What an engineer would otherwise work out by hand from a capture.
//! An `Err` is a sentence that says why the samples do not give the figure.

mod bode;
mod computed;
mod resample;
mod signal;
mod smoothing;
mod spectrum;
mod statistics;
mod step;
mod step_bounds;

pub use bode::{Bode, BodePoint, TRUSTED_COHERENCE, bode};
pub use computed::{derivative, difference, lanes, low_pass};
pub use spectrum::{Peak, Spectrum, Window, spectrum};
pub use statistics::{Statistics, statistics};
pub use step::{SETTLING_BAND, StepFigures, step_figures};

/// A number with this many significant digits, and all of its whole part.
pub fn figure(number: f64, digits: i32) -> String {
    let size = if number == 0.0 { 0 } else { number.abs().log10().floor() as i32 };
    if !(-6..12).contains(&size) {
        return format!("{number:.*e}", (digits - 1).max(0) as usize);
    }
    let text = format!("{:.*}", (digits - 1 - size).max(0) as usize, number + 0.0);
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').to_owned() } else { text }
}

/// `250 µs`, `1.5 ms` or `12 s`.
pub fn time_text(seconds: f64) -> String {
    match seconds.abs() {
        size if size == 0.0 || size >= 0.99995 => format!("{} s", figure(seconds, 4)),
        size if size >= 0.000_999_95 => format!("{} ms", figure(seconds * 1e3, 4)),
        _ => format!("{} µs", figure(seconds * 1e6, 4)),
    }
}
