//! The axis as the shared model has it.

use super::{Offer, Watchdog};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct State {
    /// Known once the axis has been looked at.
    pub offer: Option<Offer>,
    pub reading: Option<Reading>,
    /// The least and greatest position, where the device has limits.
    pub limits: Option<[i64; 2]>,
    /// The speeds of a move and of a jog for which none is given.
    pub usual_speeds: [Option<i64>; 2],
    /// The profile's conditions for moving that do not hold.
    pub unmet: Vec<String>,
    /// Present exactly while we hold control.
    pub control: Option<Watchdog>,
    /// We have enabled the axis, and nothing has stopped it since.
    pub ready: bool,
    pub activity: Option<Activity>,
    /// Why the last order was refused or cut short, or control was lost.
    pub failure: Option<String>,
}

impl State {
    /// Each condition for moving that is missing, the most basic first.
    pub fn hindrances(&self) -> Vec<String> {
        let ours = match (&self.control, self.ready) {
            (None, _) => Some("Drivedeck does not have control. Take control first."),
            (_, false) => Some("The axis is not enabled for a move. Enable it."),
            _ => None,
        };
        let devices = self.reading.iter().flat_map(|reading| &reading.hindrances);
        devices.chain(&self.unmet).cloned().chain(ours.map(str::to_owned)).collect()
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Reading {
    pub position: Option<i64>,
    pub velocity: Option<i64>,
    pub status_word: i64,
    /// The state in words.
    pub summary: &'static str,
    /// For a CiA 402 drive.
    pub drive_state: Option<DriveState>,
    /// The motor has torque.
    pub enabled: bool,
    pub fault: bool,
    pub moving: bool,
    /// The device says that the last positioning or homing is complete.
    pub reached: bool,
    /// What the device gives as reasons why it cannot move.
    pub hindrances: Vec<String>,
}

/// What we have told the axis to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    Jogging {
        forward: bool,
    },
    Inching,
    Positioning {
        target: i64,
    },
    Shuttling {
        target: i64,
    },
    Running {
        velocity: i64,
    },
    Pushing {
        torque: i64,
    },
    Homing,
    Following(usize),
    /// After a halt or a stop, until the axis is at rest.
    Braking,
}

/// The states of CiA 402.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DriveState {
    NotReady,
    SwitchOnDisabled,
    ReadyToSwitchOn,
    SwitchedOn,
    OperationEnabled,
    QuickStopActive,
    FaultReaction,
    Fault,
}

impl DriveState {
    pub(crate) fn of(status_word: i64) -> Self {
        match (status_word & 0x4F, status_word & 0x20 != 0) {
            (0x0F, _) => Self::FaultReaction,
            (bits, _) if bits & 0x08 != 0 => Self::Fault,
            (0x40, _) => Self::SwitchOnDisabled,
            (0x01, _) => Self::ReadyToSwitchOn,
            (0x03, _) => Self::SwitchedOn,
            (0x07, true) => Self::OperationEnabled,
            (0x07, false) => Self::QuickStopActive,
            _ => Self::NotReady,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::NotReady => "Not ready to switch on",
            Self::SwitchOnDisabled => "Switch on disabled",
            Self::ReadyToSwitchOn => "Ready to switch on",
            Self::SwitchedOn => "Switched on",
            Self::OperationEnabled => "Operation enabled",
            Self::QuickStopActive => "Quick stop active",
            Self::FaultReaction => "Fault reaction active",
            Self::Fault => "Fault",
        }
    }
}
