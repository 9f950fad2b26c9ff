use std::sync::Arc;
use std::time::Duration;

use transports::can::{CanLink, Status};
use transports::canopen::NODE_IDS;
use transports::{Cancel, LinkSpec};

use crate::model::{Model, SharedModel};
use crate::profile::Protocol;
use crate::sim::Bench;
use crate::target::USUAL_CAN_BIT_RATE;
use crate::write_journal::{Change, Outcome, Subject, WriteJournal};
use crate::{Connector, Device, Error, Result, Target};

const USUAL_TIMEOUT: Duration = Duration::from_millis(150);
/// Much of what is asked here is expected to go unanswered.
const LONGEST_TIMEOUT: Duration = Duration::from_millis(300);

/// An open CAN bus, for work that is not about one connected device. Clones share the link.
#[derive(Clone)]
pub struct Bus {
    pub(super) link: Arc<CanLink>,
    pub(super) write_journal: WriteJournal,
    /// For each reply.
    pub timeout: Duration,
    /// That of the running job.
    pub cancel: Cancel,
}

impl Bus {
    /// `sim` is the demo's bus for `protocol`, unless a simulated device has been put on a bus of that name.
    pub fn open(connector: &Connector, spec: &LinkSpec, protocol: Option<Protocol>) -> Result<Self> {
        let protocol = protocol.unwrap_or(Protocol::Canopen);
        if !protocol.runs_on_can() {
            return Err(Error::Invalid(format!("{} does not run on CAN; use canopen or s-can", protocol.title())));
        }
        if !protocol.is_carried_by(spec) {
            return Err(Error::Invalid(format!("{spec} is no CAN bus; use socketcan:, slcan: or socketcand:")));
        }
        let link = match spec {
            LinkSpec::Sim { .. } => simulated(connector, spec, protocol)?,
            _ => connector.can_link(spec, USUAL_CAN_BIT_RATE)?,
        };
        Ok(Self {
            link,
            write_journal: connector.write_journal.clone(),
            timeout: USUAL_TIMEOUT,
            cancel: Cancel::never(),
        })
    }

    /// The bus of a node that need not answer, and the target with its node id filled in from its profile.
    pub fn locate(connector: &Connector, target: &Target) -> Result<(Self, Target)> {
        if let Some(other) = target.protocol.filter(|named| *named != Protocol::Canopen) {
            return Err(Error::Invalid(format!("this is for CANopen, not for {}", other.title())));
        }
        if let Some(node) = target.node.filter(|node| !NODE_IDS.contains(node)) {
            return Err(Error::Invalid(format!("{node} is not a node id; use 1 to 127")));
        }
        let mut target = Target { protocol: Some(Protocol::Canopen), ..target.clone() };
        // Held until the bus is open, so that the link has the profile's bit rate.
        let device = target.profile.as_ref().map(|_| open_unasked(connector, &target)).transpose()?;
        target.node = device.as_ref().map(|device| device.endpoint().node).or(target.node);
        let bus = Self::open(connector, &target.link, None)?;
        Ok((Self { timeout: target.timeout.unwrap_or(bus.timeout), ..bus }, target))
    }

    /// The bus that a CANopen device is on.
    pub(super) fn of(device: &Device) -> Result<Self> {
        let protocol = device.dictionary().protocol.title();
        let other = || Error::Invalid(format!("This needs CANopen, and the device is connected over {protocol}."));
        let (link, timeout) = device.driver.canopen_link().ok_or_else(other)?;
        let write_journal = device.write_journal.clone();
        Ok(Self { link, write_journal, timeout: timeout.min(LONGEST_TIMEOUT), cancel: device.cancel.clone() })
    }

    /// Connects to a node, with the profile that its identity gives unless the target names one.
    pub fn connect(&self, connector: &Connector, target: &Target) -> Result<Device> {
        let target = Target { link: self.spec(), protocol: Some(Protocol::Canopen), ..target.clone() };
        let mut device = connector.connect(&target)?;
        device.cancel = self.cancel.clone();
        Ok(device)
    }

    /// What `--link` takes to reach it, at the bit rate that it has now.
    pub fn spec(&self) -> LinkSpec {
        match self.link.spec().clone() {
            LinkSpec::Slcan { path, .. } => LinkSpec::Slcan { path, bit_rate: self.link.bit_rate() },
            other => other,
        }
    }

    pub fn status(&self) -> Status {
        self.link.status()
    }

    pub(super) fn target(&self, node: u8, protocol: Protocol, profile: Option<&str>) -> Target {
        Target { node: Some(node), protocol: Some(protocol), ..Target::new(self.spec(), profile) }
    }

    /// No node stands for all.
    pub(super) fn subject(&self, node: Option<u8>) -> Subject {
        Subject::on(self.link.spec(), node, node.map_or("All nodes".to_owned(), |node| format!("Node {node}")))
    }

    pub(super) fn record<T>(&self, subject: Subject, change: Change, result: &Result<T>) {
        self.write_journal.record(subject, change, result, Outcome::Sent);
    }

    pub(super) fn pause(&self, time: Duration) -> Result<()> {
        Ok(self.link.pause(time, &self.cancel)?)
    }

    pub(super) fn now(&self) -> Duration {
        self.link.clock().now()
    }
}

/// Opens a target's link, or makes its simulated device, and sends nothing.
fn open_unasked(connector: &Connector, target: &Target) -> Result<Device> {
    let profile = connector.profile(target)?;
    let model = SharedModel::new(Model::new(Connector::dictionary(target, &profile)?), |_| ());
    connector.open(target, profile, model)
}

fn simulated(connector: &Connector, spec: &LinkSpec, protocol: Protocol) -> Result<Arc<CanLink>> {
    let demo = Bench::demo();
    let is_unnamed = *spec == LinkSpec::Sim { name: None } && connector.bench.can_link(spec).is_none();
    let usual = demo.iter().find(|target| is_unnamed && target.protocol == Some(protocol));
    let spec = usual.map_or(spec, |target| &target.link);
    if connector.bench.can_link(spec).is_none() {
        for target in demo.iter().filter(|target| target.link == *spec) {
            open_unasked(connector, target)?;
        }
    }
    let missing = || Error::Invalid(format!("the simulated bench has no CAN bus {spec}; use sim"));
    connector.bench.can_link(spec).ok_or_else(missing)
}
