//! The actuator's SIKONETZ5 side.

use std::time::Duration;

use transports::serial::{LineSettings, Reply, Responder};
use transports::sikonetz5::{Command, ErrorCode, Telegram, TelegramStream};

use super::drive::HARDEST;
use super::readings::word;
use super::{Actuator, Fault, Job};
use crate::drivers::sikonetz5::{data_of, value_in};
use crate::profile::{Address, ParameterId};
use crate::sim::{Denied, Firmware, Unit};

// The control word (10.8.1). The first three act when they are 0.
const NO_RELEASE: u16 = 1 << 0;
const NO_HARD_STOP: u16 = 1 << 1;
const NO_RAMP_STOP: u16 = 1 << 2;
const OPERATE: u16 = NO_RELEASE | NO_HARD_STOP | NO_RAMP_STOP;
const PAUSE: u16 = 1 << 3;
const START: u16 = 1 << 4;
const ACKNOWLEDGE: u16 = 1 << 5;
const STEP: u16 = 1 << 6;
const INCH_POSITIVE: u16 = 1 << 7;
const INCH_NEGATIVE: u16 = 1 << 8;

/// What a write of the set-point is answered with, in the order of `setpoint_reply`'s values.
const SETPOINT_REPLIES: [&str; 10] = [
    "setpoint",
    "actual_value",
    "output_stage_temperature",
    "control_voltage",
    "output_stage_voltage",
    "battery_voltage",
    "motor_current",
    "position",
    "velocity",
    "motor_thermal_load",
];

pub(in crate::sim) struct Sikonetz5Front {
    unit: Unit,
    stream: TelegramStream,
}

impl Sikonetz5Front {
    pub fn new(unit: Unit) -> Self {
        Self { unit, stream: TelegramStream::default() }
    }
}

impl Responder for Sikonetz5Front {
    fn receive(&mut self, bytes: &[u8], line: Option<LineSettings>) -> Vec<Reply> {
        let replies = Actuator::on_line(&self.unit, line, |actuator| {
            let telegrams = self.stream.push(bytes, actuator.memory.clock.now());
            let replies = telegrams.iter().filter_map(|telegram| actuator.hear_telegram(telegram));
            Some(replies.map(|reply| Reply::at_once(reply.encode().to_vec())).collect())
        });
        replies.unwrap_or_default()
    }
}

impl Actuator {
    fn hear_telegram(&mut self, bytes: &[u8; 10]) -> Option<Telegram> {
        let node = self.memory.endpoint.node;
        let Some(request) = Telegram::decode(bytes) else {
            // The address may be what is damaged, so every node on the line takes it as a fault.
            self.raise(Fault::CHECKSUM);
            let command = if bytes[0] == Command::Write as u8 { Command::Write } else { Command::Read };
            let damaged = Telegram { command, node, address: 0, word: 0, data: 0 };
            return (bytes[1] == node).then(|| damaged.reply(self.bus_status(), Err(ErrorCode::CHECKSUM)));
        };
        let to_all = request.command == Command::Broadcast;
        if request.node != node && !to_all {
            return None;
        }
        self.run.last_telegram = Some(self.memory.clock.now());
        // The data goes first, so that one telegram can bring a set-point and start the move to it.
        let outcome = self.carry_out(&request);
        self.follow_control_word(request.word);
        (!to_all).then(|| request.reply(self.bus_status(), outcome))
    }

    fn carry_out(&mut self, request: &Telegram) -> Result<u32, ErrorCode> {
        let dictionary = self.memory.dictionary.clone();
        let element = |index| dictionary.at(&Address::Element { address: request.address, index });
        let id = match dictionary.at(&Address::Byte(request.address)) {
            Some(id) => id,
            None if element(1).is_none() => return Err(ErrorCode::UNKNOWN_PARAMETER),
            None => request.data.try_into().ok().and_then(element).ok_or(ErrorCode::OUT_OF_RANGE)?,
        };
        if request.command == Command::Read {
            return self.data_at(id);
        }
        let parameter = &dictionary[id];
        let beyond = if request.data.cast_signed() < 0 { ErrorCode::BELOW_MINIMUM } else { ErrorCode::ABOVE_MAXIMUM };
        let value = value_in(request.data, parameter).ok_or(beyond)?;
        if self.needs_eeprom(id, &value) {
            if self.is("programming_lock", "on") && !self.is("programming_mode", "on") {
                return Err(ErrorCode::LOCKED);
            }
            if self.eeprom_is_busy() {
                return Err(ErrorCode::EEPROM_BUSY);
            }
        }
        self.write(id, value).map_err(error_code)?;
        let chosen = SETPOINT_REPLIES.get(self.memory.number("setpoint_reply") as usize);
        match chosen.filter(|_| parameter.name == "setpoint").and_then(|name| dictionary.find(name)) {
            Some(id) => self.data_at(id),
            None => Ok(request.data),
        }
    }

    fn data_at(&mut self, id: ParameterId) -> Result<u32, ErrorCode> {
        self.read(id).map(|value| data_of(&value)).map_err(error_code)
    }

    fn operation_is_enabled(&self) -> bool {
        self.run.control_word & OPERATE == OPERATE && self.run.fault.is_none() && !self.run.switch_on_locked
    }

    fn follow_control_word(&mut self, now: u16) {
        let before = std::mem::replace(&mut self.run.control_word, now);
        let (rose, fell) = (|bits| now & !before & bits != 0, |bits| before & !now & bits != 0);
        self.run.switch_on_locked &= !fell(OPERATE);
        if rose(ACKNOWLEDGE) {
            self.acknowledge_fault();
        }
        self.run.start_acknowledged &= now & START != 0;
        if now & NO_RELEASE == 0 {
            return self.release();
        }
        if !self.operation_is_enabled() {
            if self.run.job.is_some() {
                self.stop(if now & NO_HARD_STOP == 0 { HARDEST } else { self.ramp() });
            }
            return;
        }
        self.run.holding |= rose(OPERATE);
        if fell(INCH_POSITIVE | INCH_NEGATIVE) {
            self.end_inching();
        }
        match self.run.job {
            Some(Job::Step { .. }) if fell(STEP) => self.stop(self.ramp()),
            Some(Job::Rotate) if fell(START) => self.stop(self.ramp()),
            _ => {}
        }
        // A move that cannot start shows only in the status word.
        if rose(START) {
            self.run.start_acknowledged = self.start().is_ok();
        } else if rose(STEP) {
            self.start_step().ok();
        } else if rose(INCH_POSITIVE | INCH_NEGATIVE) {
            self.inch(if rose(INCH_POSITIVE) { 1.0 } else { -1.0 }, Duration::MAX).ok();
        }
        self.pause(now & PAUSE != 0);
    }

    fn bus_status(&self) -> u16 {
        let (above, below) = self.beyond_limits(self.position());
        word(&[
            (0, self.powered),
            (1, self.operation_is_enabled() && self.is_ready()),
            (2, above),
            (3, below),
            (4, self.is_moving()),
            (5, self.is_in_position()),
            (6, self.is_travelling()),
            (7, self.run.fault.is_some()),
            (8, self.operation_is_enabled()),
            (9, self.run.switch_on_locked),
            (10, self.run.start_acknowledged),
            (11, self.battery_low),
        ])
    }
}

fn error_code(denied: Denied) -> ErrorCode {
    match denied {
        Denied::Absent => ErrorCode::UNKNOWN_PARAMETER,
        Denied::ReadOnly => ErrorCode::READ_ONLY,
        Denied::WriteOnly => ErrorCode::WRITE_ONLY,
        Denied::TooLow => ErrorCode::BELOW_MINIMUM,
        Denied::TooHigh => ErrorCode::ABOVE_MAXIMUM,
        Denied::BadValue => ErrorCode::OUT_OF_RANGE,
        Denied::WrongState => ErrorCode::MOVING,
        _ => ErrorCode::WRONG_STATE,
    }
}
