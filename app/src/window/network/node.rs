//! One node's NMT state, node id and bit rate.

use device_models::Device;
use device_models::model::Connection;
use device_models::network::address::{self, BitRate, NewAddress, Way};
use device_models::network::{Found, ScanOptions, nmt, pdo};
use device_models::profile::Dictionary;
use egui::{Button, Grid, TextEdit, Ui};
use transports::canopen::NODE_IDS;
use transports::canopen::nmt::{Command, State};

use super::survey::Survey;
use crate::window::dialogs::Question;
use crate::window::theme::{GAP, Tone};
use crate::window::widgets::{caption, choice, faint, field, primary};
use crate::window::workspace::{Scope, SheetId, Workspace};
use crate::wording::network as words;

pub fn title(command: Command) -> &'static str {
    match command {
        Command::Start => "Start",
        Command::EnterPreOperational => "Pre-operational",
        Command::Stop => "Stop node",
        Command::ResetCommunication => "Reset communication",
        Command::ResetNode => "Reset node",
    }
}

pub fn nmt(ui: &mut Ui, workspace: &mut Workspace, survey: &Survey, found: &Found) {
    caption(ui, "NMT state");
    ui.add_enabled_ui(survey.work().is_none(), |ui| {
        ui.horizontal(|ui| {
            for (command, _) in nmt::COMMANDS {
                if ui.button(format!("{}…", title(command))).clicked() {
                    ask(workspace, survey, command, Some(found.clone()));
                }
            }
            ui.separator();
            ui.menu_button("All nodes", |ui| {
                for (command, _) in nmt::COMMANDS {
                    if ui.button(format!("{}, all…", title(command))).clicked() {
                        ask(workspace, survey, command, None);
                    }
                }
            });
        });
    });
}

/// No node stands for all.
pub fn ask(workspace: &mut Workspace, survey: &Survey, command: Command, found: Option<Found>) {
    let node = found.as_ref().and_then(|found| found.target.node);
    let survey = survey.clone();
    let send = move |workspace: &mut Workspace| {
        let target = found.as_ref().map(|found| found.target.clone());
        survey.run(
            workspace,
            "Sending NMT",
            move |connector, bus, _| match target {
                Some(target) => nmt::command(connector, bus, &target, command),
                None => nmt::command_all(connector, bus, command).map(|()| None),
            },
            move |workspace, survey, state| {
                if command.leads_to() == State::BootUp {
                    forget_readings(workspace, survey, node);
                }
                match found.zip(node) {
                    Some((found, node)) => {
                        survey.note_state(&found, state);
                        workspace.tell(Tone::Good, words::node_state(node, state));
                    }
                    None => {
                        workspace.tell(Tone::Good, "Sent to every node.");
                        survey.scan(workspace, ScanOptions::default());
                    }
                }
            },
        );
    };
    let text = nmt::consequences(command, node);
    workspace.open_dialog(Question::new("Send the NMT command?", text, title(command), send));
}

/// What was read before a restart no longer holds. The device's thread reconnects and reads it again.
pub fn forget_readings(workspace: &Workspace, survey: &Survey, node: Option<u8>) {
    for (sheet, _) in survey.sheets(workspace).filter(|(_, target)| node.is_none() || target.node == node) {
        sheet.model.update(|model| model.go_offline(Connection::Lost("It was restarted by NMT.".to_owned())));
    }
}

/// The two fields of a new address.
#[derive(Default)]
pub struct AddressFields {
    node: String,
    bit_rate: Option<BitRate>,
}

impl AddressFields {
    /// Rows of a two-column grid.
    pub fn rows(&mut self, ui: &mut Ui, dictionary: Option<&Dictionary>) -> Result<NewAddress, String> {
        let rates = address::bit_rates(dictionary);
        self.bit_rate.take_if(|rate| !rates.contains(rate));
        field(ui, "New node id", |ui| {
            ui.add(TextEdit::singleline(&mut self.node).hint_text("As it is").desired_width(122.0))
                .accessible_name("New node id");
            ui.label(faint("1 to 127"));
        });
        let options = rates.into_iter().map(|rate| (Some(rate), rate.to_string()));
        let options = std::iter::once((None, "As it is".to_owned())).chain(options);
        field(ui, "New bit rate", |ui| choice(ui, "New bit rate", 122.0, &mut self.bit_rate, options));
        let node = Some(self.node.trim()).filter(|text| !text.is_empty()).map(node_id).transpose()?;
        Some(NewAddress { node, bit_rate: self.bit_rate })
            .filter(|wanted| *wanted != NewAddress::default())
            .ok_or("Give a new node id, a new bit rate, or both.".to_owned())
    }
}

pub fn node_id(text: &str) -> Result<u8, String> {
    let number = device_models::value::parse_integer(text.trim()).and_then(|number| u8::try_from(number).ok());
    number.filter(|node| NODE_IDS.contains(node)).ok_or("A node id is a number from 1 to 127.".to_owned())
}

/// A button that says why it is disabled. Gives the value when it is clicked.
pub fn button_for<T>(ui: &mut Ui, button: Button<'_>, ready: Result<T, String>) -> Option<T> {
    let reason = ready.as_ref().err().cloned().unwrap_or_default();
    let clicked = ui.add_enabled(ready.is_ok(), button).on_disabled_hover_text(reason).clicked();
    ready.ok().filter(|_| clicked)
}

#[derive(Default)]
pub struct AddressForm {
    /// The device that the fields are for, at the node id that it had then.
    owner: Option<(SheetId, Option<u8>)>,
    fields: AddressFields,
    by_lss: bool,
    old_node: String,
}

impl AddressForm {
    pub fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace, survey: &Survey, found: &Found) {
        caption(ui, "Node id and bit rate");
        let Some(id) = super::connected(ui, workspace, found, "change its address") else { return };
        let Some(dictionary) = workspace.sheet(id).map(|sheet| sheet.dictionary()) else { return };
        let has_parameters = Way::usual(&dictionary) == Way::Parameters;
        if self.owner != Some((id, found.target.node)) {
            *self = Self { owner: Some((id, found.target.node)), by_lss: !has_parameters, ..Self::default() };
        }
        Grid::new("address").num_columns(2).min_col_width(96.0).show(ui, |ui| {
            let wanted = self.fields.rows(ui, Some(&*dictionary).filter(|_| has_parameters));
            field(ui, "Set it by", |ui| {
                ui.add_enabled_ui(has_parameters, |ui| ui.radio_value(&mut self.by_lss, false, "its parameters"))
                    .inner
                    .on_disabled_hover_text("The profile names no parameters for node id and bit rate.");
                ui.radio_value(&mut self.by_lss, true, "layer setting (LSS)");
            });
            if let Some(wanted) = field(ui, "", |ui| button_for(ui, primary(ui, "Change…"), wanted)) {
                change(workspace, survey.clone(), id, wanted, if self.by_lss { Way::Lss } else { Way::Parameters });
            }
        });
        ui.add_space(GAP * 1.5);
        caption(ui, "COB-IDs left behind by an earlier change");
        Grid::new("rebase").num_columns(2).min_col_width(96.0).show(ui, |ui| {
            field(ui, "Earlier node id", |ui| {
                ui.add(TextEdit::singleline(&mut self.old_node).desired_width(122.0))
                    .accessible_name("Earlier node id");
                if let Some(old_node) = button_for(ui, Button::new("Rebase…"), node_id(&self.old_node)) {
                    let none = format!("No COB-ID belongs to node {old_node}.");
                    offer_rebase(workspace, id, old_node, Some(none));
                }
            });
        });
    }
}

fn change(workspace: &mut Workspace, survey: Survey, id: SheetId, wanted: NewAddress, way: Way) {
    workspace.activate(id);
    let job = move |device: &mut Device| Ok((device.endpoint().node, address::change(device, wanted, way)?));
    let go = move |workspace: &mut Workspace| {
        workspace.run_job(id, job, move |workspace, (old_node, moved)| {
            workspace.tell(if moved.advice.is_some() { Tone::Caution } else { Tone::Good }, words::moved(&moved));
            survey.follow(workspace, moved.node);
            if moved.is_found {
                workspace.read(id, Scope::Everything);
                offer_rebase(workspace, id, old_node, None);
            }
        });
    };
    workspace.run_job(
        id,
        move |device| address::check(device, wanted, way),
        |workspace, text| workspace.open_dialog(Question::new("Change the address?", text, "Change it", go)),
    );
}

fn offer_rebase(workspace: &mut Workspace, id: SheetId, old_node: u8, if_none: Option<String>) {
    workspace.run_job(
        id,
        move |device| pdo::rebase(device, old_node),
        move |workspace, intent| match if_none {
            _ if !intent.values().is_empty() => workspace.plan(
                id,
                &format!("Rebase the COB-IDs that still belong to node {old_node}"),
                Ok(intent),
                true,
            ),
            Some(text) => workspace.tell(Tone::Plain, text),
            None => {}
        },
    );
}
