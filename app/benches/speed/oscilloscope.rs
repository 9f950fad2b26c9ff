//! Pans and zooms through 8 channels of 10 million samples.

use device_models::capture::{Capture, Trace};
use egui::vec2;

use crate::Outcome;
use crate::desk::Desk;
use crate::figure::{Figure, Goal, Times};
use crate::headless::Headless;

const CHANNELS: u32 = 8;
const SAMPLES: u32 = 10_000_000;
const INTERVAL: f64 = 250e-6;
const PASSES: usize = 300;

fn trace(channel: u32) -> Trace {
    let sample = |at: u32| {
        let noise = f64::from(at.wrapping_mul(2_654_435_761).rotate_left(channel)) / f64::from(u32::MAX);
        let wave = (f64::from(at) * 1e-5 * f64::from(channel + 1)).sin();
        ((f64::from(at) + 0.3 * noise) * INTERVAL, 3.0 * f64::from(channel) + wave + 0.1 * noise)
    };
    Trace { name: format!("channel {channel}"), samples: (0..SAMPLES).map(sample).collect(), ..Trace::default() }
}

pub fn measure() -> Outcome<Vec<Figure>> {
    let capture = Capture { traces: (0..CHANNELS).map(trace).collect(), ..Capture::default() };
    let bytes = capture.traces.iter().map(|trace| trace.samples.bytes()).sum::<usize>() as f64;
    let desk = Desk::new()?;
    let mut screen = Headless::new(desk.connector());
    screen.window.show_capture(capture);
    // Fonts are loaded, and the statistics get under way.
    (0..5).for_each(|_| _ = screen.scroll(vec2(0.0, 0.0)));
    let before = screen.words();
    let times = Times::of(PASSES, |at| Ok(screen.scroll(vec2(if at % 40 < 20 { 4.0 } else { -4.0 }, 6.0))))?;
    // More than the read-out at the pointer: the time axis too.
    if screen.words().iter().filter(|text| !before.contains(text)).count() < 4 {
        return Err("the plot did not zoom".into());
    }
    let spread = format!("the median of {times}; 95 % take under {:.2} ms", times.percentile(95));
    let (each, total) = (bytes / f64::from(CHANNELS * SAMPLES), format!("{:.0} MB in all", bytes / 1e6));
    Ok(vec![
        Figure::new("A pass with 8 channels of 10 million samples", times.median(), "ms", Goal::Under(4.0), spread),
        Figure::new("A sample with its time", each, "bytes", Goal::Under(12.0), total),
    ])
}
