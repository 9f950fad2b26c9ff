//! What an upgrade tells whoever draws it.

use std::path::PathBuf;
use std::time::Duration;

use serde::Serialize;
use transports::Clock;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Step {
    Check,
    BackUp,
    Synchronise,
    Load,
    Restart,
    Restore,
}

impl Step {
    pub const ALL: [Self; 6] = [Self::Check, Self::BackUp, Self::Synchronise, Self::Load, Self::Restart, Self::Restore];

    pub fn title(self) -> &'static str {
        match self {
            Self::Check => "Check the image and the device",
            Self::BackUp => "Back up the settings",
            Self::Synchronise => "Synchronise with the bootloader",
            Self::Load => "Erase, program and verify",
            Self::Restart => "Restart",
            Self::Restore => "Compare and restore the settings",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    Erasing,
    Programming,
    Verifying,
}

/// In bytes of the image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Progress {
    pub activity: Activity,
    pub done: usize,
    pub total: usize,
    pub elapsed: Duration,
}

impl Progress {
    /// Bytes per second, once there is enough to go by.
    pub fn rate(&self) -> Option<f64> {
        const LEAST: Duration = Duration::from_millis(200);
        (self.done > 0 && self.elapsed >= LEAST).then(|| self.done as f64 / self.elapsed.as_secs_f64())
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.rate().map(|rate| Duration::from_secs_f64(self.total.saturating_sub(self.done) as f64 / rate))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// It has begun. One that does not apply is never announced.
    Step(Step),
    BackedUp(PathBuf),
    /// The bootloader does not answer; the upgrade waits while the user switches the device off and on.
    PowerCycleNeeded,
    Progress(Progress),
}

/// Times one activity.
pub(super) struct Meter<'a> {
    tell: &'a dyn Fn(Event),
    clock: &'a Clock,
    start: Duration,
    activity: Activity,
    total: usize,
}

impl<'a> Meter<'a> {
    pub fn start(activity: Activity, total: usize, clock: &'a Clock, tell: &'a dyn Fn(Event)) -> Self {
        let meter = Self { tell, clock, start: clock.now(), activity, total };
        meter.show(0);
        meter
    }

    pub fn show(&self, done: usize) {
        let elapsed = self.clock.now().saturating_sub(self.start);
        (self.tell)(Event::Progress(Progress { activity: self.activity, done, total: self.total, elapsed }));
    }
}
