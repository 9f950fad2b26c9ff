use std::ops::RangeInclusive;
use std::time::Duration;

use clap::Args;
use device_models::jobs::{SerialScan, SerialScanOptions};
use device_models::network::{self, Bus, Found, ScanOptions};
use device_models::profile::Protocol;
use device_models::{Error, Result};
use serde_json::json;
use transports::LinkSpec;

use super::terminal::headed;
use super::{Context, serial_scan};
use crate::wording;

#[derive(Args)]
pub struct Scan {
    /// sim, serial:PATH[,BAUD[,8E1]], tcp:HOST:PORT, socketcan:can0, slcan:PATH[,BITRATE] or socketcand:HOST[:PORT]/can0
    #[arg(long)]
    link: LinkSpec,
    /// Ask in this protocol only [default: all that the link can carry]
    #[arg(long, value_name = "NAME")]
    protocol: Option<Protocol>,
    /// How long to wait for each reply
    #[arg(long, value_name = "MS", value_parser = clap::value_parser!(u64).range(1..=600_000))]
    timeout: Option<u64>,
    /// Serial lines: ask these addresses only, such as 1-32
    #[arg(long, value_name = "RANGE", value_parser = serial_scan::node_range)]
    nodes: Option<RangeInclusive<u8>>,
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
        let is_serial = SerialScan::suits(connector, &self.link, self.protocol);
        let scan = if is_serial { self.scan_line(context) } else { self.scan_bus(context) }?;
        scan.warnings.iter().for_each(|warning| terminal.warn(warning));
        terminal.result(
            || scan.found.iter().map(to_json).collect(),
            || match scan.found.as_slice() {
                [] => String::new(),
                found if is_serial => headed(wording::FOUND_ON_LINE_COLUMNS, found.iter().map(wording::found_on_line)),
                found => headed(wording::FOUND_COLUMNS, found.iter().map(wording::found)),
            },
        );
        Ok(terminal.cancel.check()?)
    }

    fn scan_line(&self, context: &Context) -> Result<network::Scan> {
        if self.wake || self.stopped {
            return Err(Error::Invalid("--wake and --stopped are for CAN buses; leave them out".to_owned()));
        }
        let (nodes, timeout) = (self.nodes.clone(), self.timeout.map(Duration::from_millis));
        let options = SerialScanOptions { protocol: self.protocol, nodes, timeout, connected: Vec::new() };
        serial_scan::run(&self.link, options, context)
    }

    fn scan_bus(&self, context: &Context) -> Result<network::Scan> {
        if self.nodes.is_some() {
            return Err(Error::Invalid("--nodes is for serial lines; leave it out".to_owned()));
        }
        let Context { connector, terminal } = context;
        let bus = open_bus(&self.link, self.protocol, self.timeout.map(Duration::from_millis), context)?;
        if self.wake {
            terminal.confirm(network::WAKE_WARNING)?;
        }
        let options = ScanOptions { protocol: self.protocol, wake: self.wake, ask_stopped: self.stopped };
        let show = terminal.progress();
        network::scan(&bus, &connector.catalogue, options, &|progress| show(Some(progress)))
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
