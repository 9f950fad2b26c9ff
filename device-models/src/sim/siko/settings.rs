//! What a write does: settings, factory values by class, and the system commands.

use std::time::Duration;

use super::Actuator;
use crate::profile::{Kind, Parameter, ParameterId, Protocol};
use crate::sim::{Denied, Firmware};
use crate::value::Value;

/// The manuals give no figure. This one is long enough for the next write to meet it.
const EEPROM_TIME: Duration = Duration::from_millis(15);

/// The classes of chapter 8, by which factory values are loaded.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Standard,
    Controller,
    Display,
    Bus,
    General,
}

fn class_of(parameter: &Parameter) -> Class {
    match (parameter.menu.as_str(), parameter.name.as_str()) {
        ("Controller", _) | (_, "inching_acceleration" | "inching_speed") => Class::Controller,
        ("Positioning" | "Position value" | "Limits" | "Inching", _) => Class::Standard,
        ("Display and keys", _) => Class::Display,
        (_, "bus_timeout" | "setpoint_reply") => Class::Bus,
        _ => Class::General,
    }
}

/// The system command that this write stands for, by its label over RS-485.
fn system_command<'a>(parameter: &'a Parameter, value: &Value) -> Result<Option<&'a str>, Denied> {
    let label = parameter.label(value).ok_or(Denied::BadValue);
    let signed = |command| label.map(|_| Some(command));
    match parameter.name.as_str() {
        "system_command" | "restart" => label.map(Some),
        "load_all_defaults" => signed("all defaults"),
        "load_standard_defaults" => signed("standard defaults"),
        "load_controller_defaults" => signed("controller defaults"),
        "load_display_defaults" => signed("display defaults"),
        "calibrate" => signed("calibrate"),
        "fault_count" if *value == Value::Int(0) => Ok(Some("clear fault memory")),
        "fault_count" => Err(Denied::BadValue),
        _ => Ok(None),
    }
}

impl Actuator {
    /// Whether this write would change what is stored.
    pub(super) fn needs_eeprom(&self, id: ParameterId, value: &Value) -> bool {
        let parameter = &self.memory.dictionary[id];
        match system_command(parameter, value) {
            Ok(Some(command)) => parameter.is_writable() && !["restart", "reset fault"].contains(&command),
            _ => parameter.is_backed_up() && !parameter.volatile,
        }
    }

    pub(super) fn eeprom_is_busy(&self) -> bool {
        self.memory.clock.now() < self.run.eeprom_busy_until
    }

    pub(super) fn take(&mut self, id: ParameterId, value: Value) -> Result<(), Denied> {
        let dictionary = self.memory.dictionary.clone();
        let (parameter, stored) = (&dictionary[id], self.needs_eeprom(id, &value));
        if !parameter.is_writable() {
            return Err(Denied::ReadOnly);
        }
        self.check_object_state(parameter)?;
        let affects_moves =
            parameter.kind == Kind::Command || matches!(class_of(parameter), Class::Standard | Class::Controller);
        if self.run.job.is_some() && stored && affects_moves {
            return Err(Denied::WrongState);
        }
        match system_command(parameter, &value)? {
            Some(command) => self.obey(command)?,
            None => self.set_parameter(parameter, id, value)?,
        }
        if stored {
            self.run.eeprom_busy_until = self.memory.clock.now() + EEPROM_TIME;
        }
        Ok(())
    }

    fn set_parameter(&mut self, parameter: &Parameter, id: ParameterId, value: Value) -> Result<(), Denied> {
        let (name, number) = (parameter.name.as_str(), value.as_f64().unwrap_or(0.0));
        let on_can = self.memory.dictionary.protocol == Protocol::Canopen;
        let (too_high, too_low) = match name {
            "setpoint" if self.in_velocity_mode() => (number > self.gear.top_rpm, number < -self.gear.top_rpm),
            "setpoint" => self.beyond_limits(number * self.divisor()),
            "limit_1" if on_can => (false, number < self.memory.number("limit_2")),
            "limit_2" if on_can => (number > self.memory.number("limit_1"), false),
            _ => (false, false),
        };
        if too_high || too_low {
            return Err(if too_high { Denied::TooHigh } else { Denied::TooLow });
        }
        self.memory.write(id, value)?;
        match name {
            "calibration_value" if on_can => self.calibrate(),
            // A position must not turn into a speed.
            "operating_mode" => self.memory.set("setpoint", 0),
            "freeze_actual_value" => {
                self.run.frozen_value = None;
                self.run.frozen_value = self.memory.dictionary.find("actual_value").and_then(|id| self.read(id).ok());
            }
            _ => {}
        }
        Ok(())
    }

    fn obey(&mut self, command: &str) -> Result<(), Denied> {
        let of = |class| move |parameter: &Parameter| parameter.is_backed_up() && class_of(parameter) == class;
        match command {
            "all defaults" => self.load_defaults(Parameter::is_backed_up),
            "standard defaults" => self.load_defaults(of(Class::Standard)),
            "controller defaults" => self.load_defaults(of(Class::Controller)),
            "display defaults" => self.load_defaults(of(Class::Display)),
            "bus defaults" => self.load_defaults(of(Class::Bus)),
            "calibrate" => self.calibrate(),
            "reset fault" => self.acknowledge_fault(),
            "clear fault memory" => self.clear_fault_memory(),
            "restart" => self.restart(),
            _ => return Err(Denied::BadValue),
        }
        self.memory.store()
    }

    fn load_defaults(&mut self, chosen: impl Fn(&Parameter) -> bool) {
        let dictionary = self.memory.dictionary.clone();
        for (_, parameter) in dictionary.iter().filter(|(_, parameter)| chosen(parameter)) {
            if let Some(default) = parameter.default_at(self.memory.endpoint.node) {
                self.memory.set(&parameter.name, parameter.text(&default));
            }
        }
    }

    fn calibrate(&mut self) {
        (self.zero_turns, self.zero_value) = (self.shaft.turns, self.memory.number("calibration_value"));
    }
}
