use device_models::printable::local_time;
use device_models::unsaved::{Unsaved, Work};
use egui::{Align, Layout, ScrollArea, Ui};
use lucide_icons::Icon;

use super::{Dialog, Flow, Question, button_row, room};
use crate::window::command::Offer;
use crate::window::theme::Tone;
use crate::window::widgets::{self, faint, primary, secondary};
use crate::window::workspace::Workspace;
use crate::wording::count;

const MOST_SHOWN: usize = 200;

/// Offers the edits that a window has left by crashing.
pub struct RecoveryDialog;

impl RecoveryDialog {
    pub fn offer(workspace: &Workspace) -> Offer {
        Offer::new(Icon::LifeBuoy, "Recover edits…", |_, workspace| workspace.open_dialog(Self))
            .hint("Bring back what was unsaved when Drivedeck ended unexpectedly")
            .only_if(!workspace.recovery.left.is_empty(), "No edits are left from a crash.")
    }
}

impl Dialog for RecoveryDialog {
    fn title(&self) -> String {
        "Recover unsaved edits".to_owned()
    }

    fn width(&self) -> f32 {
        600.0
    }

    fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> Flow {
        ui.label("Drivedeck ended with these unsaved. They come back as edits; nothing is written.");
        let mut chosen = None;
        ScrollArea::vertical().max_height(room(ui, 200.0)).show(ui, |ui| {
            for (at, left) in workspace.recovery.left.iter().enumerate() {
                let Unsaved { name, work, .. } = &left.unsaved;
                ui.push_id(at, |ui| {
                    widgets::card(ui, name, |ui| {
                        describe(ui, &left.unsaved);
                        left.obstacle.iter().for_each(|cause| widgets::banner(ui, Tone::Caution, cause, |_| ()));
                        let verb =
                            if matches!(work, Work::Device { .. }) { "Connect and bring back" } else { "Bring back" };
                        ui.horizontal(|ui| {
                            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                                for (button, verb, is_wanted) in
                                    [(primary(ui, verb), "Bring back", true), (secondary("Discard…"), "Discard", false)]
                                {
                                    let is_clicked = ui.add(button).accessible_name(format!("{verb} {name}")).clicked();
                                    chosen = is_clicked.then_some((at, is_wanted)).or(chosen);
                                }
                                if left.awaited.is_some() {
                                    widgets::state(
                                        ui,
                                        Icon::Hourglass,
                                        Tone::Accent,
                                        "Waiting for the device to answer",
                                    );
                                }
                            })
                        });
                    })
                });
            }
        });
        match chosen {
            Some((at, true)) => workspace.bring_back(at),
            Some((at, false)) => ask_to_discard(workspace, at),
            None => {}
        }
        let is_later = button_row(ui, |ui| {
            let later = ui.add(secondary("Later"));
            widgets::line(ui, faint("They are kept, under File › Recover edits."));
            later.clicked()
        });
        if is_later || workspace.recovery.left.is_empty() { Flow::Close } else { Flow::Stay }
    }
}

fn describe(ui: &mut Ui, Unsaved { time, work, .. }: &Unsaved) {
    let what = match work {
        Work::Device { target, serial, edits } => {
            let unit = match serial {
                Some(serial) => format!("serial number {serial}"),
                None => "with no known serial number: make sure that it is the same unit".to_owned(),
            };
            let node = target.node.map(|node| format!("address {node} on ")).unwrap_or_default();
            format!("{} for {node}{}, {unit}", count(edits.len(), "edit"), target.link)
        }
        Work::File { path, profile, edits, .. } => {
            format!("{} to {}", count(edits.len(), "edit"), path.clone().unwrap_or(format!("a new file for {profile}")))
        }
        Work::Profile { .. } => "Changes in the profile editor".to_owned(),
    };
    ui.label(format!("{what}. Last edited {}.", local_time(*time, "%Y-%m-%d %H:%M")));
    let edits = work.edits().iter().take(MOST_SHOWN).map(|edit| format!("{} = {}", edit.name, edit.shown));
    let more = (work.edits().len() > MOST_SHOWN).then(|| "…".to_owned());
    if !work.edits().is_empty() {
        ui.add(egui::Label::new(faint(edits.chain(more).collect::<Vec<_>>().join(",  ")).monospace()).selectable(true));
    }
}

fn ask_to_discard(workspace: &mut Workspace, at: usize) {
    let unsaved = workspace.recovery.left[at].unsaved.clone();
    let text = format!("{}: what was unsaved is lost for good.", unsaved.name);
    workspace.open_dialog(Question::new("Discard the edits?", text, "Discard them", move |workspace| {
        // Another may have come back meanwhile.
        let at = workspace.recovery.left.iter().position(|left| left.unsaved == unsaved);
        at.into_iter().for_each(|at| workspace.recovery.discard(at));
    }));
}
