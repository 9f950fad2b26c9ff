//! Taking control, enabling and halting, and what stands in the way of a move.

use device_models::device::Feature;
use device_models::motion::{Activity, RESET_FAULT, Watchdog};
use egui::{Button, Ui, vec2};
use lucide_icons::Icon;

use super::offers::of_axis;
use super::{Shown, press};
use crate::window::command::{need, serves};
use crate::window::theme::Tone;
use crate::window::widgets::{self, icon, primary};
use crate::window::workspace::Workspace;

const TALL: egui::Vec2 = vec2(0.0, 26.0);

pub(super) fn show(ui: &mut Ui, workspace: &mut Workspace, shown: &Shown) {
    let width = ui.available_width();
    ui.horizontal_wrapped(|ui| buttons(ui, workspace, shown));
    let (tone, text) = news(workspace, shown);
    // Always there and two lines high, so that no button moves under a held pointer.
    ui.allocate_ui(vec2(width, 0.0), |ui| {
        ui.spacing_mut().interact_size.y = if ui.available_width() < super::TWO_COLUMNS { 48.0 } else { 22.0 };
        widgets::banner(ui, tone, &text, |_| ());
    });
}

fn buttons(ui: &mut Ui, workspace: &mut Workspace, Shown { id, state, .. }: &Shown) {
    let [take, release, enable, disable, halt] = of_axis(workspace);
    let in_control = state.control.as_ref().map(|_| release);
    if in_control.is_none() {
        take.trigger(ui, workspace, primary(ui, "Take control…")).accessible_name("Take control");
    }
    for offer in in_control.into_iter().chain([enable, disable, halt]) {
        let face = offer.face().min_size(TALL);
        offer.trigger(ui, workspace, face);
    }
    let Some(sheet) = workspace.sheet(*id) else { return };
    let has_fault = state.reading.as_ref().is_some_and(|reading| reading.fault);
    let can_reset = serves(sheet, Feature::Action(RESET_FAULT)).and(need(has_fault, "There is no fault."));
    let face = Button::new((icon(Icon::RotateCcw), "Reset fault…")).min_size(TALL);
    let resets = press(ui, face, "Reset fault", "The axis stays disabled", can_reset);
    if let Some(watchdog) = &state.control {
        let (glyph, tone, text) = match watchdog {
            Watchdog::Armed { .. } => (Icon::ShieldCheck, Tone::Good, "Watchdog armed"),
            Watchdog::None(_) => (Icon::ShieldOff, Tone::Caution, "No watchdog"),
        };
        ui.allocate_ui(vec2(130.0, 26.0), |ui| {
            widgets::state(ui, glyph, tone, text).on_hover_text(watchdog.to_string())
        });
    }
    if resets {
        workspace.ask_to_run(*id, RESET_FAULT);
    }
}

/// What the axis is doing, or why it will not move.
fn news(workspace: &Workspace, Shown { id, state, offer }: &Shown) -> (Tone, String) {
    let alarms = workspace.sheet(*id).map(|sheet| sheet.model.lock().alarms.clone()).unwrap_or_default();
    let alarm = alarms.first().map(|alarm| format!("{}: ", alarm.name)).unwrap_or_default();
    let Some(reading) = &state.reading else {
        return (Tone::Bad, state.failure.clone().unwrap_or("The device is not answering.".to_owned()));
    };
    if let Some(failure) = state.failure.as_ref().filter(|_| !reading.fault) {
        return (Tone::Bad, failure.clone());
    }
    let doing = match state.activity {
        Some(Activity::Jogging { forward }) => format!("Jogging {}.", if forward { "forward" } else { "backward" }),
        Some(Activity::Inching) => "Making one step.".to_owned(),
        Some(Activity::Positioning { target }) => format!("Moving to {}.", offer.positions.with_unit(target)),
        Some(Activity::Shuttling { target }) => {
            format!("Back and forth, now to {}.", offer.positions.with_unit(target))
        }
        Some(Activity::Running { velocity }) => format!("Running at {}.", offer.velocities.with_unit(velocity)),
        Some(Activity::Pushing { torque }) => format!("Applying {}.", offer.torques.with_unit(torque)),
        Some(Activity::Homing) => "Homing.".to_owned(),
        Some(Activity::Following(at)) => {
            offer.followers.get(at).map(|mode| mode.description.clone()).unwrap_or_default()
        }
        Some(Activity::Braking) => "Braking.".to_owned(),
        None => {
            return match state.hindrances().first() {
                None => (Tone::Good, "Ready to move.".to_owned()),
                Some(missing) if reading.fault => (Tone::Bad, format!("{alarm}{missing}")),
                Some(missing) if reading.hindrances.is_empty() && state.unmet.is_empty() => {
                    (Tone::Plain, missing.clone())
                }
                Some(missing) => (Tone::Caution, missing.clone()),
            };
        }
    };
    (Tone::Accent, doing)
}
