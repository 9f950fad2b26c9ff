//! The valid order for a PDO's objects: disable it, count 0, entries, count, enable it.

use std::collections::BTreeMap;

use transports::canopen::pdo::CobId;

use crate::drivers::{Block, Lock};
use crate::profile::{Address, Dictionary, ParameterId};
use crate::value::Value;

fn disabled(id: &Value) -> Value {
    Value::Int(CobId(id.as_int().unwrap_or(0) as u32).with_enabled(false).0.into())
}

/// One block for each PDO, and one for the emergency COB-ID, which must not change while it is valid either.
pub(super) fn blocks(dictionary: &Dictionary) -> Vec<Block> {
    let mut pdos: BTreeMap<u16, Vec<(u16, u8, ParameterId)>> = BTreeMap::new();
    for (id, parameter) in dictionary.iter().filter(|(_, parameter)| parameter.is_backed_up()) {
        if let Address::Object { index: index @ 0x1400..0x1C00, sub } = parameter.address {
            pdos.entry(index & !0x200).or_default().push((index, sub, id));
        }
    }
    let block = |(communication, objects): (u16, Vec<(u16, u8, ParameterId)>)| {
        let at = |wanted| objects.iter().find(|(index, sub, _)| (*index, *sub) == wanted).map(|(.., id)| *id);
        let members: Vec<ParameterId> = objects.iter().map(|(.., id)| *id).collect();
        let entries = objects.iter().filter(|(index, sub, _)| *index != communication && *sub > 0).map(|(.., id)| *id);
        let cob_id = at((communication, 1)).map(|id| Lock { id, covers: members.clone(), opened: disabled });
        let count =
            at((communication + 0x200, 0)).map(|id| Lock { id, covers: entries.collect(), opened: |_| Value::Int(0) });
        Block { members, locks: cob_id.into_iter().chain(count).collect() }
    };
    let emcy = dictionary.at(&Address::Object { index: 0x1014, sub: 0 }).filter(|id| dictionary[*id].is_backed_up());
    let emcy = emcy.map(|id| Block { members: vec![id], locks: vec![Lock { id, covers: vec![id], opened: disabled }] });
    pdos.into_iter().map(block).chain(emcy).collect()
}
