//! A variable's limits and default, less those that make no sense.

use std::cmp::Ordering;

use super::Warnings;
use super::data_type::{DataType, Literal};
use super::ini::Key;
use super::sheet::{Sheet, Variable};
use crate::value::Value;

#[derive(Default)]
pub(super) struct Limits {
    pub min: Option<Value>,
    pub max: Option<Value>,
}

impl Limits {
    pub fn of(sheet: &Sheet, variable: &Variable, data_type: DataType, warnings: &mut Warnings) -> Self {
        if !data_type.value_type().is_number() {
            return Self::default();
        }
        let (low, high) = (sheet.detail(variable, "LowLimit"), sheet.detail(variable, "HighLimit"));
        let mut limit = |key: Option<Key>| {
            let key = key?;
            let literal = read_or_drop(key, data_type, warnings)?;
            if literal.follows_node || !literal.value.is_finite() {
                warnings.add(key.line, format!("{} is dropped: {} is not a fixed number", key.name, key.word()));
                return None;
            }
            Some(literal.value)
        };
        let limits = Self { min: limit(low), max: limit(high) };
        if let (Some(min), Some(max), Some(low)) = (&limits.min, &limits.max, low) {
            let order = min.compare(max);
            if order == Some(Ordering::Greater) || order == Some(Ordering::Equal) && min.as_f64() == Some(0.0) {
                warnings.add(low.line, format!("the limits {min} to {max} make no sense, and are dropped"));
                return Self::default();
            }
        }
        limits
    }

    pub fn allow(&self, value: &Value) -> bool {
        let beyond =
            |limit: &Option<Value>, side| limit.as_ref().is_some_and(|limit| value.compare(limit) == Some(side));
        value.is_finite() && !beyond(&self.min, Ordering::Less) && !beyond(&self.max, Ordering::Greater)
    }
}

pub(super) fn read_or_drop(key: Key, data_type: DataType, warnings: &mut Warnings) -> Option<Literal> {
    match data_type.read(key) {
        Ok(literal) => {
            literal.doubt.iter().for_each(|doubt| warnings.add(key.line, doubt));
            Some(literal)
        }
        Err(cause) => {
            warnings.add(key.line, format!("{} is dropped: {cause}", key.name));
            None
        }
    }
}
