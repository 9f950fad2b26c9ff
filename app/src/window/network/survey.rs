//! What the tab knows of its link, and the work under way on it.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use device_models::model::Progress;
use device_models::network::{self, Bus, Found, Scan, ScanOptions};
use device_models::profile::{NodeIdentity, Protocol};
use device_models::{Connector, Result, Target};
use parking_lot::Mutex;
use transports::can::Status;
use transports::canopen::nmt::State;
use transports::{Cancel, LinkSpec};

use crate::window::workspace::{Sheet, Workspace};

#[derive(Clone)]
pub struct Work {
    pub title: &'static str,
    pub cancel: Cancel,
    pub progress: Arc<Mutex<Option<Progress>>>,
}

#[derive(Default)]
struct Known {
    link: Option<LinkSpec>,
    scan: Scan,
    chosen: Option<(Option<u8>, Option<Protocol>)>,
    /// At the end of the last work.
    status: Option<Status>,
    work: Option<Work>,
}

/// Clones share it, so that work can report back. The link is open only while work lasts or a device is connected.
#[derive(Clone, Default)]
pub struct Survey(Rc<RefCell<Known>>);

fn place(target: &Target) -> (Option<u8>, Option<Protocol>) {
    (target.node, target.protocol)
}

impl Survey {
    pub fn link(&self) -> Option<LinkSpec> {
        self.0.borrow().link.clone()
    }

    pub fn set_link(&self, link: Option<LinkSpec>) {
        self.0.replace(Known { link, ..Known::default() });
    }

    pub fn work(&self) -> Option<Work> {
        self.0.borrow().work.clone()
    }

    pub fn status(&self) -> Option<Status> {
        self.0.borrow().status.clone()
    }

    pub fn warnings(&self) -> Vec<String> {
        self.0.borrow().scan.warnings.clone()
    }

    /// The listed devices on this link that have a session.
    pub fn sheets<'a>(&self, workspace: &'a Workspace) -> impl Iterator<Item = (&'a Sheet, &'a Target)> + use<'a> {
        let key = self.link().map(|link| link.key());
        let open = workspace.sheets.iter().filter(|sheet| sheet.session().is_ok());
        open.filter_map(|sheet| Some((sheet, sheet.target()?)))
            .filter(move |(_, target)| Some(target.link.key()) == key)
    }

    /// What the last scan found, and what is connected.
    pub fn rows(&self, workspace: &Workspace) -> Vec<Found> {
        let mut rows = self.0.borrow().scan.found.clone();
        for (sheet, target) in self.sheets(workspace) {
            if rows.iter().all(|found| place(&found.target) != place(target)) {
                let (target, profile) = (target.clone(), Some(sheet.profile.clone()));
                rows.push(Found { target, profile, identity: NodeIdentity::default(), serial: None, state: None });
            }
        }
        rows.sort_by_key(|found| (found.target.protocol, found.target.node));
        rows
    }

    pub fn chosen<'a>(&self, rows: &'a [Found]) -> Option<&'a Found> {
        let chosen = self.0.borrow().chosen;
        rows.iter().find(|found| Some(place(&found.target)) == chosen).or(rows.first())
    }

    pub fn choose(&self, target: &Target) {
        self.0.borrow_mut().chosen = Some(place(target));
    }

    /// Takes in a node's state, and lists it if no scan has yet.
    pub fn note_state(&self, found: &Found, state: Option<State>) {
        let rows = &mut self.0.borrow_mut().scan.found;
        rows.retain(|known| place(&known.target) != place(&found.target));
        rows.push(Found { state, ..found.clone() });
    }

    /// Looks again after a device has moved, and selects it.
    pub fn follow(&self, workspace: &mut Workspace, node: u8) {
        self.0.borrow_mut().chosen = Some((Some(node), Some(Protocol::Canopen)));
        self.scan(workspace, ScanOptions::default());
    }

    pub fn scan(&self, workspace: &mut Workspace, options: ScanOptions) {
        let ctx = workspace.ctx.clone();
        let scan = move |connector: &Connector, bus: &Bus, work: &Work| {
            network::scan(bus, &connector.catalogue, options, &|progress| {
                *work.progress.lock() = Some(progress);
                ctx.request_repaint();
            })
        };
        self.run(workspace, "Scanning", scan, |_, survey, scan| survey.0.borrow_mut().scan = scan);
    }

    /// Runs `job` on the bus, on a thread of its own. An error is shown; a result goes to `then`.
    pub fn run<T: Send + 'static>(
        &self,
        workspace: &mut Workspace,
        title: &'static str,
        job: impl FnOnce(&Connector, &Bus, &Work) -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut Workspace, &Self, T) + 'static,
    ) {
        let Some(link) = self.link().filter(|_| self.work().is_none()) else { return };
        let work = Work { title, cancel: Cancel::default(), progress: Arc::default() };
        self.0.borrow_mut().work = Some(work.clone());
        // A connected device may have taken the link to another bit rate.
        let link = if self.sheets(workspace).next().is_some() { link.key() } else { link };
        let (connector, cancel) = (workspace.connector.clone(), work.cancel.clone());
        let pending = workspace.in_background("network", move || {
            let mut bus = Bus::open(&connector, &link, None)?;
            bus.cancel = work.cancel.clone();
            Ok((job(&connector, &bus, &work), bus.spec(), bus.status()))
        });
        let survey = self.clone();
        workspace.when_done_or_stopped(cancel, pending, move |workspace, ended| {
            let mut known = survey.0.borrow_mut();
            (known.work, known.status) = (None, None);
            let result = ended.and_then(|(result, link, status)| {
                (known.link, known.status) = (Some(link), Some(status));
                result
            });
            drop(known);
            if let Some(result) = workspace.or_complain(result) {
                then(workspace, &survey, result);
            }
        });
    }
}
