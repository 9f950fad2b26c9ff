//! A drive's own recorder. These comments are the JSON Schema's descriptions.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Address, Parameter};

/// The parameters through which a drive records its own signals. A signal is named by its number or index.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Recorder {
    /// The shortest period, in microseconds. The others are its multiples.
    pub base_period_us: u32,
    /// How many samples the channels share.
    pub capacity: u16,
    /// Why a device may lack the recorder, and what to do then.
    pub if_unavailable: String,
    /// 0 stops, 1 starts at once, 2 arms, 3 forces the trigger.
    pub command: String,
    /// 0 stopped, 1 armed, 2 recording, 3 complete.
    pub state: String,
    /// Each takes a signal, or 0 for none.
    pub channels: Vec<String>,
    /// The period, as a multiple of the shortest.
    pub divider: String,
    /// How many rows to take. A row is one sample of each channel.
    pub rows: String,
    /// The signal that triggers.
    pub trigger: String,
    /// A raw value of that signal.
    pub level: String,
    /// 0 rising, 1 falling.
    pub slope: String,
    /// How many rows lie before the trigger.
    pub pre_trigger: String,
    /// How many rows there are now.
    pub held: String,
    /// The row at which the trigger came.
    pub trigger_row: String,
    /// The row at which the next read of `data` starts.
    pub next_row: String,
    /// A block of bytes: the number of its first row in two, then whole rows, each sample in its signal's type.
    /// The least significant byte comes first. Reading it moves `next_row` on.
    pub data: String,
}

/// The values of [`Recorder::command`].
pub(crate) mod command {
    pub const STOP: u16 = 0;
    pub const START: u16 = 1;
    pub const ARM: u16 = 2;
    pub const FORCE: u16 = 3;
}

/// The values of [`Recorder::state`].
pub(crate) mod state {
    pub const STOPPED: u16 = 0;
    pub const ARMED: u16 = 1;
    pub const RECORDING: u16 = 2;
    pub const COMPLETE: u16 = 3;
}

impl Recorder {
    pub(crate) fn references(&self) -> impl Iterator<Item = &String> {
        let setup = [&self.divider, &self.rows, &self.trigger, &self.level, &self.slope, &self.pre_trigger];
        let work = [&self.command, &self.state, &self.held, &self.trigger_row, &self.next_row, &self.data];
        setup.into_iter().chain(work).chain(&self.channels)
    }
}

/// What the recorder calls this parameter, if it can record it.
pub(crate) fn signal_number(parameter: &Parameter) -> Option<u16> {
    let number = match parameter.address {
        Address::Register { number, .. } => u16::try_from(number).ok()?,
        Address::Object { index, sub: 0 } => index,
        _ => return None,
    };
    (number != 0 && parameter.is_readable() && parameter.value_type.size()? <= 4).then_some(number)
}
