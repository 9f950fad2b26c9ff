//! Comparing a machine with itself at another time, and its devices with one another.

use std::collections::{BTreeMap, HashMap};

use super::check::settings_at;
use super::{Located, Machine, Member, Outcomes};
use crate::parameter_file::{Difference, ParameterFile, compare};
use crate::profile::{Catalogue, ParameterId};
use crate::value::Value;
use crate::{Error, Result};

/// What differs for each device between two states of the same devices.
pub fn between(left: &Outcomes<ParameterFile>, right: &Outcomes<ParameterFile>) -> Outcomes<Vec<Difference>> {
    let differences = |left: &Result<ParameterFile>, right: &Result<ParameterFile>| {
        Ok(compare(left.as_ref().map_err(Error::clone)?, right.as_ref().map_err(Error::clone)?))
    };
    left.iter().zip(right).map(|((member, left), (_, right))| (member.clone(), differences(left, right))).collect()
}

/// Several devices of one type.
#[derive(Clone, Debug, PartialEq)]
pub struct Family {
    pub title: String,
    pub devices: Vec<String>,
    /// The settings on which they disagree.
    pub spreads: Vec<Spread>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Spread {
    pub name: String,
    pub unit: String,
    /// For each device, as shown and in words. `None` where it lacks the setting.
    pub values: Vec<Option<(Value, String)>>,
    /// The devices that depart from what most have. Empty where no value is the usual one.
    pub odd: Vec<usize>,
}

impl Spread {
    /// What most have, in words.
    pub fn usual(&self) -> Option<&str> {
        let mut others =
            self.values.iter().enumerate().filter(|(at, _)| !self.odd.is_empty() && !self.odd.contains(at));
        others.find_map(|(_, value)| Some(value.as_ref()?.1.as_str()))
    }
}

/// Those that share their type with another.
pub fn with_kin(members: &[Member]) -> Vec<Member> {
    let has_kin = |member: &&Member| members.iter().any(|other| other.is_kin_of(member));
    members.iter().filter(has_kin).cloned().collect()
}

struct Sibling {
    name: String,
    values: HashMap<ParameterId, Value>,
}

impl Machine {
    /// Groups the devices by type. Addresses, and values made from them, are meant to differ and do not count.
    /// Also says of each device whether it could take part.
    pub fn families(&self, settings: &Outcomes<ParameterFile>, catalogue: &Catalogue) -> (Vec<Family>, Outcomes<()>) {
        let (mut groups, mut outcomes) = (BTreeMap::<String, (Located, Vec<Sibling>)>::new(), Vec::new());
        for (member, file) in settings {
            let added = file.as_ref().map_err(Error::clone).and_then(|file| {
                let own = self.locate(member, catalogue)?;
                let (first, siblings) = groups.entry(member.profile.to_lowercase()).or_insert((own, Vec::new()));
                let node = first.target.node.unwrap_or_default();
                let values = settings_at(node, file, &first.profile, &first.dictionary)?;
                siblings.push(Sibling { name: member.name.clone(), values: values.into_iter().collect() });
                Ok(())
            });
            outcomes.push((member.clone(), added));
        }
        let several = groups.into_values().filter(|(_, siblings)| siblings.len() > 1);
        (several.map(|(first, siblings)| family(&first, &siblings)).collect(), outcomes)
    }
}

fn family(Located { dictionary, profile, .. }: &Located, siblings: &[Sibling]) -> Family {
    let address_over =
        |protocol| dictionary.find(profile.dictionary(Some(protocol)).ok()?.bindings.link.as_ref()?.node.as_ref()?);
    let addresses: Vec<ParameterId> = profile.protocols().into_iter().filter_map(address_over).collect();
    let spread = |id: ParameterId| {
        let values: Vec<Option<&Value>> = siblings.iter().map(|sibling| sibling.values.get(&id)).collect();
        let first = values.iter().flatten().next()?;
        values.iter().flatten().find(|value| *value != first)?;
        let parameter = &dictionary[id];
        let shown = |value: &Value| (parameter.shown(value), parameter.describe(value));
        Some(Spread {
            name: parameter.name.clone(),
            unit: parameter.unit.clone(),
            odd: odd_ones(&values),
            values: values.into_iter().map(|value| value.map(shown)).collect(),
        })
    };
    Family {
        title: dictionary.title.clone(),
        devices: siblings.iter().map(|sibling| sibling.name.clone()).collect(),
        spreads: dictionary
            .configuration()
            .into_iter()
            .filter(|id| !addresses.contains(id))
            .filter_map(spread)
            .collect(),
    }
}

/// The usual value is one that more devices have than any other.
fn odd_ones(values: &[Option<&Value>]) -> Vec<usize> {
    let count = |value: &Value| values.iter().filter(|other| **other == Some(value)).count();
    let Some(usual) = values.iter().flatten().max_by_key(|value| count(value)) else { return Vec::new() };
    if values.iter().flatten().any(|value| value != usual && count(value) == count(usual)) {
        return Vec::new();
    }
    (0..values.len()).filter(|at| values[*at].is_some_and(|value| value != *usual)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_value_that_most_have_makes_others_odd() {
        let odd = |numbers: &[Option<i128>]| {
            let values: Vec<_> = numbers.iter().map(|number| number.map(Value::Int)).collect();
            odd_ones(&values.iter().map(Option::as_ref).collect::<Vec<_>>())
        };
        assert_eq!(odd(&[Some(1), Some(2), Some(1)]), [1]);
        assert_eq!(odd(&[Some(3), None, Some(1), Some(1), Some(2)]), [0, 4]);
        assert!(odd(&[Some(1), Some(2)]).is_empty());
        assert!(odd(&[Some(1), Some(1), Some(2), Some(2)]).is_empty());
    }
}
