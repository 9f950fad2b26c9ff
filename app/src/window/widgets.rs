//! The small pieces that every view is drawn with.

use egui::{Align, Button, Frame, Label, Layout, Margin, Response, RichText, Ui, vec2};
use egui_extras::{Column, TableBuilder, TableRow};
use lucide_icons::Icon;

use super::theme::{self, GAP, RADIUS, ROW_HEIGHT, TEXT_SIZE, Tone};

pub fn icon(icon: Icon) -> RichText {
    RichText::new(icon.unicode()).font(theme::icon_font(14.0))
}

pub fn strong(text: impl Into<String>) -> RichText {
    RichText::new(text).font(theme::strong_font(TEXT_SIZE))
}

pub fn faint(text: impl Into<String>) -> RichText {
    RichText::new(text).weak()
}

/// A small heading over a list.
pub fn caption(ui: &mut Ui, text: &str) {
    ui.add(Label::new(RichText::new(text).font(theme::strong_font(11.5)).weak()).truncate());
}

/// One line that ends in `…` where it does not fit, and shows in full on hover.
pub fn line(ui: &mut Ui, text: impl Into<egui::WidgetText>) -> Response {
    ui.add(Label::new(text).truncate())
}

/// Right-aligned in the fixed-width face.
pub fn number(ui: &mut Ui, text: &str, tone: Tone) {
    let text = RichText::new(text).monospace().color(tone.color(ui));
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| line(ui, text));
}

pub fn button(ui: &mut Ui, glyph: Icon, text: &str) -> Response {
    ui.add(Button::new((icon(glyph), text))).accessible_name(text)
}

/// `name` is its tooltip and what a screen reader says.
pub fn icon_button(ui: &mut Ui, glyph: Icon, name: &str) -> Response {
    ui.add(Button::new(icon(glyph)).frame_when_inactive(false)).accessible_name(name).on_hover_text(name)
}

/// The button that a dialog or an empty view is for.
pub fn primary<'a>(ui: &Ui, text: &str) -> Button<'a> {
    let palette = theme::palette(ui);
    Button::new(strong(text).color(palette.on_solid)).fill(palette.solid_accent).min_size(vec2(84.0, 26.0))
}

pub fn secondary<'a>(text: &str) -> Button<'a> {
    Button::new(text.to_owned()).min_size(vec2(84.0, 26.0))
}

/// A state, told by an icon, a word and a colour together.
pub fn state(ui: &mut Ui, glyph: Icon, tone: Tone, text: &str) -> Response {
    let color = tone.color(ui);
    let mut job = egui::text::LayoutJob::default();
    let format = |font_id| egui::TextFormat { font_id, color, valign: Align::Center, ..Default::default() };
    job.append(&glyph.unicode().to_string(), 0.0, format(theme::icon_font(13.0)));
    job.append(text, 5.0, format(egui::FontId::proportional(TEXT_SIZE)));
    let response = line(ui, job);
    response.widget_info(|| egui::WidgetInfo::labeled(egui::accesskit::Role::Label, true, text));
    response
}

pub fn simulated_mark(ui: &mut Ui) {
    ui.label(RichText::new("SIM").font(theme::strong_font(10.0)).color(Tone::Simulated.color(ui)))
        .on_hover_text("Simulated");
}

pub fn glyph_of(tone: Tone) -> Icon {
    match tone {
        Tone::Good => Icon::CircleCheck,
        Tone::Caution => Icon::TriangleAlert,
        Tone::Bad => Icon::CircleAlert,
        Tone::Simulated => Icon::FlaskConical,
        _ => Icon::Info,
    }
}

/// A tinted message, with `buttons` laid out from its right edge.
pub fn banner(ui: &mut Ui, tone: Tone, text: &str, buttons: impl FnOnce(&mut Ui)) {
    let glyph = glyph_of(tone);
    Frame::new().fill(tone.wash(ui)).corner_radius(RADIUS).inner_margin(Margin::symmetric(GAP as i8, 4)).show(
        ui,
        |ui| {
            ui.horizontal(|ui| {
                ui.label(icon(glyph).color(tone.color(ui)));
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    buttons(ui);
                    ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                        ui.add(Label::new(text).wrap().selectable(true))
                    });
                });
            });
        },
    );
}

/// A titled box as wide as the room for it.
pub fn card(ui: &mut Ui, title: &str, contents: impl FnOnce(&mut Ui)) {
    let palette = theme::palette(ui);
    let frame = Frame::new().fill(palette.stripe).stroke(egui::Stroke::new(1.0, palette.line)).corner_radius(RADIUS);
    ui.push_id(title, |ui| {
        frame.inner_margin(Margin::symmetric(10, 8)).show(ui, |ui| {
            ui.set_width(ui.available_width());
            caption(ui, title);
            ui.with_layout(Layout::top_down(Align::Min), contents);
        })
    });
    ui.add_space(GAP / 2.0);
}

/// Says what to do next where a view has nothing to show.
pub fn empty_view(ui: &mut Ui, text: &str) {
    ui.add_space(GAP * 4.0);
    ui.vertical_centered(|ui| ui.label(faint(text)));
}

/// One row of a two-column [`egui::Grid`]: a label, and the inputs that it names.
pub fn field<T>(ui: &mut Ui, label: &str, inputs: impl FnOnce(&mut Ui) -> T) -> T {
    ui.label(faint(label));
    let result = ui.horizontal(inputs).inner;
    ui.end_row();
    result
}

/// A drop-down list of values with their texts. Says whether the choice changed.
pub fn choice<T: PartialEq>(
    ui: &mut Ui,
    name: &str,
    width: f32,
    value: &mut T,
    options: impl IntoIterator<Item = (T, String)>,
) -> bool {
    let options: Vec<(T, String)> = options.into_iter().collect();
    let shown = options.iter().find(|(option, _)| option == value).map(|(_, text)| text.clone()).unwrap_or_default();
    let mut changed = false;
    let list = egui::ComboBox::from_id_salt(name).width(width).truncate().selected_text(shown).show_ui(ui, |ui| {
        for (option, text) in options {
            changed |= ui.selectable_value(value, option, text).changed();
        }
    });
    list.response.accessible_name(name);
    changed
}

/// A striped table whose columns start at these widths; the last takes the rest.
pub fn table<'a>(ui: &'a mut Ui, name: &str, widths: &[f32]) -> TableBuilder<'a> {
    ui.spacing_mut().item_spacing.y = 0.0;
    // A dialog's sizing pass would otherwise leave the columns shrunk to their first contents.
    let salt = (name, ui.is_sizing_pass());
    let table = TableBuilder::new(ui).id_salt(salt).striped(true).cell_layout(Layout::left_to_right(Align::Center));
    let sized = widths.iter().map(|width| Column::initial(*width).at_least(20.0).clip(true).resizable(true));
    sized
        .fold(table, TableBuilder::column)
        .column(Column::remainder().at_least(60.0).clip(true))
        .min_scrolled_height(ROW_HEIGHT)
}

/// A header row. A title that starts with `>` stands over numbers, at the right.
pub fn header(mut row: TableRow<'_, '_>, titles: &[&str]) {
    for title in titles {
        row.col(|ui| match title.strip_prefix('>') {
            Some(title) => drop(ui.with_layout(Layout::right_to_left(Align::Center), |ui| caption(ui, title))),
            None => caption(ui, title),
        });
    }
}
