//! One value on a monitor page: a read-out, with a bar, a dial or lamps.

use std::f32::consts::TAU;

use device_models::model::Quality;
use device_models::profile::{Gauge, Parameter, Section};
use egui::accesskit::Role;
use egui::{Align, Align2, FontId, Layout, Rect, Response, RichText, Sense, Stroke, Ui, Vec2, WidgetInfo, pos2, vec2};
use lucide_icons::Icon;

use super::reading::{Reading, rounded};
use crate::window::drag::DraggedParameters;
use crate::window::theme::{self, Tone};
use crate::window::widgets::{self, faint};
use crate::window::workspace::Sheet;

const READ_OUT_SIZE: f32 = 16.0;
const UNIT_WIDTH: f32 = 38.0;
const DIAL_RADIUS: f32 = 38.0;

/// A standard profile's page names objects that a given device need not have.
pub(super) fn any_present(sheet: &Sheet, section: &Section) -> bool {
    let model = sheet.model.lock();
    section.gauges.iter().any(|gauge| model[gauge.id].quality != Quality::Absent)
}

pub(super) fn show(ui: &mut Ui, sheet: &Sheet, gauge: &Gauge) {
    let model = sheet.model.lock();
    let (dictionary, cell, range) = (model.dictionary.clone(), model[gauge.id].clone(), gauge.range(&model));
    drop(model);
    if cell.quality == Quality::Absent {
        return;
    }
    let parameter = &dictionary[gauge.id];
    let mut reading = Reading::of(parameter, &cell);
    let mut number = cell.value.as_ref().and_then(|value| parameter.measured(value)).filter(|n| n.is_finite());
    if let (true, Some(turns), Some([low, high])) = (gauge.dial, number, range)
        && !(low..high).contains(&turns)
    {
        let within = low + (turns - low).rem_euclid(high - low);
        (number, reading.text) =
            (Some(within), if turns.fract() == 0.0 { within.to_string() } else { rounded(within) });
    }
    let tone = if reading.trouble.is_some() { Tone::Faint } else { Tone::Accent };
    let drawn = ui.vertical(|ui| {
        ui.spacing_mut().item_spacing.y = 2.0;
        if gauge.dial {
            dial(ui, number.zip(range).map(|(number, [low, high])| (number - low) / (high - low)), tone);
        }
        read_out(ui, &gauge.label, &reading);
        if gauge.has_scale() && !gauge.dial {
            bar(ui, number, range, tone);
        }
        lamps(ui, parameter, cell.value.as_ref().and_then(|value| value.as_int()), tone);
    });
    let response = ui.interact(drawn.response.rect, drawn.response.id.with("gauge"), Sense::CLICK | Sense::DRAG);
    if ui.is_rect_visible(response.rect) {
        sheet.keep_live([gauge.id]);
    }
    response.widget_info(|| WidgetInfo::labeled(Role::Label, true, reading.spoken(&gauge.label)));
    response.dnd_set_drag_payload(DraggedParameters { sheet: sheet.id, ids: vec![gauge.id] });
    explain(response, parameter, cell.value.map(|value| parameter.describe(&value)), cell.refusal);
}

fn explain(response: Response, parameter: &Parameter, exact: Option<String>, refusal: Option<String>) {
    response.on_hover_ui(|ui| {
        let exact = exact.map(|exact| format!(" = {exact} {}", parameter.unit)).unwrap_or_default();
        ui.label(widgets::strong(format!("{} ({}){exact}", parameter.name, parameter.address)));
        ui.label(refusal.unwrap_or_else(|| parameter.description.clone()));
    });
}

fn read_out(ui: &mut Ui, label: &str, reading: &Reading) {
    let size = vec2(ui.available_width(), 22.0);
    ui.allocate_ui_with_layout(size, Layout::right_to_left(Align::Center), |ui| {
        ui.spacing_mut().item_spacing.x = 5.0;
        let unit = ui.painter().layout_no_wrap(reading.unit.clone(), FontId::proportional(11.5), Tone::Faint.color(ui));
        let (_, place) = ui.allocate_space(vec2(unit.size().x.max(UNIT_WIDTH).min(size.x / 3.0), size.y));
        ui.painter_at(place).galley(place.left_center() - vec2(0.0, unit.size().y / 2.0), unit, Tone::Faint.color(ui));
        let text = RichText::new(&reading.text).color(reading.tone.color(ui));
        widgets::line(ui, if reading.is_word { text } else { text.font(FontId::monospace(READ_OUT_SIZE)) });
        if let Some(trouble) = reading.trouble {
            ui.label(faint(trouble).small());
        }
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| widgets::line(ui, label));
    });
}

/// It grows from zero, where the scale has one. Past an end, an arrow points outwards.
fn bar(ui: &mut Ui, number: Option<f64>, range: Option<[f64; 2]>, tone: Tone) {
    let Some([low, high]) = range else { return };
    let (_, whole) = ui.allocate_space(vec2(ui.available_width(), 20.0));
    let track = Rect::from_min_size(whole.min, vec2(whole.width(), 6.0));
    let (painter, palette) = (ui.painter(), theme::palette(ui));
    let x = |number: f64| track.left() + track.width() * ((number - low) / (high - low)).clamp(0.0, 1.0) as f32;
    painter.rect_filled(track, 2, palette.control);
    if let Some(number) = number {
        let tone = if (low..=high).contains(&number) || tone == Tone::Faint { tone } else { Tone::Caution };
        let filled = Rect::from_two_pos(pos2(x(0.0), track.top()), pos2(x(number), track.bottom()));
        painter.rect_filled(filled, 2, tone.color(ui));
        painter.vline(x(number), track.y_range().expand(1.5), Stroke::new(2.0, palette.text));
    }
    let end = |end: f64| {
        if end.fract() == 0.0 {
            end.to_string()
        } else {
            rounded(end).trim_end_matches('0').trim_end_matches('.').to_owned()
        }
    };
    let beyond = |is: bool, sign: &'static str| if is { sign } else { "" };
    let left = format!("{}{}", beyond(number.is_some_and(|number| number < low), "← "), end(low));
    let right = format!("{}{}", end(high), beyond(number.is_some_and(|number| number > high), " →"));
    painter.text(whole.left_bottom(), Align2::LEFT_BOTTOM, left, FontId::proportional(10.5), palette.faint);
    painter.text(whole.right_bottom(), Align2::RIGHT_BOTTOM, right, FontId::proportional(10.5), palette.faint);
}

/// Clockwise from the top.
fn dial(ui: &mut Ui, turn: Option<f64>, tone: Tone) {
    let (_, whole) = ui.allocate_space(vec2(ui.available_width(), DIAL_RADIUS * 2.0 + 4.0));
    let (painter, palette, centre) = (ui.painter(), theme::palette(ui), whole.center());
    let at = |turn: f32, radius: f32| centre + Vec2::angled((turn - 0.25) * TAU) * radius;
    painter.circle(centre, DIAL_RADIUS, palette.surface, Stroke::new(1.5, palette.line));
    for tick in 0..24u8 {
        let (turn, length) = (f32::from(tick) / 24.0, if tick % 6 == 0 { 8.0 } else { 4.0 });
        painter.line_segment(
            [at(turn, DIAL_RADIUS - length), at(turn, DIAL_RADIUS - 1.0)],
            Stroke::new(1.0, palette.faint),
        );
    }
    if let Some(turn) = turn {
        painter.line_segment([centre, at(turn as f32, DIAL_RADIUS - 6.0)], Stroke::new(2.5, tone.color(ui)));
        painter.circle_filled(centre, 3.5, tone.color(ui));
    }
}

fn lamps(ui: &mut Ui, parameter: &Parameter, word: Option<i128>, tone: Tone) {
    let Some(word) = word else { return };
    // Short names, such as those of cams, go two to a row.
    let across = if parameter.bits.iter().all(|field| field.name.chars().count() <= 16) { 2 } else { 1 };
    ui.spacing_mut().interact_size.y = 16.0;
    for fields in parameter.bits.chunks(across) {
        ui.columns(across, |columns| {
            for (ui, field) in columns.iter_mut().zip(fields) {
                let (name, value) = (crate::wording::capitalised(&field.name), field.get(word));
                let (glyph, tone) = if value == 0 { (Icon::Circle, Tone::Faint) } else { (Icon::CircleCheckBig, tone) };
                let text = if field.width > 1 { format!("{name}: {value}") } else { name.clone() };
                let lamp = ui.horizontal(|ui| widgets::state(ui, glyph, tone, &text)).inner;
                if field.width == 1 {
                    let spoken = format!("{name}: {}", if value == 0 { "off" } else { "on" });
                    lamp.widget_info(|| WidgetInfo::labeled(Role::Label, true, &spoken));
                }
            }
        });
    }
}
