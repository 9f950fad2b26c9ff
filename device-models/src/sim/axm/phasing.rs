//! The encoder phasing routine (3.8.1): the field turns in open loop until the shaft reaches the index.

use std::f64::consts::TAU;

use crate::sim::servo::{Demand, STEP};

const ALIGNING_STEPS: u64 = 800;
/// Electrical, in rad/s.
const FIELD_SPEED: f64 = 2.0 * TAU;

/// The values of TEST_ERR.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Verdict {
    Ok = 0,
    Blocked = 1,
    WrongDirection = 2,
    WrongPoleCount = 3,
    Running = 4,
    #[default]
    Disabled = 5,
}

#[derive(Default)]
pub struct Phasing {
    pub verdict: Verdict,
    pub field_angle: f64,
    steps: u64,
    started_at: f64,
}

impl Phasing {
    /// `position` is as the encoder counts it, and `pole_pairs` as the parameter has it.
    pub fn step(&mut self, current: f64, position: f64, pole_pairs: f64) -> Demand {
        self.steps += 1;
        if self.steps <= ALIGNING_STEPS {
            (self.verdict, self.started_at) = (Verdict::Running, position);
        } else if self.verdict == Verdict::Running {
            self.field_angle += FIELD_SPEED * STEP;
            let share = (position - self.started_at) * pole_pairs / self.field_angle;
            self.verdict = match share {
                _ if self.field_angle < TAU => Verdict::Running,
                _ if share.abs() < 0.1 => Verdict::Blocked,
                ..0.0 => Verdict::WrongDirection,
                _ if (share - 1.0).abs() > 0.15 => Verdict::WrongPoleCount,
                _ if position.rem_euclid(TAU) < 0.01 => Verdict::Ok,
                _ => Verdict::Running,
            };
        }
        Demand::Field { current, angle: Some(self.field_angle) }
    }
}
