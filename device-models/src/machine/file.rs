//! The machine file: one link or device to a line, so that it diffs well.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{Machine, MachineLink, Member};
use crate::parameter_file::EXTENSIONS;
use crate::text_file::{self, FileError, JsonFormat, has_extension};

const FORMAT: JsonFormat = JsonFormat { name: "drivedeck-machine", noun: "machine file", version: 1 };
const LARGEST_FILE: u64 = 4 << 20;
const MOST_DEVICES: usize = 1000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Document {
    #[serde(rename = "format")]
    _format: String,
    #[serde(rename = "version")]
    _version: u32,
    name: Option<String>,
    #[serde(default)]
    note: String,
    snapshots: Option<String>,
    links: Vec<MachineLink>,
    devices: Vec<Member>,
}

pub(super) mod as_text {
    use serde::{Deserialize, Deserializer, Serializer};
    use transports::LinkSpec;

    pub fn serialize<S: Serializer>(link: &LinkSpec, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(link)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<LinkSpec, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}

/// By its contents, as other files end in `.json` too.
pub fn is_machine_file(path: &Path) -> bool {
    #[derive(Deserialize)]
    struct Head {
        format: String,
    }
    let text = has_extension(path, "json").then(|| text_file::read_up_to(path, LARGEST_FILE));
    match text.and_then(Result::ok).map(|text| (text_file::json::read::<Head>(&text), text)) {
        Some((Ok(head), _)) => super::same_name(&head.format, FORMAT.name),
        // A damaged one must still be refused as a machine file.
        Some((Err(_), text)) => text.contains(FORMAT.name),
        None => false,
    }
}

/// Why a path may not be written to, if it could lead out of the folder that it counts from.
pub(super) fn check_relative(path: &str) -> Result<(), String> {
    let is_plain = |part: &str| !part.trim_matches(['.', ' ']).is_empty() && !part.contains([':', '\\']);
    if path.split('/').all(is_plain) && !path.contains(char::is_control) {
        return Ok(());
    }
    Err(format!("'{path}' must be a relative path that stays inside this file's folder, such as press/axis-1.json"))
}

fn tidy_path(path: &str) -> String {
    path.trim().replace('\\', "/").trim_start_matches("./").trim_end_matches('/').to_owned()
}

impl Machine {
    /// With no device yet, and not yet saved.
    pub fn new(path: &Path) -> Result<Self, FileError> {
        if !has_extension(path, "json") {
            return Err(FileError::new(path.display(), None, "a machine file's name must end in .json"));
        }
        Ok(Self::empty(path))
    }

    fn empty(path: &Path) -> Self {
        let path = std::path::absolute(path).unwrap_or_else(|_| PathBuf::from(path));
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let folder = Some(name.trim()).filter(|name| check_relative(name).is_ok()).unwrap_or("backups");
        let snapshots = format!("{folder}/snapshots");
        Self { path, name, note: String::new(), snapshots, links: Vec::new(), devices: Vec::new() }
    }

    /// Contacts nothing.
    pub fn load(path: &Path) -> Result<Self, FileError> {
        Self::parse(path, &text_file::read_up_to(path, LARGEST_FILE)?)
    }

    pub fn parse(path: &Path, text: &str) -> Result<Self, FileError> {
        let Document { name, note, snapshots, mut links, mut devices, .. } =
            FORMAT.parse(&path.display().to_string(), text)?;
        for link in &mut links {
            link.name = link.name.trim().to_owned();
        }
        for member in &mut devices {
            (member.name, member.link) = (member.name.trim().to_owned(), member.link.trim().to_owned());
            (member.profile, member.file) = (member.profile.trim().to_owned(), tidy_path(&member.file));
        }
        let usual = Self::empty(path);
        let machine = Self {
            name: name.map(|name| name.trim().to_owned()).filter(|name| !name.is_empty()).unwrap_or(usual.name),
            snapshots: snapshots.as_deref().map_or(usual.snapshots, tidy_path),
            path: usual.path,
            note,
            links,
            devices,
        };
        machine.check().map_err(|cause| FileError::new(path.display(), None, cause))?;
        Ok(machine)
    }

    pub fn save(&self) -> Result<(), FileError> {
        self.check().map_err(|cause| FileError::new(self.path.display(), None, cause))?;
        text_file::write(&self.path, &self.print())
    }

    pub fn print(&self) -> String {
        fn list(items: &[impl Serialize]) -> String {
            let lines: Vec<String> = items.iter().map(|item| format!("\n    {}", json!(item))).collect();
            if lines.is_empty() { "[]".to_owned() } else { format!("[{}\n  ]", lines.join(",")) }
        }
        let keys = [
            ("format", json!(FORMAT.name).to_string()),
            ("version", FORMAT.version.to_string()),
            ("name", json!(self.name).to_string()),
            ("note", json!(self.note).to_string()),
            ("snapshots", json!(self.snapshots).to_string()),
            ("links", list(&self.links)),
            ("devices", list(&self.devices)),
        ];
        format!("{{\n{}\n}}\n", keys.map(|(key, value)| format!("  \"{key}\": {value}")).join(",\n"))
    }

    pub(super) fn check(&self) -> Result<(), String> {
        if self.devices.len().max(self.links.len()) > MOST_DEVICES {
            return Err(format!("it has more than {MOST_DEVICES} devices or links"));
        }
        check_relative(&self.snapshots).map_err(|cause| format!("snapshots: {cause}"))?;
        check_names("link", self.links.iter().map(|link| &link.name))?;
        check_names("device", self.devices.iter().map(|member| &member.name))?;
        let own_name = self.path.file_name().unwrap_or_default().to_string_lossy();
        // Some file systems ignore letter case.
        let (mut files, mut places) = (HashSet::from([own_name.to_lowercase()]), HashSet::new());
        for Member { name, link, file, node, protocol, timeout_ms, .. } in &self.devices {
            let port = self.link(link).map_err(|error| format!("{name}: {error}"))?.link.key();
            check_relative(file).map_err(|cause| format!("{name}: {cause}"))?;
            let cause = match () {
                () if !EXTENSIONS.iter().any(|extension| has_extension(Path::new(file), extension)) => {
                    format!("'{file}' must end in .json, .csv or .dcf")
                }
                () if !files.insert(file.to_lowercase()) => {
                    format!("'{file}' is used twice. Give it a file of its own.")
                }
                () if !places.insert((port.clone(), *node, *protocol)) => {
                    format!("another device of this machine has address {node} on {port} too")
                }
                () if timeout_ms.is_some_and(|time| !(1..=600_000).contains(&time)) => {
                    "timeout_ms must be from 1 to 600000".to_owned()
                }
                () => continue,
            };
            return Err(format!("{name}: {cause}"));
        }
        Ok(())
    }
}

fn check_names<'a>(noun: &str, names: impl Iterator<Item = &'a String>) -> Result<(), String> {
    let mut seen = HashSet::new();
    for name in names {
        if name.is_empty() {
            return Err(format!("a {noun} has no name. Give it one."));
        }
        if !seen.insert(name.to_lowercase()) {
            return Err(format!("two {noun}s are named '{name}'. Rename one."));
        }
    }
    Ok(())
}
