//! Which loader serves a device, and what the user may set.

use std::time::Duration;

use transports::serial::LineSettings;

use super::loaders::Cia302;
use crate::jobs::bulk::Group;
use crate::profile::{Dictionary, Loader, LoaderKind, Protocol, Scalar};
use crate::{Device, Error, Result};

#[derive(Clone, Debug)]
pub struct Options {
    /// Needed where the profile names none, or there is no profile.
    pub loader: Option<LoaderKind>,
    /// Where a raw binary goes.
    pub address: Option<u32>,
    /// These three replace the profile's, for XCP.
    pub line: Option<LineSettings>,
    pub line_checksum: bool,
    pub can_ids: Option<[u32; 2]>,
    /// Which groups of lost settings are written back.
    pub groups: Vec<Group>,
    /// How long the bootloader is waited for.
    pub patience: Duration,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            loader: None,
            address: None,
            line: None,
            line_checksum: false,
            can_ids: None,
            groups: vec![Group::Position, Group::Link],
            patience: Duration::from_secs(120),
        }
    }
}

impl Options {
    pub(super) fn applied_to(&self, mut loader: Loader) -> Result<Loader> {
        loader.line = self.line.map(|line| line.to_string()).or(loader.line);
        loader.line_checksum |= self.line_checksum;
        loader.can_ids = self.can_ids.map(|ids| ids.map(|id| Scalar::Text(format!("0x{id:X}")))).or(loader.can_ids);
        loader.check().map_err(Error::Invalid)?;
        Ok(loader)
    }
}

pub(super) fn not_public(dictionary: &Dictionary) -> String {
    format!(
        "{} has no public firmware loader over {}. Back up its settings, upgrade it with the maker's own tool, then \
         compare it with the backup and restore what was lost.",
        dictionary.title,
        dictionary.protocol.title()
    )
}

/// The profile's loader. An assumed one counts only for a device that has shown the signature.
pub(super) fn bound_loader(device: &Device, is_simulated: bool) -> Option<Loader> {
    let is_ours = is_simulated && !device.is_online() || device.model().lock().info.has_signature;
    device.dictionary().bindings.loader.clone().filter(|loader| is_ours || !loader.is_assumed())
}

pub(super) fn find_loader(device: &Device) -> Result<Option<Loader>> {
    if let Some(loader) = bound_loader(device, false) {
        return Ok(Some(loader));
    }
    let is_there = device.dictionary().protocol == Protocol::Canopen && Cia302::of(device)?.has_objects()?;
    Ok(is_there.then(|| Loader::standard(LoaderKind::Cia302)))
}

/// The loader of a connected device, or why it has none. It only reads.
pub fn loader_of(device: &mut Device) -> Result<Result<Loader, String>> {
    Ok(find_loader(device)?.ok_or_else(|| not_public(&device.dictionary())))
}
