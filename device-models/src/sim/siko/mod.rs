//! The simulated SIKO AG05 and AG06: one firmware behind all three protocols.

mod canopen;
mod drive;
mod faults;
mod readings;
mod service;
mod settings;
mod shaft;
mod sikonetz5;

use std::any::Any;
use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use canopen::DriveState;
use drive::Job;
use faults::{Fault, FaultMemory};
pub(super) use service::ServiceFront;
use shaft::Shaft;
pub(super) use sikonetz5::Sikonetz5Front;
use transports::canopen::nmt;
use transports::serial::LineSettings;

use super::{Control, Denied, Firmware, Knob, Memory, NodeEvent, NodeQuirks, Unit};
use crate::profile::document::Alarm;
use crate::profile::{Address, Parameter, ParameterId};
use crate::value::Value;

const POWER_SUPPLY: &str = "Output stage supply";
const BLOCKED: &str = "Shaft blocked";
const BATTERY_LOW: &str = "Battery low";
const SERVICE_BY_KEYS: &str = "Choose the service protocol at the keys";

const SERVICE_PROTOCOL: &str = "service protocol";

/// Away from the set-point, so that a start that nobody asked for shows as a movement.
const FIRST_POSITION_IN_TURNS: f64 = 2.5;

struct Gear {
    label: &'static str,
    top_rpm: f64,
    /// In turns per second squared, at 100 %.
    top_acceleration: f64,
}

const AG05_GEAR: Gear = Gear { label: "66:1", top_rpm: 75.0, top_acceleration: 3.04 };
const AG06_GEAR: Gear = Gear { label: "188:1", top_rpm: 30.0, top_acceleration: 1.06 };

pub(super) struct Actuator {
    memory: Memory,
    gear: Gear,
    shaft: Shaft,
    /// Where the shaft stood at the last calibration, and the value that it was given there.
    zero_turns: f64,
    zero_value: f64,
    faults: FaultMemory,
    powered: bool,
    blocked: bool,
    /// In per cent.
    load: f64,
    battery_low: bool,
    /// The moment up to which the shaft has been moved.
    time: Duration,
    run: Run,
}

/// What a restart forgets.
#[derive(Default)]
struct Run {
    job: Option<Job>,
    paused: bool,
    /// The motor has torque. Otherwise it is released.
    holding: bool,
    /// How hard it brakes while there is no job, as a share of the gear's top acceleration.
    braking: f64,
    fault: Option<Fault>,
    switch_on_locked: bool,
    control_word: u16,
    start_acknowledged: bool,
    nmt: Option<nmt::State>,
    drive_state: DriveState,
    last_telegram: Option<Duration>,
    eeprom_busy_until: Duration,
    frozen_value: Option<Value>,
    /// It started with the other RS-485 protocol, which this simulated unit then does not answer.
    other_protocol: bool,
}

impl Actuator {
    pub fn new(mut memory: Memory) -> Self {
        let is_ag06 = memory.dictionary.lineage.iter().any(|id| id == "siko-ag06");
        let gear = if is_ag06 { AG06_GEAR } else { AG05_GEAR };
        memory.set("gear_reduction", gear.label);
        let family = memory.dictionary.clone();
        let Ok(unit) = family.for_unit(|when| {
            let found = family.find(&when.parameter).zip(memory.get(&when.parameter));
            Ok::<_, Infallible>(found.is_some_and(|(id, value)| when.holds(&family[id], value)))
        });
        memory.dictionary = unit.map_or(family, Arc::new);
        let mut actuator = Self {
            time: memory.clock.now(),
            memory,
            gear,
            shaft: Shaft { turns: FIRST_POSITION_IN_TURNS, speed: 0.0 },
            zero_turns: 0.0,
            zero_value: 0.0,
            faults: FaultMemory::default(),
            powered: true,
            blocked: false,
            load: 0.0,
            battery_low: false,
            run: Run::default(),
        };
        actuator.choose_service_protocol();
        actuator
    }

    /// For a serial front: `None` while the unit is deaf, or set to another baud rate or protocol.
    fn on_line<T>(unit: &Unit, line: Option<LineSettings>, work: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        unit.if_listening(|firmware| {
            let actuator = (firmware as &mut dyn Any).downcast_mut::<Self>()?;
            actuator.catch_up();
            let heard = line.is_none_or(|line| line == actuator.memory.endpoint.line());
            if heard && !actuator.run.other_protocol { work(actuator) } else { None }
        })
    }

    /// Only the service protocol has this parameter, so the other two are left alone.
    fn choose_service_protocol(&mut self) {
        self.memory.set("protocol", SERVICE_PROTOCOL);
        // A failure has been logged.
        self.memory.store().ok();
    }

    /// Whether an enumeration has this label; its number differs between protocols.
    fn is(&self, name: &str, label: &str) -> bool {
        let dictionary = &self.memory.dictionary;
        dictionary
            .find(name)
            .zip(self.memory.get(name))
            .is_some_and(|(id, now)| dictionary[id].label(now) == Some(label))
    }
}

impl Firmware for Actuator {
    fn memory(&mut self) -> &mut Memory {
        &mut self.memory
    }

    fn read(&mut self, id: ParameterId) -> Result<Value, Denied> {
        self.catch_up();
        self.update_reading(id);
        let frozen = self.run.frozen_value.take_if(|_| self.memory.dictionary[id].name == "actual_value");
        frozen.map_or_else(|| self.memory.read(id), Ok)
    }

    fn write(&mut self, id: ParameterId, value: Value) -> Result<(), Denied> {
        self.catch_up();
        self.take(id, value)
    }

    fn restart(&mut self) {
        self.catch_up();
        self.memory.restart();
        let other_protocol = self.memory.get("protocol").is_some() && !self.is("protocol", SERVICE_PROTOCOL);
        self.run = Run { other_protocol, ..Run::default() };
        self.shaft.speed = 0.0;
        self.set_identity();
    }

    fn node_quirks(&self) -> NodeQuirks {
        canopen::quirks()
    }

    fn hear(&mut self, event: NodeEvent) {
        self.catch_up();
        self.follow_node(event);
    }

    fn emergency(&mut self) -> u16 {
        self.catch_up();
        self.emergency_code()
    }

    /// Its sub-indexes are the maker's own, and one of them calibrates.
    fn restore_defaults(&mut self, sub: u8, _covers: &dyn Fn(&Parameter) -> bool) -> Result<(), Denied> {
        let id = self.memory.dictionary.at(&Address::Object { index: 0x1011, sub }).ok_or(Denied::Absent)?;
        self.write(id, Value::Int(u32::from_le_bytes(*b"load").into()))
    }

    fn controls(&self) -> Vec<Control> {
        let switches = [(POWER_SUPPLY, self.powered), (BLOCKED, self.blocked), (BATTERY_LOW, self.battery_low)];
        let keys = self.run.other_protocol.then_some(Control { name: SERVICE_BY_KEYS, on: None });
        switches.into_iter().map(|(name, on)| Control { name, on: Some(on) }).chain(keys).collect()
    }

    fn knobs(&self) -> Vec<Knob> {
        vec![Knob::load(self.load)]
    }

    fn adjust(&mut self, _knob: &str, value: f64) {
        self.catch_up();
        self.load = value;
    }

    fn can_raise(&self, alarm: &Alarm) -> bool {
        Fault::of_alarm(&alarm.name).is_some()
    }

    fn raise_alarm(&mut self, alarm: &Alarm) {
        self.catch_up();
        Fault::of_alarm(&alarm.name).inspect(|fault| self.raise(*fault));
    }

    fn operate(&mut self, control: &str) {
        self.catch_up();
        match control {
            POWER_SUPPLY => self.powered = !self.powered,
            BLOCKED => self.blocked = !self.blocked,
            BATTERY_LOW => self.battery_low = !self.battery_low,
            SERVICE_BY_KEYS => {
                self.choose_service_protocol();
                self.restart();
            }
            _ => {}
        }
    }
}
