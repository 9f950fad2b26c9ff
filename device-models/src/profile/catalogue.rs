//! Finds profiles: built in, in the user's folders, or at a path.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use include_dir::{Dir, include_dir};
use parking_lot::Mutex;

use super::document::{FORMAT, ProfileDocument};
use super::in_use::InUse;
use super::{Numbering, Profile, nearest};
use crate::eds;
use crate::folders::Folders;
use crate::register_map::{self, is_register_map};
use crate::text_file::{self, FileError, has_extension};

static BUILT_IN: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/../assets/profiles");
static LOADED_BUILT_IN: LazyLock<Mutex<HashMap<String, Arc<Profile>>>> = LazyLock::new(Mutex::default);

/// How many profiles may extend one another; more is taken for a loop.
const DEEPEST_LINEAGE: usize = 8;

#[derive(Clone, Debug, Default)]
pub struct Catalogue {
    folders: Option<Folders>,
    in_use: Arc<InUse>,
}

impl Catalogue {
    pub fn new(folders: &Folders) -> Self {
        Self { folders: Some(folders.clone()), in_use: Arc::default() }
    }

    pub fn built_in_ids() -> Vec<&'static str> {
        let mut ids: Vec<_> = BUILT_IN
            .files()
            .filter(|file| has_extension(file.path(), "json"))
            .filter_map(|file| file.path().file_stem()?.to_str())
            .collect();
        ids.sort_unstable();
        ids
    }

    /// Every known profile, built-in ones first, and why any of the user's does not load.
    pub fn all(&self) -> (Vec<Arc<Profile>>, Vec<FileError>) {
        let (mut profiles, mut errors) = (Vec::<Arc<Profile>>::new(), Vec::new());
        let built_in = Self::built_in_ids().into_iter().map(|id| self.load(id));
        for loaded in built_in.chain(self.user_files().iter().map(|path| self.load_path(path, 0))) {
            match loaded {
                Ok(profile) if profiles.iter().any(|known| known.id().eq_ignore_ascii_case(profile.id())) => {
                    let cause = format!("the id '{}' is taken; give it another", profile.id());
                    errors.push(FileError::new(&profile.source, None, cause));
                }
                Ok(profile) => profiles.push(profile),
                Err(error) => errors.push(error),
            }
        }
        (profiles, errors)
    }

    /// By id or by path.
    pub fn load(&self, name: &str) -> Result<Arc<Profile>, FileError> {
        let path = Path::new(name);
        if path.extension().is_some() && (path.exists() || self.load_id(name, 0).is_err()) {
            return self.load_path(path, 0);
        }
        self.load_id(name, 0)
    }

    /// Like [`Self::load`], with Modbus addresses counted as the user says, if they do.
    pub fn load_numbered(&self, name: &str, numbering: Option<Numbering>) -> Result<Arc<Profile>, FileError> {
        let Some(numbering) = numbering else { return self.load(name) };
        // A map is read afresh, since its numbering also decides which table an address is in.
        let given = Some(PathBuf::from(name)).filter(|path| path.is_file());
        let profile = match given.or_else(|| self.user_file(name)).filter(|path| is_register_map(path)) {
            Some(path) => register_map::import(&path, &text_file::read(&path)?, Some(numbering)),
            None => self.load(name)?.numbered(numbering).map_err(|cause| FileError::new(name, None, cause)),
        };
        profile.map(Arc::new)
    }

    /// By id alone: what a file names is never followed as a path.
    pub fn by_id(&self, id: &str) -> Result<Arc<Profile>, FileError> {
        self.load_id(id, 0)
    }

    /// Checks a document, with the profile that it extends.
    pub fn resolve(&self, document: ProfileDocument, source: &str) -> Result<Profile, FileError> {
        self.resolve_at(document, source, 0)
    }

    fn load_id(&self, id: &str, depth: usize) -> Result<Arc<Profile>, FileError> {
        let lower = id.trim().to_lowercase();
        if let Some(profile) = LOADED_BUILT_IN.lock().get(&lower) {
            return Ok(profile.clone());
        }
        if let Some(text) = BUILT_IN.get_file(format!("{lower}.json")).and_then(|file| file.contents_utf8()) {
            let profile = Arc::new(self.parse(&lower, text, depth)?);
            LOADED_BUILT_IN.lock().insert(lower, profile.clone());
            return Ok(profile);
        }
        if let Some(path) = self.user_file(id) {
            return self.load_path(&path, depth);
        }
        let user_ids: Vec<String> = self.user_files().iter().map(|path| id_in(path)).collect();
        let known = Self::built_in_ids().into_iter().chain(user_ids.iter().map(String::as_str));
        let cure = nearest(id, known)
            .map_or("'drivedeck profiles' lists them.".to_owned(), |id| format!("Did you mean {id}?"));
        Err(FileError::new(id, None, format!("there is no such profile. {cure}")))
    }

    fn load_path(&self, path: &Path, depth: usize) -> Result<Arc<Profile>, FileError> {
        let text = text_file::read(path)?;
        self.in_use.get_or_load(path, &text, || {
            if eds::is_data_sheet(path) {
                return eds::import(path, &text);
            }
            if is_register_map(path) {
                return register_map::import(path, &text, None);
            }
            self.parse(&path.display().to_string(), &text, depth)
        })
    }

    fn parse(&self, source: &str, text: &str, depth: usize) -> Result<Profile, FileError> {
        self.resolve_at(FORMAT.parse(source, text)?, source, depth).map_err(|mut error| {
            if error.line.is_none() && error.file == source {
                error.line = line_of_parameter(text, &error.cause);
            }
            error
        })
    }

    fn resolve_at(&self, document: ProfileDocument, source: &str, depth: usize) -> Result<Profile, FileError> {
        if depth > DEEPEST_LINEAGE {
            return Err(FileError::new(
                source,
                None,
                format!("profiles extend one another in a loop, or more than {DEEPEST_LINEAGE} deep"),
            ));
        }
        let parent = document.extends.as_ref().map(|id| self.load_id(id, depth + 1)).transpose().map_err(|error| {
            if depth == 0 { FileError::new(source, None, format!("it extends {error}")) } else { error }
        })?;
        Profile::resolve(document, parent.as_deref(), source.to_owned())
            .map_err(|cause| FileError::new(source, None, cause))
    }

    /// The user's file with this id. A data sheet's or a map's extension may be left out.
    pub(crate) fn user_file(&self, id: &str) -> Option<PathBuf> {
        let lower = id.trim().to_lowercase();
        let files = if Self::built_in_ids().contains(&lower.as_str()) { Vec::new() } else { self.user_files() };
        let has_stem = |path: &Path| path.file_stem().is_some_and(|stem| stem.eq_ignore_ascii_case(&lower));
        let by_stem = || files.iter().find(|path| !has_extension(path, "json") && has_stem(path));
        files.iter().find(|path| id_in(path).to_lowercase() == lower).or_else(by_stem).cloned()
    }

    fn user_files(&self) -> Vec<PathBuf> {
        let Some(folders) = &self.folders else { return Vec::new() };
        let profiles =
            files_in(&folders.profiles()).filter(|path| has_extension(path, "json") || is_register_map(path));
        profiles.chain(files_in(&folders.data_sheets()).filter(|path| eds::is_data_sheet(path))).collect()
    }
}

fn files_in(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let mut paths: Vec<_> = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|file| file.path()).collect();
    paths.sort();
    paths.into_iter()
}

/// The id in a profile file; for a damaged one its file name, so that asking for it shows the damage.
fn id_in(path: &Path) -> String {
    #[derive(serde::Deserialize)]
    struct Head {
        id: String,
    }
    if eds::is_data_sheet(path) || is_register_map(path) {
        return eds::profile_id(path);
    }
    let head = text_file::read(path).ok().and_then(|text| text_file::json::read::<Head>(&text).ok());
    head.map_or_else(|| path.file_stem().unwrap_or_default().to_string_lossy().into_owned(), |head| head.id)
}

/// The line of the parameter that a cause starts with, as in `NAME: min is above max`.
fn line_of_parameter(text: &str, cause: &str) -> Option<usize> {
    let quoted = format!("\"{}\"", cause.split_once(": ")?.0);
    text.lines().position(|line| line.contains("\"name\"") && line.contains(&quoted)).map(|index| index + 1)
}
