//! A profile as it is written in JSON. These comments are the JSON Schema's descriptions.

use std::collections::BTreeMap;
use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::bindings::ProtocolSection;
use super::diagnostics::Diagnostics;
use super::panels::{EncoderBindings, Io};
use super::recorder::Recorder;
use super::tuning::Tuning;
use super::{Condition, Protocol};
use crate::text_file::JsonFormat;

pub const FORMAT: JsonFormat = JsonFormat { name: "drivedeck-profile", noun: "profile", version: 1 };

/// A Drivedeck device profile.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ProfileDocument {
    /// For editors; Drivedeck ignores it.
    #[serde(rename = "$schema")]
    pub schema: Option<String>,
    /// Always `drivedeck-profile`.
    pub format: String,
    pub version: u32,
    /// What `--profile` takes, and what parameter files name.
    pub id: String,
    /// The product.
    pub name: String,
    #[serde(default)]
    pub vendor: String,
    #[serde(default)]
    pub description: String,
    /// The id of a profile to start from. A parameter here replaces its namesake there.
    pub extends: Option<String>,
    /// Inherited parameters to leave out, by name.
    #[serde(default)]
    pub without: Vec<String>,
    #[serde(default)]
    pub protocols: BTreeMap<Protocol, ProtocolSection>,
    #[serde(default)]
    pub groups: Vec<Group>,
    #[serde(default)]
    pub write_order: Vec<OrderRule>,
    #[serde(default)]
    pub cautions: Vec<Caution>,
    #[serde(default)]
    pub alarms: Vec<Alarm>,
    #[serde(default)]
    pub diagnostics: Diagnostics,
    pub io: Option<Io>,
    pub encoder: Option<EncoderBindings>,
    pub recorder: Option<Recorder>,
    pub tuning: Option<Tuning>,
    /// Where the device keeps parameters that its user defines. The profile editor offers addresses from them.
    #[serde(default)]
    pub address_blocks: Vec<AddressBlock>,
}

impl ProfileDocument {
    pub fn title(&self) -> String {
        format!("{} {}", self.vendor, self.name).trim().to_owned()
    }

    pub fn json_schema() -> String {
        format!("{:#}\n", schemars::schema_for!(Self).to_value())
    }
}

/// A range of numbered addresses for parameters of some types and one access.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AddressBlock {
    pub name: String,
    pub protocol: Protocol,
    pub from: u16,
    /// Inclusive.
    pub to: u16,
    pub types: Vec<String>,
    pub access: Access,
}

/// Parameters under one menu. In a repeated group any text may hold `{n}`, `{n+7}` or `{a+b}`.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Group {
    /// Below the enclosing group's menu; `/` separates levels.
    pub menu: String,
    /// Repeats the group once for each row of variables.
    pub repeat: Vec<BTreeMap<String, Scalar>>,
    /// Repeats the group with a counter.
    pub count: Option<Counter>,
    pub parameters: Vec<ParameterEntry>,
    pub groups: Vec<Group>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Counter {
    pub name: String,
    pub from: u16,
    /// Inclusive.
    pub to: u16,
}

/// A number, a boolean, or text such as `0x1F` or an enumeration's label.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a number, true, false or a string")]
pub enum Scalar {
    Bool(bool),
    Number(serde_json::Number),
    Text(String),
}

impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(on) => on.fmt(f),
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ParameterEntry {
    /// Unique in any letter case, and the same over every protocol.
    pub name: String,
    /// The protocols that reach it.
    pub at: BTreeMap<Protocol, Place>,
    /// `bool`, `u8` to `u64`, `i8` to `i64` (in steps of 8), `f32`, `f64`, `text` or `bytes`.
    #[serde(rename = "type")]
    pub value_type: String,
    pub kind: Kind,
    /// Left out: `ro` for a measurement or an identity, else `rw`.
    pub access: Option<Access>,
    /// The factory value, in the unit shown. A COB-ID may be `$NODEID+0x180`.
    pub default: Option<Scalar>,
    pub min: Option<Scalar>,
    pub max: Option<Scalar>,
    /// Limits and defaults that depend on the unit at hand; the first that applies wins.
    #[serde(default)]
    pub variants: Vec<Variant>,
    #[serde(default)]
    pub unit: String,
    /// The value shown, typed and saved is the one on the wire times `scale`, plus `offset`.
    pub scale: Option<f64>,
    pub offset: Option<f64>,
    /// A conversion shown beside the value.
    pub engineering: Option<Conversion>,
    /// The only values allowed, with their labels. Across protocols a value is translated by its label.
    #[serde(default, rename = "enum")]
    pub choices: BTreeMap<String, String>,
    /// Values with a meaning of their own, allowed even outside the limits.
    #[serde(default)]
    pub special: BTreeMap<String, String>,
    /// Names of bits (`"3"`) and runs of bits (`"4-6"`).
    #[serde(default)]
    pub bits: BTreeMap<String, String>,
    /// `hex`, `binary`, or a C conversion such as `%.2f`.
    pub format: Option<String>,
    /// When a change takes effect. Left out: at once.
    pub effect: Option<Effect>,
    /// The device forgets it at a restart, even after a store.
    #[serde(default)]
    pub volatile: bool,
    /// A change makes the same shaft position read as another value.
    #[serde(default)]
    pub shifts_position: bool,
    /// The documented default is not to be trusted, so "load defaults" leaves it out.
    #[serde(default)]
    pub doubtful_default: bool,
    pub evidence: Option<Evidence>,
    #[serde(default)]
    pub description: String,
    #[serde(default)]
    pub note: String,
}

/// An address alone, or an address with what else differs in that protocol.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Place {
    Address(Scalar),
    Detailed(Box<PlaceDetails>),
}

// Serde's own untagged reader would hide which key is wrong.
impl<'de> Deserialize<'de> for Place {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match serde_json::Value::deserialize(deserializer)? {
            object @ serde_json::Value::Object(_) => crate::text_file::json::convert(object).map(Self::Detailed),
            other => serde_json::from_value(other).map(Self::Address),
        }
        .map_err(serde::de::Error::custom)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct PlaceDetails {
    pub address: Option<Scalar>,
    #[serde(rename = "type")]
    pub value_type: Option<String>,
    pub kind: Option<Kind>,
    pub access: Option<Access>,
    pub default: Option<Scalar>,
    pub min: Option<Scalar>,
    pub max: Option<Scalar>,
    pub scale: Option<f64>,
    #[serde(rename = "enum")]
    pub choices: Option<BTreeMap<String, String>>,
    pub bits: Option<BTreeMap<String, String>>,
    pub format: Option<String>,
    pub effect: Option<Effect>,
    pub volatile: Option<bool>,
    pub shifts_position: Option<bool>,
    pub evidence: Option<Evidence>,
    pub note: Option<String>,
    /// Modbus: `ABCD`, `CDAB`, `BADC` or `DCBA`, where it differs from the device's.
    pub order: Option<String>,
    /// Modbus: how many registers a block of bytes has.
    pub registers: Option<u16>,
    /// CANopen: which PDOs may carry it.
    pub pdo: Option<PdoMapping>,
    /// Text protocols: the request that writes it, where that is not its address.
    pub write: Option<String>,
    /// Text protocols: the shape of the value on the wire, as the protocol's driver defines it.
    pub pattern: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Variant {
    pub when: Condition,
    pub default: Option<Scalar>,
    pub min: Option<Scalar>,
    pub max: Option<Scalar>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Conversion {
    pub scale: f64,
    pub offset: Option<f64>,
    pub unit: String,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    /// Backed up and restored.
    #[default]
    Setting,
    /// Address, bit rate or protocol choice: restored only when asked, and last.
    Link,
    /// Writing it does something. Never restored.
    Command,
    Measurement,
    Identity,
    /// Writable, but nobody has said what it is: restored only once the user accepts it.
    Unclassified,
}

impl Kind {
    /// Whether it belongs in a backup.
    pub fn is_configuration(self) -> bool {
        matches!(self, Self::Setting | Self::Link | Self::Unclassified)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Access {
    Ro,
    Rw,
    Wo,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Effect {
    #[default]
    AtOnce,
    WhileDisabled,
    AfterRestart,
}

/// How a fact is known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Evidence {
    /// Plain from a manual or a standard.
    #[default]
    Documented,
    /// Follows from what they say.
    Inferred,
    /// Our own choice. Used only on a device that shows the profile's signature.
    Assumed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum PdoMapping {
    Receive,
    Transmit,
    Both,
}

/// Prints as it is spelled in a profile.
macro_rules! display_as_in_json {
    ($($name:ty),*) => {$(
        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.serialize(f)
            }
        }
    )*};
}
display_as_in_json!(Kind, Access, Effect, Evidence);

/// A constraint on bulk writes. Parameters are given by name or address.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum OrderRule {
    /// Written in this order.
    Sequence(Vec<String>),
    /// `low` may at no moment exceed `high`.
    NotAbove { low: String, high: String },
    /// The product of the two may at no moment exceed `limit`.
    ProductAtMost { of: [String; 2], limit: u64 },
}

/// Something that a backup or a restore must tell the user.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Caution {
    /// Left out: always.
    pub when: Option<Condition>,
    pub text: String,
    /// It says what a backup lacks, so it is not shown when plain edits are written.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub about_backups: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Alarm {
    /// The maker's number for it.
    pub code: Option<Scalar>,
    /// Its bit in the alarm mask.
    pub bit: Option<u8>,
    /// Its CANopen emergency code.
    pub emcy: Option<Scalar>,
    pub name: String,
    #[serde(default)]
    pub cause: String,
    #[serde(default)]
    pub remedy: String,
}
