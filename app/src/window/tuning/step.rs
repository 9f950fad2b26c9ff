//! Steps of position or speed, each with its capture.

use device_models::capture::{Length, Setup};
use device_models::motion::{self, Measure};
use device_models::profile::tuning::Stepped;
use device_models::tuning::run_step;
use device_models::value::ValueType;
use egui::{Grid, Ui};

use super::{Subject, need, press, section};
use crate::window::control_panel::motion::MotionControls;
use crate::window::theme::Tone;
use crate::window::typed;
use crate::window::widgets::{banner, faint, secondary};
use crate::window::workspace::Workspace;

pub(super) struct Entries {
    /// Of a position and of a speed step, as on the wire. No size is safe for every machine, so there is none at first.
    sizes: [Option<i64>; 2],
    seconds: f64,
}

impl Default for Entries {
    fn default() -> Self {
        Self { sizes: [None; 2], seconds: 1.0 }
    }
}

fn seconds(text: &str) -> Result<f64, String> {
    let number = ValueType::F64.parse(text)?.as_f64().filter(|seconds| (0.2..=60.0).contains(seconds));
    number.ok_or("Use 0.2 to 60 s.".to_owned())
}

pub(super) fn show(ui: &mut Ui, workspace: &mut Workspace, subject: &Subject, stepped: Stepped) {
    let Some(sheet) = workspace.sheet(subject.id) else { return };
    let (dictionary, name, state) = (sheet.dictionary(), sheet.full_name(), sheet.model.lock().motion.clone());
    section(ui, "Step");
    if let Err(reason) = motion::availability(&dictionary) {
        let response = subject.test.response.as_deref().unwrap_or_default();
        let other_way = format!("Any capture of {response} is listed as a run, whatever has made the step.");
        return banner(ui, Tone::Plain, &format!("{reason} {other_way}"), |_| ());
    }
    MotionControls::default().show_bar(ui, workspace);
    let Some(offer) = &state.offer else { return };
    let (measure, is_offered) = match stepped {
        Stepped::Position => (&offer.positions, offer.position),
        Stepped::Velocity => (&offer.velocities, offer.velocity),
    };
    let measure: &Measure = measure.converted.as_deref().unwrap_or(measure);
    let mut progress = subject.progress.borrow_mut();
    let Entries { sizes, seconds: length } = &mut progress.step;
    let size = &mut sizes[stepped as usize];
    Grid::new(("step", subject.id, stepped as usize)).min_col_width(72.0).show(ui, |ui| {
        ui.label("Step size");
        let shown = size.map(|size| measure.text(size)).unwrap_or_default();
        *size = typed::field(ui, "Step size", 80.0, (&shown, Tone::Plain), |text| measure.parse(text)).or(*size);
        ui.label(faint(&measure.unit).small());
        ui.end_row();
        ui.label("Capture for");
        *length = typed::field(ui, "Capture for", 80.0, (&length.to_string(), Tone::Plain), seconds).unwrap_or(*length);
        ui.label(faint("s").small());
        ui.end_row();
    });
    let (size, length) = (size.unwrap_or(0).abs(), Length::Seconds(*length));
    drop(progress);
    let available = need(is_offered, "The device has no such mode.")
        .and(state.hindrances().into_iter().next().map_or(Ok(()), Err))
        .and(need(size != 0, "Type a step size."))
        .and(need(state.activity.is_none(), "The axis is moving."))
        .and(subject.is_free(workspace));
    ui.horizontal(|ui| {
        for (text, size) in [("Step down", -size), ("Step up", size)] {
            if press(ui, secondary(text), available.clone()) {
                let setup = Setup { channels: subject.test.channels(&dictionary, &name), length, ..Setup::default() };
                subject.capture(workspace, Ok(setup), move |device, acquisition| {
                    run_step(device, stepped, size, acquisition)
                });
            }
        }
    });
}
