//! The present fault, the memory of the last ten, and the counters that cannot be cleared.

use std::collections::HashMap;

use super::Actuator;
use crate::profile::Protocol;

const REMEMBERED: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Fault {
    /// Its label in the fault memory, where the codes differ between protocols.
    label: &'static str,
    counter: Option<&'static str>,
    /// Its bit in CANopen's error register.
    pub kind_bit: u8,
}

impl Fault {
    pub const BLOCKED: Self = Self { label: "shaft blocked", counter: Some("count_shaft_blocked"), kind_bit: 5 };
    pub const NO_POWER: Self = Self { label: "no power supply", counter: None, kind_bit: 2 };
    pub const CHECKSUM: Self =
        Self { label: "SIKONETZ5 checksum", counter: Some("count_sikonetz5_checksum"), kind_bit: 4 };
    pub const TIMEOUT: Self =
        Self { label: "SIKONETZ5 time-out", counter: Some("count_sikonetz5_timeout"), kind_bit: 4 };

    /// One that the bench can cause, by the name of its alarm.
    pub fn of_alarm(name: &str) -> Option<Self> {
        let causes = [
            ("battery undervoltage", "count_battery_undervoltage", 2),
            ("control undervoltage", "count_control_undervoltage", 2),
            ("control overvoltage", "count_control_overvoltage", 2),
            ("power overvoltage", "count_power_overvoltage", 2),
            ("output stage overtemperature", "count_overtemperature", 3),
            ("motor thermal overload", "count_motor_thermal_overload", 3),
            ("motor overcurrent", "count_motor_overcurrent", 1),
            ("following error", "count_following_error", 7),
            ("position loop unstable", "count_loop_unstable", 7),
            ("sin/cos monitoring", "count_sin_cos", 7),
        ];
        let (label, counter, kind_bit) = causes.into_iter().find(|(label, ..)| label.eq_ignore_ascii_case(name))?;
        Some(Self { label, counter: Some(counter), kind_bit })
    }
}

#[derive(Default)]
pub(super) struct FaultMemory {
    /// Oldest first.
    entries: Vec<Fault>,
    counts: HashMap<&'static str, u8>,
}

impl Actuator {
    pub(super) fn raise(&mut self, fault: Fault) {
        self.release();
        self.run.fault = Some(fault);
        let memory = &mut self.faults;
        memory.entries.push(fault);
        memory.entries.drain(..memory.entries.len().saturating_sub(REMEMBERED));
        if let Some(count) = fault.counter.map(|name| memory.counts.entry(name).or_default()) {
            *count = count.saturating_add(1);
        }
    }

    /// A fault whose cause is still there stays.
    pub(super) fn acknowledge_fault(&mut self) {
        let lasts = |fault| (fault == Fault::BLOCKED && self.blocked) || (fault == Fault::NO_POWER && !self.powered);
        if self.run.fault.take_if(|fault| !lasts(*fault)).is_some() {
            self.run.switch_on_locked = self.memory.dictionary.protocol == Protocol::Sikonetz5;
        }
    }

    pub(super) fn emergency_code(&self) -> u16 {
        let dictionary = &self.memory.dictionary;
        let code = |fault: Fault| dictionary[dictionary.find("fault_1")?].value_labelled(fault.label)?.as_int();
        self.run.fault.and_then(code).unwrap_or(0) as u16
    }

    pub(super) fn clear_fault_memory(&mut self) {
        self.faults.entries.clear();
    }

    pub(super) fn show_faults(&mut self) {
        let mut labels: Vec<_> = self.faults.entries.iter().map(|fault| fault.label).collect();
        if self.memory.dictionary.protocol == Protocol::Canopen {
            labels.reverse();
        }
        self.memory.set("fault_count", labels.len());
        labels.resize(REMEMBERED, "none");
        (1..).zip(labels).for_each(|(number, label)| self.memory.set(&format!("fault_{number}"), label));
        self.faults.counts.iter().for_each(|(name, count)| self.memory.set(name, count));
    }
}
