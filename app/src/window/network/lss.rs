//! Giving an address to a device that has none, or shares one.

use std::cell::Cell;
use std::rc::Rc;

use device_models::network::Found;
use device_models::network::address::NewAddress;
use device_models::network::lss::{self, Selected, Selection};
use egui::{Grid, TextEdit, Ui};
use transports::canopen::lss::FASTSCAN_LIMIT;

use super::node::{AddressFields, button_for, forget_readings};
use super::survey::Survey;
use crate::window::dialogs::Question;
use crate::window::theme::{GAP, Tone};
use crate::window::widgets::{caption, faint, field, primary, secondary};
use crate::window::workspace::Workspace;
use crate::wording::network as words;

#[derive(Default)]
pub struct LssForm {
    identity: String,
    /// Filled by a search.
    found: Rc<Cell<Option<Selected>>>,
    fields: AddressFields,
}

fn as_scanned(found: Option<&Found>) -> Option<Selected> {
    let Found { identity, serial, target, .. } = found?;
    Some(Selected {
        identity: [identity.vendor?, identity.product?, identity.revision?, (*serial)?],
        node: target.node,
    })
}

impl LssForm {
    pub fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace, survey: &Survey, found: Option<&Found>) {
        if let Some(selected) = self.found.take() {
            self.identity = selected.identity_text();
        }
        if survey.work().is_some() {
            ui.disable();
        }
        caption(ui, "For a device that has no node id, or shares one");
        ui.horizontal(|ui| {
            if ui.add(secondary("Fastscan")).clicked() {
                search(workspace, survey, Selection::Fastscan, self.found.clone());
            }
            if ui.add(secondary("The only device…")).clicked() {
                let (survey, found) = (survey.clone(), self.found.clone());
                let go = move |workspace: &mut Workspace| search(workspace, &survey, Selection::Global, found);
                workspace.open_dialog(Question::new("Ask every device?", lss::GLOBAL_WARNING.to_owned(), "Ask", go));
            }
            let scanned = as_scanned(found).ok_or("Scan, and select a node that tells its whole identity.".to_owned());
            if let Some(selected) = button_for(ui, secondary("The selected node"), scanned) {
                self.identity = selected.identity_text();
            }
        });
        ui.label(faint(FASTSCAN_LIMIT));
        ui.add_space(GAP);
        Grid::new("lss").num_columns(2).min_col_width(96.0).show(ui, |ui| {
            field(ui, "Identity", |ui| {
                let input = TextEdit::singleline(&mut self.identity).hint_text("vendor:product:revision:serial");
                ui.add(input.font(egui::TextStyle::Monospace).desired_width(340.0)).accessible_name("LSS identity");
            });
            let wanted = self.fields.rows(ui, None);
            let ready = self.identity.parse().and_then(|selection| Ok((selection, wanted?)));
            if let Some((selection, wanted)) = field(ui, "", |ui| button_for(ui, primary(ui, "Assign…"), ready)) {
                assign(workspace, survey, selection, wanted);
            }
        });
    }
}

fn search(workspace: &mut Workspace, survey: &Survey, selection: Selection, found: Rc<Cell<Option<Selected>>>) {
    survey.run(
        workspace,
        "Searching",
        move |_, bus, _| lss::find(bus, selection),
        move |workspace, _, selected| {
            let node = selected.node.map_or("no node id".to_owned(), |node| format!("node id {node}"));
            workspace.tell(Tone::Good, format!("Found {}, with {node}.", selected.identity_text()));
            found.set(Some(selected));
        },
    );
}

fn assign(workspace: &mut Workspace, survey: &Survey, selection: Selection, wanted: NewAddress) {
    let go = move |workspace: &mut Workspace, survey: &Survey, selected: Selected| {
        survey.run(
            workspace,
            "Assigning",
            move |connector, bus, _| lss::assign(connector, bus, selected, wanted),
            move |workspace, survey, moved| {
                let mut news = words::moved(&moved);
                if let Some(old_node) = selected.node {
                    forget_readings(workspace, survey, Some(old_node));
                    if old_node != moved.node {
                        news += &format!(" Its COB-IDs may still belong to node {old_node}: connect it, and rebase.");
                    }
                }
                workspace.tell(if moved.advice.is_some() { Tone::Caution } else { Tone::Good }, news);
                survey.follow(workspace, moved.node);
            },
        );
    };
    survey.run(
        workspace,
        "Searching",
        move |_, bus, _| lss::find(bus, selection).map(|selected| (selected, selected.consequences(bus, wanted))),
        move |workspace, survey, (selected, text)| {
            let survey = survey.clone();
            let go = move |workspace: &mut Workspace| go(workspace, &survey, selected);
            workspace.open_dialog(Question::new("Assign the address?", text, "Assign it", go));
        },
    );
}
