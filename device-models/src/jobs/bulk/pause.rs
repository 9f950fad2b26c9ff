//! Taking a device out of operation for settings that need it, with the user's consent.

use super::Plan;
use crate::profile::ParameterId;
use crate::{Device, Error, Result};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pause {
    /// What it does to the device.
    pub warning: &'static str,
    /// `None` until the user has decided. Without a pause the settings are tried as the device is.
    pub agreed: Option<bool>,
    /// The settings that call for it.
    ids: Vec<ParameterId>,
}

impl Plan {
    /// The pause, if something that is to be written calls for it.
    pub fn needed_pause(&self) -> Option<&Pause> {
        self.pause.as_ref().filter(|pause| self.taken().any(|change| pause.ids.contains(&change.id)))
    }

    pub fn decide_pause(&mut self, agreed: bool) {
        self.pause.iter_mut().for_each(|pause| pause.agreed = Some(agreed));
    }
}

/// Adds a pause to the plan if the device is in operation and one could be called for.
pub(super) fn consider(device: &mut Device, plan: &mut Plan) -> Result<()> {
    let dictionary = device.dictionary();
    let Some(staging) = device.driver.staging() else { return Ok(()) };
    let ids = staging.needing_pause(&dictionary);
    let candidates = plan.changes.iter().map(|change| change.id).chain(plan.rebased.iter().map(|it| it.id));
    if !candidates.into_iter().any(|id| ids.contains(&id)) {
        return Ok(());
    }
    match staging.is_in_operation(&device.cancel)? {
        Some(true) => plan.pause = Some(Pause { warning: staging.pause_warning(), agreed: None, ids }),
        Some(false) => {}
        None => plan.warnings.push(
            "The device does not say whether it is in operation, so its state is left alone. If it refuses a \
             setting, take it out of operation first."
                .to_owned(),
        ),
    }
    Ok(())
}

pub(super) fn require_decided(plan: &Plan) -> Result<()> {
    match plan.needed_pause().filter(|pause| pause.agreed.is_none()) {
        Some(pause) => Err(Error::Invalid(format!("The pause must be agreed to or declined first. {}", pause.warning))),
        None => Ok(()),
    }
}

/// Runs `work` inside the plan's pause, if it has one. A device is only started again if it was stopped here.
pub(super) fn around(device: &mut Device, plan: &Plan, work: impl FnOnce(&mut Device) -> Result<()>) -> Result<()> {
    let agreed = plan.needed_pause().is_some_and(|pause| pause.agreed == Some(true));
    let running = device.driver.staging().filter(|_| agreed).map(|staging| staging.is_in_operation(&device.cancel));
    if running.transpose()?.flatten() != Some(true) {
        return work(device);
    }
    let set = |device: &mut Device, running| {
        let sent = device.driver.staging().map_or(Ok(()), |it| it.set_in_operation(running));
        device.record_command("State", if running { "back in operation" } else { "out of operation" }, &sent);
        sent
    };
    let result = set(device, false).and_then(|()| work(device));
    let resumed = set(device, true).map_err(|error| error.about("putting the device back in operation"));
    if let (Err(_), Err(error)) = (&result, &resumed) {
        tracing::warn!("{}: {error}", device.name());
    }
    result.and(resumed)
}
