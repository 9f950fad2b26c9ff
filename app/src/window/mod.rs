//! The window. Views draw the shared models and send requests; none of them waits for a device.

mod alarms;
mod bench;
mod bus_monitor;
mod command;
mod compare;
mod control_panel;
mod devices;
mod dialogs;
mod drag;
mod firmware;
mod fold_out;
mod journal;
mod launch;
mod least_room;
mod long_list;
mod machine;
mod menus;
mod monitor;
mod network;
mod oscilloscope;
mod parameters;
mod preferences;
mod profile_editor;
mod start;
mod status;
mod tabs;
mod theme;
mod tuning;
mod typed;
mod widgets;
mod workspace;

use std::path::PathBuf;

use device_models::Connector;
use egui::{CentralPanel, Frame, Panel, Ui, ViewportCommand};
pub use launch::run;
pub(crate) use oscilloscope::figure_of;

use command::{Command, Offer};
use tabs::{Tabs, Views};
use workspace::Workspace;

/// What the window starts with.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub demo: bool,
    pub file: Option<PathBuf>,
    /// Never call up the system's file dialog; paths are typed.
    pub typed_paths_only: bool,
}

pub struct Window {
    workspace: Workspace,
    tabs: Tabs,
    views: Views,
}

impl Window {
    pub fn new(creation: &eframe::CreationContext<'_>, connector: Connector, options: Options) -> Self {
        theme::install(&creation.egui_ctx);
        let mut workspace = Workspace::new(creation.egui_ctx.clone(), connector, options.typed_paths_only);
        if options.demo {
            workspace.open_bench();
        }
        if let Some(path) = &options.file {
            workspace.open_file(path);
        }
        Self { workspace, tabs: Tabs::restore(creation.storage), views: Views::default() }
    }

    /// Lists a device whose profile is named, and connects it.
    pub fn connect(&mut self, target: &device_models::Target) {
        self.workspace.connect(target);
    }

    /// Puts a capture on the Oscilloscope tab, and that in front.
    pub fn show_capture(&mut self, capture: device_models::capture::Capture) {
        self.workspace.oscilloscope.show_capture(capture.into());
        self.tabs.bring_up(tabs::Tab::Oscilloscope);
    }

    fn take_dropped_files(&mut self, ui: &Ui) {
        let paths: Vec<PathBuf> =
            ui.input(|input| input.raw.dropped_files.iter().map(|file| file.path().to_owned()).collect());
        paths.iter().for_each(|path| self.workspace.open_file(path));
    }

    fn take_up(&mut self, offer: Offer) {
        (offer.deed)(&mut self.views, &mut self.workspace);
        if let Some(tab) = offer.tab.filter(|tab| !self.views.is_on_screen(*tab)) {
            self.tabs.bring_up(tab);
        }
    }

    fn perform(&mut self, command: Command) {
        match command {
            Command::Show(tab) => self.tabs.bring_up(tab),
            Command::ResetLayout => self.tabs.reset_layout(),
            Command::ToggleLog => self.views.fold_out.toggle(),
            Command::Find => {
                self.tabs.bring_up(tabs::Tab::Parameters);
                command.perform(&mut self.workspace);
            }
            _ => command.perform(&mut self.workspace),
        }
    }
}

impl eframe::App for Window {
    /// Runs even while the window is hidden.
    fn logic(&mut self, ctx: &egui::Context, _: &mut eframe::Frame) {
        self.workspace.catch_up();
        if ctx.input(|input| input.viewport().close_requested()) && !self.workspace.may_close() {
            ctx.send_viewport_cmd(ViewportCommand::CancelClose);
            ctx.send_viewport_cmd(ViewportCommand::Minimized(false));
        }
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        self.take_dropped_files(ui);
        let workspace = &mut self.workspace;
        menus::shortcuts::take(ui, &self.views, workspace);
        menus::show(ui, &self.views, workspace);
        self.views.on_screen.clear();
        status::bar(ui, workspace, self.views.fold_out.is_open());
        self.views.fold_out.show(ui, workspace);
        status::notice(ui, workspace);
        if !workspace.sheets.is_empty() {
            // By another name, so that the usual width comes back with the room.
            let (name, width) =
                if ui.available_width() < 900.0 { ("narrow devices", 168.0) } else { ("devices", 208.0) };
            Panel::left(name).default_size(width).size_range(150.0..=420.0).show(ui, |ui| devices::show(ui, workspace));
        }
        CentralPanel::default().frame(Frame::new().fill(theme::palette(ui).surface)).show(ui, |ui| {
            if workspace.sheets.is_empty() && !self.tabs.is_asked_for() {
                start::show(ui, workspace);
            } else {
                self.tabs.show(ui, &mut self.views, workspace);
            }
        });
        dialogs::show_top(ui, workspace);
        menus::palette::show(ui, &self.views, workspace);
        drag::show_at_pointer(ui, workspace);
        workspace.sheets.iter().for_each(workspace::Sheet::poll_what_is_shown);
        workspace.note_typing();
        // After the views, so that a click on Write first commits the cell that it leaves.
        for offer in std::mem::take(&mut self.workspace.chosen) {
            self.take_up(offer);
            ui.ctx().request_repaint();
        }
        self.workspace.keep_unsaved_edits();
        for command in std::mem::take(&mut self.workspace.commands) {
            self.perform(command);
            ui.ctx().request_repaint();
        }
    }

    fn save(&mut self, storage: &mut dyn eframe::Storage) {
        self.tabs.save(storage);
        self.workspace.save_preferences();
    }

    fn on_exit(&mut self, _: Option<&eframe::glow::Context>) {
        self.workspace.shut_down();
    }
}
