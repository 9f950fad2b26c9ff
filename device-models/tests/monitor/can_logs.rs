use device_models::monitor::{Entry, Filter};
use device_models::profile::Protocol;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{decode_log, told};

fn decode<'a>(frames: impl IntoIterator<Item = &'a str>, devices: &[&str], protocol: Option<Protocol>) -> Vec<Entry> {
    let log: String = frames.into_iter().map(|frame| format!("(1700000000.000000) can0 {frame}\n")).collect();
    decode_log(log.as_bytes(), devices, protocol).unwrap()
}

#[track_caller]
fn check(devices: &[&str], protocol: Option<Protocol>, rows: &[(&str, &str)]) {
    let entries = decode(rows.iter().map(|(frame, _)| *frame), devices, protocol);
    assert_eq!(entries.iter().map(told).collect::<Vec<_>>(), rows.iter().map(|(_, words)| *words).collect::<Vec<_>>());
}

#[test]
fn management_frames_need_no_dictionary() {
    check(
        &[],
        None,
        &[
            ("000#0105", "5 NMT: start"),
            ("000#8100", "- NMT: reset node, all nodes"),
            ("705#00", "5 boot-up: Boot-up"),
            ("705#85", "5 heartbeat: Operational"),
            ("705#R1", "5 guarding: asks for the state"),
            ("080#", "- SYNC:"),
            ("080#07", "- SYNC: counter 7"),
            ("100#E80300000100", "- TIME: 1984-01-02T00:00:01"),
            (
                "085#1042090000000001",
                "5 EMCY: 0x4210 device temperature, error register: generic + temperature, maker's data 00 00 00 00 01",
            ),
            ("7E5#0401000000000000", "- LSS: all devices: enter configuration"),
            ("7E5#1120000000000000", "- LSS: set node id 32"),
            ("7E4#1101000000000000", "- LSS reply: set node id: refused (error 1)"),
            ("7E4#5D40E20100000000", "- LSS reply: serial number 0x0001E240"),
            ("20000040#0000000000000000", "- error frame: bus-off"),
            ("385#0102", "5 TPDO: TPDO3, mapping not known"),
            ("7F0#01", "- unknown:"),
        ],
    );
}

#[test]
fn expedited_and_segmented_transfers_give_names_and_values() {
    check(
        &["siko-ag05@5"],
        None,
        &[
            ("605#4064600000000000", "5 SDO read: position"),
            ("585#426460009CFFFFFF", "5 SDO reply: position = -100"),
            ("605#2F00210003FFFFFF", "5 SDO write: can_bit_rate = 3 (500k)"),
            ("585#8000210031000906", "5 SDO abort: can_bit_rate, the value is too high (abort 06090031h)"),
            ("585#4108100009000000", "5 SDO reply: device_name, in segments"),
            ("605#6000000000000000", "5 SDO segment: device_name, next"),
            ("585#0053494B4F204147", "5 SDO segment: device_name, 7 bytes so far"),
            ("585#1B30350000000000", "5 SDO reply: device_name = SIKO AG05"),
            ("585#1B30350000000000", "5 SDO segment: of a transfer whose start was not seen"),
            ("585#4B6460009CFF", "5 SDO reply: position: 0xFF9C is no i32"),
            ("586#4B00200134120000", "6 SDO reply: 0x2000:1 = 0x1234"),
        ],
    );
}

#[test]
fn a_block_transfer_is_followed_through_a_repeated_segment() {
    let frames = [
        "605#A40810007F000000",
        "585#C608100009000000",
        "605#A300000000000000",
        "585#0153494B4F204147",
        "585#8230350000000000",
        "605#A2017F0000000000",
        "585#8130350000000000",
        "605#A2017F0000000000",
        "585#D500000000000000",
        "605#A100000000000000",
    ];
    let entries = decode(frames, &["siko-ag05@5"], None);
    assert_eq!(told(&entries[8]), "5 SDO reply: device_name = SIKO AG05");
    assert!(entries.iter().all(|entry| !entry.meaning.is_fault));
}

#[test]
fn a_pdo_follows_the_mapping_that_the_node_has_accepted() {
    let factory = "5 TPDO: TPDO3, statusword = 0x0637, position = -2, by the factory mapping";
    let rows = [
        ("385#3706FEFFFFFF", factory),
        ("385#3706", "5 TPDO: TPDO3, 37 06 does not fit the factory mapping"),
        // Refused, so nothing changes.
        ("605#23021A0220006C60", ""),
        ("585#80021A0202000106", ""),
        ("385#3706FEFFFFFF", factory),
        ("605#23021A0110006C60", ""),
        ("585#60021A0100000000", ""),
        ("605#2F021A0001000000", ""),
        ("585#60021A0000000000", ""),
        ("605#2302180190010000", ""),
        ("585#6002180100000000", ""),
        ("190#F6FF", "5 TPDO: TPDO3, velocity = -10 rpm"),
        ("385#3706FEFFFFFF", "5 TPDO: TPDO3, mapping not known"),
    ];
    let entries = decode(rows.map(|(frame, _)| frame), &["siko-ag05@5"], None);
    for (entry, (_, words)) in entries.iter().zip(rows).filter(|(_, (_, words))| !words.is_empty()) {
        assert_eq!(told(entry), words);
    }
}

#[test]
fn s_can_names_a_synchronous_variable_once_its_set_up_was_seen() {
    check(
        &["microphase@1"],
        Some(Protocol::SCan),
        &[
            ("0A024C61#0180", "1 read: modes_of_operation"),
            ("08C61024#0300000001800001", "1 reply: modes_of_operation = 3 (Velocity), status 0x01"),
            ("02C61024#0300000001", "1 feedback: variable = 0x00000003, status 0x01"),
            (
                "08024C61#0000000001800100",
                "1 set-up: with its status word, it is to send modes_of_operation, control 0x00",
            ),
            ("06004C61#", "- Sync: from node 99"),
            ("02C61024#0300000001", "1 feedback: modes_of_operation = 3 (Velocity), status 0x01"),
        ],
    );
}

#[test]
fn every_word_of_a_filter_must_hold() {
    let entries =
        decode(["705#05", "706#05", "605#4064600000000000 T", "585#8064600000000206", "080#"], &["siko-ag05@5"], None);
    for (words, passing) in [
        ("", &[0, 1, 2, 3, 4][..]),
        ("node:5 -kind:heartbeat", &[2, 3]),
        ("node:1,6-9", &[1]),
        ("id:580-0x67F POSITION", &[2, 3]),
        ("kind:sync,abort", &[3, 4]),
        ("is:fault", &[3]),
        ("is:sent protocol:canopen link:can0", &[2]),
    ] {
        let filter: Filter = words.parse().unwrap();
        assert_eq!((0..5).filter(|at| filter.passes(&entries[*at])).collect::<Vec<_>>(), passing, "{words}");
    }
    for wrong in ["node:x", "node:7-5", "id:", "is:red", "protocol:profibus"] {
        assert!(wrong.parse::<Filter>().is_err(), "{wrong}");
    }
}

#[test]
fn a_log_is_read_in_any_usual_encoding_and_an_error_names_its_line() {
    let text = "\u{FEFF}(1.5) can0 080#\r\n\n(2.5) can1 701#05\r(3.5) can0 701#7F";
    let wide: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let links: Vec<_> = decode_log(&wide, &[], None).unwrap().iter().map(|entry| entry.link.to_string()).collect();
    assert_eq!(links, ["can0", "can1", "can0"]);
    assert!(decode_log(format!("{text}F").as_bytes(), &[], None).unwrap_err().to_string().contains("line 4: "));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn any_frames_give_one_entry_each(
        frames in prop::collection::vec("(605|585|185|385|085|7E4|7E5|100|08024C61)#([02468AC][0-7](0[0-3]1[468A]0[0-3])?)?([0-9A-F]{2}){0,4}", 0..200),
    ) {
        prop_assert_eq!(decode(frames.iter().map(String::as_str), &["siko-ag05@5"], None).len(), frames.len());
    }
}
