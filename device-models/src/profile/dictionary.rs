use std::collections::HashMap;
use std::ops::Index;
use std::time::Duration;

use transports::serial::LineSettings;

use super::bindings::ProtocolSection;
use super::diagnostics::Diagnostics;
use super::document::{Alarm, Caution, OrderRule};
use super::panels::{EncoderBindings, Io};
use super::recorder::Recorder;
use super::tuning::Tuning;
use super::{Address, Condition, Parameter, Protocol, nearest, resolve};

const USUAL_TIMEOUT: Duration = Duration::from_secs(1);
const USUAL_BAUD: u32 = 19200;

/// A parameter's place in its [`Dictionary`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ParameterId(pub(crate) usize);

/// A device type as seen over one protocol. Every name that its bindings use resolves.
#[derive(Clone, Debug)]
pub struct Dictionary {
    /// The profile's id, then those of the profiles that it extends.
    pub lineage: Vec<String>,
    pub title: String,
    pub protocol: Protocol,
    pub bindings: ProtocolSection,
    pub write_order: Vec<OrderRule>,
    pub cautions: Vec<Caution>,
    pub alarms: Vec<Alarm>,
    pub recorder: Option<Recorder>,
    pub tuning: Tuning,
    pub(crate) diagnostics: Diagnostics,
    pub io: Option<Io>,
    pub(crate) encoder: Option<EncoderBindings>,
    pub(super) parameters: Vec<Parameter>,
    pub(super) by_name: HashMap<String, ParameterId>,
    pub(super) by_address: HashMap<Address, ParameterId>,
}

impl Dictionary {
    pub fn profile_id(&self) -> &str {
        self.lineage.first().map_or("", String::as_str)
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = ParameterId> + ExactSizeIterator + use<> {
        (0..self.parameters.len()).map(ParameterId)
    }

    pub fn iter(&self) -> impl Iterator<Item = (ParameterId, &Parameter)> {
        self.ids().zip(&self.parameters)
    }

    /// The parameters that belong in a backup.
    pub fn configuration(&self) -> Vec<ParameterId> {
        self.ids().filter(|id| self[*id].is_backed_up()).collect()
    }

    pub fn named(&self, name: &str) -> Option<ParameterId> {
        self.by_name.get(&name.trim().to_lowercase()).copied()
    }

    pub fn at(&self, address: &Address) -> Option<ParameterId> {
        self.by_address.get(address).copied()
    }

    /// By name, in any letter case, or by address.
    pub fn find(&self, text: &str) -> Option<ParameterId> {
        self.named(text)
            .or_else(|| self.at(&Address::parse(text, self.protocol).ok()?))
            .or_else(|| self.at_table_digit(text))
    }

    /// Like [`Self::find`], with an error that suggests the nearest name.
    pub fn require(&self, text: &str) -> Result<ParameterId, String> {
        self.find(text).ok_or_else(|| {
            let id = self.profile_id();
            let cure = match nearest(text, self.parameters.iter().map(|parameter| parameter.name.as_str())) {
                Some(name) => format!("Did you mean {name}?"),
                None => format!("'drivedeck describe {id}' lists them."),
            };
            format!("{id} has no parameter '{text}' over {}. {cure}", self.protocol.title())
        })
    }

    pub(crate) fn needs_pre_operational(&self, id: ParameterId) -> bool {
        let Address::Object { index, .. } = self[id].address else { return false };
        self.bindings.pre_operational.iter().any(|ends| {
            let [first, last] = ends.each_ref().map(|end| crate::value::parse_integer(&end.to_string()));
            first.zip(last).is_some_and(|(first, last)| (first..=last).contains(&index.into()))
        })
    }

    pub fn factory_node(&self) -> u8 {
        self.bindings.node.unwrap_or(1)
    }

    pub fn factory_line(&self) -> LineSettings {
        self.bindings.line.as_ref().and_then(|line| line.parse().ok()).unwrap_or(LineSettings::at(USUAL_BAUD))
    }

    pub fn timeout(&self) -> Duration {
        self.bindings.timeout_ms.map_or(USUAL_TIMEOUT, Duration::from_millis)
    }

    /// The least and greatest address that the device can have.
    pub fn nodes(&self) -> [u8; 2] {
        self.bindings.nodes.unwrap_or(if self.protocol == Protocol::Modbus { [1, 247] } else { [1, 127] })
    }

    /// This dictionary with the limits and defaults of one unit, or `None` if it has no variants.
    pub fn for_unit<E>(&self, mut holds: impl FnMut(&Condition) -> Result<bool, E>) -> Result<Option<Self>, E> {
        let mut unit = None;
        for (id, parameter) in self.iter() {
            for variant in &parameter.variants {
                if holds(&variant.when)? {
                    let unit = unit.get_or_insert_with(|| self.clone());
                    // Checked when the profile was loaded.
                    resolve::apply_variant(&mut unit.parameters[id.0], variant).ok();
                    break;
                }
            }
        }
        Ok(unit)
    }
}

impl Index<ParameterId> for Dictionary {
    type Output = Parameter;

    fn index(&self, id: ParameterId) -> &Parameter {
        &self.parameters[id.0]
    }
}
