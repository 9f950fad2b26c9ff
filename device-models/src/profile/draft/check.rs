//! What is wrong with a draft, field by field. The rules are those by which a profile is loaded.

use std::collections::BTreeMap;

use super::{Draft, Entry, Field};
use crate::profile::bindings::ProtocolSection;
use crate::profile::document::ParameterEntry;
use crate::profile::{Catalogue, Profile, Protocol, resolve};
use crate::value::ValueType;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Faults {
    /// What belongs to no one field.
    pub profile: Option<String>,
    /// By the entry's index.
    pub entries: BTreeMap<usize, BTreeMap<Field, String>>,
}

impl Draft {
    pub fn check(&self, catalogue: &Catalogue) -> Faults {
        let mut faults = Faults::default();
        let own: Vec<_> = self.entries().into_iter().filter(|(_, entry)| entry.is_own()).collect();
        let first = Field::Address(self.protocols().first().copied().unwrap_or(Protocol::Modbus));
        for (index, entry) in own.iter().filter(|(_, entry)| !entry.is_repeated()) {
            let mut found = field_faults(entry, first);
            if let Some((block, false)) = self.block_of(*index) {
                let cause = format!("it is in {}, which is not for this type and access", block.name);
                found.entry(Field::Address(block.protocol)).or_insert(cause);
            }
            if !found.is_empty() {
                faults.entries.insert(*index, found);
            }
        }
        if let Err(cause) = self.resolve(|index| !faults.entries.contains_key(&index)) {
            let blamed = own.iter().rev().find_map(|(index, entry)| {
                Some((*index, cause.strip_prefix(entry.text(Field::Name).trim())?.strip_prefix(": ")?))
            });
            match blamed {
                Some((index, cause)) => {
                    let field = if cause.contains("this name") { Field::Name } else { first };
                    faults.entries.entry(index).or_default().entry(field).or_insert(cause.to_owned());
                }
                // Else it may only miss a parameter that was left out above.
                None => faults.profile = faults.entries.is_empty().then_some(cause),
            }
        }
        faults.profile = self.check_head(catalogue).err().or(faults.profile);
        faults
    }

    fn resolve(&self, keep: impl Fn(usize) -> bool) -> Result<Profile, String> {
        let document = serde_json::from_value(self.document(keep)).map_err(|error| error.to_string())?;
        Profile::resolve(document, self.parent(), String::new())
    }

    fn check_head(&self, catalogue: &Catalogue) -> Result<(), String> {
        let id = self.id.trim();
        let is_new = self.frame["id"] != id || self.file.is_none();
        let is_plain = |c: char| c.is_alphanumeric() || "-_.".contains(c);
        if id.is_empty() || (is_new && (!id.chars().all(is_plain) || id.starts_with(['.', '-']))) {
            return Err("give it an id of letters, digits, - and _".to_owned());
        }
        if is_new && is_device_name(id) {
            return Err(format!("Windows allows no file named '{id}'; give it another id"));
        }
        let same = |a: &std::path::Path, b| std::fs::canonicalize(a).ok() == std::fs::canonicalize(b).ok();
        let rival = catalogue.user_file(id).filter(|other| is_new && !self.path().is_some_and(|own| same(other, own)));
        let is_built_in = Catalogue::built_in_ids().iter().any(|known| known.eq_ignore_ascii_case(id));
        if is_built_in || rival.is_some() {
            return Err(format!("another profile has the id '{id}'; give this one its own"));
        }
        if self.name.trim().is_empty() { Err("give the profile a name".to_owned()) } else { Ok(()) }
    }
}

fn check_alone(entry: &Entry) -> Result<(), String> {
    let parameter: ParameterEntry = serde_json::from_value(entry.to_json()).map_err(|error| error.to_string())?;
    // Any protocol may take its indexes from another.
    let addressed = Protocol::ALL.into_iter().find(|at| !entry.text(Field::Address(*at)).trim().is_empty());
    let check = |protocol: &Protocol| {
        let indexes_from = addressed.filter(|_| *protocol == Protocol::Canopen);
        resolve::parameter(&parameter, "", *protocol, &ProtocolSection { indexes_from, ..Default::default() }).map(drop)
    };
    if parameter.at.is_empty() {
        Err("it needs an address".to_owned())
    } else {
        parameter.at.keys().try_for_each(check)
    }
}

/// Gives a sound parameter the entry's fields one by one. A field that spoils it is at fault.
fn field_faults(entry: &Entry, first_address: Field) -> BTreeMap<Field, String> {
    let mut faults = BTreeMap::new();
    let Err(whole) = check_alone(entry) else { return faults };
    let mut trial = Entry::blank("trial", "i32");
    trial.set(first_address, "1");
    for field in entry.fields().filter(|field| *field == Field::Name || !entry.text(*field).trim().is_empty()) {
        let mut next = trial.clone();
        next.set(field, entry.text(field));
        let number = match field {
            Field::Scale | Field::Offset => ValueType::F64.parse(entry.text(field)).map(drop),
            _ => Ok(()),
        };
        match number.and_then(|()| check_alone(&next)) {
            Ok(()) => trial = next,
            Err(cause) => {
                let bare = ["min: ", "max: ", "default: "].iter().find_map(|key| cause.strip_prefix(key));
                faults.insert(field, bare.unwrap_or(&cause).to_owned());
            }
        }
    }
    if whole.contains("address") {
        if !faults.keys().any(|field| matches!(field, Field::Address(_))) {
            faults.insert(first_address, whole);
        }
    } else if faults.is_empty() {
        faults.insert(if whole.starts_with("default") { Field::Default } else { Field::Type }, whole);
    }
    faults
}

/// The id names the file, and profiles are passed between systems.
fn is_device_name(id: &str) -> bool {
    let stem = id.split('.').next().unwrap_or_default().to_ascii_lowercase();
    matches!(
        stem.as_bytes(),
        b"con" | b"prn" | b"aux" | b"nul" | [b'c', b'o', b'm', b'1'..=b'9'] | [b'l', b'p', b't', b'1'..=b'9']
    )
}
