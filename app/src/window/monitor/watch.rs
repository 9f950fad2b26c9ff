//! The watch list: parameters of any devices, side by side and remembered between runs.

use std::collections::HashMap;

use device_models::model::{Cell, Quality};
use device_models::profile::{Parameter, ParameterId, Protocol};
use device_models::value::Value;
use egui::{Align, Layout, Response, Sense, Stroke, StrokeKind, Ui};
use egui_extras::TableRow;
use lucide_icons::Icon;
use serde::{Deserialize, Serialize};

use super::reading::{Reading, text_of};
use crate::window::command::Offer;
use crate::window::drag::DraggedParameters;
use crate::window::theme::{RADIUS, ROW_HEIGHT, Tone};
use crate::window::widgets::{self, faint, line, number};
use crate::window::workspace::{Sheet, SheetId, Workspace};
use crate::wording::count;

const TITLES: [&str; 8] = ["", "Parameter", ">Value", "Unit", ">Lowest", ">Highest", "State", "Device"];
const WIDTHS: [f32; 7] = [28.0, 200.0, 130.0, 70.0, 100.0, 100.0, 110.0];

/// A parameter by its name, and its device by its place.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Watched {
    profile: String,
    link: String,
    protocol: Option<Protocol>,
    node: Option<u8>,
    parameter: String,
}

impl Watched {
    fn on(sheet: &Sheet, parameter: &str) -> Option<Self> {
        let target = sheet.target()?;
        let (profile, link) = (sheet.profile.id().to_owned(), target.link.key().to_string());
        Some(Self { profile, link, protocol: target.protocol, node: target.node, parameter: parameter.to_owned() })
    }

    fn find<'a>(&self, workspace: &'a Workspace) -> Option<&'a Sheet> {
        workspace.sheets.iter().find(|sheet| Self::on(sheet, &self.parameter).as_ref() == Some(self))
    }
}

impl Workspace {
    pub fn watch(&mut self, sheet: SheetId, ids: &[ParameterId]) {
        let Some(sheet) = self.sheet(sheet) else { return };
        let dictionary = sheet.dictionary();
        let readable = ids.iter().map(|id| &dictionary[*id]).filter(|parameter| parameter.is_readable());
        let mut wanted: Vec<Watched> = readable.filter_map(|parameter| Watched::on(sheet, &parameter.name)).collect();
        if wanted.is_empty() {
            return self.tell(Tone::Caution, "Only what can be read from a device can be watched.");
        }
        let list = &mut self.preferences.watch_list;
        wanted.retain(|entry| !list.contains(entry));
        let news = match wanted.as_slice() {
            [] => "That is on the watch list already.".to_owned(),
            [one] => format!("Added {} to the watch list in the Monitor tab.", one.parameter),
            many => format!("Added {} to the watch list in the Monitor tab.", count(many.len(), "parameter")),
        };
        list.extend(wanted);
        self.tell(Tone::Good, news);
    }
}

/// Adds to the watch list whatever is dropped on `place`.
pub fn take_drop(place: &Response, workspace: &mut Workspace) {
    if place.dnd_hover_payload::<DraggedParameters>().is_some() {
        let stroke = Stroke::new(2.0, place.ctx.global_style().visuals.hyperlink_color);
        place.ctx.layer_painter(place.layer_id).rect_stroke(place.rect, RADIUS, stroke, StrokeKind::Inside);
    }
    if let Some(dropped) = place.dnd_release_payload::<DraggedParameters>() {
        workspace.watch(dropped.sheet, &dropped.ids);
    }
}

pub fn offers(workspace: &Workspace) -> [Offer; 2] {
    let offers = [
        Offer::new(Icon::Trash2, "Empty the list", |views, workspace| {
            workspace.preferences.watch_list.clear();
            views.monitor.watch.extremes.clear();
        }),
        Offer::new(Icon::RotateCcw, "Forget lowest and highest", |views, _| views.monitor.watch.extremes.clear()),
    ];
    offers.map(|offer| offer.only_if(!workspace.preferences.watch_list.is_empty(), "Nothing is watched."))
}

#[derive(Default)]
pub(super) struct WatchList {
    /// The lowest and highest value seen on screen.
    extremes: HashMap<Watched, [Value; 2]>,
}

impl WatchList {
    pub fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        ui.take_available_space();
        let is_empty = workspace.preferences.watch_list.is_empty();
        ui.horizontal(|ui| {
            widgets::caption(ui, "Watch list");
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                for offer in offers(workspace).into_iter().filter(|_| !is_empty) {
                    offer.button(ui, workspace);
                }
            });
        });
        if is_empty {
            let hint = "Drag parameters of any device here or onto this tab's title, or choose Watch in a row's menu.";
            return drop(ui.vertical_centered(|ui| ui.label(faint(hint))));
        }
        let (list, mut removed) = (&workspace.preferences.watch_list, None);
        egui::ScrollArea::horizontal().auto_shrink(false).show(ui, |ui| {
            // With drag alone, a click on a row's button would drop the row back on the list.
            let table = widgets::table(ui, "watched", &WIDTHS).sense(Sense::CLICK | Sense::DRAG).auto_shrink(false);
            table.header(ROW_HEIGHT, |row| widgets::header(row, &TITLES)).body(|body| {
                body.rows(ROW_HEIGHT, list.len(), |mut row| {
                    let (at, entry) = (row.index(), &list[row.index()]);
                    row.col(|ui| {
                        let name = format!("Stop watching {}", entry.parameter);
                        removed = removed.or(widgets::icon_button(ui, Icon::X, &name).clicked().then_some(at));
                    });
                    row.col(|ui| drop(line(ui, &entry.parameter)));
                    self.live_cells(&mut row, entry, entry.find(workspace));
                });
            });
        });
        if let Some(at) = removed {
            self.extremes.remove(&workspace.preferences.watch_list.remove(at));
        }
    }

    fn live_cells(&mut self, row: &mut TableRow<'_, '_>, entry: &Watched, sheet: Option<&Sheet>) {
        let dictionary = sheet.map(Sheet::dictionary);
        let found =
            sheet.zip(dictionary.as_ref()).and_then(|(sheet, all)| Some((sheet, all, all.named(&entry.parameter)?)));
        let Some((sheet, dictionary, id)) = found else {
            (0..4).for_each(|_| drop(row.col(|_| ())));
            let why = if sheet.is_some() { "Not in profile" } else { "Not connected" };
            row.col(|ui| drop(widgets::state(ui, Icon::Unplug, Tone::Faint, why)));
            let node = entry.node.map(|node| format!(" {node}")).unwrap_or_default();
            row.col(|ui| drop(line(ui, faint(format!("{}{node} on {}", entry.profile, entry.link)))));
            return;
        };
        sheet.keep_live([id]);
        let (parameter, cell) = (&dictionary[id], sheet.model.lock()[id].clone());
        let (reading, extremes) = (Reading::of(parameter, &cell), self.extremes_of(entry, parameter, &cell));
        row.col(|ui| {
            number(ui, &reading.text, reading.tone);
            let spoken = reading.spoken(&entry.parameter);
            ui.response().widget_info(|| egui::WidgetInfo::labeled(egui::accesskit::Role::Label, true, &spoken));
        });
        row.col(|ui| drop(line(ui, faint(&reading.unit))));
        for extreme in extremes {
            row.col(|ui| number(ui, &extreme, Tone::Faint));
        }
        row.col(|ui| match reading.trouble {
            Some(trouble) => drop(widgets::state(ui, Icon::Clock, Tone::Caution, trouble)),
            None => drop(widgets::state(ui, Icon::Activity, Tone::Faint, "Live")),
        });
        row.col(|ui| drop(line(ui, faint(sheet.full_name()))));
        row.response().dnd_set_drag_payload(DraggedParameters { sheet: sheet.id, ids: vec![id] });
    }

    fn extremes_of(&mut self, entry: &Watched, parameter: &Parameter, cell: &Cell) -> [String; 2] {
        let is_quantity = parameter.bits.is_empty() && parameter.choices.is_empty() && parameter.value_type.is_number();
        if let Some(value) =
            cell.value.as_ref().filter(|v| is_quantity && cell.quality == Quality::Read && v.is_finite())
        {
            let [lowest, highest] =
                self.extremes.entry(entry.clone()).or_insert_with(|| [value.clone(), value.clone()]);
            if parameter.measured(value) < parameter.measured(lowest) {
                lowest.clone_from(value);
            }
            if parameter.measured(value) > parameter.measured(highest) {
                highest.clone_from(value);
            }
        }
        self.extremes.get(entry).map(|both| both.each_ref().map(|value| text_of(parameter, value))).unwrap_or_default()
    }
}
