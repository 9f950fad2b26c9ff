//! A servo axis: ramps, a speed and position loop, a current loop, and the motor with its load.
//! Units are radians, seconds and Arms; clockwise is positive.

mod loops;
mod motor;
mod pace;
mod ramp;
#[cfg(test)]
mod tests;

pub(super) use loops::Tuning;
use loops::{CurrentLoop, MotionLoop};
pub(super) use motor::{INDUCTANCE, INERTIA, Motor, POLE_PAIRS, RESISTANCE, TORQUE_CONSTANT};
pub(super) use pace::{STEP, Stepped, catch_up, steps_in};
pub(super) use ramp::{Ramps, Reference};

/// After this many steps without a change, the next ones are taken to be the same.
const CALM_STEPS: u32 = 100;
/// Slower than this, the shaft counts as standing.
const STANDSTILL: f64 = 0.5;

/// What the drive asks of its axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Demand {
    /// No current: the shaft coasts.
    Free,
    /// Current along the rotor's field, which gives no torque; or at a fixed electrical angle, which pulls the rotor there.
    Field {
        current: f64,
        angle: Option<f64>,
    },
    Current(f64),
    Speed(f64),
    Position {
        target: f64,
        cruise: f64,
    },
}

pub(super) struct Servo {
    pub motor: Motor,
    pub reference: Reference,
    pub demand: Demand,
    /// What the current loop is asked for.
    pub current_demand: f64,
    pub at_current_limit: bool,
    motion_loop: MotionLoop,
    current_loop: CurrentLoop,
    calm_steps: u32,
}

impl Servo {
    pub fn new() -> Self {
        Self {
            motor: Motor::default(),
            reference: Reference::default(),
            demand: Demand::Free,
            current_demand: 0.0,
            at_current_limit: false,
            motion_loop: MotionLoop::default(),
            current_loop: CurrentLoop::default(),
            calm_steps: 0,
        }
    }

    pub fn step(&mut self, demand: Demand, tuning: &Tuning, ramps: &Ramps) {
        let before = (self.demand, self.motor.speed, self.motor.current, self.current_demand);
        self.demand = demand;
        let wanted = match demand {
            Demand::Free => self.leave_loop_open(0.0),
            Demand::Field { current, .. } | Demand::Current(current) => self.leave_loop_open(current),
            Demand::Speed(speed) => {
                self.reference.run_at(speed, ramps);
                // Lost ground is not made up, so a shaft that comes free does not race.
                let slack = tuning.greatest_lag();
                self.reference.position = self.motor.position + self.following_error().clamp(-slack, slack);
                self.close_loop(tuning)
            }
            Demand::Position { target, cruise } => {
                self.reference.move_to(target, cruise, ramps);
                self.close_loop(tuning)
            }
        };
        self.at_current_limit = demand != Demand::Free && wanted.abs() >= tuning.current_limit;
        self.current_demand = wanted.clamp(-tuning.current_limit, tuning.current_limit);
        match demand {
            Demand::Free => {
                self.current_loop = CurrentLoop::default();
                self.motor.coast();
            }
            _ => {
                let voltage = self.current_loop.step(self.current_demand, &self.motor, tuning);
                self.motor.drive(voltage, self.torque_share());
            }
        }
        let change = (self.motor.speed - before.1).abs()
            + (self.motor.current - before.2).abs()
            + (self.current_demand - before.3).abs();
        let is_on_course = self.motor.is_blocked || (self.motor.speed - self.reference.speed).abs() < 1e-6;
        let is_calm = demand == before.0 && change < 1e-7 && is_on_course && !self.reference.is_ramping;
        self.calm_steps = if is_calm { self.calm_steps.saturating_add(1) } else { 0 };
    }

    fn leave_loop_open(&mut self, current: f64) -> f64 {
        self.reference = Reference { position: self.motor.position, speed: self.motor.speed, is_ramping: false };
        self.motion_loop = MotionLoop::default();
        current
    }

    fn close_loop(&mut self, tuning: &Tuning) -> f64 {
        self.motion_loop.step(self.following_error(), self.reference.speed - self.motor.speed, tuning)
    }

    /// How much of the current makes torque.
    fn torque_share(&self) -> f64 {
        match self.demand {
            Demand::Field { angle, .. } => angle.map_or(0.0, |angle| (angle - self.motor.field_angle()).sin()),
            _ => 1.0,
        }
    }

    pub fn following_error(&self) -> f64 {
        self.reference.position - self.motor.position
    }

    pub fn is_standing(&self) -> bool {
        self.reference.speed.abs() < STANDSTILL && self.motor.speed.abs() < STANDSTILL
    }

    /// For how many steps it will go on exactly as now, and stay short of `ends`.
    pub fn steady_steps(&self, ramps: &Ramps, ends: [f64; 2]) -> u64 {
        let speed = self.reference.speed;
        if self.calm_steps < CALM_STEPS {
            return 0;
        }
        let mut room = if speed > 0.0 { ends[1] - self.motor.position } else { self.motor.position - ends[0] };
        if let Demand::Position { target, .. } = self.demand {
            room = room.min((target - self.reference.position).abs() - ramps.braking_distance(speed));
        }
        if speed.abs() < 1e-6 { u64::MAX } else { (room / speed.abs() / STEP - 2.0) as u64 }
    }

    /// Passes over steps that [`Self::steady_steps`] has vouched for.
    pub fn skip(&mut self, steps: u64) {
        let speed = self.reference.speed;
        let distance = if speed.abs() < 1e-6 { 0.0 } else { speed * STEP * steps as f64 };
        match (self.motor.is_blocked, self.demand) {
            (true, Demand::Position { .. }) => self.reference.position += distance,
            (true, _) => {}
            (false, _) => {
                self.reference.position += distance;
                self.motor.position += distance;
            }
        }
    }
}
