//! From what the user names to a [`Device`].

use std::collections::HashMap;
use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use transports::can::CanLink;
use transports::serial::SerialLink;
use transports::{Clock, LinkSpec};

use crate::drivers::{self, Link, Setup};
use crate::folders::Folders;
use crate::model::{Model, SharedModel};
use crate::profile::{Catalogue, Dictionary, Profile, Protocol};
use crate::sim::Bench;
use crate::write_journal::WriteJournal;
use crate::{Device, Endpoint, Error, Result, Target};

/// Opens devices, and shares each link among those on it. Clones share the links.
#[derive(Clone)]
pub struct Connector {
    pub catalogue: Catalogue,
    pub folders: Folders,
    pub write_journal: WriteJournal,
    pub bench: Arc<Bench>,
    serial_links: Arc<Mutex<HashMap<LinkSpec, Weak<SerialLink>>>>,
    can_links: Arc<Mutex<HashMap<LinkSpec, Weak<CanLink>>>>,
    /// Kept open until its device is, so that it stays at the bit rate at which the device answered.
    identified_on: Arc<Mutex<Option<Arc<CanLink>>>>,
}

impl Connector {
    /// `clock` is that of the simulated devices.
    pub fn new(folders: Folders, clock: Clock) -> Self {
        let bench = Arc::new(Bench::new(clock));
        Self {
            catalogue: Catalogue::new(&folders),
            write_journal: WriteJournal::new(&folders),
            folders,
            bench,
            serial_links: Arc::default(),
            can_links: Arc::default(),
            identified_on: Arc::default(),
        }
    }

    /// The profile that a target names, or that its device's identity gives.
    pub fn profile(&self, target: &Target) -> Result<Arc<Profile>> {
        match &target.profile {
            Some(name) => Ok(self.catalogue.load_numbered(name, target.numbering)?),
            None if Protocol::Canopen.is_carried_by(&target.link)
                && target.protocol.is_none_or(|protocol| protocol == Protocol::Canopen)
                && (!target.link.is_simulated() || self.bench.bus(&target.link).is_some()) =>
            {
                self.identify(target)
            }
            None if target.protocol.is_some() && !target.link.is_simulated() => self.try_profiles(target),
            None => Err(Error::Invalid(format!(
                "name the device on {} with --profile; 'drivedeck profiles' lists them",
                target.link
            ))),
        }
    }

    /// The built-in profiles that speak the protocol which the user has named.
    pub fn candidates(&self, target: &Target) -> Vec<Arc<Profile>> {
        let built_in = Catalogue::built_in_ids().into_iter().filter_map(|id| self.catalogue.by_id(id).ok());
        built_in.filter(|profile| target.protocol.is_some() && Self::dictionary(target, profile).is_ok()).collect()
    }

    /// The one candidate under which the device connects with no doubt. Connecting only reads.
    fn try_profiles(&self, target: &Target) -> Result<Arc<Profile>> {
        let mut fitting = Vec::new();
        for profile in self.candidates(target) {
            match self.connect(&Target { profile: Some(profile.id().to_owned()), ..target.clone() }) {
                Ok(device) if device.model().lock().info.doubt.is_none() => fitting.push(profile),
                Err(error) if error.class() == crate::ErrorClass::Unreachable => return Err(error),
                _ => {}
            }
        }
        let ids: Vec<&str> = fitting.iter().map(|profile| profile.id()).collect();
        match &fitting[..] {
            [only] => Ok(only.clone()),
            [] => Err(Error::Invalid("the device fits no built-in profile; name one with --profile".to_owned())),
            _ => Err(Error::Invalid(format!("the device could be {}; name it with --profile", ids.join(" or ")))),
        }
    }

    /// Asks a CANopen node what it is. With no address given, it looks where most devices leave the factory.
    fn identify(&self, target: &Target) -> Result<Arc<Profile>> {
        let usual = Self::dictionary(target, &*self.catalogue.load("cia301")?)?;
        let link = match self.bench.can_link(&target.link) {
            Some(link) => link,
            None => self.can_link(&target.link, Endpoint::of(target, &usual).bit_rate)?,
        };
        let ask = |node| {
            let identity = drivers::canopen::identify(link.clone(), node, target.timeout.unwrap_or(usual.timeout()));
            identity.map(|identity| (node, identity))
        };
        let found = ask(target.node.unwrap_or(1))
            .or_else(|error| if target.node.is_none() && error.is_unanswered() { ask(127) } else { Err(error) });
        let subject = target.node.map_or("nodes 1 and 127".to_owned(), |node| format!("node {node}"));
        let (node, identity) = found.map_err(|error| {
            let advice = "Check the cable, the power and the bit rate; 'drivedeck scan' lists the nodes.";
            error.about(&format!("{subject} on {}", target.link)).if_unanswered(advice)
        })?;
        let profile = match identity.best_profile(&self.catalogue.all().0) {
            Some(profile) => profile.clone(),
            None => self.catalogue.load("cia301")?,
        };
        let dictionary = Self::dictionary(target, &profile)?;
        if Endpoint::of(target, &dictionary).node != node {
            return Err(Error::Invalid(format!("a {} answers as node {node}; add --node {node}", dictionary.title)));
        }
        *self.identified_on.lock() = Some(link);
        Ok(profile)
    }

    /// The device as seen over the target's protocol, or over the first that its link can carry.
    pub fn dictionary(target: &Target, profile: &Profile) -> Result<Arc<Dictionary>> {
        let first_carried = || profile.protocols().into_iter().find(|protocol| protocol.is_carried_by(&target.link));
        let dictionary = profile.dictionary(target.protocol.or_else(first_carried)).map_err(Error::Invalid)?;
        let protocol = dictionary.protocol;
        if !protocol.is_carried_by(&target.link) {
            let needed = if protocol.runs_on_can() { "socketcan:, slcan: or socketcand:" } else { "serial: or tcp:" };
            return Err(Error::Invalid(format!("{} cannot carry {}; use {needed}", target.link, protocol.title())));
        }
        // A Modbus TCP server's own unit id is often 0 or 255.
        let [least, greatest] =
            if matches!(target.link, LinkSpec::ModbusTcp { .. }) { [0, 255] } else { dictionary.nodes() };
        if let Some(node) = target.node.filter(|node| !(least..=greatest).contains(node)) {
            let id = profile.id();
            return Err(Error::Invalid(format!("{id} cannot have address {node}; use {least} to {greatest}")));
        }
        Ok(dictionary)
    }

    /// A device ready for [`Device::connect`]; nothing is sent to it yet.
    /// `model` is its state from an earlier connection, or a fresh one.
    pub fn open(&self, target: &Target, profile: Arc<Profile>, model: SharedModel) -> Result<Device> {
        let dictionary = Self::dictionary(target, &profile)?;
        let link = self.link(target, &dictionary, Endpoint::of(target, &dictionary))?;
        self.open_on(link, target, profile, model)
    }

    /// Like [`Self::open`], but makes no simulated device where there is none.
    pub(crate) fn open_if_there(&self, target: &Target, profile: Arc<Profile>) -> Result<Device> {
        let dictionary = Self::dictionary(target, &profile)?;
        let endpoint = Endpoint::of(target, &dictionary);
        let link = match &target.link {
            LinkSpec::Sim { .. } => self.bench.line(&target.link, dictionary.protocol, endpoint),
            spec => self.real_link(spec, endpoint.bit_rate)?,
        };
        self.open_on(link, target, profile, SharedModel::new(Model::new(dictionary), |_| ()))
    }

    fn open_on(&self, link: Link, target: &Target, profile: Arc<Profile>, model: SharedModel) -> Result<Device> {
        let dictionary = Self::dictionary(target, &profile)?;
        let endpoint = Endpoint::of(target, &dictionary);
        self.identified_on.lock().take();
        let timeout = target.timeout.unwrap_or(dictionary.timeout());
        let driver = drivers::open(Setup { link, target, dictionary: dictionary.clone(), endpoint, timeout })?;
        Ok(Device::new(driver, target, profile, dictionary, model, self))
    }

    /// Opens and connects in one step.
    pub fn connect(&self, target: &Target) -> Result<Device> {
        let profile = self.profile(target)?;
        let model = SharedModel::new(Model::new(Self::dictionary(target, &profile)?), |_| ());
        let mut device = self.open(target, profile, model)?;
        device.connect()?;
        Ok(device)
    }

    pub(crate) fn link(&self, target: &Target, dictionary: &Arc<Dictionary>, endpoint: Endpoint) -> Result<Link> {
        match &target.link {
            LinkSpec::Sim { name } => self.bench.link(name.as_deref(), dictionary, endpoint),
            spec => self.real_link(spec, endpoint.bit_rate),
        }
    }

    pub(crate) fn real_link(&self, spec: &LinkSpec, usual_rate: u32) -> Result<Link> {
        match spec {
            LinkSpec::Serial { path, .. } => Ok(self.serial_link(spec, || SerialLink::native(path))),
            LinkSpec::Tcp { host, port } => Ok(self.serial_link(spec, || SerialLink::tcp(host, *port))),
            LinkSpec::ModbusTcp { host, port } => Ok(self.serial_link(spec, || SerialLink::modbus_tcp(host, *port))),
            _ => self.can_link(spec, usual_rate).map(Link::Can),
        }
    }

    /// `usual_rate` serves where the link needs a bit rate and the user has named none.
    pub(crate) fn can_link(&self, spec: &LinkSpec, usual_rate: u32) -> Result<Arc<CanLink>> {
        let mut links = self.can_links.lock();
        let link = match (links.get(&spec.key()).and_then(Weak::upgrade), spec) {
            (Some(link), LinkSpec::Slcan { bit_rate: Some(rate), .. }) if link.bit_rate() != Some(*rate) => {
                let cause = format!("{} is open at another bit rate. Disconnect its devices first.", spec.key());
                return Err(Error::Invalid(cause));
            }
            (Some(link), _) => link,
            (None, LinkSpec::Slcan { path, bit_rate: None }) => {
                CanLink::open(&LinkSpec::Slcan { path: path.clone(), bit_rate: Some(usual_rate) })?
            }
            (None, _) => CanLink::open(spec)?,
        };
        links.insert(spec.key(), Arc::downgrade(&link));
        Ok(link)
    }

    fn serial_link(&self, spec: &LinkSpec, open: impl FnOnce() -> Arc<SerialLink>) -> Link {
        let mut links = self.serial_links.lock();
        let link = links.get(&spec.key()).and_then(Weak::upgrade).unwrap_or_else(open);
        links.insert(spec.key(), Arc::downgrade(&link));
        Link::Serial(link)
    }
}
