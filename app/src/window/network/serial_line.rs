//! The Network tab's other half: who is on a serial line.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use device_models::jobs::{ScanEvent, SerialScan, SerialScanOptions};
use device_models::network::Scan;
use device_models::profile::Protocol;
use device_models::sim::Bench;
use device_models::{Endpoint, Target};
use egui::{Align, Layout, ProgressBar, RichText, Ui};
use parking_lot::Mutex;
use transports::serial::list_ports;
use transports::{Cancel, LinkSpec};

use super::connect_button;
use crate::window::dialogs::{ChooseLink, Question};
use crate::window::theme::{GAP, ROW_HEIGHT, Tone};
use crate::window::widgets::{self, choice, faint, primary};
use crate::window::workspace::{Sheet, Workspace};
use crate::wording;

/// What the scan's thread and the view share.
#[derive(Default)]
struct Survey {
    scan: Scan,
    running: Option<Running>,
}

#[derive(Clone, Default)]
struct Running {
    cancel: Cancel,
    place: String,
    share: f32,
}

#[derive(Default)]
pub struct SerialLine {
    link: Option<LinkSpec>,
    /// What the dialog has chosen.
    chosen: Rc<RefCell<Option<LinkSpec>>>,
    /// Listed once: asking the system is slow.
    ports: OnceCell<Vec<LinkSpec>>,
    protocol: Option<Protocol>,
    survey: Arc<Mutex<Survey>>,
}

fn is_line(link: &LinkSpec) -> bool {
    matches!(link, LinkSpec::Serial { .. } | LinkSpec::Tcp { .. } | LinkSpec::Sim { .. })
}

impl SerialLine {
    pub fn is_scanning(&self) -> bool {
        self.survey.lock().running.is_some()
    }

    pub fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        if let Some(link) = self.chosen.take() {
            (self.link, self.survey) = (Some(link), Arc::default());
        }
        let (scan, running) = {
            let survey = self.survey.lock();
            (survey.scan.clone(), survey.running.clone())
        };
        ui.horizontal(|ui| {
            ui.add_enabled_ui(running.is_none(), |ui| self.controls(ui, workspace));
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                running.iter().for_each(|running| progress(ui, running))
            });
        });
        scan.warnings.iter().for_each(|warning| widgets::banner(ui, Tone::Caution, warning, |_| ()));
        if scan.found.is_empty() {
            let text = "A scan tries each protocol, bit rate and address, likeliest first. It only reads.";
            return widgets::empty_view(ui, text);
        }
        let titles = [&wording::FOUND_ON_LINE_COLUMNS[..], &[""]].concat();
        let table = widgets::table(ui, "line", &[44.0, 150.0, 190.0, 100.0, 84.0, 230.0]).auto_shrink([false, true]);
        table.header(ROW_HEIGHT, |row| widgets::header(row, &titles)).body(|body| {
            body.rows(ROW_HEIGHT + 2.0, scan.found.len(), |mut row| {
                let found = &scan.found[row.index()];
                let cells = wording::found_on_line(found);
                for (column, text) in cells.iter().map(RichText::new).enumerate() {
                    row.col(|ui| {
                        drop(widgets::line(ui, if matches!(column, 0 | 4) { text.monospace() } else { text }))
                    });
                }
                row.col(|ui| {
                    // A device connected now would be polled in the middle of the scan.
                    ui.add_enabled_ui(running.is_none(), |ui| {
                        connect_button(ui, workspace, found, &format!("Connect address {}", cells[0]))
                    });
                });
            });
        });
    }

    /// Those in use, the USB adapters, those used before, then the simulated ones.
    pub fn known_links(&self, workspace: &Workspace) -> Vec<LinkSpec> {
        let port = |path| LinkSpec::Serial { path, baud: None, framing: None };
        // A built-in port is rarely the one meant, and may be a console.
        let adapters = || list_ports().into_iter().filter(|found| found.usb_name.is_some());
        let ports = self.ports.get_or_init(|| adapters().map(|found| port(found.path)).collect());
        let on_line =
            |target: Target| target.protocol.filter(|protocol| !protocol.runs_on_can()).map(|_| target.link.key());
        let listed = workspace.active().into_iter().chain(&workspace.sheets).filter_map(Sheet::target).cloned();
        let earlier =
            workspace.preferences.recent_connections.iter().filter_map(|saved| saved.target()).chain(Bench::demo());
        let mut links = Vec::from_iter(self.link.clone());
        for link in listed.filter_map(on_line).chain(ports.clone()).chain(earlier.filter_map(on_line)).filter(is_line) {
            if !links.contains(&link) {
                links.push(link);
            }
        }
        links
    }

    fn controls(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        let links = self.known_links(workspace);
        self.link = links.first().cloned();
        let title = |link: &LinkSpec| format!("{link}{}", if link.is_simulated() { " (simulated)" } else { "" });
        let options = links.into_iter().map(|link| (Some(link.clone()), title(&link)));
        let mut link = self.link.clone();
        if choice(ui, "Serial link", 230.0, &mut link, options.chain([(None, "Another link…".to_owned())])) {
            if link.is_none() {
                self.ask_for_link(workspace);
            }
            *self.chosen.borrow_mut() = link;
        }
        let protocols = Protocol::ALL.into_iter().filter(|protocol| !protocol.runs_on_can());
        let protocols = protocols.map(|protocol| (Some(protocol), protocol.title().to_owned()));
        choice(
            ui,
            "Protocol to scan for",
            170.0,
            &mut self.protocol,
            [(None, "Any protocol".to_owned())].into_iter().chain(protocols),
        );
        if ui
            .add(primary(ui, "Scan"))
            .on_hover_text("List the devices on this line. It only reads (Shift+F7)")
            .clicked()
        {
            self.ask_and_scan(workspace);
        }
    }

    pub fn turn_to(&self, link: Option<LinkSpec>) {
        *self.chosen.borrow_mut() = link.filter(is_line);
    }

    pub fn ask_for_link(&self, workspace: &mut Workspace) {
        let words = ["Choose a serial line", "Use it", "Leave the line settings empty to try them all."];
        let check = |link: &LinkSpec| match is_line(link) && !link.is_simulated() {
            true => Ok(()),
            false => Err("Choose a serial port or a serial device server."),
        };
        let chosen = self.chosen.clone();
        workspace.open_dialog(ChooseLink::new(words, check, move |link| *chosen.borrow_mut() = Some(link)));
    }

    pub fn ask_and_scan(&mut self, workspace: &mut Workspace) {
        self.link = self.known_links(workspace).into_iter().next();
        let Some(link) = &self.link else { return };
        let in_use = workspace.sheets.iter().filter(|sheet| sheet.session().is_ok()).filter_map(|sheet| {
            let (target, dictionary) =
                (sheet.target().filter(|target| target.link.key() == link.key())?, sheet.dictionary());
            Some((dictionary.protocol, Endpoint::of(target, &dictionary)))
        });
        let options = SerialScanOptions { protocol: self.protocol, connected: in_use.collect(), ..Default::default() };
        let planned = SerialScan::plan(&workspace.connector, link, options);
        let Some(scan) = workspace.or_complain(planned) else { return };
        let (cautions, survey) = (scan.cautions(), self.survey.clone());
        let start = move |workspace: &mut Workspace| start(scan, survey, workspace);
        match cautions.is_empty() {
            true => start(workspace),
            false => {
                workspace.open_dialog(Question::new("Before scanning", cautions.join("\n\n"), "Start the scan", start))
            }
        }
    }
}

fn start(scan: SerialScan, survey: Arc<Mutex<Survey>>, workspace: &mut Workspace) {
    let running = Running { place: "Listening".to_owned(), ..Running::default() };
    let (cancel, ctx, shared) = (running.cancel.clone(), workspace.ctx.clone(), survey.clone());
    let stop = cancel.clone();
    *survey.lock() = Survey { scan: Scan::default(), running: Some(running) };
    let pending = workspace.in_background("serial scan", move || {
        scan.run(&cancel, &|event| {
            let Survey { scan, running } = &mut *shared.lock();
            match (event, running) {
                (ScanEvent::Found(found), _) => scan.found.push(found.clone()),
                (ScanEvent::Asking { place, done, total }, Some(running)) => {
                    (running.place, running.share) = (place, done as f32 / total as f32);
                }
                _ => {}
            }
            ctx.request_repaint();
        })
    });
    workspace.when_done_or_stopped(stop, pending, move |workspace, result| {
        *survey.lock() = Survey { scan: workspace.or_complain(result).unwrap_or_default(), running: None };
    });
}

fn progress(ui: &mut Ui, running: &Running) {
    if ui.button("Cancel").accessible_name("Cancel the scan").clicked() {
        running.cancel.raise();
    }
    ui.add(ProgressBar::new(running.share).desired_width(140.0).desired_height(GAP).fill(Tone::Accent.color(ui)));
    widgets::line(ui, faint(format!("{}…", running.place)));
}
