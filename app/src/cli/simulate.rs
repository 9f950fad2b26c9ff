use std::path::PathBuf;

use clap::Args;
use device_models::profile::{Numbering, Protocol};
use device_models::sim::{Listen, Server, Unit};
use device_models::{Endpoint, Error, Result, Target};
use transports::Clock;

use super::Context;
use super::target::Named;

const FIRST_SERIAL_NUMBER: u32 = 200_001;

#[derive(Args)]
pub struct Simulate {
    /// A profile's id or path, and the address if not the factory's
    #[arg(required = true, value_name = "PROFILE[@NODE]")]
    devices: Vec<String>,
    /// pty, slcan, tcp:HOST:PORT, modbus-tcp:HOST:PORT, socketcand:HOST:PORT or socketcan:IF; port 0 picks a free one
    #[arg(long, value_name = "WHERE")]
    listen: Listen,
    /// [default: each profile's first that the link can carry]
    #[arg(long, value_name = "NAME")]
    protocol: Option<Protocol>,
    /// Modbus: whether the profiles' addresses count from 0, 1 or 40001
    #[arg(long, value_name = "FIRST")]
    numbering: Option<Numbering>,
    /// Keep what the devices store in this folder, from one run to the next
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
}

impl Simulate {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let terminal = &context.terminal;
        let mut units: Vec<Unit> = Vec::new();
        for (serial, device) in (FIRST_SERIAL_NUMBER..).zip(&self.devices) {
            let unit = self.unit(device, serial, context)?;
            let node = unit.endpoint().node;
            if units
                .iter()
                .any(|other| other.endpoint().node == node && other.dictionary().protocol == unit.dictionary().protocol)
            {
                return Err(Error::Invalid(format!(
                    "two devices have address {node}; give each its own with PROFILE@NODE"
                )));
            }
            units.push(unit);
        }
        let server = Server::bind(&self.listen, &units)?;
        // Scripts read this first line, with or without --json.
        terminal.say(&server.link);
        for unit in &units {
            let dictionary = unit.dictionary();
            terminal.tell(format!(
                "Simulating {} at address {} over {}.",
                dictionary.title,
                unit.endpoint().node,
                dictionary.protocol.title()
            ));
        }
        server.run(&terminal.cancel)
    }

    fn unit(&self, device: &str, serial: u32, context: &Context) -> Result<Unit> {
        let common =
            Target { protocol: self.protocol, numbering: self.numbering, ..Target::new(self.listen.link(), None) };
        let target = common.naming(device)?;
        let Named { target, profile, dictionary } = Named::new(target, context)?;
        let unit = Unit::new(dictionary.clone(), Endpoint::of(&target, &dictionary), serial, Clock::Real);
        self.state.iter().try_for_each(|folder| unit.keep_state_in(folder, &profile))?;
        Ok(unit)
    }
}
