//! The chart laid out on white paper, with its figures below it.

use device_models::printable::local_time;
use egui::{Align2, Color32, Pos2, Rect, pos2, vec2};

use super::chart::{Chart, Ink, MOST_AXES, Mark, Pane};
use super::plot::{color, scale_ink};
use super::{Oscilloscope, readout};
use crate::window::theme::PAPER;

/// The proportions of A4 across.
const WIDTH: f32 = 1120.0;
const PLOT_HEIGHT: f32 = 620.0;
const MARGIN: f32 = 24.0;
const AXIS_WIDTH: f32 = 70.0;
pub const TEXT_SIZE: f32 = 13.0;
const LINE_HEIGHT: f32 = 19.0;
/// Generous, as the viewer of an SVG chooses the font.
const LETTER_WIDTH: f32 = 0.62 * TEXT_SIZE;

pub enum Stamp {
    Line {
        points: Vec<Pos2>,
        width: f32,
        dashed: bool,
    },
    Dot(Pos2, f32),
    /// On its baseline; `Align` says which end is at the point.
    Text(Pos2, egui::Align, String),
}

pub struct Picture {
    pub size: egui::Vec2,
    pub stamps: Vec<(Color32, Stamp)>,
}

pub fn of(ctx: &egui::Context, scope: &mut Oscilloscope) -> Result<Picture, String> {
    let lines = scope.findings.refresh(ctx, &scope.capture, &scope.underlay, scope.revision, &scope.view);
    let chart = scope.chart(&lines, 2.0 * WIDTH)?;
    let mut picture = Picture { size: vec2(WIDTH, MARGIN), stamps: Vec::new() };
    let taken = scope.capture.taken.map(|time| local_time(time, "%Y-%m-%d %H:%M:%S"));
    let devices = scope.capture.devices.iter().map(|device| device.name.clone());
    picture.paragraph(devices.chain(scope.file_name.clone()).chain(taken).map(|text| (Ink::Plain, text)), 3.0);
    picture.chart(&chart);
    for text in [readout::figures(scope, &lines), readout::cautions(scope), readout::circumstances(scope)].concat() {
        picture.paragraph(wrapped(&text).into_iter().map(|text| (Ink::Plain, text)), 0.0);
    }
    picture.size.y += MARGIN;
    Ok(picture)
}

fn wrapped(text: &str) -> Vec<String> {
    let mut rows = vec![String::new()];
    for word in text.split_inclusive(' ') {
        match rows.last_mut() {
            Some(row) if (row.len() + word.len()) as f32 * LETTER_WIDTH < WIDTH - 2.0 * MARGIN => row.push_str(word),
            _ => rows.push(word.to_owned()),
        }
    }
    rows
}

/// The part of a straight line that lies within the frame.
fn clipped(frame: Rect, from: [f64; 2], to: [f64; 2]) -> Option<[Pos2; 2]> {
    let (mut enter, mut leave) = (0.0f64, 1.0f64);
    for axis in 0..2 {
        let along = |edge: f32| (f64::from(edge) - from[axis]) / (to[axis] - from[axis]);
        let (a, b) = (along(frame.min[axis] - 0.01), along(frame.max[axis] + 0.01));
        (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
    }
    let at =
        |share: f64| pos2((from[0] + share * (to[0] - from[0])) as f32, (from[1] + share * (to[1] - from[1])) as f32);
    (enter <= leave).then(|| [at(enter), at(leave)])
}

impl Picture {
    fn text(&mut self, place: Pos2, corner: Align2, text: String, ink: Ink) {
        let baseline = place.y + TEXT_SIZE * (0.85 - corner.y().to_factor());
        self.stamps.push((color(PAPER, ink), Stamp::Text(pos2(place.x, baseline), corner.x(), text)));
    }

    /// Texts side by side with `gap` letters between them, on as many rows as they need.
    fn paragraph(&mut self, texts: impl IntoIterator<Item = (Ink, String)>, gap: f32) {
        let mut x = MARGIN;
        for (ink, text) in texts {
            let width = (text.chars().count() as f32 + gap) * LETTER_WIDTH;
            if x > MARGIN && x + width > WIDTH - MARGIN {
                (x, self.size.y) = (MARGIN, self.size.y + LINE_HEIGHT);
            }
            self.text(pos2(x, self.size.y), Align2::LEFT_TOP, text, ink);
            x += width;
        }
        self.size.y += LINE_HEIGHT;
    }

    fn rule(&mut self, points: Vec<Pos2>, color: Color32, dashed: bool) {
        self.stamps.push((color, Stamp::Line { points, width: 0.8, dashed }));
    }

    fn chart(&mut self, chart: &Chart) {
        let axes = chart.panes.iter().map(|pane| pane.scales.len().min(MOST_AXES)).max().unwrap_or(1);
        let (left, right) = (MARGIN + AXIS_WIDTH, WIDTH - MARGIN - 12.0 - AXIS_WIDTH * (axes - 1) as f32);
        for (pane, height) in chart.panes.iter().zip(chart.heights(PLOT_HEIGHT)) {
            self.size.y += 6.0;
            self.paragraph(pane.legend.iter().cloned(), 2.0);
            let frame = Rect::from_x_y_ranges(left..=right, self.size.y..=self.size.y + height);
            self.pane(chart, pane, frame);
            self.size.y = frame.bottom();
        }
        for tick in chart.ticks(right - left) {
            let place = pos2(left + (right - left) * chart.across.share(tick) as f32, self.size.y + 5.0);
            self.text(place, Align2::CENTER_TOP, chart.tick_text(tick), Ink::Faint);
        }
        self.size.y += 2.0 * LINE_HEIGHT;
    }

    fn pane(&mut self, chart: &Chart, pane: &Pane, frame: Rect) {
        let exact = |[x, value]: [f64; 2]| {
            let (across, up) = (chart.across.share(x), pane.scales[0].span.share(value));
            [
                f64::from(frame.left()) + across * f64::from(frame.width()),
                f64::from(frame.bottom()) - up * f64::from(frame.height()),
            ]
        };
        let place =
            |point| Some(exact(point).map(|it| it as f32).into()).filter(|place| frame.expand(0.5).contains(*place));
        for tick in chart.ticks(frame.width()) {
            let x = exact([tick, 0.0])[0] as f32;
            self.rule(vec![pos2(x, frame.top()), pos2(x, frame.bottom())], PAPER.line, false);
        }
        for tick in pane.ticks(frame.height() / 2.0) {
            let y = exact([0.0, tick])[1] as f32;
            self.rule(vec![pos2(frame.left(), y), pos2(frame.right(), y)], PAPER.line, false);
        }
        for (scale, tick, text) in pane.axis_labels(frame.height() / 2.0) {
            let (x, corner) = match scale {
                0 => (frame.left() - 5.0, Align2::RIGHT_CENTER),
                _ => (frame.right() + 5.0 + AXIS_WIDTH * (scale - 1) as f32, Align2::LEFT_CENTER),
            };
            self.text(pos2(x, exact([0.0, tick])[1] as f32), corner, text, scale_ink(pane, scale));
        }
        let corners =
            [frame.left_top(), frame.right_top(), frame.right_bottom(), frame.left_bottom(), frame.left_top()];
        self.rule(corners.into(), PAPER.faint, false);
        for curve in &pane.curves {
            let ink = color(PAPER, curve.ink);
            for run in curve.points.split(|[_, value]| value.is_nan()) {
                let run: Vec<_> = run.iter().map(|[x, value]| [*x, pane.on_first(curve.scale, *value)]).collect();
                let mut lines: Vec<Vec<Pos2>> = Vec::new();
                for [from, to] in run.windows(2).filter_map(|pair| clipped(frame, exact(pair[0]), exact(pair[1]))) {
                    match lines.last_mut().filter(|line| line.last() == Some(&from)) {
                        Some(line) => line.push(to),
                        None => lines.push(vec![from, to]),
                    }
                }
                self.stamps
                    .extend(lines.into_iter().map(|points| (ink, Stamp::Line { points, width: 1.3, dashed: false })));
                let dots = run.iter().filter(|_| curve.dots || run.len() == 1).filter_map(|point| place(*point));
                self.stamps.extend(dots.map(|dot| (ink, Stamp::Dot(dot, 2.0))));
            }
        }
        for mark in &pane.marks {
            match mark {
                Mark::Rule(from, to, ink) => {
                    clipped(frame, exact(*from), exact(*to))
                        .into_iter()
                        .for_each(|ends| self.rule(ends.into(), color(PAPER, *ink), true));
                }
                Mark::Dot(point, ink) => {
                    self.stamps.extend(place(*point).map(|dot| (color(PAPER, *ink), Stamp::Dot(dot, 3.0))))
                }
                Mark::Text(point, corner, text, ink) => {
                    place(*point)
                        .into_iter()
                        .for_each(|at| self.text(at - corner.to_sign() * vec2(5.0, 3.0), *corner, text.clone(), *ink));
                }
            }
        }
    }
}
