//! Simulated CANopen nodes behind slcan adapters on ptys, so that none of their work falls to the program.

use device_models::profile::Protocol;
use device_models::{Connector, Target};
use transports::LinkSpec;
use transports::can::{MemoryBus, serve_slcan};
use transports::serial::Pty;

use crate::Outcome;
use crate::process::Service;

pub struct Bus {
    pub wire: MemoryBus,
    /// Each node's profile, from node 1 on.
    profiles: Vec<String>,
    adapters: Vec<Service>,
}

impl Bus {
    pub fn of(connector: &Connector, profiles: impl IntoIterator<Item = String>) -> Outcome<Self> {
        let (link, profiles) = (LinkSpec::Sim { name: None }, Vec::from_iter(profiles));
        for target in targets(&link, &profiles) {
            connector.connect(&target)?;
        }
        Ok(Self { wire: connector.bench.bus(&link).ok_or("no node is on the bus")?, profiles, adapters: Vec::new() })
    }

    /// Plugs in another adapter, and gives the nodes as seen through it.
    pub fn adapter(&mut self) -> Outcome<Vec<Target>> {
        let (mut pty, wire) = (Pty::open()?, self.wire.clone());
        let link = LinkSpec::Slcan { path: pty.path.clone(), bit_rate: wire.bit_rate() };
        self.adapters.push(Service::start("slcan adapter", move |stop| Ok(serve_slcan(&mut pty, &wire, stop)?))?);
        Ok(targets(&link, &self.profiles))
    }
}

fn targets(link: &LinkSpec, profiles: &[String]) -> Vec<Target> {
    let target = |(profile, node): (&String, u8)| Target {
        node: Some(node),
        protocol: Some(Protocol::Canopen),
        ..Target::new(link.clone(), Some(profile))
    };
    profiles.iter().zip(1..).map(target).collect()
}
