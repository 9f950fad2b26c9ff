use clap::Args;
use device_models::machine::SpareAt;
use device_models::{Error, Result};
use serde_json::json;
use transports::LinkSpec;

use super::compare::differences_text;
use super::{Opened, agree_to_contact, moment};
use crate::cli::plan::{Choices, decide_the_rest, plan_json, plan_text};
use crate::cli::{Context, differences};
use crate::wording::machine::replacement_ending;

#[derive(Args)]
pub struct Replace {
    #[command(flatten)]
    opened: Opened,
    /// The name of the dead device
    name: String,
    /// Where the spare is connected [default: the dead device's port, at the factory's line settings]
    #[arg(long, value_name = "LINK")]
    spare_link: Option<LinkSpec>,
    /// The spare's address [default: the factory's]
    #[arg(long, value_name = "N")]
    spare_node: Option<u8>,
    /// The port is wired to the spare and to nothing else
    #[arg(long)]
    alone: bool,
    /// 'backup', 'latest', or a snapshot's id or note
    #[arg(long, value_name = "WHEN", default_value = "backup")]
    from: String,
    /// Find and check the spare, show the plan, and write nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    choices: Choices,
}

impl Replace {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let Context { connector, terminal } = context;
        self.choices.check()?;
        let machine = self.opened.load()?;
        let (member, moment) = (machine.member(&self.name)?, moment(&machine, &self.from, context)?);
        let at = SpareAt { link: self.spare_link, node: self.spare_node, is_alone: self.alone };
        let home = machine.locate(member, &connector.catalogue)?;
        machine
            .check_spare_place(member, &home, &at)
            .map_err(|error| Error::Refused(format!("{error} The options are --alone and --spare-link.")))?;
        agree_to_contact(&machine, std::slice::from_ref(member), context)?;
        machine.set_up_bench(connector);
        let mut replacement = machine.prepare_replacement(connector, (member, &moment), &at, &terminal.cancel)?;
        let (dictionary, checks) = (replacement.spare.dictionary(), replacement.checks.clone());
        let plan = &mut replacement.plan;
        self.choices.apply_to(plan);
        plan.warnings.iter().for_each(|warning| terminal.warn(warning));
        let text = format!("{}\n{}", checks.join("\n"), plan_text(plan, &dictionary));
        if self.dry_run {
            terminal.result(|| json!({"checks": checks, "plan": plan_json(plan, &dictionary)}), || text);
            return Ok(());
        }
        terminal.tell(text);
        decide_the_rest(plan, &dictionary, terminal)?;
        replacement.readiness()?;
        terminal.confirm(&replacement.consequences())?;
        let replaced = replacement.carry_out(&terminal.cancel, &|step| terminal.tell(step))?;
        terminal.result(
            || {
                json!({"name": member.name, "checks": checks, "steps": replaced.steps, "verified": replaced.is_verified,
                    "differences": differences::as_json(&replaced.differences, ["saved", "value"]),
                    "by_hand": replaced.by_hand, "error": replaced.failure.as_ref().map(Error::to_string)})
            },
            || {
                let mut lines = vec![replacement_ending(&member.name, &replaced)];
                let differs = !replaced.differences.is_empty();
                lines.extend(differs.then(|| differences_text(&replaced.differences, ["Saved", "Spare"])));
                lines.extend((!replaced.by_hand.is_empty()).then(|| "Left to do by hand:".to_owned()));
                lines.extend(replaced.by_hand.iter().map(|task| format!("- {task}")));
                lines.join("\n")
            },
        );
        replaced.failure.map_or(Ok(()), Err)
    }
}
