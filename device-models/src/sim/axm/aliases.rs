//! The AxM's CANopen objects that are views of its chapter 4 parameters. The objects hold the running
//! values: writing one changes the parameter too, and a start sets them all from the parameters.

use transports::canopen::Address as Object;
use transports::canopen::pdo::{Direction, Entry, Slot};

use crate::profile::{Address, ParameterId};
use crate::sim::Memory;
use crate::sim::canopen::{id_at, word};

/// The object, and the parameter that holds the same in the object's engineering unit.
const SCALED: [(&str, &str); 8] = [
    ("MAX_PROFILE_VELOCITY_CW", "SYS_RG_POS_SPLIM"),
    ("PROFILE_VELOCITY", "SYS_RG_POS_SPLIM"),
    ("MAX_PROFILE_VELOCITY_CCW", "SYS_RG_NEG_SPLIM"),
    ("PROFILE_ACCELERATION_CW", "SYS_RG_CW_ACC"),
    ("PROFILE_ACCELERATION_CCW", "SYS_RG_CCW_ACC"),
    ("PROFILE_DECELERATION_CW", "SYS_RG_CW_DEC"),
    ("PROFILE_DECELERATION_CCW", "SYS_RG_CCW_DEC"),
    ("MAX_CURRENT", "SYS_MOT_IDM"),
];
const PLAIN: [(&str, &str); 3] = [
    ("COMMUNICATION_CYCLE_PERIOD", "SYS_SYNC_PERIOD"),
    ("GUARD_TIME", "SYS_GUARD_TIME"),
    ("LIFE_TIME_FACTOR", "SYS_LIFETIME_FACTOR"),
];
const PDO_SETTINGS: [(u8, &str); 3] = [(1, "COBID"), (2, "TYPE"), (3, "INHTIME")];

/// Each PDO, with the start of its parameters' names.
fn pdos() -> impl Iterator<Item = (Slot, String)> {
    [(Direction::Receive, "RX", 6), (Direction::Transmit, "TX", 2)].into_iter().flat_map(|(direction, way, count)| {
        (0..count).map(move |offset| (Slot { direction, offset }, format!("SYS_{way}PDO{}", offset + 1)))
    })
}

fn unit_of(memory: &Memory, object: &str) -> Option<f64> {
    Some(memory.dictionary[memory.dictionary.find(object)?].engineering.as_ref()?.scale.factor)
}

fn set_object(memory: &mut Memory, index: u16, sub: u8, value: impl ToString) {
    memory.set(&Address::Object { index, sub }.to_string(), value);
}

fn load_scaled(memory: &mut Memory, wanted: impl Fn(&str) -> bool) {
    for (object, parameter) in SCALED.into_iter().filter(|(_, parameter)| wanted(parameter)) {
        unit_of(memory, object).inspect(|unit| memory.set(object, (memory.number(parameter) / unit).round()));
    }
}

pub(super) fn load(memory: &mut Memory) {
    load_scaled(memory, |_| true);
    PLAIN.into_iter().for_each(|(object, parameter)| memory.set(object, memory.number(parameter)));
    for (slot, name) in pdos() {
        for (sub, setting) in PDO_SETTINGS {
            set_object(memory, slot.communication_index(), sub, memory.number(&format!("{name}_{setting}")));
        }
        let usual = Slot { offset: 0, ..slot }.usual_id(memory.endpoint.node).unwrap_or(0) + 0x100 * slot.offset;
        let id = Some(memory.number(&format!("{name}_COBID")) as u16).filter(|id| *id != 0).unwrap_or(usual);
        set_object(memory, slot.communication_index(), 1, id);
        memory.set(&format!("{name}_ACTUAL_COBID"), id);

        let entry = |at| {
            let [index, sub] = ["IDX", "SUB"].map(|part| memory.number(&format!("{name}_OBJ{at}_{part}")));
            let size = memory.dictionary[id_at(memory, index as u16, sub as u8)?].value_type.size()?;
            Some(Entry { address: Object::new(index as u16, sub as u8), bits: size as u8 * 8 })
        };
        let entries: Vec<Entry> = (1..=8).map_while(entry).collect();
        entries.iter().zip(1..).for_each(|(entry, sub)| set_object(memory, slot.mapping_index(), sub, entry.raw()));
        set_object(memory, slot.mapping_index(), 0, entries.len());
        memory.set(&format!("{name}_LEN"), entries.iter().map(|entry| usize::from(entry.bits / 8)).sum::<usize>());
    }
}

/// Carries a write to an object over to its parameter.
pub(super) fn follow(memory: &mut Memory, written: ParameterId) {
    let dictionary = memory.dictionary.clone();
    let (object, number) = (dictionary[written].name.as_str(), memory.raw(written).as_f64().unwrap_or(0.0));
    if let Some((_, parameter)) = SCALED.into_iter().find(|(known, _)| *known == object) {
        let value = memory.raw(written).clone();
        memory.set(parameter, number * unit_of(memory, object).unwrap_or(1.0));
        load_scaled(memory, |other| other == parameter);
        // Through the parameter's float it would lose digits.
        memory.put(written, value);
    }
    PLAIN.into_iter().find(|(known, _)| *known == object).inspect(|(_, parameter)| memory.set(parameter, number));
    let Address::Object { index, sub } = dictionary[written].address else { return };
    for (slot, name) in pdos() {
        if index == slot.communication_index() {
            let setting = PDO_SETTINGS.into_iter().find(|(known, _)| *known == sub);
            setting.inspect(|(_, setting)| memory.set(&format!("{name}_{setting}"), number as u32 as u16));
        } else if index == slot.mapping_index() {
            let count = word(memory, index, 0).unwrap_or(0);
            for at in 1..=8 {
                let entry = Entry::from_raw(word(memory, index, at).filter(|_| u32::from(at) <= count).unwrap_or(0));
                memory.set(&format!("{name}_OBJ{at}_IDX"), entry.address.index);
                memory.set(&format!("{name}_OBJ{at}_SUB"), entry.address.sub);
            }
        }
    }
}
