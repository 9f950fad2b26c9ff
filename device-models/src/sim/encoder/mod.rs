//! An absolute encoder after CiA 406, with Eltra's ways where the profile is Eltra's.

mod eltra;
mod readings;

use transports::canopen::nmt::State;

use super::canopen::id_at;
use super::{Control, Denied, Firmware, Knob, Memory, NodeEvent, NodeQuirks};
use crate::profile::document::OrderRule;
use crate::profile::{Parameter, ParameterId};
use crate::value::Value;

const TURN: &str = "Turn the shaft by a quarter";
const SPIN: &str = "Shaft turning";
const SPEED: &str = "Speed while turning";
const ANGLE: &str = "Shaft angle";
const POSITION_ERROR: &str = "Position error";
const TOO_HOT: &str = "Too hot";

const TEMPERATURE_CODE: u16 = 0x4200;
const GENERIC_CODE: u16 = 0x1000;

pub(super) struct Encoder {
    memory: Memory,
    is_eltra: bool,
    finds_bit_rate: bool,
    operational: bool,
    /// Clockwise, when it last stood still.
    turns: f64,
    /// In seconds of the clock.
    spinning_since: Option<f64>,
    turns_per_second: f64,
    /// What the last preset added to the position.
    offset: i128,
    cams: u8,
    position_error: bool,
    too_hot: bool,
}

impl Encoder {
    pub fn new(mut memory: Memory) -> Self {
        let is_eltra = memory.dictionary.lineage.iter().any(|id| id == "eltra-aa");
        if is_eltra {
            eltra::leave_factory(&mut memory);
        } else if memory.number("0x6501:0") == 0.0 {
            for (object, value) in [("0x6501:0", 8192), ("0x6502:0", 4096), ("0x6001:0", 8192), ("0x6002:0", 1 << 25)] {
                memory.set_factory(object, value);
            }
        }
        Self {
            memory,
            is_eltra,
            finds_bit_rate: false,
            operational: false,
            turns: 0.125,
            spinning_since: None,
            turns_per_second: 1.0,
            offset: 0,
            cams: 0,
            position_error: false,
            too_hot: false,
        }
    }

    /// A low limit may at no moment be above its high one.
    fn check_order(&self, id: ParameterId, value: &Value) -> Result<(), Denied> {
        let (memory, dictionary) = (&self.memory, &self.memory.dictionary);
        for rule in &dictionary.write_order {
            let OrderRule::NotAbove { low, high } = rule else { continue };
            let order = |other: &str| value.compare(memory.get(other)?);
            if dictionary.find(low) == Some(id) && order(high).is_some_and(|order| order.is_gt()) {
                return Err(Denied::TooHigh);
            }
            if dictionary.find(high) == Some(id) && order(low).is_some_and(|order| order.is_lt()) {
                return Err(Denied::TooLow);
            }
        }
        Ok(())
    }
}

impl Firmware for Encoder {
    fn memory(&mut self) -> &mut Memory {
        &mut self.memory
    }

    fn read(&mut self, id: ParameterId) -> Result<Value, Denied> {
        if !self.memory.dictionary[id].is_writable() {
            self.measure();
        }
        self.memory.read(id)
    }

    fn write(&mut self, id: ParameterId, value: Value) -> Result<(), Denied> {
        if self.operational && self.memory.dictionary.needs_pre_operational(id) {
            return Err(Denied::WrongState);
        }
        self.check_order(id, &value)?;
        let is_preset = [0x6003, 0x6009].into_iter().any(|index| id_at(&self.memory, index, 0) == Some(id));
        let preset = value.as_int().filter(|_| is_preset);
        if preset.is_some_and(|preset| preset >= self.range()) {
            return Err(Denied::TooHigh);
        }
        self.memory.write(id, value)?;
        self.offset = preset.map_or(self.offset, |preset| preset - self.count());
        if self.is_eltra { eltra::after_write(&mut self.memory, id) } else { Ok(()) }
    }

    fn restart(&mut self) {
        self.memory.restart();
        self.finds_bit_rate = self.is_eltra && eltra::finds_bit_rate(&self.memory);
    }

    fn node_quirks(&self) -> NodeQuirks {
        if self.is_eltra { eltra::quirks(&self.memory, self.finds_bit_rate) } else { NodeQuirks::default() }
    }

    fn hear(&mut self, event: NodeEvent) {
        if let NodeEvent::Entered(state) = event {
            self.operational = state == State::Operational;
        }
    }

    fn emergency(&mut self) -> u16 {
        match (self.position_error, self.too_hot) {
            (true, _) => GENERIC_CODE,
            (_, true) => TEMPERATURE_CODE,
            _ => 0,
        }
    }

    fn restore_defaults(&mut self, sub: u8, covers: &dyn Fn(&Parameter) -> bool) -> Result<(), Denied> {
        if matches!(sub, 1 | 3) {
            self.offset = 0;
        }
        self.memory.erase_where(&|parameter| covers(parameter) && !(self.is_eltra && eltra::is_kept(parameter)))
    }

    fn controls(&self) -> Vec<Control> {
        vec![
            Control { name: TURN, on: None },
            Control { name: SPIN, on: Some(self.spinning_since.is_some()) },
            Control { name: POSITION_ERROR, on: Some(self.position_error) },
            Control { name: TOO_HOT, on: Some(self.too_hot) },
        ]
    }

    fn knobs(&self) -> Vec<Knob> {
        let angle = (self.turns.rem_euclid(1.0) * 360.0).floor();
        vec![
            Knob { name: ANGLE, unit: "°", range: [0.0, 359.0], value: angle },
            Knob { name: SPEED, unit: "rpm", range: [-600.0, 600.0], value: self.turns_per_second * 60.0 },
        ]
    }

    fn adjust(&mut self, knob: &str, value: f64) {
        self.turns = self.turns_now();
        self.spinning_since = self.spinning_since.map(|_| self.memory.clock.now().as_secs_f64());
        match knob {
            // A hair further, so that a whole degree is not read as the one before.
            ANGLE => self.turns = self.turns.floor() + value / 360.0 + 1e-9,
            _ => self.turns_per_second = value / 60.0,
        }
    }

    fn operate(&mut self, control: &str) {
        match control {
            TURN => self.turns += 0.25,
            SPIN => {
                self.turns = self.turns_now();
                self.spinning_since = self.spinning_since.xor(Some(self.memory.clock.now().as_secs_f64()));
            }
            POSITION_ERROR => self.position_error = !self.position_error,
            TOO_HOT => self.too_hot = !self.too_hot,
            _ => {}
        }
    }
}
