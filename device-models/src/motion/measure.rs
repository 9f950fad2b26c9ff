//! Positions, velocities and torques between the user's text and the wire's whole numbers.

use crate::profile::Parameter;
use crate::value::{Value, ValueType};

#[derive(Clone, Debug, PartialEq)]
pub struct Measure {
    /// May be empty.
    pub unit: String,
    /// One count on the wire, in that unit.
    step: f64,
    /// The same quantity in an engineering unit, where the profile gives one.
    pub converted: Option<Box<Measure>>,
}

impl Default for Measure {
    fn default() -> Self {
        Self { unit: String::new(), step: 1.0, converted: None }
    }
}

impl Measure {
    pub(super) fn of(parameter: &Parameter) -> Self {
        let step = parameter.scale.map_or(1.0, |scale| scale.factor);
        let converted = parameter.engineering.as_ref().map(|engineering| {
            Box::new(Self { unit: engineering.unit.clone(), step: step * engineering.scale.factor, converted: None })
        });
        Self { unit: parameter.unit.clone(), step, converted }
    }

    pub fn value(&self, counts: i64) -> f64 {
        counts as f64 * self.step
    }

    /// The number alone.
    pub fn text(&self, counts: i64) -> String {
        let decimals = (-self.step.abs().log10()).ceil().clamp(0.0, 3.0) as usize;
        format!("{:.decimals$}", self.value(counts))
    }

    pub fn with_unit(&self, counts: i64) -> String {
        format!("{} {}", self.text(counts), self.unit).trim_end().to_owned()
    }

    /// Reads a number in this unit, or one that is followed by the converted unit.
    pub fn parse(&self, text: &str) -> Result<i64, String> {
        let text = text.trim();
        let named = |measure: &&Self| !measure.unit.is_empty() && text.ends_with(&measure.unit);
        let measure = self.converted.as_deref().filter(named).unwrap_or(self);
        let number = text.strip_suffix(&measure.unit).unwrap_or(text).trim();
        let number_type = if measure.step == 1.0 { ValueType::Signed(32) } else { ValueType::F64 };
        let counts = number_type.parse(number).map(|value: Value| value.as_f64().unwrap_or(f64::NAN) / measure.step)?;
        if counts.abs() <= f64::from(u32::MAX) {
            Ok(counts.round() as i64)
        } else {
            Err(format!("{text} is too large"))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_in_counts_unless_it_names_the_converted_unit() {
        let degrees = Measure { unit: "°".to_owned(), step: 360.0 / 65536.0, converted: None };
        let counts = Measure { unit: "counts".to_owned(), step: 1.0, converted: Some(Box::new(degrees.clone())) };
        for (text, wanted) in [("-90", -90), ("0x10 counts", 16), ("90°", 16384), (" -22,5 ° ", -4096)] {
            assert_eq!(counts.parse(text), Ok(wanted), "{text}");
        }
        for text in ["", "1.5", "nan °", "inf°", "1e30 °", "5 mm", "99999999999"] {
            assert!(counts.parse(text).is_err(), "{text}");
        }
        assert_eq!(degrees.with_unit(16384), "90.000 °");
    }
}
