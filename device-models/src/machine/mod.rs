//! A machine: links and devices under the user's names, and the jobs that are done on all of them.

mod backups;
mod check;
mod comparison;
mod editing;
mod file;
mod replacement;
mod report;
mod side_by_side;
mod snapshots;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

pub use backups::{Keeping, Kept};
pub use check::{Checked, read_settings};
pub use comparison::{Family, Spread, between, with_kin};
pub use file::is_machine_file;
pub use replacement::{Replaced, Replacement, SpareAt};
pub use report::{Figure, Survey, check_report_path};
use serde::{Deserialize, Serialize};
pub use side_by_side::Connected;
pub use snapshots::{Moment, Snapshot};
use transports::LinkSpec;
use transports::modbus::ByteOrder;

use crate::profile::{Catalogue, Dictionary, Numbering, Profile, Protocol, nearest};
use crate::{Connector, Error, Result, Target};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Machine {
    /// Of its file. The paths in it count from that file's folder.
    pub path: PathBuf,
    pub name: String,
    pub note: String,
    /// The folder of its snapshots.
    snapshots: String,
    pub links: Vec<MachineLink>,
    pub devices: Vec<Member>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MachineLink {
    pub name: String,
    #[serde(with = "file::as_text")]
    pub link: LinkSpec,
}

/// One device of a machine.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Member {
    pub name: String,
    /// The name of its link.
    pub link: String,
    /// An id, or a path.
    pub profile: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    protocol: Option<Protocol>,
    pub node: u8,
    /// Its backup. It stays the same when the device is renamed, so snapshots know the device by it.
    pub file: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    timeout_ms: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    numbering: Option<Numbering>,
    #[serde(skip_serializing_if = "Option::is_none")]
    address_offset: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    word_order: Option<String>,
}

impl Member {
    /// Whether `other` is another device of the same type.
    fn is_kin_of(&self, other: &Self) -> bool {
        self.name != other.name && same_name(&self.profile, &other.profile)
    }
}

/// What became of each device, in the order in which they were given.
pub type Outcomes<T> = Vec<(Member, Result<T>)>;

/// A device of a machine with its profile loaded. Nothing has been contacted.
#[derive(Clone)]
pub struct Located {
    pub target: Target,
    pub profile: Arc<Profile>,
    pub dictionary: Arc<Dictionary>,
}

fn same_name(left: &str, right: &str) -> bool {
    left.trim().to_lowercase() == right.trim().to_lowercase()
}

/// Each remark once, after the names of the devices that it is about.
pub fn with_names<'a>(remarks: impl IntoIterator<Item = (&'a str, String)>) -> Vec<String> {
    let mut grouped: Vec<(String, Vec<&str>)> = Vec::new();
    for (name, text) in remarks {
        match grouped.iter_mut().find(|(known, _)| *known == text) {
            Some((_, names)) => names.push(name),
            None => grouped.push((text, vec![name])),
        }
    }
    grouped.into_iter().map(|(text, names)| format!("{}: {text}", names.join(", "))).collect()
}

impl Machine {
    pub fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new(""))
    }

    pub fn backup_path(&self, member: &Member) -> PathBuf {
        self.folder().join(&member.file)
    }

    /// By name, in any letter case.
    pub fn member(&self, name: &str) -> Result<&Member> {
        let found = self.devices.iter().find(|member| same_name(&member.name, name));
        found.ok_or_else(|| self.unknown("device", name, self.devices.iter().map(|member| member.name.as_str())))
    }

    /// The named devices, or all if none is named.
    pub fn chosen(&self, names: &[String]) -> Result<Vec<Member>> {
        names.iter().try_for_each(|name| self.member(name).map(drop))?;
        let is_chosen = |member: &&Member| names.is_empty() || names.iter().any(|name| same_name(name, &member.name));
        match self.devices.iter().filter(is_chosen).cloned().collect::<Vec<_>>() {
            none if none.is_empty() => Err(Error::Invalid(format!("{} has no device yet; add one.", self.name))),
            chosen => Ok(chosen),
        }
    }

    pub fn link(&self, name: &str) -> Result<&MachineLink> {
        let found = self.links.iter().find(|link| same_name(&link.name, name));
        found.ok_or_else(|| self.unknown("link", name, self.links.iter().map(|link| link.name.as_str())))
    }

    fn unknown<'a>(&self, noun: &str, name: &str, known: impl Iterator<Item = &'a str> + Clone) -> Error {
        let cure = match nearest(name, known.clone()) {
            Some(meant) => format!("Did you mean '{meant}'?"),
            None => format!("It has: {}.", known.collect::<Vec<_>>().join(", ")),
        };
        Error::Invalid(format!("{} has no {noun} '{name}'. {cure}", self.name))
    }

    pub fn locate(&self, member: &Member, catalogue: &Catalogue) -> Result<Located> {
        let is_path = Path::new(&member.profile).extension().is_some();
        let beside = self.folder().join(&member.profile);
        let source = match is_path && (beside.is_file() || catalogue.by_id(&member.profile).is_err()) {
            true => beside.display().to_string(),
            false => catalogue.by_id(&member.profile)?.source.clone(),
        };
        let profile = catalogue.load_numbered(&source, member.numbering)?;
        let word_order = member.word_order.as_deref().map(str::parse::<ByteOrder>).transpose();
        let target = Target {
            node: Some(member.node),
            protocol: member.protocol,
            timeout: member.timeout_ms.map(Duration::from_millis),
            numbering: member.numbering,
            address_offset: member.address_offset,
            word_order: word_order.map_err(Error::Invalid)?,
            ..Target::new(self.link(&member.link)?.link.clone(), None)
        };
        let dictionary = Connector::dictionary(&target, &profile)?;
        target.require_numbering(&dictionary)?;
        Ok(Located { target: target.spelt_out(&profile, &dictionary), profile, dictionary })
    }

    /// What the user must be told before these devices are contacted, each with the devices that it is about.
    pub fn contact_warnings(&self, members: &[Member], catalogue: &Catalogue) -> Vec<String> {
        with_names(members.iter().filter_map(|member| {
            let real = self.locate(member, catalogue).ok().filter(|located| !located.target.link.is_simulated())?;
            Some((member.name.as_str(), real.dictionary.bindings.contact_warning.clone()?))
        }))
    }

    /// The other devices on this one's port, whatever their line settings.
    fn neighbours<'a>(&'a self, member: &'a Member, link: &'a LinkSpec) -> impl Iterator<Item = &'a Member> {
        let is_on_it = |other: &Member| self.link(&other.link).is_ok_and(|known| known.link.key() == link.key());
        self.devices.iter().filter(move |other| other.name != member.name && is_on_it(other))
    }
}
