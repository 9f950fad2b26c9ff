//! The cams, each drawn on the position range with its settings beside it.

use device_models::encoder::Cam;
use egui::accesskit::Role;
use egui::{Align2, FontId, Grid, Rect, Sense, Stroke, StrokeKind, Ui, WidgetInfo, vec2};
use lucide_icons::Icon;

use super::{FIELD_WIDTH, Face};
use crate::window::theme::{self, Tone};
use crate::window::widgets;

/// What the columns before the range take.
const SETTINGS_WIDTH: f32 = 460.0;
const LEAST_TRACK_WIDTH: f32 = 120.0;

impl Face<'_> {
    pub(super) fn cams(&mut self, ui: &mut Ui) {
        let it = self.encoder;
        let width = (ui.available_width() - SETTINGS_WIDTH).max(LEAST_TRACK_WIDTH);
        let steps = it.range(self.model).map(|range| range.steps);
        // On a multi-turn encoder the cams can be far too narrow to see on the whole range.
        let key = ui.scope_id().with("zoom");
        let mut zoomed = ui.data(|data| data.get_temp(key)).unwrap_or(false);
        let highest = it.cams.iter().filter_map(|cam| self.edited(Some(cam.high))).max().filter(|high| *high > 0);
        let span = highest.filter(|_| zoomed).map(|high| high + high / 8 + 1).into_iter().chain(steps).min();
        egui::ScrollArea::horizontal().show(ui, |ui| {
            Grid::new("cams").min_col_width(20.0).spacing(vec2(10.0, 3.0)).show(ui, |ui| {
                ["State", "Used", "Inverted", "From", "To", "Hysteresis"].into_iter().for_each(|title| {
                    ui.add(egui::Label::new(widgets::faint(title).small()).extend());
                });
                scale(ui, width, span);
                ui.end_row();
                it.cams.iter().for_each(|cam| self.cam(ui, cam, width, span));
            });
        });
        ui.horizontal(|ui| {
            self.write_buttons(ui, "Write cams", it.cam_settings());
            ui.checkbox(&mut zoomed, "Zoom to the cams");
        });
        ui.data_mut(|data| data.insert_temp(key, zoomed));
    }

    fn cam(&mut self, ui: &mut Ui, cam: &Cam, width: f32, span: Option<i128>) {
        let (it, name) = (self.encoder, format!("Cam {}", cam.bit + 1));
        let bit_of = |word: Option<i128>| word.map(|word| word >> cam.bit & 1 == 1);
        let is_fresh = it.cam_state.is_some_and(|id| self.tone(id) == Tone::Plain);
        let (glyph, tone, word) = match bit_of(self.number(it.cam_state)) {
            Some(true) => (Icon::CircleCheckBig, if is_fresh { Tone::Good } else { Tone::Faint }, "high"),
            Some(false) => (Icon::Circle, Tone::Faint, "low"),
            None => (Icon::CircleDashed, Tone::Faint, "unknown"),
        };
        let lamp = ui.horizontal(|ui| {
            ui.set_width(62.0);
            widgets::state(ui, glyph, tone, &name)
        });
        lamp.inner.widget_info(|| WidgetInfo::labeled(Role::Label, true, format!("{name}: {word}")));
        self.flag(ui, "", &format!("{name} used"), it.cam_enable, cam.bit);
        self.flag(ui, "", &format!("{name} inverted"), it.cam_polarity, cam.bit);
        self.entry(ui, &format!("{name} from"), Some(cam.low), FIELD_WIDTH);
        self.entry(ui, &format!("{name} to"), Some(cam.high), FIELD_WIDTH);
        self.entry(ui, &format!("{name} hysteresis"), cam.hysteresis, FIELD_WIDTH / 2.0);

        let (row, _) = ui.allocate_exact_size(vec2(width, 20.0), Sense::hover());
        let (painter, palette, track) = (ui.painter(), theme::palette(ui), row.shrink2(vec2(0.0, 4.0)));
        painter.rect_filled(track, 2, palette.control);
        if let (Some(span), Some(low), Some(high)) = (span, self.edited(Some(cam.low)), self.edited(Some(cam.high))) {
            let x = |steps: i128| track.left() + track.width() * (steps as f64 / span as f64).clamp(0.0, 1.0) as f32;
            let is_inverted = bit_of(self.edited(it.cam_polarity)) == Some(true);
            let stretches = if is_inverted { vec![(0, low), (high, span)] } else { vec![(low, high)] };
            let color = if tone == Tone::Good { tone } else { Tone::Accent }.color(ui);
            for (from, to) in stretches.into_iter().filter(|(from, to)| from < to && *from < span) {
                let stretch = Rect::from_x_y_ranges(x(from)..=x(to).max(x(from) + 2.0), track.y_range());
                match bit_of(self.edited(it.cam_enable)) {
                    Some(false) => painter.rect_stroke(stretch, 2, Stroke::new(1.0, palette.faint), StrokeKind::Inside),
                    _ => painter.rect_filled(stretch, 2, color),
                };
            }
            if let Some(position) = self.number(Some(it.position)).filter(|position| *position <= span) {
                painter.vline(x(position), row.y_range().expand(2.5), Stroke::new(1.5, palette.text));
            }
        }
        ui.end_row();
    }
}

fn scale(ui: &mut Ui, width: f32, span: Option<i128>) {
    let (row, _) = ui.allocate_exact_size(vec2(width, 14.0), Sense::hover());
    let end = span.map_or("range unknown".to_owned(), |span| (span - 1).to_string());
    let middle = if width > 340.0 { "high where filled; the line is the position" } else { "" };
    for (align, text) in [(Align2::LEFT_CENTER, "0"), (Align2::CENTER_CENTER, middle), (Align2::RIGHT_CENTER, &end)] {
        ui.painter().text(align.pos_in_rect(&row), align, text, FontId::proportional(10.5), theme::palette(ui).faint);
    }
}
