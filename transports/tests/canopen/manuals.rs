//! The makers' worked frames, with node 5 where they leave the id open.

use transports::canopen::emcy::{self, Emergency};
use transports::canopen::lss::Request;
use transports::canopen::nmt::Command;
use transports::canopen::pdo::{self, CobId, Direction, Entry, Slot};
use transports::canopen::sdo::{Quirks, SdoServer};
use transports::canopen::{Address, sync};

use crate::bench::*;

#[test]
fn siko_reads_and_writes_from_both_sides() {
    let (offset, limit) = (Address::new(0x607C, 0), Address::new(0x607D, 2));
    let (requests, replies) =
        ("605#407C600000000000 605#237D600280841E00", ["585#427C6000C4090000", "585#607D600200000000"]);
    let script = Script::new(&replies);
    assert_eq!(script.sdo.upload(offset, &plain()).unwrap(), 2500_i32.to_le_bytes());
    script.sdo.download(limit, &2_000_000_i32.to_le_bytes(), &plain()).unwrap();
    script.assert_sent(requests);

    let mut server = SdoServer::new(Quirks { sizeless_replies: true, no_block_transfer: true });
    let mut objects = Dictionary([(offset, 2500_i32.to_le_bytes().to_vec()), (limit, Vec::new())].into());
    for (request, reply) in frames(requests).iter().zip(replies) {
        assert_eq!(server.receive(5, request, &mut objects), frames(reply));
    }
}

#[test]
fn siko_and_axm_process_data() {
    assert_eq!([Command::Start.frame(5), sync::frame(None)][..], frames("000#0105 080#"));
    let entries = [0x6040_0010, 0x607A_0020].map(Entry::from_raw);
    for (offset, control, target, expected) in [
        (2, 0x1F, 5000_i64, "405#1F0088130000"),
        (2, 0x1F, -5000, "405#1F0078ECFFFF"),
        (3, 0x0F, 10, "505#0F000A000000"),
        (3, 0x0F, -8, "505#0F00F8FFFFFF"),
    ] {
        let id = CobId(Slot { direction: Direction::Receive, offset }.usual_id(5).unwrap().into());
        assert_eq!(id.frame(&pdo::pack(&entries, &[control, target as u64]).unwrap()), expected.parse().ok());
    }
    let status = [0x6041_0010, 0x6061_0008].map(Entry::from_raw);
    assert_eq!(pdo::unpack(&status, &[0x37, 0x02, 3]).unwrap(), [0x237, 3]);
}

#[test]
fn axm_emergency_layout() {
    let frame = frames("085#0030010400000000")[0];
    let emergency = Emergency::decode(&frame).unwrap();
    assert_eq!(emergency, Emergency { node: 5, code: 0x3000, register: 1, maker_data: [4, 0, 0, 0, 0] });
    assert_eq!((emergency.frame(), emcy::class_words(emergency.code)), (frame, "voltage"));
    assert_eq!(emcy::register_words(0x11), ["generic", "communication"]);
}

#[test]
fn eltra_writes() {
    for (index, sub, width, value, expected) in [
        (0x1017, 0, 2, 5000_u32, "2B17100088130000"),
        (0x1800, 1, 4, 0xC000_0181, "23001801810100C0"),
        (0x1800, 2, 1, 1, "2F00180201000000"),
        (0x1800, 5, 2, 30, "2B0018051E000000"),
        (0x1800, 2, 1, 254, "2F001802FE000000"),
        (0x1A00, 0, 1, 0, "2F001A0000000000"),
        (0x1A00, 1, 4, 0x6004_0020, "23001A0120000460"),
        (0x1A00, 3, 4, 0x6040_0110, "23001A0310014060"),
        (0x1A00, 0, 1, 3, "2F001A0003000000"),
        (0x6000, 0, 2, 5, "2B00600005000000"),
        (0x6001, 0, 4, 4096, "2301600000100000"),
        (0x6002, 0, 4, 1 << 29, "2302600000000020"),
        (0x6301, 1, 1, 7, "2F01630107000000"),
        (0x6320, 1, 4, 2048, "2320630100080000"),
        (0x6321, 1, 4, 4095, "23216301FF0F0000"),
        (0x6311, 1, 4, 2049, "2311630101080000"),
        (0x1010, 1, 4, 0x6576_6173, "2310100173617665"),
    ] {
        let script = Script::new(&[&format!("585#60{}00000000", &expected[2..8])]);
        script.sdo.download(Address::new(index, sub), &value.to_le_bytes()[..width], &plain()).unwrap();
        script.assert_sent(&format!("605#{expected}"));
    }
}

/// The manual prints 560h for 580h, `08 06` for 6008h, and an 8 in the reserved bytes of segment requests.
#[test]
fn eltra_segmented_transfers() {
    let script = Script::new(&["585#4108600008000000", "585#0001020304050607", "585#1D08000000000000"]);
    let position = script.sdo.upload(Address::new(0x6008, 0), &plain()).unwrap();
    assert_eq!(position, [1, 2, 3, 4, 5, 6, 7, 8]);
    script.assert_sent("605#4008600000000000 605#6000000000000000 605#7000000000000000");

    let script = Script::new(&["585#6009600000000000", "585#2000000000000000", "585#3000000000000000"]);
    script.sdo.download(Address::new(0x6009, 0), &position, &plain()).unwrap();
    script.assert_sent("605#2109600008000000 605#0001020304050607 605#1D08000000000000");
}

#[test]
fn eltra_lss() {
    for (request, text) in [
        (Request::SwitchGlobal { configure: true }, "7E5#0401000000000000"),
        (Request::SetBitRate { table: 0, index: 0 }, "7E5#1300000000000000"),
        (Request::SetNodeId(5), "7E5#1105000000000000"),
        (Request::Store, "7E5#1700000000000000"),
        (Request::SwitchGlobal { configure: false }, "7E5#0400000000000000"),
    ] {
        assert_eq!(request.frame().to_string(), text);
        assert_eq!(Request::decode(&request.frame()), Some(request));
    }
}
