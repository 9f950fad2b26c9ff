use std::collections::HashMap;
use std::sync::Arc;

use clap::Args;
use device_models::device::Feature;
use device_models::jobs::bulk::{self, Plan};
use device_models::machine::{Member, Outcomes};
use device_models::profile::Dictionary;
use device_models::{Error, Result};
use serde_json::json;

use super::{Chosen, connect, moment, outcomes};
use crate::cli::Context;
use crate::cli::plan::{Choices, decide_the_rest, plan_json, plan_text, report_json, report_text};
use crate::wording::count;

#[derive(Args)]
pub struct Restore {
    #[command(flatten)]
    chosen: Chosen,
    /// 'backup', 'latest', or a snapshot's id or note
    #[arg(long, value_name = "WHEN", default_value = "backup")]
    from: String,
    /// Show the plans and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Store each device afterwards, if all went well with it
    #[arg(long)]
    store: bool,
    #[command(flatten)]
    choices: Choices,
}

type Plans = Outcomes<(Plan, Arc<Dictionary>)>;

impl Restore {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        self.choices.check()?;
        let (terminal, (machine, members)) = (&context.terminal, self.chosen.load()?);
        let moment = moment(&machine, &self.from, context)?;
        let mut connected = connect(&machine, &members, context)?;
        let mut plans: Plans = connected.each(|member, device| {
            if self.store {
                device.require(Feature::Action("store"))?;
            }
            let mut plan = machine.plan_restore(&moment, member, device)?;
            self.choices.apply_to(&mut plan);
            Ok((plan, device.dictionary()))
        });
        terminal.cancel.check()?;
        let warnings = plans.iter().flat_map(|(member, planned)| {
            planned.iter().flat_map(|(plan, _)| &plan.warnings).map(|warning| (&*member.name, warning.clone()))
        });
        device_models::machine::with_names(warnings).iter().for_each(|warning| terminal.warn(warning));
        let text = outcomes::as_text(&plans, |_, (plan, dictionary)| format!("\n{}", plan_text(plan, dictionary)));
        if self.dry_run {
            let devices = outcomes::as_json(&plans, |_, (plan, dictionary)| plan_json(plan, dictionary));
            terminal.result(|| json!({"devices": devices}), || text);
            return outcomes::verdict(&plans);
        }
        terminal.tell(text);
        self.agree(&mut plans, context)?;

        let by_name: HashMap<&str, _> = plans.iter().map(|(member, planned)| (member.name.as_str(), planned)).collect();
        let reports = connected.each(|member, device| {
            let (plan, dictionary) = by_name[member.name.as_str()].as_ref().map_err(Error::clone)?;
            let report = bulk::apply(device, plan, self.store)?;
            let is_unstored = !device.model().lock().ids_where(|cell| cell.unstored).is_empty();
            Ok((plan.verdict(&report), report, dictionary.clone(), is_unstored))
        });
        terminal.result(
            || {
                json!({"devices": outcomes::as_json(&reports, |_, (verdict, report, dictionary, _)| {
                    let mut fields = report_json(report, dictionary);
                    fields["error"] = json!(verdict.as_ref().err().map(Error::to_string));
                    fields
                })})
            },
            || {
                outcomes::as_text(&reports, |_, (verdict, report, dictionary, is_unstored)| {
                    let head = match verdict {
                        Err(error) => format!("FAILED. {error}"),
                        Ok(()) if *is_unstored => "restored, but not stored; --store makes it last".to_owned(),
                        Ok(()) if report.changed().next().is_none() => "nothing was written".to_owned(),
                        Ok(()) => "restored".to_owned(),
                    };
                    format!("{head}\n{}", report_text(report, dictionary))
                })
            },
        );
        let verdict = |(member, done): (Member, Result<(Result<()>, _, _, _)>)| (member, done.and_then(|done| done.0));
        outcomes::verdict(&reports.into_iter().map(verdict).collect())
    }

    /// Every question comes before the first write to any device.
    fn agree(&self, plans: &mut Plans, Context { terminal, .. }: &Context) -> Result<()> {
        let mut parts = Vec::new();
        for (member, planned) in plans {
            let Ok((plan, dictionary)) = planned else { continue };
            let has_questions =
                !plan.undecided().is_empty() || plan.needed_pause().is_some_and(|it| it.agreed.is_none());
            if has_questions && terminal.is_attended() {
                terminal.tell(format!("{}:", member.name));
            }
            decide_the_rest(plan, dictionary, terminal).map_err(|error| error.about(&member.name))?;
            if plan.taken().next().is_some() || self.store {
                parts.push(format!("{} to {}", count(plan.taken().count(), "setting"), member.name));
            }
        }
        if parts.is_empty() {
            return Ok(());
        }
        terminal.confirm(&format!("This writes {}{}.", parts.join(", "), if self.store { ", and stores" } else { "" }))
    }
}
