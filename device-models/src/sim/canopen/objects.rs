//! The dictionary as the SDO server sees it, with the rules of CiA 301 on top of the firmware's.

use transports::canopen::Address as Object;
use transports::canopen::nmt::State;
use transports::canopen::pdo::{self, CobId, Entry};
use transports::canopen::sdo::{Abort, Objects};

use super::{id_at, word};
use crate::profile::document::PdoMapping;
use crate::profile::{Address, Kind, Parameter, ParameterId};
use crate::sim::{Denied, Firmware, Memory};
use crate::value::Value;

const ERROR_HISTORY: u16 = 0x1003;
const STORE: u16 = 0x1010;
const RESTORE_DEFAULTS: u16 = 0x1011;
/// The sub-index of 1010h and 1011h for the communication objects.
pub(super) const COMMUNICATION: u8 = 2;
/// Indexes below this are data types, mapped as padding.
pub(super) const FIRST_OBJECT: u16 = 0x1000;

/// Whether this sub-index of 1010h or 1011h covers the parameter.
pub(super) fn is_in_part(parameter: &Parameter, part: u8) -> bool {
    let Address::Object { index, .. } = parameter.address else { return false };
    match part {
        COMMUNICATION => index < 0x2000,
        3 => index >= 0x6000,
        4 => (0x2000..0x6000).contains(&index),
        _ => true,
    }
}

impl From<Denied> for Abort {
    fn from(denied: Denied) -> Self {
        match denied {
            Denied::Absent => Self::NO_OBJECT,
            Denied::ReadOnly => Self::READ_ONLY,
            Denied::WriteOnly => Self::WRITE_ONLY,
            Denied::TooLow => Self::TOO_LOW,
            Denied::TooHigh => Self::TOO_HIGH,
            Denied::BadValue => Self::INVALID_VALUE,
            Denied::WrongState => Self::WRONG_STATE,
            Denied::StoreFailed => Self::HARDWARE,
        }
    }
}

pub(super) struct Access<'a> {
    pub firmware: &'a mut dyn Firmware,
    pub state: State,
}

impl Access<'_> {
    fn highest_sub(&mut self, index: u16) -> Option<u8> {
        (0..=u8::MAX).rev().find(|sub| id_at(self.firmware.memory(), index, *sub).is_some())
    }

    fn find(&mut self, Object { index, sub }: Object) -> Result<ParameterId, Abort> {
        id_at(self.firmware.memory(), index, sub).ok_or_else(|| match self.highest_sub(index) {
            None => Abort::NO_OBJECT,
            Some(_) if sub == 0 => Abort::READ_ONLY,
            Some(_) => Abort::NO_SUB_INDEX,
        })
    }

    fn check_communication(&mut self, id: ParameterId, object: Object, new: u32) -> Result<(), Abort> {
        let quirks = self.firmware.node_quirks();
        let memory = &*self.firmware.memory();
        let old = word(memory, object.index, object.sub).unwrap_or(0);
        let is_set = |index| word(memory, index, 0).is_some_and(|time| time != 0);
        let refuse_if = |wrong: bool, abort| if wrong { Err(abort) } else { Ok(()) };
        match (object.index, object.sub) {
            (ERROR_HISTORY, 0) => refuse_if(new != 0, Abort::INVALID_VALUE),
            (0x100C | 0x1017, 0) if quirks.heartbeat_excludes_guarding => {
                let other = if object.index == 0x1017 { 0x100C } else { 0x1017 };
                refuse_if(new != 0 && is_set(other), Abort::INCOMPATIBLE)
            }
            (0x1600..0x1800 | 0x1A00..0x1C00, _) if self.state == State::Operational => Err(Abort::WRONG_STATE),
            _ if quirks.lax_pdo_setup => Ok(()),
            (0x1400..0x1600 | 0x1800..0x1A00, 1) => {
                let (old, new) = (CobId(old), CobId(new));
                let moves_in_use = old.is_enabled() && new.is_enabled() && old.can_id() != new.can_id();
                refuse_if(moves_in_use || quirks.no_rtr && new.allows_rtr() && !old.allows_rtr(), Abort::INVALID_VALUE)
            }
            (0x1800..0x1A00, 3 | 6) => {
                let in_use = word(memory, object.index, 1).is_some_and(|id| CobId(id).is_enabled());
                refuse_if(in_use && new != old, Abort::INVALID_VALUE)
            }
            (0x1600..0x1800 | 0x1A00..0x1C00, 0) => {
                let entries: Option<Vec<Entry>> =
                    (1..=new.min(255) as u8).map(|sub| word(memory, object.index, sub).map(Entry::from_raw)).collect();
                pdo::byte_length(&entries.ok_or(Abort::TOO_HIGH)?).map(drop).map_err(|_| Abort::PDO_TOO_LONG)
            }
            (0x1600..0x1800 | 0x1A00..0x1C00, _) => {
                let count = id_at(memory, object.index, 0).filter(|count| memory.dictionary[*count].is_writable());
                refuse_if(count.is_some() && is_set(object.index), Abort::UNSUPPORTED_ACCESS)?;
                let is_factory = memory.dictionary[id].default == Some(Value::Int(new.into()));
                let fits = is_factory || is_mappable(memory, Entry::from_raw(new), object.index < 0x1800);
                refuse_if(!fits, Abort::NOT_MAPPABLE)
            }
            _ => Ok(()),
        }
    }
}

fn is_mappable(memory: &Memory, entry: Entry, receive: bool) -> bool {
    let fits = |id: ParameterId| {
        let parameter = &memory.dictionary[id];
        let other_way = if receive { PdoMapping::Transmit } else { PdoMapping::Receive };
        parameter.wire.as_ref().and_then(|wire| wire.pdo).is_some_and(|way| way != other_way)
            && parameter.value_type.size().is_some_and(|size| usize::from(entry.bits) <= size * 8)
    };
    entry.address.index < FIRST_OBJECT || id_at(memory, entry.address.index, entry.address.sub).is_some_and(fits)
}

impl Objects for Access<'_> {
    fn read(&mut self, object: Object) -> Result<Vec<u8>, Abort> {
        let id = match self.find(object) {
            // A profile need not list the sub-index that counts an array's entries.
            Err(Abort::READ_ONLY) => return Ok(Vec::from_iter(self.highest_sub(object.index))),
            found => found?,
        };
        let value = self.firmware.read(id)?;
        Ok(self.firmware.memory().dictionary[id].value_type.to_le_bytes(&value))
    }

    fn write(&mut self, object: Object, data: &[u8]) -> Result<(), Abort> {
        self.check_write(object, Some(data.len()))?;
        let id = self.find(object)?;
        match (object.index, data) {
            (STORE, b"save") => {
                return Ok(self.firmware.store_part(&|parameter| is_in_part(parameter, object.sub))?);
            }
            (RESTORE_DEFAULTS, b"load") => {
                let covers = |parameter: &Parameter| parameter.kind != Kind::Link && is_in_part(parameter, object.sub);
                return Ok(self.firmware.restore_defaults(object.sub, &covers)?);
            }
            (STORE | RESTORE_DEFAULTS, _) => return Err(Abort::CANNOT_STORE),
            _ => {}
        }
        let value = self.firmware.memory().dictionary[id].value_type.from_le_bytes(data).ok_or(Abort::TOO_SHORT)?;
        if let Some(number) = value.as_int() {
            self.check_communication(id, object, number as u32)?;
        }
        Ok(self.firmware.write(id, value)?)
    }

    fn check_write(&mut self, object: Object, size: Option<usize>) -> Result<(), Abort> {
        let id = self.find(object)?;
        let parameter = &self.firmware.memory().dictionary[id];
        match size.zip(parameter.value_type.size()) {
            _ if !parameter.is_writable() => Err(Abort::READ_ONLY),
            Some((given, needed)) if given > needed => Err(Abort::TOO_LONG),
            Some((given, needed)) if given < needed => Err(Abort::TOO_SHORT),
            _ => Ok(()),
        }
    }

    fn width(&mut self, object: Object) -> Option<usize> {
        let id = self.find(object).ok()?;
        self.firmware.memory().dictionary[id].value_type.size()
    }
}

/// Puts an emergency code at the head of 1003h.
pub(super) fn log_error(memory: &mut Memory, code: u16) {
    let slots: Vec<ParameterId> = (1..=u8::MAX).map_while(|sub| id_at(memory, ERROR_HISTORY, sub)).collect();
    let mut carried = Value::Int(code.into());
    for slot in &slots {
        let older = memory.raw(*slot).clone();
        memory.put(*slot, std::mem::replace(&mut carried, older));
    }
    let count = word(memory, ERROR_HISTORY, 0).unwrap_or(0) as usize;
    memory.set("0x1003:0", slots.len().min(count + 1));
}
