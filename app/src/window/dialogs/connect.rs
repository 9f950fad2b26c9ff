use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use device_models::profile::{Catalogue, Dictionary, Numbering, Profile, Protocol};
use device_models::{Connector, Device, Endpoint, Pending, Target};
use egui::{Grid, TextEdit, Ui};
use lucide_icons::Icon;
use transports::modbus::ByteOrder;
use transports::{Cancel, LinkSpec};

use super::link_form::{FIELD_WIDTH, LinkForm};
use super::{Dialog, FileDialog, Flow, verb_or_cancel};
use crate::window::network;
use crate::window::theme::{GAP, Tone};
use crate::window::widgets::{self, choice, faint, field};
use crate::window::workspace::{Sheet, Workspace};

/// An attempt to connect, which ends when the dialog does.
struct Attempt {
    target: Target,
    device: Pending<Device>,
    cancel: Cancel,
}

impl Drop for Attempt {
    fn drop(&mut self) {
        self.cancel.raise();
    }
}

pub struct ConnectDialog {
    link: LinkForm,
    profiles: Vec<Arc<Profile>>,
    /// The chosen profile's source; `None` leaves it to the device's identity.
    profile: Option<String>,
    /// Filled by the file dialog.
    loaded: Rc<RefCell<Option<Arc<Profile>>>>,
    protocol: Option<Protocol>,
    node: String,
    timeout: String,
    /// Holds for the chosen profile alone.
    numbering: Option<Numbering>,
    address_offset: Option<u32>,
    word_order: Option<ByteOrder>,
    attempt: Option<Attempt>,
    message: Option<(Tone, String)>,
}

impl ConnectDialog {
    /// Filled in from `like`, or else from the last connection.
    pub fn new(workspace: &Workspace, like: Option<Target>) -> Self {
        let like = like.or_else(|| workspace.preferences.recent_connections.first()?.target());
        let (mut profiles, errors) = workspace.connector.catalogue.all();
        let named = like.as_ref().and_then(|target| workspace.connector.catalogue.load(target.profile.as_ref()?).ok());
        profiles.extend(named.clone().filter(|named| profiles.iter().all(|known| known.source != named.source)));
        let blank = Target::new(LinkSpec::Sim { name: None }, None);
        let target = like.as_ref().unwrap_or(&blank);
        Self {
            link: LinkForm::new(like.as_ref().map(|target| &target.link)),
            profiles,
            profile: named.map(|profile| profile.source.clone()),
            loaded: Rc::default(),
            protocol: target.protocol,
            node: target.node.map(|node| node.to_string()).unwrap_or_default(),
            timeout: target.timeout.map(|timeout| timeout.as_millis().to_string()).unwrap_or_default(),
            numbering: target.numbering,
            address_offset: target.address_offset,
            word_order: target.word_order,
            attempt: None,
            message: errors
                .first()
                .map(|error| (Tone::Caution, format!("One of your profiles does not load. {error}"))),
        }
    }

    fn carried(&self, profile: &Profile) -> Vec<Protocol> {
        let kind = self.link.kind();
        profile.protocols().into_iter().filter(|protocol| protocol.is_carried_by(&kind)).collect()
    }

    fn can_identify(&self) -> bool {
        let kind = self.link.kind();
        !kind.is_simulated() && Protocol::Canopen.is_carried_by(&kind)
    }

    /// Drops what the chosen link cannot carry, and gives the device as it would be seen.
    fn settle(&mut self) -> Option<Arc<Dictionary>> {
        if let Some(loaded) = self.loaded.take() {
            (self.profile, self.numbering) = (Some(loaded.source.clone()), None);
            self.profiles.retain(|known| known.source != loaded.source);
            self.profiles.push(loaded);
        }
        let profile = self.profiles.iter().find(|profile| Some(&profile.source) == self.profile.as_ref()).cloned();
        let protocols = profile.as_ref().map(|profile| self.carried(profile)).unwrap_or_default();
        self.protocol = self.protocol.filter(|protocol| protocols.contains(protocol)).or(protocols.first().copied());
        self.profile.take_if(|_| protocols.is_empty());
        profile?.dictionary(Some(self.protocol?)).ok()
    }

    fn target(&self, workspace: &Workspace, dictionary: Option<&Dictionary>) -> Result<Target, String> {
        fn optional<T: std::str::FromStr>(text: &str, fault: &str) -> Result<Option<T>, String> {
            (!text.trim().is_empty()).then(|| text.trim().parse().map_err(|_| fault.to_owned())).transpose()
        }
        if self.profile.is_none() && !self.can_identify() {
            return Err("Choose the device.".to_owned());
        }
        let link = match self.link.link().map_err(|cause| format!("{}.", crate::wording::capitalised(&cause)))? {
            LinkSpec::Sim { name: None } => {
                LinkSpec::Sim { name: Some(format!("line-{}", workspace.connector.bench.units().len() + 1)) }
            }
            link => link,
        };
        let timeout: Option<std::num::NonZeroU16> = optional(&self.timeout, "The time-out must be 1 to 65535 ms.")?;
        let is_modbus = self.protocol == Some(Protocol::Modbus);
        let is_map = dictionary.is_some_and(Dictionary::has_plain_registers);
        let target = Target {
            node: optional(&self.node, "The address must be a number from 0 to 255.")?
                .or(dictionary.map(Dictionary::factory_node)),
            protocol: self.protocol,
            timeout: timeout.map(|timeout| Duration::from_millis(timeout.get().into())),
            numbering: self.numbering.filter(|_| is_map),
            address_offset: self.address_offset.filter(|_| is_modbus && !is_map),
            word_order: self.word_order.filter(|_| is_modbus),
            ..Target::new(link, self.profile.as_deref())
        };
        if target.numbering.is_none() && dictionary.and_then(|map| target.numbering_question(map)).is_some() {
            return Err("Choose the numbering first. The device's manual says how it counts.".to_owned());
        }
        let place = Target {
            protocol: target.protocol.or(Some(Protocol::Canopen)),
            node: target.node.or(Some(1)),
            ..target.clone()
        };
        let is_flashed =
            |sheet: &Sheet| sheet.is_held && sheet.target().is_some_and(|held| held.link.key() == target.link.key());
        if workspace.sheets.iter().any(is_flashed) {
            return Err("A firmware upgrade is running on this link. Wait for it to end.".to_owned());
        }
        match workspace.find_device(&place).filter(|sheet| sheet.session().is_ok()) {
            Some(sheet) => Err(format!(
                "{} is connected already. Disconnect it first, or choose another address.",
                sheet.full_name()
            )),
            None => Ok(target),
        }
    }

    fn device_rows(&mut self, ui: &mut Ui, workspace: &mut Workspace, dictionary: Option<&Dictionary>) {
        let unnamed = (None, if self.can_identify() { "Find it from its identity" } else { "Choose…" }.to_owned());
        let mut usable: Vec<&Arc<Profile>> =
            self.profiles.iter().filter(|profile| !self.carried(profile).is_empty()).collect();
        usable.sort_by_key(|profile| Catalogue::built_in_ids().contains(&profile.id()));
        let options: Vec<_> = usable.iter().map(|profile| (Some(profile.source.clone()), profile.title())).collect();
        let protocols = usable
            .iter()
            .find(|profile| Some(&profile.source) == self.profile.as_ref())
            .map(|profile| self.carried(profile));
        field(ui, "Device", |ui| {
            if choice(ui, "Device type", FIELD_WIDTH, &mut self.profile, std::iter::once(unnamed).chain(options)) {
                self.numbering = None;
            }
            if widgets::icon_button(ui, Icon::FolderOpen, "Load a profile, EDS or register map").clicked() {
                let loaded = self.loaded.clone();
                let dialog = FileDialog::to_read("Load a profile", "Load", workspace, move |workspace, chosen| {
                    loaded.replace(Some(workspace.connector.catalogue.load(&chosen.path.display().to_string())?));
                    Ok(())
                });
                workspace.open_dialog(dialog.of_kind("Profiles", &["json", "eds", "dcf", "csv"]));
            }
        });
        if let Some(protocols) = protocols {
            let titles = protocols.into_iter().map(|protocol| (Some(protocol), protocol.title().to_owned()));
            field(ui, "Protocol", |ui| choice(ui, "Protocol", FIELD_WIDTH, &mut self.protocol, titles));
        }
        let typed = |ui: &mut Ui, name: &str, text: &mut String, hint: Option<String>| {
            ui.add(TextEdit::singleline(text).hint_text(hint.unwrap_or_default()).desired_width(98.0))
                .accessible_name(name);
        };
        field(ui, "Address", |ui| {
            typed(ui, "Address", &mut self.node, dictionary.map(|dictionary| dictionary.factory_node().to_string()));
            dictionary
                .map(Dictionary::nodes)
                .map(|[least, greatest]| ui.label(faint(format!("{least} to {greatest}"))));
        });
        field(ui, "Time-out", |ui| {
            typed(
                ui,
                "Time-out",
                &mut self.timeout,
                dictionary.map(|dictionary| dictionary.timeout().as_millis().to_string()),
            );
            ui.label(faint("ms"));
        });
        if self.protocol == Some(Protocol::Modbus) {
            let automatic = || "Automatic".to_owned();
            let offsets = [
                (None, automatic()),
                (Some(0), "0: sent as numbered".to_owned()),
                (Some(1), "1: sent as one less".to_owned()),
            ];
            match dictionary.filter(|dictionary| dictionary.has_plain_registers()) {
                Some(map) => field(ui, "Numbering", |ui| {
                    choice(ui, "Numbering", FIELD_WIDTH, &mut self.numbering, numberings(map))
                }),
                None => field(ui, "Address offset", |ui| {
                    choice(ui, "Address offset", 200.0, &mut self.address_offset, offsets)
                }),
            };
            let orders = std::iter::once((None, automatic()))
                .chain(ByteOrder::ALL.map(|order| (Some(order), order.to_string())));
            field(ui, "Word order", |ui| choice(ui, "Word order", 200.0, &mut self.word_order, orders));
        }
    }

    fn begin(&mut self, target: Target, workspace: &Workspace) {
        let (connector, ctx, cancel) = (workspace.connector.clone(), workspace.ctx.clone(), Cancel::default());
        let (wanted, stop) = (target.clone(), cancel.clone());
        let device = workspace.in_background("connect", move || {
            let profile = connector.profile(&wanted)?;
            let model = Workspace::watched_model(&ctx, Connector::dictionary(&wanted, &profile)?);
            let mut device = connector.open(&wanted, profile, model)?;
            device.cancel = stop;
            device.connect().map(|()| device)
        });
        self.message = None;
        self.attempt = Some(Attempt { target, device, cancel });
    }
}

/// Errors name the command that helps; here a control does.
fn in_the_dialogs_terms(error: &device_models::Error) -> String {
    error.to_string().replace("'drivedeck ports'", "the arrow beside it").replace("'drivedeck scan'", "Scan for it")
}

/// The ways to count a map's addresses, after what holds if none is chosen.
fn numberings(map: &Dictionary) -> Vec<(Option<Numbering>, String)> {
    let (unchosen, answers) = match map.numbering_question() {
        Some(answers) => ("Choose… the map does not say".to_owned(), answers),
        None => {
            let usual =
                map.numbering().map_or("As in the profile".to_owned(), |it| format!("Automatic: {}", it.explanation()));
            (usual, Numbering::ALL.map(|numbering| (numbering, numbering.explanation().to_owned())).into())
        }
    };
    let answers = answers.into_iter().map(|(numbering, words)| (Some(numbering), crate::wording::capitalised(&words)));
    std::iter::once((None, unchosen)).chain(answers).collect()
}

impl Dialog for ConnectDialog {
    fn title(&self) -> String {
        "Connect a device".to_owned()
    }

    fn width(&self) -> f32 {
        520.0
    }

    fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) -> Flow {
        match self.attempt.as_ref().and_then(|attempt| Some((attempt.target.clone(), attempt.device.take()?))) {
            Some((target, Ok(device))) => {
                workspace.notice = None;
                workspace.adopt(&target, device);
                return Flow::Close;
            }
            Some((_, Err(error))) => {
                (self.attempt, self.message) = (None, Some((Tone::Bad, in_the_dialogs_terms(&error))))
            }
            None => {}
        }
        let dictionary = self.settle();
        let factory = dictionary.as_deref().map(Endpoint::factory);
        let rate = factory.map(|endpoint| endpoint.bit_rate.to_string()).unwrap_or_default();
        let framing =
            factory.and_then(|endpoint| endpoint.framing).map(|framing| framing.to_string()).unwrap_or_default();
        let mut wants_scan = false;
        egui::ScrollArea::vertical().max_height(super::room(ui, 220.0)).show(ui, |ui| {
            ui.add_enabled_ui(self.attempt.is_none(), |ui| {
                Grid::new("connect").num_columns(2).min_col_width(92.0).spacing([GAP, 6.0]).show(ui, |ui| {
                    self.link.rows(ui, &rate, &framing);
                    self.device_rows(ui, workspace, dictionary.as_deref());
                });
            });
            ui.add_space(GAP / 2.0);
            ui.horizontal_wrapped(|ui| {
                ui.label(faint("Empty fields take the factory settings. Connecting only reads."));
                let scan = ui.link("Scan for it…").on_hover_text("Finds the type, the address and the bit rate");
                wants_scan = scan.clicked();
            });
        });

        if wants_scan {
            let (link, is_on_can) = (self.link.link().ok(), Protocol::Canopen.is_carried_by(&self.link.kind()));
            workspace.chosen.push(network::turn_to(link, is_on_can));
            return Flow::Close;
        }

        let target = self.target(workspace, dictionary.as_deref());
        let warning = dictionary
            .and_then(|dictionary| dictionary.bindings.contact_warning.clone())
            .filter(|_| !self.link.kind().is_simulated());
        let waiting = self.attempt.is_some().then(|| (Tone::Accent, "Connecting…".to_owned()));
        for (tone, text) in
            warning.map(|warning| (Tone::Caution, warning)).into_iter().chain(waiting.or(self.message.clone()))
        {
            widgets::banner(ui, tone, &text, |_| ());
        }
        let ready = if self.attempt.is_some() { Err("Waiting for the device.".to_owned()) } else { Ok(()) };
        match (verb_or_cancel(ui, "Connect", ready), target) {
            (Some(false), _) => return Flow::Close,
            (Some(true), Ok(target)) => self.begin(target, workspace),
            (Some(true), Err(cause)) => self.message = Some((Tone::Bad, cause)),
            (None, _) => {}
        }
        Flow::Stay
    }
}
