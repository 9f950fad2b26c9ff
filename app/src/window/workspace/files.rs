//! Opening, saving and restoring parameter files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use device_models::jobs::bulk::Intent;
use device_models::machine::is_machine_file;
use device_models::parameter_file::ParameterFile;
use device_models::profile::{Dictionary, Profile};
use device_models::{Error, Result, jobs};

use super::sheet::{Reference, Source};
use super::{Scope, Sheet, SheetId, Workspace};
use crate::window::dialogs::{Chosen, FileDialog, NewFile};
use crate::window::theme::Tone;
use crate::wording::count;

impl Workspace {
    pub fn ask_for_new_file(&mut self) {
        self.open_dialog(NewFile::new(self));
    }

    pub fn new_file(&mut self, profile: Arc<Profile>, dictionary: &Dictionary) {
        let made = self.try_new_file(profile, dictionary);
        self.or_complain(made);
    }

    pub(super) fn try_new_file(&mut self, profile: Arc<Profile>, dictionary: &Dictionary) -> Result<SheetId> {
        let defaults = Intent::defaults(dictionary, &dictionary.configuration(), dictionary.factory_node())?;
        let sheet = self.file_sheet(None, ParameterFile::of_type(dictionary, defaults.values()), profile)?;
        Ok(self.add(sheet))
    }

    pub fn ask_to_open(&mut self) {
        let dialog = FileDialog::to_read("Open a machine or a parameter file", "Open", self, |workspace, chosen| {
            workspace.open_machine_or_parameters(&chosen.path)
        });
        self.open_dialog(dialog);
    }

    pub fn open_file(&mut self, path: &Path) {
        if device_models::capture::is_capture_file(path) {
            return self.open_capture(path, false);
        }
        let opened = self.open_machine_or_parameters(path);
        self.or_complain(opened);
    }

    fn open_machine_or_parameters(&mut self, path: &Path) -> Result<()> {
        if is_machine_file(path) { self.open_machine(path) } else { self.try_open_file(path).map(drop) }
    }

    /// Opens it afresh, unless it is open with edits.
    pub fn try_open_file(&mut self, path: &Path) -> Result<SheetId> {
        let path = std::path::absolute(path).unwrap_or(path.to_owned());
        let open = self.sheets.iter().find(|sheet| sheet.path() == Some(&path));
        if let Some(id) = open.filter(|sheet| !sheet.edits_in(Scope::Everything).is_empty()).map(|sheet| sheet.id) {
            self.activate(id);
            return Ok(id);
        }
        let file = ParameterFile::load(&path)?;
        let profile = match self
            .sheets
            .iter()
            .find(|sheet| sheet.target().is_some() && Some(sheet.profile.id()) == file.profile.as_deref())
        {
            Some(device) => device.profile.clone(),
            None => file.profile_in(&self.connector.catalogue)?,
        };
        let lacks = (!file.missing.is_empty())
            .then(|| format!("This is an incomplete backup. It lacks {}.", file.missing.join(", ")));
        let warning = lacks.or(profile.warnings.first().cloned());
        let sheet = self.file_sheet(Some(path.clone()), file, profile)?;
        self.sheets.retain(|sheet| sheet.path() != Some(&path));
        self.preferences.remember_file(&path);
        self.notice = None;
        warning.inspect(|warning| self.tell(Tone::Caution, warning));
        Ok(self.add(sheet))
    }

    fn file_sheet(&self, path: Option<PathBuf>, file: ParameterFile, profile: Arc<Profile>) -> Result<Sheet> {
        let dictionary = profile.dictionary(file.protocol).map_err(Error::Invalid)?;
        let values = file.match_to(&profile, &dictionary)?.values;
        let model = Self::watched_model(&self.ctx, dictionary);
        model.update(|model| values.into_iter().for_each(|(id, value, _)| _ = model[id].take_reading(value)));
        Ok(Sheet::new(profile, model, Source::File { path, file: Box::new(file) }))
    }

    /// A file is saved where it came from. A device always asks, since its file may be the only good backup.
    pub fn save(&mut self, id: SheetId) {
        match self.sheet(id).and_then(|sheet| Some((sheet.path()?.to_owned(), sheet.file()?.note.clone()))) {
            Some((path, note)) => {
                let saved = self.save_file_sheet(id, &path, note);
                self.or_complain(saved);
            }
            None => self.ask_to_save(id),
        }
    }

    pub fn ask_to_save(&mut self, id: SheetId) {
        let Some(sheet) = self.sheet(id) else { return };
        let edits = sheet.edits_in(Scope::Everything).len();
        let offline = sheet.target().is_some() && !sheet.is_online();
        if offline && edits == 0 {
            return self.tell(
                Tone::Caution,
                "The device is not answering, so its settings cannot be saved. Connect it first.",
            );
        }
        let reference = sheet.reference.as_ref().filter(|_| !offline);
        let path = sheet.path().or(reference.map(|reference| reference.path.as_path())).map(Path::to_owned);
        let note = sheet.file().map(|file| file.note.clone()).or(reference.map(|reference| reference.note.clone()));
        let title = if offline {
            "The device is not answering: save the edits alone".to_owned()
        } else {
            format!("Save {}", sheet.full_name())
        };
        let option = (sheet.is_online() && edits > 0)
            .then(|| format!("Put the {} that the device does not have yet in the file", count(edits, "edit")));
        let suggested = path.unwrap_or_else(|| self.usual_folder().join("parameters.json"));
        self.open_dialog(FileDialog::to_write(&title, &suggested, note, option, move |workspace, chosen| {
            ParameterFile::check_savable(&chosen.path)?;
            match workspace.sheet(id) {
                Some(sheet) if sheet.target().is_none() => {
                    return workspace.save_file_sheet(id, &chosen.path, chosen.note);
                }
                Some(_) if offline => return workspace.save_edits(id, chosen),
                _ => workspace.back_up(id, chosen),
            }
            Ok(())
        }));
    }

    /// That of the last file used, or the current one.
    pub fn usual_folder(&self) -> PathBuf {
        let recent =
            self.preferences.recent_files.first().and_then(|path| path.parent()).filter(|folder| folder.is_dir());
        recent.map(Path::to_owned).or(std::env::current_dir().ok()).unwrap_or_default()
    }

    fn save_file_sheet(&mut self, id: SheetId, to: &Path, note: String) -> Result<()> {
        let Some(sheet) = self.sheet_mut(id) else { return Ok(()) };
        let (edits, dictionary) = (sheet.edits_in(Scope::Everything), sheet.dictionary());
        let Source::File { path, file } = &mut sheet.source else { return Ok(()) };
        let mut changed = ParameterFile { note, ..(**file).clone() };
        edits.iter().for_each(|(id, value)| changed.set(&dictionary[*id], value));
        changed.save(to)?;
        (*path, **file) = (Some(to.to_owned()), changed);
        sheet.model.update(|model| {
            for (id, value) in edits {
                model[id].edit = None;
                model[id].take_reading(value);
            }
        });
        self.preferences.remember_file(to);
        self.tell(Tone::Good, format!("Saved {}.", to.display()));
        Ok(())
    }

    fn save_edits(&mut self, id: SheetId, Chosen { path, note, .. }: Chosen) -> Result<()> {
        let Some(sheet) = self.sheet(id) else { return Ok(()) };
        let edits = sheet.edits_in(Scope::Everything);
        ParameterFile { note, ..ParameterFile::of_device(&sheet.model.lock(), &edits) }.save(&path)?;
        self.preferences.remember_file(&path);
        self.tell(
            Tone::Good,
            format!("Saved {} to {}. It is not a backup.", count(edits.len(), "edit"), path.display()),
        );
        Ok(())
    }

    fn back_up(&mut self, id: SheetId, Chosen { path, note, option: with_edits }: Chosen) {
        let edits =
            self.sheet(id).filter(|_| with_edits).map(|sheet| sheet.edits_in(Scope::Everything)).unwrap_or_default();
        let job = move |device: &mut device_models::Device| {
            let (mut backup, dictionary) = (jobs::backup(device)?, device.dictionary());
            backup.file.note = note;
            edits
                .iter()
                .filter(|(id, _)| dictionary[*id].is_backed_up())
                .for_each(|(id, value)| backup.file.set(&dictionary[*id], value));
            backup.save(&path).map(|()| (backup, path))
        };
        self.run_job(id, job, move |workspace, (backup, path)| {
            let held = workspace.hold_against(id, &path, &backup.file);
            workspace.or_complain(held);
            let saved = format!("Saved {} to {}.", count(backup.file.entries.len(), "setting"), path.display());
            let tone = if backup.cautions.is_empty() { Tone::Good } else { Tone::Caution };
            workspace.tell(tone, [vec![saved], backup.cautions].concat().join(" "));
        });
    }

    pub fn ask_to_restore(&mut self, id: SheetId) {
        let title = format!("Restore a file to {}", self.sheet(id).map(Sheet::full_name).unwrap_or_default());
        let dialog = FileDialog::to_read(&title, "Show the plan", self, move |workspace, Chosen { path, .. }| {
            let file = ParameterFile::load(&path)?;
            let Some(sheet) = workspace.sheet(id) else { return Ok(()) };
            let intent = Intent::from_file(&file, &sheet.profile, &sheet.dictionary())?;
            workspace.hold_against(id, &path, &file)?;
            workspace.plan(
                id,
                &format!("Restore {}", path.file_name().unwrap_or_default().display()),
                Ok(intent),
                true,
            );
            Ok(())
        });
        self.open_dialog(dialog);
    }

    pub fn ask_for_reference(&mut self, id: SheetId) {
        let dialog = FileDialog::to_read(
            "Choose the file to hold the values against",
            "Choose",
            self,
            move |workspace, chosen| workspace.hold_against(id, &chosen.path, &ParameterFile::load(&chosen.path)?),
        );
        self.open_dialog(dialog);
    }

    /// Makes this the file that the "differs from file" filter means.
    fn hold_against(&mut self, id: SheetId, path: &Path, file: &ParameterFile) -> Result<()> {
        let Some(sheet) = self.sheet_mut(id) else { return Ok(()) };
        let values =
            file.match_to(&sheet.profile, &sheet.dictionary())?.values.into_iter().map(|(id, value, _)| (id, value));
        sheet.reference = Some(Reference { path: path.to_owned(), note: file.note.clone(), values: values.collect() });
        sheet.grid.refilter();
        self.preferences.remember_file(path);
        Ok(())
    }
}
