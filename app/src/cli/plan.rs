//! A bulk write at the terminal: its options, its questions, and its plan and report as text and JSON.

use clap::Args;
use device_models::jobs::bulk::{Change, Group, Outcome, Plan, Report, Row, Skipped};
use device_models::profile::Dictionary;
use device_models::{Error, Result};
use serde_json::json;

use super::terminal::{Terminal, headed};
use crate::wording;

#[derive(Args)]
pub struct Choices {
    /// Also write these: link, position, unclassified
    #[arg(long, value_name = "GROUPS", value_delimiter = ',')]
    with: Vec<Group>,
    /// Leave these as they are
    #[arg(long, value_name = "GROUPS", value_delimiter = ',')]
    without: Vec<Group>,
    /// Take the device out of operation meanwhile, where settings need that (CANopen: Pre-operational)
    #[arg(long)]
    pause: bool,
    /// Try such settings with the device left in operation
    #[arg(long, conflicts_with = "pause")]
    no_pause: bool,
}

impl Choices {
    pub fn check(&self) -> Result<()> {
        match self.with.iter().find(|group| self.without.contains(group)) {
            Some(group) => Err(Error::Invalid(format!("'{group}' is in both --with and --without; choose one"))),
            None => Ok(()),
        }
    }

    pub fn apply_to(&self, plan: &mut Plan) {
        self.with.iter().for_each(|group| plan.decide(*group, true));
        self.without.iter().for_each(|group| plan.decide(*group, false));
        if self.pause || self.no_pause {
            plan.decide_pause(self.pause);
        }
    }
}

/// Asks about what the options have left open.
pub fn decide_the_rest(plan: &mut Plan, dictionary: &Dictionary, terminal: &Terminal) -> Result<()> {
    decide_groups(plan, dictionary, terminal)?;
    decide_pause(plan, terminal)
}

fn decide_groups(plan: &mut Plan, dictionary: &Dictionary, terminal: &Terminal) -> Result<()> {
    for group in plan.undecided() {
        let explanation = group.explanation();
        if !terminal.is_attended() {
            let cure = format!("Add --with {group} to write them, or --without {group} to leave them.");
            return Err(Error::Invalid(format!("Some differences are in the group '{group}'. {explanation} {cure}")));
        }
        let answer = terminal.ask(&format!("Group '{group}'. {explanation} Write all, none, or ask for each? [a/N/e]"));
        for change in plan.changes.iter_mut().filter(|change| change.group == Some(group) && change.take.is_none()) {
            let parameter = &dictionary[change.id];
            change.take = Some(match answer.as_str() {
                "e" | "each" => {
                    terminal.agrees(&format!("{} = {}?", parameter.name, parameter.describe(&change.wanted)))
                }
                answer => matches!(answer, "a" | "all"),
            });
        }
    }
    Ok(())
}

fn decide_pause(plan: &mut Plan, terminal: &Terminal) -> Result<()> {
    let Some(pause) = plan.needed_pause().filter(|pause| pause.agreed.is_none()) else { return Ok(()) };
    if !terminal.is_attended() {
        terminal.confirm(pause.warning)?;
    }
    plan.decide_pause(!terminal.is_attended() || terminal.agrees("Take it out of operation meanwhile?"));
    Ok(())
}

fn skipped_json(skipped: &[Skipped]) -> Vec<serde_json::Value> {
    skipped.iter().map(|Skipped { name, reason }| json!({"name": name, "reason": reason})).collect()
}

pub fn plan_json(plan: &Plan, dictionary: &Dictionary) -> serde_json::Value {
    let change = |change: &Change| {
        let parameter = &dictionary[change.id];
        json!({
            "name": parameter.name,
            "address": parameter.address.to_string(),
            "before": parameter.shown(&change.present).to_json(),
            "wanted": parameter.shown(&change.wanted).to_json(),
            "group": change.group.map(|group| group.to_string()),
            "write": change.take,
        })
    };
    let changes: Vec<_> = plan.changes.iter().map(change).collect();
    let rebased: Vec<_> = plan.rebased().iter().map(|rebased| &dictionary[rebased.id].name).collect();
    let pause = plan.needed_pause().map(|pause| json!({"warning": pause.warning, "agreed": pause.agreed}));
    json!({"changes": changes, "rebased": rebased, "pause": pause, "unchanged": plan.unchanged.len(), "skipped": skipped_json(&plan.skipped), "warnings": plan.warnings})
}

pub fn plan_text(plan: &Plan, dictionary: &Dictionary) -> String {
    let mut parts = Vec::new();
    for group in std::iter::once(None).chain(Group::ALL.map(Some)) {
        let row = |change: &Change| {
            let parameter = &dictionary[change.id];
            let verdict = change.take.map_or("undecided", |take| if take { "write" } else { "leave" });
            let (present, wanted) = (parameter.describe(&change.present), parameter.describe(&change.wanted));
            [parameter.name.clone(), present, wanted, parameter.unit.clone(), verdict.to_owned()]
        };
        let rows: Vec<_> = plan.changes.iter().filter(|change| change.group == group).map(row).collect();
        if !rows.is_empty() {
            parts.extend(group.map(|group| format!("\nGroup '{group}'. {}", group.explanation())));
            parts.push(headed(["Name", "Device", "File", "Unit", "Plan"], rows));
        }
    }
    parts.extend(plan.rebased().iter().map(|rebased| {
        let parameter = &dictionary[rebased.id];
        let (in_file, for_device) = (parameter.text(&rebased.in_file), parameter.text(&rebased.for_device));
        format!("Rebased {} to this device's address: {for_device} in place of {in_file}.", parameter.name)
    }));
    parts.extend(plan.needed_pause().filter(|pause| pause.agreed != Some(false)).map(|pause| pause.warning.to_owned()));
    parts.extend(plan.skipped.iter().map(|Skipped { name, reason }| format!("Skipped {name}: {reason}.")));
    parts.push(format!("{}; {} the same.", wording::count(plan.changes.len(), "difference"), plan.unchanged.len()));
    parts.join("\n").trim_start().to_owned()
}

pub fn report_json(report: &Report, dictionary: &Dictionary) -> serde_json::Value {
    let row = |row: &Row| {
        let parameter = &dictionary[row.id];
        json!({
            "name": parameter.name,
            "address": parameter.address.to_string(),
            "before": parameter.shown(&row.before).to_json(),
            "wanted": parameter.shown(&row.wanted).to_json(),
            "value": row.now.as_ref().map(|now| parameter.shown(now).to_json()),
            "outcome": row.outcome.name(),
        })
    };
    json!({
        "parameters": report.rows.iter().map(row).collect::<Vec<_>>(),
        "skipped": skipped_json(&report.skipped),
        "previous_values": report.saved_to.as_ref().map(|path| path.display().to_string()),
        "stored": report.stored.is_some(),
        "error": report.failure.as_ref().map(Error::to_string),
    })
}

pub fn report_text(report: &Report, dictionary: &Dictionary) -> String {
    let row = |row: &Row| {
        let parameter = &dictionary[row.id];
        let now = row.now.as_ref().map_or("unknown".to_owned(), |now| parameter.describe(now));
        [
            parameter.name.clone(),
            parameter.describe(&row.before),
            now,
            parameter.unit.clone(),
            row.outcome.name().to_owned(),
        ]
    };
    let rows: Vec<_> = report.rows.iter().filter(|row| row.outcome != Outcome::Unchanged).map(row).collect();
    let mut parts =
        Vec::from_iter((!rows.is_empty()).then(|| headed(["Name", "Before", "Now", "Unit", "Result"], rows)));
    parts.push(wording::tally(report));
    parts.extend(report.saved_to.as_ref().map(|path| format!("The values from before are in {}", path.display())));
    parts.extend(report.stored.as_ref().map(|stored| wording::action_done("store", stored, dictionary)));
    parts.join("\n")
}
