//! Which devices get the image, and by which loader.

use std::collections::HashSet;

use device_models::Target;
use device_models::jobs::bulk::Group;
use device_models::jobs::firmware::Options;
use device_models::profile::LoaderKind;
use device_models::value::parse_integer;
use egui::{Grid, TextEdit, Ui};
use lucide_icons::Icon;

use crate::window::theme::{GAP, Tone};
use crate::window::widgets;
use crate::window::workspace::{SheetId, Workspace};

pub struct Form {
    /// The device is named by its link, not chosen in the list.
    is_unlisted: bool,
    link: String,
    node: String,
    /// For a device that cannot say which loader it has.
    loader: Option<LoaderKind>,
    is_loader_asked: bool,
    also: HashSet<SheetId>,
    address: String,
    groups: Vec<Group>,
}

impl Default for Form {
    fn default() -> Self {
        Self {
            is_unlisted: false,
            link: String::new(),
            node: String::new(),
            loader: None,
            is_loader_asked: false,
            also: HashSet::new(),
            address: String::new(),
            groups: Options::default().groups,
        }
    }
}

fn text_field(ui: &mut Ui, label: &str, text: &mut String, hint: &str) {
    widgets::field(ui, label, |ui| {
        ui.add(TextEdit::singleline(text).hint_text(hint).desired_width(280.0)).accessible_name(label)
    });
}

impl Form {
    /// The queue, or why there is none. `None` where no image can be loaded from here at all.
    pub fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> Option<Result<Vec<Target>, String>> {
        widgets::caption(ui, "Device");
        let listed = workspace.active().filter(|sheet| sheet.target().is_some()).map(|it| (it.id, it.full_name()));
        if let Some((_, name)) = &listed {
            ui.radio_value(&mut self.is_unlisted, false, name);
            ui.radio_value(&mut self.is_unlisted, true, "A device with no profile, or in its bootloader");
        }
        self.is_loader_asked = false;
        match listed.filter(|_| !self.is_unlisted) {
            Some((id, _)) => self.listed(ui, workspace, id),
            None => Some(self.unlisted(ui)),
        }
    }

    fn ask_for_loader(&mut self, ui: &mut Ui) {
        self.is_loader_asked = true;
        let kinds = [LoaderKind::Cia302, LoaderKind::Xcp].map(|kind| (Some(kind), kind.title().to_owned()));
        let options = [(None, "Find out".to_owned())].into_iter().chain(kinds);
        widgets::field(ui, "Loader", |ui| widgets::choice(ui, "Loader", 120.0, &mut self.loader, options));
    }

    fn unlisted(&mut self, ui: &mut Ui) -> Result<Vec<Target>, String> {
        Grid::new("unlisted").num_columns(2).show(ui, |ui| {
            text_field(ui, "Link", &mut self.link, "serial:COM3,57600 or slcan:COM4,500k");
            self.ask_for_loader(ui);
            if self.loader != Some(LoaderKind::Xcp) {
                text_field(ui, "Node", &mut self.node, "1 to 127");
            }
        });
        if self.link.trim().is_empty() {
            return Err("Type the device's link, or connect it first.".to_owned());
        }
        let node = (self.loader != Some(LoaderKind::Xcp)).then(|| self.node.trim().parse());
        let node = node.transpose().map_err(|_| "Type the node, or choose the XCP loader.")?;
        Ok(vec![Target { node, ..Target::new(self.link.trim().parse()?, None) }])
    }

    fn listed(&mut self, ui: &mut Ui, workspace: &mut Workspace, id: SheetId) -> Option<Result<Vec<Target>, String>> {
        let loader = workspace.loader_of(id);
        let sheet = workspace.sheet(id)?;
        let mut targets = vec![sheet.target()?.clone()];
        match loader {
            Some(Ok(loader)) => {
                super::facts(ui, "loader", [("Loader", loader.kind.title().to_owned())]);
                loader.note.inspect(|note| widgets::banner(ui, Tone::Accent, note, |_| ()));
            }
            Some(Err(reason)) => {
                around_the_makers_tool(ui, workspace, id, &reason);
                return None;
            }
            None => match sheet.session() {
                Err(reason) => return Some(Err(reason)),
                Ok(_) if sheet.is_online() => return Some(Err("Asking the device for its loader.".to_owned())),
                Ok(_) => {
                    ui.label("It does not answer. If it sits in its bootloader, it can be loaded all the same.");
                    Grid::new("silent").show(ui, |ui| self.ask_for_loader(ui));
                }
            },
        }
        let alike =
            workspace.sheets.iter().filter(|it| it.id != id && it.profile.id() == sheet.profile.id() && it.is_online());
        for (other, target) in alike.filter_map(|other| Some((other, other.target()?))) {
            let mut is_queued = self.also.remove(&other.id);
            ui.checkbox(&mut is_queued, format!("Then {}", other.full_name()));
            if is_queued {
                self.also.insert(other.id);
                targets.push(target.clone());
            }
        }
        Some(Ok(targets))
    }

    /// With the user's choice of what is restored.
    pub fn restoring(&self) -> Options {
        Options { groups: self.groups.clone(), ..Options::default() }
    }

    pub fn show_options(&mut self, ui: &mut Ui, is_raw: bool) -> Result<Options, String> {
        if is_raw {
            Grid::new("address")
                .show(ui, |ui| text_field(ui, "XCP address", &mut self.address, "the start of the profile's flash"));
        }
        ui.add_space(GAP * 2.0);
        widgets::caption(ui, "If settings are lost, also restore");
        ui.horizontal_wrapped(|ui| {
            for group in Group::ALL {
                let title = match group {
                    Group::Position => "Position settings",
                    Group::Unclassified => "Unclassified objects",
                    Group::Link => "Address and bit rate",
                };
                let mut is_on = self.groups.contains(&group);
                ui.checkbox(&mut is_on, title).on_hover_text(group.explanation());
                self.groups.retain(|known| *known != group);
                self.groups.extend(is_on.then_some(group));
            }
        });
        let typed = Some(self.address.trim()).filter(|typed| is_raw && !typed.is_empty());
        let address = typed.map(|typed| parse_integer(typed).and_then(|number| u32::try_from(number).ok()));
        let address = address.map(|address| address.ok_or("Write the address like 0x08002000.")).transpose()?;
        Ok(Options { address, loader: self.loader.filter(|_| self.is_loader_asked), ..self.restoring() })
    }
}

fn around_the_makers_tool(ui: &mut Ui, workspace: &mut Workspace, id: SheetId, reason: &str) {
    ui.add_space(GAP);
    widgets::banner(ui, Tone::Accent, reason, |_| ());
    ui.add_space(GAP);
    ui.label("1.  Save every setting to a file.");
    if widgets::button(ui, Icon::Save, "Back up before…").clicked() {
        workspace.ask_to_save(id);
    }
    ui.label("2.  Free the port, and upgrade the device with the maker's tool.");
    if widgets::button(ui, Icon::Unplug, "Disconnect for the maker's tool").clicked() {
        workspace.disconnect(id);
    }
    ui.label("3.  Connect again and open that file. You see what differs before anything is written.");
    if widgets::button(ui, Icon::ArchiveRestore, "Check and restore after…").clicked() {
        workspace.ask_to_restore(id);
    }
}
