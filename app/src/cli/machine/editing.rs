//! Making a machine file, changing it and printing it.

use std::path::PathBuf;

use clap::Args;
use device_models::Result;
use device_models::machine::{Machine, Member, Snapshot};
use serde_json::json;
use transports::LinkSpec;

use crate::cli::Context;
use crate::cli::target::TargetArgs;
use crate::cli::terminal::headed;
use crate::wording::machine::snapshot_contents;

#[derive(Args)]
pub struct Add {
    #[arg(value_name = "MACHINE.json")]
    machine: PathBuf,
    /// Your name for the device
    name: String,
    #[command(flatten)]
    target: TargetArgs,
}

impl Add {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let mut machine =
            if self.machine.exists() { Machine::load(&self.machine)? } else { Machine::new(&self.machine)? };
        let named = self.target.name(context)?;
        machine.add(&self.name, &named.target, &named.profile, &context.connector.catalogue)?;
        machine.save()?;
        show(&machine, context);
        Ok(())
    }
}

#[derive(Args)]
pub struct Remove {
    #[arg(value_name = "MACHINE.json")]
    machine: PathBuf,
    /// The device's name
    name: String,
}

impl Remove {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        show(&Machine::edit(&self.machine, |machine| machine.remove(&self.name))?, context);
        Ok(())
    }
}

#[derive(Args)]
pub struct Port {
    #[arg(value_name = "MACHINE.json")]
    machine: PathBuf,
    /// The link's name
    name: String,
    /// Where it is now, as for --link; line settings that are left out stay
    link: LinkSpec,
}

impl Port {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        show(&Machine::edit(&self.machine, |machine| machine.reassign(&self.name, self.link))?, context);
        Ok(())
    }
}

pub(super) fn show(machine: &Machine, Context { terminal, .. }: &Context) {
    let (snapshots, errors) = machine.snapshots();
    errors.iter().for_each(|error| terminal.warn(error));
    let is_backed_up = |member: &Member| machine.backup_path(member).is_file();
    let as_json = || {
        let links = machine.links.iter().map(|link| json!({"name": link.name, "link": link.link.to_string()}));
        let devices = machine.devices.iter().map(|it| {
            json!({"name": it.name, "link": it.link, "profile": it.profile, "node": it.node, "file": it.file,
                "backed_up": is_backed_up(it)})
        });
        let snapshots =
            snapshots.iter().map(|it| json!({"id": it.id, "time": it.time, "note": it.note, "lacking": it.lacking()}));
        json!({"name": machine.name, "note": machine.note, "links": links.collect::<Vec<_>>(),
            "devices": devices.collect::<Vec<_>>(), "snapshots": snapshots.collect::<Vec<_>>()})
    };
    let as_text = || {
        let link = |link: &device_models::machine::MachineLink| [link.name.clone(), link.link.to_string()];
        let device = |it: &Member| {
            let backup = if is_backed_up(it) { it.file.clone() } else { "none yet".to_owned() };
            [it.name.clone(), it.link.clone(), it.node.to_string(), it.profile.clone(), backup]
        };
        let snapshot = |it: &Snapshot| [it.id.clone(), snapshot_contents(it), it.note.clone()];
        let mut parts = vec![
            format!("{}\n{}", machine.name, machine.note).trim_end().to_owned(),
            headed(["Link", "Port"], machine.links.iter().map(link)),
            headed(["Device", "Link", "Address", "Profile", "Backup"], machine.devices.iter().map(device)),
        ];
        parts.extend(
            (!snapshots.is_empty()).then(|| headed(["Snapshot", "Holds", "Note"], snapshots.iter().map(snapshot))),
        );
        parts.join("\n\n")
    };
    terminal.result(as_json, as_text);
}
