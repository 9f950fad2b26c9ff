//! One result, and the timings that it is made from.

use std::fmt;
use std::time::{Duration, Instant};

use crate::Outcome;

#[derive(Clone, Copy)]
pub enum Goal {
    AtLeast(f64),
    AtMost(f64),
    Under(f64),
}

pub struct Figure {
    pub work: String,
    pub value: f64,
    pub unit: &'static str,
    pub goal: Goal,
    /// What it was worked out from, with the peer or the limit.
    pub beside: String,
}

impl Figure {
    pub fn new(work: impl Into<String>, value: f64, unit: &'static str, goal: Goal, beside: String) -> Self {
        Self { work: work.into(), value, unit, goal, beside }
    }

    pub fn holds(&self) -> bool {
        match self.goal {
            Goal::AtLeast(least) => self.value >= least,
            Goal::AtMost(most) => self.value <= most,
            Goal::Under(limit) => self.value < limit,
        }
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { work, value, unit, beside, .. } = self;
        let goal = match self.goal {
            Goal::AtLeast(least) => format!("at least {least}"),
            Goal::AtMost(most) => format!("at most {most}"),
            Goal::Under(limit) => format!("under {limit}"),
        };
        let verdict = if self.holds() { "met" } else { "MISSED" };
        let decimals = if value.fract() == 0.0 { 0 } else { 1 + usize::from(*value < 10.0) };
        write!(f, "  {verdict:<7}{work}: {value:.decimals$} {unit} (goal: {goal})\n{:9}{beside}", "")
    }
}

/// In milliseconds.
#[derive(Default)]
pub struct Times(Vec<f64>);

impl Times {
    pub fn of(runs: usize, mut run: impl FnMut(usize) -> Outcome<Duration>) -> Outcome<Self> {
        let mut times = Self::default();
        for at in 0..runs {
            times.add(run(at)?);
        }
        Ok(times)
    }

    pub fn add(&mut self, time: Duration) {
        let time = time.as_secs_f64() * 1e3;
        self.0.insert(self.0.partition_point(|other| *other < time), time);
    }

    pub fn percentile(&self, percent: usize) -> f64 {
        self.0[(self.0.len() * percent / 100).min(self.0.len() - 1)]
    }

    pub fn median(&self) -> f64 {
        self.percentile(50)
    }
}

/// The median, then the least and the greatest.
impl fmt::Display for Times {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [least, median, greatest] = [0, 50, 100].map(|percent| self.percentile(percent));
        let decimals = usize::from(median < 100.0) + usize::from(median < 10.0);
        write!(f, "{median:.decimals$} ms ({least:.decimals$} to {greatest:.decimals$})")
    }
}

pub fn timed<T>(work: impl FnOnce() -> T) -> (Duration, T) {
    let start = Instant::now();
    let result = std::hint::black_box(work());
    (start.elapsed(), result)
}
