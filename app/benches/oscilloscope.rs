//! Pans and zooms through 8 channels of 10 million samples. The goals: under 4 ms a pass, and 12 bytes a sample.

use std::hint::black_box;
use std::time::{Duration, Instant};

use device_models::Connector;
use device_models::capture::{Capture, Trace};
use device_models::folders::Folders;
use drivedeck::window::{Options, Window};
use eframe::App;
use egui::{Event, Modifiers, MouseWheelUnit, RawInput, Rect, TouchPhase, pos2, vec2};

const CHANNELS: u32 = 8;
const SAMPLES: u32 = 10_000_000;
const INTERVAL: f64 = 250e-6;
const PASSES: i32 = 300;

fn trace(channel: u32) -> Trace {
    let sample = |at: u32| {
        let noise = f64::from(at.wrapping_mul(2_654_435_761).rotate_left(channel)) / f64::from(u32::MAX);
        let wave = (f64::from(at) * 1e-5 * f64::from(channel + 1)).sin();
        ((f64::from(at) + 0.3 * noise) * INTERVAL, 3.0 * f64::from(channel) + wave + 0.1 * noise)
    };
    Trace { name: format!("channel {channel}"), samples: (0..SAMPLES).map(sample).collect(), ..Trace::default() }
}

fn report(what: &str, mut times: Vec<Duration>) {
    times.sort();
    let [median, slow] = [50, 95].map(|percent| times[times.len() * percent / 100].as_secs_f64() * 1e3);
    println!("{what}: median {median:.2} ms, 95 % under {slow:.2} ms");
}

fn timed<T>(work: impl FnOnce() -> T) -> Duration {
    let start = Instant::now();
    black_box(work());
    start.elapsed()
}

fn main() -> std::io::Result<()> {
    let capture = Capture { traces: (0..CHANNELS).map(trace).collect(), ..Capture::default() };
    let bytes: usize = capture.traces.iter().map(|trace| trace.samples.bytes()).sum();
    println!("memory: {:.2} bytes a sample", bytes as f64 / f64::from(CHANNELS * SAMPLES));
    let thin = |pass: i32| {
        let width = f64::from(SAMPLES) * INTERVAL * 0.97f64.powi(pass);
        let start = (f64::from(SAMPLES) * INTERVAL - width) * f64::from(pass % 7) / 7.0;
        timed(|| capture.traces.iter().map(|it| it.samples.thinned(start..=start + width, 1350)).collect::<Vec<_>>())
    };
    report("thinning alone", (0..PASSES).map(thin).collect());

    let (ctx, home) = (egui::Context::default(), tempfile::tempdir()?);
    let connector = Connector::new(Folders::inside(home.path()), transports::Clock::Real);
    let mut window = Window::new(&eframe::CreationContext::_new_kittest(ctx.clone()), connector, Options::default());
    window.show_capture(capture);
    let mut frame = eframe::Frame::_new_kittest();
    let mut pass = |delta| {
        let wheel = Event::MouseWheel {
            unit: MouseWheelUnit::Point,
            delta,
            phase: TouchPhase::Move,
            source: egui::MouseWheelSource::Trackpad,
            modifiers: Modifiers::NONE,
        };
        let screen_rect = Some(Rect::from_min_size(pos2(0.0, 0.0), vec2(1366.0, 768.0)));
        let input = RawInput {
            screen_rect,
            events: vec![Event::PointerMoved(pos2(700.0, 350.0)), wheel],
            ..RawInput::default()
        };
        timed(|| ctx.run_ui(input, |ui| window.ui(ui, &mut frame)).textures_delta.clear())
    };
    // Fonts are loaded, and the statistics get under way.
    for _ in 0..5 {
        pass(vec2(0.0, 0.0));
    }
    report("UI pass", (0..PASSES).map(|at| pass(vec2(if at % 40 < 20 { 4.0 } else { -4.0 }, 6.0))).collect());
    Ok(())
}
