//! Starting gains from a motor's data, offered as pending edits.

use std::cell::RefCell;
use std::collections::HashSet;
use std::rc::Rc;

use device_models::profile::ParameterId;
use device_models::tuning::{Proposal, read_name_plate};
use device_models::value::ValueType;
use egui::{Checkbox, Grid, ScrollArea, TextEdit, TextStyle, Ui};

use super::{need, press};
use crate::window::dialogs::{Dialog, Flow, room, verb_or_cancel};
use crate::window::theme::{GAP, Tone};
use crate::window::widgets::{banner, caption, choice, faint, secondary};
use crate::window::workspace::{SheetId, Workspace};
use crate::wording::count;

#[derive(Default)]
struct Form {
    /// In the profile's order.
    texts: Vec<String>,
    failure: Option<String>,
}

pub(super) struct StartingValues {
    sheet: SheetId,
    family: usize,
    form: Rc<RefCell<Form>>,
    left_out: HashSet<ParameterId>,
}

fn number(text: &str) -> Option<f64> {
    ValueType::F64.parse(text).ok()?.as_f64().filter(|number| number.is_finite() && *number > 0.0)
}

impl StartingValues {
    pub fn new(sheet: SheetId) -> Self {
        Self { sheet, family: 0, form: Rc::default(), left_out: HashSet::new() }
    }

    fn read_plate(&self, workspace: &mut Workspace) {
        let form = self.form.clone();
        workspace.run_job(
            self.sheet,
            |device| Ok(read_name_plate(device)),
            move |_, read| {
                let mut form = form.borrow_mut();
                form.failure = read.as_ref().err().map(ToString::to_string);
                if let Ok(data) = read {
                    form.texts = data.iter().map(|datum| datum.map(|it| it.to_string()).unwrap_or_default()).collect();
                }
            },
        );
    }
}

impl Dialog for StartingValues {
    fn title(&self) -> String {
        "Starting gains from motor data".to_owned()
    }

    fn width(&self) -> f32 {
        940.0
    }

    fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> Flow {
        let Some(sheet) = workspace.sheet(self.sheet) else { return Flow::Close };
        let (dictionary, model, is_online) = (sheet.dictionary(), sheet.model.clone(), sheet.is_online());
        let Some(starting) = &dictionary.tuning.starting_values else { return Flow::Close };
        self.form.borrow_mut().texts.resize(starting.data.len(), String::new());
        let data: Vec<_> = self.form.borrow().texts.iter().map(|text| number(text)).collect();
        let proposals = starting.proposals(&dictionary, self.family, &data);

        ui.label(faint(&starting.note));
        ui.horizontal(|ui| {
            choice(ui, "Motor family", 160.0, &mut self.family, starting.families.iter().cloned().enumerate());
            if press(ui, secondary("Read the name plate"), need(is_online, "The device is not answering.")) {
                self.read_plate(workspace);
            }
        });
        self.form.borrow().failure.iter().for_each(|failure| banner(ui, Tone::Caution, failure, |_| ()));
        ScrollArea::both().max_height(room(ui, 240.0)).show(ui, |ui| {
            ui.horizontal_top(|ui| {
                Grid::new("motor data").show(ui, |ui| {
                    for (datum, text) in starting.data.iter().zip(&mut self.form.borrow_mut().texts) {
                        ui.label(&datum.name);
                        let edit = TextEdit::singleline(text).font(TextStyle::Monospace);
                        ui.add_sized([64.0, 20.0], edit).accessible_name(&datum.name);
                        if text.trim().is_empty() || number(text).is_some() {
                            ui.label(faint(dictionary.find(&datum.parameter).map_or("", |id| &dictionary[id].unit)));
                        } else {
                            ui.colored_label(Tone::Bad.color(ui), "a number above 0");
                        }
                        ui.end_row();
                    }
                });
                ui.add_space(GAP * 2.0);
                Grid::new("proposals").striped(true).min_col_width(48.0).show(ui, |ui| {
                    ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
                    ["Parameter", "Now", "New", "Formula"].into_iter().for_each(|title| caption(ui, title));
                    ui.end_row();
                    for Proposal { id, formula, value } in &proposals {
                        let (parameter, mut taken) = (&dictionary[*id], value.is_ok() && !self.left_out.contains(id));
                        let toggled =
                            ui.add_enabled(value.is_ok(), Checkbox::new(&mut taken, &parameter.name)).changed();
                        if toggled && !self.left_out.remove(id) {
                            self.left_out.insert(*id);
                        }
                        let now = model.lock()[*id].value.as_ref().map(|now| parameter.text(now));
                        ui.label(faint(now.unwrap_or_default()).monospace());
                        match value {
                            Ok(value) => ui.monospace(format!("{} {}", parameter.text(value), parameter.unit)),
                            Err(cause) => ui.label(faint(cause)),
                        };
                        ui.label(faint(formula));
                        ui.end_row();
                    }
                });
            });
        });
        let taken = proposals.into_iter().filter(|proposal| !self.left_out.contains(&proposal.id));
        let edits: Vec<_> = taken.filter_map(|proposal| Some((proposal.id, Some(proposal.value.ok()?)))).collect();
        let can_take = need(data.iter().any(Option::is_some) && !edits.is_empty(), "Give the motor's data first.");
        let Some(yes) = verb_or_cancel(ui, "Make them edits", can_take) else { return Flow::Stay };
        if let Some(sheet) = workspace.sheet_mut(self.sheet).filter(|_| yes) {
            sheet.edit(edits);
            let pending = count(model.lock().edits().len(), "edit");
            workspace.tell(Tone::Good, format!("{pending} pending. Nothing has been written."));
        }
        Flow::Close
    }
}
