//! The status bar, and the notice above it.

use device_models::model::{Axis, Connection, Progress};
use egui::{Align, Button, Layout, Panel, ProgressBar, Ui};
use lucide_icons::Icon;

use super::command::Command;
use super::menus::trigger;
use super::theme::Tone;
use super::widgets::{self, faint, icon};
use super::workspace::{Sheet, Workspace};
use crate::wording;

/// A device's or file's lamp.
pub fn lamp(sheet: &Sheet) -> (Icon, Tone, &'static str) {
    let model = sheet.model.lock();
    match &model.connection {
        _ if sheet.target().is_none() => (Icon::FileText, Tone::Faint, "File"),
        Connection::Closed => (Icon::Unplug, Tone::Faint, "Disconnected"),
        Connection::Connecting => (Icon::Hourglass, Tone::Accent, "Connecting"),
        Connection::Lost(_) => (Icon::CircleX, Tone::Bad, "Link lost"),
        Connection::Online if !model.alarms.is_empty() => (Icon::TriangleAlert, Tone::Caution, "Alarm"),
        Connection::Online => (Icon::CircleDot, Tone::Good, "Connected"),
    }
}

pub fn bar(ui: &mut Ui, workspace: &mut Workspace, log_is_open: bool) {
    Panel::bottom("status").exact_size(28.0).show(ui, |ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let toggle =
                Button::new((icon(Icon::ScrollText), "Log")).selected(log_is_open).frame_when_inactive(log_is_open);
            trigger(ui, workspace, Command::ToggleLog, toggle);
            if let Some(failure) = workspace.connector.write_journal.failure() {
                widgets::state(ui, Icon::CircleAlert, Tone::Bad, "The journal is incomplete").on_hover_text(failure);
            }
            job(ui, workspace);
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| match workspace.active() {
                Some(sheet) => device(ui, sheet),
                None => drop(ui.label(faint("No device is connected"))),
            });
        });
    });
}

fn job(ui: &mut Ui, workspace: &mut Workspace) {
    let Some(sheet) = workspace.busy_sheet() else { return };
    let (id, progress) = (sheet.id, sheet.model.lock().progress);
    let whose = if workspace.active == Some(id) { String::new() } else { format!("{}: ", sheet.name()) };
    if ui.button("Cancel").accessible_name("Cancel the job").clicked() {
        workspace.cancel_jobs(id);
    }
    let mut text = progress.map_or("Waiting for the device", |progress| wording::phase(progress.phase)).to_owned();
    if let Some(Progress { done, total: total @ 2.., .. }) = progress {
        ui.add(
            ProgressBar::new(done as f32 / total as f32)
                .desired_width(140.0)
                .desired_height(8.0)
                .fill(Tone::Accent.color(ui)),
        );
        text += &format!(" {done} of {total}");
    }
    widgets::state(ui, Icon::Hourglass, Tone::Accent, &format!("{whose}{text}"));
}

fn device(ui: &mut Ui, sheet: &Sheet) {
    let Some(target) = sheet.target() else {
        widgets::state(
            ui,
            Icon::FileText,
            Tone::Faint,
            &sheet.path().map_or("Not saved yet".to_owned(), |path| path.display().to_string()),
        );
        return;
    };
    let (glyph, tone, word) = lamp(sheet);
    let model = sheet.model.lock();
    if model.connection == Connection::Online {
        widgets::state(ui, Icon::CircleDot, Tone::Good, "Connected");
    } else {
        widgets::state(ui, glyph, tone, word);
    }
    if target.link.is_simulated() {
        widgets::state(ui, Icon::FlaskConical, Tone::Simulated, "Simulated");
    }
    if model.connection == Connection::Online {
        ui.separator();
        match model.alarms.as_slice() {
            [] if model.dictionary.bindings.alarms.is_none() => {}
            [] => drop(widgets::state(ui, Icon::CircleCheck, Tone::Faint, "No alarm")),
            [first, others @ ..] => {
                let more = if others.is_empty() { String::new() } else { format!(" and {} more", others.len()) };
                widgets::state(
                    ui,
                    Icon::TriangleAlert,
                    Tone::Caution,
                    &format!("Alarm {}: {}{more}", first.code, first.name),
                )
                .on_hover_text(format!("{} {}", first.cause, first.remedy));
            }
        }
        match model.axis {
            Axis::Enabled => drop(widgets::state(ui, Icon::Zap, Tone::Caution, "Axis enabled")),
            Axis::Disabled => drop(widgets::state(ui, Icon::CircleSlash, Tone::Faint, "Axis disabled")),
            Axis::Unknown | Axis::None => {}
        }
    }
    ui.separator();
    let endpoint = model.info.answers_at.as_ref().map(|place| format!(", {place}")).unwrap_or_default();
    widgets::line(ui, faint(format!("{} on {}{endpoint}", model.dictionary.protocol.title(), target.link.key())));
}

/// It sits below the views, so that its coming and going moves nothing under the pointer.
pub fn notice(ui: &mut Ui, workspace: &mut Workspace) {
    let Some(notice) = workspace.notice.clone() else { return };
    let frame = egui::Frame::new().fill(notice.tone.wash(ui));
    Panel::bottom("notice").frame(frame).resizable(false).show(ui, |ui| {
        widgets::banner(ui, notice.tone, &notice.text, |ui| {
            if widgets::icon_button(ui, Icon::X, "Dismiss").clicked() {
                workspace.notice = None;
            }
        });
    });
}
