//! The editor with no profile open: create one, or open one.

use std::path::Path;
use std::sync::Arc;

use device_models::eds::is_data_sheet;
use device_models::profile::draft::Draft;
use device_models::profile::{Profile, Protocol};
use egui::{Button, Frame, ScrollArea, Ui};
use lucide_icons::Icon;

use super::{OPENING, offer};
use crate::window::theme::GAP;
use crate::window::widgets::{choice, faint, icon, primary};
use crate::window::workspace::Workspace;

#[derive(Default)]
pub(super) struct Start {
    /// What a new profile can start from, with the words for it. Listed when first shown.
    bases: Vec<(String, Base)>,
    chosen: usize,
    /// The user's own files, those that do not load too.
    files: Vec<String>,
}

enum Base {
    Blank(Protocol),
    Profile(Arc<Profile>),
}

impl Start {
    fn listed(workspace: &Workspace) -> Self {
        let (profiles, errors) = workspace.connector.catalogue.all();
        let sources = profiles.iter().map(|profile| &profile.source).chain(errors.iter().map(|error| &error.file));
        let files =
            sources.filter(|file| Path::new(file).is_absolute() && !is_data_sheet(Path::new(file))).cloned().collect();
        let in_use = workspace.active().and_then(|sheet| profiles.iter().position(|it| it.id() == sheet.profile.id()));
        let blanks = [Protocol::Modbus, Protocol::Canopen];
        let chosen = in_use.map_or(0, |at| at + blanks.len());
        let blanks =
            blanks.map(|protocol| (format!("Nothing: a new {} device", protocol.title()), Base::Blank(protocol)));
        let known = profiles.into_iter().map(|profile| (profile.title(), Base::Profile(profile)));
        Self { bases: blanks.into_iter().chain(known).collect(), chosen, files }
    }
}

pub(super) fn show(ui: &mut Ui, workspace: &mut Workspace) {
    if workspace.profile_editor.start.bases.is_empty() {
        workspace.profile_editor.start = Start::listed(workspace);
    }
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        Frame::new().inner_margin(GAP * 3.0).show(ui, |ui| {
            ui.set_max_width(560.0);
            create(ui, workspace);
            ui.add_space(GAP * 3.0);
            open(ui, workspace);
        });
    });
}

fn create(ui: &mut Ui, workspace: &mut Workspace) {
    ui.heading("New profile");
    ui.label(faint(
        "A profile lists a device's parameters. Extend a known one to add those of your own application, or describe \
         a device that Drivedeck does not know.",
    ));
    ui.add_space(GAP / 2.0);
    ui.horizontal(|ui| {
        let start = &mut workspace.profile_editor.start;
        ui.label(faint("Extends"));
        choice(ui, "Extends", 320.0, &mut start.chosen, start.bases.iter().map(|(words, _)| words.clone()).enumerate());
        if ui.add(primary(ui, "Create profile").min_size(ui.spacing().interact_size)).clicked() {
            let draft = match &start.bases[start.chosen].1 {
                Base::Blank(protocol) => Draft::for_protocol(*protocol),
                Base::Profile(profile) => Draft::extending(profile.clone()),
            };
            workspace.begin_profile(draft);
        }
    });
}

fn open(ui: &mut Ui, workspace: &mut Workspace) {
    ui.heading("Your profiles");
    ui.label(faint(format!("The connect dialog offers those in {}", workspace.connector.folders.profiles().display())));
    for file in workspace.profile_editor.start.files.clone() {
        let name = Path::new(&file).file_name().unwrap_or_default().display().to_string();
        let button = Button::new((icon(Icon::FileText), name.as_str())).frame_when_inactive(false).truncate();
        if ui.add(button).accessible_name(&name).clicked() {
            let opened = workspace.open_profile(Path::new(&file));
            workspace.or_complain(opened);
        }
    }
    ui.add_space(GAP / 2.0);
    offer(workspace, OPENING).button(ui, workspace);
}
