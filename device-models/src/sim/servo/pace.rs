//! Brings a simulated drive up to the clock whenever someone looks at it, so it needs no thread.

use std::time::Duration;

const STEP_MICROS: u128 = 250;
/// In seconds.
pub const STEP: f64 = STEP_MICROS as f64 * 1e-6;
/// The most work for one look. An axis that is still restless after it loses the rest of the pause.
const MOST_STEPS: u32 = 40_000;

pub fn steps_in(time: Duration) -> u64 {
    (time.as_micros() / STEP_MICROS) as u64
}

pub trait Stepped {
    /// The number of the last step, counted from the clock's start.
    fn tick(&mut self) -> &mut u64;

    fn step(&mut self);

    /// How many of the coming steps will bring nothing new.
    fn steady_steps(&self) -> u64;

    fn skip(&mut self, steps: u64);
}

pub fn catch_up(drive: &mut impl Stepped, now: Duration) {
    let due = steps_in(now);
    for _ in 0..MOST_STEPS {
        if *drive.tick() >= due {
            return;
        }
        *drive.tick() += 1;
        drive.step();
        // The last step is always taken, so that whatever timed out meanwhile is noticed.
        let steady = drive.steady_steps().min((due - *drive.tick()).saturating_sub(1));
        if steady > 0 {
            drive.skip(steady);
            *drive.tick() += steady;
        }
    }
    *drive.tick() = due;
}
