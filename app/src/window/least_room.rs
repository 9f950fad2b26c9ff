//! A tab that gets less room than it needs scrolls as a whole, so that none of it is out of reach.

use egui::scroll_area::ScrollSource;
use egui::{Rect, ScrollArea, Ui, UiBuilder, Vec2, vec2};

use super::tabs::Tab;

/// Nothing where the tab wraps or scrolls by itself.
fn least(tab: Tab) -> Vec2 {
    match tab {
        Tab::Parameters => vec2(440.0, 200.0),
        Tab::ControlPanel => vec2(440.0, 0.0),
        Tab::Machine | Tab::Monitor | Tab::Alarms => vec2(480.0, 300.0),
        Tab::Oscilloscope => vec2(460.0, 400.0),
        Tab::Tuning => vec2(860.0, 490.0),
        Tab::Compare => vec2(900.0, 300.0),
        Tab::Network => vec2(980.0, 420.0),
        Tab::Firmware => vec2(760.0, 0.0),
        Tab::ProfileEditor => vec2(720.0, 380.0),
        Tab::Journal => vec2(0.0, 200.0),
    }
}

pub fn provide(ui: &mut Ui, tab: Tab, contents: impl FnOnce(&mut Ui)) {
    let (room, least, bar) = (ui.available_size(), least(tab), ui.spacing().scroll.allocated_width());
    let (is_narrow, is_low) = (room.x < least.x, room.y < least.y);
    let size = (room - bar * vec2(f32::from(is_low), f32::from(is_narrow))).max(least);
    // Dragging belongs to the plots and the jog buttons.
    let source = ScrollSource { mouse_wheel: true, ..ScrollSource::SCROLL_BAR };
    ScrollArea::new([is_narrow, is_low]).id_salt("whole tab").scroll_source(source).auto_shrink(false).show(ui, |ui| {
        let place = Rect::from_min_size(ui.cursor().min, size);
        contents(&mut ui.new_child(UiBuilder::new().max_rect(place)));
        ui.advance_cursor_after_rect(place);
    });
}
