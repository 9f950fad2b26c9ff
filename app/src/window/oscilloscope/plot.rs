//! A chart on the screen, and what the pointer does to it.

use egui::{
    Align2, Color32, CursorIcon, FontId, PointerButton, Pos2, Rect, Response, RichText, ScrollArea, Stroke, Ui,
};
use egui_plot::{GridMark, Line, LineStyle, Plot, PlotBounds, PlotTransform, PlotUi, Points};

use super::chart::{Chart, Ink, MOST_AXES, Mark, Pane, Span};
use super::{Domain, View};
use crate::window::theme::{self, Palette};

/// Every pane has the same, so that their times line up.
const AXIS_WIDTH: f32 = 58.0;
const TEXT_HEIGHT: f32 = 16.0;
const LOWEST_PANE: f32 = 44.0;
/// How near the pointer must be to take hold of a cursor.
const GRIP: f32 = 6.0;

pub fn color(palette: &Palette, ink: Ink) -> Color32 {
    match ink {
        Ink::Trace(index) => palette.traces[index % palette.traces.len()],
        Ink::Earlier(index) => palette.surface.lerp_to_gamma(color(palette, Ink::Trace(index)), 0.42),
        Ink::Plain => palette.text,
        Ink::Faint => palette.faint,
    }
}

/// That of its first trace, where there are several scales to tell apart.
pub fn scale_ink(pane: &Pane, scale: usize) -> Ink {
    let first = pane.curves.iter().find(|curve| curve.scale == scale && matches!(curve.ink, Ink::Trace(_)));
    first.filter(|_| pane.scales.len() > 1).map_or(Ink::Faint, |curve| curve.ink)
}

pub fn show(ui: &mut Ui, chart: &Chart, view: &mut View) {
    let right_axes = chart.panes.iter().map(|pane| pane.scales.len().min(MOST_AXES) - 1).max().unwrap_or(0);
    let height = ui.available_height() - TEXT_HEIGHT * (chart.panes.len() + 1) as f32 - 2.0;
    if chart.domain == view.domain {
        view.drawn.0 = chart.across;
    }
    ScrollArea::vertical().id_salt("panes").auto_shrink(false).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        ui.spacing_mut().interact_size.y = TEXT_HEIGHT;
        let mut frame = Rect::ZERO;
        for (at, (pane, height)) in chart.panes.iter().zip(chart.heights(height)).enumerate() {
            ui.horizontal_wrapped(|ui| {
                ui.add_space(AXIS_WIDTH);
                for (ink, text) in &pane.legend {
                    ui.add(
                        egui::Label::new(RichText::new(text).small().color(color(theme::palette(ui), *ink))).extend(),
                    );
                }
            });
            let height = height.max(if pane.lanes > 0 { 14.0 * pane.lanes as f32 } else { LOWEST_PANE });
            let width = (ui.available_width() - AXIS_WIDTH * (1 + right_axes) as f32 - 12.0).max(64.0);
            frame = ui
                .horizontal(|ui| {
                    ui.add_space(AXIS_WIDTH);
                    pane_plot(ui, chart, (at, pane), egui::vec2(width, height), view)
                })
                .inner;
        }
        ui.add_space(TEXT_HEIGHT);
        for tick in chart.ticks(frame.width()) {
            let place = Pos2::new(frame.left() + frame.width() * chart.across.share(tick) as f32, frame.bottom() + 2.0);
            write(ui, place, Align2::CENTER_TOP, chart.tick_text(tick), Ink::Faint);
        }
    });
}

fn write(ui: &Ui, place: Pos2, corner: Align2, text: String, ink: Ink) {
    ui.painter().text(place, corner, text, FontId::proportional(11.5), color(theme::palette(ui), ink));
}

/// Returns where it was drawn.
fn pane_plot(ui: &mut Ui, chart: &Chart, (at, pane): (usize, &Pane), size: egui::Vec2, view: &mut View) -> Rect {
    let (palette, levels) = (theme::palette(ui), pane.scales[0].span);
    let grid = |ticks: Vec<f64>, span: Span| {
        move |_| ticks.iter().map(|tick| GridMark { value: *tick, step_size: span.width() }).collect()
    };
    let plot = Plot::new(("pane", at))
        .width(size.x)
        .height(size.y)
        .min_size(size)
        .show_axes(false)
        .show_x(false)
        .show_y(false)
        .allow_drag(false)
        .allow_zoom(false)
        .allow_scroll(false)
        .allow_boxed_zoom(false)
        .allow_double_click_reset(false)
        .grid_color(palette.line.gamma_multiply(0.6))
        .grid_spacing(1.0..=2.0)
        .x_grid_spacer(grid(chart.ticks(size.x), chart.across))
        .y_grid_spacer(grid(pane.ticks(size.y), levels));
    let shown = plot.show(ui, |plot| {
        plot.set_plot_bounds(PlotBounds::from_min_max(
            [chart.across.start, levels.start],
            [chart.across.end, levels.end],
        ));
        draw(plot, pane, palette);
    });
    let (frame, transform) = (*shown.transform.frame(), shown.transform);
    for (scale, tick, text) in pane.axis_labels(size.y) {
        let (x, corner) = match scale {
            0 => (frame.left() - 4.0, Align2::RIGHT_CENTER),
            _ => (frame.right() + 4.0 + AXIS_WIDTH * (scale - 1) as f32, Align2::LEFT_CENTER),
        };
        write(ui, Pos2::new(x, transform.position_from_point_y(tick)), corner, text, scale_ink(pane, scale));
    }
    for mark in &pane.marks {
        let Mark::Text(point, corner, text, ink) = mark else { continue };
        let place = transform.position_from_point(&(*point).into());
        if frame.expand(1.0).contains(place) {
            write(ui, place - corner.to_sign() * egui::vec2(5.0, 2.0), *corner, text.clone(), *ink);
        }
    }
    let names: Vec<&str> = pane.legend.iter().map(|(_, text)| text.as_str()).collect();
    let response = shown.response.accessible_name(format!("Plot of {}", names.join(", ")));
    if let Some(scale) = pane.measured_scale {
        view.drawn.1 = pane.scales[scale].span;
    }
    if !move_cursor(ui, &response, &transform, pane, view) {
        navigate(ui, &response, chart, pane, view);
    }
    frame
}

fn draw(plot: &mut PlotUi<'_>, pane: &Pane, palette: &Palette) {
    for curve in &pane.curves {
        let (color, mut dots) = (color(palette, curve.ink), Vec::new());
        for run in curve.points.split(|[_, value]| value.is_nan()) {
            let run: Vec<[f64; 2]> = run.iter().map(|[x, value]| [*x, pane.on_first(curve.scale, *value)]).collect();
            // A sample between two gaps has no line to show it.
            if curve.dots || run.len() == 1 {
                dots.extend(&run);
            }
            if run.len() > 1 {
                plot.line(Line::new("", run).stroke(Stroke::new(1.4, color)).allow_band(false).allow_hover(false));
            }
        }
        plot.points(Points::new("", dots).color(color).radius(if curve.dots { 2.2 } else { 1.0 }).allow_hover(false));
    }
    let bounds = [plot.transform().bounds().range_x(), pane.scales[0].span.range()];
    for mark in &pane.marks {
        match mark {
            Mark::Rule(from, to, ink) => {
                // Dashes are made for the whole line, however little of it shows.
                let near = |point: &[f64; 2]| {
                    std::array::from_fn(|axis| {
                        let (start, end) = (*bounds[axis].start(), *bounds[axis].end());
                        if axis == 0 && from[0] == to[0] {
                            point[0]
                        } else {
                            point[axis].max(2.0 * start - end).min(2.0 * end - start)
                        }
                    })
                };
                let line = Line::new("", vec![near(from), near(to)]).color(color(palette, *ink)).width(1.0);
                plot.line(line.style(LineStyle::dashed_dense()).allow_hover(false));
            }
            Mark::Dot(point, ink) => {
                plot.points(Points::new("", *point).color(color(palette, *ink)).radius(3.0).allow_hover(false))
            }
            Mark::Text(..) => {}
        }
    }
}

/// Whether a cursor is being dragged.
fn move_cursor(ui: &Ui, response: &Response, transform: &PlotTransform, pane: &Pane, view: &mut View) -> bool {
    let frame = *transform.frame();
    let levels = pane.measured_scale.map(|scale| pane.scales[scale].span);
    let near = |pointer: Pos2| {
        let times =
            view.time_cursors.into_iter().flatten().map(|time| transform.position_from_point_x(time) - pointer.x);
        let height =
            |(level, span): (f64, Span)| frame.bottom() - frame.height() * span.share(level) as f32 - pointer.y;
        let levels = view.level_cursors.into_iter().flatten().zip(levels.into_iter().cycle()).map(height);
        let all = times.zip(0usize..).chain(levels.zip(2..)).filter(|(distance, _)| distance.abs() <= GRIP);
        all.min_by(|a, b| a.0.abs().total_cmp(&b.0.abs()))
            .map(|(_, which)| which)
            .filter(|_| view.domain == Domain::Time)
    };
    if response.drag_started_by(PointerButton::Primary) {
        let gripped = ui.input(|input| input.pointer.press_origin()).and_then(near);
        ui.data_mut(|data| data.insert_temp(response.id, gripped));
    }
    let held = ui
        .data(|data| data.get_temp::<Option<usize>>(response.id))
        .flatten()
        .filter(|_| response.dragged_by(PointerButton::Primary));
    if let Some(which) = held.or(response.hover_pos().and_then(near)) {
        ui.ctx().set_cursor_icon(if which < 2 { CursorIcon::ResizeHorizontal } else { CursorIcon::ResizeVertical });
    }
    let Some((which, pointer)) = held.zip(response.interact_pointer_pos().map(|pointer| frame.clamp(pointer))) else {
        return false;
    };
    match (&mut view.time_cursors, &mut view.level_cursors, levels) {
        (Some(times), ..) if which < 2 => times[which] = transform.value_from_position(pointer).x,
        (_, Some(cursors), Some(span)) if which >= 2 => {
            cursors[which - 2] = span.at(f64::from((frame.bottom() - pointer.y) / frame.height()))
        }
        _ => {}
    }
    ui.ctx().request_repaint();
    true
}

/// Dragging pans, the wheel zooms, with Ctrl it zooms the values, and a double click fits. Arrow keys pan too.
fn navigate(ui: &Ui, response: &Response, chart: &Chart, pane: &Pane, view: &mut View) {
    let (frame, mut across) = (response.rect, chart.across);
    let drag = response.drag_delta() / frame.size();
    across = if drag.x == 0.0 { across } else { across.shifted(-f64::from(drag.x)) };
    if response.has_focus() {
        let filter = egui::EventFilter { horizontal_arrows: true, ..Default::default() };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, filter));
        for (key, share) in [(egui::Key::ArrowLeft, -0.1), (egui::Key::ArrowRight, 0.1)] {
            across = if ui.input(|input| input.key_pressed(key)) { across.shifted(share) } else { across };
        }
    }
    let (mut stretch, mut height) = (1.0, 0.5);
    if let Some(pointer) = response.hover_pos() {
        let share = (pointer - frame.left_bottom()) / frame.size();
        let wheel = ui.input_mut(|input| std::mem::take(&mut input.smooth_scroll_delta));
        if wheel != egui::Vec2::ZERO {
            across = across.zoomed(f64::from(wheel.y / 200.0).exp(), across.at(share.x.into()));
            across = across.shifted(-f64::from(wheel.x / frame.width()));
        }
        (stretch, height) = (f64::from(ui.input(egui::InputState::zoom_delta)), -f64::from(share.y));
        let levels = pane.scales[0].span;
        let value = if pane.lanes == 0 { levels.text(levels.at(height)) } else { String::new() };
        let text = format!("{}    {value} {}", chart.place_text(across.at(share.x.into())), pane.scales[0].unit);
        write(ui, frame.right_top() - egui::vec2(0.0, 1.0), Align2::RIGHT_BOTTOM, text, Ink::Faint);
    }
    for (scale, label) in pane.scales.iter().flat_map(|scale| scale.traces.iter().map(move |label| (scale.span, label)))
    {
        let style = view.style_mut(label);
        if response.double_clicked() {
            style.scale = None;
        } else if stretch != 1.0 || (drag.y != 0.0 && style.scale.is_some()) {
            style.scale =
                Some(scale.zoomed(stretch, scale.at(height)).shifted(drag.y.into())).filter(|span| span.is_usable());
        }
    }
    if response.double_clicked() {
        view.fit();
    } else if across != chart.across {
        view.set_zoom(across);
    }
    if across != chart.across || stretch != 1.0 || response.double_clicked() {
        ui.ctx().request_repaint();
    }
}
