//! Lets the devices that name one file share one profile, for as long as the file's text stays the same.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use super::{Catalogue, Profile};
use crate::text_file::FileError;

#[derive(Debug, Default)]
pub(super) struct InUse {
    hasher: RandomState,
    /// By path and the hash of the text. A profile goes when its last user does.
    profiles: Mutex<HashMap<(PathBuf, u64), Weak<Profile>>>,
}

impl InUse {
    pub fn get_or_load(
        &self,
        path: &Path,
        text: &str,
        load: impl FnOnce() -> Result<Profile, FileError>,
    ) -> Result<Arc<Profile>, FileError> {
        let key = (path.to_owned(), self.hasher.hash_one(text));
        if let Some(profile) = self.profiles.lock().get(&key).and_then(Weak::upgrade) {
            return Ok(profile);
        }
        // Not under the lock, since a profile loads the one that it extends.
        let loaded = Arc::new(load()?);
        // This file's text does not show a change in another of the user's.
        if loaded.document.extends.as_deref().is_some_and(|parent| !Catalogue::built_in_ids().contains(&parent)) {
            return Ok(loaded);
        }
        let mut profiles = self.profiles.lock();
        profiles.retain(|_, profile| profile.strong_count() > 0);
        Ok(profiles.entry(key).or_insert_with(|| Arc::downgrade(&loaded)).upgrade().unwrap_or(loaded))
    }
}
