//! How a device is reached, recognised and commanded over one protocol.
//! Parameters are given by name or address. These comments are the JSON Schema's descriptions.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::motion::Motion;
use super::{Condition, Evidence, Loader, Numbering, Protocol, Scalar};

/// Each key given here replaces the one inherited through `extends`.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ProtocolSection {
    /// The factory serial settings, such as `38400,8N1`.
    pub line: Option<String>,
    /// The factory CAN bit rate.
    pub bit_rate: Option<u32>,
    /// The factory address.
    pub node: Option<u8>,
    /// The least and greatest address that it can have.
    pub nodes: Option<[u8; 2]>,
    pub timeout_ms: Option<u64>,
    /// What the user is told before the first contact, where even reading has a side effect.
    pub contact_warning: Option<String>,
    /// CANopen: a parameter with no address of its own has its number in this protocol as its index.
    pub indexes_from: Option<Protocol>,
    /// CANopen: the first and last index of each range of objects that is written only in Pre-operational.
    pub pre_operational: Vec<[Scalar; 2]>,
    /// CANopen: settings outside the standard objects that hold a COB-ID.
    pub cob_ids: Vec<String>,
    /// CANopen: where the PDOs are set, if not in the standard objects.
    pub pdo_parameters: Option<PdoParameters>,
    /// All of these hold for a device of this type.
    pub matches: Vec<Condition>,
    /// The parameters that identify one unit, by what they are.
    pub identity: BTreeMap<IdentityField, String>,
    /// The parameters that hold this protocol's own link settings.
    pub link: Option<LinkParameters>,
    /// Holds on a device that implements the `assumed` parameters and bindings.
    pub signature: Option<Condition>,
    /// Holds while the axis is enabled or moving.
    pub enabled: Option<Condition>,
    /// The same for each further axis. The device counts as enabled while any axis is.
    pub further_axes_enabled: Vec<Condition>,
    /// The device moves nothing, so there is no `enabled` to check.
    pub no_axis: Option<bool>,
    pub alarms: Option<AlarmSource>,
    pub store: Option<Action>,
    pub reset: Option<Action>,
    /// Further things that it can be told to do, such as `calibrate`, by name.
    pub actions: BTreeMap<String, Action>,
    /// How it takes new firmware.
    pub loader: Option<Loader>,
    pub motion: Option<Motion>,
    pub modbus: Option<ModbusOptions>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum IdentityField {
    Vendor,
    Product,
    /// Tells units of one type apart that cannot share settings, such as by gear ratio.
    Variant,
    Hardware,
    Firmware,
    Serial,
}

impl IdentityField {
    pub fn name(self) -> &'static str {
        match self {
            Self::Vendor => "vendor",
            Self::Product => "product",
            Self::Variant => "variant",
            Self::Hardware => "hardware version",
            Self::Firmware => "firmware version",
            Self::Serial => "serial number",
        }
    }
}

/// An enumeration's labels give the settings: `38400`, `125k`, `8N1`.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct LinkParameters {
    pub node: Option<String>,
    pub bit_rate: Option<String>,
    pub framing: Option<String>,
    /// The device stores these as they are written, though its other settings need a store.
    pub stored_at_once: bool,
}

/// A parameter's name is `receive` or `transmit`, the PDO's number, and one of the endings.
/// A COB-ID of 0 stands for the predefined one, and an index of 0 ends the mapping.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PdoParameters {
    pub receive: String,
    pub transmit: String,
    pub cob_id: String,
    pub transmission_type: Option<String>,
    pub inhibit_time: Option<String>,
    pub event_timer: Option<String>,
    /// Of a mapped object; `#` is its place, from 1.
    pub index: String,
    pub sub_index: String,
}

/// The parameters that say which of the profile's alarms are active.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct AlarmSource {
    /// There is no alarm unless this holds.
    pub when: Option<Condition>,
    /// One bit for each alarm.
    pub mask: Option<String>,
    /// The maker's number of the present alarm, or 0.
    pub code: Option<String>,
    /// The emergency code of the present alarm, or 0.
    pub emcy: Option<String>,
    /// In place of `code`, where the present alarm is only told as the last one logged.
    pub log: Option<AlarmLog>,
    pub evidence: Option<Evidence>,
}

/// A device's memory of its alarms, by the maker's numbers.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AlarmLog {
    /// How many entries are in use.
    pub count: String,
    /// Oldest first.
    pub entries: Vec<String>,
}

/// Something that the device is told to do. It is never repeated by itself.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Action {
    pub description: String,
    /// The device does this by itself, as one that stores each value when it is written.
    pub automatic: bool,
    /// The protocol's own way is used, such as NMT for a reset.
    pub by_protocol: bool,
    pub steps: Vec<Step>,
    /// How long the device may take over each step.
    pub timeout_ms: Option<u64>,
    /// The device restarts, and is silent for about this long.
    pub restart_ms: Option<u64>,
    /// The device does not run again until it is reset.
    pub needs_reset: bool,
    /// It can change the position value.
    pub shifts_position: bool,
    pub evidence: Option<Evidence>,
    /// How the user does it at the device, where it cannot be done from here.
    pub by_hand: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Step {
    /// The parameter to write.
    pub write: String,
    pub value: Scalar,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ModbusOptions {
    /// A parameter's number less this is its address on the wire. Left out: 0, or what the probe finds.
    pub offset: Option<u32>,
    /// How the addresses are counted, where no `offset` is given: from `"0"`, `"1"` or `"40001"`.
    pub numbering: Option<Numbering>,
    /// The numbering is only a guess, so the user is asked before the first contact.
    pub ask_numbering: bool,
    /// `ABCD`, `CDAB`, `BADC` or `DCBA`. Left out: `ABCD`, or what the probe finds.
    pub order: Option<String>,
    /// One address is one whole parameter, whatever its size, so none is read together with another.
    pub whole_parameters: bool,
    /// Floats with limits, read to find the word order. With the `link` parameters they also give the offset.
    pub probe: Vec<String>,
}

impl ProtocolSection {
    /// This section, with whatever `child` sets in place of its own.
    pub(super) fn overlaid(&self, child: &Self) -> Result<Self, serde_json::Error> {
        use serde_json::Value::{Array, Null, Object};
        let (mut merged, child) = (serde_json::to_value(self)?, serde_json::to_value(child)?);
        for (key, value) in child.as_object().into_iter().flatten() {
            match value {
                Null => {}
                Array(items) if items.is_empty() => {}
                Object(keys) if keys.is_empty() => {}
                value => merged[key] = value.clone(),
            }
        }
        serde_json::from_value(merged)
    }

    pub(super) fn conditions(&self) -> impl Iterator<Item = &Condition> {
        let alarm = self.alarms.as_ref().and_then(|source| source.when.as_ref());
        self.matches.iter().chain(&self.signature).chain(&self.enabled).chain(&self.further_axes_enabled).chain(alarm)
    }

    pub(super) fn steps(&self) -> impl Iterator<Item = &Step> {
        self.store.iter().chain(&self.reset).chain(self.actions.values()).flat_map(|action| &action.steps)
    }

    /// The parameters that bindings name outside conditions and steps.
    pub(super) fn references(&self) -> impl Iterator<Item = &String> {
        let link = self.link.iter().flat_map(|link| [&link.node, &link.bit_rate, &link.framing]);
        let alarms = self.alarms.iter().flat_map(|source| [&source.mask, &source.code, &source.emcy]);
        let probe = self.modbus.iter().flat_map(|options| &options.probe);
        let logs = self.alarms.iter().flat_map(|source| &source.log);
        let logged = logs.flat_map(|log| log.entries.iter().chain([&log.count]));
        link.chain(alarms).flatten().chain(logged).chain(self.identity.values()).chain(probe).chain(&self.cob_ids)
    }
}
