//! What the bench can do to the drive: the inputs of CN2 (chapter 6), and a shaft that will not turn.

use std::time::Duration;

use super::Microphase;
use crate::drivers::microphase::registers::mode;

const FOLLOWING_ALARM: u8 = 16;

pub const START: &str = "Start input";
pub const SELECT: &str = "Select input";
pub const BLOCKED: &str = "Shaft blocked";
/// Each with its bit in `digital_inputs`. The latch input, bit 0, is a push button.
pub const INPUTS: [(&str, u8); 11] = [
    (START, 1),
    (SELECT, 5),
    ("Negative limit switch", 8),
    ("Positive limit switch", 9),
    ("Home switch", 10),
    ("Input at pin 2", 2),
    ("Input at pin 3", 3),
    ("Input at pin 4", 4),
    ("Input at pin 6", 6),
    ("Input at pin 7", 7),
    ("Input at pin 10", 11),
];

impl Microphase {
    pub(super) fn inputs(&self) -> u32 {
        INPUTS.into_iter().map(|(name, bit)| u32::from(self.is_on(name)) << bit).sum::<u32>() | self.switches_reached()
    }

    pub(super) fn is_stalled(&self) -> bool {
        self.is_on(BLOCKED) || self.load > 100.0
    }

    /// The shaft stands for `time`, while its reference runs away at the speed of the move.
    pub(super) fn fall_behind(&mut self, time: Duration, move_speed: f64) {
        self.run.axis.velocity = 0.0;
        let (speed, distance) = match self.run.destination {
            Some(position) => (move_speed, (position - self.run.axis.position).abs()),
            None if self.may_move() && self.mode() == mode::VELOCITY => {
                (self.set_point("target_velocity").abs(), f64::INFINITY)
            }
            None => (0.0, 0.0),
        };
        self.run.stalled_for = if speed > 0.0 { self.run.stalled_for + time } else { Duration::ZERO };
        let (window, patience) = ("following_error_window", "following_error_time_out");
        let overdue = self.run.stalled_for.as_secs_f64() - self.memory.number(patience) / 1000.0;
        let window = self.memory.number(window);
        if window <= f64::from(i32::MAX) && (speed * overdue).min(distance) > window {
            self.raise(FOLLOWING_ALARM);
        }
    }
}
