//! Lists whose rows are all of one height, but which are no table.

use egui::{Ui, vec2};

/// Rows this near to the view are still drawn, so that the Tab key finds the next one.
const MARGIN: f32 = 300.0;

/// Draws a row, or only keeps its place if it is far out of view. `height` is that of the last one drawn.
/// `draw` must add exactly one thing to `ui`, so that the ids of later rows do not depend on it.
pub fn row(ui: &mut Ui, height: &mut Option<f32>, draw: impl FnOnce(&mut Ui)) {
    let top = ui.cursor().top();
    match *height {
        Some(height) if !ui.clip_rect().y_range().expand(MARGIN).contains(top) => {
            ui.allocate_space(vec2(0.0, height));
        }
        _ => {
            draw(ui);
            *height = Some(ui.cursor().top() - top - ui.spacing().item_spacing.y);
        }
    }
}
