//! Modal dialogs. Only the topmost is drawn, and Esc closes it.

mod choose_link;
mod connect;
mod file;
mod hand_store;
mod link_form;
mod new_file;
mod plan;
mod question;
mod recovery;
mod report;
mod target_info;

pub use choose_link::ChooseLink;
pub use connect::ConnectDialog;
use egui::{Align, Id, Key, Layout, Modal, Modifiers, Ui};
pub use file::{Chosen, FileDialog};
pub use hand_store::HandStore;
pub use link_form::LinkForm;
pub use new_file::NewFile;
pub use plan::{PlanDialog, plan_view};
pub use question::Question;
pub use recovery::RecoveryDialog;
pub use report::ReportDialog;
pub use target_info::TargetInfo;

use super::theme::GAP;
use super::widgets::{primary, secondary};
use super::workspace::Workspace;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    Stay,
    Close,
}

pub trait Dialog {
    fn title(&self) -> String;

    fn width(&self) -> f32 {
        480.0
    }

    fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> Flow;
}

pub fn show_top(ui: &Ui, workspace: &mut Workspace) {
    let Some(mut dialog) = workspace.dialogs.pop() else { return };
    let (place, title) = (workspace.dialogs.len(), dialog.title());
    let width = dialog.width().min(ui.ctx().content_rect().width() - GAP * 6.0);
    let frame = egui::Frame::window(ui.style());
    let modal = Modal::new(Id::unique(("dialog", &title))).frame(frame).show(ui.ctx(), |ui| {
        ui.set_width(width);
        ui.heading(title);
        ui.add_space(GAP);
        dialog.show(ui, workspace)
    });
    // A click beside it does not close it: a plan or a report is too easily lost that way.
    let escaped = !modal.any_popup_open && ui.input_mut(|input| input.consume_key(Modifiers::NONE, Key::Escape));
    if modal.inner == Flow::Stay && !escaped {
        workspace.dialogs.insert(place.min(workspace.dialogs.len()), dialog);
    } else {
        ui.ctx().request_repaint();
    }
}

/// A dialog's last row, laid out from the right.
pub fn button_row<T>(ui: &mut Ui, buttons: impl FnOnce(&mut Ui) -> T) -> T {
    ui.add_space(GAP * 1.5);
    ui.horizontal(|ui| ui.with_layout(Layout::right_to_left(Align::Center), buttons).inner).inner
}

/// The usual pair. `Some(true)` is the verb, `Some(false)` Cancel; `ready` may say why the verb is disabled.
pub fn verb_or_cancel(ui: &mut Ui, verb: &str, ready: Result<(), String>) -> Option<bool> {
    button_row(ui, |ui| {
        let go =
            ui.add_enabled(ready.is_ok(), primary(ui, verb)).on_disabled_hover_text(ready.err().unwrap_or_default());
        let cancel = ui.add(secondary("Cancel"));
        (go.clicked() || cancel.clicked()).then(|| go.clicked())
    })
}

/// The most that a dialog's scrolling part may take, leaving `reserved` for the rest of it.
pub fn room(ui: &Ui, reserved: f32) -> f32 {
    (ui.ctx().content_rect().height() - reserved).max(90.0)
}
