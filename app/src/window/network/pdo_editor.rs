//! A device's PDOs, and the 8 bytes of the one being edited. Nothing is sent before Write.

use std::collections::BTreeMap;

use device_models::network::Found;
use device_models::network::pdo::{self, Pdo, Setting, entry_name, mappable, slot_name};
use device_models::profile::Dictionary;
use egui::{Button, ComboBox, Grid, Label, Rect, RichText, Sense, Stroke, StrokeKind, TextEdit, Ui, UiBuilder, vec2};
use lucide_icons::Icon;
use transports::canopen::pdo::Slot;

use super::node::button_for;
use crate::window::theme::{self, GAP, RADIUS, Tone};
use crate::window::widgets::{self, caption, faint, field, icon_button, primary, secondary};
use crate::window::workspace::{SheetId, Workspace};
use crate::wording::network::byte_span;
use crate::wording::{capitalised, count};

const STRIP_WIDTH: f32 = 760.0;
const PDO_BITS: usize = 64;

/// One PDO as the user is changing it.
#[derive(Clone, PartialEq)]
struct Draft {
    pdo: Pdo,
    can_id: String,
    settings: BTreeMap<Setting, String>,
}

impl Draft {
    fn of(pdo: &Pdo, dictionary: &Dictionary) -> Self {
        let text = |(setting, value): (&Setting, _)| (*setting, dictionary[pdo.layout.settings[setting]].text(value));
        let can_id = format!("0x{:03X}", pdo.cob_id.can_id());
        Self { pdo: pdo.clone(), can_id, settings: pdo.settings.iter().map(text).collect() }
    }

    fn wanted(&self, dictionary: &Dictionary) -> Result<Pdo, String> {
        let mut pdo = self.pdo.clone();
        pdo.set_can_id(&self.can_id)?;
        self.settings.iter().try_for_each(|(setting, text)| pdo.set(*setting, text, dictionary))?;
        Ok(pdo)
    }
}

#[derive(Default)]
pub struct PdoEditor {
    /// With the model's revision that they are from.
    pdos: (Option<(SheetId, u64)>, Vec<Pdo>),
    slot: Option<Slot>,
    /// Only those that differ from the device, so the others follow it.
    drafts: std::collections::HashMap<(SheetId, Slot), Draft>,
}

impl PdoEditor {
    pub fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace, found: &Found) {
        let Some(id) = super::connected(ui, workspace, found, "show its PDOs") else { return };
        let Some(model) = workspace.sheet(id).map(|sheet| sheet.model.lock()) else { return };
        if self.pdos.0 != Some((id, model.revision)) {
            let pdos = pdo::known(&model);
            for pdo in pdos.iter().filter(|pdo| !self.pdos.1.contains(pdo)) {
                let key = (id, pdo.layout.slot);
                if self.drafts.get(&key).is_some_and(|draft| draft.wanted(&model.dictionary).as_ref() == Ok(pdo)) {
                    self.drafts.remove(&key);
                }
            }
            self.pdos = (Some((id, model.revision)), pdos);
        }
        let dictionary = model.dictionary.clone();
        drop(model);
        let pdos = &self.pdos.1;
        let Some(present) = pdos.iter().find(|pdo| Some(pdo.layout.slot) == self.slot).or(pdos.first()) else {
            ui.label(faint(if workspace.has_job(id) { "Reading…" } else { "This device has no PDOs." }));
            return;
        };
        let key = (id, present.layout.slot);
        let unchanged = Draft::of(present, &dictionary);
        let mut draft = self.drafts.remove(&key).unwrap_or_else(|| unchanged.clone());
        ui.horizontal_top(|ui| {
            ui.vertical(|ui| {
                for pdo in pdos {
                    let (slot, name) = (pdo.layout.slot, slot_name(pdo.layout.slot));
                    let is_edited = self.drafts.contains_key(&(id, slot)) || (slot == key.1 && draft != unchanged);
                    let remark = if is_edited { "edited".to_owned() } else { pdo.id_text() };
                    let entry = Button::selectable(slot == key.1, name.as_str()).right_text(faint(remark));
                    if ui.add(entry.min_size(vec2(184.0, 0.0))).accessible_name(name.as_str()).clicked() {
                        self.slot = Some(slot);
                    }
                }
            });
            ui.add_space(GAP);
            ui.vertical(|ui| {
                ui.set_max_width(STRIP_WIDTH);
                strip(ui, &draft.pdo, &dictionary);
                ui.add_space(GAP);
                ui.horizontal_top(|ui| {
                    ui.allocate_ui(vec2(STRIP_WIDTH / 2.0, 0.0), |ui| {
                        ui.vertical(|ui| {
                            ui.set_width(STRIP_WIDTH / 2.0);
                            objects(ui, &mut draft.pdo, &dictionary);
                        })
                    });
                    ui.vertical(|ui| {
                        settings(ui, &mut draft, &dictionary);
                        let wanted = draft.wanted(&dictionary);
                        let wanted =
                            wanted.and_then(|wanted| present.check(&wanted, pdos, &dictionary).map(|()| wanted));
                        let wanted = wanted.map_err(|cause| format!("{}.", capitalised(&cause)));
                        if let Err(cause) = &wanted {
                            widgets::banner(ui, Tone::Bad, cause, |_| ());
                        }
                        ui.horizontal(|ui| {
                            let same = || "Nothing differs from the device.".to_owned();
                            let ready =
                                wanted.and_then(|wanted| Some(wanted).filter(|it| it != present).ok_or_else(same));
                            if let Some(wanted) = button_for(ui, primary(ui, "Write PDO…"), ready) {
                                write(workspace, id, wanted);
                            }
                            if button_for(ui, secondary("Revert"), (draft != unchanged).then_some(()).ok_or_else(same))
                                .is_some()
                            {
                                draft = unchanged.clone();
                            }
                        });
                    });
                });
            });
        });
        if draft != unchanged {
            self.drafts.insert(key, draft);
        }
    }
}

fn write(workspace: &mut Workspace, id: SheetId, wanted: Pdo) {
    workspace.activate(id);
    let title = format!("Write {}", slot_name(wanted.layout.slot));
    workspace.run_job(
        id,
        move |device| pdo::edit(device, &wanted),
        move |workspace, intent| workspace.plan(id, &title, Ok(intent), true),
    );
}

/// The frame's 8 bytes, with each object over those that it takes.
fn strip(ui: &mut Ui, pdo: &Pdo, dictionary: &Dictionary) {
    const RULER: f32 = 18.0;
    let (area, _) = ui.allocate_exact_size(vec2(STRIP_WIDTH, RULER + 40.0), Sense::hover());
    let span = |first_bit: usize, bits: usize| {
        let x = |bit: usize| area.left() + area.width() * bit.min(PDO_BITS) as f32 / PDO_BITS as f32;
        Rect::from_x_y_ranges(x(first_bit)..=x(first_bit + bits), area.top() + RULER..=area.bottom())
            .shrink2(vec2(1.5, 0.0))
    };
    let palette = theme::palette(ui);
    for byte in 0..8 {
        let cell = span(byte * 8, 8);
        ui.painter().rect(cell, RADIUS, palette.stripe, Stroke::new(1.0, palette.line), StrokeKind::Inside);
        let font = egui::TextStyle::Small.resolve(ui.style());
        let above = cell.center_top() - vec2(0.0, 3.0);
        ui.painter().text(above, egui::Align2::CENTER_BOTTOM, format!("Byte {byte}"), font, palette.faint);
    }
    for (first_bit, entry) in pdo.placed().filter(|(first_bit, _)| *first_bit < PDO_BITS) {
        let (cell, name) = (span(first_bit, entry.bits.into()), entry_name(dictionary, entry));
        ui.painter().rect(cell, RADIUS, palette.selection, Stroke::new(1.0, palette.accent), StrokeKind::Inside);
        let layout = egui::Layout::centered_and_justified(egui::Direction::LeftToRight);
        ui.new_child(UiBuilder::new().max_rect(cell.shrink2(vec2(3.0, 0.0))).layout(layout))
            .add(Label::new(&name).truncate())
            .accessible_name(format!("Bytes {}: {name}", byte_span(first_bit, entry)));
    }
}

fn objects(ui: &mut Ui, pdo: &mut Pdo, dictionary: &Dictionary) {
    let places = pdo.layout.places(dictionary);
    let used: usize = pdo.entries.iter().map(|entry| usize::from(entry.bits)).sum();
    caption(ui, &format!("Mapped objects: {} of 8 bytes", used.div_ceil(8)));
    let (mut swapped, mut removed) = (None, None);
    Grid::new("objects").num_columns(3).min_col_width(28.0).show(ui, |ui| {
        for (at, (first_bit, entry)) in pdo.placed().enumerate() {
            let name = entry_name(dictionary, entry);
            ui.label(RichText::new(byte_span(first_bit, entry)).monospace().weak());
            ui.scope(|ui| {
                ui.set_width(210.0);
                widgets::line(ui, &name);
            });
            ui.horizontal(|ui| {
                ui.spacing_mut().item_spacing.x = 0.0;
                let mut button = |is_possible: bool, glyph, what: String| {
                    ui.add_enabled_ui(is_possible && places > 0, |ui| icon_button(ui, glyph, &what)).inner.clicked()
                };
                if button(at > 0, Icon::ArrowUp, format!("Move {name} earlier")) {
                    swapped = Some(at - 1);
                }
                if button(at + 1 < pdo.entries.len(), Icon::ArrowDown, format!("Move {name} later")) {
                    swapped = Some(at);
                }
                if button(true, Icon::X, format!("Remove {name}")) {
                    removed = Some(at);
                }
            });
            ui.end_row();
        }
    });
    swapped.into_iter().for_each(|at| pdo.entries.swap(at, at + 1));
    removed.map(|at| pdo.entries.remove(at));
    if places == 0 {
        widgets::state(ui, Icon::Lock, Tone::Faint, "This mapping is fixed by the device.");
        return;
    }
    let list = ComboBox::from_id_salt("add").width(250.0).selected_text("Add an object").show_ui(ui, |ui| {
        let offered = mappable(dictionary, pdo.layout.slot.direction);
        if offered.is_empty() {
            ui.label(faint("The profile marks no object as mappable."));
        }
        for (id, entry) in offered {
            let fits = used + usize::from(entry.bits) <= PDO_BITS && pdo.entries.len() < places;
            let (name, size) = (dictionary[id].name.as_str(), count(usize::from(entry.bits / 8), "byte"));
            let option = ui.add_enabled(fits, Button::selectable(false, name).right_text(faint(size)));
            let option = option.accessible_name(format!("Add {name}")).on_hover_text(&dictionary[id].description);
            if option.on_disabled_hover_text("There is no room for it. Remove an object first.").clicked() {
                pdo.entries.push(entry);
            }
        }
    });
    list.response.accessible_name("Add an object");
}

fn settings(ui: &mut Ui, draft: &mut Draft, dictionary: &Dictionary) {
    let layout = &draft.pdo.layout;
    let input = |ui: &mut Ui, name: &str, text: &mut String, is_writable: bool| {
        let edit = TextEdit::singleline(text).font(egui::TextStyle::Monospace).desired_width(80.0);
        ui.add_enabled(is_writable, edit.align(egui::Align2::RIGHT_CENTER))
            .accessible_name(name)
            .on_disabled_hover_text("It is fixed by the device.")
    };
    caption(ui, "Communication");
    Grid::new("settings").num_columns(2).show(ui, |ui| {
        field(ui, "COB-ID", |ui| {
            input(ui, "COB-ID", &mut draft.can_id, dictionary[layout.cob_id].is_writable());
            let mut is_enabled = draft.pdo.cob_id.is_enabled();
            ui.add_enabled(layout.can_be_disabled(dictionary), egui::Checkbox::new(&mut is_enabled, "Enabled"))
                .on_disabled_hover_text("This device cannot disable it.");
            draft.pdo.cob_id = draft.pdo.cob_id.with_enabled(is_enabled);
        });
        for (setting, text) in &mut draft.settings {
            let (parameter, name) = (&dictionary[layout.settings[setting]], capitalised(setting.name()));
            field(ui, &name, |ui| {
                let labels = parameter.choices.iter().chain(&parameter.special);
                let help: String = labels.map(|(number, label)| format!("\n{number}: {label}")).collect();
                input(ui, &name, text, parameter.is_writable()).on_hover_text(parameter.description.clone() + &help);
                let value = parameter.parse(text).ok();
                let label = value.as_ref().and_then(|value| parameter.label(value));
                let times = if parameter.unit.starts_with(char::is_numeric) { "× " } else { "" };
                ui.label(faint(label.map_or(format!("{times}{}", parameter.unit), str::to_owned)));
            });
        }
    });
    ui.add_space(GAP / 2.0);
}
