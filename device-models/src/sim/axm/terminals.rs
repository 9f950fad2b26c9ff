//! The AxM's inputs, as they are wired or as a control panel overrides them through the assumed registers.

use crate::sim::servo::STEP;
use crate::sim::{Control, Denied, Knob};

pub const ENABLE: u8 = 1 << 0;
pub const ZERO_REFERENCES: u8 = 1 << 1;
pub const REVERSE: u8 = 1 << 2;
pub const SPEED_CONTROL: u8 = 1 << 6;

const DIGITAL: [&str; 8] = [
    "Enable input (DI0)",
    "Zero references (DI1)",
    "Reverse (DI2)",
    "Input DI3",
    "Input DI4",
    "Input DI5",
    "Speed control (DI6)",
    "Input DI7",
];
const ANALOGUE: [&str; 3] = ["Speed reference (AI0)", "Current reference (AI1)", "Input AI2"];

#[derive(Clone, Copy, Default)]
pub struct Inputs {
    pub digital: u8,
    pub volts: [f64; 3],
}

#[derive(Default)]
pub struct Terminals {
    wired: Inputs,
    /// The panel's inputs, and the step at which they lapse.
    panel: Option<(Inputs, u64)>,
    /// The panel has let go, and the drive has yet to brake.
    pub panel_left: bool,
    pub outputs_cut: bool,
}

impl Terminals {
    pub fn inputs(&self) -> Inputs {
        self.panel.map_or(self.wired, |(inputs, _)| inputs)
    }

    pub fn panel(&self) -> Option<Inputs> {
        self.panel.map(|(inputs, _)| inputs)
    }

    pub fn restart(&mut self) {
        *self = Self { wired: self.wired, ..Self::default() };
    }

    pub fn steps_to_lapse(&self, tick: u64) -> u64 {
        self.panel.map_or(u64::MAX, |(_, lapses)| lapses.saturating_sub(tick))
    }

    pub fn end_override(&mut self) {
        self.panel_left |= self.panel.take().is_some();
    }

    /// Acts on a write to one of the assumed registers. An override that has lapsed cannot be renewed.
    pub fn write(&mut self, name: &str, value: f64, tick: u64) -> Result<(), Denied> {
        let lapses = || tick + (value * 1e-3 / STEP) as u64;
        match (name, &mut self.panel) {
            ("DD_OUTPUTS_ENABLE", _) => self.outputs_cut = value == 0.0,
            ("DD_PANEL_TAKE", _) if value == 0.0 => self.end_override(),
            ("DD_PANEL_TAKE", panel) => *panel = Some((Inputs::default(), lapses())),
            ("DD_PANEL_RENEW", Some((_, until))) => *until = lapses(),
            ("DD_PANEL_INPUTS", Some((inputs, _))) => inputs.digital = value as u8,
            ("DD_PANEL_AI0", Some((inputs, _))) => inputs.volts[0] = value,
            ("DD_PANEL_AI1", Some((inputs, _))) => inputs.volts[1] = value,
            ("DD_PANEL_AI2", Some((inputs, _))) => inputs.volts[2] = value,
            (_, None) if name.starts_with("DD_PANEL_") => return Err(Denied::WrongState),
            _ => {}
        }
        Ok(())
    }

    pub fn controls(&self) -> impl Iterator<Item = Control> {
        DIGITAL.into_iter().zip(0..).map(|(name, bit)| Control { name, on: Some(self.wired.digital >> bit & 1 == 1) })
    }

    pub fn operate(&mut self, control: &str) {
        DIGITAL.iter().position(|name| *name == control).inspect(|bit| self.wired.digital ^= 1 << bit);
    }

    pub fn knobs(&self) -> impl Iterator<Item = Knob> {
        let knob = |(name, value)| Knob { name, unit: "V", range: [-10.0, 10.0], value };
        ANALOGUE.into_iter().zip(self.wired.volts).map(knob)
    }

    pub fn adjust(&mut self, knob: &str, value: f64) {
        ANALOGUE.iter().position(|name| *name == knob).inspect(|input| self.wired.volts[*input] = value);
    }
}
