//! A brushless motor and what is on its shaft. It is the motor for which table 3.3 of the AxM's manual
//! gives that drive's default gains.

use super::STEP;
use crate::sim::{Control, Knob};

pub const POLE_PAIRS: f64 = 4.0;
pub const INDUCTANCE: f64 = 6.667e-3;
pub const RESISTANCE: f64 = 4.0;
pub const TORQUE_CONSTANT: f64 = 1.0;
pub const INERTIA: f64 = 0.16e-3;
pub(super) const SUPPLY: f64 = 200.0;
/// In V per rad/s.
const VOLTAGE_CONSTANT: f64 = 0.5;
const VISCOUS_FRICTION: f64 = 3e-4;
/// Dry friction fades out below this speed, so a loop with no integral gain still arrives.
const CREEP_SPEED: f64 = 2.0;
const BEARING_FRICTION: f64 = 0.02;

const BLOCKED: &str = "Shaft blocked";
const LOAD: &str = "Load torque";
const FRICTION: &str = "Load friction";
const LOAD_INERTIA: &str = "Load inertia";

#[derive(Default)]
pub struct Motor {
    pub position: f64,
    pub speed: f64,
    pub current: f64,
    pub voltage: f64,
    pub is_blocked: bool,
    /// Pulls anticlockwise like a hanging weight, which a brake carries while the motor has no current.
    load: f64,
    friction: f64,
    /// In rotor inertias.
    load_inertia: f64,
}

impl Motor {
    pub fn field_angle(&self) -> f64 {
        self.position * POLE_PAIRS
    }

    pub(super) fn induced_voltage(&self) -> f64 {
        self.speed * VOLTAGE_CONSTANT
    }

    pub(super) fn drive(&mut self, voltage: f64, torque_share: f64) {
        let kept = (-STEP * RESISTANCE / INDUCTANCE).exp();
        self.voltage = voltage;
        self.current = kept * self.current + (1.0 - kept) * (voltage - self.induced_voltage()) / RESISTANCE;
        self.turn(self.current * torque_share * TORQUE_CONSTANT - self.load);
    }

    pub(super) fn coast(&mut self) {
        (self.current, self.voltage) = (0.0, 0.0);
        self.turn(0.0);
    }

    fn turn(&mut self, torque: f64) {
        let per_torque = STEP / (INERTIA * (1.0 + self.load_inertia));
        let drag = VISCOUS_FRICTION + (BEARING_FRICTION + self.friction) / self.speed.abs().max(CREEP_SPEED);
        // Friction acts on the new speed, so that no amount of it can turn the shaft back.
        let speed = (self.speed + torque * per_torque) / (1.0 + drag * per_torque);
        self.speed = if self.is_blocked || speed.abs() < 1e-12 { 0.0 } else { speed };
        self.position += self.speed * STEP;
    }

    pub fn control(&self) -> Control {
        Control { name: BLOCKED, on: Some(self.is_blocked) }
    }

    pub fn operate(&mut self, control: &str) {
        self.is_blocked ^= control == BLOCKED;
    }

    pub fn knobs(&self) -> [Knob; 3] {
        [
            Knob { name: LOAD, unit: "Nm", range: [-4.0, 4.0], value: self.load },
            Knob { name: FRICTION, unit: "Nm", range: [0.0, 4.0], value: self.friction },
            Knob { name: LOAD_INERTIA, unit: "× rotor", range: [0.0, 20.0], value: self.load_inertia },
        ]
    }

    pub fn adjust(&mut self, knob: &str, value: f64) {
        match knob {
            LOAD => self.load = value,
            FRICTION => self.friction = value,
            LOAD_INERTIA => self.load_inertia = value,
            _ => {}
        }
    }
}
