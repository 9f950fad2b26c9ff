//! What Eltra's AA and AAM do beyond CiA 406.

use crate::profile::{Address, Kind, Parameter, ParameterId};
use crate::sim::{Denied, Memory, NodeQuirks};

const AUTOMATIC: f64 = 9.0;
const CUSTOMER_DATA: u16 = 0x2120;

/// One that is still at the factory's node id has not been given a bit rate either.
pub(super) fn leave_factory(memory: &mut Memory) {
    if memory.endpoint.node == memory.dictionary.factory_node() {
        memory.set_factory("bit_rate", AUTOMATIC);
    }
}

pub(super) fn finds_bit_rate(memory: &Memory) -> bool {
    memory.number("bit_rate") == AUTOMATIC
}

pub(super) fn quirks(memory: &Memory, finds_bit_rate: bool) -> NodeQuirks {
    NodeQuirks {
        no_rtr: true,
        timed_transmission_type: Some(255),
        finds_bit_rate,
        starts_itself: memory.number("nmt_startup") != 0.0,
        ..NodeQuirks::default()
    }
}

/// Stored at once, and kept by a return to factory values.
pub(super) fn is_kept(parameter: &Parameter) -> bool {
    parameter.kind == Kind::Link || matches!(parameter.address, Address::Object { index: CUSTOMER_DATA, .. })
}

pub(super) fn after_write(memory: &mut Memory, id: ParameterId) -> Result<(), Denied> {
    let dictionary = memory.dictionary.clone();
    if dictionary[id].kind.is_configuration() {
        memory.set("configuration_date", 0);
        memory.set("configuration_time", 0);
    }
    if is_kept(&dictionary[id]) { memory.store_where(&is_kept) } else { Ok(()) }
}
