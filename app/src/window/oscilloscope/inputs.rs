//! The oscilloscope's small controls.

use device_models::analysis::figure;
use device_models::value::parse_real;
use egui::{Button, Ui};
use lucide_icons::Icon;

use crate::window::theme::Tone;
use crate::window::typed;
use crate::window::widgets::{self, faint, icon};

/// Moves on to the next row of a wrapping layout unless there is this much room.
pub fn keep_together(ui: &mut Ui, width: f32) {
    if ui.layout().main_wrap && ui.available_size_before_wrap().x < width {
        ui.end_row();
        ui.set_row_height(ui.spacing().interact_size.y);
    }
}

/// A labelled number that counts on Enter or on leaving it. Empty is `None`. Returns what was newly typed.
pub fn number(ui: &mut Ui, name: &str, unit: &str, value: Option<f64>, if_empty: &str) -> Option<Option<f64>> {
    const WIDTH: f32 = 62.0;
    keep_together(ui, WIDTH + 24.0 + 7.0 * (name.len() + unit.len()) as f32);
    ui.label(faint(name));
    let shown = value.map(|value| figure(value, 6)).unwrap_or_default();
    let read = |text: &str| match text.trim() {
        "" if !if_empty.is_empty() => Ok(None),
        text => {
            parse_real(text).and_then(|it| if it.is_finite() { Ok(Some(it)) } else { Err("it must be finite".into()) })
        }
    };
    let typed = typed::field_or_empty(ui, name, WIDTH, (&shown, Tone::Plain), if_empty, read);
    if !unit.is_empty() {
        ui.label(faint(unit));
    }
    typed
}

/// An icon that stays pressed. Says whether it was flipped.
pub fn toggle(ui: &mut Ui, glyph: Icon, name: &str, on: &mut bool) -> bool {
    let button = Button::new(icon(glyph)).selected(*on).frame_when_inactive(*on);
    let flipped = ui.add(button).accessible_name(name).on_hover_text(name).clicked();
    *on ^= flipped;
    flipped
}

/// A drop-down list that wraps to the next row as a whole.
pub fn choice<T: PartialEq>(
    ui: &mut Ui,
    name: &str,
    width: f32,
    value: &mut T,
    options: impl IntoIterator<Item = (T, String)>,
) -> bool {
    keep_together(ui, width + 8.0);
    ui.allocate_ui(egui::vec2(width, ui.spacing().interact_size.y), |ui| {
        widgets::choice(ui, name, width, value, options)
    })
    .inner
}

/// The same with its name before it.
pub fn labelled_choice<T: PartialEq>(
    ui: &mut Ui,
    name: &str,
    width: f32,
    value: &mut T,
    options: impl IntoIterator<Item = (T, String)>,
) -> bool {
    keep_together(ui, width + 20.0 + 7.0 * name.len() as f32);
    ui.label(faint(name));
    choice(ui, name, width, value, options)
}
