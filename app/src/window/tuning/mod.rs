//! The Tuning tab: gains and the controls of a test beside the oscilloscope, over the runs so far.

mod gains;
mod routine;
mod runs;
mod starting;
mod step;

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use device_models::capture::{Acquisition, Setup};
use device_models::profile::tuning::Test;
use device_models::tuning::tests;
use device_models::{Device, Error};
use egui::{Button, CentralPanel, Frame, Margin, Panel, ScrollArea, Ui};

use super::command::{Offer, need};
use super::oscilloscope::{self, Domain, REDRAW_PERIOD};
use super::tabs::Tab;
use super::theme::GAP;
use super::widgets::{caption, choice, empty_view};
use super::workspace::{SheetId, Workspace};

/// What is remembered of one device.
#[derive(Default)]
struct Progress {
    test: usize,
    routine: routine::Steps,
    step: step::Entries,
    runs: runs::Runs,
}

/// One test of one device. A clone goes with each job, to bring its result home.
#[derive(Clone)]
struct Subject {
    id: SheetId,
    test: Test,
    progress: Rc<RefCell<Progress>>,
}

impl Subject {
    /// Runs a job that starts a capture. The oscilloscope follows it, over the run before.
    fn capture(
        &self,
        workspace: &mut Workspace,
        setup: Result<Setup, String>,
        job: impl FnOnce(&mut Device, &Acquisition) -> device_models::Result<()> + Send + 'static,
    ) {
        let ctx = workspace.ctx.clone();
        let wake = move || ctx.request_repaint_after(REDRAW_PERIOD);
        let acquisition = setup.map_err(Error::Invalid).and_then(|setup| Acquisition::new(setup, wake));
        let Some(acquisition) = workspace.or_complain(acquisition) else { return };
        let Some(Ok(session)) = workspace.sheet(self.id).map(|sheet| sheet.session()) else { return };
        let shared = acquisition.clone();
        let pending = session.run(move |device| job(device, &shared));
        let scope = &mut workspace.oscilloscope;
        scope.adopt(acquisition.clone());
        scope.lay_under(self.progress.borrow().runs.latest(&self.test.name));
        let view = &mut scope.view;
        (view.domain, view.step, view.setup_folded) = (Domain::Time, true, true);
        (view.measured, view.reference) = (self.test.response.clone(), self.test.reference.clone());
        workspace.notice = None;
        workspace.when_done(Some(self.id), pending, move |workspace, result| {
            // A job can be dropped before it has begun.
            if workspace.or_complain(result).is_none() {
                acquisition.stop();
            }
        });
    }

    /// `Err` says why nothing can be started now.
    fn is_free(&self, workspace: &Workspace) -> Result<(), String> {
        let sheet = workspace.sheet(self.id).ok_or("The device is closed.")?;
        super::command::serves(sheet, device_models::device::Feature::Write)?;
        need(!workspace.has_job(self.id), "The device is busy.")
    }
}

#[derive(Default)]
pub struct Tuning {
    devices: HashMap<SheetId, Rc<RefCell<Progress>>>,
}

impl Tuning {
    pub fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        self.devices.retain(|id, _| workspace.sheet(*id).is_some());
        let Some(sheet) = workspace.active().filter(|sheet| sheet.target().is_some()) else {
            return super::devices::ask_for_one(ui, workspace, "Connect or choose a drive to tune its loops.");
        };
        let (id, tests) = (sheet.id, tests(&sheet.dictionary()));
        let progress = self.devices.entry(id).or_default().clone();
        let Some(test) = tests.get(progress.borrow().test).or(tests.first()).cloned() else {
            return empty_view(
                ui,
                "The profile names no loop to tune on this device. Choose a drive, or capture in the Oscilloscope tab.",
            );
        };
        let subject = Subject { id, test, progress };
        let padded = Frame::new().inner_margin(Margin::same(GAP as i8));
        Panel::left("tuning controls").frame(padded).resizable(false).exact_size(276.0).show(ui, |ui| {
            let names = tests.iter().map(|test| test.name.clone()).enumerate();
            let is_free = !workspace.has_job(id);
            ui.add_enabled_ui(is_free, |ui| {
                choice(ui, "Test", ui.available_width(), &mut subject.progress.borrow_mut().test, names)
            });
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                gains::show(ui, workspace, &subject);
                match (&subject.test.routine, subject.test.step) {
                    (Some(routine), _) => routine::show(ui, workspace, &subject, routine),
                    (None, Some(stepped)) => step::show(ui, workspace, &subject, stepped),
                    (None, None) => {}
                }
                routine::show_ending(ui, workspace, &subject);
            });
        });
        runs::follow(workspace, &subject);
        if subject.test.response.is_some() {
            let panel = Panel::bottom("tuning runs").frame(padded).resizable(true).default_size(112.0);
            panel.size_range(60.0..=400.0).show(ui, |ui| runs::show(ui, workspace, &subject));
        }
        let advice = "Run the test or make a step, on the left. It chooses the channels by itself.";
        CentralPanel::default().frame(Frame::new()).show(ui, |ui| oscilloscope::show_advising(ui, workspace, advice));
    }
}

pub fn offers(workspace: &Workspace) -> Vec<Offer> {
    vec![
        Offer::leading_to(Tab::Tuning, "Tune a loop").hint("Go to the gains, the test routines and the steps"),
        gains::starting_gains(workspace),
    ]
}

fn section(ui: &mut Ui, title: &str) {
    ui.add_space(GAP / 2.0);
    caption(ui, title);
}

/// A button that is disabled with the reason. Says whether it was clicked.
fn press(ui: &mut Ui, button: Button<'_>, available: Result<(), String>) -> bool {
    ui.add_enabled(available.is_ok(), button).on_disabled_hover_text(available.err().unwrap_or_default()).clicked()
}
