//! `machine check`, `diff` and `odd`.

use clap::Args;
use device_models::Result;
use device_models::machine::{self, Family, Machine, Member, Outcomes, Spread, read_settings};
use device_models::parameter_file::{Difference, ParameterFile};
use serde_json::json;

use super::{Chosen, connect, moment, outcomes};
use crate::cli::terminal::headed;
use crate::cli::{Context, Ending, differences};
use crate::wording::count;
use crate::wording::machine::{NO_FAMILY, odd_ones};

fn ending(differs: bool) -> Ending {
    if differs { Ending::Differences } else { Ending::Done }
}

pub(super) fn differences_text(differences: &[Difference], sides: [&str; 2]) -> String {
    match differences.len() {
        0 => "no differences".to_owned(),
        number => format!("{}\n{}", count(number, "difference"), differences::as_table(differences, sides)),
    }
}

/// `now` reads the devices; anything else is found in the files.
fn settings(machine: &Machine, members: &[Member], when: &str, context: &Context) -> Result<Outcomes<ParameterFile>> {
    if !is_now(when) {
        return Ok(machine.all_settings(&moment(machine, when, context)?, members));
    }
    Ok(connect(machine, members, context)?.each(|_, device| read_settings(device)))
}

fn is_now(when: &str) -> bool {
    when.trim().eq_ignore_ascii_case("now")
}

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    chosen: Chosen,
    /// 'backup', 'latest', or a snapshot's id or note
    #[arg(long, value_name = "WHEN", default_value = "backup")]
    against: String,
}

impl Check {
    pub(super) fn run(self, context: &Context) -> Result<Ending> {
        let (terminal, (machine, members)) = (&context.terminal, self.chosen.load()?);
        let moment = moment(&machine, &self.against, context)?;
        let mut connected = connect(&machine, &members, context)?;
        let checked = connected.each(|member, device| machine.check_device(&moment, member, device));
        let succeeded = || checked.iter().filter_map(|(member, checked)| Some((member, checked.as_ref().ok()?)));
        for (member, checked) in succeeded() {
            checked.warnings.iter().for_each(|warning| terminal.warn(format!("{}: {warning}", member.name)));
        }
        terminal.result(
            || {
                json!({"devices": outcomes::as_json(&checked, |_, it| {
                    json!({"differences": differences::as_json(&it.differences, ["saved", "value"]), "warnings": it.warnings})
                })})
            },
            || outcomes::as_text(&checked, |_, it| differences_text(&it.differences, ["Saved", "Device"])),
        );
        outcomes::verdict(&checked)?;
        Ok(ending(succeeded().any(|(_, checked)| !checked.differences.is_empty())))
    }
}

#[derive(Args)]
pub struct Diff {
    #[command(flatten)]
    chosen: Chosen,
    /// 'now', 'backup', 'latest', or a snapshot's id or note
    left: String,
    /// The same
    right: String,
}

impl Diff {
    pub(super) fn run(self, context: &Context) -> Result<Ending> {
        let ((machine, members), sides) = (self.chosen.load()?, [self.left.as_str(), &self.right]);
        // Before any device is contacted.
        sides.iter().filter(|when| !is_now(when)).try_for_each(|when| machine.moment(when).map(drop))?;
        let left = settings(&machine, &members, &self.left, context)?;
        let compared = machine::between(&left, &settings(&machine, &members, &self.right, context)?);
        context.terminal.result(
            || {
                let fields =
                    |_: &Member, it: &Vec<_>| json!({"differences": differences::as_json(it, ["left", "right"])});
                json!({"devices": outcomes::as_json(&compared, fields)})
            },
            || outcomes::as_text(&compared, |_, differences| differences_text(differences, sides)),
        );
        outcomes::verdict(&compared)?;
        Ok(ending(compared.iter().any(|(_, differences)| differences.as_ref().is_ok_and(|it| !it.is_empty()))))
    }
}

#[derive(Args)]
pub struct Odd {
    #[command(flatten)]
    chosen: Chosen,
    /// 'now', 'backup', 'latest', or a snapshot's id or note
    #[arg(long, value_name = "WHEN", default_value = "now")]
    from: String,
}

impl Odd {
    pub(super) fn run(self, context: &Context) -> Result<Ending> {
        let (machine, members) = self.chosen.load()?;
        let members = machine::with_kin(&members);
        if members.is_empty() {
            return Err(device_models::Error::Invalid(NO_FAMILY.to_owned()));
        }
        let settings = settings(&machine, &members, &self.from, context)?;
        let (families, outcomes) = machine.families(&settings, &context.connector.catalogue);
        let left_out: Outcomes<()> = outcomes.iter().filter(|(_, outcome)| outcome.is_err()).cloned().collect();
        context.terminal.result(
            || {
                let types: Vec<_> = families.iter().map(family_json).collect();
                json!({"types": types, "left_out": outcomes::as_json(&left_out, |_, ()| json!({}))})
            },
            || {
                let parts =
                    families.iter().map(family_text).chain([outcomes::as_text(&left_out, |_, ()| String::new())]);
                parts.collect::<Vec<_>>().join("\n\n").trim().to_owned()
            },
        );
        outcomes::verdict(&outcomes)?;
        Ok(ending(families.iter().any(|family| !family.spreads.is_empty())))
    }
}

fn family_json(family: &Family) -> serde_json::Value {
    let setting = |Spread { name, unit, values, odd }: &Spread| {
        let values: Vec<_> = values.iter().map(|value| value.as_ref().map(|(value, _)| value.to_json())).collect();
        let odd: Vec<&String> = odd.iter().map(|at| &family.devices[*at]).collect();
        json!({"name": name, "unit": Some(unit).filter(|unit| !unit.is_empty()), "values": values, "odd": odd})
    };
    let differences: Vec<_> = family.spreads.iter().map(setting).collect();
    json!({"type": family.title, "devices": family.devices, "differences": differences})
}

fn family_text(family: &Family) -> String {
    let head = format!("{}: {}", family.title, family.devices.join(", "));
    if family.spreads.is_empty() {
        return format!("{head}\nAll have the same settings.");
    }
    let rows = family.spreads.iter().map(|spread| {
        let usual = spread.usual().unwrap_or("none").to_owned();
        [spread.name.clone(), usual, spread.unit.clone(), odd_ones(family, spread)]
    });
    format!("{head}\n{}", headed(["Name", "Most have", "Unit", "Others"], rows))
}
