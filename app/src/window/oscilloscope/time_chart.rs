//! Traces over time, with their cursors and step figures.

use device_models::analysis::{SETTLING_BAND, StepFigures, time_text};
use device_models::capture::{Length, Samples, Stage};
use egui::Align2;

use super::chart::{Chart, Curve, Ink, Mark, Pane, Scale, Span, title};
use super::findings::{Analysis, Line};
use super::{Domain, Oscilloscope, View};

/// Sample points are drawn once they are this many pixels apart.
const DOT_SPACING: usize = 4;

pub fn build(scope: &Oscilloscope, lines: &[Line], columns: usize) -> Result<Chart, String> {
    let view = &scope.view;
    let across = view.zoom[Domain::Time as usize].unwrap_or_else(|| fitted(scope));
    let shown = lines.iter().enumerate().filter(|(_, line)| !view.style(&line.label).hidden);
    let (words, traces): (Vec<_>, Vec<_>) =
        shown.partition(|(_, line)| !line.trace.bits.is_empty() && !view.style(&line.label).as_number);
    let groups = traces.chunks(if view.split { 1 } else { traces.len().max(1) });
    let mut panes: Vec<Pane> = groups.map(|group| trace_pane(view, group, across, columns)).collect();
    panes.extend(words.iter().map(|(index, line)| lane_pane(*index, line, across, columns)));
    if panes.is_empty() {
        return Err("Every trace is hidden. Tick one below.".to_owned());
    }
    let measured = view.measured_among(lines).map(|line| &line.label);
    for (at, pane) in panes.iter_mut().enumerate() {
        pane.measured_scale = pane.scales.iter().position(|scale| scale.traces.iter().any(|it| Some(it) == measured));
        if let (Some(scale), Some((Ok(Analysis::Step(step)), _))) = (pane.measured_scale, scope.findings.answers()) {
            mark_step(pane, scale, step, across);
        }
        mark_cursors(pane, view, across, at == 0, scope.capture.triggered);
    }
    Ok(Chart { domain: Domain::Time, across, panes })
}

/// All of it, or the latest length while it rolls.
fn fitted(scope: &Oscilloscope) -> Span {
    let all = Span::around(scope.capture.span().into_iter().flat_map(|span| [*span.start(), *span.end()]), 0.0);
    let running = scope.acquisition.as_ref().zip(scope.status.as_ref()).filter(|(_, status)| status.completed == 0);
    match running.map(|(acquisition, status)| (acquisition.setup().length, &status.stage)) {
        Some((Length::Seconds(length), Stage::Rolling | Stage::Waiting | Stage::Recording(_))) => {
            let start = all.start.max(all.end - length);
            Some(Span { start, end: start + length }).filter(|span| span.is_usable()).unwrap_or(all)
        }
        _ => all,
    }
}

/// Traces of one unit share a scale, so that a response can be held against its reference.
fn trace_pane(view: &View, lines: &[(usize, &Line)], across: Span, columns: usize) -> Pane {
    let (mut pane, mut fixed) = (Pane { weight: 1.0, ..Pane::default() }, Vec::new());
    for &(index, line) in lines {
        let (unit, span) = (&line.trace.unit, view.style(&line.label).scale);
        let shared = pane.scales.iter().zip(&fixed).position(|(scale, fixed)| scale.unit == *unit && *fixed == span);
        let scale = shared.unwrap_or_else(|| {
            pane.scales.push(Scale { unit: unit.clone(), ..Scale::default() });
            fixed.push(span);
            fixed.len() - 1
        });
        pane.scales[scale].traces.push(line.label.clone());
        let curve = |samples: &Samples, ink| {
            let dots = view.dots && samples.indices(across.range()).len() * DOT_SPACING <= columns;
            Curve { points: samples.thinned(across.range(), columns), ink, scale, dots }
        };
        if let Some(earlier) = &line.earlier {
            pane.curves.insert(0, Curve { dots: false, ..curve(&earlier.samples, Ink::Earlier(index)) });
        }
        pane.curves.push(curve(&line.trace.samples, Ink::Trace(index)));
        pane.legend.push((Ink::Trace(index), title(index, line)));
    }
    if lines.iter().any(|(_, line)| line.earlier.is_some()) {
        pane.legend.push((Ink::Faint, "pale: earlier capture".to_owned()));
    }
    for (at, (scale, fixed)) in pane.scales.iter_mut().zip(fixed).enumerate() {
        let values = pane.curves.iter().filter(|curve| curve.scale == at).flat_map(|curve| &curve.points);
        scale.span = fixed.unwrap_or_else(|| Span::around(values.map(|[_, value]| *value), 0.1));
    }
    // Each number stands at another place along its trace.
    let present = pane.curves.iter().filter(|curve| matches!(curve.ink, Ink::Trace(_)) && lines.len() > 1);
    let numbers = present.zip(lines).enumerate().filter_map(|(place, (curve, (index, _)))| {
        let from = across.at(0.97 - 0.025 * place as f64);
        let [time, value] = *curve.points.iter().rfind(|[time, value]| *time <= from && !value.is_nan())?;
        Some(Mark::Text(
            [time, pane.on_first(curve.scale, value)],
            Align2::CENTER_BOTTOM,
            (index + 1).to_string(),
            curve.ink,
        ))
    });
    pane.marks = numbers.collect();
    pane
}

fn lane_pane(index: usize, line: &Line, across: Span, columns: usize) -> Pane {
    let lanes = line.lanes.len().max(1);
    let scales = vec![Scale { span: Span { start: 0.0, end: lanes as f64 }, ..Scale::default() }];
    let mut pane = Pane { scales, lanes, legend: vec![(Ink::Trace(index), title(index, line))], ..Pane::default() };
    for (at, (name, samples)) in line.lanes.iter().enumerate() {
        let floor = (lanes - 1 - at) as f64 + 0.15;
        let mut points: Vec<[f64; 2]> = Vec::new();
        for [time, bit] in samples.thinned(across.range(), columns) {
            // A bit keeps its state until the sample that shows another.
            points.extend(points.last().map(|[_, held]| [time, *held]).filter(|_| !bit.is_nan()));
            points.push([time, floor + 0.7 * bit]);
        }
        // A level line alone does not say whether it is the high one or the low one.
        let first = points.iter().rfind(|[time, _]| *time <= across.start).or(points.first());
        let state =
            first.filter(|[_, level]| !level.is_nan()).map(|[_, level]| format!(" = {}", u8::from(*level > floor)));
        let label = format!("{name}{}", state.unwrap_or_default());
        pane.curves.push(Curve::new(points, Ink::Trace(index)));
        pane.marks.push(Mark::Text([across.start, floor + 0.35], Align2::LEFT_CENTER, label, Ink::Plain));
    }
    if line.lanes.is_empty() {
        pane.marks.push(Mark::Text([across.start, 0.5], Align2::LEFT_CENTER, "No bit is set".to_owned(), Ink::Faint));
    }
    pane
}

fn mark_step(pane: &mut Pane, scale: usize, step: &StepFigures, across: Span) {
    let level = |share: f64| pane.on_first(scale, step.initial + share * (step.settled - step.initial));
    // Texts keep to the side of the trace that is free, which depends on the way that it steps.
    let (beyond, short) = match step.settled > step.initial {
        true => (Align2::LEFT_BOTTOM, Align2::LEFT_TOP),
        false => (Align2::LEFT_TOP, Align2::LEFT_BOTTOM),
    };
    let mut marks: Vec<Mark> = [1.0 - SETTLING_BAND, 1.0 + SETTLING_BAND]
        .map(|edge| Mark::Rule([step.instant, level(edge)], [step.end, level(edge)], Ink::Faint))
        .into();
    marks
        .extend([Mark::Dot([step.rise[0], level(0.1)], Ink::Plain), Mark::Dot([step.rise[1], level(0.9)], Ink::Plain)]);
    marks.push(Mark::Text(
        [step.rise[1], level(0.3)],
        Align2::LEFT_CENTER,
        format!("rise {}", time_text(step.rise_time())),
        Ink::Plain,
    ));
    if let Some([time, value]) = step.peak {
        let place = [time, pane.on_first(scale, value)];
        marks.extend([
            Mark::Dot(place, Ink::Plain),
            Mark::Text(place, beyond, format!("overshoot {:.1} %", step.overshoot), Ink::Plain),
        ]);
    }
    if let Some(settling) = step.settling_time {
        let (time, text) = (step.instant + settling, format!("settled after {}", time_text(settling)));
        let corner = if across.share(time) > 0.7 { Align2([egui::Align::Max, short.y()]) } else { short };
        marks.push(Mark::Rule([time, level(0.6)], [time, level(1.0)], Ink::Plain));
        marks.push(Mark::Text([time, level(0.7)], corner, text, Ink::Plain));
    }
    pane.marks.extend(marks);
}

fn mark_cursors(pane: &mut Pane, view: &View, across: Span, is_top: bool, triggered: bool) {
    let Span { start: bottom, end: top } = pane.scales[0].span;
    let cursors = view.time_cursors.into_iter().flatten().zip(["A", "B"]).map(|(time, name)| (time, name, Ink::Plain));
    for (time, name, ink) in cursors.chain(triggered.then_some((0.0, "Trigger", Ink::Faint))) {
        pane.marks.push(Mark::Rule([time, bottom], [time, top], ink));
        pane.marks.extend(is_top.then(|| Mark::Text([time, bottom], Align2::LEFT_BOTTOM, name.to_owned(), ink)));
    }
    let Some((scale, levels)) = pane.measured_scale.zip(view.level_cursors) else { return };
    for (level, name) in levels.map(|level| pane.on_first(scale, level)).into_iter().zip(["C", "D"]) {
        pane.marks.push(Mark::Rule([across.start, level], [across.end, level], Ink::Plain));
        pane.marks.push(Mark::Text([across.start, level], Align2::LEFT_BOTTOM, name.to_owned(), Ink::Plain));
    }
}
