//! Opening, saving and closing the profile in the editor.

use std::path::Path;

use device_models::profile::draft::{Draft, KeptDraft};
use device_models::{Error, Result, Target};
use transports::LinkSpec;

use super::{Open, ProfileEditor, Wish, list};
use crate::window::dialogs::{Chosen, ConnectDialog, FileDialog, Question};
use crate::window::theme::Tone;
use crate::window::workspace::Workspace;

impl Workspace {
    pub fn edit_profile(&mut self, wish: Wish) {
        if self.profile_editor.availability(wish).is_err() {
            return;
        }
        let usual_path = self.profile_editor.open.as_ref().map(|open| open.draft.usual_path(&self.connector.folders));
        let usual_path = usual_path.unwrap_or_default();
        match wish {
            Wish::Open => self.unless_profile_is_kept(|workspace| {
                let dialog = FileDialog::to_read("Open a profile to edit", "Open", workspace, |workspace, chosen| {
                    workspace.open_profile(&chosen.path)
                });
                workspace.open_dialog(dialog.of_kind("Profiles and register maps", &["json", "csv"]));
            }),
            Wish::New | Wish::Close => {
                self.unless_profile_is_kept(|workspace| workspace.profile_editor = ProfileEditor::default())
            }
            Wish::Save => {
                let saved = self.save_profile(None);
                self.or_complain(saved);
            }
            Wish::SaveAs => {
                let save = |workspace: &mut Self, chosen: Chosen| workspace.save_profile(Some(&chosen.path));
                let dialog = FileDialog::to_write("Save the profile", &usual_path, None, None, save);
                self.open_dialog(dialog.of_kind("Profiles", &["json"]));
            }
            Wish::Connect => {
                let last = self.preferences.recent_connections.first().and_then(|saved| saved.target());
                let link = last.map_or(LinkSpec::Sim { name: None }, |target| target.link);
                let like = Target::new(link, Some(&usual_path.display().to_string()));
                self.open_dialog(ConnectDialog::new(self, Some(like)));
            }
            Wish::Redo => {}
            Wish::Add | Wish::Remove | Wish::UndoRemoval => {
                let Some(open) = &mut self.profile_editor.open else { return };
                match wish {
                    Wish::Add => list::add(open),
                    Wish::Remove => list::remove(open),
                    _ => open.draft.undo_removal().into_iter().for_each(|index| open.go_to(index)),
                }
                open.recheck(&self.connector.catalogue);
            }
        }
    }

    /// Asks first where `then` would lose unsaved work.
    fn unless_profile_is_kept(&mut self, then: impl FnOnce(&mut Self) + 'static) {
        match self.profile_editor.at_stake() {
            Some(stake) => self.open_dialog(Question::new("Discard the changes?", stake, "Discard changes", then)),
            None => then(self),
        }
    }

    pub(super) fn open_profile(&mut self, path: &Path) -> Result<()> {
        self.begin_profile(Draft::open(path, &self.connector.catalogue)?);
        Ok(())
    }

    pub(super) fn begin_profile(&mut self, draft: Draft) {
        self.profile_editor.open = Some(Open::new(draft, &self.connector.catalogue));
        self.ctx.request_repaint();
    }

    pub fn revive_profile(&mut self, kept: &KeptDraft) -> Result<()> {
        if let Some(stake) = self.profile_editor.at_stake() {
            return Err(Error::Invalid(format!("{stake} Save or close it first.")));
        }
        self.begin_profile(kept.revive(&self.connector.catalogue)?);
        for open in self.profile_editor.open.iter_mut() {
            (open.saved, open.is_changed) = (String::new(), true);
        }
        Ok(())
    }

    fn save_profile(&mut self, to: Option<&Path>) -> Result<()> {
        let (Some(open), folders) = (&mut self.profile_editor.open, &self.connector.folders) else { return Ok(()) };
        match to {
            Some(path) => open.draft.save_as(path, folders)?,
            None => open.draft.save(folders)?,
        }
        open.saved = open.draft.text();
        open.recheck(&self.connector.catalogue);
        let in_use =
            self.sheets.iter().any(|sheet| sheet.target().is_some() && sheet.profile.id() == open.draft.id.trim());
        let advice =
            if in_use { " A listed device keeps the old one until you close it and connect again." } else { "" };
        let news = format!("Saved the profile {}.{advice}", open.draft.name.trim());
        self.tell(Tone::Good, news);
        Ok(())
    }
}
