//! An I/O module after CiA 401: the bench works its first inputs.

use super::canopen::id_at;
use super::{Control, Denied, Firmware, Knob, Memory};
use crate::profile::{Address, ParameterId};
use crate::value::Value;

const DIGITAL: [&str; 8] = ["In 1", "In 2", "In 3", "In 4", "In 5", "In 6", "In 7", "In 8"];
const ANALOGUE: [&str; 4] = ["AI 1", "AI 2", "AI 3", "AI 4"];
/// The 8-, 16- and 32-bit views of the same inputs.
const DIGITAL_OBJECTS: [u16; 3] = [0x6000, 0x6100, 0x6120];
const POLARITY: u16 = 0x6002;
const ANALOGUE_OBJECT: u16 = 0x6401;

pub(super) struct IoModule {
    memory: Memory,
    digital: u8,
    analogue: [f64; 4],
}

impl IoModule {
    pub fn new(memory: Memory) -> Self {
        Self { memory, digital: 0, analogue: [0.0; 4] }
    }
}

impl Firmware for IoModule {
    fn memory(&mut self) -> &mut Memory {
        &mut self.memory
    }

    fn read(&mut self, id: ParameterId) -> Result<Value, Denied> {
        match self.memory.dictionary[id].address {
            Address::Object { index, sub: 1 } if DIGITAL_OBJECTS.contains(&index) => {
                let inverted = super::canopen::word(&self.memory, POLARITY, 1).unwrap_or(0) as u8;
                self.memory.put_number(id, (self.digital ^ inverted).into());
            }
            Address::Object { index: ANALOGUE_OBJECT, sub: sub @ 1..=4 } => {
                self.memory.put_number(id, self.analogue[usize::from(sub) - 1]);
            }
            _ => {}
        }
        self.memory.read(id)
    }

    fn controls(&self) -> Vec<Control> {
        let has_inputs = DIGITAL_OBJECTS.into_iter().any(|index| id_at(&self.memory, index, 1).is_some());
        let control = |(name, bit)| Control { name, on: Some(self.digital >> bit & 1 == 1) };
        DIGITAL.into_iter().zip(0u8..).filter(|_| has_inputs).map(control).collect()
    }

    fn operate(&mut self, control: &str) {
        DIGITAL.iter().position(|name| *name == control).inspect(|bit| self.digital ^= 1 << bit);
    }

    fn knobs(&self) -> Vec<Knob> {
        let present = (1..=4).take_while(|sub| id_at(&self.memory, ANALOGUE_OBJECT, *sub).is_some()).count();
        let knob = |(name, value)| Knob { name, unit: "", range: [-32000.0, 32000.0], value };
        ANALOGUE.into_iter().zip(self.analogue).take(present).map(knob).collect()
    }

    fn adjust(&mut self, knob: &str, value: f64) {
        ANALOGUE.iter().position(|name| *name == knob).inspect(|input| self.analogue[*input] = value);
    }
}
