//! The actuator's service protocol side. As on a real one, single characters move and restart it.

use std::time::Duration;

use transports::serial::{LineSettings, Reply, Responder};
use transports::siko_service::{Answer, Command, CommandStream, ErrorCode, Shape};

use super::drive::{HARDEST, Hindrance};
use super::{Actuator, Job};
use crate::drivers::siko_service::write_code;
use crate::profile::Address;
use crate::sim::{Denied, Firmware, Unit};
use crate::value::Value;

/// How long one jog character keeps it going. The manual gives no figure.
const JOG_TIME: Duration = Duration::from_millis(100);

pub(in crate::sim) struct ServiceFront {
    unit: Unit,
    stream: CommandStream,
}

impl ServiceFront {
    pub fn new(unit: Unit) -> Self {
        Self { unit, stream: CommandStream::default() }
    }
}

impl Responder for ServiceFront {
    fn receive(&mut self, bytes: &[u8], line: Option<LineSettings>) -> Vec<Reply> {
        // Byte by byte, since one of them may restart it.
        let reply_to = |byte: &u8| {
            Actuator::on_line(&self.unit, line, |actuator| {
                let Some(command) = self.stream.push(&[*byte], actuator.memory.clock.now()).pop()? else {
                    return Some(Shape::Empty.encode(Err(ErrorCode::OUT_OF_RANGE)));
                };
                let outcome = if command.is_query() { actuator.answer(&command) } else { actuator.execute(&command) };
                Some(command.reply()?.encode(outcome))
            })
        };
        bytes.iter().filter_map(reply_to).map(Reply::at_once).collect()
    }
}

impl Actuator {
    fn answer(&mut self, query: &Command) -> Result<Answer, ErrorCode> {
        let id = self.memory.dictionary.at(&Address::Code(query.code().to_owned()));
        let value = self.read(id.ok_or(ErrorCode::UNKNOWN_PARAMETER)?).map_err(error_code)?;
        Ok(value.as_int().map_or_else(|| Answer::Text(value.to_string()), |number| Answer::Number(number as i64)))
    }

    fn execute(&mut self, order: &Command) -> Result<Answer, ErrorCode> {
        let positioning = matches!(self.run.job, Some(Job::Position { .. }));
        match order.code() {
            "M" => self.start()?,
            "Y" => self.start_step()?,
            "," => self.inch(1.0, self.time + JOG_TIME)?,
            "." => self.inch(-1.0, self.time + JOG_TIME)?,
            // These only interrupt a positioning move: M takes it up again, and I ends it (9.5).
            "N" if positioning => (self.run.paused, self.run.braking) = (true, HARDEST),
            "O" if positioning => self.pause(true),
            "N" => self.stop(HARDEST),
            "O" => self.stop(self.ramp()),
            "I" if self.in_velocity_mode() => return Err(ErrorCode::WRONG_STATE),
            "I" => self.stop(self.ramp()),
            "P" => self.release(),
            "K" => self.restart(),
            code => self.set_by_code(code, order.value().unwrap_or_default())?,
        }
        Ok(Answer::Done)
    }

    fn set_by_code(&mut self, code: &str, number: i64) -> Result<(), ErrorCode> {
        let dictionary = self.memory.dictionary.clone();
        let found = dictionary.iter().find(|(_, parameter)| write_code(parameter) == code);
        let (id, parameter) = found.ok_or(ErrorCode::UNKNOWN_PARAMETER)?;
        let value: Value = parameter.value_type.fit(number.into()).map_err(|_| ErrorCode::OUT_OF_RANGE)?;
        if self.needs_eeprom(id, &value) && self.eeprom_is_busy() {
            return Err(ErrorCode::EEPROM_BUSY);
        }
        let is_target = parameter.name == "setpoint" && !self.in_velocity_mode();
        self.write(id, value).map_err(|denied| if is_target { ErrorCode::BEYOND_TRAVEL } else { error_code(denied) })
    }
}

fn error_code(denied: Denied) -> ErrorCode {
    match denied {
        Denied::Absent | Denied::ReadOnly | Denied::WriteOnly => ErrorCode::UNKNOWN_PARAMETER,
        Denied::TooLow | Denied::TooHigh | Denied::BadValue => ErrorCode::OUT_OF_RANGE,
        _ => ErrorCode::WRONG_STATE,
    }
}

impl From<Hindrance> for ErrorCode {
    fn from(hindrance: Hindrance) -> Self {
        match hindrance {
            Hindrance::Fault => Self::FAULT,
            Hindrance::WrongState => Self::WRONG_STATE,
            Hindrance::BeyondTravel => Self::BEYOND_TRAVEL,
        }
    }
}
