//! What folds out above the status bar.

use egui::{Panel, RichText, ScrollArea, TextStyle, Ui};
use tracing::Level;

use super::theme::Tone;
use super::widgets;
use super::workspace::Workspace;
use crate::log;

#[derive(Default)]
pub struct FoldOut {
    open: bool,
}

impl FoldOut {
    pub fn toggle(&mut self) {
        self.open = !self.open;
    }

    pub fn is_open(&self) -> bool {
        self.open
    }

    pub fn show(&mut self, ui: &mut Ui, _workspace: &mut Workspace) {
        if self.open {
            Panel::bottom("fold-out").resizable(true).default_size(180.0).min_size(80.0).show(ui, |ui| {
                ui.take_available_space();
                show_log(ui);
            });
        }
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
