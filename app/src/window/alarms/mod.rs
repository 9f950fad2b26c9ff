//! The Alarms tab: what is active, the device's own history, and our log.

mod requests;
mod tables;

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use device_models::alarms::{DeviceHistory, Reset, has_history};
use device_models::model::{ActiveAlarm, Model};
use egui::{Align, Frame, Label, Layout, Margin, ScrollArea, Ui};
use lucide_icons::Icon;
pub use requests::offers;

use super::theme::{GAP, RADIUS, Tone};
use super::widgets::{self, faint, strong};
use super::workspace::{SheetId, Workspace};

/// What was last read of a device's histories.
#[derive(Default)]
struct Fetched {
    histories: Option<Vec<DeviceHistory>>,
    /// The newest alarm of our log at the last try; a newer one means that the history has grown.
    tried_at: Option<Option<jiff::Timestamp>>,
}

#[derive(Default)]
pub struct Alarms {
    /// The jobs that read them fill these in.
    fetched: HashMap<SheetId, Rc<RefCell<Fetched>>>,
    shows_log: bool,
}

impl Alarms {
    pub fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        self.fetched.retain(|id, _| workspace.sheet(*id).is_some());
        let Some(sheet) = workspace.active().filter(|sheet| sheet.target().is_some()) else {
            return super::devices::ask_for_one(ui, workspace, "Connect or choose a device to see its alarms.");
        };
        let (id, fetched) = (sheet.id, self.fetched.entry(sheet.id).or_default().clone());
        let (shared, is_idle) = (sheet.model.clone(), !workspace.has_job(id));
        let [reset, read, save_table, save_page] = offers(workspace);
        let history = has_history(&shared.lock());
        if read.availability.is_ok()
            && is_idle
            && fetched.borrow().tried_at != Some(requests::newest_alarm(&shared.lock()))
        {
            requests::read_history(workspace, id, &fetched);
        }

        Frame::new().inner_margin(Margin::symmetric(GAP as i8, 6)).show(ui, |ui| {
            ui.horizontal(|ui| {
                reset.button(ui, workspace);
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    save_page.button(ui, workspace);
                    save_table.button(ui, workspace);
                });
            });
            let most = (ui.available_height() * 0.5).max(60.0);
            ScrollArea::vertical().id_salt("active").max_height(most).show(ui, |ui| active(ui, &shared.lock()));
            ui.add_space(GAP);
            let shows_log = self.shows_log || history.is_err();
            ui.horizontal(|ui| {
                let own = ui.add_enabled(history.is_ok(), egui::Button::selectable(!shows_log, "Device's history"));
                self.shows_log &= !own.on_disabled_hover_text(history.clone().err().unwrap_or_default()).clicked();
                self.shows_log |= ui.selectable_label(shows_log, "Drivedeck's log").clicked();
                match &history {
                    Err(reason) => drop(widgets::line(ui, faint(reason))),
                    Ok(()) if shows_log => {}
                    Ok(()) => {
                        ui.with_layout(Layout::right_to_left(Align::Center), |ui| read.button(ui, workspace));
                    }
                }
            });
            match &fetched.borrow().histories {
                _ if shows_log => tables::log(ui, &shared),
                Some(histories) => tables::histories(ui, histories),
                None if workspace.has_job(id) => widgets::empty_view(ui, "Reading the history…"),
                None => widgets::empty_view(ui, "The history has not been read. Press Read the history again."),
            }
        });
    }
}

fn active(ui: &mut Ui, model: &Model) {
    match model.tells_alarms() {
        Err(reason) => widgets::banner(ui, Tone::Caution, &reason, |_| ()),
        Ok(()) if model.alarms.is_empty() => widgets::banner(ui, Tone::Good, "No alarm is active.", |_| ()),
        Ok(()) => {}
    }
    model.alarms.iter().for_each(|alarm| card(ui, Icon::CircleAlert, Tone::Bad, "Alarm", alarm));
    model.warnings.iter().for_each(|alarm| card(ui, Icon::TriangleAlert, Tone::Caution, "Warning", alarm));
    if let Some(reason) = Reset::of(model).err().filter(|_| !model.alarms.is_empty()) {
        widgets::banner(ui, Tone::Plain, &reason, |_| ());
    }
}

fn card(ui: &mut Ui, glyph: Icon, tone: Tone, kind: &str, alarm: &ActiveAlarm) {
    Frame::new().fill(tone.wash(ui)).corner_radius(RADIUS).inner_margin(Margin::symmetric(GAP as i8, 6)).show(
        ui,
        |ui| {
            ui.set_width(ui.available_width());
            ui.spacing_mut().interact_size.y = 16.0;
            ui.horizontal(|ui| {
                widgets::state(ui, glyph, tone, format!("{kind} {}", alarm.code).trim_end());
                widgets::line(ui, strong(&alarm.name));
            });
            for (title, text) in [("Cause", &alarm.cause), ("Remedy", &alarm.remedy)] {
                ui.horizontal_top(|ui| {
                    let start = ui.cursor().left();
                    ui.label(faint(title));
                    ui.add_space((start + 64.0 - ui.cursor().left()).max(0.0));
                    ui.add(Label::new(text).wrap().selectable(true));
                });
            }
        },
    );
}
