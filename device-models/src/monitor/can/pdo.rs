//! Process data, by each node's mapping: as seen in SDO traffic, as read on connecting, or as from the factory.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;

use transports::can::Frame;
use transports::canopen::pdo::{self, CobId, Direction, Entry, Slot};
use transports::canopen::{self, NODE_IDS};
use transports::tap::hex;

use super::{meaning, object};
use crate::monitor::{Meaning, Roster};
use crate::profile::{Address, Parameter, Protocol};
use crate::value::{Value, ValueType};

pub(in crate::monitor) const PDO_PARAMETERS: Range<u16> = 0x1400..0x1C00;

/// An entry below this index is a data type, mapped to leave a gap.
const FIRST_OBJECT: u16 = 0x1000;
/// A mapping's sub-indices end here.
const MOST_ENTRIES: u8 = 64;

type Settings = BTreeMap<(u8, canopen::Address), u32>;

struct Pdo {
    node: u8,
    slot: Slot,
    /// `None` while any part of the mapping is unknown.
    entries: Option<Vec<Entry>>,
    /// Part of the mapping is only the profile's default.
    assumed: bool,
}

#[derive(Default)]
pub(super) struct Pdos {
    factory: Settings,
    seen: Settings,
    /// By CAN id, and whether it is extended. Made again after any change to the settings.
    by_id: Option<HashMap<(u32, bool), Pdo>>,
}

impl Pdos {
    pub fn take_roster(&mut self, roster: &Roster) {
        self.factory.clear();
        for known in roster.speaking(Protocol::Canopen) {
            let node = known.endpoint.node;
            for (_, parameter) in known.dictionary.iter() {
                if let Address::Object { index, sub } = parameter.address
                    && PDO_PARAMETERS.contains(&index)
                    && let Some(default) = parameter.default_at(node).and_then(|value| value.as_int())
                {
                    self.factory.insert((node, canopen::Address::new(index, sub)), default as u32);
                }
            }
            for (address, value) in &known.pdo_settings {
                self.seen.entry((node, *address)).or_insert(*value);
            }
        }
        self.by_id = None;
    }

    /// Takes note of a value that a node has given or accepted.
    pub fn learn(&mut self, node: u8, address: canopen::Address, data: &[u8]) {
        let is_mapping = address.index & 0x200 != 0;
        let matters = if is_mapping { address.sub <= MOST_ENTRIES } else { address.sub == 1 };
        if PDO_PARAMETERS.contains(&address.index) && matters {
            // Some devices send rubbish above the count's one byte.
            let width = if address.sub == 0 { 1 } else { 4 };
            let value = data.iter().take(width).rfold(0, |word, byte| word << 8 | u32::from(*byte));
            if self.seen.insert((node, address), value) != Some(value) {
                self.by_id = None;
            }
        }
    }

    pub fn decode(&mut self, frame: &Frame, roster: &Roster) -> Option<Meaning> {
        if is_restricted(frame) {
            return None;
        }
        if self.by_id.is_none() {
            self.by_id = Some(self.table());
        }
        let pdo = self.by_id.as_ref()?.get(&(frame.id(), frame.is_extended()))?;
        let said = heading(pdo.node, pdo.slot);
        let Some(entries) = pdo.entries.as_ref().filter(|entries| !entries.is_empty() && !frame.is_remote()) else {
            return Some(unmapped(said, frame));
        };
        let mapping = if pdo.assumed { "factory mapping" } else { "mapping" };
        let fields = match pdo::unpack(entries, frame.data()) {
            Ok(fields) if pdo::byte_length(entries) == Ok(frame.dlc()) || !pdo.assumed => fields,
            _ => return Some(said.says(format_args!("{} does not fit the {mapping}", hex(frame.data()))).fault()),
        };
        let mapped = entries.iter().zip(fields).filter(|(entry, _)| entry.address.index >= FIRST_OBJECT);
        let said = mapped.fold(said, |said, (entry, bits)| {
            let subject = object(roster, pdo.node, entry.address);
            said.gives(&subject, |parameter| value_of(parameter, bits, entry.bits), || format!("0x{bits:X}"))
        });
        Some(if pdo.assumed { said.says("by the factory mapping") } else { said })
    }

    fn table(&self) -> HashMap<(u32, bool), Pdo> {
        let slot_of = |index: u16| Slot {
            direction: if index < 0x1800 { Direction::Receive } else { Direction::Transmit },
            offset: index % 0x200,
        };
        let places = self.factory.keys().chain(self.seen.keys());
        let slots: BTreeSet<(u8, u16)> = places.map(|(node, address)| (*node, address.index & !0x200)).collect();
        let mut pdos: Vec<_> = slots.into_iter().filter_map(|(node, index)| self.pdo(node, slot_of(index))).collect();
        // Where one node receives what another sends, the sender names the values.
        pdos.sort_by_key(|(_, pdo)| (pdo.entries.is_some(), pdo.slot.direction == Direction::Transmit));
        pdos.into_iter().map(|(id, pdo)| ((id.can_id(), id.is_extended()), pdo)).collect()
    }

    fn pdo(&self, node: u8, slot: Slot) -> Option<(CobId, Pdo)> {
        let key = |index, sub| (node, canopen::Address::new(index, sub));
        let setting = |key| self.seen.get(&key).or_else(|| self.factory.get(&key)).copied();
        let id_key = key(slot.communication_index(), 1);
        let id = CobId(setting(id_key).filter(|id| *id != 0).or(slot.usual_id(node).map(u32::from))?);
        let mapping = |sub| key(slot.mapping_index(), sub);
        let count = setting(mapping(0)).map(|count| count.min(MOST_ENTRIES.into()) as u8);
        let entries =
            count.and_then(|count| (1..=count).map(|sub| setting(mapping(sub)).map(Entry::from_raw)).collect());
        let assumed = (0..=count.unwrap_or(0)).any(|sub| !self.seen.contains_key(&mapping(sub)));
        id.is_enabled().then_some((id, Pdo { node, slot, entries, assumed }))
    }
}

/// NMT, SDO, heartbeat and LSS, whose ids CiA 301 keeps from PDOs.
fn is_restricted(frame: &Frame) -> bool {
    !frame.is_extended() && matches!(frame.id(), 0..=0x80 | 0x581..=0x5FF | 0x601..=0x67F | 0x701..)
}

/// A PDO of the predefined connection set, on a node of which nothing is known.
pub(super) fn by_usual_id(frame: &Frame) -> Option<Meaning> {
    let node = Some((frame.id() & 0x7F) as u8).filter(|node| NODE_IDS.contains(node) && !frame.is_extended())?;
    let mut slots =
        (0..4).flat_map(|offset| [Direction::Transmit, Direction::Receive].map(|direction| Slot { direction, offset }));
    let slot = slots.find(|slot| slot.usual_id(node).map(u32::from) == Some(frame.id()))?;
    Some(unmapped(heading(node, slot), frame))
}

fn heading(node: u8, slot: Slot) -> Meaning {
    let kind = if slot.direction == Direction::Transmit { "TPDO" } else { "RPDO" };
    meaning(node, kind).says(format_args!("{kind}{}", slot.offset + 1))
}

fn unmapped(said: Meaning, frame: &Frame) -> Meaning {
    said.says(if frame.is_remote() { "asked for" } else { "mapping not known" })
}

/// An object can be mapped with fewer bits than it has.
fn value_of(parameter: &Parameter, bits: u64, width: u8) -> Option<Value> {
    let spare = 64 - u32::from(width.clamp(1, 64));
    let bytes = match parameter.value_type {
        ValueType::Signed(_) => ((bits << spare).cast_signed() >> spare).to_le_bytes(),
        _ => bits.to_le_bytes(),
    };
    parameter.value_type.from_le_bytes(bytes.get(..parameter.value_type.size().unwrap_or(width.div_ceil(8).into()))?)
}
