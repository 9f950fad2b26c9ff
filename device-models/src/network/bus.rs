use std::sync::Arc;
use std::time::Duration;

use transports::can::{CanLink, Status};
use transports::{Cancel, LinkSpec};

use crate::model::{Model, SharedModel};
use crate::profile::Protocol;
use crate::sim::Bench;
use crate::target::USUAL_CAN_BIT_RATE;
use crate::{Connector, Error, Result, Target};

const USUAL_TIMEOUT: Duration = Duration::from_millis(150);

/// An open CAN bus, for work that is not about one connected device. Clones share the link.
#[derive(Clone)]
pub struct Bus {
    pub(super) link: Arc<CanLink>,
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
        Ok(Self { link, timeout: USUAL_TIMEOUT, cancel: Cancel::never() })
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

    pub(super) fn now(&self) -> Duration {
        self.link.clock().now()
    }
}

fn simulated(connector: &Connector, spec: &LinkSpec, protocol: Protocol) -> Result<Arc<CanLink>> {
    let demo = Bench::demo();
    let is_unnamed = *spec == LinkSpec::Sim { name: None } && connector.bench.can_link(spec).is_none();
    let usual = demo.iter().find(|target| is_unnamed && target.protocol == Some(protocol));
    let spec = usual.map_or(spec, |target| &target.link);
    if connector.bench.can_link(spec).is_none() {
        for target in demo.iter().filter(|target| target.link == *spec) {
            let profile = connector.profile(target)?;
            let model = SharedModel::new(Model::new(Connector::dictionary(target, &profile)?), |_| ());
            connector.open(target, profile, model)?;
        }
    }
    let missing = || Error::Invalid(format!("the simulated bench has no CAN bus {spec}; use sim"));
    connector.bench.can_link(spec).ok_or_else(missing)
}
