//! The Compare tab: any two of a device, a file and the defaults, with copy across.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use device_models::parameter_file::translate;
use device_models::profile::{Dictionary, Kind, Parameter, ParameterId};
use device_models::value::Value;
use egui::{Button, Frame, Ui};
use lucide_icons::Icon;

use super::command::Offer;
use super::dialogs::FileDialog;
use super::tabs::{Tab, Views};
use super::theme::{GAP, ROW_HEIGHT, Tone};
use super::widgets::{self, choice, faint, icon, line, number};
use super::workspace::{Sheet, SheetId, Workspace};
use crate::wording::count;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Side {
    Sheet(SheetId),
    Defaults,
}

/// One side's value of a parameter.
#[derive(Clone)]
struct Half {
    id: ParameterId,
    value: Option<Value>,
    edited: bool,
    stale: bool,
}

struct Pair {
    halves: [Half; 2],
    differs: bool,
}

#[derive(Default)]
pub struct Compare {
    /// `None` follows the active device on the left, and its likeliest partner on the right.
    /// Shared with the file dialog, which sets one.
    chosen: [Rc<Cell<Option<Side>>>; 2],
    show_same: bool,
}

/// What is compared in this frame.
struct Comparison {
    sides: [Side; 2],
    dictionaries: [Arc<Dictionary>; 2],
    pairs: Vec<Pair>,
}

fn related(a: &Sheet, b: &Sheet) -> bool {
    let (a, b) = (a.dictionary(), b.dictionary());
    a.lineage.iter().any(|id| id == b.profile_id()) || b.lineage.iter().any(|id| id == a.profile_id())
}

impl Compare {
    pub fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        let Some(sides) = self.sides(workspace) else {
            return super::devices::ask_for_one(ui, workspace, "Connect a device or open a file to compare it.");
        };
        Frame::new().inner_margin(GAP).show(ui, |ui| {
            ui.horizontal_wrapped(|ui| {
                self.picker(ui, workspace, 0, sides[0]);
                ui.label(faint("against"));
                self.picker(ui, workspace, 1, sides[1]);
                ui.checkbox(&mut self.show_same, "Show equal values too");
            });
            match Comparison::of(sides, workspace) {
                Ok(comparison) => comparison.show(ui, workspace, self.show_same),
                Err(reason) => widgets::empty_view(ui, reason),
            }
        });
    }

    fn sides(&self, workspace: &Workspace) -> Option<[Side; 2]> {
        let still_open = |side: &Side| !matches!(side, Side::Sheet(id) if workspace.sheet(*id).is_none());
        let [left, right] = self.chosen.each_ref().map(|chosen| chosen.get().filter(still_open));
        let active = workspace.active()?;
        let left = left.unwrap_or(Side::Sheet(active.id));
        let partners = workspace.sheets.iter().filter(|sheet| Side::Sheet(sheet.id) != left && related(sheet, active));
        let partner = partners
            .filter(|sheet| sheet.target().is_some() != active.target().is_some())
            .map(|sheet| Side::Sheet(sheet.id))
            .next();
        Some([left, right.or(partner).unwrap_or(Side::Defaults)])
    }

    fn picker(&self, ui: &mut Ui, workspace: &mut Workspace, at: usize, mut side: Side) {
        let name = ["Left side", "Right side"][at];
        let sheets = workspace.sheets.iter().map(|sheet| (Side::Sheet(sheet.id), sheet.full_name()));
        if choice(ui, name, 230.0, &mut side, sheets.chain([(Side::Defaults, "Defaults".to_owned())])) {
            self.chosen[at].set(Some(side));
        }
        if widgets::icon_button(ui, Icon::FolderOpen, &format!("Open a file for the {}", name.to_lowercase())).clicked()
        {
            self.ask_for_file(workspace, at);
        }
    }

    fn ask_for_file(&self, workspace: &mut Workspace, at: usize) {
        let chosen = self.chosen[at].clone();
        let dialog = FileDialog::to_read("Compare with a file", "Open", workspace, move |workspace, file| {
            let active = workspace.active;
            chosen.set(Some(Side::Sheet(workspace.try_open_file(&file.path)?)));
            workspace.active = active.filter(|id| workspace.sheet(*id).is_some()).or(workspace.active);
            Ok(())
        });
        workspace.open_dialog(dialog);
    }

    pub fn offers(&self, views: &Views, workspace: &Workspace) -> Vec<Offer> {
        let open = Offer::new(Icon::GitCompareArrows, "Compare with a file…", |views, workspace| {
            views.compare.ask_for_file(workspace, 1)
        });
        let sides = self.sides(workspace).filter(|_| views.is_on_screen(Tab::Compare));
        let comparison = sides.ok_or("Open the Compare tab first, to see what would be copied.");
        let comparison = comparison.and_then(|sides| Comparison::of(sides, workspace));
        let copies = [0, 1].map(|to| copy_all(comparison.as_ref().map_err(|reason| *reason), to));
        let open = open.only_if(workspace.active.is_some(), "Connect a device or open a file first.");
        [open].into_iter().chain(copies).collect()
    }
}

fn copy_all(comparison: Result<&Comparison, &str>, to: usize) -> Offer {
    let (glyph, label) = [(Icon::ArrowLeft, "Copy all to the left"), (Icon::ArrowRight, "Copy all to the right")][to];
    let copies = comparison.map_err(str::to_owned).and_then(|it| {
        // An address or a bit rate belongs to one device, so it is copied only by itself.
        let all = it.pairs.iter().filter_map(|pair| it.copy_of(pair, to));
        let all: Vec<_> = all.filter(|(id, _)| it.dictionaries[to][*id].kind != Kind::Link).collect();
        match it.sides[to] {
            Side::Sheet(id) if !all.is_empty() => Ok((id, all)),
            _ => Err("No difference can be copied to that side.".to_owned()),
        }
    });
    let availability = copies.as_ref().map(drop).map_err(String::clone);
    Offer::new(glyph, label, move |_, it| copies.into_iter().for_each(|(id, values)| it.set_values(id, values)))
        .hint("All but the link settings")
        .when(availability)
}

impl Comparison {
    fn of(sides: [Side; 2], workspace: &Workspace) -> Result<Self, &'static str> {
        let sheets = sides.map(|side| if let Side::Sheet(id) = side { workspace.sheet(id) } else { None });
        let owners = match sheets {
            _ if sides[0] == sides[1] => return Err("Choose two different sides."),
            [Some(left), Some(right)] if !related(left, right) => {
                return Err("These are different types of device. Choose two of one type.");
            }
            [Some(left), Some(right)] => [left, right],
            [Some(only), None] | [None, Some(only)] => [only, only],
            [None, None] => return Err("Choose a device or a file."),
        };
        let dictionaries = owners.map(Sheet::dictionary);
        let half = |at: usize, id: ParameterId| match sheets[at] {
            Some(sheet) => {
                let cell = &sheet.model.lock()[id];
                Half {
                    id,
                    value: cell.shown().cloned(),
                    edited: cell.edit.is_some(),
                    stale: cell.quality == device_models::model::Quality::Stale,
                }
            }
            None => {
                let parameter = &dictionaries[at][id];
                let value = parameter
                    .default_at(owners[at].node_for_defaults(&dictionaries[at]))
                    .filter(|_| !parameter.doubtful_default);
                Half { id, value, edited: false, stale: false }
            }
        };
        let [left, right] = &dictionaries;
        let pairs = left.configuration().into_iter().filter_map(|id| {
            let halves = [half(0, id), half(1, right.named(&left[id].name)?)];
            let differs = match (&halves[0].value, &halves[1].value) {
                (Some(a), Some(b)) => {
                    carried(a, &left[id], &right[halves[1].id], left.protocol == right.protocol).as_ref() != Some(b)
                }
                (None, None) => false,
                // No documented default is not a difference.
                _ => !sides.contains(&Side::Defaults),
            };
            Some(Pair { halves, differs })
        });
        Ok(Self { sides, pairs: pairs.collect(), dictionaries })
    }

    /// The other side's value as side `to` would hold it, if it may be copied there.
    fn copy_of(&self, pair: &Pair, to: usize) -> Option<(ParameterId, Value)> {
        let (source, target) = (&pair.halves[1 - to], &pair.halves[to]);
        let (from, onto) = (&self.dictionaries[1 - to], &self.dictionaries[to]);
        let value =
            carried(source.value.as_ref()?, &from[source.id], &onto[target.id], from.protocol == onto.protocol)?;
        let allowed = pair.differs
            && self.sides[to] != Side::Defaults
            && onto[target.id].is_backed_up()
            && onto[target.id].check(&value).is_ok();
        allowed.then_some((target.id, value))
    }

    fn show(&self, ui: &mut Ui, workspace: &mut Workspace, show_same: bool) {
        let differing = self.pairs.iter().filter(|pair| pair.differs).count();
        let mut copied: Option<(usize, Vec<(ParameterId, Value)>)> = None;
        ui.horizontal_wrapped(|ui| {
            for to in [0, 1] {
                copy_all(Ok(self), to).button(ui, workspace);
            }
            ui.label(faint(format!("{} in {}", count(differing, "difference"), count(self.pairs.len(), "setting"))));
        });
        self.pending_edits(ui, workspace);
        let rows: Vec<&Pair> = self.pairs.iter().filter(|pair| show_same || pair.differs).collect();
        if rows.is_empty() {
            widgets::empty_view(ui, "The two sides are the same. Choose another side, or show equal values too.");
        } else {
            let names = self
                .sides
                .map(|side| if let Side::Sheet(id) = side { workspace.sheet(id).map(Sheet::full_name) } else { None });
            let titles = names.map(|name| format!(">{}", name.as_deref().unwrap_or("Defaults")));
            ui.scope(|ui| copied = self.table(ui, &rows, &titles).map(|(to, value)| (to, vec![value])));
        }
        if let Some((Side::Sheet(id), values)) = copied.map(|(to, values)| (self.sides[to], values)) {
            workspace.set_values(id, values);
        }
    }

    /// A copy is an edit until it is written or saved.
    fn pending_edits(&self, ui: &mut Ui, workspace: &mut Workspace) {
        for side in self.sides {
            let Side::Sheet(id) = side else { continue };
            let Some(sheet) = workspace.sheet(id) else { continue };
            let (edits, is_file, online) =
                (sheet.model.lock().tally().edited.len(), sheet.target().is_none(), sheet.is_online());
            if edits > 0 {
                let text = format!(
                    "{}: {} not {} yet.",
                    sheet.full_name(),
                    count(edits, "edit"),
                    if is_file { "saved" } else { "written" }
                );
                widgets::banner(ui, Tone::Caution, &text, |ui| {
                    if is_file && ui.button("Save the file").clicked() {
                        workspace.save(id);
                    } else if online && ui.button("Write them…").clicked() {
                        workspace.write(id, super::workspace::Scope::Everything);
                    }
                });
            }
        }
    }

    /// The value whose arrow was clicked, and the side that it goes to.
    fn table(&self, ui: &mut Ui, rows: &[&Pair], titles: &[String; 2]) -> Option<(usize, (ParameterId, Value))> {
        let mut copied = None;
        let table = widgets::table(ui, "compare", &[66.0, 210.0, 170.0, 62.0, 170.0, 80.0]).auto_shrink(false);
        table
            .header(ROW_HEIGHT, |row| {
                widgets::header(row, &[">Address", "Name", &titles[0], "Copy", &titles[1], "Unit", "Description"])
            })
            .body(|body| {
                body.rows(ROW_HEIGHT, rows.len(), |mut row| {
                    let pair = rows[row.index()];
                    let parameter = &self.dictionaries[0][pair.halves[0].id];
                    row.col(|ui| number(ui, &parameter.address.to_string(), Tone::Faint));
                    row.col(|ui| drop(line(ui, &parameter.name)));
                    row.col(|ui| self.value(ui, pair, 0));
                    row.col(|ui| {
                        ui.spacing_mut().item_spacing.x = 0.0;
                        for (to, glyph, way) in [(0, Icon::ArrowLeft, "left"), (1, Icon::ArrowRight, "right")]
                            .into_iter()
                            .filter(|_| pair.differs)
                        {
                            let copy = self.copy_of(pair, to);
                            let arrow =
                                ui.add_enabled(copy.is_some(), Button::new(icon(glyph)).frame_when_inactive(false));
                            if arrow.accessible_name(format!("Copy {} to the {way}", parameter.name)).clicked() {
                                copied = copy.map(|copy| (to, copy));
                            }
                        }
                    });
                    row.col(|ui| self.value(ui, pair, 1));
                    row.col(|ui| drop(line(ui, faint(&parameter.unit))));
                    row.col(|ui| drop(line(ui, faint(&parameter.description))));
                });
            });
        copied
    }

    fn value(&self, ui: &mut Ui, pair: &Pair, at: usize) {
        let Half { id, value, edited, stale } = &pair.halves[at];
        let text = value.as_ref().map_or("–".to_owned(), |value| self.dictionaries[at][*id].describe(value));
        match (edited, stale) {
            (true, _) => number(ui, &format!("edited {text}"), Tone::Caution),
            (_, true) => number(ui, &format!("stale {text}"), Tone::Faint),
            _ => number(ui, &text, if pair.differs { Tone::Plain } else { Tone::Faint }),
        }
    }
}

fn carried(value: &Value, from: &Parameter, to: &Parameter, same_protocol: bool) -> Option<Value> {
    if same_protocol && from.value_type == to.value_type && from.scale == to.scale {
        Some(value.clone())
    } else {
        translate(value, from, to)
    }
}
