//! The actuator's CANopen side: its quirks, and its state machine (9.4 to 9.6).

use std::time::Duration;

use transports::canopen::{nmt, sdo};

use super::drive::HARDEST;
use super::readings::word;
use super::{Actuator, Job};
use crate::profile::{Address, Parameter};
use crate::sim::{Denied, NodeEvent, NodeQuirks};

const NEW_SETPOINT: u16 = 1 << 4;
const FAULT_RESET: u16 = 1 << 7;
const HALT: u16 = 1 << 8;
const STEP: u16 = 1 << 13;
const INCH_POSITIVE: u16 = 1 << 14;
const INCH_NEGATIVE: u16 = 1 << 15;

/// Each with its bits in the status word. A fault overrides them all.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum DriveState {
    #[default]
    SwitchOnDisabled = 0x60,
    ReadyToSwitchOn = 0x21,
    SwitchedOn = 0x23,
    OperationEnabled = 0x27,
    QuickStopActive = 0x07,
}

const FAULT: u16 = 0x28;

impl DriveState {
    /// Only the transitions of 9.4: none skips a state, and a quick stop is left only by disabling.
    fn after(self, control_word: u16) -> Self {
        let [on, voltage, no_quick_stop, operate] = [0, 1, 2, 3].map(|bit| control_word >> bit & 1 == 1);
        match self {
            _ if !voltage => Self::SwitchOnDisabled,
            Self::OperationEnabled if !no_quick_stop => Self::QuickStopActive,
            _ if self == Self::QuickStopActive || !no_quick_stop => self,
            _ if !on => Self::ReadyToSwitchOn,
            Self::ReadyToSwitchOn | Self::OperationEnabled if !operate => Self::SwitchedOn,
            Self::SwitchedOn if operate => Self::OperationEnabled,
            _ => self,
        }
    }
}

pub(super) fn quirks() -> NodeQuirks {
    NodeQuirks {
        sdo: sdo::Quirks { sizeless_replies: true, no_block_transfer: true },
        no_lss: true,
        heartbeat_excludes_guarding: true,
        lax_pdo_setup: true,
        timed_transmission_type: Some(255),
        ..NodeQuirks::default()
    }
}

impl Actuator {
    /// The objects that 9.13 makes writable only in Pre-operational, or only between moves.
    pub(super) fn check_object_state(&self, parameter: &Parameter) -> Result<(), Denied> {
        let Address::Object { index, sub } = parameter.address else { return Ok(()) };
        let forbidden = match (index, sub) {
            (0x1005 | 0x1014 | 0x1400..0x1A00, _) | (0x2400, 9) => self.run.nmt == Some(nmt::State::Operational),
            (0x607A, _) => self.run.job.is_some(),
            _ => false,
        };
        if forbidden { Err(Denied::WrongState) } else { Ok(()) }
    }

    pub(super) fn follow_node(&mut self, event: NodeEvent) {
        match event {
            // By SDO the control word is only kept.
            NodeEvent::PdoReceived => self.follow_process_data(self.memory.number("controlword") as u16),
            NodeEvent::Entered(state) => {
                self.run.nmt = Some(state);
                if state != nmt::State::Operational {
                    self.enter(DriveState::SwitchOnDisabled);
                }
            }
            NodeEvent::GuardingLost => self.enter(DriveState::SwitchOnDisabled),
            NodeEvent::HeartbeatLost => {}
        }
    }

    fn enter(&mut self, state: DriveState) {
        match state {
            _ if state == self.run.drive_state => {}
            DriveState::OperationEnabled => self.run.holding = true,
            DriveState::QuickStopActive => self.stop(HARDEST),
            _ => self.release(),
        }
        self.run.drive_state = state;
    }

    fn follow_process_data(&mut self, now: u16) {
        let before = std::mem::replace(&mut self.run.control_word, now);
        let (rose, fell) = (now & !before, before & !now);
        self.run.start_acknowledged &= now & NEW_SETPOINT != 0;
        if self.run.fault.is_some() {
            if rose & FAULT_RESET != 0 {
                self.acknowledge_fault();
            }
            return self.enter(DriveState::SwitchOnDisabled);
        }
        let was = self.run.drive_state;
        self.enter(was.after(now));
        if [was, self.run.drive_state] != [DriveState::OperationEnabled; 2] {
            return;
        }
        // A move that cannot start shows only in the status word.
        if self.in_velocity_mode() {
            if fell & HALT != 0 {
                self.start().ok();
            } else if rose & HALT != 0 {
                self.stop(self.ramp());
            }
            return;
        }
        if fell & (INCH_POSITIVE | INCH_NEGATIVE) != 0 {
            self.end_inching();
        }
        if self.run.job.is_none() {
            if rose & NEW_SETPOINT != 0 {
                self.run.start_acknowledged = self.start().is_ok();
            } else if rose & STEP != 0 {
                self.start_step().ok();
            } else if rose & (INCH_POSITIVE | INCH_NEGATIVE) != 0 {
                self.inch(if rose & INCH_POSITIVE != 0 { 1.0 } else { -1.0 }, Duration::MAX).ok();
            }
        }
        self.pause(now & HALT != 0);
    }

    pub(super) fn statusword(&self) -> u16 {
        let (state, velocity) = (self.run.drive_state, self.in_velocity_mode());
        let positioning = matches!(self.run.job, Some(Job::Position { .. }));
        let flags = word(&[
            (4, self.powered),
            (7, self.battery_low),
            (8, state == DriveState::OperationEnabled && self.is_ready() && !positioning),
            (9, matches!(self.run.nmt, Some(nmt::State::Operational | nmt::State::Stopped))),
            (10, self.is_in_position() && !positioning),
            (11, !self.is_within_limits(self.position())),
            (12, if velocity { !self.is_moving() } else { self.run.start_acknowledged }),
            (14, positioning),
            (15, !velocity && self.is_moving()),
        ]);
        flags | if self.run.fault.is_some() { FAULT } else { state as u16 }
    }
}
