//! Opening and saving a draft.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::{Draft, Field, Origin, layout};
use crate::folders::Folders;
use crate::profile::Catalogue;
use crate::profile::document::{FORMAT, ProfileDocument};
use crate::register_map::is_register_map;
use crate::text_file::{self, FileError, has_extension};

impl Draft {
    /// A profile opens even if it has faults, so that they can be mended. A register map opens as a new profile.
    pub fn open(path: &Path, catalogue: &Catalogue) -> Result<Self, FileError> {
        let file = path.display().to_string();
        if is_register_map(path) {
            let mut document = catalogue.load(&file)?.document.clone();
            document.id = format!("my-{}", document.name.replace(|c: char| !c.is_alphanumeric(), "-"));
            return Ok(Self::of(layout::without_defaults(json!(document)), None));
        }
        let text = text_file::read(path)?;
        let document = FORMAT.parse::<ProfileDocument>(&file, &text)?;
        let parent = document.extends.as_ref().map(|id| catalogue.by_id(id));
        let parent = parent.transpose().map_err(|error| FileError::new(&file, None, format!("it extends {error}")))?;
        // A draft looks keys up exactly, so those in another letter case are respelled.
        let json = match serde_json::from_str::<ProfileDocument>(&text) {
            Ok(_) => serde_json::from_str(&text).map_err(|error| FileError::from_json(&file, &error))?,
            Err(_) => layout::without_defaults(json!(document)),
        };
        Ok(Self { file: Some((path.to_owned(), text)), ..Self::of(json, parent) })
    }

    pub fn path(&self) -> Option<&Path> {
        self.file.as_ref().map(|(path, _)| path.as_path())
    }

    /// Where it came from, or else the user's profile folder.
    pub fn usual_path(&self, folders: &Folders) -> PathBuf {
        self.path().map_or_else(|| folders.profiles().join(format!("{}.json", self.id.trim())), Path::to_owned)
    }

    /// Saves it at its usual path, unless that would replace something that it has not seen.
    pub fn save(&mut self, folders: &Folders) -> Result<(), FileError> {
        let path = self.usual_path(folders);
        if path.exists() && text_file::read(&path).ok().as_ref() != self.file.as_ref().map(|(_, seen)| seen) {
            let cause = "something else has written this file. Use Save as to replace it, or to keep both.";
            return Err(FileError::new(path.display(), None, cause));
        }
        self.save_as(&path, folders)
    }

    /// Only a profile that loads is saved.
    pub fn save_as(&mut self, path: &Path, folders: &Folders) -> Result<(), FileError> {
        let fail = |cause: &str| Err(FileError::new(path.display(), None, format!("it was not saved: {cause}")));
        if !has_extension(path, "json") {
            return fail("a profile's name ends in .json");
        }
        let faults = self.check(&Catalogue::new(folders));
        if let Some((index, cause)) = faults.entries.iter().find_map(|(at, found)| Some((*at, found.values().next()?)))
        {
            return fail(&format!("{}: {cause}", self.entries[index].text(Field::Name)));
        }
        if let Some(cause) = &faults.profile {
            return fail(cause);
        }
        let rival = Catalogue::new(folders).user_file(&self.id).filter(|other| other != path);
        if path.parent() == Some(&folders.profiles()) && rival.is_some() {
            return fail("another file in this folder has the same id. Change the id first.");
        }
        let text = self.text();
        text_file::write_creating_folder(path, &text)?;
        self.file = Some((path.to_owned(), text));
        // A saved address may be in use in the device, so it no longer follows the offer.
        self.entries.iter_mut().filter(|entry| entry.origin == Origin::New).for_each(|it| it.origin = Origin::Added);
        Ok(())
    }
}
