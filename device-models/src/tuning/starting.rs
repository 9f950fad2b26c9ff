//! Starting values from a motor's data, by the profile's formulas.

use crate::profile::tuning::{Formula, StartingValues};
use crate::profile::{Dictionary, ParameterId};
use crate::value::Value;
use crate::{Device, Error, Result};

#[derive(Clone, Debug, PartialEq)]
pub struct Proposal {
    pub id: ParameterId,
    /// In words.
    pub formula: String,
    /// Or why there is none.
    pub value: Result<Value, String>,
}

/// The motor data that the device shows, in the profile's order. A blank name plate reads as zeros.
pub fn read_name_plate(device: &mut Device) -> Result<Vec<Option<f64>>> {
    let dictionary = device.dictionary();
    let mut data = Vec::new();
    for datum in dictionary.tuning.starting_values.iter().flat_map(|starting| &starting.data) {
        let read = device.read_named(&datum.parameter)?;
        // By its text, so that a 32-bit 0.16 stays 0.16.
        let number = read.and_then(|(id, value)| dictionary[id].text(&value).parse::<f64>().ok());
        data.push(number.filter(|number| *number > 0.0));
    }
    if data.iter().all(Option::is_none) {
        return Err(Error::Refused("The drive shows no name plate. Type in the motor's data.".to_owned()));
    }
    Ok(data)
}

impl StartingValues {
    /// `data` is in the profile's order.
    pub fn proposals(&self, dictionary: &Dictionary, family: usize, data: &[Option<f64>]) -> Vec<Proposal> {
        let applies =
            |formula: &&Formula| formula.family.is_none() || formula.family.as_ref() == self.families.get(family);
        let datum = |name: &String| {
            let given = self.data.iter().zip(data).find(|(datum, _)| datum.name == *name).and_then(|(_, given)| *given);
            given.filter(|number| number.is_finite() && *number > 0.0).ok_or_else(|| format!("needs {name}"))
        };
        let product = |names: &[String]| names.iter().map(datum).product::<Result<f64, String>>();
        let mut proposals = Vec::new();
        for formula in self.formulas.iter().filter(applies) {
            let number = product(&formula.times).and_then(|times| Ok(formula.factor * times / product(&formula.over)?));
            for id in formula.sets.iter().filter_map(|name| dictionary.find(name)) {
                let parameter = &dictionary[id];
                let is_whole = parameter.scale.is_none() && parameter.value_type.range().is_some();
                let text = |number: f64| {
                    if is_whole { number.round().to_string() } else { crate::analysis::figure(number, 5) }
                };
                let value = number.clone().and_then(|number| parameter.accept(&text(number)));
                proposals.push(Proposal { id, formula: formula.words(), value });
            }
        }
        proposals
    }
}

impl Formula {
    fn words(&self) -> String {
        let factor = (self.factor != 1.0 || self.times.is_empty()).then(|| self.factor.to_string());
        let product = factor.into_iter().chain(self.times.iter().cloned()).collect::<Vec<_>>().join(" × ");
        self.over.iter().fold(product, |words, name| format!("{words} / {name}"))
    }
}
