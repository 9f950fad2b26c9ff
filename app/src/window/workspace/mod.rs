//! All that is open in the window, and the work under way on it.

mod closing;
mod connections;
mod edits;
mod files;
pub mod machine;
mod motion;
mod recovery;
mod sheet;
mod tasks;
mod transfers;
mod upgrades;

use device_models::{Connector, Error, ErrorClass, Result};
use egui::ThemePreference;
pub use sheet::{Scope, Sheet, SheetId};
pub use upgrades::Watch;

use super::command::{Command, Offer};
use super::dialogs::Dialog;
use super::menus::palette::Palette;
use super::oscilloscope::Oscilloscope;
use super::preferences::{Appearance, Preferences, SavedTarget};
use super::profile_editor::ProfileEditor;
use super::theme::Tone;

#[derive(Clone)]
pub struct Notice {
    pub tone: Tone,
    pub text: String,
}

pub struct Workspace {
    pub ctx: egui::Context,
    pub connector: Connector,
    pub sheets: Vec<Sheet>,
    pub active: Option<SheetId>,
    pub preferences: Preferences,
    pub machine: Option<machine::OpenMachine>,
    pub profile_editor: ProfileEditor,
    pub oscilloscope: Oscilloscope,
    pub upgrades: upgrades::Upgrades,
    pub recovery: recovery::Recovery,
    pub notice: Option<Notice>,
    /// Asked for in this frame, and performed at its end.
    pub commands: Vec<Command>,
    /// Likewise, just before those.
    pub chosen: Vec<Offer>,
    pub palette: Option<Palette>,
    /// The last is on top.
    pub dialogs: Vec<Box<dyn Dialog>>,
    pub typed_paths_only: bool,
    /// What the preferences file holds; `None` if it could not be read, and so must not be replaced.
    saved_preferences: Option<Preferences>,
    tasks: Vec<tasks::Task>,
    quitting: bool,
}

impl Workspace {
    pub fn new(ctx: egui::Context, connector: Connector, typed_paths_only: bool) -> Self {
        let loaded = Preferences::load(&connector.folders.preferences());
        let waker = ctx.clone();
        connector.write_journal.on_change(move || waker.request_repaint());
        let mut workspace = Self {
            ctx,
            recovery: recovery::Recovery::new(&connector.folders),
            connector,
            sheets: Vec::new(),
            active: None,
            preferences: loaded.clone().unwrap_or_default(),
            machine: None,
            profile_editor: ProfileEditor::default(),
            oscilloscope: Oscilloscope::default(),
            upgrades: upgrades::Upgrades::default(),
            notice: None,
            commands: Vec::new(),
            chosen: Vec::new(),
            palette: None,
            dialogs: Vec::new(),
            typed_paths_only,
            saved_preferences: loaded.clone().ok(),
            tasks: Vec::new(),
            quitting: false,
        };
        if let Err(error) = loaded {
            workspace.tell(Tone::Caution, format!("{error} Until then, preferences are not saved."));
        }
        workspace.set_appearance(workspace.preferences.appearance);
        workspace.list_remembered_devices();
        workspace.offer_recovery();
        workspace.offer_unsaved_edits();
        workspace
    }

    pub fn sheet(&self, id: SheetId) -> Option<&Sheet> {
        self.sheets.iter().find(|sheet| sheet.id == id)
    }

    pub fn sheet_mut(&mut self, id: SheetId) -> Option<&mut Sheet> {
        self.sheets.iter_mut().find(|sheet| sheet.id == id)
    }

    pub fn active(&self) -> Option<&Sheet> {
        self.sheet(self.active?)
    }

    /// The active entry, or why it is no device.
    pub fn device(&self) -> Result<&Sheet, String> {
        self.active().filter(|sheet| sheet.target().is_some()).ok_or("Connect or choose a device first.".to_owned())
    }

    pub fn active_mut(&mut self) -> Option<&mut Sheet> {
        self.sheet_mut(self.active?)
    }

    pub fn activate(&mut self, id: SheetId) {
        self.commit_editor();
        // What was said of one device must not be read as said of another.
        self.notice.take_if(|notice| self.active != Some(id) && notice.tone == Tone::Good);
        self.active = Some(id);
    }

    fn add(&mut self, sheet: Sheet) -> SheetId {
        let id = sheet.id;
        self.sheets.push(sheet);
        self.activate(id);
        id
    }

    pub fn open_dialog(&mut self, dialog: impl Dialog + 'static) {
        self.dialogs.push(Box::new(dialog));
        self.ctx.request_repaint();
    }

    pub fn has_dialog(&self) -> bool {
        !self.dialogs.is_empty() || self.palette.is_some()
    }

    pub fn tell(&mut self, tone: Tone, text: impl Into<String>) {
        let text = text.into();
        if matches!(tone, Tone::Bad | Tone::Caution) {
            tracing::warn!("{text}");
        }
        self.notice = Some(Notice { tone, text });
        self.ctx.request_repaint();
    }

    pub fn complain(&mut self, error: &Error) {
        match error.class() {
            ErrorClass::Cancelled => self.tell(Tone::Plain, "Cancelled."),
            _ => self.tell(Tone::Bad, error.to_string()),
        }
    }

    /// The value, or `None` once the error has been shown.
    pub fn or_complain<T>(&mut self, result: Result<T, impl Into<Error>>) -> Option<T> {
        result.map_err(|error| self.complain(&error.into())).ok()
    }

    pub fn set_appearance(&mut self, appearance: Appearance) {
        self.preferences.appearance = appearance;
        self.ctx.set_theme(match appearance {
            Appearance::System => ThemePreference::System,
            Appearance::Light => ThemePreference::Light,
            Appearance::Dark => ThemePreference::Dark,
        });
    }

    pub fn save_preferences(&mut self) {
        // A machine's devices come back with its file.
        let real = self.strangers().filter_map(Sheet::target).filter(|target| !target.link.is_simulated());
        self.preferences.open_devices = real.map(SavedTarget::of).collect();
        if self.saved_preferences.as_ref().is_some_and(|saved| *saved != self.preferences) {
            self.saved_preferences = Some(self.preferences.clone());
            let saved = self.preferences.save(&self.connector.folders.preferences());
            self.or_complain(saved);
        }
    }
}
