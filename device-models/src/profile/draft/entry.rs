//! One parameter of a draft: its JSON as it was read, and the text of each field.

use std::collections::BTreeMap;

use serde_json::{Map, Value as Json, json};

use crate::profile::{Access, Protocol};
use crate::value::ValueType;

/// In the order in which they are checked: each may depend on those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Field {
    Name,
    Address(Protocol),
    Type,
    Kind,
    Access,
    Order,
    Scale,
    Offset,
    Unit,
    Format,
    Min,
    Max,
    Default,
    Description,
    Note,
    Menu,
}

const KEYS: [(Field, &str); 13] = [
    (Field::Name, "name"),
    (Field::Type, "type"),
    (Field::Kind, "kind"),
    (Field::Access, "access"),
    (Field::Default, "default"),
    (Field::Min, "min"),
    (Field::Max, "max"),
    (Field::Unit, "unit"),
    (Field::Scale, "scale"),
    (Field::Offset, "offset"),
    (Field::Format, "format"),
    (Field::Description, "description"),
    (Field::Note, "note"),
];

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Origin {
    New,
    /// Added, and saved since.
    Added,
    /// From the group that this JSON pointer names.
    File {
        group: String,
        repeated: bool,
    },
    /// From the profile that is extended. It is written out only once it is changed.
    Inherited,
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub origin: Origin,
    pub(super) removed: bool,
    json: Map<String, Json>,
    /// As in `json`.
    read: BTreeMap<Field, String>,
    typed: BTreeMap<Field, String>,
}

fn text_of(json: &Json) -> String {
    match json {
        Json::String(text) => text.clone(),
        Json::Null => String::new(),
        other => other.to_string(),
    }
}

/// Sets a key, or takes it out, and leaves the others in their order.
fn put(object: &mut Map<String, Json>, key: &str, value: Option<Json>) {
    match value {
        Some(value) => object.insert(key.to_owned(), value),
        None => object.shift_remove(key),
    };
}

/// A number or a boolean where that is exactly what was typed, else the text.
fn scalar(text: &str) -> Json {
    let with_point = ValueType::F64.parse(text).ok().map(|_| text.replace(',', "."));
    let plain = with_point.as_deref().unwrap_or(text);
    let exact = |json: &Json| (json.is_number() || json.is_boolean()) && text_of(json) == plain;
    serde_json::from_str(plain).ok().filter(exact).unwrap_or_else(|| text.into())
}

impl Entry {
    pub(super) fn new(origin: Origin, menu: &str, json: &Json) -> Self {
        let mut read: BTreeMap<Field, String> = KEYS.iter().map(|(field, key)| (*field, text_of(&json[key]))).collect();
        for protocol in Protocol::ALL {
            let place = &json["at"][protocol.name()];
            read.insert(Field::Address(protocol), text_of(if place.is_object() { &place["address"] } else { place }));
        }
        read.insert(Field::Order, text_of(&json["at"]["modbus"]["order"]));
        read.insert(Field::Menu, menu.to_owned());
        Self { origin, removed: false, json: json.as_object().cloned().unwrap_or_default(), typed: read.clone(), read }
    }

    pub(super) fn blank(name: &str, value_type: &str) -> Self {
        Self::new(Origin::New, "", &json!({"name": name, "at": {}, "type": value_type, "kind": "setting"}))
    }

    pub fn text(&self, field: Field) -> &str {
        self.typed.get(&field).map_or("", String::as_str)
    }

    pub(super) fn set(&mut self, field: Field, text: &str) {
        self.typed.insert(field, text.to_owned());
    }

    pub(super) fn has_changed(&self, field: Field) -> bool {
        self.typed.get(&field) != self.read.get(&field)
    }

    /// Whether it goes into the file.
    pub fn is_own(&self) -> bool {
        self.origin != Origin::Inherited || self.typed != self.read
    }

    pub fn is_repeated(&self) -> bool {
        matches!(self.origin, Origin::File { repeated: true, .. })
    }

    /// Why a field cannot be changed, if it cannot.
    pub fn lock_on(&self, field: Field) -> Option<&'static str> {
        match field {
            Field::Name | Field::Menu if self.origin == Origin::Inherited => {
                Some("An inherited parameter keeps its name and its menu.")
            }
            Field::Menu if self.is_repeated() => Some("A repeated parameter stays in its group."),
            _ => None,
        }
    }

    pub fn fields(&self) -> impl Iterator<Item = Field> {
        self.typed.keys().copied()
    }

    pub(super) fn access(&self) -> Access {
        match (self.text(Field::Access), self.text(Field::Kind)) {
            ("ro", _) | ("", "measurement" | "identity") => Access::Ro,
            _ => Access::Rw,
        }
    }

    /// The keys that have no field. They are saved as they were read.
    pub fn further_keys(&self) -> Vec<String> {
        let has_field = |key: &str| key == "at" || KEYS.iter().any(|(_, known)| *known == key);
        let mut keys: Vec<String> = self.json.keys().filter(|key| !has_field(key)).cloned().collect();
        for (protocol, place) in self.json.get("at").and_then(Json::as_object).into_iter().flatten() {
            let own = place.as_object().into_iter().flat_map(Map::keys);
            let own = own.filter(|key| !["address", "order"].contains(&key.as_str()));
            keys.extend(own.map(|key| format!("its own {key} over {protocol}")));
        }
        keys
    }

    /// What was read, with only the changed fields written anew.
    pub(super) fn to_json(&self) -> Json {
        let mut json = self.json.clone();
        for (field, key) in KEYS.into_iter().filter(|(field, _)| self.has_changed(*field)) {
            put(&mut json, key, self.value(field));
        }
        for field in self.fields().filter(|field| self.has_changed(*field)) {
            let (protocol, key) = match field {
                Field::Address(protocol) => (protocol, "address"),
                Field::Order => (Protocol::Modbus, "order"),
                _ => continue,
            };
            let Some(places) = json.get_mut("at").and_then(Json::as_object_mut) else { continue };
            let mut place = match places.get(protocol.name()) {
                Some(Json::Object(details)) => details.clone(),
                address => address.map(|address| ("address".to_owned(), address.clone())).into_iter().collect(),
            };
            put(&mut place, key, self.value(field));
            let bare = place.get("address").filter(|_| place.len() == 1).cloned();
            put(places, protocol.name(), bare.or((!place.is_empty()).then_some(place.into())));
        }
        json.into()
    }

    fn value(&self, field: Field) -> Option<Json> {
        let text = self.text(field).trim();
        let holds_text = matches!(self.text(Field::Type), "text" | "bytes");
        Some(match field {
            Field::Name | Field::Type => text.into(),
            _ if text.is_empty() => return None,
            Field::Min | Field::Max if text == "*" => return None,
            Field::Scale | Field::Offset => ValueType::F64.parse(text).map_or(text.into(), |number| number.to_json()),
            Field::Default if holds_text => self.text(field).into(),
            Field::Default | Field::Min | Field::Max | Field::Address(_) => scalar(text),
            _ => text.into(),
        })
    }
}
