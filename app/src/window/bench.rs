//! The bench around the active device, if it is simulated: its wiring, its load and its faults.

use device_models::sim::{Bench, Control, Placed};
use egui::{CollapsingHeader, Frame, Margin, Panel, ScrollArea, TextWrapMode, Ui};

use super::theme::Tone;
use super::typed;
use super::widgets::{self, strong};
use super::workspace::Workspace;

/// Of the side panel's height; the device list keeps the rest.
const MOST_SHARE: f32 = 0.62;

pub fn show(ui: &mut Ui, workspace: &Workspace) {
    let Some(sheet) = workspace.active() else { return };
    let bench = &workspace.connector.bench;
    let is_it = |placed: &Placed| {
        sheet.target().is_some_and(|target| target.link == placed.link)
            && sheet.node() == Some(placed.unit.endpoint().node)
    };
    // The last, since a spare may have taken the address over.
    let Some(placed) = bench.units().into_iter().rfind(is_it) else { return };
    let height = ui.available_height() * MOST_SHARE;
    Panel::bottom("bench").frame(Frame::new().inner_margin(Margin::symmetric(0, 6))).resizable(false).show(ui, |ui| {
        CollapsingHeader::new(strong("Simulator").color(Tone::Simulated.color(ui))).show_unindented(ui, |ui| {
            let area = ScrollArea::vertical().min_scrolled_height(height).max_height(height).auto_shrink([false, true]);
            area.show(ui, |ui| ui.push_id(sheet.id, |ui| controls(ui, bench, &placed)));
        });
    });
}

fn controls(ui: &mut Ui, bench: &Bench, placed: &Placed) {
    let unit = &placed.unit;
    ui.style_mut().wrap_mode = Some(TextWrapMode::Wrap);
    ui.spacing_mut().item_spacing.y = 3.0;
    ui.spacing_mut().interact_size.y = 18.0;
    let alarms = unit.alarms();
    if !alarms.is_empty() {
        let mut chosen = None;
        let prompt = [(None, "Raise an alarm…".to_owned())];
        let options = prompt.into_iter().chain(alarms.into_iter().map(|name| (Some(name), name.to_owned())));
        widgets::choice(ui, "Raise an alarm", ui.available_width() - 12.0, &mut chosen, options);
        if let Some(alarm) = chosen {
            unit.raise(alarm);
            bench.wake();
        }
    }
    for Control { name, on } in unit.controls() {
        let response = match on {
            Some(mut on) => ui.checkbox(&mut on, name),
            None => ui.button(name),
        };
        if response.clicked() {
            bench.operate(unit, name);
        }
    }
    let hint = "Unplug this unit, and plug in a new one at its factory address, to try a replacement";
    if ui.button("Swap for a spare").on_hover_text(hint).clicked() {
        bench.swap_for_spare(placed).inspect_err(|error| tracing::warn!("{error}")).ok();
    }
    for knob in unit.knobs() {
        ui.add_space(2.0);
        ui.label(knob.name);
        if let Some(value) = typed::slider(ui, knob.name, knob.range, knob.unit, knob.value) {
            unit.adjust(knob.name, value);
            bench.wake();
        }
    }
}
