//! The fields of the selected parameter, each with its fault beneath it.

use std::collections::BTreeSet;

use device_models::profile::Protocol;
use device_models::profile::draft::{Entry, Field, Origin};
use egui::text::{CCursor, CCursorRange};
use egui::{Align, Label, Layout, RichText, ScrollArea, TextEdit, Ui, vec2};
use lucide_icons::Icon;

use super::{Open, sentence};
use crate::window::theme::{GAP, Tone};
use crate::window::widgets::{self, choice, faint, icon};

const LABEL_WIDTH: f32 = 76.0;
const SHORT: f32 = 128.0;

/// Each value as a profile spells it, and as the list shows it.
type Options = &'static [(&'static str, &'static str)];

const TYPES: Options = &[
    ("i16", "i16: 16 bits, signed"),
    ("u16", "u16: 16 bits, unsigned"),
    ("i32", "i32: 32 bits, signed"),
    ("u32", "u32: 32 bits, unsigned"),
    ("f32", "f32: floating point"),
    ("bool", "bool: on or off"),
    ("i8", "i8"),
    ("u8", "u8"),
    ("i64", "i64"),
    ("u64", "u64"),
    ("f64", "f64"),
    ("text", "text"),
    ("bytes", "bytes"),
];
const KINDS: Options = &[
    ("setting", "Setting: backed up and restored"),
    ("measurement", "Measurement: only read"),
    ("command", "Command: acts, is never restored"),
    ("link", "Link: address or bit rate"),
    ("identity", "Identity: only read"),
    ("unclassified", "Unclassified: restored once accepted"),
];
const ACCESSES: Options =
    &[("", "As its kind implies"), ("rw", "Read and write"), ("ro", "Read only"), ("wo", "Write only")];
const ORDERS: Options = &[("", "The device's"), ("ABCD", "ABCD"), ("CDAB", "CDAB"), ("BADC", "BADC"), ("DCBA", "DCBA")];

struct Form<'a> {
    open: &'a Open,
    index: usize,
    entry: &'a Entry,
    edits: Vec<(Field, String)>,
}

/// Says whether the draft changed.
pub(super) fn show(ui: &mut Ui, open: &mut Open) -> bool {
    let Some(index) = open.selected else {
        widgets::empty_view(ui, "Select a parameter to change it.");
        return false;
    };
    let mut form = Form { open, index, entry: open.draft.entry(index), edits: Vec::new() };
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| ui.push_id(index, |ui| form.rows(ui)));
    let edits = form.edits;
    open.focus_name = false;
    edits.iter().for_each(|(field, text)| open.draft.set(index, *field, text));
    !edits.is_empty()
}

/// Wrapped text under the inputs.
fn remark(ui: &mut Ui, tone: Tone, text: &str) {
    ui.horizontal_top(|ui| {
        ui.add_space(LABEL_WIDTH + GAP);
        if tone != Tone::Faint {
            let glyph = if tone == Tone::Bad { Icon::CircleAlert } else { Icon::TriangleAlert };
            ui.label(icon(glyph).color(tone.color(ui)));
        }
        ui.add(Label::new(RichText::new(text).small().color(tone.color(ui))).wrap());
    });
}

impl Form<'_> {
    fn rows(&mut self, ui: &mut Ui) {
        let rest = f32::INFINITY;
        self.row(ui, "Name", &[Field::Name], |form, ui| form.typed(ui, Field::Name, "Parameter name", "", rest));
        self.row(ui, "Menu", &[Field::Menu], Self::menu);
        self.listed(ui, "Type", Field::Type, TYPES);
        self.listed(ui, "Kind", Field::Kind, KINDS);
        self.listed(ui, "Access", Field::Access, ACCESSES);
        self.addresses(ui);
        ui.separator();
        self.pair(ui, [(Field::Default, "Default", "none"), (Field::Unit, "Unit", "")]);
        self.pair(ui, [(Field::Min, "Min", "no limit"), (Field::Max, "Max", "no limit")]);
        self.pair(ui, [(Field::Scale, "Scale", "1"), (Field::Offset, "Offset", "0")]);
        if [Field::Scale, Field::Offset].iter().any(|field| !self.entry.text(*field).is_empty()) {
            remark(ui, Tone::Faint, "Shown = on the wire × scale + offset. The default and the limits are as shown.");
        }
        for (field, label, hint) in [
            (Field::Format, "Format", "%d, %.2f, %X, hex or binary"),
            (Field::Description, "Description", ""),
            (Field::Note, "Note", ""),
        ] {
            self.row(ui, label, &[field], |form, ui| form.typed(ui, field, label, hint, rest));
        }
        self.origin(ui);
    }

    /// A label, its inputs, and the faults of `fields`.
    fn row(&mut self, ui: &mut Ui, label: &str, fields: &[Field], inputs: impl FnOnce(&mut Self, &mut Ui)) {
        ui.push_id(fields, |ui| {
            ui.horizontal(|ui| {
                caption(ui, label, LABEL_WIDTH);
                inputs(self, ui);
            });
            fields
                .iter()
                .filter_map(|field| self.fault(*field))
                .for_each(|cause| remark(ui, Tone::Bad, &sentence(cause)));
        });
    }

    fn fault(&self, field: Field) -> Option<&String> {
        self.open.faults.entries.get(&self.index)?.get(&field)
    }

    fn typed(&mut self, ui: &mut Ui, field: Field, name: &str, hint: &str, width: f32) {
        let (mut text, lock) = (self.entry.text(field).to_owned(), self.entry.lock_on(field));
        let (id, length) = (egui::Id::unique(("draft", self.index, field)), text.chars().count());
        let input = match field {
            Field::Note => TextEdit::multiline(&mut text).desired_rows(2),
            _ => TextEdit::singleline(&mut text),
        };
        let fill = self.fault(field).map_or(ui.visuals().extreme_bg_color, |_| Tone::Bad.wash(ui));
        let input = input.id(id).hint_text(hint).desired_width(width).background_color(fill);
        let response = ui.add_enabled(lock.is_none(), input).accessible_name(name);
        if field == Field::Name && self.open.focus_name {
            response.request_focus();
            let mut state = TextEdit::load_state(ui.ctx(), id).unwrap_or_default();
            state.cursor.set_char_range(Some(CCursorRange::two(CCursor::new(0), CCursor::new(length))));
            state.store(ui.ctx(), id);
        }
        if response.on_disabled_hover_text(lock.unwrap_or_default()).changed() {
            self.edits.push((field, text));
        }
    }

    fn pair(&mut self, ui: &mut Ui, [left, right]: [(Field, &str, &str); 2]) {
        const SECOND_LABEL: f32 = 44.0;
        self.row(ui, left.1, &[left.0, right.0], |form, ui| {
            let width = (ui.available_width() - SECOND_LABEL - GAP * 2.0) / 2.0;
            form.typed(ui, left.0, left.1, left.2, width);
            caption(ui, right.1, SECOND_LABEL);
            form.typed(ui, right.0, right.1, right.2, f32::INFINITY);
        });
    }

    fn listed(&mut self, ui: &mut Ui, label: &str, field: Field, options: Options) {
        let mut value = self.entry.text(field);
        let unlisted = options.iter().all(|(known, _)| *known != value).then_some((value, value));
        let options = options.iter().copied().chain(unlisted).map(|(value, words)| (value, words.to_owned()));
        self.row(ui, label, &[field], |form, ui| {
            if choice(ui, label, ui.available_width(), &mut value, options) {
                form.edits.push((field, value.to_owned()));
            }
        });
    }

    fn menu(&mut self, ui: &mut Ui) {
        self.typed(ui, Field::Menu, "Menu", "Levels are separated by /", ui.available_width() - 38.0);
        ui.add_enabled_ui(self.entry.lock_on(Field::Menu).is_none(), |ui| {
            let list = ui.menu_button(icon(Icon::ChevronDown), |ui| {
                let menus: BTreeSet<&str> =
                    self.open.draft.entries().iter().map(|(_, it)| it.text(Field::Menu)).collect();
                ScrollArea::vertical().max_height(320.0).show(ui, |ui| {
                    for menu in menus.into_iter().filter(|menu| !menu.is_empty() && !menu.contains('{')) {
                        if ui.button(menu).clicked() {
                            self.edits.push((Field::Menu, menu.to_owned()));
                        }
                    }
                });
            });
            list.response.accessible_name("Choose a menu").on_hover_text("Choose a menu");
        });
    }

    fn addresses(&mut self, ui: &mut Ui) {
        let (draft, protocols) = (&self.open.draft, self.open.draft.protocols());
        let block = draft.block_of(self.index).filter(|(_, suits)| *suits).map(|(block, _)| block);
        for &protocol in &protocols {
            let field = Field::Address(protocol);
            let hint = match draft.indexes_from(protocol) {
                Some(source) => format!("as {}", source.title()),
                None if protocol == Protocol::Modbus => "7, input:7, coil:7".to_owned(),
                None => String::new(),
            };
            let is_astray = draft.is_outside_blocks(self.index, protocol);
            let offer = (is_astray || self.fault(field).is_some()).then(|| draft.offer(self.index)).flatten();
            self.row(ui, if protocol == protocols[0] { "Address" } else { "" }, &[field], |form, ui| {
                form.typed(ui, field, &format!("{} address", protocol.title()), &hint, SHORT);
                ui.label(faint(protocol.title()));
                if let Some(offer) = offer.filter(|offer| offer.field == field) {
                    let button = ui.button(format!("Use {}", offer.address));
                    if button.on_hover_text("The next free address for this type and access").clicked() {
                        form.edits.push((field, offer.address));
                    }
                }
            });
            match block.as_ref().filter(|block| block.protocol == protocol) {
                _ if self.fault(field).is_some() => {}
                Some(block) => remark(ui, Tone::Faint, &format!("In {}: {} to {}.", block.name, block.from, block.to)),
                None if is_astray => remark(ui, Tone::Caution, "It is outside the blocks for your own parameters."),
                None => {}
            }
        }
        if protocols.contains(&Protocol::Modbus) {
            self.listed(ui, "Byte order", Field::Order, ORDERS);
        }
    }

    fn origin(&self, ui: &mut Ui) {
        let draft = &self.open.draft;
        let parent = draft.parent().map(|parent| parent.title()).unwrap_or_default();
        if draft.replaces_inherited(self.index) {
            remark(ui, Tone::Caution, &format!("It replaces the parameter of this name in {parent}."));
        } else if self.entry.origin == Origin::Inherited {
            remark(ui, Tone::Faint, &format!("Inherited from {parent}. A change is saved in this profile."));
        }
        if self.entry.is_repeated() {
            remark(
                ui,
                Tone::Faint,
                "Its group repeats it, filling in what stands in {braces}. A change applies to all.",
            );
        }
        if let further @ [_, ..] = &self.entry.further_keys()[..] {
            remark(ui, Tone::Faint, &format!("Also in the file, and kept: {}.", further.join(", ")));
        }
    }
}

fn caption(ui: &mut Ui, text: &str, width: f32) {
    ui.allocate_ui_with_layout(vec2(width, ui.spacing().interact_size.y), Layout::left_to_right(Align::Center), |ui| {
        ui.set_width(width);
        widgets::line(ui, faint(text));
    });
}
