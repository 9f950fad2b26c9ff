//! The Firmware tab: what to load on the left, how it goes on the right.

mod course;
mod device;
mod image;

use device_models::jobs::firmware::image::Format;
use device_models::jobs::firmware::{Unfinished, sample};
use egui::{Frame, ScrollArea, Ui};
use lucide_icons::Icon;

use super::command::Offer;
use super::dialogs::Question;
use super::theme::{GAP, Tone};
use super::widgets::{self, primary};
use super::workspace::{Sheet, Workspace};
use device::Form;

#[derive(Default)]
pub struct Firmware {
    form: Form,
    /// From the menu. The form says which devices are meant, so it is done when that is next drawn.
    is_asked_to_check: bool,
}

impl Firmware {
    pub fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            Frame::new().inner_margin(GAP * 1.5).show(ui, |ui| {
                let is_idle = is_idle(workspace);
                if is_idle {
                    workspace.upgrades.unfinished.clone().into_iter().for_each(|it| remind_of(ui, workspace, &it));
                }
                ui.spacing_mut().item_spacing.x = GAP * 3.0;
                ui.columns_const(|[left, right]| {
                    (left.spacing_mut().item_spacing.x, right.spacing_mut().item_spacing.x) = (GAP, GAP);
                    left.vertical(|ui| ui.add_enabled_ui(is_idle, |ui| self.set_up(ui, workspace)));
                    right.vertical(|ui| course::show(ui, workspace));
                });
            });
        });
    }

    pub fn offers(&self, workspace: &Workspace) -> Vec<Offer> {
        let is_simulated = workspace.active().and_then(Sheet::target).is_some_and(|target| target.link.is_simulated());
        let upgrade = Offer::new(Icon::Cpu, "Check and upgrade…", |views, _| views.firmware.is_asked_to_check = true)
            .hint("Check the image against the device, and ask before loading it")
            .only_if(workspace.upgrades.image.is_some(), "Open an image first.");
        let unfinished = workspace.upgrades.unfinished.iter().flat_map(|unfinished| {
            let named = |offer: Offer| {
                let label = format!("{} the upgrade of {}…", offer.label.trim_end_matches('…'), unfinished.device());
                Offer { label, ..offer }
            };
            endings(unfinished).map(named)
        });
        let all = image::offers(workspace, is_simulated).into_iter().chain([upgrade]).chain(unfinished);
        all.map(|offer| offer.only_if(is_idle(workspace), "An upgrade is under way.")).collect()
    }

    fn set_up(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        let is_asked = std::mem::take(&mut self.is_asked_to_check) && ui.is_enabled();
        let targets = self.form.show(ui, workspace);
        let Some(targets) = targets else { return };
        ui.add_space(GAP * 2.0);
        let is_simulated = targets.as_ref().is_ok_and(|targets| targets.iter().all(|it| it.link.is_simulated()));
        image::show(ui, workspace, is_simulated);
        let image = workspace.upgrades.image.clone();
        let is_raw = image.as_ref().is_some_and(|image| image.format == Format::Binary);
        let options = self.form.show_options(ui, is_raw);
        let ready = targets.and_then(|targets| match image {
            None => Err("Open an image first.".to_owned()),
            Some(image) if !is_simulated && sample::is_sample(&image) => {
                Err("The sample image is for simulated devices only.".to_owned())
            }
            Some(image) => Ok((targets, image, options?)),
        });
        ui.add_space(GAP * 1.5);
        ui.horizontal_wrapped(|ui| {
            match (ui.add_enabled(ready.is_ok(), primary(ui, "Check and upgrade…")).clicked() || is_asked, ready) {
                (true, Ok((targets, image, options))) => {
                    workspace.check_upgrade(targets, options, move || Ok((*image).clone()))
                }
                (_, Err(reason)) if workspace.upgrades.running.is_none() => drop(ui.label(widgets::faint(reason))),
                _ => {}
            }
        });
    }
}

fn is_idle(workspace: &Workspace) -> bool {
    workspace.upgrades.running.is_none() && !workspace.upgrades.is_checking
}

fn endings(unfinished: &Unfinished) -> [Offer; 2] {
    let (to_finish, unfinished) = (unfinished.clone(), unfinished.clone());
    let finish = Offer::new(Icon::Play, "Finish…", move |views, workspace| {
        workspace.resume_upgrade(to_finish, &views.firmware.form.restoring());
    });
    let discard = Offer::new(Icon::Trash2, "Discard…", move |_, workspace| {
        let kept = unfinished.backup().map_or(String::new(), |path| format!(" Its backup stays: {}", path.display()));
        let text = format!("The next upgrade of {} will not restore its settings.{kept}", unfinished.device());
        workspace.open_dialog(Question::new("Give the upgrade up?", text, "Discard", move |workspace| {
            workspace.or_complain(unfinished.discard());
            workspace.list_unfinished_upgrades();
        }));
    });
    [finish, discard]
}

fn remind_of(ui: &mut Ui, workspace: &mut Workspace, unfinished: &Unfinished) {
    widgets::banner(ui, Tone::Caution, &unfinished.describe(), |ui| {
        endings(unfinished).into_iter().rev().for_each(|offer| drop(offer.button(ui, workspace)));
    });
    ui.add_space(GAP);
}

/// Names and texts in two columns; the texts wrap.
fn facts(ui: &mut Ui, name: &str, facts: impl IntoIterator<Item = (&'static str, String)>) {
    const NAME_WIDTH: f32 = 96.0;
    ui.push_id(name, |ui| {
        for (name, text) in facts {
            ui.horizontal_top(|ui| {
                let used = ui.label(widgets::faint(name)).rect.width();
                ui.add_space((NAME_WIDTH - used).max(0.0));
                ui.add(egui::Label::new(text).wrap().selectable(true));
            });
        }
    });
}
