//! The inputs and outputs: a monitor at first, and switches and sliders once the user hands them over.

mod banks;

use std::collections::HashMap;

use banks::{Face, Wish};
use device_models::device::{Switches, handover_terms};
use device_models::model::Model;
use device_models::profile::ParameterId;
use device_models::profile::panels::Io;
use device_models::value::Value;
use device_models::{io, jobs};
use egui::{Checkbox, Ui};

use crate::window::dialogs::Question;
use crate::window::theme::{GAP, Tone};
use crate::window::widgets::{self, faint, strong};
use crate::window::workspace::{Sheet, SheetId, Workspace};

#[derive(Default)]
pub struct IoPanel {
    /// Where the user has chosen one; an empty name stands for none.
    applications: HashMap<SheetId, String>,
}

impl IoPanel {
    pub fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        let Some(sheet) = workspace.active() else { return };
        let dictionary = sheet.dictionary();
        let Some(io) = &dictionary.io else { return };
        let switches = sheet.session().ok().map(|session| session.remote().switches());
        let (id, mut wishes) = (sheet.id, Vec::new());
        ui.push_id(("io", id), |ui| self.draw(ui, sheet, io, switches.as_ref(), &mut wishes));
        ui.add_space(GAP);
        wishes.into_iter().for_each(|wish| grant(workspace, id, switches.as_ref(), wish));
    }

    fn draw(&mut self, ui: &mut Ui, sheet: &Sheet, io: &Io, switches: Option<&Switches>, wishes: &mut Vec<Wish>) {
        let model = sheet.model.lock();
        let inputs = switches.and_then(Switches::inputs);
        let likely = model.likely_application().map(|application| application.name.clone());
        let mut chosen = self.applications.get(&sheet.id).cloned().or(likely).unwrap_or_default();
        ui.horizontal_wrapped(|ui| {
            ui.label(strong("Inputs and outputs"));
            ui.add_space(GAP);
            if !io.applications.is_empty() {
                ui.label(faint("Labels for"));
                let names =
                    io.applications.iter().map(|application| (application.name.clone(), application.name.clone()));
                let options = names.chain([(String::new(), "No application".to_owned())]);
                if widgets::choice(ui, "Application", 130.0, &mut chosen, options) {
                    self.applications.insert(sheet.id, chosen.clone());
                }
                ui.add_space(GAP);
            }
            enables(ui, sheet, &model, io, inputs.is_some(), wishes);
        });
        if inputs.is_some() {
            let text = "The panel has the inputs, and the wired ones do not count. Stop or Esc gives them back.";
            widgets::banner(ui, Tone::Caution, text, |_| ());
        } else if let Some(failure) = switches.and_then(Switches::failure) {
            widgets::banner(ui, Tone::Bad, &failure, |_| ());
        }
        let labels = io.applications.iter().find(|application| application.name == chosen).map(|it| &it.labels);
        Face { sheet, model: &model, labels, inputs: inputs.as_ref(), wishes }.show(ui, &io.if_unavailable);
    }
}

fn enables(ui: &mut Ui, sheet: &Sheet, model: &Model, io: &Io, is_held: bool, wishes: &mut Vec<Wish>) {
    let mut tick = |name: &str, mut on: bool, offered: Result<(), String>| {
        let offered = banks::reachable(sheet).and(offered);
        let response = ui.add_enabled(offered.is_ok(), Checkbox::new(&mut on, name));
        response.on_disabled_hover_text(offered.err().unwrap_or_default()).clicked()
    };
    if io.handover.is_some() && tick("Panel inputs enable", is_held, model.offers_handover().map(drop)) {
        wishes.push(if is_held { Wish::GiveBack } else { Wish::Take });
    }
    if let Some(id) = io.outputs_enable.as_ref().and_then(|name| model.dictionary.find(name)) {
        let on = model[id].value.as_ref().and_then(Value::as_int) != Some(0);
        sheet.keep_live([id]);
        if tick("Drive outputs enable", on, model.offers_io(id)) {
            wishes.push(Wish::EnableOutputs(id, !on));
        }
    }
}

fn grant(workspace: &mut Workspace, sheet: SheetId, switches: Option<&Switches>, wish: Wish) {
    let (Some(whom), Some(switches)) = (workspace.sheet(sheet).map(Sheet::full_name), switches) else { return };
    let write = move |workspace: &mut Workspace, id: ParameterId, value: Value| {
        workspace.run_job(sheet, move |device| jobs::write_values(device, &[(id, value)], |_| ()), |_, ()| ());
    };
    const FOLLOWS: &str = "Whatever is wired to it follows at once, a brake included.";
    let question = match wish {
        Wish::GiveBack => return switches.give_back(),
        Wish::Input(id, value) => return switches.set(id, value),
        Wish::Take => {
            let terms = handover_terms();
            let (title, text) = (format!("Hand the inputs of {whom} to the panel?"), terms.paragraphs().join("\n\n"));
            Question::new(&title, text, "Hand them over", move |workspace| {
                workspace.run_job(sheet, |device| device.take_inputs(terms.accepted_by_the_user()), |_, ()| ());
            })
        }
        Wish::EnableOutputs(id, on) => {
            let (verb, change) = if on {
                ("Connect them", "follow the drive again")
            } else {
                ("Cut them", "go off, and stay off until they are enabled again or the drive restarts")
            };
            let text = format!("The outputs of {whom} {change}. Whatever is wired to them follows at once.");
            Question::new("Change the outputs?", text, verb, move |workspace| write(workspace, id, Value::Bool(on)))
        }
        Wish::Output { id, bit, on, name } => {
            let verb = if on { "Switch it on" } else { "Switch it off" };
            Question::new(
                "Switch the output?",
                format!("This switches {name} of {whom}. {FOLLOWS}"),
                verb,
                move |workspace| {
                    workspace.run_job(sheet, move |device| io::switch_output(device, id, bit, on), |_, ()| ());
                },
            )
        }
        Wish::Level { id, value, name } => {
            let text = format!("This sets {name} of {whom} to {value}. {FOLLOWS}");
            Question::new("Set the output?", text, "Set it", move |workspace| write(workspace, id, value))
        }
    };
    workspace.open_dialog(question);
}
