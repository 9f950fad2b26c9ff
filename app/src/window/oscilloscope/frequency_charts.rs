//! The spectrum and the Bode plot.

use device_models::analysis::{Bode, BodePoint, Spectrum, TRUSTED_COHERENCE, figure};
use egui::Align2;

use super::chart::{Chart, Curve, Ink, Mark, Pane, Scale, Span, title};
use super::findings::{Analysis, Line};
use super::{Domain, View};

const LABELLED_PEAKS: usize = 5;
/// How far below the largest amplitude the decibel scale goes.
const DEPTH: f64 = 120.0;

fn pane(curves: Vec<Curve>, span: Span, name: String, ink: Ink, weight: f32) -> Pane {
    Pane {
        scales: vec![Scale { span, ..Scale::default() }],
        curves,
        legend: vec![(ink, name)],
        weight,
        ..Pane::default()
    }
}

fn values(curves: &[Curve]) -> impl Iterator<Item = f64> {
    curves.iter().flat_map(|curve| &curve.points).map(|[_, value]| *value)
}

pub fn spectrum(
    view: &View,
    (index, line): (usize, &Line),
    found: &Spectrum,
    earlier: Option<&Analysis>,
    columns: usize,
) -> Chart {
    let all = Span::around([0.0, found.curve.last().map_or(1.0, |(frequency, _)| frequency)], 0.01);
    let across = view.zoom[Domain::Spectrum as usize].unwrap_or(all);
    let floor = 20.0 * found.peaks.first().map_or(1.0, |peak| peak.amplitude).log10() - DEPTH;
    let height = |amplitude: f64| if view.decibels { (20.0 * amplitude.log10()).max(floor) } else { amplitude };
    let curve = |spectrum: &Spectrum, ink| {
        Curve::new(
            spectrum.curve.thinned(across.range(), columns).into_iter().map(|[hz, it]| [hz, height(it)]).collect(),
            ink,
        )
    };
    let mut curves = vec![curve(found, Ink::Trace(index))];
    if let Some(Analysis::Spectrum(earlier)) = earlier {
        curves.insert(0, curve(earlier, Ink::Earlier(index)));
    }
    let span = Span::around(values(&curves), 0.02);
    let name = format!("{}: amplitude{}", title(index, line), if view.decibels { " in dB" } else { "" });
    let mut pane = pane(curves, Span { end: span.at(1.15), ..span }, name, Ink::Trace(index), 1.0);
    let mut labelled: Vec<[f64; 2]> = Vec::new();
    for peak in found.peaks.iter().filter(|peak| across.range().contains(&peak.frequency)).take(LABELLED_PEAKS) {
        let place = [peak.frequency, height(peak.amplitude)];
        let is_near = |other: &[f64; 2]| {
            (other[0] - place[0]).abs() < 0.25 * across.width() && (other[1] - place[1]).abs() < 0.06 * span.width()
        };
        pane.marks.push(Mark::Dot(place, Ink::Plain));
        if !labelled.iter().any(is_near) {
            let text = format!("{} Hz: {} {}", figure(peak.frequency, 4), figure(peak.amplitude, 3), line.trace.unit);
            let corner = if across.share(peak.frequency) > 0.75 { Align2::RIGHT_BOTTOM } else { Align2::LEFT_BOTTOM };
            pane.marks.push(Mark::Text(place, corner, text, Ink::Plain));
            labelled.push(place);
        }
    }
    Chart { domain: Domain::Spectrum, across, panes: vec![pane] }
}

/// Points that cannot be trusted are left out of gain and phase.
pub fn bode(view: &View, index: usize, found: &Bode, earlier: Option<&Analysis>) -> Chart {
    let all = Span::around(found.points.iter().map(|point| point.frequency.log10()), 0.02);
    let across = view.zoom[Domain::Bode as usize].unwrap_or(all);
    let curves = |value: &dyn Fn(&BodePoint) -> f64| {
        let curve = |bode: &Bode, ink| {
            Curve::new(bode.points.iter().map(|it| [it.frequency.log10(), value(it)]).collect(), ink)
        };
        let earlier =
            if let Some(Analysis::Bode(earlier)) = earlier { Some(curve(earlier, Ink::Earlier(index))) } else { None };
        earlier.into_iter().chain([curve(found, Ink::Trace(index))]).collect::<Vec<_>>()
    };
    let trusted = |name: &str, value: fn(&BodePoint) -> f64, least: [f64; 2]| {
        let curves = curves(&|point| if point.coherence >= TRUSTED_COHERENCE { value(point) } else { f64::NAN });
        let span = Span::around(values(&curves).chain(least), 0.1);
        pane(curves, span, name.to_owned(), Ink::Trace(index), 1.0)
    };
    let (mut gain, phase) =
        (trusted("Gain [dB]", |it| it.gain, [-3.0, 0.0]), trusted("Phase [°]", |it| it.phase, [-10.0, 0.0]));
    let name = format!("Coherence; below {TRUSTED_COHERENCE} the rest is left out");
    let mut coherence =
        pane(curves(&|point| point.coherence), Span { start: -0.05, end: 1.1 }, name, Ink::Trace(index), 0.5);
    coherence.marks.push(Mark::Rule([across.start, TRUSTED_COHERENCE], [across.end, TRUSTED_COHERENCE], Ink::Faint));
    if let Some(bandwidth) = found.bandwidth {
        let (place, Span { start, end }) = (bandwidth.log10(), gain.scales[0].span);
        gain.marks.push(Mark::Rule([place, start], [place, end], Ink::Plain));
        gain.marks.push(Mark::Text(
            [place, start],
            Align2::RIGHT_BOTTOM,
            format!("bandwidth {} Hz", figure(bandwidth, 3)),
            Ink::Plain,
        ));
    }
    Chart { domain: Domain::Bode, across, panes: vec![gain, phase, coherence] }
}
