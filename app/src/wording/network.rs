//! What is said of nodes and PDOs.

use device_models::network::address::Moved;
use transports::canopen::nmt::State;
use transports::canopen::pdo::Entry;

pub fn node_state(node: u8, state: Option<State>) -> String {
    match state {
        Some(state) => format!("Node {node} is {state}."),
        None => format!("Node {node} does not tell its state: it sends no heartbeat, and guarding it is not harmless."),
    }
}

pub fn moved(Moved { node, is_found, advice }: &Moved) -> String {
    let place = if *is_found { format!("The device answers as node {node}.") } else { "Stored.".to_owned() };
    advice.iter().fold(place, |place, advice| format!("{place} {advice}"))
}

/// The bytes that an entry takes, such as `0-3`; `2.4` is bit 4 of byte 2.
pub fn byte_span(first_bit: usize, entry: Entry) -> String {
    let last_bit = first_bit + usize::from(entry.bits.max(1)) - 1;
    let is_whole = first_bit.is_multiple_of(8) && entry.bits.is_multiple_of(8);
    let [first, last] = [first_bit, last_bit]
        .map(|bit| if is_whole { (bit / 8).to_string() } else { format!("{}.{}", bit / 8, bit % 8) });
    if first == last { first } else { format!("{first}-{last}") }
}
