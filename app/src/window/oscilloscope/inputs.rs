//! The oscilloscope's small controls.

use device_models::analysis::figure;
use device_models::value::parse_real;
use egui::{Align2, Button, Key, TextEdit, Ui};
use lucide_icons::Icon;

use crate::window::theme::Tone;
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
    let id = ui.make_persistent_id(name);
    let typed: Option<String> = ui.data(|data| data.get_temp(id));
    let mut text = typed.unwrap_or_else(|| value.map(|value| figure(value, 6)).unwrap_or_default());
    let parse = |text: &str| match text.trim() {
        "" if !if_empty.is_empty() => Ok(None),
        text => {
            parse_real(text).and_then(|it| if it.is_finite() { Ok(Some(it)) } else { Err("it must be finite".into()) })
        }
    };
    let field = TextEdit::singleline(&mut text).desired_width(WIDTH).align(Align2::RIGHT_CENTER).hint_text(if_empty);
    let field = ui.add(field.font(egui::TextStyle::Monospace)).accessible_name(name);
    if !unit.is_empty() {
        ui.label(faint(unit));
    }
    if field.changed() {
        ui.data_mut(|data| data.insert_temp(id, text.clone()));
    }
    if field.has_focus() || ui.data(|data| data.get_temp::<String>(id)).is_none() {
        return None;
    }
    match parse(&text) {
        Err(cause) if !ui.input(|input| input.key_pressed(Key::Escape)) => {
            widgets::state(ui, Icon::CircleAlert, Tone::Bad, "not taken").on_hover_text(cause);
            None
        }
        parsed => {
            ui.data_mut(|data| data.remove::<String>(id));
            ui.ctx().request_repaint();
            parsed.ok()
        }
    }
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
