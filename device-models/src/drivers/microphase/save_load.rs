//! Store and load over S-CAN. They take the save/load mode and a control bit that in any other
//! mode starts a move, so the bit is high only while the mode is known to be that one.

use std::time::Duration;

use transports::ExchangeError;

use super::registers::{ALARM_CODE, MODE, STATUS_WORD, control, mode, status};
use super::s_can::SCanDriver;
use super::{Drive, Transfer, require_free, require_sound_flash};
use crate::drivers::Driver;
use crate::{Error, Result};

const POLL_PERIOD: Duration = Duration::from_millis(50);
/// How long a store usually takes at most (5.3.7).
const USUAL_TIME: Duration = Duration::from_secs(5);
const ATTEMPTS_TO_LEAVE: usize = 3;

pub(super) fn transfer(drive: &mut SCanDriver, transfer: Transfer, timeout: Duration) -> Result<()> {
    idle_control_word(drive)?;
    let old_mode = drive.get(MODE)? as i8;
    let idle = match set_mode(drive, mode::SAVE_LOAD).and_then(|()| idle_control_word(drive)) {
        Ok(idle) => idle,
        Err(error) => return leave(drive, old_mode, None).and(Err(error)),
    };
    let done = raise_and_wait(drive, idle, transfer, timeout);
    // A load may have brought the stored mode with it.
    let loaded =
        drive.get(MODE).ok().map(|now| now as i8).filter(|now| transfer == Transfer::Load && *now != mode::SAVE_LOAD);
    leave(drive, loaded.unwrap_or(old_mode), Some(idle)).and(done)
}

/// The control word, if the axis is free and nothing in it could enable or start the axis.
fn idle_control_word(drive: &mut SCanDriver) -> Result<u8> {
    require_free(drive)?;
    match drive.0.control_word()? {
        word if word & (control::TORQUE | control::SAVE | control::LOAD) == 0 => Ok(word),
        word => Err(Error::Refused(format!(
            "the control word is 0x{word:02X}, which enables or starts the axis once its inputs allow it. \
             Write ControlWord=0 first."
        ))),
    }
}

fn set_mode(drive: &mut SCanDriver, mode: i8) -> Result<()> {
    drive.0.write(MODE, mode as u32)?;
    match drive.get(MODE)? as i8 {
        now if now == mode => Ok(()),
        now => Err(Error::Refused(format!("the drive stays in mode {now} and does not take mode {mode}."))),
    }
}

fn raise_and_wait(drive: &mut SCanDriver, idle: u8, transfer: Transfer, timeout: Duration) -> Result<()> {
    let bit = if transfer == Transfer::Save { control::SAVE } else { control::LOAD };
    // Left over from the old mode, the "done" bit says nothing until the work has had its time.
    let left_over = drive.get(STATUS_WORD)? as u8 & bit != 0;
    let start = drive.clock().now();
    // A drive that is busy with its flash may not answer.
    unless_silent(drive.set_control(idle | bit))?;
    while drive.clock().now() < start + timeout {
        drive.pause(POLL_PERIOD);
        let Some(now) = unless_silent(drive.get(STATUS_WORD))?.map(|word| word as u8) else { continue };
        if now & status::ALARM != 0 {
            unless_silent(drive.get(ALARM_CODE))?.map_or(Ok(()), require_sound_flash)?;
        }
        let done = now & bit != 0 && (!left_over || drive.clock().now() >= start + USUAL_TIME);
        let mode_loaded = |drive: &mut SCanDriver| drive.get(MODE).is_ok_and(|now| now as i8 != mode::SAVE_LOAD);
        if done || (transfer == Transfer::Load && mode_loaded(drive)) {
            return Ok(());
        }
    }
    Err(ExchangeError::NoReply(timeout).into())
}

fn unless_silent<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.is_unanswered() => Ok(None),
        other => other.map(Some),
    }
}

/// Lowers the bit, where it was raised, and only then returns to `mode`.
fn leave(drive: &mut SCanDriver, mode: i8, idle: Option<u8>) -> Result<()> {
    let mut result = Ok(());
    for _ in 0..ATTEMPTS_TO_LEAVE {
        result = idle.map_or(Ok(()), |idle| drive.set_control(idle)).and_then(|()| set_mode(drive, mode));
        if result.is_ok() {
            break;
        }
    }
    let cure = format!(
        "may be left in the save/load mode. Write ControlWord=0, and only then modes_of_operation={mode}. The cause"
    );
    // In the subject, because callers replace the advice of an unanswered request.
    result.map_err(|error| error.about(&format!("The drive {cure}")))
}
