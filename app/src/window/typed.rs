//! Number entry outside the grid. Like a cell, it commits on Enter or on leaving, never per keystroke.

use device_models::value::ValueType;
use egui::{Align2, Key, Slider, TextEdit, TextStyle, Ui};

use super::theme::Tone;

/// Shows `shown` until the user types. Returns what `read` makes of the text once it is committed;
/// text that it refuses stays, marked, with the cause on hover.
pub fn field<T>(
    ui: &mut Ui,
    name: &str,
    width: f32,
    shown: (&str, Tone),
    read: impl Fn(&str) -> Result<T, String>,
) -> Option<T> {
    field_or_empty(ui, name, width, shown, "", read)
}

/// The same, with a word for what it means to leave it empty.
pub fn field_or_empty<T>(
    ui: &mut Ui,
    name: &str,
    width: f32,
    (shown, tone): (&str, Tone),
    if_empty: &str,
    read: impl Fn(&str) -> Result<T, String>,
) -> Option<T> {
    let id = ui.scope_id().with(name);
    let typed: Option<String> = ui.data(|data| data.get_temp(id));
    let fault = typed.as_deref().and_then(|text| read(text).err());
    let mut text = typed.clone().unwrap_or_else(|| shown.to_owned());
    let color = if fault.is_some() { Tone::Bad } else { tone }.color(ui);
    let edit = TextEdit::singleline(&mut text).id(id).font(TextStyle::Monospace).text_color(color).hint_text(if_empty);
    let response = ui
        .add(edit.align(Align2::RIGHT_CENTER).desired_width(width).min_size(egui::vec2(width, 0.0)))
        .accessible_name(name);
    if response.changed() {
        ui.data_mut(|data| data.insert_temp(id, text.clone()));
    }
    let dropped = !ui.is_enabled() || response.lost_focus() && ui.input(|input| input.key_pressed(Key::Escape));
    let value = typed.filter(|_| response.lost_focus() && !dropped).and_then(|_| read(&text).ok());
    if dropped || value.is_some() {
        ui.data_mut(|data| data.remove::<String>(id));
        ui.ctx().request_repaint();
    }
    if let Some(fault) = fault {
        if response.has_focus() {
            response.on_hover_text(fault);
        } else {
            response.show_tooltip_text(fault)
        }
    }
    value
}

/// A slider that takes what is left of the line, with a field for an exact number. Returns a new value.
pub fn slider(ui: &mut Ui, name: &str, [least, most]: [f64; 2], unit: &str, mut value: f64) -> Option<f64> {
    const FIELD_WIDTH: f32 = 52.0;
    const UNIT_WIDTH: f32 = 44.0;
    let read = |text: &str| {
        let number = ValueType::F64.parse(text)?.as_f64().filter(|number| (least..=most).contains(number));
        number.ok_or_else(|| format!("Use {least} to {most} {unit}."))
    };
    let line = ui.horizontal(|ui| {
        let room = ui.available_width() - FIELD_WIDTH - UNIT_WIDTH - 3.0 * ui.spacing().item_spacing.x;
        ui.spacing_mut().slider_width = room.max(40.0);
        let step = 10f64.powf(((most - least) / 50.0).log10().floor());
        let slider = Slider::new(&mut value, least..=most).show_value(false).clamping(egui::SliderClamping::Edits);
        let slid = ui.add(slider.step_by(step)).accessible_name(format!("{name} slider")).changed();
        // Steps of a tenth do not add up exactly.
        value = (value * 1e6).round() / 1e6 + 0.0;
        let typed = field(ui, name, FIELD_WIDTH, (&value.to_string(), Tone::Plain), read);
        ui.label(super::widgets::faint(unit).small());
        typed.or(slid.then_some(value))
    });
    line.inner
}
