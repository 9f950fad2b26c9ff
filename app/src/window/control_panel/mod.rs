//! The Control panel tab: one section for each thing that the active device can be told to do.

mod encoder;
mod io;
pub mod motion;

use egui::{Frame, Margin, ScrollArea, Ui};

use super::theme::GAP;
use super::widgets::empty_view;
use super::workspace::Workspace;

/// What the sections remember between frames.
#[derive(Default)]
pub struct ControlPanel {
    motion: motion::MotionControls,
    io: io::IoPanel,
}

impl ControlPanel {
    pub fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        if workspace.active().is_none_or(|sheet| sheet.target().is_none()) {
            return super::devices::ask_for_one(ui, workspace, "Connect or choose a device to work its controls.");
        }
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            Frame::new().inner_margin(Margin::same(GAP as i8)).show(ui, |ui| self.sections(ui, workspace));
        });
    }

    /// A section draws nothing for a device that it is not for.
    fn sections(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        let top = ui.cursor().top();
        self.motion.show(ui, workspace);
        self.io.show(ui, workspace);
        encoder::show(ui, workspace);
        if ui.cursor().top() == top {
            empty_view(ui, "The profile names no axis, inputs, outputs or encoder. Use the Parameters tab.");
        }
    }
}
