//! The values that change PDOs. They are written as any bulk write is, which knows the valid order.

use transports::canopen::pdo::CobId;

use super::layout::{Layout, Mapping};
use super::{Pdo, read_all, slot_name};
use crate::jobs::bulk::Intent;
use crate::profile::ParameterId;
use crate::value::Value;
use crate::{Device, Error, Result};

const EMCY_COB_ID: &str = "0x1014:0";
const EMCY_BASE: u16 = 0x80;

fn number(id: ParameterId, number: impl Into<i128>) -> (ParameterId, Value) {
    (id, Value::Int(number.into()))
}

fn differences(node: u8, from: &Pdo, to: &Pdo) -> Vec<(ParameterId, Value)> {
    let layout = &to.layout;
    let changed = to.settings.iter().filter(|(setting, value)| from.settings.get(setting) != Some(value));
    let mut values: Vec<_> =
        changed.filter_map(|(setting, value)| Some((*layout.settings.get(setting)?, value.clone()))).collect();
    match &layout.mapping {
        _ if from.entries == to.entries => {}
        Mapping::Counted { count, entries } => {
            values.extend(entries.iter().zip(&to.entries).map(|(id, entry)| number(*id, entry.raw())));
            values.extend(count.map(|id| number(id, to.entries.len() as u8)));
        }
        Mapping::Pairs(pairs) => {
            for (place, [index, sub]) in pairs.iter().enumerate() {
                let address = to.entries.get(place).map(|entry| entry.address).unwrap_or_default();
                values.extend([number(*index, address.index), number(*sub, address.sub)]);
            }
        }
    }
    if from.cob_id != to.cob_id {
        let follows_node = matches!(layout.mapping, Mapping::Pairs(_)) && to.cob_id.0 == layout.usual_id(node);
        values.push(number(layout.cob_id, if follows_node { 0 } else { to.cob_id.0 }));
    }
    values
}

/// What makes one PDO as `wanted`. It only reads.
pub fn edit(device: &mut Device, wanted: &Pdo) -> Result<Intent> {
    let (dictionary, slot) = (device.dictionary(), wanted.layout.slot);
    let invalid = |cause| Error::Invalid(cause).about(&slot_name(slot));
    let pdos = read_all(device)?;
    let present = pdos.iter().find(|pdo| pdo.layout.slot == slot);
    let present = present.ok_or_else(|| invalid("the device does not have it".to_owned()))?;
    present.check(wanted, &pdos, &dictionary).map_err(invalid)?;
    let values = differences(device.endpoint().node, present, wanted);
    if let Some((id, _)) = values.iter().find(|(id, _)| !dictionary[*id].is_backed_up()) {
        return Err(invalid(format!("{} is no setting in this profile; write it by itself", dictionary[*id].name)));
    }
    Intent::from_edits(&dictionary, values)
}

/// What moves the COB-IDs that are still the predefined ones of `old_node` to those of the present node id.
/// It only reads.
pub fn rebase(device: &mut Device, old_node: u8) -> Result<Intent> {
    let (dictionary, node) = (device.dictionary(), device.endpoint().node);
    let rebased = |id: ParameterId, cob_id: CobId, old_id: Option<u16>| {
        let is_behind = node != old_node && !cob_id.is_extended() && old_id.map(u32::from) == Some(cob_id.can_id());
        (is_behind && dictionary[id].is_writable()).then(|| CobId(cob_id.0 - u32::from(old_node) + u32::from(node)))
    };
    let mut values = Vec::new();
    for pdo in read_all(device)? {
        let Layout { cob_id: id, slot, .. } = pdo.layout;
        if let Some(cob_id) = rebased(id, pdo.cob_id, slot.usual_id(old_node)) {
            values.extend(differences(node, &pdo, &Pdo { cob_id, ..pdo.clone() }));
        }
    }
    if let Some((id, value)) = device.read_named(EMCY_COB_ID)? {
        let cob_id = CobId(value.as_int().unwrap_or(0) as u32);
        values.extend(rebased(id, cob_id, Some(EMCY_BASE + u16::from(old_node))).map(|to| number(id, to.0)));
    }
    Intent::from_readings(&dictionary, values)
}
