//! Where the frames come from, and whose dictionaries name them.

use std::path::PathBuf;

use device_models::monitor::{Known, LogReader, Recorder, Roster};
use device_models::profile::Protocol;
use device_models::{Connector, Result, Target};
use egui::{TextEdit, Ui};
use lucide_icons::Icon;
use transports::LinkSpec;

use crate::window::widgets::{self, choice, faint};
use crate::window::workspace::{Sheet, Workspace};

#[derive(Clone, Debug, PartialEq)]
pub enum Origin {
    /// A link on which devices are connected.
    Devices(LinkSpec),
    /// A link opened only to listen.
    Link(LinkSpec),
    /// With a link of the kind that it was made on.
    Log(PathBuf, LinkSpec),
}

/// The devices with a session, the active one first.
fn connected(workspace: &Workspace) -> impl Iterator<Item = (&Sheet, &Target)> {
    let others = workspace.sheets.iter().filter(|sheet| workspace.active != Some(sheet.id));
    let sheets = workspace.active().into_iter().chain(others).filter(|sheet| sheet.session().is_ok());
    sheets.filter_map(|sheet| Some((sheet, sheet.target()?)))
}

impl Origin {
    pub fn in_use(workspace: &Workspace) -> Vec<Self> {
        let mut origins = Vec::new();
        for origin in connected(workspace).map(|(_, target)| Self::Devices(target.link.key())) {
            if !origins.contains(&origin) {
                origins.push(origin);
            }
        }
        origins
    }

    pub fn link(&self) -> &LinkSpec {
        let (Self::Devices(link) | Self::Link(link) | Self::Log(_, link)) = self;
        link
    }

    pub fn title(&self) -> String {
        match self {
            Self::Log(path, _) => path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            _ if self.link().is_simulated() => format!("{} (simulated)", self.link()),
            _ => self.link().to_string(),
        }
    }

    /// The devices connected on it. A log has none.
    pub fn roster(&self, workspace: &Workspace) -> Roster {
        let is_here = |target: &Target| !matches!(self, Self::Log(..)) && target.link.key() == self.link().key();
        let mut here: Vec<_> = connected(workspace).filter(|(_, target)| is_here(target)).collect();
        here.sort_by_key(|(_, target)| (target.protocol, target.node));
        let devices = here.into_iter().map(|(sheet, target)| Known::connected(target, &sheet.model.lock()));
        Roster { devices: devices.collect(), protocol: None }
    }

    pub fn record(&self, connector: &Connector, roster: Roster, wake: impl Fn() + Send + 'static) -> Recorder {
        let Self::Log(path, _) = self.clone() else { return Recorder::of_link(connector, self.link(), roster, wake) };
        let open = move || {
            let mut log = LogReader::open(&path)?;
            log.set_roster(roster);
            Ok(log)
        };
        Recorder::of_log(open, wake)
    }
}

/// The devices that the user names, for traffic whose devices are not connected.
#[derive(Default)]
pub struct Names {
    targets: Vec<Target>,
    pub roster: Roster,
    /// Each profile's source and protocol, with its title.
    kinds: Vec<((String, Protocol), String)>,
    kind: Option<(String, Protocol)>,
    node: String,
}

impl Names {
    pub fn for_link(link: &LinkSpec, connector: &Connector) -> Self {
        let mut kinds = Vec::new();
        for profile in connector.catalogue.all().0 {
            for protocol in profile.protocols().into_iter().filter(|protocol| protocol.is_carried_by(link)) {
                kinds.push(((profile.source.clone(), protocol), format!("{}, {}", profile.title(), protocol.title())));
            }
        }
        Self { kind: kinds.first().map(|(kind, _)| kind.clone()), kinds, ..Self::default() }
    }

    /// Says whether the devices have changed.
    pub fn show(&mut self, ui: &mut Ui, link: &LinkSpec, workspace: &mut Workspace) -> bool {
        let mut targets = Ok(self.targets.clone());
        ui.horizontal_wrapped(|ui| {
            ui.label(faint("Decode as"));
            choice(
                ui,
                "Device to name",
                260.0,
                &mut self.kind,
                self.kinds.iter().cloned().map(|(kind, title)| (Some(kind), title)),
            );
            ui.label(faint("at address"));
            ui.add(TextEdit::singleline(&mut self.node).hint_text("factory").desired_width(68.0))
                .accessible_name("Its address");
            if widgets::button(ui, Icon::Plus, "Add device").clicked() {
                targets = self.typed(link).map(|target| self.targets.iter().cloned().chain(target).collect());
            }
            for (at, known) in self.roster.devices.iter().enumerate() {
                let name = format!("{} at {}", known.dictionary.title, known.endpoint.node);
                let remove =
                    ui.button((name.as_str(), widgets::icon(Icon::X))).accessible_name(format!("Remove {name}"));
                if let (true, Ok(targets)) = (remove.clicked(), &mut targets) {
                    targets.remove(at);
                }
            }
        });
        if targets.as_ref() == Ok(&self.targets) {
            return false;
        }
        let named = targets.and_then(|targets| Ok((Roster::named(&workspace.connector, &targets, None)?, targets)));
        workspace.or_complain(named).map(|named| (self.roster, self.targets) = named).is_some()
    }

    fn typed(&self, link: &LinkSpec) -> Result<Option<Target>> {
        let Some((source, protocol)) = &self.kind else { return Ok(None) };
        let at = Some(self.node.trim()).filter(|node| !node.is_empty()).map(|node| format!("@{node}"));
        let common = Target { protocol: Some(*protocol), ..Target::new(link.clone(), None) };
        common.naming(&format!("{source}{}", at.unwrap_or_default())).map(Some)
    }
}
