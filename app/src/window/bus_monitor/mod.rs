//! The bus monitor: one link's traffic, or a log, in parameter names and values.

mod frames;
mod origin;

use std::cell::RefCell;
use std::rc::Rc;

use device_models::monitor::{LogReader, Recorder, Recording, Roster, save_log};
use egui::{Align, Button, Layout, TextEdit, Ui};
use lucide_icons::Icon;
use transports::LinkSpec;
use transports::can::ControllerState;

use super::command::Offer;
use super::dialogs::{ChooseLink, FileDialog};
use super::theme::Tone;
use super::widgets::{self, choice, faint};
use super::workspace::Workspace;
use crate::wording::{capitalised, count, frame_count};
use frames::Frames;
use origin::{Names, Origin};

const LOG_FILES: (&str, &[&str]) = ("Traffic logs", &["log"]);
const FILTER_HELP: &str = "Every word must hold: node:1,5-7  id:181-1FF  kind:sdo  protocol:s-can  is:fault  is:sent, \
    or any text. A - before a word turns it round.";

#[derive(Clone, PartialEq)]
enum Pick {
    Origin(Origin),
    Nothing,
    AnotherLink,
}

#[derive(Default)]
pub struct BusMonitor {
    origin: Option<Origin>,
    /// What a dialog has chosen.
    chosen: Rc<RefCell<Option<Origin>>>,
    names: Names,
    recorder: Option<Recorder>,
    /// As the recorder has it.
    roster: Roster,
    /// How many of the recorder's frames have been taken.
    seen: u64,
    frames: Frames,
    paused: bool,
    filter: String,
    filter_fault: Option<String>,
}

impl BusMonitor {
    /// Lets go of the link, and keeps the frames.
    pub fn rest(&mut self) {
        self.recorder.take_if(|_| !matches!(self.origin, Some(Origin::Log(..))));
    }

    /// Keeps up with the devices and the traffic, also while another page is on show.
    pub fn follow(&mut self, workspace: &Workspace) {
        if let Some(origin) = self
            .chosen
            .take()
            .or_else(|| self.origin.is_none().then(|| Origin::in_use(workspace).into_iter().next())?)
        {
            self.turn_to(origin, workspace);
        }
        let Some(origin) = &self.origin else { return };
        let mut roster = origin.roster(workspace);
        if matches!(origin, Origin::Devices(_)) && roster.devices.is_empty() {
            // A disconnect must free the port.
            self.recorder = None;
            return;
        }
        roster.devices.extend(self.names.roster.devices.iter().cloned());
        match &self.recorder {
            Some(recorder) if roster != self.roster => recorder.set_roster(roster.clone()),
            Some(_) => {}
            None => {
                let ctx = workspace.ctx.clone();
                self.recorder =
                    Some(origin.record(&workspace.connector, roster.clone(), move || ctx.request_repaint()));
                self.seen = 0;
            }
        }
        self.roster = roster;
        if let Some(recording) = self.recorder.as_ref().filter(|_| !self.paused).map(Recorder::recording) {
            let new = recording.after(std::mem::replace(&mut self.seen, recording.total)).cloned().collect();
            drop(recording);
            self.frames.extend(new);
        }
    }

    fn turn_to(&mut self, origin: Origin, workspace: &Workspace) {
        self.names = match origin {
            Origin::Devices(_) => Names::default(),
            _ => Names::for_link(origin.link(), &workspace.connector),
        };
        (self.origin, self.recorder, self.paused) = (Some(origin), None, false);
        self.frames.clear();
        workspace.ctx.request_repaint();
    }

    fn is_live(&self) -> bool {
        matches!(self.origin, Some(Origin::Devices(_) | Origin::Link(_)))
    }

    /// Pause or resume, clear, open a log, and save one.
    pub fn offers(&self) -> [Offer; 4] {
        const NOT_LIVE: &str = "The bus monitor is not listening on a link.";
        let (glyph, verb) = if self.paused { (Icon::Play, "Resume") } else { (Icon::Pause, "Pause") };
        [
            Offer::new(glyph, verb, |views, _| views.fold_out.monitor().paused ^= true)
                .hint("Holds the list still. Recording goes on.")
                .only_if(self.is_live(), NOT_LIVE),
            Offer::new(Icon::Eraser, "Clear the frames", |views, _| views.fold_out.monitor().clear())
                .hint("Clear the frames")
                .only_if(self.is_live(), NOT_LIVE),
            Offer::new(Icon::FolderOpen, "Open log…", |views, it| views.fold_out.monitor().ask_to_open(it)),
            Offer::new(Icon::Save, "Save log…", |views, it| views.fold_out.monitor().ask_to_save(it))
                .hint("Saves every frame that is kept, whatever the filter")
                .only_if(!self.frames.all.is_empty(), "The bus monitor has no frames."),
        ]
    }

    fn clear(&mut self) {
        self.frames.clear();
        self.seen = self.recorder.as_ref().map_or(0, |recorder| recorder.recording().total);
    }

    /// The rest of the fold-out's first row.
    pub fn toolbar(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        self.origin_list(ui, workspace);
        let [pause, clear, open, save] = self.offers();
        pause.button(ui, workspace);
        clear.trigger(ui, workspace, Button::new(widgets::icon(Icon::Eraser)).frame_when_inactive(false));
        let field = TextEdit::singleline(&mut self.filter).hint_text("Filter: node:5 -heartbeat").desired_width(200.0);
        if ui.add(field).accessible_name("Filter the frames").on_hover_text(FILTER_HELP).changed() {
            self.filter_fault = self.filter.parse().map(|filter| self.frames.set_filter(filter)).err();
        }
        open.button(ui, workspace);
        save.button(ui, workspace);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| self.state(ui));
    }

    fn origin_list(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        let mut origins = Origin::in_use(workspace);
        origins.extend(self.origin.clone().filter(|origin| !origins.contains(origin)));
        origins.sort_by_key(Origin::title);
        let nothing = self.origin.is_none().then(|| (Pick::Nothing, "No link".to_owned()));
        let options =
            nothing.into_iter().chain(origins.into_iter().map(|origin| (Pick::Origin(origin.clone()), origin.title())));
        let mut pick = self.origin.clone().map_or(Pick::Nothing, Pick::Origin);
        if !choice(
            ui,
            "Monitored link",
            200.0,
            &mut pick,
            options.chain([(Pick::AnotherLink, "Another link…".to_owned())]),
        ) {
            return;
        }
        match pick {
            Pick::Origin(origin) => self.turn_to(origin, workspace),
            Pick::Nothing => {}
            Pick::AnotherLink => self.ask_for_link(workspace),
        }
    }

    pub fn ask_for_link(&self, workspace: &mut Workspace) {
        let words = ["Listen on a link", "Listen", "Nothing is sent."];
        let check = |link: &LinkSpec| match link {
            LinkSpec::Serial { baud: None, .. } | LinkSpec::Slcan { bit_rate: None, .. } => Err("Give the bit rate."),
            _ => Ok(()),
        };
        let chosen = self.chosen.clone();
        workspace
            .open_dialog(ChooseLink::new(words, check, move |link| *chosen.borrow_mut() = Some(Origin::Link(link))));
    }

    fn state(&self, ui: &mut Ui) {
        let (kept, listed) = (self.frames.all.len(), self.frames.listed.len());
        let Some(recording) = self.recorder.as_ref().map(Recorder::recording) else {
            return self
                .origin
                .iter()
                .for_each(|_| drop(widgets::state(ui, Icon::Unplug, Tone::Faint, "Disconnected")));
        };
        let frames = if self.is_live() { frame_count(kept as u64, recording.missed) } else { count(kept, "frame") };
        let part = if listed < kept { format!("{listed} of ") } else { String::new() };
        let last =
            if recording.total > Recording::CAPACITY as u64 && kept == Recording::CAPACITY { "the last " } else { "" };
        let tone = if recording.missed > 0 { Tone::Caution } else { Tone::Faint };
        widgets::line(ui, egui::RichText::new(format!("{part}{last}{frames}")).color(tone.color(ui)));
        if self.paused {
            widgets::state(ui, Icon::Pause, Tone::Accent, &format!("Paused, {} new", recording.total - self.seen));
        }
        if let Some(status) = recording.can_status.as_ref().filter(|status| status.state != ControllerState::Active) {
            widgets::state(ui, Icon::TriangleAlert, Tone::Caution, &format!("Controller {}", status.state));
        }
    }

    pub fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        let Some(origin) = self.origin.clone() else {
            return widgets::empty_view(ui, "Connect a device, choose a link to listen on, or open a log.");
        };
        if !matches!(origin, Origin::Devices(_)) && self.names.show(ui, origin.link(), workspace) && !self.is_live() {
            // A log is decoded afresh.
            self.recorder = None;
            self.frames.clear();
            workspace.ctx.request_repaint();
        }
        if let Some(fault) = &self.filter_fault {
            widgets::banner(ui, Tone::Caution, &format!("{}.", capitalised(fault)), |_| ());
        }
        let recording = self.recorder.as_ref().map(Recorder::recording);
        let (failure, has_ended) =
            recording.map_or((None, false), |recording| (recording.failure.clone(), recording.is_complete));
        if let Some(failure) = failure {
            widgets::banner(ui, Tone::Bad, &failure, |ui| {
                if has_ended && self.is_live() && ui.button("Try again").clicked() {
                    self.recorder = None;
                }
            });
        }
        match (self.frames.all.is_empty(), self.frames.listed.is_empty()) {
            (_, false) => self.frames.table(ui, self.is_live()),
            (false, _) => widgets::empty_view(ui, "No frame passes the filter. Empty it to see them all."),
            _ if self.is_live() => widgets::empty_view(ui, "No traffic yet. The monitor only listens."),
            _ => drop(ui.label(faint(if has_ended { "The log holds no frames." } else { "Reading the log…" }))),
        }
    }

    fn ask_to_open(&self, workspace: &mut Workspace) {
        let origin = self.chosen.clone();
        let dialog = FileDialog::to_read("Open a traffic log", "Open", workspace, move |_, chosen| {
            let mut log = LogReader::open(&chosen.path)?;
            // A file of another kind is refused while the dialog is still open.
            log.next_entries()?;
            *origin.borrow_mut() = Some(Origin::Log(chosen.path, log.link()));
            Ok(())
        });
        workspace.open_dialog(dialog.of_kind(LOG_FILES.0, LOG_FILES.1));
    }

    fn ask_to_save(&self, workspace: &mut Workspace) {
        let entries = self.frames.all.clone();
        let suggested = workspace
            .usual_folder()
            .join(format!("traffic-{}.log", jiff::ZonedDateTime::now().strftime("%Y-%m-%d-%H%M%S")));
        let dialog = FileDialog::to_write("Save the traffic", &suggested, None, None, move |workspace, chosen| {
            save_log(&chosen.path, entries.iter().map(AsRef::as_ref))?;
            workspace
                .tell(Tone::Good, format!("Saved {} to {}.", count(entries.len(), "frame"), chosen.path.display()));
            Ok(())
        });
        workspace.open_dialog(dialog.of_kind(LOG_FILES.0, LOG_FILES.1));
    }
}
