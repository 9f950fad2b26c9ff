use super::number::parse_real;
use super::{Value, ValueType};

/// The number shown is the number on the wire times `factor`, plus `offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    pub factor: f64,
    pub offset: f64,
}

impl Scale {
    /// `None` where the two change nothing.
    pub fn new(factor: Option<f64>, offset: Option<f64>) -> Result<Option<Self>, String> {
        let scale = Self { factor: factor.unwrap_or(1.0), offset: offset.unwrap_or(0.0) };
        if !scale.factor.is_normal() || !scale.offset.is_finite() {
            return Err("a scale must be a number other than 0".to_owned());
        }
        Ok((scale.factor != 1.0 || scale.offset != 0.0).then_some(scale))
    }

    pub fn apply(self, raw: &Value) -> Value {
        let Some(number) = raw.as_f64().filter(|number| number.is_finite()) else { return raw.clone() };
        let product = number * self.factor;
        // Fourteen digits of the larger term hide the binary residue: 3 × 0.1 is 0.3.
        let size = product.abs().max(self.offset.abs());
        let decimals = (13.0 - size.log10().floor()).clamp(0.0, 300.0) as usize;
        let shown = product + self.offset;
        Value::F64(format!("{shown:.decimals$}").parse().unwrap_or(shown))
    }

    /// The raw value that is shown as `text`. A number between two steps is refused, not rounded.
    pub fn parse(self, text: &str, raw_type: ValueType) -> Result<Value, String> {
        let Some(shown) = parse_real(text).ok().filter(|shown| shown.is_finite()) else {
            return raw_type.parse(text);
        };
        let raw = (shown - self.offset) / self.factor;
        let Some((least, greatest)) = raw_type.range() else { return raw_type.parse(&format!("{raw:e}")) };
        let show = |raw: i128| self.apply(&Value::Int(raw));
        if raw.round() < least as f64 || raw.round() > greatest as f64 {
            return Err(format!("{} does not fit: it can be {} to {}", text.trim(), show(least), show(greatest)));
        }
        if (raw - raw.round()).abs() > 0.01 {
            let (below, above) = (show(raw.floor() as i128), show(raw.ceil() as i128));
            return Err(format!("{} lies between two steps; use {below} or {above}", text.trim()));
        }
        Ok(Value::Int(raw.round() as i128))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_step_comes_back_from_what_is_shown() {
        for (factor, offset) in [(0.1, 0.0), (0.001, -273.15), (-1.0 / 3.0, 7.0)] {
            let scale = Scale { factor, offset };
            for raw in (i32::MIN..i32::MAX).step_by(7_654_321).chain(-20..20) {
                let raw = Value::Int(raw.into());
                assert_eq!(scale.parse(&scale.apply(&raw).to_string(), ValueType::Signed(32)), Ok(raw));
            }
        }
    }

    #[test]
    fn tenths_look_like_tenths_and_nothing_is_rounded() {
        let tenths = Scale { factor: 0.1, offset: 0.0 };
        assert_eq!(tenths.apply(&Value::Int(3)).to_string(), "0.3");
        assert!(tenths.parse("0.25", ValueType::Unsigned(16)).unwrap_err().contains("0.2 or 0.3"));
    }
}
