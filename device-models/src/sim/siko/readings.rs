//! What the actuator reports: its position value, status word, measurements and identity.

use super::{Actuator, Job};
use crate::profile::{Kind, ParameterId, Protocol};

const INCREMENTS_PER_TURN: f64 = 720.0;

/// Below this the status word says that it stands still.
const SLOWEST_RPM: f64 = 2.0;

pub(super) fn word(bits: &[(u8, bool)]) -> u16 {
    bits.iter().map(|(bit, on)| u16::from(*on) << bit).sum()
}

impl Actuator {
    pub(super) fn sense(&self) -> f64 {
        if self.is("direction", "e") { -1.0 } else { 1.0 }
    }

    fn units_per_turn(&self) -> f64 {
        let number = |name| self.memory.number(name);
        let pitch = Some(number("spindle_pitch")).filter(|pitch| *pitch > 0.0).unwrap_or(INCREMENTS_PER_TURN);
        self.sense() * pitch * number("gear_denominator").max(1.0) / number("gear_numerator").max(1.0)
    }

    /// Before the display divisor.
    pub(super) fn position(&self) -> f64 {
        let travelled = (self.shaft.turns - self.zero_turns) * self.units_per_turn();
        travelled.round() + self.zero_value + self.memory.number("offset")
    }

    pub(super) fn turns_at(&self, position: f64) -> f64 {
        self.zero_turns + (position - self.zero_value - self.memory.number("offset")) / self.units_per_turn()
    }

    /// What positions on the bus are divided by.
    pub(super) fn divisor(&self) -> f64 {
        let applies = self.is("display_divisor_scope", "display and bus");
        if applies { 10f64.powf(self.memory.number("display_divisor")) } else { 1.0 }
    }

    fn rpm(&self) -> f64 {
        (self.shaft.speed * 60.0 * self.sense()).round()
    }

    pub(super) fn is_moving(&self) -> bool {
        self.rpm().abs() >= SLOWEST_RPM
    }

    pub(super) fn is_in_position(&self) -> bool {
        let actual = if self.in_velocity_mode() { self.rpm() } else { self.position() };
        (actual - self.setpoint()).abs() <= self.memory.number("position_window")
    }

    /// Inching does not count.
    pub(super) fn is_travelling(&self) -> bool {
        matches!(self.run.job, Some(Job::Position { .. } | Job::Rotate))
    }

    fn system_status(&self) -> u16 {
        let (above, below) = self.beyond_limits(self.position());
        word(&[
            (3, self.is_in_position()),
            (4, self.is_moving()),
            (5, above),
            (6, below),
            (7, !self.run.holding),
            (8, self.run.fault.is_some()),
            (9, matches!(self.run.job, Some(Job::Position { via: Some(_), .. }))),
            (10, !self.powered),
            (11, !self.is_ready()),
            (12, self.battery_low),
            (14, self.is_travelling()),
        ])
    }

    /// Temperature, voltages and currents are plausible figures.
    pub(super) fn update_reading(&mut self, id: ParameterId) {
        let dictionary = self.memory.dictionary.clone();
        if dictionary[id].menu.starts_with("Faults") {
            return self.show_faults();
        }
        if dictionary[id].kind != Kind::Measurement {
            return;
        }
        let (name, number) = (dictionary[id].name.as_str(), |name| self.memory.number(name));
        let either = |condition, yes, no| if condition { yes } else { no };
        let loaded = either(self.run.holding, self.load.round(), 0.0);
        let value = match name {
            "actual_value" if self.in_velocity_mode() => self.rpm(),
            "position" | "position_binary" | "actual_value" => (self.position() / self.divisor()).trunc(),
            "velocity" => self.rpm(),
            "system_status" => self.system_status().into(),
            "statusword" => self.statusword().into(),
            "error_register" => self.run.fault.map_or(0, |fault| 1 | 1 << fault.kind_bit).into(),
            "flags" => number("direction") + number("approach") * 2.0 + number("operating_mode") * 16.0,
            "operating_mode_display" => number("operating_mode"),
            "motor_current" => either(self.is_moving(), 620.0, either(self.run.holding, 90.0, 0.0)) + loaded * 12.0,
            "motor_thermal_load" => either(self.run.holding, 4.0, 0.0) + (loaded / 2.0).round(),
            "output_stage_temperature" => 31.5,
            "output_stage_voltage" => either(self.powered, 24.1, 0.0),
            "control_voltage" => 23.9,
            "battery_voltage" => either(self.battery_low, 2.55, 3.02),
            _ => return,
        };
        // Adding zero turns -0 into 0.
        self.memory.set(name, value + 0.0);
    }

    pub(super) fn set_identity(&mut self) {
        let on_can = self.memory.dictionary.protocol == Protocol::Canopen;
        let date = if on_can { "0x26032021" } else { "26032021" };
        let identity = [
            ("gear_reduction", self.gear.label),
            ("production_date", date),
            ("motor_firmware", "2.05"),
            ("display_firmware", "1.03"),
            ("hardware_version", "1.00"),
            ("bus_version", "1.00"),
        ];
        identity.into_iter().for_each(|(name, value)| self.memory.set(name, value));
    }
}
