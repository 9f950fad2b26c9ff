//! A profile being edited. It is kept as JSON, so that whatever the editor has no field for is saved as it was read.

mod addresses;
mod check;
mod entry;
mod file;
mod kept;
mod layout;

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Arc;

pub use addresses::Offer;
pub use check::Faults;
pub use entry::{Entry, Field, Origin};
pub use kept::KeptDraft;
use serde_json::{Value as Json, json};

use super::document::FORMAT;
use super::{Profile, Protocol};

#[derive(Clone)]
pub struct Draft {
    pub id: String,
    pub name: String,
    pub vendor: String,
    /// The document that it was made from.
    began_as: Arc<Json>,
    /// The document without its parameters.
    frame: Json,
    /// The pointer and the menu of each group that does not repeat.
    plain_groups: Vec<(String, String)>,
    parent: Option<Arc<Profile>>,
    /// An entry keeps its index for good, even once it is removed.
    entries: Vec<Entry>,
    removals: Vec<usize>,
    /// Where it is saved, and the text that was last seen there.
    file: Option<(PathBuf, String)>,
}

impl Draft {
    pub fn extending(parent: Arc<Profile>) -> Self {
        let head = json!({"id": format!("my-{}", parent.id()), "name": format!("My {}", parent.document.name), "extends": parent.id()});
        Self::fresh(head, Some(parent))
    }

    pub fn for_protocol(protocol: Protocol) -> Self {
        Self::fresh(json!({"id": "my-device", "name": "My device", "protocols": {protocol.name(): {}}}), None)
    }

    fn fresh(head: Json, parent: Option<Arc<Profile>>) -> Self {
        let mut document = json!({"format": FORMAT.name, "version": FORMAT.version});
        head.as_object().into_iter().flatten().for_each(|(key, value)| document[key] = value.clone());
        Self::of(document, parent)
    }

    /// `document` has the shape of a profile.
    fn of(mut document: Json, parent: Option<Arc<Profile>>) -> Self {
        let text = |key: &str| document[key].as_str().unwrap_or_default().to_owned();
        let mut draft = Self {
            id: text("id"),
            name: text("name"),
            vendor: text("vendor"),
            began_as: Arc::new(document.clone()),
            frame: Json::Null,
            plain_groups: Vec::new(),
            parent: parent.clone(),
            entries: Vec::new(),
            removals: Vec::new(),
            file: None,
        };
        draft.take_parameters(&mut document, "", "", false);
        let left_out: Vec<&str> =
            document["without"].as_array().into_iter().flatten().filter_map(Json::as_str).collect();
        for group in parent.iter().flat_map(|parent| &parent.document.groups) {
            let kept = group.parameters.iter().filter(|p| !left_out.iter().any(|n| n.eq_ignore_ascii_case(&p.name)));
            let kept = kept.map(|parameter| layout::without_defaults(json!(parameter)));
            draft.entries.extend(kept.map(|json| Entry::new(Origin::Inherited, &group.menu, &json)));
        }
        Self { frame: document, ..draft }
    }

    fn take_parameters(&mut self, outer: &mut Json, pointer: &str, above: &str, repeated: bool) {
        for (at, group) in outer.get_mut("groups").and_then(Json::as_array_mut).into_iter().flatten().enumerate() {
            let pointer = format!("{pointer}/groups/{at}");
            let menu = format!("{above}/{}", group["menu"].as_str().unwrap_or_default()).trim_matches('/').to_owned();
            let repeated = repeated || group["count"].is_object() || !group["repeat"][0].is_null();
            let origin = Origin::File { group: pointer.clone(), repeated };
            let parameters = group.get_mut("parameters").and_then(Json::as_array_mut).map(std::mem::take);
            self.entries.extend(parameters.iter().flatten().map(|json| Entry::new(origin.clone(), &menu, json)));
            self.plain_groups.extend((!repeated).then(|| (pointer.clone(), menu.clone())));
            self.take_parameters(group, &pointer, &menu, repeated);
        }
    }

    pub fn parent(&self) -> Option<&Profile> {
        self.parent.as_deref()
    }

    pub fn protocols(&self) -> Vec<Protocol> {
        let inherited = self.parent().map(Profile::protocols).unwrap_or_default();
        let has =
            |protocol: &Protocol| inherited.contains(protocol) || self.frame["protocols"][protocol.name()].is_object();
        Protocol::ALL.into_iter().filter(has).collect()
    }

    /// The protocol whose address serves a parameter that has none of its own in `protocol`.
    pub fn indexes_from(&self, protocol: Protocol) -> Option<Protocol> {
        let own = self.frame["protocols"][protocol.name()]["indexes_from"].as_str().and_then(|name| name.parse().ok());
        own.or_else(|| self.parent()?.document.protocols.get(&protocol)?.indexes_from)
    }

    pub fn entry(&self, index: usize) -> &Entry {
        &self.entries[index]
    }

    /// The profile's parameters with their indexes: its own, then the inherited ones that none of those replaces.
    pub fn entries(&self) -> Vec<(usize, &Entry)> {
        let live = self.entries.iter().enumerate().filter(|(_, entry)| !entry.removed);
        let (inherited, mut own): (Vec<_>, Vec<_>) = live.partition(|(_, entry)| entry.origin == Origin::Inherited);
        let names: HashSet<String> = own.iter().map(|(_, entry)| key(entry)).collect();
        own.extend(inherited.into_iter().filter(|(_, entry)| entry.is_own() || !names.contains(&key(entry))));
        own
    }

    /// Whether it takes the place of a parameter of the profile that is extended.
    pub fn replaces_inherited(&self, index: usize) -> bool {
        let entry = &self.entries[index];
        let name = key(entry);
        entry.is_own() && self.entries.iter().any(|it| it.origin == Origin::Inherited && !it.removed && key(it) == name)
    }

    /// Adds a parameter at the next free address, with the menu and type of `like`.
    pub fn add(&mut self, like: Option<usize>) -> usize {
        let like = like.map(|index| &self.entries[index]).filter(|like| like.is_own() && !like.is_repeated());
        let is_free = |name: &String| self.entries.iter().all(|entry| key(entry) != name.to_lowercase());
        let name = (1..).map(|number| format!("PARAMETER_{number}")).find(is_free).unwrap_or_default();
        let mut entry = Entry::blank(&name, like.map_or("i16", |like| like.text(Field::Type)));
        entry.set(Field::Menu, like.map_or("Application", |like| like.text(Field::Menu)));
        self.entries.push(entry);
        let index = self.entries.len() - 1;
        self.offer(index).inspect(|offer| self.entries[index].set(offer.field, &offer.address));
        index
    }

    /// A new parameter that has the address on offer follows the offer when its type or access changes.
    pub fn set(&mut self, index: usize, field: Field, text: &str) {
        let entry = &self.entries[index];
        let may_move = entry.origin == Origin::New && matches!(field, Field::Type | Field::Kind | Field::Access);
        let follows = may_move && self.offer(index).is_some_and(|offer| offer.address == entry.text(offer.field));
        self.entries[index].set(field, text);
        if let Some(offer) = self.offer(index).filter(|_| follows) {
            self.entries[index].set(offer.field, &offer.address);
        }
    }

    pub fn remove(&mut self, index: usize) {
        self.entries[index].removed = true;
        self.removals.push(index);
    }

    pub fn last_removed(&self) -> Option<&Entry> {
        self.removals.last().map(|index| &self.entries[*index])
    }

    /// Brings back the parameter that was removed last, in its old place.
    pub fn undo_removal(&mut self) -> Option<usize> {
        self.removals.pop().inspect(|index| self.entries[*index].removed = false)
    }

    /// The file's text.
    pub fn text(&self) -> String {
        layout::text(&self.document(|_| true))
    }

    /// The document, with the entries that `keep` accepts.
    fn document(&self, keep: impl Fn(usize) -> bool) -> Json {
        let mut document = self.frame.clone();
        for (key, text) in [("id", &self.id), ("name", &self.name), ("vendor", &self.vendor)] {
            if document[key].as_str().unwrap_or_default() != text || key != "vendor" {
                document[key] = text.trim().into();
            }
        }
        let mut groups = self.plain_groups.clone();
        for (_, entry) in self.entries.iter().enumerate().filter(|(index, _)| keep(*index)) {
            if entry.removed && entry.origin == Origin::Inherited {
                push(&mut document["without"], entry.text(Field::Name).into());
            }
            if entry.removed || !entry.is_own() {
                continue;
            }
            let menu = entry.text(Field::Menu).split('/').map(str::trim).collect::<Vec<_>>().join("/");
            let menu = menu.trim_matches('/');
            let pointer = match (&entry.origin, groups.iter().rfind(|(_, known)| known == menu)) {
                (Origin::File { group, .. }, _) if !entry.has_changed(Field::Menu) => group.clone(),
                (_, Some((pointer, _))) => pointer.clone(),
                (_, None) => {
                    let pointer = format!("/groups/{}", push(&mut document["groups"], json!({"menu": menu})));
                    groups.push((pointer.clone(), menu.to_owned()));
                    pointer
                }
            };
            document.pointer_mut(&pointer).map(|group| push(&mut group["parameters"], entry.to_json()));
        }
        document
    }
}

fn key(entry: &Entry) -> String {
    entry.text(Field::Name).trim().to_lowercase()
}

/// Appends to a list that may not be there yet, and gives the item's index.
fn push(list: &mut Json, item: Json) -> usize {
    let mut items = list.as_array_mut().map(std::mem::take).unwrap_or_default();
    items.push(item);
    let index = items.len() - 1;
    *list = items.into();
    index
}
