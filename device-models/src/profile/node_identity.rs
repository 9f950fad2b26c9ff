//! Which profile a CANopen node has, from what it says of itself.

use std::path::Path;
use std::sync::Arc;

use super::{Address, Dictionary, Profile, Protocol};
use crate::eds::is_data_sheet;
use crate::value::Value;

const DEVICE_TYPE: Address = Address::Object { index: 0x1000, sub: 0 };
const NAME: Address = Address::Object { index: 0x1008, sub: 0 };
const VENDOR: Address = Address::Object { index: 0x1018, sub: 1 };
const PRODUCT: Address = Address::Object { index: 0x1018, sub: 2 };
const REVISION: Address = Address::Object { index: 0x1018, sub: 3 };

/// Objects 1000h, 1008h and 1018h; `None` for what the node lacks.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct NodeIdentity {
    pub device_type: Option<u32>,
    pub name: Option<String>,
    pub vendor: Option<u32>,
    pub product: Option<u32>,
    pub revision: Option<u32>,
}

/// How closely a profile describes a node. Earlier fields weigh more.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    product: bool,
    vendor: bool,
    /// A profile knows a device's traps, which its data sheet does not.
    is_profile: bool,
    same_name: bool,
    same_revision: bool,
    /// A user's profile that extends another is meant to be used in its place.
    ancestors: usize,
}

impl NodeIdentity {
    /// The most specific of `profiles` whose `matches` all hold; of equals, the first. Among those of
    /// [`super::Catalogue::all`], a node that nothing else fits gets `cia402`, `cia406` or `cia301`.
    pub fn best_profile<'a>(&self, profiles: &'a [Arc<Profile>]) -> Option<&'a Arc<Profile>> {
        let fitting = profiles.iter().filter_map(|profile| {
            let dictionary = profile.dictionary(Some(Protocol::Canopen)).ok()?;
            Some((self.fit(&dictionary)?, profile))
        });
        fitting.rev().max_by(|a, b| a.0.cmp(&b.0)).map(|(_, profile)| profile)
    }

    fn value_at(&self, address: &Address) -> Option<Value> {
        let number = match *address {
            NAME => return self.name.clone().map(Value::Text),
            DEVICE_TYPE => self.device_type.or(Some(0)),
            VENDOR => self.vendor,
            PRODUCT => self.product,
            REVISION => self.revision,
            _ => None,
        };
        number.map(|number| Value::Int(number.into()))
    }

    fn fit(&self, dictionary: &Dictionary) -> Option<Fit> {
        let mut tested = Vec::new();
        for condition in &dictionary.bindings.matches {
            let parameter = &dictionary[dictionary.find(&condition.parameter)?];
            self.value_at(&parameter.address).filter(|value| condition.holds(parameter, value))?;
            tested.push(&parameter.address);
        }
        let is_default = |address: Address| {
            let default = dictionary.at(&address).and_then(|id| dictionary[id].default.clone());
            default.is_some() && default == self.value_at(&address)
        };
        (!tested.is_empty()).then(|| Fit {
            product: tested.contains(&&PRODUCT) || tested.contains(&&NAME),
            vendor: tested.contains(&&VENDOR),
            is_profile: !is_data_sheet(Path::new(dictionary.profile_id())),
            same_name: is_default(NAME),
            same_revision: is_default(REVISION),
            ancestors: dictionary.lineage.len(),
        })
    }
}
