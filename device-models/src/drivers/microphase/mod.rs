//! Parameters as the variables of a Microphase drive, over S-Net or S-CAN.

mod interpolator;
pub(crate) mod registers;
mod s_can;
mod save_load;
mod snet;
mod sync;

use std::time::Duration;

use registers::{CONTROL_WORD, FEED_CONSTANT, MODE, STATUS_WORD, VELOCITY, control, mode, status};
pub(super) use s_can::open as open_s_can;
pub(super) use snet::open as open_s_net;

use crate::{Error, Result};

/// "Typically under 5 s" (5.3.7), for a profile that gives no time-out.
const FLASH_TIMEOUT: Duration = Duration::from_secs(10);
const FLASH_ALARM: u32 = 9;
/// A velocity reading jitters, so anything slower counts as standing.
const STANDSTILL_RPM: u64 = 6;
const ALARM_RESET_TIME: Duration = Duration::from_millis(20);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Transfer {
    Save,
    Load,
}

/// What the two protocols do each in its own way.
trait Drive {
    fn get(&mut self, address: u16) -> Result<u32>;

    /// A reading of a value that changes by itself.
    fn sample(&mut self, address: u16) -> Result<u32> {
        self.get(address)
    }

    /// Sets the control word, and makes sure that the drive has it.
    fn set_control(&mut self, word: u8) -> Result<()>;

    fn pause(&self, time: Duration);

    fn transfer(&mut self, transfer: Transfer, timeout: Duration) -> Result<()>;
}

fn run(drive: &mut impl Drive, action: &str, timeout: Option<Duration>) -> Result<()> {
    let transfer = match action {
        "store" => Transfer::Save,
        "load" => Transfer::Load,
        "reset-alarms" => return reset_alarms(drive),
        _ => return Err(Error::Invalid("this protocol has no such action; give the profile steps for it".to_owned())),
    };
    require_free(drive)?;
    // The drive would ignore the command, and need not say so (2.1.8).
    let speed = u64::from((drive.sample(VELOCITY)? as i32).unsigned_abs());
    if speed * 60 > STANDSTILL_RPM * u64::from(drive.get(FEED_CONSTANT)?) {
        return Err(Error::Refused("the axis is still turning. Wait until it stands.".to_owned()));
    }
    drive.transfer(transfer, timeout.unwrap_or(FLASH_TIMEOUT))
}

/// Most modes act without a start bit, so choosing one would set an enabled axis moving.
fn require_no_motion_from(drive: &mut impl Drive, address: u16, word: u32) -> Result<()> {
    let waits_for_a_start = [mode::POSITIONER, mode::HOMING, mode::SAVE_LOAD].contains(&(word as i8));
    if address != MODE || waits_for_a_start || drive.get(MODE)? as i8 == word as i8 {
        return Ok(());
    }
    // Under torque alone the axis stands in every mode.
    if drive.get(CONTROL_WORD)? as u8 == control::TORQUE {
        return Ok(());
    }
    require_free(drive).map_err(|error| error.about("this mode could move the axis at once"))
}

fn require_free(drive: &mut impl Drive) -> Result<()> {
    match drive.get(STATUS_WORD)? as u8 & (status::TORQUE | status::STOPPING) {
        0 => Ok(()),
        _ => Err(Error::Refused("the axis is enabled. Disable it first.".to_owned())),
    }
}

fn require_sound_flash(alarm: u32) -> Result<()> {
    if alarm == FLASH_ALARM {
        return Err(Error::Refused("the drive reports that its flash memory has failed (alarm 9).".to_owned()));
    }
    Ok(())
}

/// The enable and start bits go first, or the axis would take up its work as the alarm ends.
fn reset_alarms(drive: &mut impl Drive) -> Result<()> {
    require_free(drive)?;
    if drive.get(STATUS_WORD)? as u8 & status::ALARM == 0 {
        return Ok(());
    }
    let acting = control::TORQUE | control::MOTION | control::RESET_ALARMS | control::START | control::HOME;
    let idle = drive.get(CONTROL_WORD)? as u8 & !acting;
    drive.set_control(idle)?;
    pulse_alarm_reset(drive, idle)
}

fn pulse_alarm_reset(drive: &mut impl Drive, idle: u8) -> Result<()> {
    let raised = drive.set_control(idle | control::RESET_ALARMS);
    drive.pause(ALARM_RESET_TIME);
    raised.and(drive.set_control(idle))
}

fn no_such_node(node: u8) -> Error {
    Error::Invalid(format!("a drive cannot have address {node}; use 1 to 99"))
}
