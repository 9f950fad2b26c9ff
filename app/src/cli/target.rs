//! Naming a device, and connecting to it.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use device_models::model::{Model, SharedModel};
use device_models::profile::{Dictionary, Numbering, Profile, Protocol};
use device_models::register_map::is_register_map;
use device_models::{Connector, Device, Error, Result, Target};
use transports::LinkSpec;
use transports::modbus::ByteOrder;

use super::Context;
use super::terminal::table;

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
    /// Modbus: whether the profile's addresses count from 0, 1 or 40001
    #[arg(long, value_name = "FIRST", conflicts_with = "address_offset")]
    numbering: Option<Numbering>,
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
            numbering: self.numbering,
            address_offset: self.address_offset,
            word_order: self.word_order,
            ..Target::new(link, self.profile.as_deref())
        })
    }

    pub(super) fn name(&self, context: &Context) -> Result<Named> {
        Named::new(self.target()?, context)
    }

    pub(super) fn connect(&self, context: &Context) -> Result<Device> {
        self.name(context)?.connect(context)
    }
}

impl Named {
    /// Asks how a map counts its addresses, where that is open and someone is there.
    pub(super) fn new(target: Target, context: &Context) -> Result<Self> {
        let Context { connector, terminal } = context;
        // Finding the profile is a first contact too.
        if target.profile.is_none() && !target.link.is_simulated() {
            let warning_of =
                |profile: &Arc<Profile>| profile.dictionary(target.protocol).ok()?.bindings.contact_warning.clone();
            connector.candidates(&target).iter().find_map(warning_of).inspect(|warning| terminal.warn(warning));
        }
        let profile = connector.profile(&target)?;
        let dictionary = Connector::dictionary(&target, &profile)?;
        if let Some(answers) = target.numbering_question(&dictionary).filter(|_| terminal.is_attended()) {
            terminal.tell(format!("How does {} count its addresses?", profile.source));
            terminal.tell(table(answers.into_iter().map(|(numbering, meaning)| [format!("  {numbering}"), meaning])));
            let numbering = terminal.ask("Type 40001, 1 or 0:").parse().map_err(Error::Invalid)?;
            terminal
                .tell(format!("Next time, add --numbering {numbering}, or 'numbering: {numbering}' above the header."));
            return Self::new(Target { numbering: Some(numbering), ..target }, context);
        }
        target.require_numbering(&dictionary)?;
        if is_register_map(Path::new(&profile.source)) {
            profile.warnings.iter().for_each(|warning| terminal.warn(format!("{}: {warning}", profile.id())));
        }
        Ok(Self { target, profile, dictionary })
    }

    pub(super) fn connect(&self, context: &Context) -> Result<Device> {
        self.connect_after_asking(context, context.terminal.is_attended())
    }

    /// For a stop, which must not wait for an answer.
    pub(super) fn connect_at_once(&self, context: &Context) -> Result<Device> {
        self.connect_after_asking(context, false)
    }

    pub(super) fn agree_to_contact(&self, Context { terminal, .. }: &Context, asks: bool) -> Result<()> {
        if let Some(warning) = self
            .dictionary
            .bindings
            .contact_warning
            .as_ref()
            .filter(|_| self.target.profile.is_some() && !self.target.link.is_simulated())
        {
            if asks { terminal.confirm(warning)? } else { terminal.warn(warning) }
        }
        Ok(())
    }

    fn connect_after_asking(&self, context: &Context, asks: bool) -> Result<Device> {
        self.agree_to_contact(context, asks)?;
        let Context { connector, terminal } = context;
        let model = SharedModel::new(Model::new(self.dictionary.clone()), terminal.progress());
        let mut device = connector.open(&self.target, self.profile.clone(), model)?;
        device.cancel = terminal.cancel.clone();
        device.connect()?;
        Ok(device)
    }
}
