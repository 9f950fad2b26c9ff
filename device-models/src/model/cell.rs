use std::time::SystemTime;

use crate::value::Value;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Quality {
    #[default]
    NeverRead,
    Read,
    /// Read once, but the link has been lost or the device restarted since.
    Stale,
    /// The device says that it has no such parameter.
    Absent,
}

/// One parameter of one device.
#[derive(Clone, Debug, Default)]
pub struct Cell {
    /// As last read.
    pub value: Option<Value>,
    pub read_at: Option<SystemTime>,
    pub quality: Quality,
    /// The user's value, not yet written.
    pub edit: Option<Value>,
    /// Why the last read or write of it failed.
    pub refusal: Option<String>,
    pub unstored: bool,
    pub awaits_restart: bool,
}

/// The one thing that most needs saying about a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CellState {
    NeverRead,
    Read,
    Stale,
    Absent,
    Edited,
    Unstored,
    AwaitsRestart,
    Refused,
}

impl Cell {
    pub fn state(&self) -> CellState {
        match self.quality {
            _ if self.refusal.is_some() => CellState::Refused,
            _ if self.edit.is_some() => CellState::Edited,
            Quality::NeverRead => CellState::NeverRead,
            Quality::Stale => CellState::Stale,
            Quality::Absent => CellState::Absent,
            Quality::Read if self.unstored => CellState::Unstored,
            Quality::Read if self.awaits_restart => CellState::AwaitsRestart,
            Quality::Read => CellState::Read,
        }
    }

    /// What the grid shows: the edit, else the value.
    pub fn shown(&self) -> Option<&Value> {
        self.edit.as_ref().or(self.value.as_ref())
    }

    /// An edit to the very value that the device is known to hold is no edit.
    pub fn set_edit(&mut self, edit: Option<Value>) {
        self.edit = edit.filter(|edit| self.quality != Quality::Read || self.value.as_ref() != Some(edit));
        self.refusal = None;
    }

    /// Takes a value just read, and says whether the cell now looks different.
    pub fn take_reading(&mut self, value: Value) -> bool {
        let before = self.state();
        let changed = self.value.as_ref() != Some(&value);
        if changed {
            // What we wrote is gone: a restart dropped it, or someone else wrote.
            self.unstored = false;
            self.awaits_restart = false;
        }
        if self.edit.is_none() {
            self.refusal = None;
        }
        self.value = Some(value);
        self.read_at = Some(SystemTime::now());
        self.quality = Quality::Read;
        changed || before != self.state()
    }
}
