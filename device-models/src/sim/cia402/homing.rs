//! The standard homing methods. Each finds the edge of a switch, crosses it slowly in the method's
//! direction, and may go on to the next index pulse.

use std::f64::consts::TAU;

use super::switches::{HOME_CAM, Switches};
use crate::sim::servo::{Demand, Servo};

/// In seconds: an axis that only swings through the window is not yet home.
const SETTLING_TIME: f64 = 0.03;

#[derive(Clone, Copy, PartialEq)]
enum Leg {
    /// At the search speed, in this direction.
    Search(f64),
    BackOff,
    Cross,
    Settle,
}

pub struct Homing {
    edge: f64,
    direction: f64,
    /// The shaft's position that becomes home.
    pub home: f64,
    leg: Leg,
}

impl Homing {
    /// `None` for a method that the drive does not have.
    pub fn start(method: i32, position: f64, switches: &Switches) -> Option<Self> {
        let (edge, direction) = match if (17..=30).contains(&method) { method - 16 } else { method } {
            1 => (switches.ends()[0], 1.0),
            2 => (switches.ends()[1], -1.0),
            3 | 7 | 14 => (HOME_CAM[0], -1.0),
            4 | 8 | 13 => (HOME_CAM[0], 1.0),
            5 | 10 | 11 => (HOME_CAM[1], 1.0),
            6 | 9 | 12 => (HOME_CAM[1], -1.0),
            33 => (position, -1.0),
            34 => (position, 1.0),
            35 | 37 => (position, 0.0),
            _ => return None,
        };
        let index = ((edge * direction / TAU + 1e-3).floor() + 1.0) * TAU * direction;
        let home = if matches!(method, 1..=14 | 33 | 34) { index } else { edge };
        let leg = if method > 30 { Leg::Settle } else { Leg::Search((edge - position).signum()) };
        Some(Self { edge, direction, home, leg })
    }

    /// `None` once the axis stands at home. The speeds are for the search and for the slow part.
    pub fn demand(&mut self, servo: &Servo, [fast, slow]: [f64; 2], window: f64) -> Option<Demand> {
        let (position, reference) = (servo.motor.position, servo.reference.position);
        let is_past = |direction: f64| (position - self.edge) * direction > 0.0;
        let soon_within = (position - self.home).abs() + servo.motor.speed.abs() * SETTLING_TIME;
        self.leg = match self.leg {
            Leg::Search(direction) if is_past(direction) => Leg::BackOff,
            Leg::BackOff if is_past(-self.direction) && servo.reference.speed.abs() <= slow => Leg::Cross,
            Leg::Cross if is_past(self.direction) => Leg::Settle,
            Leg::Settle if reference == self.home && soon_within <= window => return None,
            leg => leg,
        };
        Some(match self.leg {
            Leg::Search(direction) => Demand::Speed(fast * direction),
            Leg::BackOff => Demand::Speed(-slow * self.direction),
            Leg::Cross => Demand::Speed(slow * self.direction),
            Leg::Settle => Demand::Position { target: self.home, cruise: slow },
        })
    }

    /// Whether the limit switch in this direction is the one being looked for.
    pub fn seeks_limit(&self, direction: f64, switches: &Switches) -> bool {
        self.edge == switches.ends()[usize::from(direction > 0.0)]
    }
}
