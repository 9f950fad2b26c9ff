//! The motion controls: the same for every drive and actuator.

mod bar;
mod jog;
mod moves;
mod offers;
mod readout;
mod settings;
mod state_machine;

use std::collections::HashMap;

use device_models::model::Axis;
use device_models::motion::{self, Measure, Offer, State};
use egui::Ui;
use moves::Moves;
pub use offers::offers;

use crate::window::theme::{GAP, Tone};
use crate::window::widgets::{banner, faint};
use crate::window::workspace::{SheetId, Workspace};

/// From this width on, the state stands beside the controls.
const TWO_COLUMNS: f32 = 800.0;
const WIDEST: f32 = 1120.0;

/// What one frame draws from.
struct Shown {
    id: SheetId,
    state: State,
    /// Its measures are those that the user has chosen.
    offer: Offer,
}

impl Shown {
    /// `Err` says why no move can be started now.
    fn can_move(&self) -> Result<(), String> {
        self.state.hindrances().into_iter().next().map_or(Ok(()), Err)
    }
}

/// What has been typed for one device. A number meant for one axis never turns up for another.
#[derive(Default)]
struct Entries {
    in_device_units: bool,
    moves: Moves,
}

#[derive(Default)]
pub struct MotionControls {
    entries: HashMap<SheetId, Entries>,
}

impl MotionControls {
    /// Draws nothing for a device that moves nothing.
    pub fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        let Some((shown, entries)) = self.begin(ui, workspace) else { return };
        ui.scope(|ui| {
            ui.set_max_width(ui.available_width().min(WIDEST));
            bar::show(ui, workspace, &shown);
            ui.add_space(GAP / 2.0);
            let mut controls = |ui: &mut Ui, workspace: &mut Workspace| {
                if readout::values(ui, workspace, &shown, &mut entries.in_device_units) {
                    // The same digits would mean another distance.
                    entries.moves = Moves::default();
                }
                entries.moves.show(ui, workspace, &shown);
                settings::show(ui, workspace, &shown);
            };
            if ui.available_width() >= TWO_COLUMNS {
                ui.spacing_mut().item_spacing.x = GAP * 2.0;
                ui.columns(2, |columns| {
                    columns.iter_mut().for_each(|ui| ui.spacing_mut().item_spacing.x = GAP);
                    columns[0].vertical(|ui| controls(ui, workspace));
                    columns[1].vertical(|ui| readout::status(ui, workspace, &shown));
                });
            } else {
                controls(ui, workspace);
                ui.add_space(GAP);
                readout::status(ui, workspace, &shown);
            }
        });
        ui.add_space(GAP);
    }

    /// Only taking control, enabling and halting, for a view with moves of its own.
    pub fn show_bar(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        if let Some((shown, _)) = self.begin(ui, workspace) {
            bar::show(ui, workspace, &shown);
        }
    }

    fn begin(&mut self, ui: &mut Ui, workspace: &Workspace) -> Option<(Shown, &mut Entries)> {
        let sheet = workspace.active().filter(|sheet| sheet.target().is_some())?;
        let (dictionary, axis) = (sheet.dictionary(), sheet.model.lock().axis);
        if let Err(reason) = motion::availability(&dictionary) {
            if axis != Axis::None && dictionary.bindings.no_axis != Some(true) {
                banner(ui, Tone::Plain, &format!("No motion controls. {reason}"), |_| ());
            }
            return None;
        }
        workspace.watch_axis(sheet);
        let state = sheet.model.lock().motion.clone();
        let Some(mut offer) = state.offer.clone() else {
            ui.label(faint(if sheet.is_online() { "Reading the axis…" } else { "The device is not answering." }));
            return None;
        };
        let entries = self.entries.entry(sheet.id).or_default();
        for measure in [&mut offer.positions, &mut offer.velocities, &mut offer.torques] {
            let converted: Option<Box<Measure>> = measure.converted.clone().filter(|_| !entries.in_device_units);
            *measure = converted.map_or_else(|| measure.clone(), |converted| *converted);
        }
        Some((Shown { id: sheet.id, state, offer }, entries))
    }
}

/// A button that is disabled with the reason. Says whether it was clicked.
fn press(ui: &mut Ui, button: egui::Button<'_>, name: &str, hint: &str, available: Result<(), String>) -> bool {
    let response = ui.add_enabled(available.is_ok(), button).accessible_name(name);
    response.on_hover_text(hint).on_disabled_hover_text(available.err().unwrap_or_default()).clicked()
}
