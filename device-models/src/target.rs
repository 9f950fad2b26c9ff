use std::fmt;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use transports::modbus::ByteOrder;
use transports::serial::{Framing, LineSettings};
use transports::{LinkSpec, parse_bit_rate};

use crate::profile::{Dictionary, Numbering, ParameterId, Profile, Protocol};
use crate::value::Value;

pub(crate) const USUAL_CAN_BIT_RATE: u32 = 125_000;

/// A device as the user names it. What is left out comes from the profile.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Target {
    pub link: LinkSpec,
    pub profile: Option<String>,
    pub node: Option<u8>,
    pub protocol: Option<Protocol>,
    pub timeout: Option<Duration>,
    /// Modbus: how the profile's addresses are counted.
    pub numbering: Option<Numbering>,
    /// Modbus: a parameter's number less this is its address on the wire.
    pub address_offset: Option<u32>,
    pub word_order: Option<ByteOrder>,
}

impl Target {
    pub fn new(link: LinkSpec, profile: Option<&str>) -> Self {
        let profile = profile.map(str::to_owned);
        Self {
            link,
            profile,
            node: None,
            protocol: None,
            timeout: None,
            numbering: None,
            address_offset: None,
            word_order: None,
        }
    }

    /// This target, for the device named like `PROFILE` or `PROFILE@NODE`.
    pub fn naming(&self, device: &str) -> crate::Result<Self> {
        let (name, node) = match device.rsplit_once('@').filter(|_| !std::path::Path::new(device).is_file()) {
            Some((name, node)) => {
                (name, Some(node.parse().map_err(|_| crate::Error::Invalid(format!("'{node}' is not an address")))?))
            }
            None => (device, None),
        };
        Ok(Self { profile: Some(name.to_owned()), node, ..self.clone() })
    }

    /// The numberings to choose from, where the profile leaves that open and it matters.
    pub fn numbering_question(&self, dictionary: &Dictionary) -> Option<Vec<(Numbering, String)>> {
        dictionary.numbering_question().filter(|_| self.address_offset.is_none() && !self.link.is_simulated())
    }

    pub fn require_numbering(&self, dictionary: &Dictionary) -> crate::Result<()> {
        let Some(answers) = self.numbering_question(dictionary) else { return Ok(()) };
        let answers: Vec<String> =
            answers.into_iter().map(|(numbering, meaning)| format!("--numbering {numbering} ({meaning})")).collect();
        Err(crate::Error::Invalid(format!(
            "{} does not say how its addresses are counted. Give {}; or put a row such as 'numbering: 40001' above \
             its header.",
            dictionary.profile_id(),
            answers.join(", or ")
        )))
    }

    /// This target with nothing left to the profile's choice.
    pub fn spelt_out(&self, profile: &Profile, dictionary: &Dictionary) -> Self {
        Self {
            profile: Some(profile.lasting_source()),
            protocol: Some(dictionary.protocol),
            node: Some(Endpoint::of(self, dictionary).node),
            ..self.clone()
        }
    }

    /// This target, at the address and line settings where its device now answers.
    pub fn moved_to(&self, endpoint: Endpoint) -> Self {
        let link = match self.link.clone() {
            LinkSpec::Serial { path, .. } => {
                LinkSpec::Serial { path, baud: Some(endpoint.bit_rate), framing: endpoint.framing }
            }
            LinkSpec::Slcan { path, .. } => LinkSpec::Slcan { path, bit_rate: Some(endpoint.bit_rate) },
            other => other,
        };
        Self { link, node: Some(endpoint.node), ..self.clone() }
    }
}

/// A [`Target`], in the words of the command line.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SavedTarget {
    pub link: String,
    pub profile: Option<String>,
    pub node: Option<u8>,
    protocol: Option<Protocol>,
    timeout_ms: Option<u64>,
    numbering: Option<Numbering>,
    address_offset: Option<u32>,
    word_order: Option<String>,
}

impl SavedTarget {
    pub fn of(target: &Target) -> Self {
        Self {
            link: target.link.to_string(),
            profile: target.profile.clone(),
            node: target.node,
            protocol: target.protocol,
            timeout_ms: target.timeout.map(|timeout| timeout.as_millis() as u64),
            numbering: target.numbering,
            address_offset: target.address_offset,
            word_order: target.word_order.map(|order| order.to_string()),
        }
    }

    pub fn target(&self) -> Option<Target> {
        Some(Target {
            node: self.node,
            protocol: self.protocol,
            timeout: self.timeout_ms.map(Duration::from_millis),
            numbering: self.numbering,
            address_offset: self.address_offset,
            word_order: self.word_order.as_ref().map(|order| order.parse()).transpose().ok()?,
            ..Target::new(self.link.parse().ok()?, self.profile.as_deref())
        })
    }
}

/// The address and line settings at which a device answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Endpoint {
    pub node: u8,
    pub bit_rate: u32,
    /// `None` on CAN.
    pub framing: Option<Framing>,
}

impl Endpoint {
    pub fn factory(dictionary: &Dictionary) -> Self {
        let (node, line) = (dictionary.factory_node(), dictionary.factory_line());
        if dictionary.protocol.runs_on_can() {
            Self { node, bit_rate: dictionary.bindings.bit_rate.unwrap_or(USUAL_CAN_BIT_RATE), framing: None }
        } else {
            Self { node, bit_rate: line.baud, framing: Some(line.framing) }
        }
    }

    pub fn of(target: &Target, dictionary: &Dictionary) -> Self {
        let factory = Self::factory(dictionary);
        let (bit_rate, framing) = match target.link {
            LinkSpec::Serial { baud, framing, .. } => (baud, framing),
            LinkSpec::Slcan { bit_rate, .. } => (bit_rate, None),
            _ => (None, None),
        };
        Self {
            node: target.node.unwrap_or(factory.node),
            bit_rate: bit_rate.unwrap_or(factory.bit_rate),
            framing: framing.or(factory.framing),
        }
    }

    pub fn line(self) -> LineSettings {
        LineSettings { baud: self.bit_rate, framing: self.framing.unwrap_or_default() }
    }

    /// Where the device's own link parameters put it. What they do not say stays as it is here.
    pub(crate) fn as_set_in<E>(
        self,
        dictionary: &Dictionary,
        mut value_of: impl FnMut(ParameterId) -> Result<Option<Value>, E>,
    ) -> Result<Self, E> {
        let link = dictionary.bindings.link.clone().unwrap_or_default();
        let mut setting = |name: Option<String>| -> Result<Option<String>, E> {
            let Some(id) = name.and_then(|name| dictionary.find(&name)) else { return Ok(None) };
            Ok(value_of(id)?.map(|value| dictionary[id].label(&value).map_or(value.to_string(), str::to_owned)))
        };
        Ok(Self {
            node: setting(link.node)?.and_then(|node| node.parse().ok()).unwrap_or(self.node),
            bit_rate: setting(link.bit_rate)?.and_then(|rate| parse_bit_rate(&rate).ok()).unwrap_or(self.bit_rate),
            framing: setting(link.framing)?.and_then(|framing| framing.parse().ok()).or(self.framing),
        })
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "address {}, {} bit/s", self.node, self.bit_rate)?;
        self.framing.map_or(Ok(()), |framing| write!(f, " {framing}"))
    }
}
