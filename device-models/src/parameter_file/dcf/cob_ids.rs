//! COB-IDs that were made from one node id, for a device that has another.

use transports::canopen::NODE_IDS;
use transports::canopen::pdo::CobId;

use crate::parameter_file::ParameterFile;
use crate::profile::{Address, Dictionary, Kind, ParameterId, Protocol};
use crate::value::Value;

fn is_cob_id(dictionary: &Dictionary, id: ParameterId) -> bool {
    use Address::Object;
    matches!(dictionary[id].address, Object { index: 0x1014, sub: 0 })
        || matches!(dictionary[id].address, Object { index: 0x1400..0x1600 | 0x1800..0x1A00, sub: 1 })
        || dictionary.bindings.cob_ids.iter().any(|name| dictionary.find(name) == Some(id))
}

impl ParameterFile {
    /// Moves the COB-IDs that hold the file's node id. Others were chosen freely, or are another node's.
    pub(super) fn rebase_cob_ids(&self, node: u8, dictionary: &Dictionary, values: &mut [(ParameterId, Value)]) {
        let on_can = dictionary.protocol == Protocol::Canopen && self.protocol.is_none_or(|it| it == Protocol::Canopen);
        let Some(old) = self.node.filter(|old| on_can && NODE_IDS.contains(old)) else { return };
        for (id, value) in values {
            let parameter = &dictionary[*id];
            let Some(number) = value.as_int().filter(|_| parameter.kind == Kind::Setting) else { continue };
            let cob_id = CobId(number as u32);
            let default = parameter.default_at(old).filter(|_| parameter.default_follows_node);
            let is_default = default.and_then(|it| it.as_int()).is_some_and(|it| it & 0x7FF == number & 0x7FF);
            let is_usual = cob_id.can_id() > 0x80 && cob_id.can_id() & 0x7F == u32::from(old);
            if !cob_id.is_extended()
                && (is_default || is_usual && is_cob_id(dictionary, *id))
                && let Ok(moved) = parameter.value_type.fit(number - i128::from(old) + i128::from(node))
            {
                *value = moved;
            }
        }
    }
}
