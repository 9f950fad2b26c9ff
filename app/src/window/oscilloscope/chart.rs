//! What a plot shows, apart from how it is drawn: the screen and the exported picture both draw this.

use std::ops::RangeInclusive;

use device_models::analysis::{figure, time_text};

use super::findings::{Analysis, Line};
use super::{Domain, Oscilloscope, frequency_charts, time_chart};

/// Further scales are drawn too, but get no axis.
pub const MOST_AXES: usize = 3;
/// The least, in points.
const TICK_SPACING: f32 = 22.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    pub start: f64,
    pub end: f64,
}

impl Default for Span {
    fn default() -> Self {
        Self { start: 0.0, end: 1.0 }
    }
}

impl Span {
    /// Around the values with `margin` of it to spare at each end, and never empty.
    pub fn around(values: impl IntoIterator<Item = f64>, margin: f64) -> Self {
        let both = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
        let (start, end) = values.into_iter().fold((f64::INFINITY, f64::NEG_INFINITY), both);
        let spare = match (Self { start, end }) {
            _ if start > end => return Self::default(),
            span if span.is_usable() => margin * span.width(),
            _ if start == 0.0 => 1.0,
            _ => 0.05 * start.abs().max(1e-6),
        };
        Self { start: start - spare, end: end + spare }
    }

    pub fn width(self) -> f64 {
        self.end - self.start
    }

    pub fn at(self, share: f64) -> f64 {
        self.start + share * self.width()
    }

    pub fn share(self, value: f64) -> f64 {
        (value - self.start) / self.width()
    }

    pub fn range(self) -> RangeInclusive<f64> {
        self.start..=self.end
    }

    /// Wide enough for floats to tell its pixels apart.
    pub fn is_usable(self) -> bool {
        self.width().is_finite() && self.width() > 1e-11 * self.start.abs().max(1e-3)
    }

    pub fn zoomed(self, factor: f64, fixed: f64) -> Self {
        Self { start: fixed + (self.start - fixed) / factor, end: fixed + (self.end - fixed) / factor }
    }

    pub fn shifted(self, share: f64) -> Self {
        Self { start: self.at(share), end: self.at(1.0 + share) }
    }

    /// Round values, about `count` of them at most.
    pub fn ticks(self, count: f32) -> Vec<f64> {
        let least = self.width() / f64::from(count.max(2.0));
        let decade = 10f64.powf(least.log10().floor());
        let step = [1.0, 2.0, 5.0].map(|it| it * decade).into_iter().find(|it| *it >= least).unwrap_or(10.0 * decade);
        let first = (self.start / step).ceil();
        (0..100).map(|at| (first + f64::from(at)) * step).take_while(|tick| *tick <= self.end).collect()
    }

    /// With the digits that tell it from the next tick.
    pub fn text(self, value: f64) -> String {
        let value = if value.abs() < 1e-9 * self.width() { 0.0 } else { value };
        figure(value, ((value.abs() / self.width()).log10().ceil().max(0.0) as i32).min(12) + 3)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ink {
    /// By its place among the lines.
    Trace(usize),
    /// The same in the underlay.
    Earlier(usize),
    Plain,
    Faint,
}

/// Points as place on the horizontal axis and value. NaN breaks the line.
pub struct Curve {
    pub points: Vec<[f64; 2]>,
    pub ink: Ink,
    /// Which of the pane's scales its values are on.
    pub scale: usize,
    pub dots: bool,
}

impl Curve {
    pub fn new(points: Vec<[f64; 2]>, ink: Ink) -> Self {
        Self { points, ink, scale: 0, dots: false }
    }
}

#[derive(Default)]
pub struct Scale {
    pub span: Span,
    pub unit: String,
    /// The labels of the traces on it.
    pub traces: Vec<String>,
}

/// Values are on the pane's first scale.
pub enum Mark {
    /// A dashed line from one point to another.
    Rule([f64; 2], [f64; 2], Ink),
    Dot([f64; 2], Ink),
    /// Its corner given by `egui::Align2` lies at the point.
    Text([f64; 2], egui::Align2, String, Ink),
}

#[derive(Default)]
pub struct Pane {
    /// The first is at the left. Bit lanes have one with no ticks.
    pub scales: Vec<Scale>,
    pub curves: Vec<Curve>,
    pub marks: Vec<Mark>,
    pub legend: Vec<(Ink, String)>,
    /// How many bit lanes it holds, if it is for those.
    pub lanes: usize,
    /// Its share of the height, against the other panes.
    pub weight: f32,
    /// The level cursors are in it, on this scale.
    pub measured_scale: Option<usize>,
}

impl Pane {
    /// A value of one scale, as it lies on the first.
    pub fn on_first(&self, scale: usize, value: f64) -> f64 {
        if scale == 0 { value } else { self.scales[0].span.at(self.scales[scale].span.share(value)) }
    }

    pub fn ticks(&self, height: f32) -> Vec<f64> {
        if self.lanes > 0 { Vec::new() } else { self.scales[0].span.ticks(height / 34.0) }
    }

    /// The round values of each scale that has an axis: the scale, the place on the first, and the text.
    pub fn axis_labels(&self, height: f32) -> Vec<(usize, f64, String)> {
        let scales = self.scales.iter().enumerate().take(if self.lanes > 0 { 0 } else { MOST_AXES });
        let labels = |(at, Scale { span, .. }): (usize, &Scale)| {
            span.ticks(height / TICK_SPACING)
                .into_iter()
                .map(|tick| (at, self.on_first(at, tick), span.text(tick)))
                .collect::<Vec<_>>()
        };
        scales.flat_map(labels).collect()
    }
}

pub struct Chart {
    pub domain: Domain,
    /// Seconds, Hz, or for a Bode plot the logarithm of Hz.
    pub across: Span,
    pub panes: Vec<Pane>,
}

impl Chart {
    pub fn ticks(&self, width: f32) -> Vec<f64> {
        let Span { start, end } = self.across;
        if self.domain != Domain::Bode || end - start < 0.8 {
            return self.across.ticks(width / 85.0);
        }
        let steps: &[f64] = if f64::from(width) / (end - start) > 190.0 { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let decades = (0..30).map(|at| start.floor() + f64::from(at));
        let ticks = decades.flat_map(|decade| steps.iter().map(move |step| decade + step.log10()));
        ticks.filter(|tick| (start..=end).contains(tick)).collect()
    }

    pub fn tick_text(&self, value: f64) -> String {
        let scaled = |factor: f64, unit: &str| {
            let span = Span { start: self.across.start * factor, end: self.across.end * factor };
            format!("{} {unit}", span.text(value * factor))
        };
        match self.domain {
            Domain::Time if self.across.start.abs().max(self.across.end.abs()) < 1.0 => scaled(1e3, "ms"),
            Domain::Time => scaled(1.0, "s"),
            Domain::Spectrum => scaled(1.0, "Hz"),
            Domain::Bode => format!("{} Hz", figure(10f64.powf(value), 3)),
        }
    }

    pub fn place_text(&self, value: f64) -> String {
        if self.domain == Domain::Time && self.across.width() > 0.01 * value.abs() {
            time_text(value)
        } else {
            self.tick_text(value)
        }
    }

    /// The height of each pane, where they share `height`.
    pub fn heights(&self, height: f32) -> Vec<f32> {
        const LANE: f32 = 20.0;
        let lanes = |pane: &Pane| pane.lanes as f32 * LANE;
        let weights: f32 = self.panes.iter().map(|pane| pane.weight).sum();
        let wanted: f32 = self.panes.iter().map(lanes).sum();
        let for_lanes = if weights > 0.0 { wanted.min(0.5 * height) } else { height.min(3.0 * wanted) };
        let own = |pane: &Pane| match pane.lanes {
            0 => (height - for_lanes) * pane.weight / weights,
            _ => for_lanes * lanes(pane) / wanted,
        };
        self.panes.iter().map(own).collect()
    }
}

impl Oscilloscope {
    /// For a plot this many pixels wide, or why there is none.
    pub(super) fn chart(&self, lines: &[Line], pixels: f32) -> Result<Chart, String> {
        let (columns, view) = (pixels.max(100.0) as usize, &self.view);
        if view.domain == Domain::Time {
            return time_chart::build(self, lines, columns);
        }
        let (found, earlier) = self.findings.answers().ok_or("Working…")?;
        let line = view.measured_among(lines).ok_or("There is no trace.")?;
        let index = lines.iter().position(|other| other.label == line.label).unwrap_or(0);
        match found.as_ref()? {
            Analysis::Spectrum(found) => {
                Ok(frequency_charts::spectrum(view, (index, line), found, earlier.as_ref(), columns))
            }
            Analysis::Bode(found) => Ok(frequency_charts::bode(view, index, found, earlier.as_ref())),
            Analysis::Step(_) => Err("Working…".to_owned()),
        }
    }
}

/// `1 Speed [rpm]`: the number also stands beside the trace, so that colour is not the only link.
pub fn title(index: usize, line: &Line) -> String {
    let unit = if line.trace.unit.is_empty() { String::new() } else { format!(" [{}]", line.trace.unit) };
    format!("{} {}{unit}", index + 1, line.label)
}
