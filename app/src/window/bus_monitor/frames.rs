//! The frames on show, and their table.

use std::collections::VecDeque;
use std::sync::Arc;

use device_models::monitor::{Entry, Filter, Recording};
use egui::{RichText, Ui};
use lucide_icons::Icon;

use crate::window::theme::Tone;
use crate::window::widgets::{self, line, number};
use crate::wording;

const ROW_HEIGHT: f32 = 20.0;

#[derive(Default)]
pub struct Frames {
    pub all: VecDeque<Arc<Entry>>,
    /// Those that pass the filter.
    pub listed: VecDeque<Arc<Entry>>,
    filter: Filter,
}

impl Frames {
    pub fn extend(&mut self, entries: Vec<Arc<Entry>>) {
        self.listed.extend(entries.iter().filter(|entry| self.filter.passes(entry)).cloned());
        self.all.extend(entries);
        for oldest in self.all.drain(..self.all.len().saturating_sub(Recording::CAPACITY)) {
            self.listed.pop_front_if(|first| Arc::ptr_eq(first, &oldest));
        }
    }

    pub fn clear(&mut self) {
        self.all.clear();
        self.listed.clear();
    }

    pub fn set_filter(&mut self, filter: Filter) {
        self.listed = self.all.iter().filter(|entry| filter.passes(entry)).cloned().collect();
        self.filter = filter;
    }

    /// A live table stays at its end until the user scrolls away.
    pub fn table(&self, ui: &mut Ui, is_live: bool) {
        let meaning_width = ((ui.available_width() - 300.0) * 0.62).max(240.0);
        widgets::table(ui, "frames", &[98.0, 26.0, 38.0, 104.0, meaning_width])
            .auto_shrink(false)
            .stick_to_bottom(is_live)
            .header(ROW_HEIGHT, |row| widgets::header(row, &["Time", "Way", ">Node", "Kind", "Meaning", "Frame"]))
            .body(|body| {
                body.rows(ROW_HEIGHT, self.listed.len(), |mut row| {
                    let entry = &self.listed[row.index()];
                    let [time, direction, node, kind, text, raw] = wording::frame(entry);
                    let fixed = |text: String| RichText::new(text).monospace().weak();
                    row.col(|ui| drop(line(ui, fixed(time))));
                    row.col(|ui| drop(line(ui, fixed(direction))));
                    row.col(|ui| number(ui, &node, Tone::Plain));
                    row.col(|ui| match entry.meaning.is_fault {
                        true => drop(widgets::state(ui, Icon::TriangleAlert, Tone::Caution, &kind)),
                        false => drop(line(ui, kind)),
                    });
                    row.col(|ui| drop(line(ui, text)));
                    row.col(|ui| drop(line(ui, fixed(raw))));
                });
            });
    }
}
