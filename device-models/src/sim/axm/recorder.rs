//! The oscilloscope of chapter 10, behind the assumed registers.

use std::collections::VecDeque;

use super::Axm;
use super::readings::{Reading, reading};
use crate::profile::ParameterId;
use crate::profile::recorder::{command, signal_number, state};
use crate::sim::Denied;
use crate::value::Value;

const CAPACITY: usize = 8192;
const BLOCK_BYTES: usize = 242;

/// With the function that works it out, unless it is a plain setting.
type Signal = (ParameterId, Option<Reading>);

#[derive(Default)]
pub struct Recorder {
    state: u16,
    channels: Vec<Signal>,
    trigger: Option<Signal>,
    level: f64,
    falling: bool,
    divider: u64,
    length: usize,
    pre_trigger: usize,
    steps: u64,
    was_short_of_level: bool,
    forced: bool,
    rows: VecDeque<Vec<u8>>,
    trigger_row: usize,
    next_row: usize,
}

impl Recorder {
    pub fn is_running(&self) -> bool {
        matches!(self.state, state::ARMED | state::RECORDING)
    }

    /// The value of one of its registers that can only be read.
    pub fn read(&mut self, name: &str) -> Option<Value> {
        Some(Value::Int(match name {
            "DD_REC_STATE" => self.state.into(),
            "DD_REC_HELD" => self.rows.len() as i128,
            "DD_REC_TRIGGER_ROW" => self.trigger_row as i128,
            "DD_REC_DATA" => return Some(Value::Bytes(self.next_block())),
            _ => return None,
        }))
    }

    fn next_block(&mut self) -> Vec<u8> {
        let mut block = (self.next_row as u16).to_le_bytes().to_vec();
        while let Some(row) = self.rows.get(self.next_row).filter(|row| block.len() + row.len() <= BLOCK_BYTES) {
            block.extend(row);
            self.next_row += 1;
        }
        block.resize(BLOCK_BYTES, 0);
        block
    }

    fn take(&mut self, row: Vec<u8>, watched: Option<f64>) {
        if self.state == state::ARMED {
            let is_short = watched.is_some_and(|now| if self.falling { now > self.level } else { now < self.level });
            let crossed = std::mem::replace(&mut self.was_short_of_level, is_short) && !is_short;
            let fires = self.forced || crossed && self.rows.len() >= self.pre_trigger;
            let kept = if fires { self.pre_trigger } else { self.length - 1 };
            self.rows.drain(..self.rows.len().saturating_sub(kept));
            if fires {
                (self.state, self.trigger_row) = (state::RECORDING, self.rows.len());
            }
        }
        self.rows.push_back(row);
        if self.state == state::RECORDING && self.rows.len() >= self.length {
            self.state = state::COMPLETE;
        }
    }
}

impl Axm {
    /// Acts on a write to one of the recorder's registers.
    pub(super) fn command_recorder(&mut self, name: &str, value: f64) -> Result<(), Denied> {
        match (name, value as u16) {
            ("DD_REC_NEXT_ROW", row) => self.recorder.next_row = row.into(),
            ("DD_REC_COMMAND", command::STOP) => self.recorder.state = state::STOPPED,
            ("DD_REC_COMMAND", command::FORCE) => self.recorder.forced = true,
            ("DD_REC_COMMAND", order) => self.recorder = self.recorder_as_set(order == command::ARM)?,
            _ => {}
        }
        Ok(())
    }

    fn recorder_as_set(&self, armed: bool) -> Result<Recorder, Denied> {
        let number = |name: &str| self.memory.number(&format!("DD_REC_{name}"));
        let signal = |wanted: f64| {
            let mut parameters = self.memory.dictionary.iter();
            let found = parameters.find(|(_, parameter)| signal_number(parameter) == Some(wanted as u16));
            found.map(|(id, parameter)| (id, reading(&parameter.name))).ok_or(Denied::BadValue)
        };
        let wanted = (1..=4).map(|channel| number(&format!("CHANNEL{channel}"))).filter(|wanted| *wanted != 0.0);
        let channels = wanted.map(signal).collect::<Result<Vec<_>, _>>()?;
        let (length, pre_trigger) = (number("ROWS") as usize, number("PRE_TRIGGER") as usize);
        if !(1..=CAPACITY).contains(&(length * channels.len())) {
            return Err(Denied::BadValue);
        }
        Ok(Recorder {
            state: if armed { state::ARMED } else { state::RECORDING },
            channels,
            trigger: armed.then(|| signal(number("TRIGGER"))).transpose()?,
            level: number("LEVEL"),
            falling: number("SLOPE") != 0.0,
            divider: number("DIVIDER").max(1.0) as u64,
            length,
            pre_trigger: pre_trigger.min(length - 1),
            ..Recorder::default()
        })
    }

    /// Called after each step of the axis.
    pub(super) fn step_recorder(&mut self) {
        if !self.recorder.is_running() {
            return;
        }
        self.recorder.steps += 1;
        if self.recorder.steps.is_multiple_of(self.recorder.divider) {
            let mut row = Vec::new();
            for signal in self.recorder.channels.clone() {
                let value = self.sample(signal);
                row.extend(self.memory.dictionary[signal.0].value_type.to_le_bytes(&value));
            }
            let watched = self.recorder.trigger.and_then(|signal| self.sample(signal).as_f64());
            self.recorder.take(row, watched);
        }
    }

    fn sample(&mut self, (id, reading): Signal) -> Value {
        if let Some(reading) = reading {
            self.memory.put_number(id, reading(self));
        }
        self.memory.raw(id).clone()
    }
}
