//! Past alarms, as tables.

use device_models::alarms::{DeviceHistory, Happening};
use device_models::model::{ActiveAlarm, SharedModel};
use egui::{ScrollArea, Ui};
use egui_extras::TableRow;
use lucide_icons::Icon;

use crate::window::theme::{GAP, ROW_HEIGHT, Tone};
use crate::window::widgets::{self, faint, line, number};

fn advice(alarm: &ActiveAlarm) -> String {
    format!("{} {}", alarm.cause, alarm.remedy).trim().to_owned()
}

fn code_and_name(row: &mut TableRow<'_, '_>, alarm: &ActiveAlarm) {
    row.col(|ui| number(ui, &alarm.code, Tone::Faint));
    row.col(|ui| {
        let name = line(ui, &alarm.name);
        if !alarm.cause.is_empty() {
            name.on_hover_text(advice(alarm));
        }
    });
}

pub(super) fn log(ui: &mut Ui, model: &SharedModel) {
    let length = model.lock().journal.newest_first().len();
    if length == 0 {
        return widgets::empty_view(
            ui,
            "Nothing yet. Alarms are logged here with their time while the device is connected.",
        );
    }
    ScrollArea::horizontal().auto_shrink(false).show(ui, |ui| {
        let table = widgets::table(ui, "alarm log", &[184.0, 84.0, 76.0, 220.0]).auto_shrink(false);
        table.header(ROW_HEIGHT, |row| widgets::header(row, &["Time", "Event", ">Code", "Name", "Detail"])).body(
            |body| {
                body.rows(ROW_HEIGHT, length, |mut row| {
                    let Some(event) = model.lock().journal.newest_first().nth(row.index()).cloned() else { return };
                    let (glyph, tone, detail) = match event.event {
                        Happening::Raised => (Icon::CircleAlert, Tone::Bad, advice(&event.alarm)),
                        Happening::Warned => (Icon::TriangleAlert, Tone::Caution, advice(&event.alarm)),
                        Happening::Cleared => (Icon::CircleCheck, Tone::Good, String::new()),
                        Happening::Emergency => (Icon::Siren, Tone::Caution, event.detail.clone()),
                        Happening::Reset => (Icon::RotateCcw, Tone::Accent, String::new()),
                    };
                    row.col(|ui| drop(line(ui, faint(event.local_time()).monospace())));
                    row.col(|ui| drop(widgets::state(ui, glyph, tone, event.event.name())));
                    code_and_name(&mut row, &event.alarm);
                    row.col(|ui| drop(line(ui, faint(detail))));
                });
            },
        );
    });
}

pub(super) fn histories(ui: &mut Ui, histories: &[DeviceHistory]) {
    if histories.is_empty() {
        return widgets::empty_view(ui, "This device keeps no history. See Drivedeck's log.");
    }
    ScrollArea::both().id_salt("histories").auto_shrink(false).show(ui, |ui| {
        for history in histories {
            ui.horizontal(|ui| {
                ui.label(widgets::strong(&history.title));
                ui.label(faint(if history.entries.is_empty() { "It is empty." } else { &history.note }));
            });
            if !history.entries.is_empty() {
                ui.scope(|ui| entries(ui, history));
            }
            ui.add_space(GAP);
        }
    });
}

fn entries(ui: &mut Ui, history: &DeviceHistory) {
    let width = |(at, title): (usize, &String)| {
        let widest = history.entries.iter().map(|entry| entry.values[at].len()).max().unwrap_or(0);
        (title.chars().count() as f32 * 6.6).max(widest as f32 * 7.8).max(44.0)
    };
    let widths: Vec<f32> =
        [36.0, 52.0, 190.0].into_iter().chain(history.columns.iter().enumerate().map(width)).collect();
    let values: Vec<String> = history.columns.iter().map(|title| format!(">{title}")).collect();
    let titles = [">Entry", ">Code", "Name"].into_iter().chain(values.iter().map(String::as_str));
    let titles: Vec<&str> = titles.chain(["Cause and remedy"]).collect();
    let table = widgets::table(ui, &history.title, &widths).vscroll(false);
    table.header(ROW_HEIGHT, |row| widgets::header(row, &titles)).body(|mut body| {
        for entry in &history.entries {
            body.row(ROW_HEIGHT, |mut row| {
                row.col(|ui| number(ui, &entry.number.to_string(), Tone::Faint));
                code_and_name(&mut row, &entry.alarm);
                entry.values.iter().for_each(|value| drop(row.col(|ui| number(ui, value, Tone::Plain))));
                row.col(|ui| drop(line(ui, faint(advice(&entry.alarm)))));
            });
        }
    });
}
