//! Store, reset, and the other things that a profile lets a device be told to do.

use std::time::Duration;

use super::read_all;
use crate::device::Feature;
use crate::model::{Connection, Phase, Quality};
use crate::profile::ParameterId;
use crate::value::Value;
use crate::{Device, Endpoint, Error, ErrorClass, Result};

const USUAL_RESTART: Duration = Duration::from_millis(500);
const WATCH_PERIOD: Duration = Duration::from_millis(50);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ActionReport {
    /// The device does this by itself, so nothing was sent.
    pub was_automatic: bool,
    /// The device does not run again until it is reset.
    pub needs_reset: bool,
    /// The device answers at other link settings now.
    pub moved_to: Option<Endpoint>,
    /// Written but never stored, and gone with the restart.
    pub lost: Vec<ParameterId>,
}

/// Runs `store`, `reset` or another named action, once, and never while the axis is enabled.
pub fn run_action(device: &mut Device, name: &str) -> Result<ActionReport> {
    device.require(Feature::Action(name))?;
    device.end_remapped_sampling();
    let action = device.model().lock().action(name).cloned().unwrap_or_default();
    if action.automatic {
        return Ok(ActionReport { was_automatic: true, ..ActionReport::default() });
    }
    let restart = action.restart_ms.map(Duration::from_millis).or((name == "reset").then_some(USUAL_RESTART));
    let (here, next) = (device.endpoint(), if restart.is_some() { device.next_endpoint()? } else { device.endpoint() });
    if !crate::motion::make_way_for(device, name, &action)? {
        device.require_axis_disabled(&format!("run '{name}'"))?;
    }
    let unstored = unstored_values(device);

    device.report(if name == "store" { Phase::Storing } else { Phase::Writing }, 0, 0);
    let mut sent = Ok(());
    let closed = device.while_writing(|device| {
        let by_pilot = if name == crate::motion::RESET_FAULT && action.by_protocol {
            device.reset_fault_by_pilot()
        } else {
            Ok(false)
        };
        sent = by_pilot.and_then(|done| if done { Ok(()) } else { device.send_action(name, &action) });
        Ok(())
    });
    // A device that is restarting cannot take the driver's closing step.
    let sent =
        sent.and(closed.or_else(|error| if restart.is_some() && error.is_unanswered() { Ok(()) } else { Err(error) }));
    let sent = sent.map_err(|error| error.about(name).if_unanswered("The outcome is unknown; it was not sent again."));
    if sent.as_ref().is_err_and(|error| !error.is_unanswered() || restart.is_none()) {
        return sent.map(|()| ActionReport::default());
    }
    tracing::info!("{}: {name} sent", device.name());

    match restart {
        Some(silence) => device.await_restart(silence, next)?,
        None => device.refresh_status()?,
    }
    if name != "store" {
        device.model().update(|model| model.mark_stale());
        let stale = device.model().lock().ids_where(|cell| cell.quality == Quality::Stale);
        read_all(device, &stale)?;
    }
    sent?;
    let lost = device.model().update(|model| {
        for cell in model.cells_mut() {
            cell.unstored &= name != "store" && restart.is_none();
            cell.awaits_restart &= restart.is_none();
        }
        let lost = unstored.into_iter().filter(|(id, value)| model[*id].value.as_ref() != Some(value));
        let lost: Vec<_> = lost.map(|(id, _)| id).collect();
        // Also without a restart, as when the device loads its stored values.
        lost.iter().for_each(|id| (model[*id].unstored, model[*id].awaits_restart) = (false, false));
        lost
    });
    let moved_to = Some(device.endpoint()).filter(|now| *now != here);
    Ok(ActionReport { was_automatic: false, needs_reset: action.needs_reset, moved_to, lost })
}

fn unstored_values(device: &Device) -> Vec<(ParameterId, Value)> {
    let model = device.model().lock();
    model.ids_where(|cell| cell.unstored).into_iter().filter_map(|id| Some((id, model[id].value.clone()?))).collect()
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HandStoreReport {
    /// How many settings came through the restart.
    pub kept: usize,
}

/// For a device that is stored at its own keys and then restarts: reads the settings, waits up to
/// `patience` for the restart, and checks that they came through it. The user must not
/// start before `now_waiting` is called.
pub fn store_by_hand(device: &mut Device, patience: Duration, now_waiting: impl FnOnce()) -> Result<HandStoreReport> {
    device.require(Feature::Backup)?;
    device.require_axis_disabled("store")?;
    let dictionary = device.dictionary();
    let lasting: Vec<_> = dictionary.configuration().into_iter().filter(|id| !dictionary[*id].volatile).collect();
    let before = read_all(device, &lasting)?.values;
    let next = device.next_endpoint()?;

    device.report(Phase::Waiting, 0, 0);
    now_waiting();
    let clock = device.clock();
    let deadline = clock.now() + patience;
    // Comparing before a restart would prove nothing: the values would still be those in RAM.
    while let Some(()) = still_answers(device)? {
        if clock.now() > deadline {
            return Err(Error::Refused("The device was not seen to restart, so the store is not verified.".to_owned()));
        }
        device.pause_until(clock.now() + WATCH_PERIOD)?;
    }
    device.await_restart(Duration::ZERO, next)?;

    let after = read_all(device, &lasting)?.values;
    let lost: Vec<&str> =
        before.iter().filter(|value| !after.contains(value)).map(|(id, _)| dictionary[*id].name.as_str()).collect();
    if !lost.is_empty() {
        let lost = lost.join(", ");
        return Err(Error::Refused(format!(
            "The device restarted without storing {lost}. Write them again, and retry."
        )));
    }
    device
        .model()
        .update(|model| model.cells_mut().for_each(|cell| (cell.unstored, cell.awaits_restart) = (false, false)));
    Ok(HandStoreReport { kept: before.len() })
}

/// `None` once the device is silent. A failure of the link itself is no sign of a restart.
fn still_answers(device: &mut Device) -> Result<Option<()>> {
    match device.driver.ping(&device.cancel) {
        Err(error) if error.is_unanswered() => {
            device.model().update(|model| model.go_offline(Connection::Connecting));
            Ok(None)
        }
        Err(error) if error.class() == ErrorClass::Unreachable => {
            device.lose(&error);
            Err(error)
        }
        result => result.map(Some),
    }
}
