//! What the last job has to say beyond a word in the table.

use egui::{Frame, Label, Margin, Panel, ScrollArea, Ui};

use super::differences_table;
use crate::window::theme::{GAP, Tone};
use crate::window::widgets;
use crate::window::workspace::machine::OpenMachine;

/// Of the tab's height, so that the table stays in sight.
const MOST_SHARE: f32 = 0.45;

pub fn work_by_hand(ui: &mut Ui, open: &mut OpenMachine) {
    open.by_hand.retain(|(name, tasks)| {
        let mut is_done = false;
        widgets::banner(ui, Tone::Caution, &format!("Left to do at {name}: {}", tasks.join(" ")), |ui| {
            is_done = ui.button("Done").accessible_name(format!("All is done at {name}")).clicked();
        });
        !is_done
    });
}

/// Below the table, where a long list of devices cannot push it out of sight.
pub fn show(ui: &mut Ui, open: &OpenMachine) {
    let found = open.machine.devices.iter().filter_map(|member| Some((member, open.findings.get(&member.file)?)));
    let found: Vec<_> = found.filter(|(_, it)| !it.details.is_empty() || !it.differences.is_empty()).collect();
    if found.is_empty() && open.remarks.is_empty() {
        return;
    }
    let height = ui.available_height() * MOST_SHARE;
    let frame = Frame::new().inner_margin(Margin { top: GAP as i8, ..Margin::ZERO });
    Panel::bottom("findings").frame(frame).resizable(false).show(ui, |ui| {
        ScrollArea::vertical().min_scrolled_height(height).max_height(height).auto_shrink([false, true]).show(
            ui,
            |ui| {
                for (member, finding) in found {
                    widgets::card(ui, &member.name, |ui| {
                        sentences(ui, &finding.details);
                        if !finding.differences.is_empty() {
                            differences_table(ui, "differences", ["Backup", "Device"], &finding.differences);
                        }
                    });
                }
                if !open.remarks.is_empty() {
                    widgets::card(ui, "About these backups", |ui| sentences(ui, &open.remarks));
                }
            },
        );
    });
}

fn sentences(ui: &mut Ui, texts: &[String]) {
    texts.iter().for_each(|text| drop(ui.add(Label::new(text).wrap().selectable(true))));
}
