//! The dialogs that make and change a machine file.

use std::path::PathBuf;

use device_models::machine::{Machine, MachineLink};
use device_models::profile::Catalogue;
use device_models::{Error, Result};
use egui::{Grid, ScrollArea, Ui};

use super::{finish, name_field, note_field};
use crate::window::dialogs::{Dialog, Flow, LinkForm, room};
use crate::window::widgets::{faint, field};
use crate::window::workspace::{Sheet, SheetId, Workspace};
use crate::wording::capitalised;

struct Candidate {
    sheet: SheetId,
    place: String,
    is_ticked: bool,
    name: String,
}

/// Names the listed devices that join a machine: the open one, or a new one at `new_file`.
pub struct AddDevices {
    new_file: Option<PathBuf>,
    candidates: Vec<Candidate>,
    failure: Option<Error>,
}

impl AddDevices {
    pub fn new(workspace: &Workspace, new_file: Option<PathBuf>) -> Self {
        let is_candidate =
            |sheet: &&Sheet| sheet.target().is_some() && (new_file.is_some() || sheet.membership.is_none());
        let members = workspace.machine.iter().filter(|_| new_file.is_none()).flat_map(|open| &open.machine.devices);
        let mut taken: Vec<String> = members.map(|member| member.name.to_lowercase()).collect();
        let mut candidates = Vec::new();
        for sheet in workspace.sheets.iter().filter(is_candidate) {
            let mut names = (1..).map(|number| format!("{} #{number}", sheet.product_name()));
            let name = names.find(|name| !taken.contains(&name.to_lowercase())).unwrap_or_default();
            taken.push(name.to_lowercase());
            candidates.push(Candidate { sheet: sheet.id, place: sheet.full_name(), is_ticked: true, name });
        }
        Self { new_file, candidates, failure: None }
    }
}

fn add_to(machine: &mut Machine, candidates: &[Candidate], workspace: &Workspace, catalogue: &Catalogue) -> Result<()> {
    for Candidate { sheet, name, .. } in candidates.iter().filter(|candidate| candidate.is_ticked) {
        let Some((sheet, target)) = workspace.sheet(*sheet).and_then(|it| Some((it, it.target()?))) else { continue };
        machine.add(name, target, &sheet.profile, catalogue)?;
    }
    Ok(())
}

impl Dialog for AddDevices {
    fn title(&self) -> String {
        "Name the machine's devices".to_owned()
    }

    fn width(&self) -> f32 {
        600.0
    }

    fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> Flow {
        ui.label(faint("Give each the name that it has at the machine, such as Infeed guide."));
        ScrollArea::vertical().max_height(room(ui, 260.0)).min_scrolled_height(room(ui, 260.0)).show(ui, |ui| {
            Grid::new("candidates").num_columns(2).show(ui, |ui| {
                for Candidate { place, is_ticked, name, .. } in &mut self.candidates {
                    ui.checkbox(is_ticked, place.as_str());
                    ui.add_enabled_ui(*is_ticked, |ui| name_field(ui, name, &format!("Name of {place}")));
                    ui.end_row();
                }
            });
        });
        let (Self { new_file, candidates, failure }, catalogue) = (self, workspace.connector.catalogue.clone());
        let ready = candidates.iter().any(|it| it.is_ticked).then_some(()).ok_or("Tick a device.".to_owned());
        finish(ui, ("Save the machine", ready), failure, || match new_file {
            Some(path) => {
                let mut machine = Machine::new(path)?;
                add_to(&mut machine, candidates, workspace, &catalogue)?;
                machine.save()?;
                workspace.open_machine(path)
            }
            None => {
                let Some(path) = workspace.machine.as_ref().map(|open| open.machine.path.clone()) else {
                    return Ok(());
                };
                Machine::edit(&path, |machine| add_to(machine, candidates, workspace, &catalogue))?;
                workspace.edit_machine(|_| Ok(()))
            }
        })
    }
}

/// Edits a copy, since names may be swapped.
pub struct Rename {
    before: Machine,
    edited: Machine,
    failure: Option<Error>,
}

impl Rename {
    pub fn new(machine: &Machine) -> Self {
        Self { before: machine.clone(), edited: machine.clone(), failure: None }
    }
}

impl Dialog for Rename {
    fn title(&self) -> String {
        "Names and note".to_owned()
    }

    fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> Flow {
        let Self { before, edited, failure } = self;
        note_field(ui, &mut edited.note, "What the next person should know about this machine");
        ScrollArea::vertical().max_height(room(ui, 300.0)).min_scrolled_height(room(ui, 300.0)).show(ui, |ui| {
            Grid::new("names").num_columns(2).show(ui, |ui| {
                field(ui, "Machine", |ui| name_field(ui, &mut edited.name, "Name of the machine"));
                for MachineLink { name, link } in &mut edited.links {
                    field(ui, &link.key().to_string(), |ui| name_field(ui, name, &format!("Name of {link}")));
                }
                for (member, old) in edited.devices.iter_mut().zip(&before.devices) {
                    let place = format!("{}, address {}", old.link, old.node);
                    field(ui, &place, |ui| name_field(ui, &mut member.name, &format!("Name of {}", old.name)));
                }
            });
        });
        finish(ui, ("Save the names", Ok(())), failure, || workspace.edit_machine(|now| now.take_names(before, edited)))
    }
}

pub struct PortDialog {
    name: String,
    form: LinkForm,
    failure: Option<Error>,
}

impl PortDialog {
    pub fn new(MachineLink { name, link }: MachineLink) -> Self {
        Self { name, form: LinkForm::new(Some(&link)), failure: None }
    }
}

impl Dialog for PortDialog {
    fn title(&self) -> String {
        format!("Where is {} on this PC?", self.name)
    }

    fn width(&self) -> f32 {
        500.0
    }

    fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> Flow {
        Grid::new("port").num_columns(2).show(ui, |ui| self.form.rows(ui, "", ""));
        ui.label(faint("Its devices are then disconnected, until you use Connect all."));
        let link = self.form.link();
        let ready = link.clone().map(drop).map_err(|cause| format!("{}.", capitalised(&cause)));
        finish(ui, ("Save the port", ready), &mut self.failure, || {
            workspace.edit_machine(|machine| machine.reassign(&self.name, link.map_err(Error::Invalid)?))
        })
    }
}
