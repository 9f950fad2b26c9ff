//! Adding devices to the list, and opening and closing their sessions.

use std::sync::Arc;

use device_models::model::{Connection, Model, SharedModel};
use device_models::profile::Dictionary;
use device_models::sim::Bench;
use device_models::{Connector, Device, Endpoint, Error, Result, Session, Target};

use super::sheet::Source;
use super::{Scope, Sheet, SheetId, Workspace};
use crate::window::dialogs::Question;
use crate::window::preferences::SavedTarget;
use crate::window::theme::Tone;

impl Workspace {
    pub fn watched_model(ctx: &egui::Context, dictionary: Arc<Dictionary>) -> SharedModel {
        let ctx = ctx.clone();
        SharedModel::new(Model::new(dictionary), move |_| ctx.request_repaint())
    }

    /// The listed device at this place.
    pub fn find_device(&self, target: &Target) -> Option<&Sheet> {
        let same = |known: &Target| {
            known.link.key() == target.link.key() && known.node == target.node && known.protocol == target.protocol
        };
        self.sheets.iter().find(|sheet| sheet.target().is_some_and(same))
    }

    /// Lists a device whose profile is named, and connects it. One that is listed already is brought up.
    pub fn connect(&mut self, target: &Target) {
        let listed = self.list_device(target);
        if let Some(id) = self.or_complain(listed) {
            self.activate(id);
            self.reconnect(id);
        }
    }

    pub fn open_bench(&mut self) {
        let demo = Bench::demo();
        demo.iter().for_each(|target| self.connect(target));
        self.active = demo.first().and_then(|first| self.find_device(first)).map(|sheet| sheet.id).or(self.active);
    }

    /// They wait for a click: another machine may be on that port today.
    pub(super) fn list_remembered_devices(&mut self) {
        for target in self.preferences.open_devices.clone().iter().filter_map(SavedTarget::target) {
            let listed = self.list_device(&target);
            self.or_complain(listed);
        }
    }

    pub(super) fn list_device(&mut self, target: &Target) -> Result<SheetId> {
        let profile =
            self.connector.catalogue.load_numbered(target.profile.as_deref().unwrap_or_default(), target.numbering)?;
        let dictionary = Connector::dictionary(target, &profile)?;
        let target = target.spelt_out(&profile, &dictionary);
        if let Some(sheet) = self.find_device(&target) {
            return Ok(sheet.id);
        }
        let model = Self::watched_model(&self.ctx, dictionary);
        Ok(self.add(Sheet::new(profile, model, Source::Device { target, session: None })))
    }

    /// Takes over a device that the connect dialog has reached.
    pub fn adopt(&mut self, target: &Target, device: Device) {
        let target = target.spelt_out(device.profile(), &device.dictionary());
        if !target.link.is_simulated() {
            self.preferences.remember_connection(&target);
        }
        let mut sheet = Sheet::new(
            device.profile().clone(),
            device.model().clone(),
            Source::Device { target: target.clone(), session: None },
        );
        if let Some(earlier) = self.find_device(&target) {
            let (id, edits) = (earlier.id, earlier.edits_in(Scope::Everything));
            let (was, is) = (earlier.dictionary(), sheet.dictionary());
            let carried = edits.iter().filter_map(|(id, value)| {
                let same = is.named(&was[*id].name)?;
                Some((same, Some(is[same].accept(&was[*id].text(value)).ok()?)))
            });
            let carried: Vec<_> = carried.collect();
            // An entry with edits that this profile cannot take stays listed, so that none is lost.
            if carried.len() == edits.len() {
                if earlier.profile.id() == sheet.profile.id() {
                    sheet.join(earlier.membership.clone());
                }
                sheet.edit(carried);
                self.sheets.retain(|sheet| sheet.id != id);
            }
        }
        if let Some(warning) = sheet.profile.warnings.first() {
            self.tell(
                Tone::Caution,
                format!(
                    "The profile has {}. The first: {warning}",
                    crate::wording::count(sheet.profile.warnings.len(), "warning")
                ),
            );
        }
        let id = self.add(sheet);
        self.start_session(id, Ok(device));
    }

    pub fn reconnect(&mut self, id: SheetId) {
        let Some(sheet) = self.sheet(id).filter(|sheet| sheet.is_disconnected()) else { return };
        let is_real = sheet.target().is_some_and(|target| !target.link.is_simulated());
        match sheet.dictionary().bindings.contact_warning.clone().filter(|_| is_real) {
            Some(warning) => {
                self.open_dialog(Question::new("Before connecting", warning, "Connect", move |workspace| {
                    workspace.open_device(id)
                }))
            }
            None => self.open_device(id),
        }
    }

    pub(super) fn open_device(&mut self, id: SheetId) {
        let Some((sheet, target)) = self.sheet(id).and_then(|sheet| Some((sheet, sheet.target()?.clone()))) else {
            return;
        };
        sheet.model.update(|model| model.connection = Connection::Connecting);
        let (connector, profile, model) = (self.connector.clone(), sheet.profile.clone(), sheet.model.clone());
        // At once, so that the bench is put together in the same order every time.
        if target.link.is_simulated() {
            return self.start_session(id, connector.open(&target, profile, model));
        }
        let opening = self.in_background("open link", move || connector.open(&target, profile, model));
        self.when_done(None, opening, move |workspace, device| workspace.start_session(id, device));
    }

    fn start_session(&mut self, id: SheetId, device: Result<Device, Error>) {
        let started = device.and_then(Session::start).inspect_err(|error| self.note_failure_of(id, error));
        let started = self.or_complain(started);
        let Some(sheet) = self.sheet_mut(id) else { return };
        if started.is_none() {
            sheet.model.update(|model| model.go_offline(Connection::Closed));
        }
        sheet.first_read_begun = false;
        if let Source::Device { session, .. } = &mut sheet.source {
            *session = started;
        }
    }

    pub fn disconnect(&mut self, id: SheetId) {
        self.sheet_mut(id).map(Sheet::disconnect);
    }

    /// Reads a device once it first answers, keeps its address current, and polls only what is on screen.
    pub(super) fn follow_devices(&mut self) {
        let mut unread = Vec::new();
        for sheet in &mut self.sheets {
            // A hidden window draws nothing, so from its second frame on nothing is polled.
            sheet.poll_what_is_shown();
            sheet.live.get_mut().clear();
            if sheet.session().is_err() || !sheet.is_online() {
                continue;
            }
            if !std::mem::replace(&mut sheet.first_read_begun, true) {
                unread.push(sheet.id);
            }
            let model = sheet.model.lock();
            if let (Source::Device { target, .. }, Some(endpoint)) = (&mut sheet.source, model.info.endpoint)
                && Endpoint::of(target, &model.dictionary) != endpoint
            {
                *target = target.moved_to(endpoint);
            }
        }
        unread.into_iter().for_each(|id| self.read(id, Scope::Everything));
    }
}
