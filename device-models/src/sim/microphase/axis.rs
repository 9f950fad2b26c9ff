//! An ideal axis on trapezoidal ramps, in user units. The manual describes no control loop.

use std::time::Duration;

/// The period of the drive's position loop (2.1.5).
const STEP: Duration = Duration::from_millis(1);

#[derive(Clone, Copy)]
pub(super) enum Goal {
    Position(f64),
    Velocity(f64),
}

/// `up` and `down` are changes of speed in one millisecond.
#[derive(Clone, Copy)]
pub(super) struct Ramps {
    pub speed: f64,
    pub up: f64,
    pub down: f64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Axis {
    pub position: f64,
    pub velocity: f64,
}

impl Axis {
    /// The position register, which wraps round.
    pub fn reading(self) -> i32 {
        self.position.round() as i64 as i32
    }

    /// Moves for `time`. If it reaches a position before then, returns the time that is left.
    pub fn pursue(&mut self, goal: Goal, ramps: Ramps, mut time: Duration) -> Option<Duration> {
        while !time.is_zero() {
            let step = time.min(STEP);
            let wanted = match goal {
                Goal::Velocity(velocity) => velocity,
                Goal::Position(position) => {
                    let distance = position - self.position;
                    let braking_speed = (2000.0 * ramps.down * distance.abs()).sqrt();
                    let is_slow_enough = self.velocity.abs() <= braking_speed + 2.0 * ramps.down;
                    if distance.abs() <= self.velocity.abs() * step.as_secs_f64() && is_slow_enough {
                        *self = Self { position, velocity: 0.0 };
                        return Some(time - step);
                    }
                    braking_speed.min(ramps.speed).copysign(distance)
                }
            };
            let is_steady = wanted == self.velocity && (matches!(goal, Goal::Velocity(_)) || wanted == 0.0);
            let step = if is_steady { time } else { step };
            let speeds_up = wanted * self.velocity >= 0.0 && wanted.abs() > self.velocity.abs();
            let most = if speeds_up { ramps.up } else { ramps.down } * step.div_duration_f64(STEP);
            self.velocity = wanted.clamp(self.velocity - most, self.velocity + most);
            self.position += self.velocity * step.as_secs_f64();
            time -= step;
        }
        None
    }
}
