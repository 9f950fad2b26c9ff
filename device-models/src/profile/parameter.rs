use std::cmp::Ordering;

use super::document::{PlaceDetails, Variant};
use super::{Access, Address, Effect, Evidence, Kind};
use crate::value::{DisplayFormat, Scale, Value, ValueType};

/// One parameter as it is over one protocol. Its values are raw, as on the wire.
#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    pub address: Address,
    /// Levels are separated by `/`.
    pub menu: String,
    pub value_type: ValueType,
    pub access: Access,
    pub kind: Kind,
    pub default: Option<Value>,
    /// The node's address is added to the default, as for a COB-ID.
    pub default_follows_node: bool,
    pub doubtful_default: bool,
    pub min: Option<Value>,
    pub max: Option<Value>,
    pub variants: Vec<Variant>,
    pub unit: String,
    pub scale: Option<Scale>,
    pub engineering: Option<Engineering>,
    /// If there are any, the only values allowed. In ascending order.
    pub choices: Vec<(i128, String)>,
    pub special: Vec<(i128, String)>,
    pub bits: Vec<BitField>,
    pub format: DisplayFormat,
    pub effect: Effect,
    pub volatile: bool,
    pub shifts_position: bool,
    pub evidence: Evidence,
    pub description: String,
    pub note: String,
    /// What only the protocol's driver reads.
    pub wire: Option<Box<PlaceDetails>>,
}

#[derive(Clone, Debug)]
pub struct Engineering {
    pub scale: Scale,
    pub unit: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BitField {
    pub first: u8,
    pub width: u8,
    pub name: String,
}

impl BitField {
    pub fn greatest(&self) -> i128 {
        (1 << self.width) - 1
    }

    pub fn get(&self, word: i128) -> i128 {
        word >> self.first & self.greatest()
    }

    pub fn set(&self, word: i128, field: i128) -> i128 {
        word & !(self.greatest() << self.first) | (field & self.greatest()) << self.first
    }
}

impl Parameter {
    pub fn is_readable(&self) -> bool {
        self.access != Access::Wo
    }

    pub fn is_writable(&self) -> bool {
        self.access != Access::Ro
    }

    /// Whether it is saved in a backup and can be restored.
    pub fn is_backed_up(&self) -> bool {
        self.kind.is_configuration() && self.access == Access::Rw
    }

    pub fn default_at(&self, node: u8) -> Option<Value> {
        match &self.default {
            Some(Value::Int(base)) if self.default_follows_node => self.value_type.fit(base + i128::from(node)).ok(),
            other => other.clone(),
        }
    }

    /// The value in the unit shown.
    pub fn shown(&self, value: &Value) -> Value {
        self.scale.map_or_else(|| value.clone(), |scale| scale.apply(value))
    }

    pub fn label(&self, value: &Value) -> Option<&str> {
        let number = value.as_int()?;
        self.labels().find(|(known, _)| *known == number).map(|(_, label)| label.as_str())
    }

    pub fn value_labelled(&self, label: &str) -> Option<Value> {
        let (number, _) = self.labels().find(|(_, known)| known.to_lowercase() == label.trim().to_lowercase())?;
        self.value_type.fit(*number).ok()
    }

    fn labels(&self) -> impl Iterator<Item = &(i128, String)> {
        self.choices.iter().chain(&self.special)
    }

    /// The number or text alone, which [`Self::parse`] reads back.
    pub fn text(&self, value: &Value) -> String {
        self.format.apply(&self.shown(value), self.value_type)
    }

    /// The value with its label, if it has one: `3 (SinCos)`.
    pub fn describe(&self, value: &Value) -> String {
        match self.label(value) {
            Some(label) => format!("{} ({label})", self.text(value)),
            None => self.text(value),
        }
    }

    /// The converted value with its unit, to five figures: `104.72 rad/s`.
    pub fn engineering_text(&self, value: &Value) -> Option<String> {
        let number = self.engineering_value(value)?;
        let decimals = (4.0 - number.abs().log10().floor()).clamp(0.0, 6.0) as usize;
        let digits = format!("{number:.decimals$}");
        let digits = if decimals > 0 { digits.trim_end_matches('0').trim_end_matches('.') } else { &digits };
        Some(format!("{digits} {}", self.engineering.as_ref()?.unit))
    }

    pub fn engineering_value(&self, value: &Value) -> Option<f64> {
        self.engineering.as_ref()?.scale.apply(&self.shown(value)).as_f64()
    }

    /// Reads a value in the unit shown, a label, or both as [`Self::describe`] prints them.
    /// Limits are not checked.
    pub fn parse(&self, text: &str) -> Result<Value, String> {
        let number = self.parse_number(text);
        // Where a label looks like a number, as a bit rate does, an entry's own number comes first.
        if number.as_ref().is_ok_and(|value| self.label(value).is_some()) {
            return number;
        }
        let described = || {
            let value = self.parse_number(text.split_once(" (")?.0).ok()?;
            (self.describe(&value) == text.trim()).then_some(value)
        };
        match self.value_labelled(text).or_else(described) {
            Some(value) => Ok(value),
            None if self.choices.is_empty() => number,
            None => number.map_err(|_| self.not_a_choice(&format!("'{}'", text.trim()))),
        }
    }

    /// Reads a value in the unit shown, and takes no label for one.
    pub(crate) fn parse_number(&self, text: &str) -> Result<Value, String> {
        self.scale.map_or_else(|| self.value_type.parse(text), |scale| scale.parse(text, self.value_type))
    }

    /// Reads what a user typed, and checks that it may be written.
    pub fn accept(&self, text: &str) -> Result<Value, String> {
        if !self.is_writable() {
            return Err("it is read-only".to_owned());
        }
        let value = self.parse(text)?;
        self.check(&value).map(|()| value)
    }

    /// Whether the value is within the limits, or one of the choices.
    pub fn check(&self, value: &Value) -> Result<(), String> {
        if self.label(value).is_some() {
            return Ok(());
        }
        if !self.choices.is_empty() {
            return Err(self.not_a_choice(&self.text(value)));
        }
        if !value.is_finite() {
            return Err(format!("{value} is not a finite number"));
        }
        let beyond =
            |limit: &Option<Value>, side| limit.as_ref().is_some_and(|limit| value.compare(limit) == Some(side));
        if beyond(&self.min, Ordering::Less) || beyond(&self.max, Ordering::Greater) {
            return Err(format!("{} is out of range; use {}", self.text(value), self.range_text().unwrap_or_default()));
        }
        Ok(())
    }

    /// The least and greatest value shown. A negative scale swaps the raw ones.
    pub fn shown_limits(&self) -> (Option<&Value>, Option<&Value>) {
        let (min, max) = (self.min.as_ref(), self.max.as_ref());
        if self.scale.is_some_and(|scale| scale.factor < 0.0) { (max, min) } else { (min, max) }
    }

    /// `0 to 100 Arms`, where there are limits.
    pub fn range_text(&self) -> Option<String> {
        let range = match self.shown_limits() {
            (Some(min), Some(max)) => format!("{} to {}", self.text(min), self.text(max)),
            (Some(min), None) => format!("at least {}", self.text(min)),
            (None, Some(max)) => format!("at most {}", self.text(max)),
            (None, None) => return None,
        };
        let special = self.special.iter().map(|(number, _)| format!(", or {}", self.describe(&Value::Int(*number))));
        Some(format!("{range} {}", self.unit).trim_end().to_owned() + &special.collect::<String>())
    }

    fn not_a_choice(&self, text: &str) -> String {
        let choices: Vec<String> = self.choices.iter().map(|(number, label)| format!("{number} ({label})")).collect();
        format!("{text} is not one of its choices; use {}", choices.join(", "))
    }
}
