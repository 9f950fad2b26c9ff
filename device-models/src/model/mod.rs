//! What is known of one device. Its thread writes this, and views draw it.

mod cell;
mod history;
mod tally;

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut};
use std::sync::{Arc, OnceLock};

pub use cell::{Cell, CellState, Quality};
pub use history::{History, Move};
use parking_lot::{RwLock, RwLockWriteGuard};
pub use tally::Tally;

use crate::Endpoint;
use crate::alarms::Journal;
use crate::profile::bindings::IdentityField;
use crate::profile::{Dictionary, ParameterId};
use crate::value::Value;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Connection {
    #[default]
    Closed,
    Connecting,
    Online,
    /// With the cause. Reconnecting goes on by itself.
    Lost(String),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Axis {
    /// The profile or the device does not say.
    #[default]
    Unknown,
    Disabled,
    Enabled,
    /// The device moves nothing.
    None,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct ActiveAlarm {
    pub code: String,
    pub name: String,
    pub cause: String,
    pub remedy: String,
}

/// What was learnt on connecting.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Info {
    pub endpoint: Option<Endpoint>,
    /// The endpoint in words, with line settings only where the link has any.
    pub answers_at: Option<String>,
    pub simulated: bool,
    pub identity: BTreeMap<IdentityField, String>,
    /// What the protocol adds, as name and value.
    pub details: Vec<(String, String)>,
    /// It implements the profile's assumed parameters and bindings.
    pub has_signature: bool,
    /// Why values may be misread. While there is a doubt, nothing is written or saved.
    pub doubt: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Reading,
    Writing,
    Verifying,
    Storing,
    Restarting,
    Scanning,
    /// For the user to do something at the device.
    Waiting,
}

/// How far the running job is. A `total` of 0 means that it cannot be counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Progress {
    pub phase: Phase,
    pub done: usize,
    pub total: usize,
}

#[derive(Clone, Debug)]
pub struct Model {
    pub dictionary: Arc<Dictionary>,
    /// The user's own name for the device.
    pub given_name: Option<String>,
    pub connection: Connection,
    pub info: Info,
    pub axis: Axis,
    pub motion: crate::motion::State,
    pub alarms: Vec<ActiveAlarm>,
    /// Unlike alarms, they stop nothing and need no reset.
    pub warnings: Vec<ActiveAlarm>,
    pub journal: Journal,
    pub progress: Option<Progress>,
    /// Rises with every change, so that a view knows when to filter again.
    pub revision: u64,
    cells: Vec<Cell>,
    /// Forgotten whenever a cell is lent out for a change.
    tally: OnceLock<Tally>,
}

impl Model {
    pub fn new(dictionary: Arc<Dictionary>) -> Self {
        Self {
            cells: vec![Cell::default(); dictionary.ids().len()],
            dictionary,
            given_name: None,
            connection: Connection::Closed,
            info: Info::default(),
            axis: Axis::Unknown,
            motion: crate::motion::State::default(),
            alarms: Vec::new(),
            warnings: Vec::new(),
            journal: Journal::default(),
            progress: None,
            revision: 0,
            tally: OnceLock::new(),
        }
    }

    pub fn ids_where(&self, test: impl Fn(&Cell) -> bool) -> Vec<ParameterId> {
        self.dictionary.ids().filter(|id| test(&self[*id])).collect()
    }

    /// Costs nothing until a cell changes, so a view may ask in every frame.
    pub fn tally(&self) -> &Tally {
        self.tally.get_or_init(|| Tally::of(&self.cells))
    }

    pub fn edits(&self) -> Vec<(ParameterId, Value)> {
        self.tally().edited.iter().filter_map(|id| Some((*id, self[*id].edit.clone()?))).collect()
    }

    /// As [`Cell::take_reading`]. Most readings leave the tally as it is, and so it is kept.
    pub(crate) fn take_reading(&mut self, id: ParameterId, value: Value) -> bool {
        let cell = &mut self.cells[id.0];
        let before = Tally::marks(cell);
        let looks_different = cell.take_reading(value);
        if Tally::marks(cell) != before {
            self.tally.take();
        }
        looks_different
    }

    /// The link is gone: what was read can no longer be vouched for. Edits stay.
    pub fn go_offline(&mut self, connection: Connection) {
        self.connection = connection;
        self.axis = Axis::Unknown;
        self.motion.reading = None;
        self.alarms.clear();
        self.warnings.clear();
        self.mark_stale();
    }

    pub(crate) fn mark_stale(&mut self) {
        self.cells_mut().filter(|cell| cell.quality == Quality::Read).for_each(|cell| cell.quality = Quality::Stale);
    }

    pub(crate) fn cells_mut(&mut self) -> impl Iterator<Item = &mut Cell> {
        self.tally.take();
        self.cells.iter_mut()
    }
}

impl Index<ParameterId> for Model {
    type Output = Cell;

    fn index(&self, id: ParameterId) -> &Cell {
        &self.cells[id.0]
    }
}

impl IndexMut<ParameterId> for Model {
    fn index_mut(&mut self, id: ParameterId) -> &mut Cell {
        self.tally.take();
        &mut self.cells[id.0]
    }
}

/// A [`Model`] shared between threads. It is never locked across an exchange.
#[derive(Clone)]
pub struct SharedModel {
    model: Arc<RwLock<Model>>,
    wake: Arc<dyn Fn(Option<Progress>) + Send + Sync>,
}

impl SharedModel {
    /// `wake` is called after each change, with the running job's progress.
    pub fn new(model: Model, wake: impl Fn(Option<Progress>) + Send + Sync + 'static) -> Self {
        Self { model: Arc::new(RwLock::new(model)), wake: Arc::new(wake) }
    }

    /// For looking; one look may be taken inside another. Changes go through [`Self::update`], which wakes the window.
    pub fn lock(&self) -> impl std::ops::Deref<Target = Model> + '_ {
        self.model.read_recursive()
    }

    pub fn update<T>(&self, change: impl FnOnce(&mut Model) -> T) -> T {
        let mut model = self.model.write();
        let result = change(&mut model);
        self.announce(model);
        result
    }

    /// For polling: wakes the window only if `change` says that something differs.
    pub(crate) fn update_if(&self, change: impl FnOnce(&mut Model) -> bool) {
        let mut model = self.model.write();
        if change(&mut model) {
            self.announce(model);
        }
    }

    fn announce(&self, mut model: RwLockWriteGuard<'_, Model>) {
        model.revision += 1;
        let progress = model.progress;
        drop(model);
        (self.wake)(progress);
    }
}
