//! What the I/O and encoder panels are drawn from. These comments are the JSON Schema's descriptions.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Condition;

/// A device's inputs and outputs. What a protocol has no parameter for is left out over that protocol.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Io {
    pub digital: Vec<DigitalBank>,
    pub analogue: Vec<AnalogueBank>,
    /// Sets of labels, for a device whose terminals mean what its application makes of them.
    pub applications: Vec<Application>,
    pub handover: Option<Handover>,
    /// A command that cuts the outputs while it is off.
    pub outputs_enable: Option<String>,
    /// Why a device may lack some of this, and what to do then.
    pub if_unavailable: String,
}

/// The bits of one word. They can be switched if the parameter is writable.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DigitalBank {
    pub title: String,
    pub parameter: String,
    /// From bit 0 up. Left out: the names of the parameter's bits, else their numbers.
    #[serde(default)]
    pub names: Vec<String>,
    /// The command that stands in for the terminals while the panel has the inputs.
    pub panel: Option<String>,
    /// Only the outputs whose bit is set here follow the parameter.
    pub mask: Option<String>,
    /// A row of lamps: bit n is lit, and blinks if bit n + 8 is set.
    #[serde(default)]
    pub leds: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AnalogueBank {
    pub title: String,
    /// In the parameters' unit; for a reading, in its engineering unit if it has one.
    pub range: [f64; 2],
    pub channels: Vec<AnalogueChannel>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AnalogueChannel {
    pub name: String,
    pub parameter: String,
    /// The command that stands in for the terminal while the panel has the inputs.
    pub panel: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Application {
    pub name: String,
    /// It is chosen at first if this holds.
    pub when: Option<Condition>,
    /// By the name of the input or output.
    pub labels: BTreeMap<String, String>,
}

/// How the panel takes the inputs over. When that ends, the device stops the axis and disables it.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Handover {
    /// Writing a time in ms starts it for that long, with every input at zero; writing 0 ends it.
    pub take: String,
    /// Writing a time in ms prolongs it. The device refuses once it has ended.
    pub renew: String,
}

/// Marks an encoder with the objects of CiA 406, and names what its maker has added.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct EncoderBindings {
    pub temperature: Option<String>,
    /// The speed is in steps per second, times the first of these over the second.
    pub speed_scaling: Option<[String; 2]>,
}

/// Every parameter that the two name.
pub(super) fn references(io: Option<&Io>, encoder: Option<&EncoderBindings>) -> Vec<String> {
    let mut names = Vec::new();
    if let Some(io) = io {
        names.extend(io.digital.iter().flat_map(|it| it.panel.iter().chain(&it.mask).chain([&it.parameter])));
        let channels = io.analogue.iter().flat_map(|bank| &bank.channels);
        names.extend(channels.flat_map(|channel| channel.panel.iter().chain([&channel.parameter])));
        names.extend(io.applications.iter().flat_map(|application| &application.when).map(|when| &when.parameter));
        names.extend(io.handover.iter().flat_map(|handover| [&handover.take, &handover.renew]));
        names.extend(&io.outputs_enable);
    }
    names.extend(encoder.into_iter().flat_map(|it| it.speed_scaling.iter().flatten().chain(&it.temperature)));
    names.into_iter().cloned().collect()
}
