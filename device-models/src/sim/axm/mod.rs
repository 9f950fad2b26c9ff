//! The simulated Phase AxM.

mod aliases;
mod axis;
mod history;
mod phasing;
mod readings;
mod recorder;
mod settings;
mod terminals;

use std::time::Duration;

use phasing::Phasing;
use recorder::Recorder;
use settings::{RAMP_UNITS, Settings, Source};
use terminals::Terminals;
use transports::canopen::nmt::State;

use super::cia402::{FAULT_RESET, Operation};
use super::servo::{Servo, steps_in};
use super::{Control, Denied, Firmware, Knob, Memory, NodeEvent, NodeQuirks};
use crate::profile::document::Alarm;
use crate::profile::{Evidence, Parameter, ParameterId, Protocol};
use crate::value::{Value, parse_integer};

const OVERCURRENT: u8 = 3;
const LOCK_DRIVE: u8 = 18;
const NO_APPLICATION: u8 = 20;
const FIELDBUS: u8 = 30;
/// Bits of SYS_FAIL.
const GUARDING_LOST: u16 = 0x10;
const ENABLED_TOO_EARLY: u16 = 0x40;
const CAN_SWITCHES: [&str; 2] = ["SYS_CAN_EN", "SYS_CANOPEN_ENABLED"];

const FRONT_PANEL_STORE: &str = "Store at the front panel";
const DOCUMENTED_ONLY: &str = "Documented registers only";
const PHASES_SWAPPED: &str = "Phasing test: two motor phases swapped";
const MISALIGNMENT: &str = "Phasing test: encoder misaligned";
const MASTER_SPEED: &str = "Auxiliary encoder speed";

pub(super) struct Axm {
    memory: Memory,
    settings: Settings,
    servo: Servo,
    operation: Operation,
    terminals: Terminals,
    phasing: Phasing,
    recorder: Recorder,
    tick: u64,
    enabled_at: u64,
    enable_was_high: bool,
    /// Bit n is alarm n.
    alarms: u32,
    history: history::History,
    bus_faults: u16,
    /// As the CAN switches stood at the last start.
    on_can: bool,
    is_operational: bool,
    /// Of the heat sink, in kelvin.
    warming: f64,
    auxiliary_position: f64,
    master_speed: f64,
    /// In degrees.
    misalignment: f64,
    phases_swapped: bool,
    /// Lacks the assumed registers, as a real drive does.
    documented_only: bool,
}

impl Axm {
    pub fn new(mut memory: Memory) -> Self {
        if memory.dictionary.protocol == Protocol::Canopen {
            CAN_SWITCHES.into_iter().for_each(|switch| memory.set_factory(switch, true));
            memory.set_factory("SYS_SEL_MODE", "Remote");
            memory.set_factory("DEVICE_TYPE", 402);
            memory.set_factory("IDENTITY_ENTRIES", 4);
            memory.set_factory("STORE_ENTRIES", 1);
            memory.set_factory("FOLLOWING_ERROR_WINDOW", u32::MAX);
            memory.set_factory("QUICK_STOP_DECELERATION", (4000.0 * RAMP_UNITS).round());
        }
        Self {
            settings: Settings::at_start(&memory),
            tick: steps_in(memory.clock.now()),
            memory,
            servo: Servo::new(),
            operation: Operation::default(),
            terminals: Terminals::default(),
            phasing: Phasing::default(),
            recorder: Recorder::default(),
            enabled_at: 0,
            enable_was_high: false,
            alarms: 0,
            history: Default::default(),
            bus_faults: 0,
            on_can: false,
            is_operational: false,
            warming: 0.0,
            auxiliary_position: 0.0,
            master_speed: 0.0,
            misalignment: 0.8,
            phases_swapped: false,
            documented_only: false,
        }
    }

    fn raise(&mut self, alarm: u8) {
        let is_new = self.alarms >> alarm & 1 == 0;
        self.alarms |= 1 << alarm;
        if is_new {
            self.record(alarm);
        }
        self.operation.fail();
    }

    fn raise_bus_fault(&mut self, fault: u16) {
        self.bus_faults |= fault;
        self.raise(FIELDBUS);
    }

    fn emergency_code(&self) -> u16 {
        // The lowest number is the gravest alarm.
        let mut alarms = self.memory.dictionary.alarms.iter();
        let gravest = alarms.find(|alarm| alarm.bit == Some(self.alarms.trailing_zeros() as u8));
        gravest.and_then(|alarm| parse_integer(&alarm.emcy.as_ref()?.to_string())).unwrap_or(0) as u16
    }

    fn write_parameter(&mut self, id: ParameterId, value: Value) -> Result<(), Denied> {
        let (dictionary, number) = (self.memory.dictionary.clone(), value.as_f64().unwrap_or(0.0));
        self.memory.write(id, value)?;
        if dictionary.protocol == Protocol::Canopen {
            aliases::follow(&mut self.memory, id);
        }
        self.terminals.write(&dictionary[id].name, number, self.tick)?;
        self.command_recorder(&dictionary[id].name, number)?;
        self.settings.refresh(&self.memory, self.is_enabled());
        self.follow_enable_input();
        if dictionary[id].name == "CONTROLWORD" {
            self.obey(number as u16);
        }
        Ok(())
    }

    fn obey(&mut self, control: u16) {
        if control & FAULT_RESET != 0 {
            // A hardware reset (6.2.1).
            self.restart();
        } else if self.settings.source == Source::Remote {
            let was_enabled = self.is_enabled();
            self.operation.obey(control, &self.settings.orders, &self.servo);
            if self.is_enabled() && !was_enabled && !self.is_operational {
                self.raise_bus_fault(ENABLED_TOO_EARLY);
            }
            self.settings.refresh(&self.memory, self.is_enabled());
        }
    }

    fn require_present(&self, id: ParameterId) -> Result<(), Denied> {
        let hidden = self.documented_only && self.memory.dictionary[id].evidence == Evidence::Assumed;
        if hidden { Err(Denied::Absent) } else { Ok(()) }
    }

    fn store(&mut self) -> Result<(), Denied> {
        self.catch_up();
        if self.is_enabled() {
            return Err(Denied::WrongState);
        }
        self.memory.store()?;
        self.raise(LOCK_DRIVE);
        Ok(())
    }
}

impl Firmware for Axm {
    fn memory(&mut self) -> &mut Memory {
        &mut self.memory
    }

    fn read(&mut self, id: ParameterId) -> Result<Value, Denied> {
        self.require_present(id)?;
        self.catch_up();
        if let Some(value) = self.recorder.read(&self.memory.dictionary[id].name) {
            return Ok(value);
        }
        if let Some(reading) = readings::reading(&self.memory.dictionary[id].name) {
            self.memory.put_number(id, reading(self));
        } else if let Some(recalled) = self.recalled(&self.memory.dictionary[id].name) {
            self.memory.put_number(id, recalled);
        }
        self.memory.read(id)
    }

    fn write(&mut self, id: ParameterId, value: Value) -> Result<(), Denied> {
        self.require_present(id)?;
        self.catch_up();
        match self.memory.action_set_off_by(id, &value) {
            Some("store") => self.store(),
            Some(_) => {
                self.restart();
                Ok(())
            }
            None => self.write_parameter(id, value),
        }
    }

    fn restart(&mut self) {
        self.catch_up();
        self.memory.restart();
        self.on_can = CAN_SWITCHES.into_iter().all(|switch| self.memory.number(switch) != 0.0);
        if self.memory.dictionary.protocol == Protocol::Canopen {
            aliases::load(&mut self.memory);
        }
        self.settings = Settings::at_start(&self.memory);
        self.terminals.restart();
        (self.operation, self.phasing, self.recorder) = Default::default();
        (self.alarms, self.bus_faults, self.is_operational) = (0, 0, false);
        self.enable_was_high = true;
        self.follow_enable_input();
        if self.settings.has_endat {
            readings::NAME_PLATE.into_iter().for_each(|(name, value)| self.memory.set(name, value));
        }
        if self.settings.source == Source::Plc {
            self.raise(NO_APPLICATION);
        }
    }

    fn node_quirks(&self) -> NodeQuirks {
        let mut quirks = NodeQuirks { no_lss: true, lax_pdo_setup: true, is_off: !self.on_can, ..Default::default() };
        quirks.sdo.no_block_transfer = true;
        quirks
    }

    fn hear(&mut self, event: NodeEvent) {
        self.catch_up();
        match event {
            NodeEvent::Entered(state) => {
                self.is_operational = state == State::Operational;
                let shown = if state == State::Stopped { 3 } else { 1 + u8::from(self.is_operational) };
                self.memory.set("SYS_NODE_STATE", shown);
            }
            NodeEvent::GuardingLost => self.raise_bus_fault(GUARDING_LOST),
            NodeEvent::HeartbeatLost | NodeEvent::PdoReceived => {}
        }
    }

    fn emergency(&mut self) -> u16 {
        self.catch_up();
        self.emergency_code()
    }

    fn store_part(&mut self, _covers: &dyn Fn(&Parameter) -> bool) -> Result<(), Denied> {
        self.store()
    }

    fn reply_delay(&self) -> Duration {
        Duration::from_millis(self.memory.number("SYS_SER_DELAY_TIME") as u64)
    }

    fn controls(&self) -> Vec<Control> {
        let own = [
            self.servo.motor.control(),
            Control { name: PHASES_SWAPPED, on: Some(self.phases_swapped) },
            Control { name: DOCUMENTED_ONLY, on: Some(self.documented_only) },
            Control { name: FRONT_PANEL_STORE, on: None },
        ];
        self.terminals.controls().chain(own).collect()
    }

    fn operate(&mut self, control: &str) {
        self.catch_up();
        self.terminals.operate(control);
        self.servo.motor.operate(control);
        self.follow_enable_input();
        match control {
            PHASES_SWAPPED => self.phases_swapped = !self.phases_swapped,
            FRONT_PANEL_STORE if self.store().is_ok() => self.restart(),
            DOCUMENTED_ONLY => {
                self.documented_only = !self.documented_only;
                self.restart();
            }
            _ => {}
        }
    }

    fn knobs(&self) -> Vec<Knob> {
        let own = [
            Knob { name: MASTER_SPEED, unit: "rad/s", range: [-300.0, 300.0], value: self.master_speed },
            Knob { name: MISALIGNMENT, unit: "°", range: [-20.0, 20.0], value: self.misalignment },
        ];
        self.terminals.knobs().chain(self.servo.motor.knobs()).chain(own).collect()
    }

    fn adjust(&mut self, knob: &str, value: f64) {
        self.catch_up();
        self.terminals.adjust(knob, value);
        self.servo.motor.adjust(knob, value);
        match knob {
            MASTER_SPEED => self.master_speed = value,
            MISALIGNMENT => self.misalignment = value,
            _ => {}
        }
    }

    fn can_raise(&self, alarm: &Alarm) -> bool {
        alarm.bit.is_some_and(|bit| bit < 32)
    }

    fn raise_alarm(&mut self, alarm: &Alarm) {
        self.catch_up();
        alarm.bit.inspect(|bit| self.raise(*bit));
    }
}
