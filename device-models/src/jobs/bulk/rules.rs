//! A profile's rules on the order of writes.

use std::collections::HashMap;

use super::{Change, Group};
use crate::profile::document::OrderRule;
use crate::profile::{Dictionary, ParameterId};
use crate::value::Value;
use crate::{Device, Error, Result};

/// A rule that ties two parameters' values together.
struct Tie<'a> {
    rule: &'a OrderRule,
    ids: [ParameterId; 2],
}

fn ties(dictionary: &Dictionary) -> impl Iterator<Item = Tie<'_>> {
    dictionary.write_order.iter().filter_map(|rule| match rule {
        OrderRule::Sequence(_) => None,
        OrderRule::NotAbove { low: a, high: b } | OrderRule::ProductAtMost { of: [a, b], .. } => {
            Some(Tie { rule, ids: [dictionary.find(a)?, dictionary.find(b)?] })
        }
    })
}

impl Tie<'_> {
    fn holds(&self, a: &Value, b: &Value) -> bool {
        match self.rule {
            OrderRule::ProductAtMost { limit, .. } => {
                a.as_f64().zip(b.as_f64()).is_none_or(|(a, b)| a * b <= *limit as f64)
            }
            _ => !a.compare(b).is_some_and(std::cmp::Ordering::is_gt),
        }
    }

    fn breach(&self, dictionary: &Dictionary, values: [&Value; 2]) -> String {
        let [a, b] = [0, 1]
            .map(|at| format!("{} ({})", dictionary[self.ids[at]].name, dictionary[self.ids[at]].text(values[at])));
        match self.rule {
            OrderRule::ProductAtMost { limit: 0, .. } => format!("{a} and {b} exclude each other: one must be 0"),
            OrderRule::ProductAtMost { limit, .. } => format!("{a} times {b} would be above {limit}"),
            _ => format!("{a} would be above {b}"),
        }
    }
}

/// The rules that these values break among themselves.
pub(super) fn broken_by(dictionary: &Dictionary, values: &[(ParameterId, Value)]) -> Vec<String> {
    let by_id: HashMap<ParameterId, &Value> = values.iter().map(|(id, value)| (*id, value)).collect();
    let value_of = |id| by_id.get(&id).copied();
    let breach = |tie: Tie<'_>| {
        let (a, b) = (value_of(tie.ids[0])?, value_of(tie.ids[1])?);
        (!tie.holds(a, b)).then(|| format!("{}; the device may refuse that.", tie.breach(dictionary, [a, b])))
    };
    ties(dictionary).filter_map(breach).collect()
}

/// Refuses writes that, in the order given, would break a rule that holds now.
pub(in crate::jobs) fn check_sequence(device: &mut Device, values: &[(ParameterId, Value)]) -> Result<()> {
    let dictionary = device.dictionary();
    for tie in ties(&dictionary).filter(|tie| values.iter().any(|(id, _)| tie.ids.contains(id))) {
        let [a, b] = tie.ids.map(|id| device.read_named(&dictionary[id].name));
        let (Some((_, mut a)), Some((_, mut b))) = (a?, b?) else { continue };
        for (id, value) in values.iter().filter(|(id, _)| tie.ids.contains(id)) {
            let held = tie.holds(&a, &b);
            *(if *id == tie.ids[0] { &mut a } else { &mut b }) = value.clone();
            if held && !tie.holds(&a, &b) {
                return Err(Error::Invalid(format!(
                    "{}. Choose values, and an order, that keep to this.",
                    tie.breach(&dictionary, [&a, &b])
                )));
            }
        }
    }
    Ok(())
}

/// The changes in an order that keeps every rule on the way, with link settings last.
pub(super) fn in_order(dictionary: &Dictionary, mut changes: Vec<Change>) -> Vec<Change> {
    changes.sort_by_key(|change| change.group == Some(Group::Link));
    let place: HashMap<ParameterId, usize> = changes.iter().enumerate().map(|(at, change)| (change.id, at)).collect();
    let mut comes_after = vec![Vec::<usize>::new(); changes.len()];
    for rule in &dictionary.write_order {
        if let OrderRule::Sequence(names) = rule {
            let changed: Vec<usize> =
                names.iter().filter_map(|name| place.get(&dictionary.find(name)?).copied()).collect();
            changed.windows(2).for_each(|pair| comes_after[pair[1]].push(pair[0]));
        }
    }
    for tie in ties(dictionary) {
        let [Some(a), Some(b)] = tie.ids.map(|id| place.get(&id).copied()) else { continue };
        if !tie.holds(&changes[a].wanted, &changes[b].present) {
            comes_after[a].push(b);
        } else if !tie.holds(&changes[a].present, &changes[b].wanted) {
            comes_after[b].push(a);
        }
    }

    // A change is taken out before its predecessors are visited, so that contradicting rules cannot loop.
    // A sequence may be longer than recursion could follow.
    let mut waiting: Vec<Option<Change>> = changes.into_iter().map(Some).collect();
    let mut ordered = Vec::new();
    for first in 0..waiting.len() {
        let mut path = Vec::from_iter(waiting[first].take().map(|change| (change, comes_after[first].iter())));
        while let Some((_, earlier)) = path.last_mut() {
            match earlier.next() {
                Some(&at) => path.extend(waiting[at].take().map(|change| (change, comes_after[at].iter()))),
                None => ordered.extend(path.pop().map(|(change, _)| change)),
            }
        }
    }
    ordered
}
