//! Naming a device, and connecting to it.

use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use device_models::model::{Model, SharedModel};
use device_models::profile::{Dictionary, Profile, Protocol};
use device_models::{Connector, Device, Error, Result, Target};
use transports::LinkSpec;
use transports::modbus::ByteOrder;

use super::Context;

#[derive(Args)]
#[command(next_help_heading = "The device")]
pub struct TargetArgs {
    /// sim, serial:PATH[,BAUD[,8E1]], tcp:HOST:PORT, modbus-tcp:HOST[:PORT], socketcan:can0,
    /// slcan:PATH[,BITRATE] or socketcand:HOST[:PORT]/can0
    #[arg(long, required = true)]
    pub link: Option<LinkSpec>,
    /// A profile's id or path
    #[arg(long)]
    pub profile: Option<String>,
    /// Its address [default: the factory's]
    #[arg(long, value_name = "N")]
    node: Option<u8>,
    /// modbus, canopen, sikonetz5, siko-service, s-net or s-can [default: the first that the link can carry]
    #[arg(long, value_name = "NAME")]
    protocol: Option<Protocol>,
    /// How long to wait for each reply
    #[arg(long, value_name = "MS", value_parser = clap::value_parser!(u64).range(1..=600_000))]
    timeout: Option<u64>,
    /// Modbus: a parameter's number less this is its address on the wire
    #[arg(long, value_name = "N")]
    address_offset: Option<u32>,
    /// Modbus: ABCD, CDAB, BADC or DCBA
    #[arg(long, value_name = "ORDER")]
    word_order: Option<ByteOrder>,
}

/// A device whose profile is known, so that names and values can be checked before it is contacted.
pub struct Named {
    pub target: Target,
    pub profile: Arc<Profile>,
    pub dictionary: Arc<Dictionary>,
}

impl TargetArgs {
    pub fn target(&self) -> Result<Target> {
        let link = self.link.clone().ok_or_else(|| Error::Invalid("name the device with --link".to_owned()))?;
        Ok(Target {
            node: self.node,
            protocol: self.protocol,
            timeout: self.timeout.map(Duration::from_millis),
            address_offset: self.address_offset,
            word_order: self.word_order,
            ..Target::new(link, self.profile.as_deref())
        })
    }

    pub(super) fn name(&self, context: &Context) -> Result<Named> {
        let target = self.target()?;
        let profile = context.connector.profile(&target)?;
        Ok(Named { dictionary: Connector::dictionary(&target, &profile)?, target, profile })
    }

    pub(super) fn connect(&self, context: &Context) -> Result<Device> {
        self.name(context)?.connect(context)
    }
}

impl Named {
    pub(super) fn connect(&self, Context { connector, terminal }: &Context) -> Result<Device> {
        if let Some(warning) =
            self.dictionary.bindings.contact_warning.as_ref().filter(|_| !self.target.link.is_simulated())
        {
            if terminal.is_attended() { terminal.confirm(warning)? } else { terminal.warn(warning) }
        }
        let model = SharedModel::new(Model::new(self.dictionary.clone()), terminal.progress());
        let mut device = connector.open(&self.target, self.profile.clone(), model)?;
        device.cancel = terminal.cancel.clone();
        device.connect()?;
        Ok(device)
    }
}
