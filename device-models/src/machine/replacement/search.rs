//! Finding the spare without mistaking, or disturbing, another device of the machine.

use transports::{Cancel, ExchangeError, LinkSpec};

use crate::machine::backups::serial_number;
use crate::machine::{Located, Machine, Member};
use crate::parameter_file::ParameterFile;
use crate::profile::Protocol;
use crate::{Connector, Device, Endpoint, Error, ErrorClass, Result, Target};

/// Where to look. What is left out is the machine's port, and the factory's address and line settings.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SpareAt {
    pub link: Option<LinkSpec>,
    pub node: Option<u8>,
    /// The user says that the port is wired to the spare and to nothing else.
    pub is_alone: bool,
}

const CONNECT_ALONE: &str = "Connect the spare alone, to this port or another, and say so.";

impl SpareAt {
    pub fn target(&self, home: &Located) -> Target {
        let (factory, machine) = (Endpoint::factory(&home.dictionary), Endpoint::of(&home.target, &home.dictionary));
        // With no factory rate in its profile, a CAN device finds the rate by itself, or nobody has said.
        let follows_bus = home.dictionary.protocol.runs_on_can() && home.dictionary.bindings.bit_rate.is_none();
        let usual_rate = if follows_bus { machine.bit_rate } else { factory.bit_rate };
        let link = match self.link.clone().unwrap_or(home.target.link.key()) {
            LinkSpec::Serial { path, baud, framing } => {
                LinkSpec::Serial { path, baud: baud.or(Some(usual_rate)), framing: framing.or(factory.framing) }
            }
            LinkSpec::Slcan { path, bit_rate } => LinkSpec::Slcan { path, bit_rate: bit_rate.or(Some(usual_rate)) },
            other => other,
        };
        Target { link, node: self.node.or(Some(factory.node)), ..home.target.clone() }
    }
}

impl Machine {
    /// Why the spare must not be looked for there while the machine's other devices are on that port.
    pub fn check_spare_place(&self, member: &Member, home: &Located, at: &SpareAt) -> Result<()> {
        let Target { link, node, .. } = at.target(home);
        for other in self.neighbours(member, &link).filter(|_| !at.is_alone) {
            let (name, theirs) = (&other.name, &self.link(&other.link)?.link);
            let cause = if Some(other.node) == node {
                format!("The spare's address, {}, is that of '{name}', so both would answer.", other.node)
            } else if node == Some(0) && home.dictionary.protocol == Protocol::Modbus {
                format!("The spare's address is 0, which in Modbus calls every device: '{name}' could be written too.")
            } else if Endpoint::of(&Target { link: theirs.clone(), ..at.target(home) }, &home.dictionary)
                != Endpoint::of(&at.target(home), &home.dictionary)
            {
                format!("The spare needs {link}, and '{name}' {theirs}. Frames at another rate can stop a device.")
            } else {
                continue;
            };
            return Err(Error::Refused(format!("{cause} {CONNECT_ALONE}")));
        }
        Ok(())
    }

    pub(super) fn find_spare(
        &self,
        connector: &Connector,
        (member, home, saved): (&Member, &Located, &ParameterFile),
        at: &SpareAt,
        cancel: &Cancel,
    ) -> Result<Device> {
        self.check_spare_place(member, home, at)?;
        let look = |target: &Target| -> Result<Option<Device>> {
            let mut device = connector.open_if_there(target, home.profile.clone())?;
            device.set_name(&member.name);
            device.cancel = cancel.clone();
            match device.connect() {
                Err(error) if error.is_unanswered() => Ok(None),
                result => result.map(|()| Some(device)),
            }
        };
        let (fresh, place) = (at.target(home), Endpoint::of(&home.target, &home.dictionary));
        let (start, moved) = (Endpoint::of(&fresh, &home.dictionary), fresh.moved_to(place));
        let spare = look(&fresh)?;
        let is_old_unit = |device: &Device| {
            let identity = &device.model().lock().info.identity;
            serial_number(identity).is_some_and(|serial| Some(serial) == serial_number(&saved.identity))
        };
        let still_there = || {
            Error::Refused(format!(
                "The old unit still answers at address {}. Take it off the link first; or restore it, if it only \
                 has wrong settings.",
                place.node
            ))
        };
        let same_line = (start.bit_rate, start.framing) == (place.bit_rate, place.framing);
        match spare {
            Some(spare) if start == place && is_old_unit(&spare) => Err(still_there()),
            Some(spare) if start.node == place.node || at.is_alone || !same_line => Ok(spare),
            Some(spare) => match look(&moved) {
                Ok(None) => Ok(spare),
                Ok(Some(other)) if is_old_unit(&other) => Err(still_there()),
                Err(error) if error.class() == ErrorClass::Cancelled => Err(error),
                _ => Err(Error::Refused(format!(
                    "A device answers at address {} already, so the spare cannot take it. Take that one off the link.",
                    place.node
                ))),
            },
            // Someone has set its address already, or a replacement was cut short.
            None => match if start == place { None } else { look(&moved)? } {
                Some(spare) if is_old_unit(&spare) => Err(still_there()),
                Some(spare) => Ok(spare),
                None => Err(no_spare(&fresh, home, [start, place])),
            },
        }
    }
}

fn no_spare(Target { link, timeout, .. }: &Target, home: &Located, [start, place]: [Endpoint; 2]) -> Error {
    let rate = match link {
        LinkSpec::Serial { .. } | LinkSpec::Slcan { .. } | LinkSpec::Sim { .. } => String::new(),
        _ => " This link's bit rate is set outside Drivedeck, and must be the spare's.".to_owned(),
    };
    let advice = format!(
        "Check its cable and power, and that it is set to {}. If it is not fresh from the factory, scan for it and \
         give its address.{rate}",
        home.dictionary.protocol.title()
    );
    let subject = format!("No spare on {link}, at address {} or {}", start.node, place.node);
    Error::Exchange { subject, cause: ExchangeError::NoReply(timeout.unwrap_or(home.dictionary.timeout())), advice }
}
