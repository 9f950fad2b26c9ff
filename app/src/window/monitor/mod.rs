//! The Monitor tab: the device's pages of live values, and the watch list.

mod gauge;
mod reading;
mod watch;

use std::sync::Arc;

use device_models::model::Connection;
use device_models::profile::{Dictionary, Page};
use egui::{CentralPanel, Frame, Margin, Panel, ScrollArea, Ui};
pub use watch::{Watched, offers, take_drop};

use super::theme::{GAP, Tone};
use super::widgets;
use super::workspace::{Sheet, Workspace};

const LEAST_CARD_WIDTH: f32 = 270.0;

#[derive(Default)]
pub struct Monitor {
    /// With the dictionary that they were made from.
    pages: Option<(Arc<Dictionary>, Vec<Page>)>,
    /// By title, so that the choice carries over to the next device of the same kind.
    chosen: String,
    watch: watch::WatchList,
}

impl Monitor {
    pub fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        let whole = ui.interact(ui.max_rect(), egui::Id::unique("watch drop"), egui::Sense::hover());
        let padded = Frame::new().inner_margin(Margin::symmetric(GAP as i8, 6));
        let most = (ui.available_height() * 0.8).max(70.0);
        let panel = Panel::bottom("watch list")
            .frame(padded)
            .resizable(true)
            .default_size(170f32.min(most / 2.0))
            .size_range(70.0..=most);
        panel.show(ui, |ui| self.watch.show(ui, workspace));
        CentralPanel::default().frame(padded).show(ui, |ui| match workspace.active() {
            Some(sheet) if sheet.target().is_some() => self.pages(ui, sheet),
            _ => super::devices::ask_for_one(ui, workspace, "Connect or choose a device to see its live values."),
        });
        take_drop(&whole, workspace);
    }

    fn pages(&mut self, ui: &mut Ui, sheet: &Sheet) {
        let dictionary = sheet.dictionary();
        self.pages.take_if(|(known, _)| !Arc::ptr_eq(known, &dictionary));
        let (_, pages) = self.pages.get_or_insert_with(|| (dictionary.clone(), dictionary.monitor_pages()));
        let Some(page) = pages.iter().find(|page| page.title == self.chosen).or(pages.first()) else {
            return widgets::empty_view(ui, "This profile has no measurements. Add parameters to the watch list.");
        };
        ui.horizontal_wrapped(|ui| {
            for other in pages.iter() {
                let button = ui.selectable_label(other.title == page.title, &other.title);
                if button.accessible_name(format!("{} page", other.title)).clicked() {
                    self.chosen.clone_from(&other.title);
                }
            }
        });
        let model = sheet.model.lock();
        let trouble = match model.connection {
            Connection::Online => model.info.doubt.clone(),
            _ => Some("The device is not answering. These are the last values read.".to_owned()),
        };
        drop(model);
        if let Some(trouble) = trouble {
            widgets::banner(ui, Tone::Caution, &trouble, |_| ());
        }
        ScrollArea::vertical().id_salt(&page.title).auto_shrink(false).show(ui, |ui| cards(ui, sheet, page));
    }
}

/// Each card goes into the column that is shortest so far.
fn cards(ui: &mut Ui, sheet: &Sheet, page: &Page) {
    let across = ((ui.available_width() / LEAST_CARD_WIDTH) as usize).clamp(1, page.sections.len().max(3));
    ui.columns(across, |columns| {
        for section in page.sections.iter().filter(|section| gauge::any_present(sheet, section)) {
            if let Some(ui) = columns.iter_mut().min_by(|a, b| a.cursor().top().total_cmp(&b.cursor().top())) {
                let gauges = |ui: &mut Ui| section.gauges.iter().for_each(|gauge| gauge::show(ui, sheet, gauge));
                widgets::card(ui, &section.title.replace('/', " › "), gauges);
            }
        }
    });
}
