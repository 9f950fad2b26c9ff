//! The trapezoidal profile that the loops follow.

use super::STEP;

/// Stands for "no ramp": any change of speed takes one step.
const AT_ONCE: f64 = 1e9;

/// Each for clockwise, then anticlockwise. A ramp of 0 is a step.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ramps {
    pub top_speed: [f64; 2],
    pub acceleration: [f64; 2],
    pub deceleration: [f64; 2],
}

fn rate(rates: [f64; 2], speed: f64) -> f64 {
    let rate = rates[usize::from(speed < 0.0)];
    if rate > 0.0 { rate.min(AT_ONCE) } else { AT_ONCE }
}

impl Ramps {
    pub fn braking_at(self, deceleration: f64) -> Self {
        Self { deceleration: [deceleration; 2], ..self }
    }

    pub fn allowed(&self, speed: f64) -> f64 {
        speed.min(self.top_speed[0]).max(-self.top_speed[1])
    }

    pub(super) fn braking_distance(&self, speed: f64) -> f64 {
        speed * speed / (2.0 * rate(self.deceleration, speed))
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Reference {
    pub position: f64,
    pub speed: f64,
    pub is_ramping: bool,
}

impl Reference {
    pub(super) fn run_at(&mut self, speed: f64, ramps: &Ramps) {
        let speed = ramps.allowed(speed);
        let is_slowing = (speed - self.speed) * self.speed < 0.0;
        let rate = if is_slowing { rate(ramps.deceleration, self.speed) } else { rate(ramps.acceleration, speed) };
        // A reversal passes through zero, where the other ramp takes over.
        let goal = if speed * self.speed < 0.0 { 0.0 } else { speed };
        let gap = goal - self.speed;
        self.is_ramping = speed != self.speed;
        self.speed = if gap.abs() <= rate * STEP { goal } else { self.speed + (rate * STEP).copysign(gap) };
        self.position += self.speed * STEP;
    }

    pub(super) fn move_to(&mut self, target: f64, cruise: f64, ramps: &Ramps) {
        let left = target - self.position;
        let notch = rate(ramps.deceleration, left) * STEP;
        // The speed from which whole notches of braking cover just what is left.
        let can_stop = (notch * notch / 4.0 + 2.0 * notch * left.abs() / STEP).sqrt() - notch / 2.0;
        self.run_at(can_stop.min(cruise).copysign(left), ramps);
        let still_left = target - self.position;
        if (still_left * left <= 0.0 || still_left.abs() < 1e-9) && self.speed.abs() <= 2.0 * notch {
            *self = Self { position: target, speed: 0.0, is_ramping: false };
        }
    }
}
