//! The open machine: its file, and its devices among the listed ones.

mod jobs;
mod replacement;

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use device_models::machine::{Machine, Member, Moment, Outcomes, Snapshot};
use device_models::parameter_file::{Difference, ParameterFile};
use device_models::{Endpoint, Error, Result};
pub use replacement::{Replacing, Stage};

use super::sheet::Source;
use super::{Scope, Sheet, SheetId, Workspace};
use crate::window::command::Command;
use crate::window::dialogs::Question;
use crate::window::tabs::Tab;
use crate::window::theme::Tone;

/// Which of the machine's devices a listed device is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Membership {
    pub name: String,
    /// Unlike the name, it never changes.
    file: String,
}

/// What the last job made of one device.
#[derive(Clone)]
pub struct Finding {
    pub tone: Tone,
    pub summary: String,
    /// Sentences for below the table.
    pub details: Vec<String>,
    pub differences: Vec<Difference>,
}

impl Finding {
    fn new(tone: Tone, summary: impl Into<String>) -> Self {
        Self { tone, summary: summary.into(), details: Vec::new(), differences: Vec::new() }
    }

    fn failed(error: &Error) -> Self {
        Self { details: vec![error.to_string()], ..Self::new(Tone::Bad, "Failed") }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Page {
    #[default]
    Devices,
    Snapshots,
    OddOneOut,
}

/// Devices are keyed by their `file`.
pub struct OpenMachine {
    pub machine: Machine,
    pub page: Page,
    pub ticked: BTreeSet<String>,
    pub findings: HashMap<String, Finding>,
    /// What the last backup cannot hold.
    pub remarks: Vec<String>,
    /// What replacements have left to do, by device name. It stays until the user says that it is done.
    pub by_hand: Vec<(String, Vec<String>)>,
    /// When each was last saved, or why it has no backup.
    pub backups: HashMap<String, Result<Option<jiff::Timestamp>>>,
    pub snapshots: Vec<Snapshot>,
    /// What the last check read.
    pub last_check: Option<Outcomes<ParameterFile>>,
    /// What a restore or a replacement takes its settings from.
    pub source: Moment,
    /// The job under way, in words.
    pub running: Option<&'static str>,
    pub replacing: Option<Replacing>,
    /// Rises whenever the machine or its files may have changed.
    pub revision: u64,
}

impl OpenMachine {
    pub fn ticked_members(&self) -> Vec<Member> {
        self.machine.devices.iter().filter(|member| self.ticked.contains(&member.file)).cloned().collect()
    }

    /// `Err` says what must end before other work on the machine can start.
    pub fn is_free(&self) -> Result<(), String> {
        match (self.running, &self.replacing) {
            (Some(job), _) => Err(format!("{job}. Wait for it, or press Stop.")),
            (_, Some(_)) => Err("Finish or cancel the replacement first.".to_owned()),
            _ => Ok(()),
        }
    }
}

impl Workspace {
    /// Lists its devices, and contacts none of them.
    pub fn open_machine(&mut self, path: &Path) -> Result<()> {
        self.machine.iter().try_for_each(OpenMachine::is_free).map_err(Error::Invalid)?;
        let machine = Machine::load(path)?;
        self.close_machine();
        self.preferences.remember_machine(&machine.path);
        self.notice = None;
        self.machine = Some(OpenMachine {
            machine,
            page: Page::default(),
            ticked: BTreeSet::new(),
            findings: HashMap::new(),
            remarks: Vec::new(),
            by_hand: Vec::new(),
            backups: HashMap::new(),
            snapshots: Vec::new(),
            last_check: None,
            source: Moment::Backup,
            running: None,
            replacing: None,
            revision: 0,
        });
        self.list_members();
        self.commands.push(Command::Show(Tab::Machine));
        Ok(())
    }

    /// Devices that are connected, or have edits, stay listed.
    pub fn close_machine(&mut self) {
        self.machine = None;
        self.sheets.retain(|sheet| {
            sheet.membership.is_none() || !sheet.is_disconnected() || sheet.has_edits_in(Scope::Everything)
        });
        self.sheets.iter_mut().for_each(|sheet| sheet.join(None));
        self.active = self.active().or(self.sheets.first()).map(|sheet| sheet.id);
    }

    /// Saves the change at once.
    pub fn edit_machine(&mut self, change: impl FnOnce(&mut Machine) -> Result<()>) -> Result<()> {
        let Some(open) = &mut self.machine else { return Ok(()) };
        open.is_free().map_err(Error::Invalid)?;
        open.machine = Machine::edit(&open.machine.path, change)?;
        open.last_check = None;
        self.list_members();
        Ok(())
    }

    pub fn member_sheet(&self, member: &Member) -> Option<&Sheet> {
        self.sheets.iter().find(|sheet| sheet.membership.as_ref().is_some_and(|it| it.file == member.file))
    }

    /// Brings the list of devices in line with the machine file.
    fn list_members(&mut self) {
        let Some(machine) = self.machine.as_ref().map(|open| open.machine.clone()) else { return };
        let active = self.active;
        for sheet in &mut self.sheets {
            sheet.join(
                sheet.membership.clone().filter(|it| machine.devices.iter().any(|member| member.file == it.file)),
            );
        }
        for member in &machine.devices {
            if let Err(error) = self.list_member(&machine, member) {
                self.note_finding(member, Finding::failed(&error));
            }
        }
        self.active = active.or(machine.devices.iter().find_map(|member| self.member_sheet(member)).map(|it| it.id));
        self.look_at_machine_files();
    }

    fn list_member(&mut self, machine: &Machine, member: &Member) -> Result<SheetId> {
        let located = machine.locate(member, &self.connector.catalogue)?;
        let known = self.member_sheet(member).map(|sheet| sheet.id);
        let id = known.map_or_else(|| self.list_device(&located.target), Ok)?;
        let Some(sheet) = self.sheet_mut(id) else { return Ok(id) };
        if sheet.profile.id() != located.profile.id() {
            let cause = format!("{} is listed at its address, with another profile. Close that one.", sheet.name());
            return Err(Error::Invalid(cause));
        }
        let is_elsewhere = sheet.target().is_some_and(|listed| {
            let [listed_at, saved_at] = [listed, &located.target].map(|it| Endpoint::of(it, &located.dictionary));
            listed.link.key() != located.target.link.key()
                || (listed.node == located.target.node && listed_at != saved_at)
        });
        if is_elsewhere || sheet.is_disconnected() {
            sheet.online_mode = false;
            sheet.source = Source::Device { target: located.target, session: None };
        }
        sheet.join(Some(Membership { name: member.name.clone(), file: member.file.clone() }));
        Ok(id)
    }

    /// One notice cannot name every link that fails to open.
    pub(super) fn note_failure_of(&mut self, id: SheetId, error: &Error) {
        let membership = self.sheet(id).and_then(|sheet| sheet.membership.clone());
        membership.zip(self.machine.as_mut()).map(|(it, open)| open.findings.insert(it.file, Finding::failed(error)));
    }

    fn note_finding(&mut self, member: &Member, finding: Finding) {
        self.machine.as_mut().map(|open| open.findings.insert(member.file.clone(), finding));
    }

    /// Off the window's thread, as it reads every backup.
    fn look_at_machine_files(&mut self) {
        let Some(machine) = self.machine.as_ref().map(|open| open.machine.clone()) else { return };
        let looking = self.in_background("machine files", move || {
            let backups = machine.all_settings(&Moment::Backup, &machine.devices).into_iter();
            let backups: HashMap<_, _> = backups.map(|(member, file)| (member.file, file.map(|it| it.time))).collect();
            Ok((machine.snapshots(), backups, machine))
        });
        self.when_done(None, looking, |workspace, found| {
            let Ok(((snapshots, errors), backups, machine)) = found else { return };
            let Some(open) = workspace.machine.as_mut().filter(|open| open.machine == machine) else { return };
            (open.snapshots, open.backups) = (snapshots, backups);
            open.revision += 1;
            errors.first().inspect(|error| workspace.tell(Tone::Caution, error.to_string()));
        });
    }

    /// The listed devices that belong to no machine.
    pub fn strangers(&self) -> impl Iterator<Item = &Sheet> {
        self.sheets.iter().filter(|sheet| sheet.target().is_some() && sheet.membership.is_none())
    }

    /// Whether any of the machine's devices is connected, or being tried.
    pub fn is_machine_connected(&self) -> bool {
        self.sheets.iter().any(|sheet| sheet.membership.is_some() && !sheet.is_disconnected())
    }

    /// Gives all warnings in one question first.
    pub fn connect_machine(&mut self) {
        self.machine.iter_mut().for_each(|open| open.findings.clear());
        self.list_members();
        let Some(OpenMachine { machine, .. }) = &self.machine else { return };
        let waits = |member: &&Member| self.member_sheet(member).is_some_and(Sheet::is_disconnected);
        let waiting: Vec<Member> = machine.devices.iter().filter(waits).cloned().collect();
        let warnings = machine.contact_warnings(&waiting, &self.connector.catalogue);
        let connect = move |workspace: &mut Self| {
            let sheets = waiting.iter().filter_map(|member| workspace.member_sheet(member));
            let ids: Vec<_> = sheets.filter(|sheet| sheet.is_disconnected()).map(|sheet| sheet.id).collect();
            ids.into_iter().for_each(|id| workspace.open_device(id));
        };
        match warnings.is_empty() {
            true => connect(self),
            false => self.open_dialog(Question::new("Before connecting", warnings.join("\n\n"), "Connect", connect)),
        }
    }

    pub fn disconnect_machine(&mut self) {
        let ids: Vec<_> = self.sheets.iter().filter(|sheet| sheet.membership.is_some()).map(|sheet| sheet.id).collect();
        ids.into_iter().for_each(|id| self.disconnect(id));
    }
}
