use transports::Clock;
use transports::canopen::heartbeat::{Heartbeat, Watch};
use transports::canopen::lss::{LssMaster, LssSlave, UNCONFIGURED};
use transports::canopen::nmt::State;
use transports::canopen::pdo::{self, CobId, Direction, Entry, MappingError, Slot};
use transports::canopen::sdo::Quirks;

use crate::bench::*;

#[test]
fn the_toggle_of_a_guarding_reply_is_masked() {
    let script = Script::new(&["705#85"]);
    let reply = Watch::new(script.sdo.link(), 5).guard(TIMEOUT, &NEVER).unwrap();
    assert_eq!(reply, Heartbeat { node: 5, state: State::Operational, toggle: true });
    script.assert_sent("705#R1");
}

#[test]
fn fastscan_finds_each_device_without_an_id_and_selection_finds_the_rest() {
    let (bus, link) = bench(Clock::stepped(), Node::new(5, Quirks::default()));
    let (second, configured) = ([0x1234, 0x8000_0001, 0, u32::MAX], [1, 2, 3, 4]);
    for (identity, id) in [(second, UNCONFIGURED), (configured, 9)] {
        let mut node = Node::new(9, Quirks::default());
        node.lss = LssSlave::new(identity, id, &[2]);
        bus.add(node);
    }
    let master = LssMaster { link: &link, timeout: TIMEOUT, cancel: &NEVER };
    for identity in [IDENTITY, second] {
        assert_eq!(master.fastscan(), Ok(Some(identity)));
        assert_eq!(master.count_selected(), Ok(1));
        master.set_node_id(20).unwrap();
    }
    assert_eq!(master.fastscan(), Ok(None));
    master.select(configured).unwrap();
    assert_eq!((master.inquire_identity(), master.inquire_node_id()), (Ok(configured), Ok(9)));
    assert!(master.set_node_id(128).unwrap_err().to_string().contains("out of range"));
    assert!(master.set_bit_rate(0).unwrap_err().to_string().contains("not supported"));
    assert_eq!((master.set_bit_rate(2), master.store()), (Ok(()), Ok(())));
}

#[test]
fn a_remap_goes_in_the_valid_order_and_keeps_bit_30() {
    let slot = Slot { direction: Direction::Transmit, offset: 0 };
    let writes = slot.remap(CobId(0x4000_0185), CobId(0x186), &[(2, vec![1])], &[Entry::from_raw(0x6004_0020)]);
    let writes: Vec<_> =
        writes.unwrap().iter().map(|(at, data)| format!("{at} {}", transports::tap::hex(data))).collect();
    assert_eq!(
        writes.join(", "),
        "1800h:01 85 01 00 C0, 1800h:02 01, 1A00h:00 00, 1A00h:01 20 00 04 60, 1A00h:00 01, 1800h:01 86 01 00 40"
    );
}

#[test]
fn values_pack_at_any_bit() {
    let entries = [1, 12, 3].map(Entry::from_raw);
    assert_eq!(pdo::pack(&entries, &[1, 0xFABC, 5]).unwrap(), [0x79, 0xB5]);
    assert_eq!(pdo::unpack(&entries, &[0x79, 0xB5, 0xFF]).unwrap(), [1, 0xABC, 5]);
    assert!(pdo::unpack(&entries, &[0x79]).is_err());
    assert_eq!(pdo::unpack(&[Entry::from_raw(64)], &[0xFF; 8]).unwrap(), [u64::MAX]);
    assert_eq!(pdo::byte_length(&[64, 1].map(Entry::from_raw)), Err(MappingError::TooLong(65)));
}
