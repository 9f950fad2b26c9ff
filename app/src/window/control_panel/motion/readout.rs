//! Where the axis is, and what its status word says.

use egui::{Align, Frame, Layout, Margin, RichText, Ui, vec2};
use lucide_icons::Icon;

use super::{Shown, state_machine};
use crate::window::theme::{self, GAP, RADIUS, Tone};
use crate::window::widgets::{self, caption, faint, line, strong};
use crate::window::workspace::Workspace;

/// Says whether the user has changed the units.
pub(super) fn values(ui: &mut Ui, workspace: &Workspace, shown: &Shown, in_device_units: &mut bool) -> bool {
    let Shown { state, offer, .. } = shown;
    let reading = state.reading.clone().unwrap_or_default();
    let gauges = [("Position", reading.position, &offer.positions), ("Velocity", reading.velocity, &offer.velocities)];
    ui.columns(2, |columns| {
        for (ui, (name, counts, measure)) in columns.iter_mut().zip(gauges) {
            let frame = Frame::new().fill(theme::palette(ui).chrome).corner_radius(RADIUS);
            frame.inner_margin(Margin::symmetric(GAP as i8, 4)).show(ui, |ui| {
                ui.spacing_mut().item_spacing.y = 0.0;
                let in_unit = if measure.unit.is_empty() { String::new() } else { format!(" ({})", measure.unit) };
                ui.vertical(|ui| caption(ui, &format!("{name}{in_unit}")));
                let text = counts.map_or("–".to_owned(), |counts| measure.text(counts));
                ui.allocate_ui_with_layout(
                    vec2(ui.available_width(), 28.0),
                    Layout::right_to_left(Align::Center),
                    |ui| {
                        let said = format!("{name} {text}");
                        let number = line(ui, RichText::new(text).monospace().size(20.0));
                        number.widget_info(|| egui::WidgetInfo::labeled(egui::accesskit::Role::Label, true, &said));
                    },
                );
            });
        }
    });
    let own = workspace.sheet(shown.id).and_then(|sheet| sheet.model.lock().motion.offer.clone()).unwrap_or_default();
    let converts = [own.positions, own.velocities, own.torques].iter().any(|measure| measure.converted.is_some());
    let travel = ui.horizontal(|ui| {
        ui.label(faint(match state.limits {
            Some([least, greatest]) => {
                format!("Travel limits: {} to {}", offer.positions.text(least), offer.positions.with_unit(greatest))
            }
            None => "No travel limits are known.".to_owned(),
        }));
        let at_the_right = Layout::right_to_left(Align::Center);
        converts && ui.with_layout(at_the_right, |ui| ui.checkbox(in_device_units, "Device units")).inner.changed()
    });
    ui.separator();
    travel.inner
}

pub(super) fn status(ui: &mut Ui, workspace: &Workspace, shown: &Shown) {
    let (Some(sheet), Some(reading)) = (workspace.sheet(shown.id), &shown.state.reading) else { return };
    ui.horizontal(|ui| {
        caption(ui, "State");
        ui.label(strong(reading.summary));
    });
    if let Some(state) = reading.drive_state {
        state_machine::show(ui, state);
    }
    ui.add_space(GAP / 2.0);
    ui.horizontal(|ui| {
        caption(ui, "Status word");
        ui.label(RichText::new(format!("0x{:04X}", reading.status_word)).monospace());
    });
    let dictionary = sheet.dictionary();
    let bits = shown.offer.status_word.map_or(&[][..], |id| &dictionary[id].bits);
    ui.columns(2, |columns| {
        for (ui, bits) in columns.iter_mut().zip(bits.chunks(bits.len().div_ceil(2).max(1))) {
            ui.spacing_mut().item_spacing.y = 2.0;
            for bit in bits {
                let is_set = bit.get(reading.status_word.into()) != 0;
                let (glyph, tone) = if is_set { (Icon::SquareCheck, Tone::Plain) } else { (Icon::Square, Tone::Faint) };
                let text = format!("{} {}", bit.first, bit.name);
                let said = format!("Bit {text}: {}", if is_set { "set" } else { "clear" });
                let lamp = ui.vertical(|ui| widgets::state(ui, glyph, tone, &text)).inner;
                lamp.widget_info(|| egui::WidgetInfo::labeled(egui::accesskit::Role::Label, true, &said));
            }
        }
    });
}
