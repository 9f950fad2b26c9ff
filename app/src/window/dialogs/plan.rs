//! Shows what a bulk write would do, and takes the user's choices.

use device_models::device::Feature;
use device_models::jobs::bulk::{Change, Group, Plan, Skipped};
use device_models::profile::Dictionary;
use egui::{Align, Checkbox, Layout, ScrollArea, Ui};

use super::{Dialog, Flow, button_row, room, verb_or_cancel};
use crate::window::theme::{GAP, ROW_HEIGHT, Tone};
use crate::window::widgets::{self, faint, line, number, primary, strong};
use crate::window::workspace::{SheetId, Workspace};
use crate::wording::count;

pub struct PlanDialog {
    sheet: SheetId,
    title: String,
    plan: Plan,
    store: bool,
    undoable: bool,
}

impl PlanDialog {
    pub fn new(sheet: SheetId, title: String, plan: Plan, undoable: bool) -> Self {
        Self { sheet, title, plan, store: false, undoable }
    }
}

/// A plan's warnings and differences, with the choices that are the user's.
pub fn plan_view(ui: &mut Ui, plan: &mut Plan, dictionary: &Dictionary) {
    plan.warnings.iter().for_each(|warning| widgets::banner(ui, Tone::Caution, warning, |_| ()));
    staging(ui, plan, dictionary);
    // What needs a decision comes first, where it cannot be scrolled out of sight.
    for group in [Some(Group::Position), Some(Group::Unclassified), None, Some(Group::Link)] {
        group_view(ui, plan, group, dictionary);
    }
    skipped_list(ui, &plan.skipped);
}

fn group_view(ui: &mut Ui, plan: &mut Plan, group: Option<Group>, dictionary: &Dictionary) {
    if plan.changes.iter().all(|change| change.group != group) {
        return;
    }
    if let Some(group) = group {
        let open = plan.undecided().contains(&group);
        ui.add_space(GAP);
        widgets::banner(ui, if open { Tone::Caution } else { Tone::Faint }, group.explanation(), |ui| {
            for (take, text) in [(false, "Leave"), (true, "Take")] {
                if ui.button(format!("{text} all")).accessible_name(format!("{text} all {group}")).clicked() {
                    plan.decide(group, take);
                }
            }
        });
    }
    let changes: Vec<&mut Change> = plan.changes.iter_mut().filter(|change| change.group == group).collect();
    ui.scope(|ui| changes_table(ui, &format!("{group:?}"), changes, dictionary));
    plan.settle();
}

/// What the protocol adds to the plan: a pause to agree to, and values moved to the device's address.
fn staging(ui: &mut Ui, plan: &mut Plan, dictionary: &Dictionary) {
    if let Some(pause) = plan.needed_pause() {
        let mut agreed = pause.agreed == Some(true);
        widgets::banner(ui, Tone::Caution, pause.warning, |_| ());
        ui.checkbox(&mut agreed, "Take it out of operation meanwhile");
        plan.decide_pause(agreed);
    }
    let rebased: Vec<&str> = plan.rebased().iter().map(|it| dictionary[it.id].name.as_str()).collect();
    if !rebased.is_empty() {
        let text = format!("Rebased from the file's address to this device's: {}.", rebased.join(", "));
        widgets::banner(ui, Tone::Faint, &text, |_| ());
    }
}

fn changes_table(ui: &mut Ui, name: &str, mut changes: Vec<&mut Change>, dictionary: &Dictionary) {
    let table = widgets::table(ui, name, &[250.0, 150.0, 150.0]).vscroll(false);
    table.header(ROW_HEIGHT, |row| widgets::header(row, &["Write", ">On the device", ">New value", "Unit"])).body(
        |body| {
            body.rows(ROW_HEIGHT, changes.len(), |mut row| {
                let change = &mut changes[row.index()];
                let parameter = &dictionary[change.id];
                row.col(|ui| {
                    let mut take = change.take == Some(true);
                    let tick = Checkbox::new(&mut take, &parameter.name).indeterminate(change.take.is_none());
                    if ui.add(tick).on_hover_text(&parameter.description).changed() {
                        change.take = Some(take);
                    }
                });
                row.col(|ui| number(ui, &parameter.describe(&change.present), Tone::Faint));
                row.col(|ui| {
                    number(
                        ui,
                        &parameter.describe(&change.wanted),
                        if change.take == Some(true) { Tone::Plain } else { Tone::Faint },
                    )
                });
                row.col(|ui| drop(line(ui, faint(&parameter.unit))));
            });
        },
    );
}

pub(super) fn skipped_list(ui: &mut Ui, skipped: &[Skipped]) {
    if !skipped.is_empty() {
        ui.add_space(GAP);
        ui.collapsing(format!("{} skipped", skipped.len()), |ui| {
            skipped.iter().for_each(|Skipped { name, reason }| drop(line(ui, faint(format!("{name}: {reason}")))));
        });
    }
}

impl Dialog for PlanDialog {
    fn title(&self) -> String {
        self.title.clone()
    }

    fn width(&self) -> f32 {
        700.0
    }

    fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> Flow {
        let Some(sheet) = workspace.sheet(self.sheet) else { return Flow::Close };
        let dictionary = sheet.dictionary();
        ui.horizontal(|ui| {
            ui.label(strong(sheet.full_name()));
            let summary =
                format!("{}, {} the same", count(self.plan.changes.len(), "difference"), self.plan.unchanged.len());
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| ui.label(faint(summary)));
        });
        ScrollArea::vertical().max_height(room(ui, 290.0)).min_scrolled_height(room(ui, 290.0)).show(ui, |ui| {
            plan_view(ui, &mut self.plan, &dictionary);
        });
        ui.add_space(GAP);
        if self.plan.changes.is_empty() {
            widgets::banner(ui, Tone::Good, "There is nothing to write.", |_| ());
            return if button_row(ui, |ui| ui.add(primary(ui, "Close")).clicked()) { Flow::Close } else { Flow::Stay };
        }
        if !dictionary.bindings.store.as_ref().is_some_and(|store| store.automatic) {
            let offered = sheet.model.lock().offers(Feature::Action("store"));
            ui.add_enabled(offered.is_ok(), Checkbox::new(&mut self.store, "Store afterwards"))
                .on_disabled_hover_text(offered.err().unwrap_or_default());
        }
        ui.label(faint("The present values are saved to a file first, and everything is read back."));
        let taken = self.plan.taken().count();
        let ready = match self.plan.undecided().first() {
            Some(group) => Err(format!("Take or leave the {group} differences first.")),
            None if taken == 0 => Err("Tick something to write.".to_owned()),
            None => Ok(()),
        };
        let Some(go) = verb_or_cancel(ui, &format!("Write {}", count(taken, "value")), ready) else {
            return Flow::Stay;
        };
        if go {
            workspace.apply(self.sheet, self.title.clone(), std::mem::take(&mut self.plan), self.store, self.undoable);
        }
        Flow::Close
    }
}
