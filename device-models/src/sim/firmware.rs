use std::any::Any;
use std::time::Duration;

use super::{Memory, NodeEvent, NodeQuirks};
use crate::profile::document::Alarm;
use crate::profile::{Parameter, ParameterId};
use crate::value::Value;

/// Why a simulated device refuses. Each front has its protocol's codes for these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Denied {
    Absent,
    ReadOnly,
    WriteOnly,
    TooLow,
    TooHigh,
    BadValue,
    WrongState,
    StoreFailed,
}

/// Something on or around a simulated device that the bench lets the user work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Control {
    pub name: &'static str,
    /// A switch's position; `None` for a push button.
    pub on: Option<bool>,
}

/// A quantity around a simulated device that the bench lets the user set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Knob {
    pub name: &'static str,
    pub unit: &'static str,
    pub range: [f64; 2],
    pub value: f64,
}

impl Knob {
    pub(super) fn load(value: f64) -> Self {
        Self { name: "Load, of the peak torque", unit: "%", range: [0.0, 150.0], value }
    }
}

/// What a simulated device does, whatever protocol it is reached by.
pub trait Firmware: Any + Send {
    fn memory(&mut self) -> &mut Memory;

    fn read(&mut self, id: ParameterId) -> Result<Value, Denied> {
        self.memory().read(id)
    }

    fn write(&mut self, id: ParameterId, value: Value) -> Result<(), Denied> {
        self.memory().write(id, value)
    }

    /// Power on or reset.
    fn restart(&mut self) {
        self.memory().restart();
    }

    /// How long it waits before each reply on a serial line.
    fn reply_delay(&self) -> Duration {
        Duration::ZERO
    }

    /// CANopen: where it departs from the usual node.
    fn node_quirks(&self) -> NodeQuirks {
        NodeQuirks::default()
    }

    fn hear(&mut self, _event: NodeEvent) {}

    /// CANopen: the code of the present error, or 0. Each change is sent as an emergency.
    fn emergency(&mut self) -> u16 {
        0
    }

    /// CANopen: the signature was written to 1010h.
    fn store_part(&mut self, covers: &dyn Fn(&Parameter) -> bool) -> Result<(), Denied> {
        self.memory().store_where(covers)
    }

    /// CANopen: the signature was written to this sub-index of 1011h.
    fn restore_defaults(&mut self, _sub: u8, covers: &dyn Fn(&Parameter) -> bool) -> Result<(), Denied> {
        self.memory().erase_where(covers)
    }

    fn controls(&self) -> Vec<Control> {
        Vec::new()
    }

    /// Presses a button, or flips a switch.
    fn operate(&mut self, _control: &str) {}

    fn knobs(&self) -> Vec<Knob> {
        Vec::new()
    }

    /// The value is within the knob's range.
    fn adjust(&mut self, _knob: &str, _value: f64) {}

    /// Whether the bench can make this alarm of its profile happen.
    fn can_raise(&self, _alarm: &Alarm) -> bool {
        false
    }

    fn raise_alarm(&mut self, _alarm: &Alarm) {}
}

/// A device that only holds its parameters, and obeys its profile's store and reset.
pub(super) struct Plain(pub Memory);

impl Firmware for Plain {
    fn memory(&mut self) -> &mut Memory {
        &mut self.0
    }

    fn write(&mut self, id: ParameterId, value: Value) -> Result<(), Denied> {
        match self.0.action_set_off_by(id, &value) {
            Some("store") => self.0.store(),
            Some(_) => {
                self.restart();
                Ok(())
            }
            None => self.0.write(id, value),
        }
    }
}
