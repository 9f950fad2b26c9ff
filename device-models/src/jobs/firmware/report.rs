//! What one try at an upgrade did.

use std::path::{Path, PathBuf};

use jiff::Timestamp;
use serde::Serialize;
use serde_json::json;

use super::loaders::Verification;
use super::{Step, Upgrade};
use crate::profile::LoaderKind;
use crate::profile::bindings::IdentityField;
use crate::{Endpoint, Error};

/// With its value in the backup.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Setting {
    pub name: String,
    pub value: String,
    pub reason: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Report {
    pub device: String,
    serial: Option<String>,
    time: Timestamp,
    loader: LoaderKind,
    image: String,
    size: usize,
    crc32: u32,
    /// The last that was begun.
    pub step: Step,
    pub backup: Option<PathBuf>,
    pub verification: Option<Verification>,
    pub version_before: Option<String>,
    pub version_after: Option<String>,
    /// How many settings were held against the backup at the end.
    pub compared: Option<usize>,
    pub restored: Vec<Setting>,
    pub refused: Vec<Setting>,
    /// What the new firmware no longer has.
    pub absent: Vec<Setting>,
    /// Differences in groups that the user left out.
    pub left: Vec<Setting>,
    pub stored: bool,
    /// It answers at other link settings now.
    pub moved_to: Option<Endpoint>,
    pub notes: Vec<String>,
    pub failure: Option<Error>,
    /// Its journal is open, so the next try goes on from it.
    pub can_resume: bool,
    pub saved_to: Option<PathBuf>,
}

impl Report {
    pub(super) fn new(upgrade: &Upgrade) -> Self {
        let mut identity = upgrade.identity();
        Self {
            device: upgrade.name.clone(),
            serial: identity.remove(&IdentityField::Serial),
            time: Timestamp::now(),
            loader: upgrade.loader.kind,
            image: upgrade.image.source.clone(),
            size: upgrade.image.size(),
            crc32: upgrade.image.crc32(),
            step: Step::Check,
            backup: None,
            verification: None,
            version_before: identity.remove(&IdentityField::Firmware),
            version_after: None,
            compared: None,
            restored: Vec::new(),
            refused: Vec::new(),
            absent: Vec::new(),
            left: Vec::new(),
            stored: false,
            moved_to: None,
            notes: Vec::new(),
            failure: None,
            can_resume: false,
            saved_to: None,
        }
    }

    pub(super) fn refusals(&self) -> Option<Error> {
        let names: Vec<_> = self.refused.iter().map(|setting| setting.name.as_str()).collect();
        let cause =
            format!("The firmware is loaded, but refuses {}. Check them before the axis runs.", names.join(", "));
        (!names.is_empty()).then_some(Error::Refused(cause))
    }

    /// How it ended, and what to do next.
    pub fn outcome(&self) -> String {
        let Some(failure) = &self.failure else { return "Upgraded.".to_owned() };
        let next = match (self.can_resume, self.compared) {
            (_, Some(_)) => return failure.to_string(),
            (true, _) => "Run the upgrade again to finish it.",
            (false, _) => "Nothing was erased.",
        };
        format!("Stopped at '{}': {}. {next}", self.step.title(), failure.to_string().trim_end_matches('.'))
    }

    /// As name and text.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let version = |version: &Option<String>| version.clone().unwrap_or("unknown".to_owned());
        let settings = self.compared.map(|compared| match (self.restored.len(), self.stored) {
            (0, _) => format!("{compared} compared with the backup; none was written"),
            (restored, true) => format!("{compared} compared with the backup; {restored} restored and stored"),
            (restored, false) => format!("{compared} compared with the backup; {restored} restored, not stored"),
        });
        let mut facts = vec![("Device", self.device.clone())];
        facts.extend(self.serial.clone().map(|serial| ("Serial number", serial)));
        facts.push(("Image", format!("{}; {} bytes sent, CRC-32 {:08X}", self.image, self.size, self.crc32)));
        facts.push(("Loader", self.loader.title().to_owned()));
        facts.push((
            "Version",
            format!("{} before, {} after", version(&self.version_before), version(&self.version_after)),
        ));
        facts.extend(self.verification.clone().map(|verification| ("Verified", verification.words)));
        facts.push(("Backup", self.backup.as_ref().map_or("none".to_owned(), |path| path.display().to_string())));
        facts.extend(settings.map(|settings| ("Settings", settings)));
        facts.extend(self.moved_to.map(|endpoint| ("Answers at", endpoint.to_string())));
        let lists = [
            ("Refused", &self.refused),
            ("No longer there", &self.absent),
            ("Left", &self.left),
            ("Restored", &self.restored),
        ];
        for (title, settings) in lists {
            facts.extend(settings.iter().map(|Setting { name, value, reason }| {
                (title, format!("{name} = {value}{}", reason.as_ref().map_or(String::new(), |it| format!(" ({it})"))))
            }));
        }
        facts.extend(self.notes.iter().map(|note| ("Note", note.clone())));
        facts
    }

    pub fn text(&self) -> String {
        let facts =
            self.facts().into_iter().map(|(name, text)| format!("{name:<16} {}", text.replace(char::is_control, " ")));
        let head = format!("Firmware upgrade, {}", self.time.strftime("%Y-%m-%d %H:%M:%S UTC"));
        std::iter::once(head).chain(facts).chain([self.outcome()]).collect::<Vec<_>>().join("\n")
    }

    pub fn json(&self) -> serde_json::Value {
        let path = |path: &Option<PathBuf>| path.as_deref().map(Path::display).map(|path| path.to_string());
        json!({
            "device": self.device, "serial": self.serial, "loader": self.loader,
            "image": self.image, "length": self.size, "crc32": self.crc32,
            "version_before": self.version_before, "version_after": self.version_after,
            "verification": self.verification, "backup": path(&self.backup),
            "compared": self.compared, "restored": self.restored, "refused": self.refused,
            "absent": self.absent, "left": self.left, "stored": self.stored, "notes": self.notes,
            "step": self.step, "error": self.failure.as_ref().map(Error::to_string),
            "can_resume": self.can_resume, "report": path(&self.saved_to),
        })
    }
}
