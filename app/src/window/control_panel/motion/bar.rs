//! Taking control, enabling and halting, and what stands in the way of a move.

use device_models::device::Feature;
use device_models::motion::{Activity, Order, RESET_FAULT, Watchdog};
use egui::{Button, Ui, vec2};
use lucide_icons::Icon;

use super::{Shown, press};
use crate::window::command::serves;
use crate::window::theme::Tone;
use crate::window::widgets::{self, icon, primary};
use crate::window::workspace::Workspace;

pub(super) fn show(ui: &mut Ui, workspace: &mut Workspace, shown: &Shown) {
    ui.horizontal_wrapped(|ui| buttons(ui, workspace, shown));
    let (tone, text) = news(workspace, shown);
    // Always there and two lines high, so that no button moves under a held pointer.
    ui.allocate_ui(vec2(ui.available_width(), 0.0), |ui| {
        ui.spacing_mut().interact_size.y = if ui.available_width() < super::TWO_COLUMNS { 48.0 } else { 22.0 };
        widgets::banner(ui, tone, &text, |_| ());
    });
}

fn buttons(ui: &mut Ui, workspace: &mut Workspace, Shown { id, state, .. }: &Shown) {
    let Some(sheet) = workspace.sheet(*id) else { return };
    let need = |holds: bool, reason: &str| if holds { Ok(()) } else { Err(reason.to_owned()) };
    let tall = |glyph, text: &'static str| Button::new((icon(glyph), text)).min_size(vec2(0.0, 26.0));
    let held = need(state.control.is_some(), "Take control first.");
    let reading = state.reading.clone().unwrap_or_default();

    let mut takes = false;
    if held.is_err() {
        let hint = "Arm the device's watchdog, and command its axis from here";
        takes = press(ui, primary(ui, "Take control…"), "Take control", hint, serves(sheet, Feature::Write));
    } else if press(ui, tall(Icon::Hand, "Release"), "Release", "Stop, and put back all that was changed", Ok(())) {
        sheet.remote().inspect(|remote| remote.release());
    }
    let can_enable = held.clone().and(need(!state.ready, "It is enabled."));
    if press(ui, tall(Icon::Power, "Enable"), "Enable", "Give the motor torque", can_enable) {
        sheet.order(Order::Enable);
    }
    let can_disable = held.clone().and(need(state.ready || reading.enabled, "It is disabled."));
    if press(ui, tall(Icon::PowerOff, "Disable"), "Disable", "Halt, then free the shaft", can_disable) {
        sheet.order(Order::Disable);
    }
    let can_halt = held.and(need(state.ready, "The axis is not enabled."));
    if press(ui, tall(Icon::Pause, "Halt"), "Halt", "Brake on the usual ramp, and stay enabled", can_halt) {
        sheet.order(Order::Halt);
    }
    let can_reset = serves(sheet, Feature::Action(RESET_FAULT)).and(need(reading.fault, "There is no fault."));
    let resets = press(ui, tall(Icon::RotateCcw, "Reset fault…"), "Reset fault", "The axis stays disabled", can_reset);
    if let Some(watchdog) = &state.control {
        let (glyph, tone, text) = match watchdog {
            Watchdog::Armed { .. } => (Icon::ShieldCheck, Tone::Good, "Watchdog armed"),
            Watchdog::None(_) => (Icon::ShieldOff, Tone::Caution, "No watchdog"),
        };
        ui.allocate_ui(vec2(130.0, 26.0), |ui| {
            widgets::state(ui, glyph, tone, text).on_hover_text(watchdog.to_string())
        });
    }
    if takes {
        workspace.ask_to_take_control(*id);
    } else if resets {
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
