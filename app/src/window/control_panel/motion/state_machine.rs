//! The state machine of CiA 402, with the present state lit.

use device_models::motion::DriveState::{self, *};
use egui::{Align2, FontId, Pos2, Rect, Sense, Shape, Stroke, StrokeKind, Ui, Vec2, pos2, vec2};

use crate::window::theme::{self, RADIUS, Tone};

const BOX_HEIGHT: f32 = 26.0;
const PITCH: f32 = 44.0;
const WIDEST: f32 = 440.0;
/// Room at each side for the ways back.
const LANE: f32 = 18.0;
const BETWEEN: f32 = 36.0;

/// Each with its column and row.
const PLACES: [(DriveState, u8, u8); 8] = [
    (NotReady, 0, 0),
    (SwitchOnDisabled, 0, 1),
    (ReadyToSwitchOn, 0, 2),
    (SwitchedOn, 0, 3),
    (OperationEnabled, 0, 4),
    (FaultReaction, 1, 0),
    (Fault, 1, 1),
    (QuickStopActive, 1, 4),
];

pub(super) fn show(ui: &mut Ui, present: DriveState) {
    let size = vec2(ui.available_width().min(WIDEST), PITCH * 4.0 + BOX_HEIGHT + 2.0);
    let (area, response) = ui.allocate_exact_size(size, Sense::hover());
    let said = format!("State machine: {}", present.name());
    response.widget_info(|| egui::WidgetInfo::labeled(egui::accesskit::Role::Image, true, &said));
    let width = (area.width() - LANE - BETWEEN - 1.0) / 2.0;
    let place = |state: DriveState| {
        let (_, column, row) = PLACES.into_iter().find(|(known, ..)| *known == state).unwrap_or(PLACES[0]);
        let corner = area.min + vec2(LANE + f32::from(column) * (width + BETWEEN), 1.0 + f32::from(row) * PITCH);
        Rect::from_min_size(corner, vec2(width, BOX_HEIGHT))
    };
    transitions(ui, &place);
    let (painter, palette) = (ui.painter(), theme::palette(ui));
    for (state, ..) in PLACES {
        let tone = match state {
            Fault | FaultReaction => Tone::Bad,
            QuickStopActive => Tone::Caution,
            OperationEnabled => Tone::Good,
            _ => Tone::Accent,
        };
        let (fill, edge, font, color) = match state == present {
            true => (tone.wash(ui), Stroke::new(2.5, tone.color(ui)), theme::strong_font(12.5), palette.text),
            false => (palette.surface, Stroke::new(1.0, palette.line), FontId::proportional(12.0), palette.faint),
        };
        painter.rect(place(state), RADIUS, fill, edge, StrokeKind::Inside);
        painter.text(place(state).center(), Align2::CENTER_CENTER, state.name(), font, color);
    }
}

fn transitions(ui: &Ui, place: &dyn Fn(DriveState) -> Rect) {
    let color = theme::palette(ui).faint;
    let arrow = |points: &[Pos2]| {
        let [.., from, tip] = *points else { return };
        let back = (from - tip).normalized() * 6.0;
        let wing: Vec2 = back.rot90() * 0.5;
        ui.painter().line(points.to_vec(), Stroke::new(1.0, color));
        ui.painter().add(Shape::convex_polygon(vec![tip, tip + back + wing, tip + back - wing], color, Stroke::NONE));
    };
    let aside = vec2(12.0, 0.0);
    for (from, to) in [(NotReady, SwitchOnDisabled), (FaultReaction, Fault)] {
        arrow(&[place(from).center_bottom(), place(to).center_top()]);
    }
    for pair in [SwitchOnDisabled, ReadyToSwitchOn, SwitchedOn, OperationEnabled].windows(2) {
        let (upper, lower) = (place(pair[0]).center_bottom(), place(pair[1]).center_top());
        arrow(&[upper - aside, lower - aside]);
        arrow(&[lower + aside, upper + aside]);
    }
    let (disabled, running, stopping) = (place(SwitchOnDisabled), place(OperationEnabled), place(QuickStopActive));
    let off = vec2(0.0, 5.0);
    arrow(&[running.right_center() - off, stopping.left_center() - off]);
    arrow(&[stopping.left_center() + off, running.right_center() + off]);
    arrow(&[place(Fault).left_center() - off, disabled.right_center() - off]);
    // Disabling the voltage leads back from every state.
    let lane = disabled.left() - LANE + 2.0;
    let (from, to) = (running.left_center(), disabled.left_center());
    arrow(&[from, pos2(lane, from.y), pos2(lane, to.y), to]);
    let (from, to, lane) = (stopping.center_top(), disabled.right_center() + off, disabled.right() + BETWEEN / 2.0);
    let level = place(SwitchedOn).center().y;
    arrow(&[from, pos2(from.x, level), pos2(lane, level), pos2(lane, to.y), to]);
}
