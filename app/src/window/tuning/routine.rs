//! A drive's own test routine, as three steps: set up, run, put back.

use std::collections::BTreeMap;

use device_models::model::Axis;
use device_models::motion::Terms;
use device_models::profile::ParameterId;
use device_models::profile::tuning::Routine;
use device_models::tuning::{self, Assignments, Restart, Verdict};
use device_models::value::Value;
use device_models::{Device, Result};
use egui::{Grid, Ui};
use lucide_icons::Icon;

use super::{Subject, need, press, section};
use crate::window::dialogs::Question;
use crate::window::theme::Tone;
use crate::window::typed;
use crate::window::widgets::{banner, faint, primary, secondary, state};
use crate::window::workspace::Workspace;

const STORES: &str = "The drive then stores all its present settings, gains included, and restarts.";

#[derive(Default)]
pub(super) struct Steps {
    /// What the user has typed for a routine's options.
    options: BTreeMap<ParameterId, Value>,
    /// The drive's own values, while a routine's are in their place. `None` until the device has been asked.
    way_back: Option<Assignments>,
    /// The old values are written, and the user is storing them by hand.
    is_ending: bool,
    agreed: Option<Terms>,
    is_running: bool,
    verdict: Option<Verdict>,
}

pub(super) fn show(ui: &mut Ui, workspace: &mut Workspace, subject: &Subject, routine: &Routine) {
    let Some(sheet) = workspace.sheet(subject.id) else { return };
    let (dictionary, model, free) = (sheet.dictionary(), sheet.model.clone(), subject.is_free(workspace));
    let free = free.and(need(model.lock().axis != Axis::Enabled, "The axis is enabled. Disable it first."));

    section(ui, "1. Set the drive up for the test");
    let mut options = Assignments::new();
    Grid::new("routine options").min_col_width(72.0).show(ui, |ui| {
        let steps = &mut subject.progress.borrow_mut().routine;
        for option in &routine.options {
            let Some(id) = dictionary.find(&option.parameter) else { continue };
            let (parameter, now) = (&dictionary[id], model.lock()[id].value.clone());
            let shown = steps.options.get(&id).or(now.as_ref()).map(|value| parameter.text(value)).unwrap_or_default();
            ui.label(&option.label).on_hover_text(format!("{}: {}", parameter.name, parameter.description));
            let typed = typed::field(ui, &option.label, 60.0, (&shown, Tone::Plain), |text| parameter.accept(text));
            steps.options.extend(typed.map(|value| (id, value)));
            options.extend(steps.options.get(&id).filter(|it| now.as_ref() != Some(*it)).map(|it| (id, it.clone())));
            ui.label(faint(&parameter.unit).small());
            ui.end_row();
        }
    });
    let is_set_up = routine.is_set_up(&model.lock()) && options.is_empty();
    ui.horizontal(|ui| {
        let button = if is_set_up { secondary("Set up…") } else { primary(ui, "Set up…") };
        if press(ui, button, need(!is_set_up, "The drive is set up.").and(free.clone())) {
            ask_to_set_up(workspace, subject, routine, options);
        }
        if is_set_up {
            state(ui, Icon::CircleCheck, Tone::Good, "The drive is set up");
        }
    });

    section(ui, "2. Run it: this energises the motor");
    let steps = &subject.progress;
    let is_running = steps.borrow().routine.is_running;
    ui.horizontal(|ui| {
        let button = if is_set_up { primary(ui, "Run the test") } else { secondary("Run the test") };
        if press(ui, button, need(is_set_up, "Set the drive up first.").and(free)) {
            ask_to_run(workspace, subject, routine);
        }
        if is_running {
            state(ui, Icon::Zap, Tone::Caution, "Running; Esc stops");
        }
    });
    let (by_hand, is_enabled) = (routine.is_enabled_by_hand(&model.lock()), model.lock().axis == Axis::Enabled);
    if by_hand && is_set_up && (is_running || is_enabled) {
        let input = &routine.input;
        let what = if is_enabled {
            format!("The motor is energised until you open {input}.")
        } else {
            format!("Close {input} now.")
        };
        banner(ui, Tone::Caution, &what, |_| ());
    }
    if let Some(verdict) = steps.borrow().routine.verdict.as_ref().filter(|_| routine.measurement.is_some()) {
        banner(ui, if verdict.passed { Tone::Good } else { Tone::Bad }, &verdict.text, |_| ());
    }
}

/// The last step. It shows under every test for as long as there is something to put back.
pub(super) fn show_ending(ui: &mut Ui, workspace: &mut Workspace, subject: &Subject) {
    let Some(sheet) = workspace.sheet(subject.id) else { return };
    let (model, is_online, free) = (sheet.model.clone(), sheet.is_online(), subject.is_free(workspace));
    let mut progress = subject.progress.borrow_mut();
    let steps = &mut progress.routine;
    if !is_online {
        // Another drive may answer next.
        (steps.agreed, steps.way_back) = (None, None);
    }
    steps.is_running &= workspace.has_job(subject.id);
    let has_routines = model.lock().dictionary.tuning.tests.iter().any(|test| test.routine.is_some());
    if steps.way_back.is_none() && free.is_ok() && has_routines {
        steps.way_back = Some(Vec::new());
        change_setup(workspace, subject, |_| Ok(Restart::Done));
    }
    let way_back = steps.way_back.clone().unwrap_or_default();
    if steps.is_ending && free.is_ok() && !way_back.is_empty() && model.lock().runs_with(&way_back) {
        steps.is_ending = false;
        change_setup(workspace, subject, |device| tuning::forget_way_back(device).map(|()| Restart::Done));
    }
    drop(progress);
    match (subject.test.routine.is_some(), way_back.is_empty()) {
        (true, _) => section(ui, "3. Put the drive back"),
        (false, false) => section(ui, "The drive is still set up for a test routine"),
        (false, true) => return,
    }
    if press(ui, secondary("Put back…"), need(!way_back.is_empty(), "Nothing has been changed.").and(free)) {
        let text = format!("{}\n\n{STORES}", listed(workspace, subject, &way_back));
        let subject = subject.clone();
        workspace.open_dialog(Question::new("Put these values back?", text, "Put back", move |workspace| {
            let way_back = Some(way_back);
            subject.progress.borrow_mut().routine = Steps { way_back, is_ending: true, ..Steps::default() };
            change_setup(workspace, &subject, tuning::put_back);
        }));
    }
}

fn listed(workspace: &Workspace, subject: &Subject, values: &Assignments) -> String {
    let Some(dictionary) = workspace.sheet(subject.id).map(|sheet| sheet.dictionary()) else { return String::new() };
    let line = |(id, value): &(ParameterId, Value)| {
        let parameter = &dictionary[*id];
        format!("{} = {} {}", parameter.name, parameter.describe(value), parameter.unit)
    };
    values.iter().map(line).collect::<Vec<_>>().join("\n")
}

/// Runs a job, and learns what there is to put back also if it fails.
fn change_setup(
    workspace: &mut Workspace,
    subject: &Subject,
    job: impl FnOnce(&mut Device) -> Result<Restart> + Send + 'static,
) {
    let (id, progress) = (subject.id, subject.progress.clone());
    let job = |device: &mut Device| Ok((job(device), tuning::way_back(device)));
    workspace.run_job(id, job, move |workspace, (restart, way_back)| {
        // After a cancel it is asked for again. Any other failure is told once.
        let is_cancelled = way_back.as_ref().is_err_and(|error| error.class() == device_models::ErrorClass::Cancelled);
        let way_back = workspace.or_complain(way_back).unwrap_or_default();
        progress.borrow_mut().routine.way_back = (!is_cancelled).then_some(way_back);
        match workspace.or_complain(restart) {
            Some(Restart::ByHand) => workspace.store(id),
            Some(Restart::Done) => {}
            None => progress.borrow_mut().routine.is_ending = false,
        }
    });
}

fn ask_to_set_up(workspace: &mut Workspace, subject: &Subject, routine: &Routine, options: Assignments) {
    let Some(sheet) = workspace.sheet(subject.id) else { return };
    let values = options.iter().cloned().chain(routine.assignments(&sheet.dictionary())).collect();
    let text = format!(
        "{}\n\nThese are written, and step 3 puts the present values back:\n{}\n\n{STORES} Leave {} open.",
        routine.description,
        listed(workspace, subject, &values),
        routine.input
    );
    let (title, subject, routine) = (format!("Set up {}?", sheet.full_name()), subject.clone(), routine.clone());
    workspace.open_dialog(Question::new(&title, text, "Set up", move |workspace| {
        subject.progress.borrow_mut().routine.is_ending = false;
        change_setup(workspace, &subject, move |device| tuning::set_up(device, &routine, options));
    }));
}

/// The terms are shown before the first run, and again whenever they change or the link was lost.
fn ask_to_run(workspace: &mut Workspace, subject: &Subject, routine: &Routine) {
    let Some(sheet) = workspace.sheet(subject.id) else { return };
    let terms = routine.terms(&sheet.model.lock());
    if subject.progress.borrow().routine.agreed.as_ref() == Some(&terms) {
        return run(workspace, subject, routine.clone(), terms);
    }
    let (title, text) = (format!("Take control of {}?", sheet.full_name()), terms.paragraphs().join("\n\n"));
    let (subject, routine) = (subject.clone(), routine.clone());
    workspace
        .open_dialog(Question::new(&title, text, "I agree", move |workspace| run(workspace, &subject, routine, terms)));
}

fn run(workspace: &mut Workspace, subject: &Subject, routine: Routine, terms: Terms) {
    let Some(sheet) = workspace.sheet(subject.id) else { return };
    let (consent, progress) = (terms.clone().accepted_by_the_user(), subject.progress.clone());
    if routine.measurement.is_some() {
        let job = move |device: &mut Device| tuning::run_measurement(device, &routine, consent);
        workspace.run_job(subject.id, job, move |_, verdict| progress.borrow_mut().routine.verdict = Some(verdict));
    } else {
        let setup = subject.test.square_wave_capture(&sheet.model.lock(), &sheet.full_name());
        subject.capture(workspace, setup, move |device, acquisition| {
            tuning::run_square_wave(device, &routine, acquisition, consent)
        });
    }
    let steps = &mut subject.progress.borrow_mut().routine;
    (steps.agreed, steps.is_running, steps.verdict) = (Some(terms), true, None);
}
