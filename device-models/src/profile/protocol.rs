use std::fmt;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use transports::LinkSpec;

/// In the order in which one is chosen when the user names none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Protocol {
    Modbus,
    Canopen,
    Sikonetz5,
    SikoService,
    SNet,
    SCan,
}

impl Protocol {
    pub const ALL: [Self; 6] =
        [Self::Modbus, Self::Canopen, Self::Sikonetz5, Self::SikoService, Self::SNet, Self::SCan];

    /// As in files and on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Modbus => "modbus",
            Self::Canopen => "canopen",
            Self::Sikonetz5 => "sikonetz5",
            Self::SikoService => "siko-service",
            Self::SNet => "s-net",
            Self::SCan => "s-can",
        }
    }

    /// As its maker spells it.
    pub fn title(self) -> &'static str {
        match self {
            Self::Modbus => "Modbus",
            Self::Canopen => "CANopen",
            Self::Sikonetz5 => "SIKONETZ5",
            Self::SikoService => "SIKO service protocol",
            Self::SNet => "S-Net",
            Self::SCan => "S-CAN",
        }
    }

    pub fn runs_on_can(self) -> bool {
        matches!(self, Self::Canopen | Self::SCan)
    }

    pub fn is_carried_by(self, link: &LinkSpec) -> bool {
        match link {
            LinkSpec::Sim { .. } => true,
            LinkSpec::Serial { .. } | LinkSpec::Tcp { .. } => !self.runs_on_can(),
            LinkSpec::ModbusTcp { .. } => self == Self::Modbus,
            LinkSpec::SocketCan { .. } | LinkSpec::Slcan { .. } | LinkSpec::Socketcand { .. } => self.runs_on_can(),
        }
    }
}

impl fmt::Display for Protocol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Protocol {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::ALL
            .into_iter()
            .find(|protocol| protocol.name().eq_ignore_ascii_case(text.trim()))
            .ok_or_else(|| format!("'{text}' is not a protocol; use {}", Self::ALL.map(Self::name).join(", ")))
    }
}
