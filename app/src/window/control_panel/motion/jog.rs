//! The buttons that move the axis only while they are held.

use std::time::Duration;

use device_models::motion::Order;
use egui::{Button, Event, Key, Ui, vec2};
use lucide_icons::Icon;

use crate::window::widgets::icon;
use crate::window::workspace::Sheet;

/// Well within the time after which the device's thread ends a jog.
const RENEWAL_PERIOD: Duration = Duration::from_millis(50);

#[derive(Default)]
pub(super) struct Jog {
    /// Whether the button being held is the forward one.
    held: Option<bool>,
}

impl Jog {
    pub fn show(&mut self, ui: &mut Ui, sheet: &Sheet, speed: Result<Option<i64>, String>) {
        let Some(remote) = sheet.remote() else { return };
        for (forward, name, glyph) in
            [(false, "Jog backward", Icon::ChevronsLeft), (true, "Jog forward", Icon::ChevronsRight)]
        {
            let face = (icon(glyph), if forward { "Forward" } else { "Back" });
            let button = Button::new(face).min_size(vec2(0.0, 28.0)).selected(self.held == Some(forward));
            // A plain button lets go of a press that lasts.
            let response = ui.add_enabled(speed.is_ok(), button.sense(egui::Sense::click_and_drag()));
            let by_pointer = response.is_pointer_button_down_on() && response.contains_pointer();
            let by_key = response.has_focus();
            let (is_down, is_new) = ui.input(|input| {
                let is_first_space =
                    |event: &Event| matches!(event, Event::Key { key: Key::Space, pressed: true, repeat: false, .. });
                let down = (by_pointer && input.pointer.primary_down()) || (by_key && input.key_down(Key::Space));
                let new = (by_pointer && input.pointer.primary_pressed())
                    || (by_key && input.events.iter().any(is_first_space));
                (down && input.focused, new)
            });
            match (&speed, self.held == Some(forward)) {
                (Ok(_), true) if is_down => remote.keep_jogging(),
                (_, true) => {
                    remote.end_jog();
                    self.held = None;
                }
                (Ok(speed), false) if is_down && is_new && self.held.is_none() => {
                    remote.order(Order::Jog { forward, speed: *speed });
                    self.held = Some(forward);
                }
                _ => {}
            }
            let reason = speed.clone().err().unwrap_or_default();
            response
                .accessible_name(name)
                .on_hover_text("Moves while held, by pointer or Space")
                .on_disabled_hover_text(reason);
        }
        if self.held.is_some() {
            ui.ctx().request_repaint_after(RENEWAL_PERIOD);
        }
    }
}
