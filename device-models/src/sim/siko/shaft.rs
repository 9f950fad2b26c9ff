//! The output shaft, which follows its ramps exactly. Units are turns and seconds.

pub(super) struct Shaft {
    pub turns: f64,
    pub speed: f64,
}

impl Shaft {
    pub fn ramp_to(&mut self, speed: f64, acceleration: f64, seconds: f64) {
        let most = acceleration * seconds;
        let gap = speed - self.speed;
        self.speed = if gap.abs() <= most { speed } else { self.speed + most.copysign(gap) };
        self.turns += self.speed * seconds;
    }

    /// Returns whether it has arrived.
    pub fn travel_to(&mut self, turns: f64, top_speed: f64, acceleration: f64, seconds: f64) -> bool {
        let left = turns - self.turns;
        let can_still_stop = (2.0 * acceleration * left.abs()).sqrt();
        // Braking may be a little harder, since each step sees the distance of the one before.
        let slowing = self.speed * left > 0.0 && self.speed.abs() > can_still_stop;
        self.ramp_to(
            top_speed.min(can_still_stop).copysign(left),
            acceleration * if slowing { 2.0 } else { 1.0 },
            seconds,
        );
        let arrived = (turns - self.turns) * left <= 0.0;
        if arrived {
            *self = Self { turns, speed: 0.0 };
        }
        arrived
    }
}
