//! The dialogs that make and change a machine, and that start its jobs.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use device_models::machine::{Machine, MachineLink, check_report_path};
use device_models::profile::Catalogue;
use device_models::{Error, Result, capture};
use egui::{Grid, ScrollArea, TextEdit, Ui};
use lucide_icons::Icon;

use crate::window::dialogs::{Dialog, FileDialog, Flow, LinkForm, room, verb_or_cancel};
use crate::window::theme::{GAP, Tone};
use crate::window::widgets::{self, faint, field};
use crate::window::workspace::{SheetId, Workspace};
use crate::wording::capitalised;

const NAME_WIDTH: f32 = 240.0;

/// The buttons of a dialog whose work can fail; then it stays open, and says why.
fn finish(
    ui: &mut Ui,
    (verb, ready): (&str, Result<(), String>),
    failure: &mut Option<Error>,
    work: impl FnOnce() -> Result<()>,
) -> Flow {
    failure.as_ref().inspect(|error| widgets::banner(ui, Tone::Bad, &capitalised(&error.to_string()), |_| ()));
    match verb_or_cancel(ui, verb, ready) {
        Some(true) => *failure = work().err(),
        Some(false) => return Flow::Close,
        None => return Flow::Stay,
    }
    if failure.is_some() { Flow::Stay } else { Flow::Close }
}

fn name_field(ui: &mut Ui, text: &mut String, label: &str) {
    // In a grid, a field would otherwise shrink to its column.
    ui.add(TextEdit::singleline(text).desired_width(NAME_WIDTH).min_size(egui::vec2(NAME_WIDTH, 0.0)))
        .accessible_name(label);
}

fn note_field(ui: &mut Ui, note: &mut String, hint: &str) {
    ui.add(TextEdit::multiline(note).desired_rows(2).desired_width(f32::INFINITY).hint_text(hint.to_owned()))
        .accessible_name("Note");
}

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
        let is_candidate = |sheet: &&crate::window::workspace::Sheet| {
            sheet.target().is_some() && (new_file.is_some() || sheet.membership.is_none())
        };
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

#[derive(Default)]
pub struct SnapshotDialog {
    note: String,
}

impl Dialog for SnapshotDialog {
    fn title(&self) -> String {
        "Take a snapshot".to_owned()
    }

    fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> Flow {
        ui.label(faint("Reads every device, and keeps its settings under today's date. The backups stay as they are."));
        note_field(ui, &mut self.note, "Such as: before the new gripper");
        finish(ui, ("Take it", Ok(())), &mut None, || {
            workspace.take_snapshot(self.note.trim().to_owned());
            Ok(())
        })
    }
}

/// Chooses the captures, then the file.
pub struct ReportDialog {
    suggested: PathBuf,
    /// Shared with the file dialog, which adds to it.
    captures: Rc<RefCell<Vec<PathBuf>>>,
}

impl ReportDialog {
    pub fn new(machine: &Machine) -> Self {
        Self { suggested: machine.path.with_extension("html"), captures: Rc::default() }
    }
}

impl Dialog for ReportDialog {
    fn title(&self) -> String {
        "Commissioning report".to_owned()
    }

    fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> Flow {
        ui.label(
            "One page to print: each device's identity, versions, alarms and the settings that differ from default.",
        );
        ui.add_space(GAP);
        self.captures.borrow_mut().retain(|path| !ui.horizontal(|ui| capture_row(ui, path)).inner);
        if widgets::button(ui, Icon::Activity, "Add a capture…").clicked() {
            let captures = self.captures.clone();
            let dialog = FileDialog::to_read("Add a capture to the report", "Add", workspace, move |_, chosen| {
                capture::open(&chosen.path)?.damage.map_or(Ok(()), Err)?;
                captures.borrow_mut().push(chosen.path);
                Ok(())
            });
            workspace.open_dialog(dialog.of_kind("Captures", &["json", "csv"]));
        }
        finish(ui, ("Choose the file…", Ok(())), &mut None, || {
            let captures = self.captures.take();
            let dialog =
                FileDialog::to_write("Save the report", &self.suggested, None, None, move |workspace, chosen| {
                    check_report_path(&chosen.path)?;
                    workspace.write_machine_report(chosen.path, captures.clone());
                    Ok(())
                });
            workspace.open_dialog(dialog.of_kind("Web pages", &["html"]));
            Ok(())
        })
    }
}

/// Whether it is to be taken off.
fn capture_row(ui: &mut Ui, path: &Path) -> bool {
    let is_dropped = widgets::icon_button(ui, Icon::X, "Leave this capture out").clicked();
    widgets::line(ui, path.display().to_string());
    is_dropped
}
