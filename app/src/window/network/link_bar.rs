//! The tab's first row: the link, the scan, and the CAN controller's state.

use device_models::Target;
use device_models::network::{Bus, ScanOptions, StatusWatch, WAKE_WARNING};
use device_models::profile::Protocol;
use device_models::sim::Bench;
use egui::{Align, Layout, ProgressBar, Ui};
use lucide_icons::Icon;
use transports::LinkSpec;
use transports::can::{ControllerState, Status};

use super::survey::{Survey, Work};
use crate::window::dialogs::{ChooseLink, Question};
use crate::window::theme::{GAP, Tone};
use crate::window::widgets::{self, choice, faint, primary};
use crate::window::workspace::{Sheet, Workspace};
use crate::wording::count;

pub const WAKE_HINT: &str = "For a device that is silent until it has heard the bit rate";

#[derive(Default)]
pub struct LinkBar {
    ask_stopped: bool,
    watch: Option<(LinkSpec, StatusWatch)>,
}

/// The CAN links in use or used before, then the simulated ones.
pub fn known_links(workspace: &Workspace, current: Option<LinkSpec>) -> Vec<LinkSpec> {
    let listed = workspace.active().into_iter().chain(&workspace.sheets).filter_map(Sheet::target).cloned();
    let recent = workspace.preferences.recent_connections.iter().filter_map(|saved| saved.target());
    let is_on_can = |target: &Target| target.protocol.is_some_and(Protocol::runs_on_can);
    let mut targets: Vec<Target> = listed.chain(recent).chain(Bench::demo()).filter(is_on_can).collect();
    targets.sort_by_key(|target| (target.link.is_simulated(), target.protocol));
    let mut links = Vec::from_iter(current);
    for target in targets {
        if links.iter().all(|known| known.key() != target.link.key()) {
            links.push(target.link);
        }
    }
    links
}

pub fn choose_likeliest(workspace: &Workspace, survey: &Survey) {
    if survey.link().is_none() {
        survey.set_link(known_links(workspace, None).into_iter().next());
    }
}

pub fn ask_for_link(workspace: &mut Workspace, survey: &Survey) {
    let real = survey.link().filter(|link| !link.is_simulated());
    let like = real.unwrap_or(LinkSpec::Slcan { path: String::new(), bit_rate: None });
    let check =
        |link: &LinkSpec| if Protocol::Canopen.is_carried_by(link) { Ok(()) } else { Err("Choose a CAN link.") };
    let survey = survey.clone();
    let dialog = ChooseLink::new(["Choose a link", "Use it", ""], check, move |link| survey.set_link(Some(link)));
    workspace.open_dialog(dialog.starting_from(&like, "125k"));
}

impl LinkBar {
    fn options(&self) -> ScanOptions {
        ScanOptions { ask_stopped: self.ask_stopped, ..ScanOptions::default() }
    }

    pub fn scan(&self, workspace: &mut Workspace, survey: &Survey) {
        survey.scan(workspace, self.options());
    }

    pub fn ask_to_wake(&self, workspace: &mut Workspace, survey: &Survey) {
        let (survey, options) = (survey.clone(), ScanOptions { wake: true, ..self.options() });
        let scan = move |workspace: &mut Workspace| survey.scan(workspace, options);
        workspace.open_dialog(Question::new("Send SYNC?", WAKE_WARNING.to_owned(), "Send SYNC", scan));
    }

    pub fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace, survey: &Survey) {
        choose_likeliest(workspace, survey);
        let links = known_links(workspace, survey.link());
        let work = survey.work();
        ui.horizontal(|ui| {
            ui.add_enabled_ui(work.is_none(), |ui| self.controls(ui, workspace, survey, links));
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| match &work {
                Some(work) => progress(ui, work),
                None => self.controller(ui, workspace, survey),
            });
        });
    }

    fn controls(&mut self, ui: &mut Ui, workspace: &mut Workspace, survey: &Survey, links: Vec<LinkSpec>) {
        let title = |link: &LinkSpec| format!("{link}{}", if link.is_simulated() { " (simulated)" } else { "" });
        let options = links.into_iter().map(|link| (Some(link.clone()), title(&link)));
        let mut link = survey.link();
        if choice(ui, "Network link", 230.0, &mut link, options.chain([(None, "Another link…".to_owned())])) {
            match link {
                Some(link) => survey.set_link(Some(link)),
                None => ask_for_link(workspace, survey),
            }
        }
        if ui.add(primary(ui, "Scan")).on_hover_text("List the devices on this link. It only reads (F7)").clicked() {
            self.scan(workspace, survey);
        }
        if widgets::button(ui, Icon::AlarmClock, "Wake and scan…").on_hover_text(WAKE_HINT).clicked() {
            self.ask_to_wake(workspace, survey);
        }
        ui.checkbox(&mut self.ask_stopped, "Stopped nodes too").on_hover_text(
            "Sends a guarding request to each silent id. That starts a Stopped node's life guarding, if it is set up.",
        );
    }

    fn controller(&mut self, ui: &mut Ui, workspace: &Workspace, survey: &Survey) {
        let Some(key) = survey.link().map(|link| link.key()) else { return };
        self.watch.take_if(|(watched, watch)| *watched != key || watch.status().is_none());
        // The link is open already then, so this does not wait.
        if self.watch.is_none()
            && survey.sheets(workspace).next().is_some()
            && let Ok(bus) = Bus::open(&workspace.connector, &key, None)
        {
            let ctx = workspace.ctx.clone();
            self.watch = Some((key, StatusWatch::new(&bus, move || ctx.request_repaint())));
        }
        match (self.watch.as_ref().and_then(|(_, watch)| watch.status()), survey.status()) {
            (Some(status), _) => lamp(ui, &status, "Controller"),
            (None, Some(status)) => lamp(ui, &status, "Controller was"),
            (None, None) => drop(widgets::state(ui, Icon::CircleDashed, Tone::Faint, "Link not open")),
        }
    }
}

fn lamp(ui: &mut Ui, status: &Status, subject: &str) {
    const CURE: &str = "Check the bit rate, the wiring and the terminators.";
    let (glyph, tone, meaning) = match status.state {
        ControllerState::Active => (Icon::CircleCheck, Tone::Good, "It sends and receives normally."),
        ControllerState::Warning | ControllerState::ErrorPassive => (Icon::TriangleAlert, Tone::Caution, CURE),
        ControllerState::BusOff => (Icon::CircleAlert, Tone::Bad, CURE),
        ControllerState::Down => (Icon::Unplug, Tone::Bad, "The interface is down, or the adapter is unplugged."),
    };
    let counts = [(status.error_frames, "error frame"), (status.dropped, "dropped frame")];
    let counts = counts.into_iter().filter(|(number, _)| *number > 0);
    let counts: String = counts.map(|(number, noun)| format!(", {}", count(number as usize, noun))).collect();
    let latest = status.last_error.as_ref().map(|error| format!("\nLatest trouble: {error}")).unwrap_or_default();
    widgets::state(ui, glyph, tone, &format!("{subject} {}{counts}", status.state))
        .on_hover_text(format!("{meaning}{latest}"));
}

fn progress(ui: &mut Ui, work: &Work) {
    if ui.button("Cancel").clicked() {
        work.cancel.raise();
    }
    if let Some(progress) = *work.progress.lock() {
        let share = progress.done as f32 / progress.total.max(1) as f32;
        ui.add(ProgressBar::new(share).desired_width(140.0).desired_height(GAP));
    }
    widgets::line(ui, faint(format!("{}…", work.title)));
}
