//! The dial, seen from the shaft's end, with position, turns and speed beside it.

use std::f32::consts::TAU;

use egui::accesskit::Role;
use egui::{Align2, FontId, RichText, Sense, Stroke, Ui, Vec2, WidgetInfo};

use super::Face;
use crate::window::theme::{self, GAP, Tone};
use crate::window::widgets::faint;

const RADIUS: f32 = 76.0;

impl Face<'_> {
    pub(super) fn position(&self, ui: &mut Ui) {
        let (it, tone) = (self.encoder, self.tone(self.encoder.position));
        let (position, range) = (self.number(Some(it.position)), it.range(self.model));
        let split = range.zip(position).map(|(range, position)| range.split(position));
        let speed = match (it.rpm(self.model), self.number(it.speed)) {
            (Some(rpm), _) => (Some(format!("{rpm:.1}")), "rpm"),
            (None, raw) => (raw.map(|raw| raw.to_string()), "as sent"),
        };
        let lines = [
            ("Position", (position.map(|steps| steps.to_string()), "steps")),
            ("Turns", (split.map(|(turns, _)| turns.to_string()), "")),
            ("Angle", (split.map(|(_, share)| format!("{:.2}", share * 360.0)), "°")),
            ("Speed", speed),
        ];
        ui.horizontal(|ui| {
            let sense = if range.is_some_and(|range| range.counter_clockwise) { -1.0 } else { 1.0 };
            dial(
                ui,
                split.map(|(_, share)| share as f32),
                sense,
                if tone == Tone::Plain { Tone::Accent } else { tone },
            );
            ui.add_space(GAP);
            ui.vertical(|ui| {
                ui.spacing_mut().item_spacing.y = 0.0;
                for (name, (digits, unit)) in lines {
                    let digits = digits.unwrap_or("–".to_owned());
                    ui.label(faint(name).small());
                    ui.horizontal(|ui| {
                        let number =
                            ui.label(RichText::new(&digits).font(FontId::monospace(17.0)).color(tone.color(ui)));
                        number
                            .widget_info(|| WidgetInfo::labeled(Role::Label, true, format!("{name}: {digits} {unit}")));
                        ui.label(faint(unit));
                    });
                }
            });
        });
    }
}

/// Zero is at the top. `sense` is 1 where the position rises clockwise.
fn dial(ui: &mut Ui, share: Option<f32>, sense: f32, tone: Tone) {
    let (whole, _) = ui.allocate_exact_size(Vec2::splat(2.0 * RADIUS + 4.0), Sense::hover());
    let (painter, palette, centre) = (ui.painter(), theme::palette(ui), whole.center());
    let at = |share: f32, radius: f32| centre + Vec2::angled((share * sense - 0.25) * TAU) * radius;
    painter.circle(centre, RADIUS, palette.surface, Stroke::new(1.5, palette.line));
    for degrees in (0..360u16).step_by(10) {
        let (share, length) = (f32::from(degrees) / 360.0, if degrees % 30 == 0 { 9.0 } else { 5.0 });
        painter.line_segment([at(share, RADIUS - length), at(share, RADIUS - 1.0)], Stroke::new(1.0, palette.faint));
        if degrees % 90 == 0 {
            let font = FontId::proportional(10.5);
            painter.text(at(share, RADIUS - 22.0), Align2::CENTER_CENTER, format!("{degrees}°"), font, palette.faint);
        }
    }
    if let Some(share) = share {
        painter.line_segment([at(share, -10.0), at(share, RADIUS - 8.0)], Stroke::new(2.5, tone.color(ui)));
        painter.circle_filled(centre, 4.5, tone.color(ui));
    }
}
