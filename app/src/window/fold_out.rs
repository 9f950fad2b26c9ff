//! What folds out above the status bar.

use egui::{Key, Panel, RichText, ScrollArea, TextStyle, Ui};
use lucide_icons::Icon;
use tracing::Level;

use super::bus_monitor::BusMonitor;
use super::command::{BOTH, Offer};
use super::theme::{GAP, Tone};
use super::widgets;
use super::workspace::Workspace;
use crate::log;

#[derive(Default)]
pub struct FoldOut {
    open: bool,
    on_monitor: bool,
    /// The monitor has been on show, so it goes on recording behind the log.
    monitor_wanted: bool,
    monitor: BusMonitor,
}

impl FoldOut {
    pub fn toggle(&mut self) {
        self.open = !self.open;
    }

    pub fn is_open(&self) -> bool {
        self.open
    }

    /// Brings the bus monitor up.
    pub fn monitor(&mut self) -> &mut BusMonitor {
        (self.open, self.on_monitor) = (true, true);
        &mut self.monitor
    }

    pub fn offers(&self) -> Vec<Offer> {
        let opening = [
            Offer::new(Icon::AudioWaveform, "Show the bus monitor", |views, _| _ = views.fold_out.monitor())
                .hint("Decoded traffic. It only listens")
                .key(BOTH, Key::L),
            Offer::new(Icon::Cable, "Listen on a link…", |views, it| views.fold_out.monitor().ask_for_link(it)),
        ];
        opening.into_iter().chain(self.monitor.offers()).collect()
    }

    pub fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        if !self.open {
            return self.monitor.rest();
        }
        self.monitor_wanted |= self.on_monitor;
        if self.monitor_wanted {
            self.monitor.follow(workspace);
        }
        Panel::bottom("fold-out").resizable(true).default_size(230.0).min_size(110.0).show(ui, |ui| {
            ui.take_available_space();
            ui.add_space(GAP / 2.0);
            ui.horizontal(|ui| {
                ui.selectable_value(&mut self.on_monitor, false, "Messages");
                ui.selectable_value(&mut self.on_monitor, true, "Bus monitor");
                if self.on_monitor {
                    ui.separator();
                    self.monitor.toolbar(ui, workspace);
                }
            });
            if self.on_monitor { self.monitor.show(ui, workspace) } else { show_log(ui) }
        });
    }
}

fn show_log(ui: &mut Ui) {
    let count = log::LINES.lock().len();
    if count == 0 {
        return widgets::empty_view(ui, "Connections, writes and errors are listed here.");
    }
    let height = ui.text_style_height(&TextStyle::Monospace);
    ScrollArea::vertical().auto_shrink(false).stick_to_bottom(true).show_rows(ui, height, count, |ui, rows| {
        // Copied out, since drawing may itself log.
        let lines: Vec<log::Line> = log::LINES.lock().range(rows).cloned().collect();
        for line in lines {
            let tone = match line.level {
                Level::ERROR => Tone::Bad,
                Level::WARN => Tone::Caution,
                _ => Tone::Plain,
            };
            let text = format!("{}  {:<5}  {}", line.time.strftime("%H:%M:%S"), line.level, line.text);
            widgets::line(ui, RichText::new(text).monospace().color(tone.color(ui)));
        }
    });
}
