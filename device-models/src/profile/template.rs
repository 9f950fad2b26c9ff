//! Writes out repeated groups.

use std::collections::BTreeMap;

use serde_json::Value as Json;

use super::document::{Group, ParameterEntry, Scalar};
use crate::value::parse_integer;

pub(super) const MOST_PARAMETERS: usize = 200_000;

type Variables = BTreeMap<String, Scalar>;

/// The same parameters in groups that neither nest nor repeat, each with its full menu path.
pub(super) fn flatten(groups: Vec<Group>) -> Result<Vec<Group>, String> {
    let mut flat = Flat { groups: Vec::new(), room: MOST_PARAMETERS };
    for group in groups {
        if group.repeat.is_empty() && group.count.is_none() && group.groups.is_empty() {
            flat.add(group.menu, group.parameters)?;
        } else {
            flat.write_out(&group, "", &Variables::new())?;
        }
    }
    Ok(flat.groups)
}

struct Flat {
    groups: Vec<Group>,
    room: usize,
}

impl Flat {
    fn add(&mut self, menu: String, parameters: Vec<ParameterEntry>) -> Result<(), String> {
        // An empty group counts too, or nested counters could spin for ever.
        let left = self.room.checked_sub(parameters.len().max(1));
        self.room = left.ok_or_else(|| format!("it has more than {MOST_PARAMETERS} parameters"))?;
        if !parameters.is_empty() {
            self.groups.push(Group { menu, parameters, ..Group::default() });
        }
        Ok(())
    }

    fn write_out(&mut self, group: &Group, above: &str, outer: &Variables) -> Result<(), String> {
        let no_row = [Variables::new()];
        let rows = if group.repeat.is_empty() { &no_row[..] } else { &group.repeat };
        for row in rows {
            for count in group.count.as_ref().map_or(0..=0, |counter| counter.from..=counter.to) {
                let mut variables = outer.clone();
                variables.extend(row.clone());
                variables
                    .extend(group.count.iter().map(|counter| (counter.name.clone(), Scalar::Number(count.into()))));
                let menu = format!("{above}/{}", fill(&group.menu, &variables)?).trim_matches('/').to_owned();
                let parameters = group.parameters.iter().map(|entry| fill_entry(entry, &variables));
                self.add(menu.clone(), parameters.collect::<Result<_, _>>()?)?;
                group.groups.iter().try_for_each(|inner| self.write_out(inner, &menu, &variables))?;
            }
        }
        Ok(())
    }
}

fn fill_entry(entry: &ParameterEntry, variables: &Variables) -> Result<ParameterEntry, String> {
    fn fill_json(json: &mut Json, variables: &Variables) -> Result<(), String> {
        match json {
            Json::String(text) => fill(text, variables).map(|filled| *text = filled),
            Json::Array(items) => items.iter_mut().try_for_each(|item| fill_json(item, variables)),
            Json::Object(keys) => keys.values_mut().try_for_each(|item| fill_json(item, variables)),
            _ => Ok(()),
        }
    }
    if variables.is_empty() {
        return Ok(entry.clone());
    }
    let mut json = serde_json::to_value(entry).map_err(|error| error.to_string())?;
    fill_json(&mut json, variables).map_err(|cause| format!("{}: {cause}", entry.name))?;
    serde_json::from_value(json).map_err(|error| error.to_string())
}

fn fill(text: &str, variables: &Variables) -> Result<String, String> {
    if variables.is_empty() {
        return Ok(text.to_owned());
    }
    let mut filled = String::new();
    let mut rest = text;
    while let Some((before, after)) = rest.split_once('{') {
        let (expression, after) = after.split_once('}').ok_or_else(|| format!("'{text}' has a {{ with no }}"))?;
        filled += before;
        filled += &match variables.get(expression) {
            Some(value) => value.to_string(),
            None => sum(expression, variables)
                .ok_or_else(|| {
                    format!("{{{expression}}} is not a variable of the group, or a sum of such and numbers")
                })?
                .to_string(),
        };
        rest = after;
    }
    Ok(filled + rest)
}

fn sum(expression: &str, variables: &Variables) -> Option<i128> {
    expression.replace('-', "+-").split('+').try_fold(0i128, |total, term| {
        let term = term.trim();
        total.checked_add(parse_integer(&variables.get(term).map_or(term.to_owned(), Scalar::to_string))?)
    })
}
