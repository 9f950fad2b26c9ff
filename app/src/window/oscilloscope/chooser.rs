//! Choosing parameters to capture, or one to trigger on.

use device_models::profile::Kind;
use egui::{ScrollArea, TextEdit, Ui};

use super::{channel, controls};
use crate::window::dialogs::{Dialog, Flow, button_row, room};
use crate::window::theme::{ROW_HEIGHT, Tone};
use crate::window::widgets::{self, faint};
use crate::window::workspace::{SheetId, Workspace};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Channels,
    Trigger,
}

pub struct Chooser {
    purpose: Purpose,
    device: Option<SheetId>,
    search: String,
    refusal: Option<String>,
    fresh: bool,
}

impl Chooser {
    pub fn new(purpose: Purpose, workspace: &Workspace) -> Self {
        let device = workspace.active().into_iter().chain(&workspace.sheets).find(|sheet| sheet.target().is_some());
        Self { purpose, device: device.map(|sheet| sheet.id), search: String::new(), refusal: None, fresh: true }
    }
}

impl Dialog for Chooser {
    fn title(&self) -> String {
        if self.purpose == Purpose::Channels { "Channels to capture" } else { "Trigger on" }.to_owned()
    }

    fn width(&self) -> f32 {
        680.0
    }

    fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> Flow {
        ui.horizontal(|ui| {
            let devices = workspace.sheets.iter().filter(|sheet| sheet.target().is_some());
            widgets::choice(ui, "Device", 280.0, &mut self.device, devices.map(|it| (Some(it.id), it.full_name())));
            let search = TextEdit::singleline(&mut self.search).hint_text("Name, menu or description");
            let search = ui.add(search.desired_width(f32::INFINITY)).accessible_name("Search channels");
            if !ui.is_sizing_pass() && std::mem::take(&mut self.fresh) {
                search.request_focus();
            }
        });
        let Some(sheet) = workspace.sheets.iter().find(|sheet| Some(sheet.id) == self.device) else {
            return Flow::Close;
        };
        let (dictionary, search) = (sheet.dictionary(), self.search.to_lowercase());
        let mut rows: Vec<_> =
            dictionary.iter().filter(|(_, it)| it.is_readable() && it.value_type.size().is_some()).collect();
        rows.retain(|(_, it)| {
            let text = format!("{} {} {}", it.name, it.menu, it.description).to_lowercase();
            search.split_whitespace().all(|word| text.contains(word))
        });
        rows.sort_by_key(|(_, parameter)| parameter.kind != Kind::Measurement);

        let (height, mut for_trigger) = (room(ui, 260.0).min(380.0), None);
        let list = ScrollArea::vertical().max_height(height).min_scrolled_height(height).auto_shrink(false);
        list.show_rows(ui, ROW_HEIGHT - 2.0, rows.len(), |ui, shown| {
            for (id, parameter) in &rows[shown] {
                let (channel, scope) = (channel(sheet, *id), &mut workspace.oscilloscope);
                ui.horizontal(|ui| {
                    let (start, mut ticked) = (ui.cursor().left(), scope.setup.channels.contains(&channel));
                    match self.purpose {
                        Purpose::Trigger if ui.button(&parameter.name).clicked() => for_trigger = Some(channel),
                        Purpose::Channels if ui.checkbox(&mut ticked, &parameter.name).changed() => match ticked {
                            true => self.refusal = scope.add_channel(sheet, *id).err(),
                            false => scope.setup.channels.retain(|known| *known != channel),
                        },
                        _ => {}
                    }
                    ui.add_space((start + 250.0 - ui.cursor().left()).max(0.0));
                    widgets::line(ui, faint(&parameter.description));
                });
            }
        });
        if let Some(refusal) = &self.refusal {
            widgets::banner(ui, Tone::Caution, refusal, |_| ());
        }
        let is_done = button_row(ui, |ui| ui.add(widgets::primary(ui, "Done")).clicked()) || for_trigger.is_some();
        for_trigger.into_iter().for_each(|channel| controls::trigger_on(workspace, channel));
        if is_done { Flow::Close } else { Flow::Stay }
    }
}
