use std::path::PathBuf;

use clap::Args;
use device_models::Result;
use device_models::device::Feature;
use device_models::jobs::bulk::{self, Intent};
use device_models::parameter_file::ParameterFile;

use super::Context;
use super::plan::{Choices, decide_the_rest, plan_json, plan_text, report_json, report_text};
use super::target::TargetArgs;
use crate::wording;

#[derive(Args)]
pub struct Restore {
    file: PathBuf,
    /// Show the plan and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Store afterwards, if all went well
    #[arg(long)]
    store: bool,
    #[command(flatten)]
    choices: Choices,
    #[command(flatten)]
    target: TargetArgs,
}

impl Restore {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let terminal = &context.terminal;
        self.choices.check()?;
        let file = ParameterFile::load(&self.file)?;
        let named = self.target.name(context)?;
        // Once before anything is sent, and again with the limits of the unit at hand.
        Intent::from_file(&file, &named.profile, &named.dictionary)?;
        let mut device = named.connect(context)?;
        let dictionary = device.dictionary();
        let intent = Intent::from_file(&file, &named.profile, &dictionary)?;
        if self.store {
            device.require(Feature::Action("store"))?;
        }
        let mut plan = bulk::plan(&mut device, intent)?;
        self.choices.apply_to(&mut plan);
        plan.warnings.iter().for_each(|warning| terminal.warn(warning));
        if self.dry_run {
            terminal.result(|| plan_json(&plan, &dictionary), || plan_text(&plan, &dictionary));
            return Ok(());
        }

        terminal.tell(plan_text(&plan, &dictionary));
        decide_the_rest(&mut plan, &dictionary, terminal)?;
        if plan.taken().next().is_some() || self.store {
            let what = wording::count(plan.taken().count(), "setting");
            terminal.confirm(&format!(
                "This writes {what} to {}{}.",
                device.name(),
                if self.store { ", and stores" } else { "" }
            ))?;
        }
        let report = bulk::apply(&mut device, &plan, self.store)?;
        terminal.result(|| report_json(&report, &dictionary), || report_text(&report, &dictionary));
        let unstored = !device.model().lock().ids_where(|cell| cell.unstored).is_empty();
        match (&report.failure, &report.saved_to) {
            (Some(_), Some(path)) if report.changed().next().is_some() => {
                terminal.tell(format!("It stopped, and did not store. To go back, restore {}", path.display()));
            }
            (None, _) if unstored => terminal.tell("Not stored yet: 'drivedeck store' makes it last."),
            _ => {}
        }
        plan.verdict(&report)
    }
}
