//! An absolute encoder: where it stands, how it counts, its cams and its health.

mod cams;
mod dial;

use device_models::encoder::{COUNTER_CLOCKWISE, Encoder, Range, SCALING};
use device_models::jobs::{self, bulk::Intent};
use device_models::model::{Model, Quality};
use device_models::profile::ParameterId;
use device_models::value::Value;
use egui::{Button, Checkbox, Grid, Ui};
use lucide_icons::Icon;

use crate::window::dialogs::Question;
use crate::window::theme::{GAP, Tone};
use crate::window::typed;
use crate::window::widgets::{self, faint};
use crate::window::workspace::{Sheet, SheetId, Workspace};
use crate::wording::capitalised;

const LEAST_CARD_WIDTH: f32 = 310.0;
const FIELD_WIDTH: f32 = 96.0;

enum Wish {
    Edit(ParameterId, Option<Value>),
    /// The edits of these, through a plan with this title.
    Write(&'static str, Vec<ParameterId>),
    Preset(ParameterId, Value),
}

struct Face<'a> {
    sheet: &'a Sheet,
    model: &'a Model,
    encoder: &'a Encoder,
    wishes: Vec<Wish>,
}

pub fn show(ui: &mut Ui, workspace: &mut Workspace) {
    let Some(sheet) = workspace.active() else { return };
    let (id, model) = (sheet.id, sheet.model.lock());
    let Some(encoder) = &Encoder::of(&model) else { return };
    let mut face = Face { sheet, model: &model, encoder, wishes: Vec::new() };
    ui.push_id(("encoder", id), |ui| face.show(ui));
    let wishes = face.wishes;
    drop(model);
    wishes.into_iter().for_each(|wish| grant(workspace, id, wish));
}

fn grant(workspace: &mut Workspace, id: SheetId, wish: Wish) {
    let Some(sheet) = workspace.sheet_mut(id) else { return };
    match wish {
        Wish::Edit(parameter, value) => sheet.edit([(parameter, value)]),
        Wish::Write(title, ids) => {
            let mut edits = sheet.model.lock().edits();
            edits.retain(|(id, _)| ids.contains(id));
            let intent = Intent::from_readings(&sheet.dictionary(), edits);
            workspace.plan(id, title, intent, false);
        }
        Wish::Preset(parameter, value) => {
            let text = format!(
                "{} will read {value} where its shaft stands now. Every other position shifts with it, and a \
                 controller that follows this encoder sees a jump.",
                sheet.full_name()
            );
            let news = format!("The position was preset to {value}. Store to keep it over a restart.");
            let job = move |device: &mut _| jobs::write_values(device, &[(parameter, value)], |_| ());
            workspace.open_dialog(Question::new("Preset the position?", text, "Preset it", move |workspace| {
                workspace.run_job(id, job, |workspace, ()| workspace.tell(Tone::Good, news));
            }));
        }
    }
}

fn in_words(range: Range) -> String {
    let turns = format!("{:.3}", range.turns());
    let turns = turns.trim_end_matches('0').trim_end_matches('.');
    let (noun, step) = (if turns == "1" { "turn" } else { "turns" }, 360.0 / range.steps_per_turn as f64);
    format!("0 to {} over {turns} {noun}, in steps of {step:.4}°", range.steps - 1)
}

impl Face<'_> {
    fn show(&mut self, ui: &mut Ui) {
        let it = self.encoder;
        let live = [Some(it.position), it.speed, it.cam_state, it.temperature, it.alarms, it.warnings];
        self.sheet.keep_live(live.into_iter().flatten());
        let across = ((ui.available_width() / LEAST_CARD_WIDTH) as usize).clamp(1, 3);
        ui.columns(across, |columns| {
            widgets::card(&mut columns[0], "Position", |ui| self.position(ui));
            widgets::card(&mut columns[1 % across], "Direction and scaling", |ui| self.scaling(ui));
            widgets::card(&mut columns[2 % across], "Preset", |ui| self.preset(ui));
            widgets::card(&mut columns[2 % across], "Temperature and warnings", |ui| self.health(ui));
        });
        if !it.cams.is_empty() {
            widgets::card(ui, "Cams", |ui| self.cams(ui));
        }
    }

    /// As the device has it.
    fn number(&self, id: Option<ParameterId>) -> Option<i128> {
        self.model[id?].value.as_ref()?.as_int()
    }

    /// With the user's edit.
    fn edited(&self, id: Option<ParameterId>) -> Option<i128> {
        self.model[id?].shown()?.as_int()
    }

    fn tone(&self, id: ParameterId) -> Tone {
        match &self.model[id] {
            cell if cell.edit.is_some() => Tone::Caution,
            cell if cell.quality == Quality::Read => Tone::Plain,
            _ => Tone::Faint,
        }
    }

    fn entry(&mut self, ui: &mut Ui, name: &str, id: Option<ParameterId>, width: f32) {
        let Some(id) = id else { return drop(ui.label(faint("–"))) };
        let parameter = &self.model.dictionary[id];
        let shown = self.model[id].shown().map(|value| parameter.text(value)).unwrap_or_default();
        let field = |ui: &mut Ui| typed::field(ui, name, width, (&shown, self.tone(id)), |text| parameter.accept(text));
        let value = ui.add_enabled_ui(parameter.is_writable(), field).inner;
        self.wishes.extend(value.map(|value| Wish::Edit(id, Some(value))));
    }

    /// A tick box for one bit of a setting.
    fn flag(&mut self, ui: &mut Ui, text: &str, name: &str, id: Option<ParameterId>, bit: u8) {
        let word = id.zip(self.edited(id)).filter(|(id, _)| self.model.dictionary[*id].is_writable());
        let mut on = word.is_some_and(|(_, word)| word >> bit & 1 == 1);
        let tick = ui.add_enabled(word.is_some(), Checkbox::new(&mut on, text)).accessible_name(name);
        if tick.on_disabled_hover_text("The encoder has not given this setting, or it is fixed.").clicked() {
            self.wishes.extend(word.map(|(id, word)| Wish::Edit(id, Some(Value::Int(word ^ 1 << bit)))));
        }
    }

    fn write_buttons(&mut self, ui: &mut Ui, title: &'static str, mut ids: Vec<ParameterId>) {
        ids.retain(|id| self.model[*id].edit.is_some());
        let reason = if ids.is_empty() { "Nothing has been changed here." } else { "The device is not connected." };
        ui.horizontal(|ui| {
            let write = ui.add_enabled(!ids.is_empty() && self.sheet.is_online(), Button::new(format!("{title}…")));
            if write.on_disabled_hover_text(reason).clicked() {
                self.wishes.push(Wish::Write(title, ids.clone()));
            }
            if !ids.is_empty() {
                if ui.button("Discard").clicked() {
                    self.wishes.extend(ids.iter().map(|id| Wish::Edit(*id, None)));
                }
                widgets::state(ui, Icon::Pencil, Tone::Caution, "Not written yet");
            }
        });
    }

    fn scaling(&mut self, ui: &mut Ui) {
        let it = self.encoder;
        let direction = "Count up anticlockwise";
        self.flag(ui, direction, direction, it.options, COUNTER_CLOCKWISE);
        self.flag(ui, "Scale the position", "Scale the position", it.options, SCALING);
        let is_scaled = self.edited(it.options).is_some_and(|options| options >> SCALING & 1 == 1);
        let fields = ui.add_enabled_ui(is_scaled, |ui| {
            Grid::new("scaling").show(ui, |ui| {
                for (name, id) in [("Steps per turn", it.steps_per_turn), ("Steps in all", it.total_range)] {
                    widgets::field(ui, name, |ui| self.entry(ui, name, id, FIELD_WIDTH));
                }
            })
        });
        fields.response.on_disabled_hover_text("These count only while the position is scaled.");
        let (now, then) = (it.range(self.model), it.edited_range(self.model));
        let lead = if now == then { "Range" } else { "Range once written" };
        ui.label(format!("{lead}: {}", then.map_or("unknown".to_owned(), in_words)));
        if then.is_some_and(|range| range.steps < range.steps_per_turn) {
            widgets::state(ui, Icon::TriangleAlert, Tone::Caution, "The range is less than one turn.");
        }
        self.write_buttons(ui, "Write scaling", it.scaling_settings());
    }

    fn preset(&mut self, ui: &mut Ui) {
        let Some(id) = self.encoder.preset else { return drop(ui.label(faint("This encoder has no preset."))) };
        let (parameter, steps) = (&self.model.dictionary[id], self.encoder.range(self.model).map(|range| range.steps));
        let key = ui.scope_id().with("preset");
        let mut text = ui.data(|data| data.get_temp::<String>(key)).unwrap_or("0".to_owned());
        ui.horizontal(|ui| {
            let field = egui::TextEdit::singleline(&mut text).font(egui::TextStyle::Monospace);
            ui.add(field.align(egui::Align2::RIGHT_CENTER).desired_width(FIELD_WIDTH)).accessible_name("Preset value");
            let value = parameter.accept(&text).and_then(|value| match steps.zip(value.as_int()) {
                Some((steps, wanted)) if wanted >= steps => Err(format!("Use 0 to {}.", steps - 1)),
                _ => Ok(value),
            });
            let button = ui.add_enabled(value.is_ok() && self.sheet.is_online(), Button::new("Preset here…"));
            match value {
                Ok(value) if button.on_disabled_hover_text("The device is not connected.").clicked() => {
                    self.wishes.push(Wish::Preset(id, value));
                }
                Ok(_) => {}
                Err(cause) => drop(widgets::state(ui, Icon::CircleAlert, Tone::Bad, &cause)),
            }
        });
        ui.data_mut(|data| data.insert_temp(key, text));
        ui.label(faint("The shaft's present place will read as this value."));
    }

    fn health(&self, ui: &mut Ui) {
        let it = self.encoder;
        match it.temperature.and_then(|id| Some((id, self.model[id].value.as_ref()?))) {
            Some((id, value)) => {
                let parameter = &self.model.dictionary[id];
                let text = format!("{} {}", parameter.text(value), parameter.unit);
                widgets::state(ui, Icon::Thermometer, self.tone(id), &text)
            }
            None => ui.label(faint("This encoder gives no temperature.")),
        };
        let words = [(it.alarms, Icon::CircleAlert, Tone::Bad), (it.warnings, Icon::TriangleAlert, Tone::Caution)];
        for (id, glyph, tone) in words.into_iter().filter_map(|(id, glyph, tone)| Some((id?, glyph, tone))) {
            for bit in (0..16).filter(|bit| self.number(Some(id)).is_some_and(|word| word >> bit & 1 == 1)) {
                let field = self.model.dictionary[id].bits.iter().find(|field| field.get(1 << bit) != 0);
                widgets::state(ui, glyph, tone, &field.map_or(format!("Bit {bit}"), |field| capitalised(&field.name)));
            }
        }
        let is_clear = |id: ParameterId| self.number(Some(id)) == Some(0) && self.tone(id) == Tone::Plain;
        if it.alarms.or(it.warnings).is_some() && it.alarms.into_iter().chain(it.warnings).all(is_clear) {
            widgets::state(ui, Icon::CircleCheck, Tone::Good, "No alarm or warning");
        }
        ui.add_space(GAP / 4.0);
    }
}
