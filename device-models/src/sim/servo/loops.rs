//! The two control loops. Gains are in the AxM's numbers. Its manual gives the scale of the position
//! gain (4.4); the other scales are chosen so that its defaults suit the simulated motor.

use std::f64::consts::TAU;

use super::motor::SUPPLY;
use super::{Motor, STEP};

/// V per A, for each unit of the proportional and the derivative gain.
const CURRENT_SCALE: f64 = 1.0 / 450.0;
/// V per A and step.
const CURRENT_INTEGRAL_SCALE: f64 = 1.0 / 1500.0;
/// A per rad.
const POSITION_SCALE: f64 = 65536.0 / TAU / 50_000.0;
/// A per rad/s.
const SPEED_SCALE: f64 = 0.0015;

#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// Proportional, integral and derivative.
    pub current_gains: [f64; 3],
    pub position_gain: f64,
    pub speed_gain: f64,
    /// On the sum of the other two terms, per second.
    pub integral_gain: f64,
    /// The share of a new output that passes in one step.
    pub filter: f64,
    pub error_clamp: f64,
    pub current_limit: f64,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            current_gains: [3000.0, 1500.0, 0.0],
            position_gain: 20.0,
            speed_gain: 40.0,
            integral_gain: 0.0,
            filter: 0.3,
            error_clamp: f64::INFINITY,
            current_limit: 3.0,
        }
    }
}

impl Tuning {
    /// The position error beyond which the loop can push no harder.
    pub(super) fn greatest_lag(&self) -> f64 {
        self.error_clamp.min(self.current_limit / (self.position_gain.max(1.0) * POSITION_SCALE))
    }
}

#[derive(Default)]
pub(super) struct MotionLoop {
    integral: f64,
    output: f64,
}

impl MotionLoop {
    pub fn step(&mut self, position_error: f64, speed_error: f64, tuning: &Tuning) -> f64 {
        let position_error = position_error.clamp(-tuning.error_clamp, tuning.error_clamp);
        let sum =
            position_error * tuning.position_gain * POSITION_SCALE + speed_error * tuning.speed_gain * SPEED_SCALE;
        if tuning.integral_gain == 0.0 {
            self.integral = 0.0;
        } else if (sum + self.integral).abs() < tuning.current_limit || sum * self.integral < 0.0 {
            self.integral += sum * tuning.integral_gain * STEP;
        }
        // A little over the limit, so that the filter gets there and the limit shows as reached.
        let most = tuning.current_limit * 1.01;
        self.output += ((sum + self.integral).clamp(-most, most) - self.output) * tuning.filter;
        self.output
    }
}

#[derive(Default)]
pub(super) struct CurrentLoop {
    integral: f64,
    last_error: f64,
    /// Reaches the motor one step late, which is what makes a high gain ring.
    pending: f64,
}

impl CurrentLoop {
    pub fn step(&mut self, demand: f64, motor: &Motor, tuning: &Tuning) -> f64 {
        let ([proportional, integral, derivative], error) = (tuning.current_gains, demand - motor.current);
        let change = error - std::mem::replace(&mut self.last_error, error);
        let wanted = (error * proportional + change * derivative) * CURRENT_SCALE + self.integral;
        let voltage = std::mem::replace(&mut self.pending, wanted) + motor.induced_voltage();
        if voltage.abs() < SUPPLY || voltage * error < 0.0 {
            self.integral += error * integral * CURRENT_INTEGRAL_SCALE;
        }
        voltage.clamp(-SUPPLY, SUPPLY)
    }
}
