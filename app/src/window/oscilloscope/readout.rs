//! The figures under the plot, in words.

use device_models::analysis::{figure, time_text};
use device_models::capture::{Capture, Gain};
use egui::Ui;
use lucide_icons::Icon;

use super::findings::{Analysis, Line};
use super::{Domain, Oscilloscope, inputs};
use crate::window::theme::Tone;
use crate::window::widgets::{self, faint};

fn analysis_text(analysis: &Analysis, unit: &str) -> String {
    match analysis {
        Analysis::Step(step) => {
            let settling =
                step.settling_time.map_or("not settled".to_owned(), |time| format!("settling {}", time_text(time)));
            let error =
                step.final_error.map(|error| format!(", final error {} {unit}", figure(error, 3))).unwrap_or_default();
            format!("Rise {}, overshoot {:.1} %, {settling}{error}", time_text(step.rise_time()), step.overshoot)
        }
        Analysis::Spectrum(spectrum) => {
            let peak = |peak: &device_models::analysis::Peak| {
                format!("{} Hz: {} {unit}", figure(peak.frequency, 4), figure(peak.amplitude, 3))
            };
            let peaks: Vec<String> = spectrum.peaks.iter().take(3).map(|it| peak(it).trim_end().to_owned()).collect();
            let peaks = if peaks.is_empty() { "No peaks".to_owned() } else { format!("Peaks at {}", peaks.join(", ")) };
            format!("{peaks}; resolution {} Hz", figure(spectrum.resolution, 3))
        }
        Analysis::Bode(bode) => match bode.bandwidth {
            Some(bandwidth) => format!("Bandwidth (−3 dB) {} Hz", figure(bandwidth, 3)),
            None => "The gain does not fall by 3 dB where it can be trusted".to_owned(),
        },
    }
}

fn gains(capture: &Capture) -> Vec<&Gain> {
    capture.devices.iter().flat_map(|device| &device.gains).collect()
}

/// What the analysis found in the capture, then in the underlay.
pub fn figures(scope: &Oscilloscope, lines: &[Line]) -> Vec<String> {
    let Some((found, earlier)) = scope.findings.answers() else { return Vec::new() };
    let unit = scope.view.measured_among(lines).map_or("", |line| &line.trace.unit);
    let earlier = earlier.iter().map(|earlier| format!("Earlier: {}", analysis_text(earlier, unit)));
    found.iter().map(|found| analysis_text(found, unit)).chain(earlier).collect()
}

/// The source, the trigger and the gains. Those that differ from the underlay's come first.
pub fn circumstances(scope: &Oscilloscope) -> Vec<String> {
    let capture = &scope.capture;
    let earlier = scope.underlay.as_deref().map(gains).unwrap_or_default();
    let was = |gain: &Gain| earlier.iter().find(|it| it.name == gain.name).filter(|_| !earlier.contains(&gain));
    let mut gains = gains(capture);
    gains.sort_by_key(|gain| was(gain).is_none());
    let text = |gain: &&Gain| {
        format!(
            "{} {}{}",
            gain.name,
            gain.value,
            was(gain).map(|was| format!(" (earlier {})", was.value)).unwrap_or_default()
        )
    };
    let gains =
        (!gains.is_empty()).then(|| format!("Gains: {}", gains.iter().map(text).collect::<Vec<_>>().join(", ")));
    let trigger =
        capture.trigger.as_ref().filter(|_| capture.triggered).map(|trigger| format!("triggered by {trigger}"));
    let source: Vec<String> =
        Some(capture.sources_text()).filter(|it| !it.is_empty()).into_iter().chain(trigger).collect();
    (!source.is_empty()).then(|| source.join("; ")).into_iter().chain(gains).collect()
}

/// What the reader must know to trust the figures.
pub fn cautions(scope: &Oscilloscope) -> Vec<String> {
    let own = match scope.findings.answers() {
        Some((Ok(found), _)) => found.notes(),
        Some((Err(reason), _)) if scope.view.domain == Domain::Time => std::slice::from_ref(reason),
        _ => &[],
    };
    [own, &scope.capture.notes].iter().filter(|notes| !notes.is_empty()).map(|notes| notes.join(" ")).collect()
}

pub fn show(ui: &mut Ui, scope: &mut Oscilloscope, lines: &[Line]) {
    ui.spacing_mut().item_spacing.y = 2.0;
    for (at, text) in figures(scope, lines).into_iter().enumerate() {
        widgets::line(ui, if at == 0 { widgets::strong(text) } else { faint(text) });
    }
    for text in cautions(scope) {
        widgets::state(ui, Icon::TriangleAlert, Tone::Caution, &text);
    }
    let unit = scope.view.measured_among(lines).map(|line| line.trace.unit.clone()).unwrap_or_default();
    let view = &mut scope.view;
    if let Some(times) = &mut view.time_cursors {
        cursors(ui, times, ["A", "B"], "s", |apart| match apart {
            0.0 => "B − A = 0".to_owned(),
            _ => format!("B − A = {}, or {} Hz", time_text(apart), figure(1.0 / apart.abs(), 4)),
        });
    }
    if let Some(levels) = view.level_cursors.as_mut().filter(|_| view.domain == Domain::Time) {
        cursors(ui, levels, ["C", "D"], &unit, |apart| format!("D − C = {} {unit}", figure(apart, 5)));
    }
    for text in circumstances(scope) {
        widgets::line(ui, faint(text).small());
    }
}

fn cursors(ui: &mut Ui, places: &mut [f64; 2], names: [&str; 2], unit: &str, apart: impl Fn(f64) -> String) {
    ui.horizontal_wrapped(|ui| {
        for (place, name) in places.iter_mut().zip(names) {
            *place = inputs::number(ui, &format!("Cursor {name}"), unit, Some(*place), "").flatten().unwrap_or(*place);
        }
        ui.label(apart(places[1] - places[0]));
    });
}
