//! Resetting alarms, in the gentlest way that the device has.

use jiff::Timestamp;

use super::{Event, Happening};
use crate::device::Feature;
use crate::jobs::{ActionReport, run_action};
use crate::model::{ActiveAlarm, Model};
use crate::{Device, Error, Result};

const ACKNOWLEDGE: &str = "reset-alarms";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reset {
    /// The profile's own action for it.
    Acknowledge,
    /// The device restarts, and loses what was not stored. The user must be asked first.
    Restart,
}

#[derive(Clone, Debug, Default)]
pub struct ResetReport {
    /// What a restart did besides.
    pub action: ActionReport,
    /// Those whose cause is still there.
    pub remaining: Vec<ActiveAlarm>,
}

impl Reset {
    /// `Err` says why the alarms cannot be reset from here.
    pub fn of(model: &Model) -> Result<Self, String> {
        match model.action(ACKNOWLEDGE) {
            Some(_) => model.offers(Feature::Action(ACKNOWLEDGE)).map(|()| Self::Acknowledge),
            None => model.offers(Feature::Action("reset")).map(|()| Self::Restart),
        }
    }

    /// What the user must agree to first.
    pub fn warning(self, model: &Model) -> Option<String> {
        let restarts = match self {
            Self::Acknowledge => model.action(ACKNOWLEDGE).is_some_and(|action| action.restart_ms.is_some()),
            Self::Restart => true,
        };
        let unstored = model.ids_where(|cell| cell.unstored);
        let unstored: Vec<&str> = unstored.iter().map(|id| model.dictionary[*id].name.as_str()).collect();
        let known =
            if unstored.is_empty() { String::new() } else { format!(" That includes {}.", unstored.join(", ")) };
        restarts.then(|| {
            format!(
                "This device's alarms are reset by restarting it. Every value that is not stored will be lost.{known}"
            )
        })
    }
}

/// The caller has shown [`Reset::warning`]. With no alarm active, nothing is sent and the result is `None`.
pub fn reset_alarms(device: &mut Device) -> Result<Option<ResetReport>> {
    let way = Reset::of(&device.model().lock()).map_err(Error::Invalid)?;
    device.refresh_status()?;
    if device.model().lock().alarms.is_empty() {
        return Ok(None);
    }
    let alarm = ActiveAlarm { name: "Reset asked for".to_owned(), ..ActiveAlarm::default() };
    device.log(Event { time: Timestamp::now(), event: Happening::Reset, alarm, detail: String::new() });
    let action = match way {
        Reset::Acknowledge => run_action(device, ACKNOWLEDGE)?,
        Reset::Restart => run_action(device, "reset")?,
    };
    device.refresh_status()?;
    Ok(Some(ResetReport { action, remaining: device.model().lock().alarms.clone() }))
}
