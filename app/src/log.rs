//! Where tracing's events go: standard error, and the window's log.

use std::collections::VecDeque;
use std::fmt::Write;

use parking_lot::Mutex;
use tracing::Level;
use tracing_subscriber::filter::{EnvFilter, Targets};
use tracing_subscriber::layer::{Context, SubscriberExt};
use tracing_subscriber::util::SubscriberInitExt;
use tracing_subscriber::{Layer, fmt};

const FILTER_VARIABLE: &str = "DRIVEDECK_LOG";
const OUR_CRATES: [&str; 3] = ["drivedeck", "device_models", "transports"];
const MOST_LINES: usize = 2000;

#[derive(Clone)]
pub struct Line {
    pub time: jiff::ZonedDateTime,
    pub level: Level,
    pub text: String,
}

pub static LINES: Mutex<VecDeque<Line>> = Mutex::new(VecDeque::new());

struct Keeper;

impl<S: tracing::Subscriber> Layer<S> for Keeper {
    fn on_event(&self, event: &tracing::Event<'_>, _: Context<'_, S>) {
        let mut text = String::new();
        event.record(&mut |_: &tracing::field::Field, value: &dyn std::fmt::Debug| {
            write!(text, "{value:?}").ok();
        });
        let mut lines = LINES.lock();
        if lines.len() == MOST_LINES {
            lines.pop_front();
        }
        lines.push_back(Line { time: jiff::ZonedDateTime::now(), level: *event.metadata().level(), text });
    }
}

/// `verbosity` counts the `-v` options. Commands print their own warnings, so the default is errors only.
pub fn start(verbosity: u8, keep_for_window: bool) {
    let level = ["error", "info", "debug", "trace"][usize::from(verbosity.min(3))];
    let ours = || EnvFilter::new(OUR_CRATES.map(|name| format!("{name}={level}")).join(","));
    let filter = EnvFilter::try_from_env(FILTER_VARIABLE).unwrap_or_else(|_| ours());
    let printed = fmt::layer().with_writer(std::io::stderr).with_ansi(false).with_target(false).with_filter(filter);
    let kept = Keeper.with_filter(Targets::new().with_targets(OUR_CRATES.map(|name| (name, Level::INFO))));
    tracing_subscriber::registry().with(printed).with(keep_for_window.then_some(kept)).try_init().ok();
}
