use clap::Args;
use device_models::machine::{Kept, Member, Outcomes, read_settings};
use device_models::{Error, Result, jobs};
use serde_json::json;

use super::{Chosen, connect, outcomes};
use crate::cli::Context;
use crate::wording::machine::{snapshot_saved, superseded};

#[derive(Args)]
pub struct Backup {
    #[command(flatten)]
    chosen: Chosen,
    /// Also replace a backup where another unit answers now, with other settings
    #[arg(long)]
    new_units: bool,
}

impl Backup {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let (terminal, (machine, members)) = (&context.terminal, self.chosen.load()?);
        let read = connect(&machine, &members, context)?.each(|_, device| jobs::backup(device));
        terminal.cancel.check()?;
        let keeping = machine.keep_backups(&read, self.new_units)?;
        let cure = "Replace or restore it; or add --new-units, if its settings are the right ones.";
        let held_back = |(member, outcome): (Member, Result<Kept>)| match outcome {
            Ok(Kept::HeldBack(why)) => (member, Err(Error::Refused(format!("{why} {cure}")))),
            outcome => (member, outcome),
        };
        let done: Outcomes<Kept> = keeping.outcomes.into_iter().map(held_back).collect();
        let cautions_of = |member: &Member| {
            let backup = read.iter().find(|(known, _)| known == member).and_then(|(_, backup)| backup.as_ref().ok());
            backup.map(|backup| backup.cautions.clone()).unwrap_or_default()
        };
        let cautions =
            members.iter().flat_map(|member| cautions_of(member).into_iter().map(|text| (&*member.name, text)));
        device_models::machine::with_names(cautions).iter().for_each(|caution| terminal.warn(caution));
        terminal.result(
            || {
                let devices = outcomes::as_json(&done, |member, outcome| {
                    let file = machine.backup_path(member).display().to_string();
                    json!({"file": file, "changed": *outcome == Kept::Saved, "warnings": cautions_of(member)})
                });
                json!({"devices": devices, "superseded": keeping.superseded.as_ref().map(|snapshot| &snapshot.id)})
            },
            || {
                let lines = outcomes::as_text(&done, |member, kept| match kept {
                    Kept::Saved => format!("Saved to {}", member.file),
                    _ => "The same as its backup".to_owned(),
                });
                std::iter::once(lines).chain(keeping.superseded.iter().map(superseded)).collect::<Vec<_>>().join("\n")
            },
        );
        outcomes::verdict(&done)
    }
}

#[derive(Args)]
pub struct Snapshot {
    #[command(flatten)]
    chosen: Chosen,
    /// Your own words, kept with it
    #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true)]
    note: String,
}

impl Snapshot {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let (terminal, (machine, members)) = (&context.terminal, self.chosen.load()?);
        let read = connect(&machine, &members, context)?.each(|_, device| read_settings(device));
        terminal.cancel.check()?;
        let snapshot = machine.save_snapshot(&self.note, &read)?;
        terminal.result(
            || {
                let devices = outcomes::as_json(&read, |_, file| json!({"saved": file.entries.len()}));
                json!({"snapshot": snapshot.as_ref().map(|snapshot| &snapshot.id), "devices": devices})
            },
            || {
                let lines = outcomes::as_text(&read, |_, file| crate::wording::count(file.entries.len(), "setting"));
                format!("{lines}\n{}", snapshot_saved(snapshot.as_ref()))
            },
        );
        outcomes::verdict(&read)
    }
}
