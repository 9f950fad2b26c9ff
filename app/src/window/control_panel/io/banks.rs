//! The cards of the I/O panel.

use std::collections::BTreeMap;

use device_models::device::PanelInputs;
use device_models::io::{Analogue, Channel, Digital};
use device_models::model::{Model, Quality};
use device_models::profile::ParameterId;
use device_models::value::Value;
use egui::accesskit::Role;
use egui::{Align, Checkbox, Layout, Rect, RichText, Sense, Ui, WidgetInfo, pos2, vec2};
use lucide_icons::Icon;

use crate::window::theme::{self, Tone};
use crate::window::typed;
use crate::window::widgets::{self, faint};
use crate::window::workspace::Sheet;

const LEAST_CARD_WIDTH: f32 = 260.0;
/// Points with no more than this in their names share a line.
const SHORT_NAME: usize = 6;

pub enum Wish {
    Take,
    GiveBack,
    EnableOutputs(ParameterId, bool),
    /// For the panel's command of an input.
    Input(ParameterId, Value),
    Output {
        id: ParameterId,
        bit: u8,
        on: bool,
        name: String,
    },
    Level {
        id: ParameterId,
        value: Value,
        name: String,
    },
}

pub fn reachable(sheet: &Sheet) -> Result<(), String> {
    if sheet.is_online() { Ok(()) } else { Err("The device is not connected.".to_owned()) }
}

pub struct Face<'a> {
    pub sheet: &'a Sheet,
    pub model: &'a Model,
    pub labels: Option<&'a BTreeMap<String, String>>,
    /// While the panel has them.
    pub inputs: Option<&'a PanelInputs>,
    pub wishes: &'a mut Vec<Wish>,
}

impl Face<'_> {
    pub fn show(&mut self, ui: &mut Ui, if_unavailable: &str) {
        let (digital, analogue) = (self.model.dictionary.digital_io(), self.model.dictionary.analogue_io());
        let channels = analogue.iter().flat_map(|bank| &bank.channels).map(|channel| channel.id);
        let lacks = digital.iter().map(|bank| bank.id).chain(channels).any(|id| self.model.offers_io(id).is_err());
        if (lacks || digital.is_empty() && analogue.is_empty()) && !if_unavailable.is_empty() {
            widgets::banner(ui, Tone::Plain, if_unavailable, |_| ());
        }
        let (leds, digital): (Vec<_>, Vec<_>) = digital.iter().partition(|bank| bank.leds);
        let across =
            ((ui.available_width() / LEAST_CARD_WIDTH) as usize).clamp(1, (digital.len() + analogue.len()).max(2));
        ui.columns(across, |columns| {
            let mut card = |title: &str, contents: &mut dyn FnMut(&mut Ui)| {
                let shortest = columns.iter_mut().min_by(|a, b| a.cursor().top().total_cmp(&b.cursor().top()));
                shortest.into_iter().for_each(|ui| widgets::card(ui, title, |ui| contents(ui)));
            };
            digital.into_iter().for_each(|bank| card(&bank.title, &mut |ui| self.digital(ui, bank)));
            analogue.iter().for_each(|bank| card(&bank.title, &mut |ui| self.analogue(ui, bank)));
            leds.into_iter().for_each(|bank| card(&bank.title, &mut |ui| self.leds(ui, bank)));
        });
    }

    /// The value, and the tone for what is on: faint once it is stale.
    fn reading(&self, ui: &Ui, id: ParameterId) -> (Option<&Value>, Tone) {
        let cell = &self.model[id];
        if ui.is_rect_visible(ui.cursor().with_max_y(ui.cursor().top() + 240.0)) && self.model.offers_io(id).is_ok() {
            self.sheet.keep_live([id]);
        }
        (cell.value.as_ref(), if cell.quality == Quality::Read { Tone::Good } else { Tone::Faint })
    }

    fn titled(&self, name: &str) -> String {
        match self.labels.and_then(|labels| labels.get(name)) {
            Some(label) => format!("{name}  {label}"),
            None => name.to_owned(),
        }
    }

    fn digital(&mut self, ui: &mut Ui, bank: &Digital) {
        let (word, tone) = self.reading(ui, bank.id);
        let word = word.and_then(Value::as_int);
        let mask = bank.mask.and_then(|id| Some((id, self.reading(ui, id).0?.as_int()?)));
        ui.spacing_mut().interact_size.y = 18.0;
        ui.spacing_mut().item_spacing.y = 3.0;
        let is_short = |(_, name): &(u8, String)| self.labels.is_none() && name.chars().count() <= SHORT_NAME;
        let (short, long): (Vec<_>, Vec<_>) = bank.points.iter().partition(|point| is_short(point));
        let together = if short.len() > 8 { 4 } else { 1 };
        let lines: Vec<_> = match together {
            1 => bank.points.iter().map(|point| vec![point]).collect(),
            _ => long.into_iter().map(|point| vec![point]).chain(short.chunks(together).map(<[_]>::to_vec)).collect(),
        };
        for line in lines {
            ui.columns(line.len(), |columns| {
                for (ui, (bit, name)) in columns.iter_mut().zip(line) {
                    let on = word.map(|word| word >> bit & 1 == 1);
                    ui.horizontal(|ui| self.point(ui, bank, (*bit, name), (on, tone), mask));
                }
            });
        }
        if mask.is_some_and(|(_, mask)| mask == 0) {
            let name = bank.mask.map(|id| self.model.dictionary[id].name.as_str()).unwrap_or_default();
            ui.label(faint(format!("An output can be switched once its bit is set in {name}.")).small());
        }
    }

    fn point(
        &mut self,
        ui: &mut Ui,
        bank: &Digital,
        (bit, name): (u8, &str),
        (on, tone): (Option<bool>, Tone),
        mask: Option<(ParameterId, i128)>,
    ) {
        let text = self.titled(name);
        if let Some((id, inputs)) = bank.panel.zip(self.inputs) {
            let word = inputs.get(&id).and_then(Value::as_int).unwrap_or(0);
            if ui.checkbox(&mut (word >> bit & 1 == 1), "").accessible_name(format!("{name} switch")).clicked() {
                self.wishes.push(Wish::Input(id, Value::Int(word ^ 1 << bit)));
            }
        }
        let (Some(mut on), true) = (on, self.model.dictionary[bank.id].is_writable()) else {
            let (glyph, tone, word) = match on {
                Some(true) => (Icon::CircleCheckBig, tone, "on"),
                Some(false) => (Icon::Circle, Tone::Faint, "off"),
                None => (Icon::CircleDashed, Tone::Faint, "unknown"),
            };
            let lamp = widgets::state(ui, glyph, tone, &text);
            return lamp.widget_info(|| WidgetInfo::labeled(Role::Label, true, format!("{text}: {word}")));
        };
        let offered = reachable(self.sheet).and(match mask {
            Some((id, mask)) if mask >> bit & 1 == 0 => Err(format!(
                "The device drives this output itself until bit {bit} of {} is set.",
                self.model.dictionary[id].name
            )),
            _ => Ok(()),
        });
        let switch = ui.add_enabled(offered.is_ok(), Checkbox::new(&mut on, &text));
        if switch.on_disabled_hover_text(offered.err().unwrap_or_default()).clicked() {
            self.wishes.push(Wish::Output { id: bank.id, bit, on, name: text });
        }
    }

    fn leds(&mut self, ui: &mut Ui, bank: &Digital) {
        let (word, tone) = self.reading(ui, bank.id);
        let word = word.and_then(Value::as_int);
        ui.columns(bank.points.len().max(1), |columns| {
            for (ui, (bit, name)) in columns.iter_mut().zip(bank.points.iter().rev()) {
                let (glyph, tone, state) = match word.map(|word| word >> bit & 0x101) {
                    Some(0x101) => (Icon::Sun, tone, "blinking"),
                    Some(1) => (Icon::CircleCheckBig, tone, "lit"),
                    Some(_) => (Icon::Circle, Tone::Faint, "dark"),
                    None => (Icon::CircleDashed, Tone::Faint, "unknown"),
                };
                let spoken = format!("{}: {state}", self.titled(name));
                ui.vertical_centered(|ui| {
                    let lamp = ui.label(widgets::icon(glyph).color(tone.color(ui))).on_hover_text(&spoken);
                    lamp.widget_info(|| WidgetInfo::labeled(Role::Label, true, &spoken));
                    ui.label(faint(bit.to_string()).small());
                });
            }
        });
        ui.horizontal(|ui| {
            widgets::state(ui, Icon::CircleCheckBig, Tone::Faint, "lit");
            widgets::state(ui, Icon::Sun, Tone::Faint, "blinking");
        });
    }

    fn analogue(&mut self, ui: &mut Ui, bank: &Analogue) {
        ui.spacing_mut().interact_size.y = 18.0;
        ui.spacing_mut().item_spacing.y = 3.0;
        bank.channels.iter().for_each(|channel| self.channel(ui, channel, bank.range));
    }

    fn channel(&mut self, ui: &mut Ui, channel: &Channel, range: [f64; 2]) {
        let (parameter, title) = (&self.model.dictionary[channel.id], self.titled(&channel.name));
        let (value, tone) = self.reading(ui, channel.id);
        let converted = parameter.engineering.as_ref().filter(|_| !parameter.is_writable());
        let unit = converted.map_or(&parameter.unit, |engineering| &engineering.unit);
        let number = value
            .and_then(|value| converted.and(parameter.engineering_value(value)).or(parameter.shown(value).as_f64()));
        let decimals = if parameter.value_type.range().is_some() && converted.is_none() { 0 } else { 2 };
        let digits = number.map_or("–".to_owned(), |number| format!("{number:.decimals$}"));
        let text_tone = if tone == Tone::Good { Tone::Plain } else { tone };
        ui.horizontal(|ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.label(faint(unit));
                if parameter.is_writable() && number.is_some() {
                    let entry = |ui: &mut Ui| {
                        typed::field(ui, &channel.name, 64.0, (&digits, text_tone), |text| parameter.accept(text))
                    };
                    let level = ui.add_enabled_ui(self.sheet.is_online(), entry).inner;
                    self.wishes.extend(level.map(|value| Wish::Level { id: channel.id, value, name: title.clone() }));
                } else {
                    let shown = ui.label(RichText::new(&digits).monospace().color(text_tone.color(ui)));
                    shown.widget_info(|| {
                        WidgetInfo::labeled(Role::Label, true, format!("{}: {digits} {unit}", channel.name))
                    });
                }
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| widgets::line(ui, &title));
            });
        });
        let Some((id, inputs)) = channel.panel.zip(self.inputs) else { return level(ui, number, range, tone) };
        let (command, now) = (&self.model.dictionary[id], inputs.get(&id));
        let now = now.and_then(|value| command.shown(value).as_f64()).unwrap_or(0.0);
        let wanted = typed::slider(ui, &channel.name, range, &command.unit, now);
        self.wishes.extend(wanted.and_then(|it| command.accept(&it.to_string()).ok()).map(|it| Wish::Input(id, it)));
    }
}

/// A bar that grows from zero.
fn level(ui: &mut Ui, number: Option<f64>, [least, most]: [f64; 2], tone: Tone) {
    let (whole, _) = ui.allocate_exact_size(vec2(ui.available_width(), 9.0), Sense::hover());
    let (track, palette) = (whole.with_max_y(whole.top() + 5.0), theme::palette(ui));
    let x = |number: f64| track.left() + track.width() * ((number - least) / (most - least)).clamp(0.0, 1.0) as f32;
    ui.painter().rect_filled(track, 2, palette.control);
    if let Some(number) = number.filter(|number| number.is_finite() && least < most) {
        let color = if tone == Tone::Good { Tone::Accent } else { tone }.color(ui);
        let bar = Rect::from_two_pos(pos2(x(0.0), track.top()), pos2(x(number), track.bottom()));
        ui.painter().rect_filled(bar.expand2(vec2(1.0, 0.0)), 1, color);
    }
}
