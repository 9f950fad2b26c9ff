use std::collections::HashMap;

use super::{Entry, ParameterFile};

/// A parameter that differs, or that only one side has.
#[derive(Clone, Debug, PartialEq)]
pub struct Difference {
    pub name: String,
    pub left: Option<Entry>,
    pub right: Option<Entry>,
}

impl Difference {
    pub fn unit(&self) -> &str {
        self.left.as_ref().or(self.right.as_ref()).map_or("", |entry| &entry.unit)
    }
}

/// What differs between two files, in the left one's order. It needs no profile.
/// Entries are paired by name, or by address where one side is a DCF.
pub fn compare(left: &ParameterFile, right: &ParameterFile) -> Vec<Difference> {
    let name = |entry: &Entry| if entry.name.is_empty() { entry.address.clone() } else { entry.name.clone() };
    let by_address = (left.is_dcf() || right.is_dcf())
        && left.protocol == right.protocol
        && left.entries.iter().chain(&right.entries).all(|entry| !entry.address.is_empty());
    let key = |entry: &Entry| if by_address { entry.address.to_lowercase() } else { name(entry).to_lowercase() };
    let mut unpaired: HashMap<String, &Entry> = right.entries.iter().map(|entry| (key(entry), entry)).collect();
    let by_label = left.protocol != right.protocol;
    let mut differences = Vec::new();
    for entry in &left.entries {
        let other = unpaired.remove(&key(entry));
        if !other.is_some_and(|other| same(entry, other, by_label)) {
            differences.push(Difference { name: name(entry), left: Some(entry.clone()), right: other.cloned() });
        }
    }
    let only_right = right.entries.iter().filter(|entry| unpaired.contains_key(&key(entry)));
    differences.extend(only_right.map(|entry| Difference {
        name: name(entry),
        left: None,
        right: Some(entry.clone()),
    }));
    differences
}

/// Protocols may number one enumeration differently, so across them its labels decide.
fn same(left: &Entry, right: &Entry, by_label: bool) -> bool {
    if let (Some(left), Some(right)) = (&left.on_wire, &right.on_wire) {
        return left.raw == right.raw || left.raw.as_int().is_some_and(|number| Some(number) == right.raw.as_int());
    }
    let spells = |typed: &Entry, other: &Entry| {
        let text = other.value.to_string();
        typed.label.as_ref().is_some_and(|label| other.value_type.is_none() && label.eq_ignore_ascii_case(text.trim()))
            || typed.value_type.is_some_and(|value_type| value_type.parse(&text).as_ref() == Ok(&typed.value))
    };
    match (&left.label, &right.label, left.value_type, right.value_type) {
        (Some(left), Some(right), ..) if by_label => left == right,
        (.., Some(a), Some(b)) if a != b => left.value.compare(&right.value).is_some_and(std::cmp::Ordering::is_eq),
        (.., Some(_), None) => spells(left, right),
        (.., None, Some(_)) => spells(right, left),
        _ => left.value == right.value,
    }
}
