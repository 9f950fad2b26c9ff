//! The power state machine of CiA 402, and a drive that has nothing else.

use transports::canopen::nmt::State as Nmt;

use super::canopen::{id_at, word};
use super::{Control, Denied, Firmware, Memory, NodeEvent};
use crate::profile::ParameterId;
use crate::value::Value;

pub(super) const FAULT_RESET: u16 = 0x80;
const TOO_HOT: &str = "Drive too hot";
const TOO_HOT_CODE: u16 = 0x4310;
const MASTER_LOST_CODE: u16 = 0x8130;
const REMOTE: u16 = 0x0200;

/// Each with its bits of the status word.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum PowerState {
    #[default]
    SwitchOnDisabled = 0x40,
    ReadyToSwitchOn = 0x21,
    SwitchedOn = 0x33,
    OperationEnabled = 0x37,
    QuickStopActive = 0x17,
    Fault = 0x08,
}

impl PowerState {
    /// Where a control word leads. Only the drive itself leaves a fault.
    pub fn after(self, control: u16, quick_stop_option: f64) -> Self {
        let holds_after_quick_stop = (5.0..=8.0).contains(&quick_stop_option);
        match (self, control & 0xF) {
            (Self::Fault, _) => self,
            (_, command) if command & 2 == 0 => Self::SwitchOnDisabled,
            (Self::OperationEnabled | Self::QuickStopActive, 2 | 3 | 10 | 11) if holds_after_quick_stop => {
                Self::QuickStopActive
            }
            (_, 2 | 3 | 10 | 11) => Self::SwitchOnDisabled,
            (Self::QuickStopActive, 6 | 7 | 14) | (Self::SwitchOnDisabled, 7 | 15) => self,
            (_, 6 | 14) => Self::ReadyToSwitchOn,
            (_, 7) => Self::SwitchedOn,
            _ => Self::OperationEnabled,
        }
    }

    pub fn has_torque(self) -> bool {
        matches!(self, Self::OperationEnabled | Self::QuickStopActive)
    }
}

pub(super) struct Drive {
    memory: Memory,
    state: PowerState,
    error: u16,
    too_hot: bool,
}

impl Drive {
    pub fn new(memory: Memory) -> Self {
        Self { memory, state: PowerState::default(), error: 0, too_hot: false }
    }

    fn fail(&mut self, code: u16) {
        (self.state, self.error) = (PowerState::Fault, code);
    }

    fn clear_fault(&mut self) {
        (self.state, self.error) = (PowerState::default(), 0);
        if self.too_hot {
            self.fail(TOO_HOT_CODE);
        }
    }

    fn obey(&mut self, control: u16) {
        self.state = self.state.after(control, self.memory.number("0x605A:0"));
    }
}

impl Firmware for Drive {
    fn memory(&mut self) -> &mut Memory {
        &mut self.memory
    }

    fn read(&mut self, id: ParameterId) -> Result<Value, Denied> {
        let memory = &mut self.memory;
        memory.set("0x6041:0", self.state as u16 | REMOTE);
        memory.set("0x603F:0", self.error);
        memory.set("0x1001:0", u8::from(self.error != 0));
        memory.set("0x6061:0", memory.number("0x6060:0"));
        memory.read(id)
    }

    fn write(&mut self, id: ParameterId, value: Value) -> Result<(), Denied> {
        let control = |memory: &Memory| word(memory, 0x6040, 0).unwrap_or(0) as u16;
        let before = control(&self.memory);
        self.memory.write(id, value)?;
        if Some(id) == id_at(&self.memory, 0x6040, 0) {
            match control(&self.memory) {
                now if self.state == PowerState::Fault && now & !before & FAULT_RESET != 0 => self.clear_fault(),
                now => self.obey(now),
            }
        }
        Ok(())
    }

    fn restart(&mut self) {
        self.memory.restart();
        self.clear_fault();
    }

    fn hear(&mut self, event: NodeEvent) {
        let lost =
            matches!(event, NodeEvent::GuardingLost | NodeEvent::HeartbeatLost | NodeEvent::Entered(Nmt::Stopped));
        match word(&self.memory, 0x6007, 0).filter(|_| lost && self.state.has_torque()) {
            Some(1) => self.fail(MASTER_LOST_CODE),
            Some(2) => self.obey(0),
            Some(3) => self.obey(2),
            _ => {}
        }
    }

    fn emergency(&mut self) -> u16 {
        self.error
    }

    fn controls(&self) -> Vec<Control> {
        vec![Control { name: TOO_HOT, on: Some(self.too_hot) }]
    }

    fn operate(&mut self, control: &str) {
        self.too_hot ^= control == TOO_HOT;
        if self.too_hot {
            self.fail(TOO_HOT_CODE);
        }
    }
}
