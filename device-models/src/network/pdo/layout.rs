//! Where a device keeps a PDO: in the standard objects, or in parameters that its profile names.

use std::collections::BTreeMap;

use transports::canopen::Address as Object;
use transports::canopen::pdo::{CobId, Direction, Entry, Slot};

use super::Pdo;
use crate::Result;
use crate::profile::bindings::PdoParameters;
use crate::profile::document::PdoMapping;
use crate::profile::{Address, Dictionary, ParameterId};
use crate::value::Value;

const MOST_SLOTS: u16 = 512;
const MOST_ENTRIES: u8 = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Setting {
    TransmissionType,
    InhibitTime,
    EventTimer,
}

impl Setting {
    pub const ALL: [Self; 3] = [Self::TransmissionType, Self::InhibitTime, Self::EventTimer];

    pub fn name(self) -> &'static str {
        match self {
            Self::TransmissionType => "transmission type",
            Self::InhibitTime => "inhibit time",
            Self::EventTimer => "event timer",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Mapping {
    /// As in CiA 301.
    Counted { count: Option<ParameterId>, entries: Vec<ParameterId> },
    /// Index and sub-index apart, up to the first index of 0. Such a PDO cannot be disabled,
    /// and a COB-ID of 0 stands for the usual one.
    Pairs(Vec<[ParameterId; 2]>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    pub slot: Slot,
    pub cob_id: ParameterId,
    pub settings: BTreeMap<Setting, ParameterId>,
    pub(super) mapping: Mapping,
}

/// `TPDO1`.
pub fn slot_name(slot: Slot) -> String {
    format!("{}PDO{}", if slot.direction == Direction::Receive { 'R' } else { 'T' }, slot.offset + 1)
}

fn at(dictionary: &Dictionary, Object { index, sub }: Object) -> Option<ParameterId> {
    dictionary.at(&Address::Object { index, sub })
}

/// The mapped parameter's name, or else its address.
pub fn entry_name(dictionary: &Dictionary, entry: Entry) -> String {
    let Object { index, sub } = entry.address;
    match at(dictionary, entry.address) {
        Some(id) => dictionary[id].name.clone(),
        None if index < 0x20 => "(gap)".to_owned(),
        None => Address::Object { index, sub }.to_string(),
    }
}

/// The entry that maps a parameter, or why a PDO of this direction cannot carry it.
pub fn mapping_entry(dictionary: &Dictionary, id: ParameterId, direction: Direction) -> Result<Entry, String> {
    let parameter = &dictionary[id];
    let is_allowed = match (parameter.wire.as_ref().and_then(|wire| wire.pdo), direction) {
        (None, _) | (Some(PdoMapping::Transmit), Direction::Receive) => false,
        (Some(PdoMapping::Receive), Direction::Transmit) => false,
        (_, Direction::Receive) => parameter.is_writable(),
        (_, Direction::Transmit) => parameter.is_readable(),
    };
    match (&parameter.address, parameter.value_type.size()) {
        (&Address::Object { index, sub }, Some(size @ 1..=8)) if is_allowed => {
            Ok(Entry { address: Object::new(index, sub), bits: size as u8 * 8 })
        }
        _ => {
            let kind = if direction == Direction::Receive { "receive" } else { "transmit" };
            Err(format!("{} cannot be mapped to a {kind} PDO", parameter.name))
        }
    }
}

pub fn mappable(dictionary: &Dictionary, direction: Direction) -> Vec<(ParameterId, Entry)> {
    dictionary.ids().filter_map(|id| Some((id, mapping_entry(dictionary, id, direction).ok()?))).collect()
}

impl Layout {
    pub(super) fn all(dictionary: &Dictionary) -> Vec<Self> {
        let slots = [Direction::Receive, Direction::Transmit]
            .into_iter()
            .flat_map(|direction| (0..MOST_SLOTS).map(move |offset| Slot { direction, offset }));
        let layout = |slot| match &dictionary.bindings.pdo_parameters {
            Some(names) => Self::named(dictionary, slot, names),
            None => Self::standard(dictionary, slot),
        };
        slots.filter_map(layout).collect()
    }

    fn standard(dictionary: &Dictionary, slot: Slot) -> Option<Self> {
        let setting = |sub| at(dictionary, Object::new(slot.communication_index(), sub));
        let mapping = |sub| at(dictionary, Object::new(slot.mapping_index(), sub));
        Some(Self {
            slot,
            cob_id: setting(1)?,
            settings: Self::present([2, 3, 5].map(setting)),
            mapping: Mapping::Counted { count: mapping(0), entries: (1..=MOST_ENTRIES).map_while(mapping).collect() },
        })
    }

    fn named(dictionary: &Dictionary, slot: Slot, names: &PdoParameters) -> Option<Self> {
        let start = if slot.direction == Direction::Receive { &names.receive } else { &names.transmit };
        let find = |rest: &str| dictionary.named(&format!("{start}{}{rest}", slot.offset + 1));
        let pair = |place: u8| {
            let [index, sub] = [&names.index, &names.sub_index].map(|name| name.replace('#', &place.to_string()));
            Some([find(&index)?, find(&sub)?])
        };
        let settings = [&names.transmission_type, &names.inhibit_time, &names.event_timer];
        Some(Self {
            slot,
            cob_id: find(&names.cob_id)?,
            settings: Self::present(settings.map(|name| find(name.as_ref()?))),
            mapping: Mapping::Pairs((1..=MOST_ENTRIES).map_while(pair).collect()),
        })
    }

    fn present(ids: [Option<ParameterId>; 3]) -> BTreeMap<Setting, ParameterId> {
        Setting::ALL.into_iter().zip(ids).filter_map(|(setting, id)| Some((setting, id?))).collect()
    }

    /// How many objects can be mapped; 0 where the mapping is fixed.
    pub fn places(&self, dictionary: &Dictionary) -> usize {
        let is_writable = |id: &&ParameterId| dictionary[**id].is_writable();
        match &self.mapping {
            Mapping::Counted { count, entries } if count.iter().any(|id| is_writable(&id)) => {
                entries.iter().take_while(is_writable).count()
            }
            Mapping::Counted { .. } => 0,
            Mapping::Pairs(pairs) => pairs.len(),
        }
    }

    pub fn can_be_disabled(&self, dictionary: &Dictionary) -> bool {
        matches!(self.mapping, Mapping::Counted { .. }) && dictionary[self.cob_id].is_writable()
    }

    /// The predefined id, with its pattern carried on past the fourth PDO.
    pub(super) fn usual_id(&self, node: u8) -> u32 {
        let first = Slot { offset: 0, ..self.slot }.usual_id(node).unwrap_or(0);
        u32::from(first) + 0x100 * u32::from(self.slot.offset)
    }

    /// `None` where `value_of` lacks its COB-ID or a part of its mapping.
    pub(super) fn read(
        &self,
        dictionary: &Dictionary,
        node: u8,
        value_of: &mut dyn FnMut(ParameterId) -> Result<Option<Value>>,
    ) -> Result<Option<Pdo>> {
        let number = |value: Option<Value>| value.and_then(|value| value.as_int()).map(|number| number as u32);
        let cob_id = match (number(value_of(self.cob_id)?), &self.mapping) {
            (None, _) => return Ok(None),
            (Some(0), Mapping::Pairs(_)) => CobId(self.usual_id(node)),
            (Some(raw), _) => CobId(raw),
        };
        let mut pdo = Pdo { layout: self.clone(), cob_id, settings: BTreeMap::new(), entries: Vec::new() };
        for (setting, id) in &self.settings {
            pdo.settings.extend(value_of(*id)?.map(|value| (*setting, value)));
        }
        match &self.mapping {
            Mapping::Counted { count, entries } => {
                let count = number(count.map(&mut *value_of).transpose()?.flatten()).unwrap_or(0);
                for id in entries.iter().take(count as usize) {
                    let Some(raw) = number(value_of(*id)?) else { return Ok(None) };
                    pdo.entries.push(Entry::from_raw(raw));
                }
            }
            Mapping::Pairs(pairs) => {
                for [index, sub] in pairs {
                    let address = match (number(value_of(*index)?), number(value_of(*sub)?)) {
                        (Some(0), _) => break,
                        (Some(index), Some(sub)) => Object::new(index as u16, sub as u8),
                        _ => return Ok(None),
                    };
                    let size = at(dictionary, address).and_then(|id| dictionary[id].value_type.size());
                    pdo.entries.push(Entry { address, bits: size.unwrap_or(0) as u8 * 8 });
                }
            }
        }
        Ok(Some(pdo))
    }
}
