//! The power state machine of CiA 402.

pub const FAULT_RESET: u16 = 0x80;

/// Each with its bits of the status word.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum PowerState {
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
