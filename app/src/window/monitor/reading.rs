//! A value as an instrument shows it: short, with digits that keep their places.

use device_models::model::{Cell, Quality};
use device_models::profile::Parameter;
use device_models::value::Value;

use crate::window::theme::Tone;

pub(super) struct Reading {
    pub text: String,
    pub unit: String,
    pub tone: Tone,
    /// The value is a word, not a number.
    pub is_word: bool,
    /// Why it is not live.
    pub trouble: Option<&'static str>,
}

/// Two decimals, and more only where that would hide the value.
pub(super) fn rounded(number: f64) -> String {
    match number.abs() {
        0.0 => "0.00".to_owned(),
        size if !(1e-4..1e12).contains(&size) => format!("{number:.2e}"),
        ..0.01 => format!("{number:.5}"),
        _ => format!("{number:.2}"),
    }
}

pub(super) fn text_of(parameter: &Parameter, value: &Value) -> String {
    let inexact = parameter.engineering.is_some() || matches!(value, Value::F32(_) | Value::F64(_));
    match (parameter.label(value), value, parameter.measured(value)) {
        (Some(label), ..) => label.to_owned(),
        (_, Value::Bool(on), _) => if *on { "On" } else { "Off" }.to_owned(),
        (_, _, Some(number)) if inexact => rounded(number),
        _ => parameter.text(value),
    }
}

impl Reading {
    pub fn of(parameter: &Parameter, cell: &Cell) -> Self {
        let trouble = match cell.quality {
            Quality::Absent => Some("Absent"),
            Quality::Stale => Some("Stale"),
            _ if cell.refusal.is_some() && cell.edit.is_none() => Some("Refused"),
            Quality::NeverRead => Some("Not read"),
            Quality::Read => None,
        };
        let is_word = cell.value.as_ref().is_some_and(|value| parameter.label(value).is_some());
        let unit = parameter.engineering.as_ref().map_or(&parameter.unit, |engineering| &engineering.unit);
        Self {
            text: cell.value.as_ref().map_or("–".to_owned(), |value| text_of(parameter, value)),
            unit: if is_word { String::new() } else { unit.clone() },
            tone: if trouble.is_some() { Tone::Faint } else { Tone::Plain },
            is_word,
            trouble,
        }
    }

    /// What a screen reader says.
    pub fn spoken(&self, label: &str) -> String {
        let trouble = self.trouble.map(|trouble| format!(", {trouble}")).unwrap_or_default();
        format!("{label}: {} {}", self.text, self.unit).trim_end().to_owned() + &trouble
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn rounding_never_turns_a_value_into_zero() {
        let shown = [298.3812, -0.0, 0.004, 3e-7, f64::NAN].map(super::rounded);
        assert_eq!(shown, ["298.38", "0.00", "0.00400", "3.00e-7", "NaN"]);
    }
}
