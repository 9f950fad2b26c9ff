//! A draft as it is kept in case of a crash: what it began as, and what has been typed since, faults and all.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::{Draft, Entry, Field, Origin};
use crate::profile::Catalogue;
use crate::{Error, Result};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct KeptDraft {
    pub name: String,
    id: String,
    vendor: String,
    began_as: Json,
    /// Where it is saved, and the text that was last seen there.
    file: Option<(String, String)>,
    parameters: Vec<KeptEntry>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct KeptEntry {
    was: Was,
    removed: bool,
    typed: BTreeMap<String, String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Was {
    New,
    Added,
    /// By its place in the document.
    Own(usize),
    /// By name, since the profile that is extended may have changed meanwhile.
    Inherited(String),
}

fn key(field: Field) -> String {
    match field {
        Field::Address(protocol) => format!("at {}", protocol.name()),
        other => format!("{other:?}").to_lowercase(),
    }
}

impl Draft {
    pub fn kept(&self) -> KeptDraft {
        let parameters = self.entries.iter().enumerate().filter_map(|(index, entry)| {
            let was = match entry.origin {
                Origin::New => Was::New,
                Origin::Added => Was::Added,
                Origin::File { .. } => Was::Own(index),
                Origin::Inherited => Was::Inherited(entry.text(Field::Name).to_owned()),
            };
            let is_new = matches!(was, Was::New | Was::Added);
            let typed = entry.fields().filter(|field| is_new || entry.has_changed(*field));
            let typed: BTreeMap<_, _> = typed.map(|field| (key(field), entry.text(field).to_owned())).collect();
            (entry.removed || !typed.is_empty()).then_some(KeptEntry { was, removed: entry.removed, typed })
        });
        KeptDraft {
            name: self.name.clone(),
            id: self.id.clone(),
            vendor: self.vendor.clone(),
            began_as: Json::clone(&self.began_as),
            file: self.file.as_ref().map(|(path, seen)| (path.display().to_string(), seen.clone())),
            parameters: parameters.collect(),
        }
    }
}

impl KeptDraft {
    pub fn revive(&self, catalogue: &Catalogue) -> Result<Draft> {
        let fail = |cause: String| Error::Invalid(format!("The profile {} cannot come back: {cause}.", self.name));
        let document: crate::profile::document::ProfileDocument =
            serde_json::from_value(self.began_as.clone()).map_err(|error| fail(error.to_string()))?;
        let parent = document.extends.map(|id| catalogue.by_id(&id)).transpose()?;
        let mut draft = Draft::of(self.began_as.clone(), parent);
        (draft.id, draft.name, draft.vendor) = (self.id.clone(), self.name.clone(), self.vendor.clone());
        draft.file = self.file.clone().map(|(path, seen)| (PathBuf::from(path), seen));
        for KeptEntry { was, removed, typed } in &self.parameters {
            let text = |field| typed.get(&key(field)).map(String::as_str);
            let index = match was {
                Was::Own(index) => Some(*index).filter(|index| *index < draft.entries.len()),
                Was::Inherited(name) => {
                    draft.entries.iter().position(|it| it.origin == Origin::Inherited && it.text(Field::Name) == name)
                }
                Was::New | Was::Added => {
                    let mut entry = Entry::blank(text(Field::Name).unwrap_or(""), text(Field::Type).unwrap_or(""));
                    entry.origin = if *was == Was::New { Origin::New } else { Origin::Added };
                    draft.entries.push(entry);
                    Some(draft.entries.len() - 1)
                }
            };
            let index =
                index.ok_or_else(|| fail("a parameter that it changes is gone from what it extends".to_owned()))?;
            let entry = &mut draft.entries[index];
            for field in entry.fields().collect::<Vec<_>>() {
                text(field).into_iter().for_each(|text| entry.set(field, text));
            }
            if *removed {
                draft.remove(index);
            }
        }
        Ok(draft)
    }
}
