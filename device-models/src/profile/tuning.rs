//! How a device's loops are tuned. These comments are the JSON Schema's descriptions.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Parameter;
use super::bindings::Step;

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Tuning {
    /// Left out: steps of the position and the velocity that `motion` names.
    pub tests: Vec<Test>,
    pub starting_values: Option<StartingValues>,
}

/// One thing to try in the Tuning tab. It is left out over a protocol that lacks its response.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Test {
    pub name: String,
    /// The settings that shape the response. A capture keeps their values.
    pub gains: Vec<String>,
    pub reference: Option<String>,
    pub response: Option<String>,
    /// What Drivedeck steps, under control of the axis.
    pub step: Option<Stepped>,
    /// In place of `step`: the drive runs the test itself.
    pub routine: Option<Routine>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Stepped {
    Position,
    Velocity,
}

/// It runs while an input enables the drive, once `setup` has been stored and the drive restarted.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Routine {
    /// What the motor will do, and what must hold first.
    pub description: String,
    /// Written before, and put back after.
    pub setup: Vec<Step>,
    /// Likewise, with values that the user chooses.
    #[serde(default)]
    pub options: Vec<RoutineOption>,
    /// The name of the enabling input.
    pub input: String,
    /// What closes that input while the panel has the inputs.
    pub panel: Option<Step>,
    pub square_wave: Option<SquareWave>,
    pub measurement: Option<Measurement>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RoutineOption {
    pub label: String,
    pub parameter: String,
    /// Its size must not exceed this parameter.
    pub at_most: Option<String>,
}

/// The parameters that shape the reference.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SquareWave {
    pub levels: [String; 2],
    /// The reference's value for one unit of a level.
    pub reference_per_unit: f64,
    pub period: String,
    /// One unit of `period`.
    pub seconds_per_unit: f64,
}

/// The routine ends with a number that should be near 0.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Measurement {
    /// An enumeration, whose labels are used below.
    pub state: String,
    pub done: String,
    /// The states that end it with no result, each with its cure.
    pub faults: BTreeMap<String, String>,
    pub result: String,
    /// To either side.
    pub tolerance: f64,
    pub if_outside: String,
}

/// Settings worked out from a motor's data.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct StartingValues {
    pub note: String,
    /// Kinds of motor that have formulas of their own.
    #[serde(default)]
    pub families: Vec<String>,
    pub data: Vec<MotorDatum>,
    pub formulas: Vec<Formula>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct MotorDatum {
    pub name: String,
    /// Where the device shows it from the motor's name plate. It also gives the unit.
    pub parameter: String,
}

/// `factor`, multiplied and divided by motor data.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Formula {
    /// The parameters that get the result.
    pub sets: Vec<String>,
    pub factor: f64,
    #[serde(default)]
    pub times: Vec<String>,
    #[serde(default)]
    pub over: Vec<String>,
    /// Left out: all.
    pub family: Option<String>,
}

impl Tuning {
    pub(super) fn check<'a>(&self, find: impl Fn(&str) -> Result<&'a Parameter, String>) -> Result<(), String> {
        let mut names: Vec<&String> = Vec::new();
        for test in &self.tests {
            names.extend(test.gains.iter().chain(&test.reference).chain(&test.response));
            let Some(routine) = &test.routine else { continue };
            if routine.setup.is_empty() || routine.square_wave.is_some() == routine.measurement.is_some() {
                return Err(format!("the routine '{}' needs a setup, and a square wave or a measurement", test.name));
            }
            for step in routine.setup.iter().chain(&routine.panel) {
                find(&step.write)?
                    .accept(&step.value.to_string())
                    .map_err(|cause| format!("{}: {cause}", step.write))?;
            }
            names.extend(routine.options.iter().flat_map(|option| option.at_most.iter().chain([&option.parameter])));
            names.extend(routine.square_wave.iter().flat_map(|wave| wave.levels.iter().chain([&wave.period])));
            if let Some(Measurement { state, done, faults, result, .. }) = &routine.measurement {
                names.push(result);
                faults.keys().chain([done]).try_for_each(|label| find(state)?.parse(label).map(drop))?;
            }
        }
        if let Some(StartingValues { families, data, formulas, .. }) = &self.starting_values {
            names.extend(data.iter().map(|datum| &datum.parameter).chain(formulas.iter().flat_map(|it| &it.sets)));
            let mut used = formulas.iter().flat_map(|formula| formula.times.iter().chain(&formula.over));
            let datum = used.find(|name| !data.iter().any(|datum| datum.name == **name));
            let family = formulas.iter().flat_map(|formula| &formula.family).find(|name| !families.contains(name));
            if let Some(name) = datum.or(family) {
                return Err(format!("a formula names '{name}', which is not among the motor data or families"));
            }
        }
        names.into_iter().try_for_each(|name| find(name).map(drop))
    }
}
