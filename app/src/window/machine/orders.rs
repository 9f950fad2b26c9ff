//! What the Machine menu and the tab's buttons offer.

use device_models::machine::Machine;
use egui::{Key, Ui};
use lucide_icons::Icon;

use super::dialogs::{AddDevices, Rename, ReportDialog, SnapshotDialog};
use crate::window::command::{BOTH, CTRL, Offer, need};
use crate::window::dialogs::{Chosen, FileDialog, Question};
use crate::window::workspace::machine::{OpenMachine, Page};
use crate::window::workspace::{Sheet, Workspace};

const KIND: (&str, &[&str]) = ("Machine files", &["json"]);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    New,
    Open,
    Close,
    Connect,
    Disconnect,
    BackUp,
    Check,
    Snapshot,
    Report,
    Restore,
    Replace,
    Add,
    Remove,
    Rename,
    Show(Page),
}

impl Order {
    pub const JOBS: [Self; 6] = [Self::BackUp, Self::Check, Self::Snapshot, Self::Report, Self::Restore, Self::Replace];
    pub const PAGES: [Self; 3] = [Self::Show(Page::Devices), Self::Show(Page::Snapshots), Self::Show(Page::OddOneOut)];

    pub fn offers(orders: &[Self], workspace: &Workspace) -> Vec<Offer> {
        orders.iter().map(|order| order.offer(workspace)).collect()
    }

    #[rustfmt::skip]
    fn offer(self, workspace: &Workspace) -> Offer {
        let (icon, label, key, hint) = match self {
            Self::New => (Icon::Factory, "New machine…", None, "Make a machine of the listed devices"),
            Self::Open => (Icon::FolderOpen, "Open a machine…", Some((CTRL, Key::M)), "It shows what it would connect to, and waits"),
            Self::Close => (Icon::X, "Close the machine", None, "Connected devices stay listed"),
            Self::Connect => (Icon::Plug, "Connect all", None, "Connect every device of the machine; that changes no setting"),
            Self::Disconnect => (Icon::Unplug, "Disconnect all", None, "Free the machine's ports"),
            Self::BackUp => (Icon::Save, "Back up all", Some((CTRL, Key::B)), "Save every device's settings beside the machine file"),
            Self::Check => (Icon::ListChecks, "Check all", Some((BOTH, Key::B)), "Compare every device with its backup"),
            Self::Snapshot => (Icon::Camera, "Snapshot…", None, "Keep a dated copy of all settings, with a note"),
            Self::Report => (Icon::Printer, "Report…", None, "Write a commissioning report to print"),
            Self::Restore => (Icon::ArchiveRestore, "Restore ticked…", None, "Write their saved settings back, after showing each plan"),
            Self::Replace => (Icon::Replace, "Replace a device…", None, "Give a spare the address and settings of the ticked device"),
            Self::Add => (Icon::Plus, "Add devices…", None, "Add listed devices to the machine"),
            Self::Remove => (Icon::Minus, "Remove ticked…", None, "Take them out of the machine file; their backups stay"),
            Self::Rename => (Icon::Pencil, "Names and note…", None, "Rename the machine, its links and its devices"),
            Self::Show(Page::Devices) => (Icon::Cable, "Devices and ports", None, "See what the last job found, or change a port"),
            Self::Show(Page::Snapshots) => (Icon::GitCompareArrows, "Compare snapshots", None, "See what has changed between two dates"),
            Self::Show(Page::OddOneOut) => (Icon::Shapes, "Find the odd one out", None, "Compare the devices of one type"),
        };
        let offer = Offer::new(icon, label, move |_, workspace| self.perform(workspace)).hint(hint);
        key.into_iter().fold(offer, |offer, (modifiers, key)| offer.key(modifiers, key)).when(self.availability(workspace))
    }

    pub(super) fn button(self, ui: &mut Ui, workspace: &mut Workspace) {
        self.offer(workspace).button(ui, workspace);
    }

    pub(super) fn give(self, workspace: &mut Workspace) {
        let offer = self.offer(workspace);
        workspace.chosen.push(offer);
    }

    pub(super) fn availability(self, workspace: &Workspace) -> Result<(), String> {
        workspace.machine.iter().try_for_each(OpenMachine::is_free)?;
        let open = || workspace.machine.as_ref().ok_or("Open or make a machine first.".to_owned());
        let connected = || open().and(need(workspace.is_machine_connected(), "Use Connect all first."));
        let ticked = || open().map(|open| open.ticked_members().len());
        let any_ticked = || need(ticked()? > 0, "Tick a device in the Machine tab first.");
        match self {
            Self::Open => Ok(()),
            Self::New => need(workspace.sheets.iter().any(|it| it.target().is_some()), "Connect its devices first."),
            Self::Close | Self::Rename | Self::Show(_) => open().map(drop),
            Self::Connect => {
                let waits = |member| workspace.member_sheet(member).is_none_or(Sheet::is_disconnected);
                need(open()?.machine.devices.iter().any(waits), "No device is disconnected.")
            }
            Self::Disconnect | Self::BackUp | Self::Check | Self::Snapshot | Self::Report => connected(),
            Self::Restore => connected().and(any_ticked()),
            Self::Remove => any_ticked(),
            Self::Replace => need(ticked()? == 1, "Tick the one device to replace in the Machine tab."),
            Self::Add => open().and(need(workspace.strangers().next().is_some(), "Connect the device first.")),
        }
    }

    fn perform(self, workspace: &mut Workspace) {
        match (self, &mut workspace.machine) {
            (Self::New, _) => ask_for_new(workspace),
            (Self::Open, _) => {
                let open = |workspace: &mut Workspace, chosen: Chosen| workspace.open_machine(&chosen.path);
                let dialog = FileDialog::to_read("Open a machine", "Open", workspace, open);
                workspace.open_dialog(dialog.of_kind(KIND.0, KIND.1));
            }
            (_, None) => {}
            (Self::Close, _) => workspace.close_machine(),
            (Self::Connect, _) => workspace.connect_machine(),
            (Self::Disconnect, _) => workspace.disconnect_machine(),
            (Self::BackUp, _) => workspace.back_up_machine(),
            (Self::Check, _) => workspace.check_machine(),
            (Self::Snapshot, _) => workspace.open_dialog(SnapshotDialog::default()),
            (Self::Restore, _) => workspace.restore_ticked(),
            (Self::Add, _) => workspace.open_dialog(AddDevices::new(workspace, None)),
            (Self::Show(page), Some(open)) => open.page = page,
            (Self::Report, Some(open)) => {
                let dialog = ReportDialog::new(&open.machine);
                workspace.open_dialog(dialog);
            }
            (Self::Rename, Some(open)) => {
                let dialog = Rename::new(&open.machine);
                workspace.open_dialog(dialog);
            }
            (Self::Replace, Some(open)) => {
                open.ticked_members().into_iter().take(1).for_each(|member| workspace.begin_replacement(member));
            }
            (Self::Remove, Some(open)) => {
                let names = open.ticked_members().into_iter().map(|member| member.name).collect();
                ask_to_remove(workspace, names);
            }
        }
    }
}

fn ask_for_new(workspace: &mut Workspace) {
    let suggested = workspace.usual_folder().join("machine.json");
    let dialog = FileDialog::to_write("New machine", &suggested, None, None, |workspace, chosen| {
        Machine::new(&chosen.path)?;
        workspace.open_dialog(AddDevices::new(workspace, Some(chosen.path)));
        Ok(())
    });
    workspace.open_dialog(dialog.of_kind(KIND.0, KIND.1));
}

fn ask_to_remove(workspace: &mut Workspace, names: Vec<String>) {
    let text = format!("{}\n\nTheir backups stay in the machine's folder.", names.join(", "));
    workspace.open_dialog(Question::new("Take these out of the machine?", text, "Remove", move |workspace| {
        let removed = workspace.edit_machine(|machine| names.iter().try_for_each(|name| machine.remove(name)));
        workspace.or_complain(removed);
    }));
}
