use std::time::Duration;

use clap::Args;
use device_models::Result;
use device_models::network::{self, Bus, Found, ScanOptions};
use device_models::profile::Protocol;
use serde_json::json;
use transports::LinkSpec;

use super::Context;
use super::terminal::headed;
use crate::wording;

#[derive(Args)]
pub struct Scan {
    /// sim, socketcan:can0, slcan:PATH[,BITRATE] or socketcand:HOST[:PORT]/can0
    #[arg(long)]
    link: LinkSpec,
    /// Ask in this protocol only [default: all that the link can carry]
    #[arg(long, value_name = "NAME")]
    protocol: Option<Protocol>,
    /// How long to wait for each reply
    #[arg(long, value_name = "MS", value_parser = clap::value_parser!(u64).range(1..=600_000))]
    timeout: Option<u64>,
    /// CANopen: send SYNC first, for devices that wait to hear the bit rate; asks before it does
    #[arg(long)]
    wake: bool,
    /// CANopen: also find Stopped nodes that send no heartbeat; this starts their life guarding, where it is set up
    #[arg(long)]
    stopped: bool,
}

impl Scan {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let Context { connector, terminal } = context;
        let bus = open_bus(&self.link, self.protocol, self.timeout.map(Duration::from_millis), context)?;
        if self.wake {
            terminal.confirm(network::WAKE_WARNING)?;
        }
        let options = ScanOptions { protocol: self.protocol, wake: self.wake, ask_stopped: self.stopped };
        let show = terminal.progress();
        let scan = network::scan(&bus, &connector.catalogue, options, &|progress| show(Some(progress)))?;
        scan.warnings.iter().for_each(|warning| terminal.warn(warning));
        terminal.result(
            || scan.found.iter().map(to_json).collect(),
            || match scan.found.as_slice() {
                [] => String::new(),
                found => headed(wording::FOUND_COLUMNS, found.iter().map(wording::found)),
            },
        );
        Ok(())
    }
}

pub(super) fn open_bus(
    link: &LinkSpec,
    protocol: Option<Protocol>,
    timeout: Option<Duration>,
    context: &Context,
) -> Result<Bus> {
    let mut bus = Bus::open(&context.connector, link, protocol)?;
    bus.cancel = context.terminal.cancel.clone();
    bus.timeout = timeout.unwrap_or(bus.timeout);
    Ok(bus)
}

fn to_json(Found { target, profile, identity, serial, state }: &Found) -> serde_json::Value {
    json!({
        "node": target.node,
        "protocol": target.protocol,
        "profile": profile.as_ref().map(|profile| profile.id()),
        "link": target.link.to_string(),
        "state": state.map(|state| state.to_string()),
        "name": identity.name,
        "device_type": identity.device_type,
        "vendor": identity.vendor,
        "product": identity.product,
        "revision": identity.revision,
        "serial": serial,
    })
}
