//! The first step: every check, with nothing but reads.

use std::time::Duration;

use transports::{Cancel, LinkSpec};

use super::choice::{bound_loader, find_loader, not_public};
use super::image::{Format, Image};
use super::journal::{self, Folder, Stage};
use super::loaders::Cia302;
use super::unit::{self, Identity};
use super::{Options, Unfinished, fit, sample};
use crate::device::Feature;
use crate::drivers::Link;
use crate::folders::Folders;
use crate::jobs::bulk::Group;
use crate::model::{Axis, SharedModel};
use crate::profile::bindings::IdentityField;
use crate::profile::{Address, Dictionary, Loader, LoaderKind, Protocol};
use crate::target::USUAL_CAN_BIT_RATE;
use crate::write_journal::WriteJournal;
use crate::{Connector, Device, Endpoint, Error, ErrorClass, Result, Target};

/// A device that has only just been switched on must not be taken for one with no program.
const FIRST_PATIENCE: Duration = Duration::from_secs(3);

/// One device and one image, checked and ready for the user's consent.
pub struct Upgrade {
    /// The device, as messages name it.
    pub name: String,
    /// What the user must know before agreeing.
    pub warnings: Vec<String>,
    pub(super) target: Target,
    /// `None` with no profile.
    pub(super) device: Option<Device>,
    pub(super) link: Link,
    pub(super) loader: Loader,
    pub(super) image: Image,
    pub(super) options: Options,
    /// Its program answers, so that it has an identity and settings.
    pub(super) is_running: bool,
    pub(super) earlier: Option<(Unfinished, Folder)>,
    pub(super) folders: Folders,
    pub(super) write_journal: WriteJournal,
    pub(super) cancel: Cancel,
}

impl Upgrade {
    /// `model_for` gives the model that mirrors the device, once its profile is known.
    pub fn prepare(
        connector: &Connector,
        target: &Target,
        image: &Image,
        options: &Options,
        cancel: &Cancel,
        model_for: impl FnOnce(std::sync::Arc<Dictionary>) -> SharedModel,
    ) -> Result<Self> {
        if matches!(target.link, LinkSpec::ModbusTcp { .. }) {
            return Err(Error::Invalid(
                "no loader works through Modbus TCP; use serial:, tcp: or a CAN link".to_owned(),
            ));
        }
        let (mut journals, faults) = journal::all(&connector.folders);
        let mut warnings: Vec<String> = faults.iter().map(ToString::to_string).chain(image.warnings.clone()).collect();
        let mut target = completed(target, &journals);
        let is_bare = options.loader == Some(LoaderKind::Xcp) && target.profile.is_none();
        let (mut device, mut link) = (None, None);
        if !is_bare || target.link.is_simulated() {
            let profile = connector.profile(&target)?;
            let dictionary = Connector::dictionary(&target, &profile)?;
            check_before_contact(&dictionary, image, options)?;
            target = target.spelt_out(&profile, &dictionary);
            link = Some(connector.link(&target, &dictionary, Endpoint::of(&target, &dictionary))?);
            device.insert(connector.open(&target, profile, model_for(dictionary))?).cancel = cancel.clone();
        }
        let is_here = |it: &Unfinished| {
            it.target.link.key() == target.link.key() && (it.target.node.is_none() || it.target.node == target.node)
        };
        let mut earlier = journals.iter().rposition(is_here).map(|at| journals.remove(at));
        // Not even a read may disturb an upgrade that is running.
        earlier.as_ref().map(|it| Folder::hold(it.folder.clone())).transpose()?;

        let is_running =
            device.as_mut().map(|device| meet(device, &target, earlier.as_ref(), options)).transpose()? == Some(true);
        if let Some(device) = device.as_mut().filter(|_| is_running) {
            let found = unit::identity(device);
            if let Some(other) = earlier.take_if(|it| unit::is_same(&it.journal.identity, &found) == Some(false)) {
                warnings.push(format!("{} That was another unit, so its settings are not used.", other.describe()));
            }
            // A USB adapter can come back under another name.
            let is_it = |it: &Unfinished| {
                it.target.profile == target.profile
                    && it.target.link.is_simulated() == target.link.is_simulated()
                    && unit::is_same(&it.journal.identity, &found) == Some(true)
            };
            earlier = earlier.or_else(|| journals.into_iter().rfind(is_it));
            device.require(Feature::Backup)?;
            if device.require_axis_disabled("upgrade its firmware")? == Axis::Unknown {
                warnings
                    .push("Drivedeck cannot tell whether this axis is running. Make sure that it is not.".to_owned());
            }
        }
        let loader = options.applied_to(choose(device.as_ref(), &target, earlier.as_ref(), options)?)?;
        let fitted = fit::fit(image, &loader, options.address)?;
        let link = link.map_or_else(|| connector.real_link(&target.link, USUAL_CAN_BIT_RATE), Ok)?;
        let earlier = earlier.map(|it| Folder::hold(it.folder.clone()).map(|folder| (it, folder))).transpose()?;
        let name = device.as_ref().map_or(format!("the device on {}", target.link.key()), Device::name);
        let (options, folders, cancel) = (options.clone(), connector.folders.clone(), cancel.clone());
        let mut upgrade = Self {
            name,
            warnings,
            target,
            device,
            link,
            loader,
            image: fitted,
            options,
            is_running,
            earlier,
            folders,
            write_journal: connector.write_journal.clone(),
            cancel,
        };
        upgrade.add_warnings(image);
        Ok(upgrade)
    }

    /// As it was before the first try.
    pub(super) fn identity(&self) -> Identity {
        match (&self.earlier, &self.device) {
            (Some((earlier, _)), _) => earlier.journal.identity.clone(),
            (None, Some(device)) if self.is_running => unit::identity(device),
            _ => Identity::new(),
        }
    }

    pub(super) fn has_earlier_backup(&self) -> bool {
        self.earlier.as_ref().is_some_and(|(earlier, _)| earlier.journal.has_backup)
    }

    /// The earlier try got this very image in, and it runs.
    pub(super) fn is_loaded(&self) -> bool {
        let is_ours = |it: &Unfinished| it.journal.stage >= Stage::Starting && it.journal.crc32 == self.image.crc32();
        self.is_running && self.earlier.as_ref().is_some_and(|(earlier, _)| is_ours(earlier))
    }

    /// What the user agrees to.
    pub fn describe(&self) -> String {
        let identity = self.identity();
        let known = [IdentityField::Serial, IdentityField::Firmware].map(|field| Some((field, identity.get(&field)?)));
        let known: Vec<_> = known.iter().flatten().map(|(field, text)| format!("{} {text}", field.name())).collect();
        let known = if known.is_empty() { String::new() } else { format!(" ({})", known.join(", ")) };
        let load = match self.is_loaded() {
            true => format!("{}{known} has this image already.", self.name),
            false => format!(
                "This replaces the firmware of {}{known} with {}, using {}.",
                self.name,
                self.image.source,
                self.loader.kind.title()
            ),
        };
        let group = |group: Group| {
            let verdict = if self.options.groups.contains(&group) { "included" } else { "left out" };
            format!("{group} settings {verdict}")
        };
        let groups = Group::ALL.map(group).join(", ");
        let settings = match (self.has_earlier_backup(), self.is_running) {
            (true, _) => {
                format!("Afterwards the settings from before the first try are restored and stored: {groups}.")
            }
            (_, true) => {
                format!("Its settings are backed up first; any that it loses are restored and stored: {groups}.")
            }
            _ => "Its settings are neither backed up nor restored.".to_owned(),
        };
        format!("{load} {settings}")
    }

    fn add_warnings(&mut self, original: &Image) {
        let (is_xcp, is_simulated) = (self.loader.kind == LoaderKind::Xcp, self.target.link.is_simulated());
        let is_generic = self.target.profile.as_deref().is_some_and(|id| matches!(id, "cia301" | "cia402" | "cia406"));
        let is_checked = self.loader.flash.is_some() || self.loader.image_contains.is_some();
        let warnings = [
            (
                sample::is_sample(original) && !is_simulated,
                "This is the sample image. It would leave a real device with no working program.",
            ),
            (
                self.device.is_some() && !self.is_running && !self.has_earlier_backup(),
                "Its program does not answer, so it is taken to be in its bootloader. If it should answer, stop and \
                 check the address and the line settings: its settings have no backup.",
            ),
            (
                self.is_running && is_generic && !is_simulated,
                "This profile backs up the standard objects only. Connect with the device's EDS file to keep the rest.",
            ),
            (!is_checked, "Nothing says which images fit this device. Make sure that this one was built for it."),
            (
                is_xcp && !is_simulated,
                "XCP has no device address. No other device with this bootloader may be on the link.",
            ),
            (
                !is_xcp && original.format != Format::Binary,
                "The image goes as raw bytes, with FFh in its gaps. If the maker wants the file sent as it is, load \
                 it as raw.",
            ),
        ];
        self.warnings
            .extend(self.earlier.as_ref().map(|(earlier, _)| format!("{} This finishes it.", earlier.describe())));
        self.warnings.extend(self.loader.note.clone());
        self.warnings.extend(warnings.into_iter().filter(|(applies, _)| *applies).map(|(_, text)| text.to_owned()));
    }
}

/// A device in its bootloader cannot say what it is, so its journal does.
fn completed(target: &Target, journals: &[Unfinished]) -> Target {
    let fits = |it: &&Unfinished| {
        let is_unaddressed = target.node.is_none() && it.journal.loader.kind == LoaderKind::Xcp;
        it.target.link.key() == target.link.key() && (is_unaddressed || it.target.node == target.node)
    };
    match journals.iter().filter(|_| target.profile.is_none()).rfind(fits) {
        Some(earlier) => Target { timeout: target.timeout.or(earlier.target.timeout), ..earlier.target.clone() },
        None => target.clone(),
    }
}

/// What can be refused with nothing sent at all.
fn check_before_contact(dictionary: &Dictionary, image: &Image, options: &Options) -> Result<()> {
    let is_canopen = dictionary.protocol == Protocol::Canopen;
    match (&dictionary.bindings.loader, options.loader) {
        (_, Some(LoaderKind::Cia302)) if !is_canopen => {
            Err(Error::Invalid("the cia302 loader needs CANopen".to_owned()))
        }
        (None, None) if !is_canopen => Err(Error::Invalid(not_public(dictionary))),
        (Some(loader), asked) if !loader.is_assumed() && asked.is_none_or(|kind| kind == loader.kind) => {
            Ok(fit::fit(image, loader, options.address).map(drop)?)
        }
        _ => Ok(()),
    }
}

/// Says whether the device's program runs.
fn meet(device: &mut Device, target: &Target, earlier: Option<&Unfinished>, options: &Options) -> Result<bool> {
    let wanted = earlier.map(|earlier| earlier.journal.identity.clone()).unwrap_or_default();
    let met = unit::find(device, Endpoint::of(target, &device.dictionary()), &wanted, FIRST_PATIENCE);
    let kind = options.loader.or(earlier.map(|earlier| earlier.journal.loader.kind));
    let kind = kind.or(bound_loader(device, target.link.is_simulated()).map(|loader| loader.kind));
    let may_be_cia302 = device.dictionary().protocol == Protocol::Canopen && kind != Some(LoaderKind::Xcp);
    match met {
        Err(error) if error.is_unanswered() && (kind == Some(LoaderKind::Xcp) || earlier.is_some()) => Ok(false),
        Err(error) if error.is_unanswered() => Err(error.if_unanswered(
            "Check the cable, the power and the address. For a device that sits in an XCP bootloader, name that \
             loader (--loader xcp).",
        )),
        // A bootloader has few of the program's objects, and so fits no profile.
        Err(error) if error.class() == ErrorClass::Invalid && may_be_cia302 && Cia302::of(device)?.is_stopped()? => {
            Ok(false)
        }
        Ok(()) if may_be_cia302 && Cia302::of(device)?.is_stopped()? => Ok(earlier.is_none() && shows_settings(device)),
        met => met.map(|()| true),
    }
}

/// Some devices stop their program and still serve its whole dictionary.
fn shows_settings(device: &mut Device) -> bool {
    const TRIED: usize = 8;
    let dictionary = device.dictionary();
    let is_own = |id: &_| matches!(dictionary[*id].address, Address::Object { index: 0x2000.., .. });
    dictionary.configuration().into_iter().filter(is_own).take(TRIED).any(|id| device.read(id).is_ok())
}

fn choose(device: Option<&Device>, target: &Target, earlier: Option<&Unfinished>, options: &Options) -> Result<Loader> {
    let is_wanted = |loader: &Loader| options.loader.is_none_or(|kind| kind == loader.kind);
    if let Some(loader) = earlier.map(|earlier| earlier.journal.loader.clone()).filter(is_wanted) {
        return Ok(loader);
    }
    let Some(device) = device else {
        // With no program to talk to, the link's settings can only be the bootloader's.
        let line = match target.link {
            LinkSpec::Serial { baud: Some(baud), framing, .. } => {
                Some(format!("{baud},{}", framing.unwrap_or_default()))
            }
            _ => None,
        };
        return Ok(Loader { line, ..Loader::standard(LoaderKind::Xcp) });
    };
    match (bound_loader(device, target.link.is_simulated()).filter(is_wanted), options.loader) {
        (Some(loader), _) => Ok(loader),
        (None, None) => find_loader(device)?.ok_or_else(|| Error::Invalid(not_public(&device.dictionary()))),
        (None, Some(LoaderKind::Cia302)) if !Cia302::of(device)?.has_objects()? => {
            Err(Error::Invalid(format!("{} has no object 1F50h, and so no CiA 302-3 loader", device.name())))
        }
        (None, Some(kind)) => Ok(Loader::standard(kind)),
    }
}

/// One image cannot be right for two products, and no device is to be flashed twice.
pub fn check_queue(queue: &[Upgrade]) -> Result<()> {
    let product = |upgrade: &Upgrade| {
        let identity = upgrade.identity();
        [IdentityField::Vendor, IdentityField::Product].map(|field| identity.get(&field).cloned())
    };
    let profile = |upgrade: &Upgrade| upgrade.device.as_ref().map(|device| device.profile().id().to_owned());
    for (at, later) in queue.iter().enumerate() {
        for first in &queue[..at] {
            let mut pairs = product(first)
                .into_iter()
                .chain([profile(first)])
                .zip(product(later).into_iter().chain([profile(later)]));
            let cause = if first.name == later.name {
                format!("{} is in the queue twice.", first.name)
            } else if pairs.any(|(one, other)| one.zip(other).is_some_and(|(one, other)| one != other)) {
                format!("{} and {} are different products. Upgrade each with its own image.", first.name, later.name)
            } else {
                continue;
            };
            return Err(Error::Invalid(cause));
        }
    }
    Ok(())
}
