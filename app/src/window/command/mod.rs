//! The actions that belong to no one tab. A tab makes an [`Offer`] of each of its own.

mod offer;

use device_models::device::Feature;
use device_models::model::{Axis, Connection};
use egui::{Key, KeyboardShortcut, Modifiers, ViewportCommand};
use lucide_icons::Icon;
pub use offer::{Offer, need};

use super::dialogs::{ConnectDialog, TargetInfo};
use super::profile_editor::Wish;
use super::tabs::Tab;
use super::workspace::{Scope, Sheet, Workspace};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    NewFile,
    Open,
    Save,
    SaveAs,
    Restore,
    Close,
    Quit,
    Undo,
    Redo,
    Copy,
    Paste,
    Discard,
    Favourite,
    Watch,
    Find,
    Connect,
    Bench,
    Reconnect,
    Disconnect,
    TargetInfo,
    Read,
    ReadAll,
    Write,
    WriteAll,
    Online,
    Defaults,
    Store,
    Reset,
    Stop,
    Show(Tab),
    ToggleLog,
    ResetLayout,
}

pub struct Look {
    pub label: &'static str,
    pub icon: Icon,
    pub shortcut: Option<KeyboardShortcut>,
    pub hint: &'static str,
}

pub const CTRL: Modifiers = Modifiers::COMMAND;
pub const BOTH: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);

impl Command {
    #[rustfmt::skip]
    pub fn look(self) -> Look {
        let key = |modifiers, key| Some(KeyboardShortcut::new(modifiers, key));
        let (label, icon, shortcut, hint) = match self {
            Self::NewFile => ("New file…", Icon::FilePlus, key(CTRL, Key::N), "Start a parameter file from a profile's defaults"),
            Self::Open => ("Open…", Icon::FolderOpen, key(CTRL, Key::O), "Open a parameter file to look at or edit"),
            Self::Save => ("Save", Icon::Save, key(CTRL, Key::S), "Save every setting to a parameter file"),
            Self::SaveAs => ("Save as…", Icon::Save, key(BOTH, Key::S), "Save under another name, with a note"),
            Self::Restore => ("Restore…", Icon::ArchiveRestore, key(CTRL, Key::R), "Write a parameter file to the device, after showing the plan"),
            Self::Close => ("Close", Icon::X, key(CTRL, Key::W), "Take this device or file off the list"),
            Self::Quit => ("Quit", Icon::LogOut, key(CTRL, Key::Q), ""),
            Self::Undo => ("Undo", Icon::Undo2, key(CTRL, Key::Z), "Take back the last change, even if it was written"),
            Self::Redo => ("Redo", Icon::Redo2, key(BOTH, Key::Z), "Make the change again"),
            Self::Copy => ("Copy", Icon::Copy, key(CTRL, Key::C), "Copy the selected rows for a spreadsheet"),
            Self::Paste => ("Paste", Icon::ClipboardPaste, key(CTRL, Key::V), "Paste names and values, or a column of values, as edits"),
            Self::Discard => ("Discard edits", Icon::Eraser, None, "Drop every edit that is not yet written or saved"),
            Self::Favourite => ("Favourite", Icon::Star, key(CTRL, Key::D), "Add the selected rows to the favourites, or take them off"),
            Self::Watch => ("Watch", Icon::Eye, None, "Add the selected rows to the watch list in the Monitor tab"),
            Self::Find => ("Find", Icon::Search, key(CTRL, Key::F), "Search names, addresses and descriptions"),
            Self::Connect => ("Connect…", Icon::Plug, key(BOTH, Key::K), "Connect a device"),
            Self::Bench => ("Simulated bench", Icon::FlaskConical, None, "Connect the simulated devices"),
            Self::Reconnect => ("Reconnect", Icon::RefreshCw, None, "Connect this device again"),
            Self::Disconnect => ("Disconnect", Icon::Unplug, None, "Free the port; edits are kept"),
            Self::TargetInfo => ("Target information", Icon::Info, key(CTRL, Key::I), "Identity, alarms and what the device offers"),
            Self::Read => ("Read", Icon::ArrowUpFromLine, key(Modifiers::NONE, Key::F5), "Read the selected rows from the device"),
            Self::ReadAll => ("Read all", Icon::ChevronsUp, key(Modifiers::SHIFT, Key::F5), "Read every listed row from the device"),
            Self::Write => ("Write", Icon::ArrowDownToLine, key(Modifiers::NONE, Key::F6), "Write the edits in the selected rows"),
            Self::WriteAll => ("Write all", Icon::ChevronsDown, key(Modifiers::SHIFT, Key::F6), "Write the edits in every listed row, after showing the plan"),
            Self::Online => ("On-line", Icon::Radio, None, "Write each edit at once, and keep reading the rows on screen"),
            Self::Defaults => ("Load defaults…", Icon::Factory, None, "Give the listed rows their factory values"),
            Self::Store => ("Store", Icon::MemoryStick, None, "Keep the written values in the device's non-volatile memory"),
            Self::Reset => ("Reset…", Icon::Power, None, "Restart the device"),
            Self::Stop => ("Stop", Icon::OctagonX, key(Modifiers::NONE, Key::Escape), "Stop every axis, and all reading and writing"),
            Self::Show(tab) => (tab.title(), tab.icon(), tab.digit().and_then(|digit| key(CTRL, digit)), ""),
            Self::ToggleLog => ("Log", Icon::ScrollText, key(CTRL, Key::L), "Show or hide the log and the bus monitor"),
            Self::ResetLayout => ("Reset layout", Icon::LayoutDashboard, None, "Put the tabs back side by side"),
        };
        Look { label, icon, shortcut, hint }
    }

    pub fn offer(self, workspace: &Workspace) -> Offer {
        let Look { label, icon, shortcut, hint } = self.look();
        let offer = Offer::new(icon, label, move |_, workspace| workspace.commands.push(self));
        Offer { shortcuts: shortcut.into_iter().collect(), ..offer }
            .hint(hint)
            .when(self.availability(workspace))
            .on(self == Self::Online && workspace.active().is_some_and(|sheet| sheet.online_mode))
    }

    /// What it means while a profile is being edited. Undo must not reach a device that is out of sight.
    fn in_profile_editor(self, workspace: &Workspace) -> Option<Wish> {
        let wish = match self {
            Self::Save => Wish::Save,
            Self::SaveAs => Wish::SaveAs,
            Self::Close => Wish::Close,
            Self::Undo => Wish::UndoRemoval,
            Self::Redo => Wish::Redo,
            _ => return None,
        };
        workspace.profile_editor.is_in_front.then_some(wish)
    }

    /// `Err` says why it cannot be used now.
    pub fn availability(self, workspace: &Workspace) -> Result<(), String> {
        if let Some(wish) = self.in_profile_editor(workspace) {
            return workspace.profile_editor.availability(wish);
        }
        let sheet = || workspace.active().ok_or("Connect a device or open a file first.".to_owned());
        let selected = |sheet: &Sheet| need(!sheet.grid.selection.is_empty(), "Select a row first.");
        let edited = |sheet: &Sheet, scope| sheet.grid.is_editing() || sheet.has_edits_in(scope);
        match self {
            Self::Save | Self::SaveAs | Self::Close | Self::Find | Self::Paste => sheet().map(drop),
            Self::Undo => need(sheet()?.history.can_undo(), "There is nothing to undo."),
            Self::Redo => need(sheet()?.history.can_redo(), "There is nothing to redo."),
            Self::Copy | Self::Favourite => selected(sheet()?),
            Self::Watch => need(sheet()?.target().is_some(), "This is a file, not a device.").and(selected(sheet()?)),
            Self::Discard => {
                need(edited(sheet()?, Scope::Everything) || sheet()?.grid.has_rejected(), "There are no edits.")
            }
            Self::Reconnect => need(sheet()?.is_disconnected(), "It is not a disconnected device."),
            Self::Disconnect | Self::ReadAll => sheet()?.session().map(drop),
            Self::TargetInfo => need(sheet()?.target().is_some(), "This is a file, not a device."),
            Self::Read => sheet()?.session().and(selected(sheet()?)),
            Self::Write => serves(sheet()?, Feature::Write)
                .and(need(edited(sheet()?, Scope::Selection), "Edit a value and select its row first.")),
            Self::WriteAll => serves(sheet()?, Feature::Write)
                .and(need(edited(sheet()?, Scope::Listed), "The listed rows have no edits.")),
            Self::Online if sheet()?.online_mode => Ok(()),
            Self::Defaults if sheet()?.target().is_none() => Ok(()),
            Self::Online | Self::Restore | Self::Defaults => serves(sheet()?, Feature::Write),
            Self::Store => action_availability(sheet()?, "store"),
            Self::Reset => action_availability(sheet()?, "reset"),
            Self::Stop => need(
                workspace.can_stop(),
                "No job is running, and no connected device has an axis that Drivedeck can stop.",
            ),
            _ => Ok(()),
        }
    }

    pub fn perform(self, workspace: &mut Workspace) {
        if self != Self::Stop {
            workspace.commit_editor();
        }
        if self.availability(workspace).is_err() {
            return;
        }
        if let Some(wish) = self.in_profile_editor(workspace) {
            return workspace.edit_profile(wish);
        }
        match self {
            Self::NewFile => workspace.ask_for_new_file(),
            Self::Open => workspace.ask_to_open(),
            Self::Quit => workspace.ctx.send_viewport_cmd(ViewportCommand::Close),
            Self::Paste => workspace.ctx.send_viewport_cmd(ViewportCommand::RequestPaste),
            Self::Connect => workspace.open_dialog(ConnectDialog::new(workspace, None)),
            Self::Bench => workspace.open_bench(),
            Self::Stop => workspace.stop(),
            _ => self.perform_on_sheet(workspace),
        }
    }

    fn perform_on_sheet(self, workspace: &mut Workspace) {
        let Some(sheet) = workspace.active_mut() else { return };
        let id = sheet.id;
        match self {
            Self::Find => sheet.grid.focus_search = true,
            Self::Online => sheet.online_mode = !sheet.online_mode,
            Self::Discard => sheet.discard_edits(),
            Self::Save => workspace.save(id),
            Self::SaveAs => workspace.ask_to_save(id),
            Self::Restore => workspace.ask_to_restore(id),
            Self::Close => workspace.ask_to_close(id),
            Self::Undo | Self::Redo => workspace.step_history(id, self == Self::Undo),
            Self::Copy => workspace.copy(id),
            Self::Favourite => workspace.toggle_favourites(id, None),
            Self::Watch => {
                let rows = sheet.rows_in(Scope::Selection);
                workspace.watch(id, &rows);
            }
            Self::Reconnect => workspace.reconnect(id),
            Self::Disconnect => workspace.disconnect(id),
            Self::TargetInfo => workspace.open_dialog(TargetInfo(id)),
            Self::Read => workspace.read(id, Scope::Selection),
            Self::ReadAll => workspace.read(id, Scope::Listed),
            Self::Write => workspace.write(id, Scope::Selection),
            Self::WriteAll => workspace.write(id, Scope::Listed),
            Self::Defaults => workspace.load_defaults(id),
            Self::Store => workspace.store(id),
            Self::Reset => workspace.ask_to_run(id, "reset"),
            _ => {}
        }
    }
}

pub fn serves(sheet: &Sheet, feature: Feature<'_>) -> Result<(), String> {
    sheet.session()?;
    let model = sheet.model.lock();
    if model.connection == Connection::Online {
        model.offers(feature)
    } else {
        Err("The device is not answering.".to_owned())
    }
}

/// A store that has to be done at the device counts as available: the user is guided through it.
pub fn action_availability(sheet: &Sheet, name: &str) -> Result<(), String> {
    let guided = name == "store" && !sheet.model.lock().steps_by_hand(name).is_empty();
    serves(sheet, if guided { Feature::Write } else { Feature::Action(name) })?;
    if sheet.model.lock().axis == Axis::Enabled {
        Err("The axis is enabled. Disable it first.".to_owned())
    } else {
        Ok(())
    }
}
