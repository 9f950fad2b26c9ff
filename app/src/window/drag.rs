//! Dragging parameters from one view to another.

use device_models::profile::ParameterId;
use egui::{Area, DragAndDrop, Frame, Id, Order, Ui, vec2};

use super::workspace::{SheetId, Workspace};
use crate::wording::count;

/// The payload of [`DragAndDrop`]. A view takes it with `dnd_release_payload`.
#[derive(Clone, Debug)]
pub struct DraggedParameters {
    pub sheet: SheetId,
    pub ids: Vec<ParameterId>,
}

/// Names what is being dragged, beside the pointer.
pub fn show_at_pointer(ui: &Ui, workspace: &Workspace) {
    let Some(dragged) = DragAndDrop::payload::<DraggedParameters>(ui.ctx()) else { return };
    let Some((sheet, pointer)) = workspace.sheet(dragged.sheet).zip(ui.ctx().pointer_latest_pos()) else { return };
    let text = match dragged.ids.as_slice() {
        [id] => sheet.dictionary()[*id].name.clone(),
        ids => count(ids.len(), "parameter"),
    };
    let area = Area::new(Id::unique("dragged parameters")).order(Order::Tooltip).interactable(false).fade_in(false);
    area.fixed_pos(pointer + vec2(14.0, 14.0)).show(ui.ctx(), |ui| {
        Frame::popup(ui.style()).show(ui, |ui| ui.add(egui::Label::new(text).extend()));
    });
}
