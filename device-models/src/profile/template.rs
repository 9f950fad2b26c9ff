//! Writes out repeated groups.

use std::collections::BTreeMap;

use serde_json::Value as Json;

use super::document::{Group, ParameterEntry, Place, Scalar};
use crate::text_file::limits::{MOST_PARAMETERS, Room, more_than};
use crate::value::parse_integer;

type Variables = BTreeMap<String, Scalar>;

/// The same parameters in groups that neither nest nor repeat, each with its full menu path.
pub(super) fn flatten(groups: Vec<Group>) -> Result<Vec<Group>, String> {
    let mut flat = Flat { groups: Vec::new(), left: MOST_PARAMETERS, room: Room::new() };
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
    /// How many more parameters may come.
    left: usize,
    room: Room,
}

impl Flat {
    fn add(&mut self, menu: String, parameters: Vec<ParameterEntry>) -> Result<(), String> {
        // An empty group counts too, or nested counters could spin for ever.
        let left = self.left.checked_sub(parameters.len().max(1));
        self.left = left.ok_or_else(|| more_than(MOST_PARAMETERS, "parameters"))?;
        // Each parameter gets a copy of its menu.
        self.room.take(menu.len().saturating_mul(parameters.len().max(1)))?;
        if !parameters.is_empty() {
            self.groups.push(Group { menu, parameters, ..Group::default() });
        }
        Ok(())
    }

    fn write_out(&mut self, group: &Group, above: &str, outer: &Variables) -> Result<(), String> {
        let no_row = [Variables::new()];
        let rows = if group.repeat.is_empty() { &no_row[..] } else { &group.repeat };
        self.room.take(rows.len())?;
        for row in rows {
            // With no variable nothing is filled in, and so nothing would be counted.
            if rows.len() > 1 && row.is_empty() && outer.is_empty() && group.count.is_none() {
                self.room.take(serde_json::to_string(group).map_or(0, |text| text.len()))?;
            }
            for count in group.count.as_ref().map_or(0..=0, |counter| counter.from..=counter.to) {
                let copied = outer.iter().chain(row).map(|(name, value)| name.len() + value.to_string().len());
                self.room.take(copied.sum::<usize>() + group.count.as_ref().map_or(0, |counter| counter.name.len()))?;
                let mut variables = outer.clone();
                variables.extend(row.clone());
                variables
                    .extend(group.count.iter().map(|counter| (counter.name.clone(), Scalar::Number(count.into()))));
                let menu =
                    format!("{above}/{}", fill(&group.menu, &variables, &mut self.room)?).trim_matches('/').to_owned();
                let parameters = group.parameters.iter().map(|entry| fill_entry(entry, &variables, &mut self.room));
                let parameters = parameters.collect::<Result<_, _>>()?;
                self.add(menu.clone(), parameters)?;
                group.groups.iter().try_for_each(|inner| self.write_out(inner, &menu, &variables))?;
            }
        }
        Ok(())
    }
}

/// About the memory that an entry's labels, bits and variants take, besides their texts.
fn size_of_lists(entry: &ParameterEntry) -> usize {
    const AN_ITEM: usize = 32;
    let details = entry.at.values().filter_map(|place| match place {
        Place::Detailed(details) => Some([&details.choices, &details.bits]),
        Place::Address(_) => None,
    });
    let maps = [&entry.choices, &entry.special, &entry.bits].into_iter().chain(details.flatten().flatten());
    let keys: usize = maps.flat_map(BTreeMap::keys).map(|key| AN_ITEM + key.len()).sum();
    keys + entry.variants.iter().map(|variant| AN_ITEM * (4 + variant.when.is.len())).sum::<usize>()
}

fn fill_entry(entry: &ParameterEntry, variables: &Variables, room: &mut Room) -> Result<ParameterEntry, String> {
    fn fill_json(json: &mut Json, variables: &Variables, room: &mut Room) -> Result<(), String> {
        match json {
            Json::String(text) => fill(text, variables, room).map(|filled| *text = filled),
            Json::Array(items) => items.iter_mut().try_for_each(|item| fill_json(item, variables, room)),
            Json::Object(keys) => keys.values_mut().try_for_each(|item| fill_json(item, variables, room)),
            _ => Ok(()),
        }
    }
    room.take(size_of_lists(entry))?;
    if variables.is_empty() {
        return Ok(entry.clone());
    }
    let mut json = serde_json::to_value(entry).map_err(|error| error.to_string())?;
    fill_json(&mut json, variables, room).map_err(|cause| format!("{}: {cause}", entry.name))?;
    serde_json::from_value(json).map_err(|error| error.to_string())
}

fn fill(text: &str, variables: &Variables, room: &mut Room) -> Result<String, String> {
    room.take(text.len())?;
    if variables.is_empty() {
        return Ok(text.to_owned());
    }
    let mut filled = String::new();
    let mut rest = text;
    while let Some((before, after)) = rest.split_once('{') {
        let (expression, after) = after.split_once('}').ok_or_else(|| format!("'{text}' has a {{ with no }}"))?;
        filled += before;
        let value = match variables.get(expression) {
            Some(value) => value.to_string(),
            None => sum(expression, variables)
                .ok_or_else(|| {
                    format!("{{{expression}}} is not a variable of the group, or a sum of such and numbers")
                })?
                .to_string(),
        };
        room.take(value.len())?;
        filled += &value;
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
