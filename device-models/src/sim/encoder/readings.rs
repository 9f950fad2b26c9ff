//! From the shaft to position, speed, cams and diagnostics.

use super::Encoder;
use crate::sim::canopen::word;

const COUNTER_CLOCKWISE: u32 = 1;
const SCALING: u32 = 4;
const TOO_FAST: u16 = 1;
const TOO_WARM: u16 = 1 << 12;

impl Encoder {
    fn option(&self, bit: u32) -> bool {
        word(&self.memory, 0x6000, 0).unwrap_or(0) & bit != 0
    }

    fn at_least_one(&self, index: u16, sub: u8) -> i128 {
        word(&self.memory, index, sub).unwrap_or(1).max(1).into()
    }

    /// Negative where it counts up counter-clockwise.
    fn steps_per_turn(&self) -> f64 {
        let steps = self.at_least_one(if self.option(SCALING) { 0x6001 } else { 0x6501 }, 0) as f64;
        if self.option(COUNTER_CLOCKWISE) { -steps } else { steps }
    }

    pub(super) fn range(&self) -> i128 {
        let physical = self.at_least_one(0x6501, 0) * self.at_least_one(0x6502, 0);
        if self.option(SCALING) { self.at_least_one(0x6002, 0) } else { physical }
    }

    pub(super) fn turns_now(&self) -> f64 {
        let seconds = self.spinning_since.map_or(0.0, |since| self.memory.clock.now().as_secs_f64() - since);
        self.turns + seconds * self.turns_per_second
    }

    /// The position before the preset's offset.
    pub(super) fn count(&self) -> i128 {
        ((self.turns_now() * self.steps_per_turn()).floor() as i128).rem_euclid(self.range())
    }

    pub(super) fn measure(&mut self) {
        let position = (self.count() + self.offset).rem_euclid(self.range());
        let turns_per_second = self.spinning_since.map_or(0.0, |_| self.turns_per_second);
        let scaling = self.at_least_one(0x2106, 1) as f64 / self.at_least_one(0x2106, 2) as f64;
        let speed = (turns_per_second * self.steps_per_turn() * scaling) as i16;
        let memory = &mut self.memory;
        let signed = |index| i128::from(word(memory, index, 1).unwrap_or(0) as i32);
        // A cam that is on stays on until the position is past its limit by the hysteresis.
        let is_on = |cam: &u16| {
            let margin = if self.cams >> cam & 1 == 1 { signed(0x6330 + cam) } else { 0 };
            (signed(0x6310 + cam) - margin..=signed(0x6320 + cam) + margin).contains(&position)
        };
        self.cams = (0..8).filter(is_on).map(|cam| 1 << cam).sum();
        let cams = (i128::from(self.cams) ^ signed(0x6302)) & signed(0x6301);
        let area = match position {
            _ if position > signed(0x6402) => 3,
            _ if position < signed(0x6401) => 5,
            _ => 0,
        };
        let too_fast = word(memory, 0x2107, 0).is_some_and(|limit| turns_per_second.abs() > f64::from(limit));
        let temperature = if self.too_hot { 105.0 } else { 31.0 };
        let too_warm = self.is_eltra && temperature > memory.number("temperature_high_limit");

        memory.set("0x6004:0", position);
        memory.set("0x6008:0", position);
        memory.set("0x6509:0", self.offset);
        memory.set("0x6030:1", speed);
        memory.set("0x6300:1", cams);
        memory.set("0x6400:1", area);
        memory.set("0x6500:0", memory.number("0x6000:0"));
        memory.set("0x6503:0", u8::from(self.position_error));
        memory.set("0x6505:0", u16::from(too_fast) * TOO_FAST + u16::from(too_warm) * TOO_WARM);
        memory.set("0x1001:0", u8::from(self.too_hot) << 3);
        if self.is_eltra {
            memory.set("manufacturer_status", u8::from(self.position_error));
            memory.set("temperature", temperature);
            memory.set("highest_temperature", memory.number("highest_temperature").max(temperature));
            memory.set("encoder_serial_number", memory.number("serial_number"));
        }
    }
}
