//! `store`, `reset` and `run`.

use std::time::Duration;

use clap::Args;
use device_models::device::Feature;
use device_models::jobs::{run_action, store_by_hand};
use device_models::{Device, Error, Result};
use serde_json::json;

use super::Context;
use super::target::TargetArgs;
use crate::wording;

const USUAL_WAIT: u64 = 300;

#[derive(Args)]
pub struct Store {
    /// Where the device can be stored only at its own keys: wait this long for you to do it, then verify
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u64).range(1..=86_400))]
    wait: Option<u64>,
    #[command(flatten)]
    target: TargetArgs,
}

impl Store {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let terminal = &context.terminal;
        let mut device = self.target.connect(context)?;
        let by_hand = device.model().lock().steps_by_hand("store").to_vec();
        let wait = self.wait.or(terminal.is_attended().then_some(USUAL_WAIT));
        let Some(wait) = wait.filter(|_| !by_hand.is_empty()) else { return perform(&mut device, "store", context) };
        let report = store_by_hand(&mut device, Duration::from_secs(wait), || {
            terminal.tell("This device cannot be stored from here. Do this at the device now:");
            by_hand.iter().enumerate().for_each(|(at, step)| terminal.tell(format!("  {}. {step}", at + 1)));
        })?;
        terminal.result(
            || json!({"action": "store", "verified": report.kept}),
            || format!("Stored: {} came through the restart.", wording::count(report.kept, "setting")),
        );
        Ok(())
    }
}

pub(super) fn reset(target: &TargetArgs, context: &Context) -> Result<()> {
    perform(&mut target.connect(context)?, "reset", context)
}

#[derive(Args)]
pub struct Run {
    /// Such as calibrate
    action: String,
    #[command(flatten)]
    target: TargetArgs,
}

impl Run {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let named = self.target.name(context)?;
        let actions = &named.dictionary.bindings.actions;
        let Some((name, action)) = actions.iter().find(|(name, _)| name.eq_ignore_ascii_case(&self.action)) else {
            let offered = if actions.is_empty() {
                "none".to_owned()
            } else {
                actions.keys().cloned().collect::<Vec<_>>().join(", ")
            };
            return Err(Error::Invalid(format!(
                "{} has no action '{}'; it has {offered}",
                named.profile.id(),
                self.action
            )));
        };
        let shift = if action.shifts_position { " It can change the position value." } else { "" };
        context.terminal.confirm(&format!("{name}: {}{shift}", action.description))?;
        let mut device = named.connect(context)?;
        device.require(Feature::Action(name))?;
        perform(&mut device, name, context)
    }
}

fn perform(device: &mut Device, name: &str, context: &Context) -> Result<()> {
    let report = run_action(device, name)?;
    context.terminal.result(
        || json!({"action": name, "automatic": report.was_automatic, "needs_reset": report.needs_reset, "node": device.endpoint().node}),
        || wording::action_done(name, &report, &device.dictionary()),
    );
    Ok(())
}
