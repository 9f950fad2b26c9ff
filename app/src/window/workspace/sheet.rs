//! One entry of the list on the left: a device, or a file being edited.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use device_models::model::{Connection, History, Move, SharedModel};
use device_models::parameter_file::ParameterFile;
use device_models::profile::{Dictionary, Kind, ParameterId, Profile};
use device_models::value::Value;
use device_models::{Session, Target};

use super::machine::Membership;
use crate::window::parameters::Grid;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SheetId(u64);

pub(super) enum Source {
    Device {
        target: Target,
        session: Option<Session>,
    },
    /// `file` keeps whatever the grid does not show, so that saving loses nothing.
    File {
        path: Option<PathBuf>,
        file: Box<ParameterFile>,
    },
}

/// Which rows an action is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    Selection,
    /// The menu, as searched and filtered.
    Listed,
    Everything,
}

/// The file that a device was last saved to, restored from or held against.
pub struct Reference {
    pub path: PathBuf,
    pub note: String,
    pub values: HashMap<ParameterId, Value>,
}

pub struct Sheet {
    pub id: SheetId,
    pub profile: Arc<Profile>,
    pub model: SharedModel,
    pub membership: Option<Membership>,
    pub grid: Grid,
    pub history: History,
    pub reference: Option<Reference>,
    /// Edits are written at once, and the rows on screen are polled.
    pub online_mode: bool,
    pub(super) source: Source,
    /// What has been written from here, so that an undo knows to offer writing it back.
    pub(super) written: HashSet<ParameterId>,
    pub(super) first_read_begun: bool,
    /// A firmware upgrade needs it, or its line, left alone.
    pub is_held: bool,
    /// What the views have asked to be kept live in this frame.
    pub(super) live: RefCell<BTreeSet<ParameterId>>,
}

impl Sheet {
    pub(super) fn new(profile: Arc<Profile>, model: SharedModel, source: Source) -> Self {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        let grid = Grid::new(&model.lock().dictionary);
        Self {
            id: SheetId(COUNT.fetch_add(1, Ordering::Relaxed)),
            profile,
            model,
            membership: None,
            grid,
            history: History::default(),
            reference: None,
            online_mode: false,
            source,
            written: HashSet::new(),
            first_read_begun: false,
            is_held: false,
            live: RefCell::default(),
        }
    }

    pub fn dictionary(&self) -> Arc<Dictionary> {
        self.model.lock().dictionary.clone()
    }

    pub fn target(&self) -> Option<&Target> {
        match &self.source {
            Source::Device { target, .. } => Some(target),
            Source::File { .. } => None,
        }
    }

    pub fn file(&self) -> Option<&ParameterFile> {
        match &self.source {
            Source::File { file, .. } => Some(file),
            Source::Device { .. } => None,
        }
    }

    pub fn path(&self) -> Option<&Path> {
        match &self.source {
            Source::File { path, .. } => path.as_deref(),
            Source::Device { .. } => None,
        }
    }

    /// A device's address.
    pub fn node(&self) -> Option<u8> {
        self.target()?.node
    }

    /// The address for which defaults are worked out.
    pub fn node_for_defaults(&self, dictionary: &Dictionary) -> u8 {
        self.node().or(self.file().and_then(|file| file.node)).unwrap_or(dictionary.factory_node())
    }

    /// The user's name for it, if it has one.
    pub fn name(&self) -> String {
        self.membership.as_ref().map_or_else(|| self.product_name(), |membership| membership.name.clone())
    }

    pub(super) fn join(&mut self, membership: Option<Membership>) {
        self.model.update(|model| model.given_name = membership.as_ref().map(|it| it.name.clone()));
        self.membership = membership;
    }

    pub fn product_name(&self) -> String {
        match (&self.source, self.path().and_then(Path::file_name)) {
            // A product that has no name of its own, only a description, goes by its maker.
            (Source::Device { .. }, _) if self.profile.document.name.starts_with(char::is_lowercase) => {
                self.profile.title()
            }
            (Source::Device { .. }, _) => self.profile.document.name.clone(),
            (_, Some(name)) => name.to_string_lossy().into_owned(),
            (_, None) => "New file".to_owned(),
        }
    }

    /// A name that tells it from every other.
    pub fn full_name(&self) -> String {
        match self.target().zip(self.node()) {
            Some((target, node)) if self.membership.is_none() => {
                format!("{} {node} on {}", self.name(), target.link.key())
            }
            _ => self.name(),
        }
    }

    /// `Err` says why there is no device to talk to.
    pub fn session(&self) -> Result<&Session, String> {
        match &self.source {
            Source::Device { .. } if self.is_held => Err("A firmware upgrade is running.".to_owned()),
            Source::Device { session, .. } => session.as_ref().ok_or("The device is disconnected.".to_owned()),
            Source::File { .. } => Err("This is a file, not a device.".to_owned()),
        }
    }

    pub(super) fn hold(&mut self) -> Option<Session> {
        self.is_held = true;
        self.disconnect()
    }

    pub(super) fn disconnect(&mut self) -> Option<Session> {
        self.online_mode = false;
        match &mut self.source {
            Source::Device { session, .. } => session.take(),
            Source::File { .. } => None,
        }
    }

    /// Has these parameters polled. A view calls it in every frame for what it draws, so that
    /// whatever leaves the screen leaves the wire too.
    pub fn keep_live(&self, ids: impl IntoIterator<Item = ParameterId>) {
        self.live.borrow_mut().extend(ids);
    }

    pub fn poll_what_is_shown(&self) {
        if let Ok(session) = self.session() {
            session.watch(self.live.borrow().iter().copied().collect());
        }
    }

    pub fn is_online(&self) -> bool {
        self.model.lock().connection == Connection::Online
    }

    pub fn is_disconnected(&self) -> bool {
        self.target().is_some() && !self.is_held && self.model.lock().connection == Connection::Closed
    }

    pub fn rows_in(&self, scope: Scope) -> Vec<ParameterId> {
        match scope {
            Scope::Selection => self.grid.selected_rows(),
            Scope::Listed => self.grid.rows.clone(),
            Scope::Everything => self.dictionary().ids().collect(),
        }
    }

    pub fn has_edits_in(&self, scope: Scope) -> bool {
        let (model, grid) = (self.model.lock(), &self.grid);
        let edited = &model.tally().edited;
        let is_edited = |id: &ParameterId| model[*id].edit.is_some();
        // It is asked in every frame, so the shorter list is the one gone through.
        match scope {
            Scope::Selection if grid.selection.len() < edited.len() => grid.selection.iter().any(is_edited),
            Scope::Selection => edited.iter().any(|id| grid.selection.contains(id)),
            Scope::Listed => !edited.is_empty() && grid.rows.iter().any(is_edited),
            Scope::Everything => !edited.is_empty(),
        }
    }

    pub fn edits_in(&self, scope: Scope) -> Vec<(ParameterId, Value)> {
        let rows = self.rows_in(scope);
        let model = self.model.lock();
        rows.into_iter().filter_map(|id| Some((id, model[id].edit.clone()?))).collect()
    }

    /// Sets or drops pending edits, as one step to undo.
    pub fn edit(&mut self, edits: impl IntoIterator<Item = (ParameterId, Option<Value>)>) {
        let moves = self.model.update(|model| {
            let mut moves = Vec::new();
            for (id, edit) in edits {
                self.grid.forget_rejected(id);
                // Sending a command again is an act of its own, and no undo may repeat one.
                if model.dictionary[id].kind == Kind::Command {
                    (model[id].edit, model[id].refusal) = (edit, None);
                    continue;
                }
                let from = model[id].shown().cloned();
                model[id].set_edit(edit);
                moves.push(Move { id, from, to: model[id].shown().cloned() });
            }
            moves
        });
        self.history.record(moves);
    }

    pub fn discard_edits(&mut self) {
        self.grid.forget_all_rejected();
        self.edit(self.edits_in(Scope::Everything).into_iter().map(|(id, _)| (id, None)));
    }
}
