//! `machine …`: the same jobs on every device of a machine.

mod backup;
mod compare;
mod editing;
mod outcomes;
mod replace;
mod report;
mod restore;

use std::path::PathBuf;

use clap::{Args, Subcommand};
use device_models::machine::{self, Connected, Member, Moment};
use device_models::{Error, Result};

use super::{Context, Ending};

#[derive(Subcommand)]
pub enum Machine {
    /// Print a machine's links, devices and snapshots; it contacts nothing
    Show(Opened),
    /// Add a device, and make the machine file if there is none
    Add(editing::Add),
    /// Take a device off the list; its backup stays
    Remove(editing::Remove),
    /// Move a link to another port or adapter
    Port(editing::Port),
    /// Save the settings of every device beside the machine file
    Backup(backup::Backup),
    /// Keep a dated copy of every device's settings; the backups stay as they are
    Snapshot(backup::Snapshot),
    /// Compare every device with its backup
    Check(compare::Check),
    /// Show what differs between any two of a snapshot, 'backup' and 'now'
    Diff(compare::Diff),
    /// Compare the devices of one type with one another, and show the odd one out
    Odd(compare::Odd),
    /// Write chosen devices' saved settings back to them: plan, write, verify
    Restore(restore::Restore),
    /// Give a spare the address and settings of a dead device
    Replace(replace::Replace),
    /// Write a commissioning report as one HTML page
    Report(report::Report),
}

impl Machine {
    pub(super) fn run(self, context: &Context) -> Result<Ending> {
        match self {
            Self::Check(check) => return check.run(context),
            Self::Diff(diff) => return diff.run(context),
            Self::Odd(odd) => return odd.run(context),
            Self::Show(opened) => opened.load().map(|machine| editing::show(&machine, context)),
            Self::Add(add) => add.run(context),
            Self::Remove(remove) => remove.run(context),
            Self::Port(port) => port.run(context),
            Self::Backup(backup) => backup.run(context),
            Self::Snapshot(snapshot) => snapshot.run(context),
            Self::Restore(restore) => restore.run(context),
            Self::Replace(replace) => replace.run(context),
            Self::Report(report) => report.run(context),
        }
        .map(|()| Ending::Done)
    }
}

#[derive(Args)]
pub struct Opened {
    #[arg(value_name = "MACHINE.json")]
    machine: PathBuf,
    /// Reach one of the machine's links elsewhere, for this run only
    #[arg(long, value_name = "NAME=LINK")]
    port: Vec<String>,
}

impl Opened {
    fn load(&self) -> Result<machine::Machine> {
        let mut machine = machine::Machine::load(&self.machine)?;
        for assignment in &self.port {
            let wrong = || Error::Invalid(format!("write --port like \"Line 1=serial:COM4\", not '{assignment}'"));
            let (name, link) = assignment.rsplit_once('=').ok_or_else(wrong)?;
            machine.reassign(name, link.parse().map_err(Error::Invalid)?)?;
        }
        Ok(machine)
    }
}

/// A machine, and which of its devices a job is for.
#[derive(Args)]
pub struct Chosen {
    #[command(flatten)]
    opened: Opened,
    /// Only this device; give it once for each [default: all]
    #[arg(long, value_name = "NAME")]
    device: Vec<String>,
}

impl Chosen {
    fn load(&self) -> Result<(machine::Machine, Vec<Member>)> {
        let machine = self.opened.load()?;
        let members = machine.chosen(&self.device)?;
        Ok((machine, members))
    }
}

/// Says which snapshot is meant, since `latest` may be one that a backup has taken by itself.
fn moment(machine: &machine::Machine, when: &str, context: &Context) -> Result<Moment> {
    let moment = machine.moment(when)?;
    if moment != Moment::Backup {
        context.terminal.tell(format!("'{when}' is {}.", crate::wording::machine::moment(&moment)));
    }
    Ok(moment)
}

fn agree_to_contact(machine: &machine::Machine, members: &[Member], context: &Context) -> Result<()> {
    let Context { connector, terminal } = context;
    for warning in machine.contact_warnings(members, &connector.catalogue) {
        if terminal.is_attended() { terminal.confirm(&warning)? } else { terminal.warn(warning) }
    }
    Ok(())
}

fn connect(machine: &machine::Machine, members: &[Member], context: &Context) -> Result<Connected> {
    agree_to_contact(machine, members, context)?;
    let connected = machine.connect(&context.connector, members, &context.terminal.cancel);
    context.terminal.cancel.check()?;
    Ok(connected)
}
