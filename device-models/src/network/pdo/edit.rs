//! Changing a PDO on paper.

use transports::canopen::pdo::{CobId, Entry, byte_length};

use super::layout::Mapping;
use super::{Pdo, Setting, entry_name, mappable, slot_name};
use crate::profile::Dictionary;
use crate::value::{Value, parse_integer};

/// The ids that CiA 301 keeps for NMT, SYNC, time, SDO, error control and LSS.
fn is_reserved(cob_id: CobId) -> bool {
    !cob_id.is_extended()
        && matches!(cob_id.can_id(), 0..=0x80 | 0x100..=0x180 | 0x581..=0x5FF | 0x601..=0x67F | 0x6E0..=0x6FF | 0x701..)
}

impl Pdo {
    /// Each entry with the bit at which it starts.
    pub fn placed(&self) -> impl Iterator<Item = (usize, Entry)> {
        self.entries
            .iter()
            .scan(0, |next, entry| Some((std::mem::replace(next, *next + usize::from(entry.bits)), *entry)))
    }

    /// From what the user typed. An id above 11 bits is an extended one.
    pub fn set_can_id(&mut self, text: &str) -> Result<(), String> {
        const EXTENDED: u32 = 1 << 29;
        let id = parse_integer(text.trim()).and_then(|id| u32::try_from(id).ok()).filter(|id| *id < EXTENDED);
        let id = id.ok_or_else(|| format!("'{text}' is not a CAN id; write it like 0x185"))?;
        if id != self.cob_id.can_id() {
            self.cob_id = CobId(self.cob_id.0 & !(2 * EXTENDED - 1) | id | if id > 0x7FF { EXTENDED } else { 0 });
        }
        Ok(())
    }

    /// From what the user typed.
    pub fn set(&mut self, setting: Setting, text: &str, dictionary: &Dictionary) -> Result<(), String> {
        let (id, value) = self
            .layout
            .settings
            .get(&setting)
            .zip(self.settings.get_mut(&setting))
            .ok_or_else(|| format!("it has no {}", setting.name()))?;
        *value = dictionary[*id].parse(text).map_err(|cause| format!("{}: {cause}", setting.name()))?;
        Ok(())
    }

    /// Whether `wanted` can take this PDO's place among `all` of the device's.
    pub fn check(&self, wanted: &Self, all: &[Self], dictionary: &Dictionary) -> Result<(), String> {
        let (layout, cob_id) = (&self.layout, wanted.cob_id);
        if wanted.entries != self.entries {
            let allowed = mappable(dictionary, layout.slot.direction);
            let is_known = |entry| self.entries.contains(entry) || allowed.iter().any(|(_, known)| known == entry);
            if let Some(entry) = wanted.entries.iter().find(|entry| !is_known(entry)) {
                return Err(format!("{} cannot be mapped to it", entry_name(dictionary, *entry)));
            }
            match layout.places(dictionary) {
                0 => return Err("its mapping is fixed".to_owned()),
                places if wanted.entries.len() > places => return Err(format!("it holds {places} objects at most")),
                _ => byte_length(&wanted.entries).map_err(|error| error.to_string())?,
            };
        }
        for (setting, value) in wanted.settings.iter().filter(|(key, value)| self.settings.get(key) != Some(value)) {
            let id = layout.settings.get(setting).filter(|_| self.settings.contains_key(setting));
            match id.map(|id| &dictionary[*id]).filter(|parameter| parameter.is_writable()) {
                Some(parameter) => parameter.check(value).map_err(|cause| format!("{}: {cause}", setting.name()))?,
                None => return Err(format!("its {} cannot be set", setting.name())),
            }
        }
        let is_new = cob_id != self.cob_id;
        let is_standard = matches!(layout.mapping, Mapping::Counted { .. });
        let has_this_id = |other: &&Self| {
            other.layout.slot != layout.slot && other.cob_id.is_enabled() && other.cob_id.can_id() == cob_id.can_id()
        };
        if is_new && !dictionary[layout.cob_id].is_writable() {
            Err("its COB-ID is fixed".to_owned())
        } else if is_new && !is_standard && !cob_id.is_enabled() {
            Err("it cannot be disabled; map nothing to it instead".to_owned())
        } else if is_reserved(cob_id)
            && cob_id.is_enabled()
            && (is_new || (wanted != self && !wanted.entries.is_empty()))
        {
            Err(format!("0x{:X} is kept for other services; use 0x181 to 0x57F", cob_id.can_id()))
        } else if let Some(other) = all.iter().find(has_this_id).filter(|_| is_new && cob_id.is_enabled()) {
            Err(format!("{} has this COB-ID; choose another", slot_name(other.layout.slot)))
        } else if wanted != self && is_standard && cob_id.is_enabled() && wanted.entries.is_empty() {
            Err("it would be enabled with nothing mapped; map an object, or disable it".to_owned())
        } else if is_new && !is_standard {
            dictionary[layout.cob_id].check(&Value::Int(cob_id.0.into()))
        } else {
            Ok(())
        }
    }

    /// The CAN id, and whether it is in use.
    pub fn id_text(&self) -> String {
        format!("0x{:03X}{}", self.cob_id.can_id(), if self.cob_id.is_enabled() { "" } else { " (disabled)" })
    }
}
