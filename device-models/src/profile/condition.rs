use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Evidence, Parameter, Scalar};
use crate::value::{Value, parse_integer};

/// A test on one parameter's value. With neither `is` nor `contains`, it holds when the value is not 0.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Condition {
    /// Its name or address.
    pub parameter: String,
    /// Only these bits count.
    pub mask: Option<Scalar>,
    /// The value is one of these.
    #[serde(default)]
    pub is: Vec<Scalar>,
    /// The text holds this, in any letter case.
    pub contains: Option<String>,
    /// Turns the result round.
    #[serde(default)]
    pub not: bool,
    pub evidence: Option<Evidence>,
}

impl Condition {
    pub fn holds(&self, parameter: &Parameter, value: &Value) -> bool {
        let value = match (self.mask.as_ref().and_then(|mask| parse_integer(&mask.to_string())), value) {
            (Some(mask), Value::Int(number)) => Value::Int(number & mask),
            _ => value.clone(),
        };
        let found = match &self.contains {
            Some(part) => value.to_string().to_lowercase().contains(&part.to_lowercase()),
            None if self.is.is_empty() => value != parameter.value_type.zero(),
            None => self.is.iter().any(|wanted| parameter.parse(&wanted.to_string()).as_ref() == Ok(&value)),
        };
        found != self.not
    }

    pub(super) fn check(&self, parameter: &Parameter) -> Result<(), String> {
        if let Some(mask) = self.mask.as_ref().filter(|mask| parse_integer(&mask.to_string()).is_none()) {
            return Err(format!("the mask '{mask}' is not a whole number"));
        }
        self.is.iter().try_for_each(|wanted| parameter.parse(&wanted.to_string()).map(drop))
    }
}
