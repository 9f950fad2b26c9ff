use std::sync::Arc;

use device_models::profile::{Profile, Protocol};
use egui::{Grid, Ui};

use super::{Dialog, Flow, verb_or_cancel};
use crate::window::widgets::{choice, faint, field};
use crate::window::workspace::Workspace;

/// Chooses the device type that a new parameter file is for.
pub struct NewFile {
    profiles: Vec<Arc<Profile>>,
    chosen: usize,
    protocol: Option<Protocol>,
}

impl NewFile {
    pub fn new(workspace: &Workspace) -> Self {
        let profiles = workspace.connector.catalogue.all().0;
        let in_use =
            workspace.active().and_then(|sheet| profiles.iter().position(|profile| profile.id() == sheet.profile.id()));
        Self { profiles, chosen: in_use.unwrap_or(0), protocol: None }
    }
}

impl Dialog for NewFile {
    fn title(&self) -> String {
        "New parameter file".to_owned()
    }

    fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> Flow {
        let Some(profile) = self.profiles.get(self.chosen).cloned() else { return Flow::Close };
        let protocols = profile.protocols();
        self.protocol = self.protocol.filter(|protocol| protocols.contains(protocol)).or(protocols.first().copied());
        ui.label(faint("It starts with the documented defaults. No device is needed."));
        Grid::new("new file").num_columns(2).show(ui, |ui| {
            let titles = self.profiles.iter().map(|profile| profile.title()).enumerate();
            field(ui, "Device", |ui| choice(ui, "Device type", 340.0, &mut self.chosen, titles));
            let titles = protocols.iter().map(|protocol| (Some(*protocol), protocol.title().to_owned()));
            field(ui, "Protocol", |ui| choice(ui, "Protocol", 340.0, &mut self.protocol, titles));
        });
        let Some(create) = verb_or_cancel(ui, "Create", Ok(())) else { return Flow::Stay };
        if let (true, Ok(dictionary)) = (create, profile.dictionary(self.protocol)) {
            workspace.new_file(profile, &dictionary);
        }
        Flow::Close
    }
}
