//! Keeping unsaved edits on disk, and bringing back those of a window that has crashed.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use device_models::folders::Folders;
use device_models::profile::bindings::IdentityField;
use device_models::sim::Bench;
use device_models::unsaved::{Edit, Shelf, Unsaved, Work};
use device_models::{Error, Pending, Result, SavedTarget, Target};
use jiff::Timestamp;
use parking_lot::Mutex;

use super::{Sheet, SheetId, Workspace};
use crate::window::command::Command;
use crate::window::dialogs::RecoveryDialog;
use crate::window::tabs::Tab;
use crate::window::theme::Tone;
use crate::wording::count;

/// What an earlier window has left. It stays on disk until it is brought back or discarded.
pub struct Left {
    pub unsaved: Unsaved,
    /// The user wants it back, and this device has yet to say who it is.
    pub awaited: Option<SheetId>,
    /// Why it did not come back.
    pub obstacle: Option<String>,
}

pub struct Recovery {
    pub left: Vec<Left>,
    /// `None` once the window has closed, so that no late save outlives it.
    shelf: Arc<Mutex<Option<Shelf>>>,
    /// Each with the revision at which it was looked at. `None` stands for the profile editor.
    open: HashMap<Option<SheetId>, (u64, Option<Unsaved>)>,
    is_changed: bool,
    saving: Option<Pending<()>>,
    has_failed: bool,
}

impl Recovery {
    pub fn new(folders: &Folders) -> Self {
        let shelf = Arc::new(Mutex::new(Some(Shelf::new(folders))));
        Self { left: Vec::new(), shelf, open: HashMap::new(), is_changed: false, saving: None, has_failed: false }
    }

    pub fn discard(&mut self, at: usize) {
        self.left.remove(at);
        self.is_changed = true;
    }

    fn look_at(&mut self, whose: Option<SheetId>, revision: u64, work: impl FnOnce() -> Option<(String, Work)>) {
        let (seen, kept) = self.open.entry(whose).or_insert((u64::MAX, None));
        if std::mem::replace(seen, revision) == revision {
            return;
        }
        let work = work();
        if work.as_ref().map(|(_, work)| work) != kept.as_ref().map(|kept| &kept.work) {
            *kept = work.map(|(name, work)| Unsaved { name, time: Timestamp::now(), work });
            self.is_changed = true;
        }
    }

    /// At an orderly end the user has agreed to lose this window's edits, but not those still on offer.
    pub fn close(&mut self) {
        let left: Vec<Unsaved> = self.left.iter().map(|left| left.unsaved.clone()).collect();
        if let Some(Err(error)) = self.shelf.lock().take().map(|mut shelf| shelf.keep(&left)) {
            tracing::error!("{error}");
        }
    }
}

fn serial_of(sheet: &Sheet) -> Option<String> {
    sheet.model.lock().info.identity.get(&IdentityField::Serial).cloned()
}

fn work_in(sheet: &Sheet) -> Option<(String, Work)> {
    let edits = Some(Edit::all_in(&sheet.model.lock())).filter(|edits| !edits.is_empty())?;
    let work = match sheet.target() {
        Some(target) => Work::Device { target: SavedTarget::of(target), serial: serial_of(sheet), edits },
        None => Work::File {
            path: sheet.path().map(|path| std::path::absolute(path).unwrap_or(path.to_owned()).display().to_string()),
            profile: sheet.profile.id().to_owned(),
            profile_source: sheet.profile.lasting_source(),
            protocol: sheet.dictionary().protocol,
            edits,
        },
    };
    Some((sheet.full_name(), work))
}

impl Workspace {
    pub(super) fn offer_unsaved_edits(&mut self) {
        let (found, faults) = self.recovery.shelf.lock().as_mut().map(Shelf::take_over).unwrap_or_default();
        self.recovery.left = found.into_iter().map(|unsaved| Left { unsaved, awaited: None, obstacle: None }).collect();
        faults.iter().for_each(|fault| self.tell(Tone::Caution, format!("Unsaved edits cannot come back. {fault}")));
        if !self.recovery.left.is_empty() {
            self.open_dialog(RecoveryDialog);
        }
    }

    /// Call it at the end of each frame. One save runs at a time, and the next takes in all that came meanwhile.
    pub fn keep_unsaved_edits(&mut self) {
        self.bring_back_to_devices();
        let Self { recovery, sheets, profile_editor, .. } = self;
        for sheet in sheets.iter() {
            let revision = sheet.model.lock().revision;
            recovery.look_at(Some(sheet.id), revision, || work_in(sheet));
        }
        recovery.look_at(None, profile_editor.revision(), || {
            profile_editor.unsaved().map(|draft| (format!("Profile {}", draft.name.trim()), Work::Profile { draft }))
        });
        if recovery.open.len() > sheets.len() + 1 {
            recovery.open.retain(|whose, _| whose.is_none_or(|id| sheets.iter().any(|sheet| sheet.id == id)));
            recovery.is_changed = true;
        }
        if let Some(saved) = recovery.saving.as_ref().and_then(Pending::take) {
            recovery.saving = None;
            if let (false, Err(error)) = (std::mem::replace(&mut recovery.has_failed, saved.is_err()), saved) {
                self.tell(Tone::Caution, format!("A crash would lose your edits, so write or save them soon. {error}"));
            }
        }
        let recovery = &mut self.recovery;
        if recovery.saving.is_none() && std::mem::take(&mut recovery.is_changed) {
            let open = recovery.open.values().filter_map(|(_, unsaved)| unsaved.clone());
            let mut all: Vec<Unsaved> = recovery.left.iter().map(|left| left.unsaved.clone()).chain(open).collect();
            all.sort_by_key(|unsaved| unsaved.time);
            let shelf = recovery.shelf.clone();
            let keep = move || Ok(shelf.lock().iter_mut().try_for_each(|shelf| shelf.keep(&all))?);
            self.recovery.saving = Some(self.in_background("keep edits", keep));
        }
    }

    /// As pending edits. A device is connected for it, which only reads.
    pub fn bring_back(&mut self, at: usize) {
        self.recovery.left[at].obstacle = None;
        let result = match self.recovery.left[at].unsaved.work.clone() {
            Work::Device { target, .. } => {
                let target = target.target().ok_or_else(|| Error::Invalid(format!("'{}' is no link.", target.link)));
                target.and_then(|target| self.await_device(at, &target))
            }
            Work::File { path, profile, profile_source, protocol, .. } => {
                let opened = match path {
                    Some(path) => self.try_open_file(Path::new(&path)),
                    None => self.connector.catalogue.load(&profile_source).map_err(Error::from).and_then(|profile| {
                        let dictionary = profile.dictionary(Some(protocol)).map_err(Error::Invalid)?;
                        self.try_new_file(profile, &dictionary)
                    }),
                };
                opened.and_then(|id| match self.sheet(id).is_some_and(|sheet| sheet.profile.id() == profile) {
                    true => self.make_pending(at, id),
                    false => Err(Error::Invalid(format!("The file is no longer one for {profile}."))),
                })
            }
            Work::Profile { draft } => self.revive_profile(&draft).map(|()| {
                self.recovery.discard(at);
                self.commands.push(Command::Show(Tab::ProfileEditor));
            }),
        };
        if let Err(error) = result {
            self.recovery.left[at].obstacle = Some(error.to_string());
        }
    }

    fn await_device(&mut self, at: usize, target: &Target) -> Result<()> {
        // The bench gives serial numbers in the order in which it is put together.
        if Bench::demo().iter().any(|demo| demo.link == target.link) {
            self.open_bench();
        }
        let id = self.list_device(target)?;
        if self.sheet(id).and_then(Sheet::target).is_some_and(|listed| listed.profile != target.profile) {
            return Err(Error::Invalid("Another type of device is listed at that address. Close it first.".to_owned()));
        }
        self.recovery.left[at].awaited = Some(id);
        self.activate(id);
        self.reconnect(id);
        Ok(())
    }

    /// Once a device has been read, since only then are its identity and its limits known.
    fn bring_back_to_devices(&mut self) {
        for at in (0..self.recovery.left.len()).rev() {
            let Left { unsaved: Unsaved { work: Work::Device { serial, .. }, .. }, awaited: Some(id), .. } =
                &self.recovery.left[at]
            else {
                continue;
            };
            let (id, sheet) = (*id, self.sheet(*id));
            let result = match sheet.map(|sheet| (sheet.is_online() && sheet.first_read_begun, serial_of(sheet))) {
                None => Err(Error::Invalid("The device was closed before it answered.".to_owned())),
                Some((is_read, _)) if !is_read || self.has_job(id) => continue,
                Some((_, found)) if serial.is_some() && found != *serial => Err(Error::Invalid(format!(
                    "Another unit answers there, with serial number {}. The edits were for {}, and stay here.",
                    found.as_deref().unwrap_or("unknown"),
                    serial.as_deref().unwrap_or_default()
                ))),
                Some(_) => self.make_pending(at, id),
            };
            if let Err(error) = result {
                let left = &mut self.recovery.left[at];
                (left.awaited, left.obstacle) = (None, Some(error.to_string()));
                let news = format!("{}: {error} See File › Recover edits.", left.unsaved.name);
                self.tell(Tone::Caution, news);
            }
        }
    }

    /// Those that do not fit stay on offer. So does one whose parameter has been given another edit since.
    fn make_pending(&mut self, at: usize, id: SheetId) -> Result<()> {
        let Some(sheet) = self.sheets.iter_mut().find(|sheet| sheet.id == id) else { return Ok(()) };
        let (Work::Device { edits, .. } | Work::File { edits, .. }) = &mut self.recovery.left[at].unsaved.work else {
            return Ok(());
        };
        let (model, mut fitting) = (sheet.model.lock(), Vec::new());
        edits.retain(|edit| {
            let same = edit.in_terms_of(&model.dictionary);
            let same = same.filter(|(id, value)| model[*id].edit.as_ref().is_none_or(|newer| newer == value));
            same.map(|(id, value)| fitting.push((id, Some(value)))).is_none()
        });
        drop(model);
        let (name, taken, others) = (sheet.full_name(), count(fitting.len(), "edit"), edits.len());
        sheet.edit(fitting);
        sheet.grid.list_edits();
        self.recovery.is_changed = true;
        self.commands.push(Command::Show(Tab::Parameters));
        self.tell(Tone::Good, format!("Brought back {taken} to {name}. Nothing has been written or saved."));
        if others > 0 {
            let cause = "could not come back: the profile has changed, or there is a newer edit.";
            return Err(Error::Invalid(format!("{} {cause}", count(others, "edit"))));
        }
        self.recovery.discard(at);
        Ok(())
    }
}
