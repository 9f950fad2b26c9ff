use device_models::monitor::Entry;
use device_models::profile::Protocol;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use transports::modbus::rtu;
use transports::tap::{Payload, hex};

use super::{decode_log, told};

const HEADER: &str = "# drivedeck-serial-log 1\n";

fn decode<'a>(
    pieces: impl IntoIterator<Item = (char, &'a [u8])>,
    devices: &[&str],
    protocol: Option<Protocol>,
) -> Vec<Entry> {
    let lines: String =
        pieces.into_iter().map(|(direction, bytes)| format!("(1.0) {direction} {}\n", hex(bytes))).collect();
    decode_log(format!("{HEADER}{lines}").as_bytes(), devices, protocol).unwrap()
}

/// Another master's traffic, as it is overheard in pieces of every size.
#[track_caller]
fn check(device: &str, protocol: Protocol, rows: &[(&[u8], &str)]) {
    let wire: Vec<u8> = rows.iter().flat_map(|(bytes, _)| bytes.iter().copied()).collect();
    for size in [1, 3, 7, wire.len()] {
        let entries = decode(wire.chunks(size).map(|piece| ('R', piece)), &[device], Some(protocol));
        assert_eq!(
            entries.iter().map(told).collect::<Vec<_>>(),
            rows.iter().map(|(_, words)| *words).collect::<Vec<_>>(),
            "{size}"
        );
    }
    let unnamed = decode([('R', &wire[..])], &[], None);
    assert_eq!(
        unnamed.iter().filter(|entry| entry.meaning.protocol == Some(protocol)).count(),
        rows.iter().filter(|(_, words)| !words.contains("unknown")).count()
    );
}

#[test]
fn modbus_rtu_is_cut_by_its_checksum() {
    check(
        "phase-axm@3",
        Protocol::Modbus,
        &[
            (&rtu::frame(3, &[3, 0x47, 0x41, 0, 2]), "3 read: SYS_MOT_IDM"),
            (&rtu::frame(3, &[3, 4, 0x40, 0x40, 0, 0]), "3 reply: SYS_MOT_IDM = 3.0 Arms"),
            (&[0xFF], "- unknown: a stray byte"),
            (&rtu::frame(3, &[0x10, 0x47, 0x40, 0, 1, 2, 0, 200]), "3 write: SYS_MOT_N_POLES = 200"),
            (
                &rtu::frame(3, &[0x90, 3]),
                "3 refusal: SYS_MOT_N_POLES, the value or length is not allowed (Modbus exception 3)",
            ),
            // The worked example of the Modbus specification.
            (&[0x11, 0x03, 0x00, 0x6B, 0x00, 0x03, 0x76, 0x87], "17 read: 107 to 109"),
            (
                &[0x11, 0x03, 0x06, 0xAE, 0x41, 0x56, 0x52, 0x43, 0x40, 0x49, 0xAD],
                "17 reply: 107 to 109 = AE 41 56 52 43 40",
            ),
        ],
    );
}

#[test]
fn a_modbus_tcp_reply_belongs_to_its_transaction() {
    check(
        "phase-axm@3",
        Protocol::Modbus,
        &[
            (&[0, 9, 0, 0, 0, 6, 3, 3, 0x47, 0x40, 0, 1], "3 read: SYS_MOT_N_POLES"),
            (&[0, 8, 0, 0, 0, 5, 3, 3, 2, 0, 4], "3 reply: 00 04, to a request that was not seen"),
            (&[0, 9, 0, 0, 0, 5, 3, 3, 2, 0, 8], "3 reply: SYS_MOT_N_POLES = 8"),
        ],
    );
}

#[test]
fn a_modbus_reply_that_may_be_late_says_so() {
    let frames = [[3, 0x47, 0x41, 0, 2], [3, 0x47, 0x42, 0, 2]].map(|pdu| rtu::frame(0, &pdu));
    let reply = rtu::frame(0, &[3, 4, 0x40, 0x40, 0, 0]);
    let entries = decode([('T', &frames[0][..]), ('T', &frames[1]), ('R', &reply)], &["phase-axm"], None);
    assert!(told(&entries[2]).contains("unless it is late"));
}

#[test]
fn sikonetz5_requests_and_replies_are_told_apart_by_their_order() {
    check(
        "siko-ag05@1",
        Protocol::Sikonetz5,
        &[
            (&[0, 1, 0x29, 0, 0, 0, 0, 0, 0, 0x28], "1 read: limit_1, control 0x0000"),
            (&[0, 1, 0x29, 0, 1, 0, 1, 0x86, 0x9F, 0x31], "1 reply: limit_1 = 99999, status 0x0001"),
            (
                &[1, 1, 0x14, 0, 0, 0, 0, 0x03, 0xE8, 0xFF],
                "1 write: positioning_speed: 0x000003E8 is no u8, control 0x0000",
            ),
            (
                &[1, 1, 0xFD, 0, 0x21, 0, 0, 0x02, 0x82, 0x5C],
                "1 refusal: positioning_speed, the value is above the maximum (error 0x82/0x02), status 0x0021",
            ),
        ],
    );
}

#[test]
fn the_service_protocol_is_cut_by_its_lengths() {
    check(
        "siko-ag05",
        Protocol::SikoService,
        &[
            (b"Z", "- read: position"),
            (b"-0000012>\r", "- reply: position = -12"),
            (b"H2500002", "- write: baud_rate = 2 (115200)"),
            (b"?11\r", "- refusal: baud_rate, it is still writing its EEPROM (error ?11)"),
            (b"M", "- command: start_move"),
            (b">\r", "- reply: start_move, accepted"),
            (b"A0", "- read: hardware_version"),
            (b"V1.00 MK>\r", "- reply: hardware_version = V1.00 MK"),
        ],
    );
}

#[test]
fn s_net_telegrams_name_their_registers() {
    check(
        "microphase@2",
        Protocol::SNet,
        &[
            (b"\\460201FFFFFFCE;", "2 write: modes_of_operation = -50 (Save/load)"),
            (b"\\46020000;", "2 reply: modes_of_operation, accepted, status 0x00, alarm 0"),
            (b"\\480201;", "2 read: modes_of_operation"),
            (b"\\48020100000001;", "2 reply: modes_of_operation = 1 (Positioner)"),
            (b"\\5702990019;", "2 command: save"),
            (b"\\FF00;", "2 refusal: save, no such command or variable (FF00)"),
        ],
    );
}

#[test]
fn a_later_version_and_a_bad_line_are_named() {
    let fault = |text: &str| decode_log(text.as_bytes(), &[], None).unwrap_err().to_string();
    assert!(fault("# drivedeck-serial-log 2\n").contains("version 2"));
    assert!(fault(&format!("{HEADER}(1.0) T 01\n(1.0) T 0\n")).contains("line 3"));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 128, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn every_byte_of_any_noise_is_shown_once(
        pieces in prop::collection::vec((any::<bool>(), prop::collection::vec(prop_oneof![0..7u8, any::<u8>()], 1..400)), 0..12),
        device in prop::sample::select(vec![&[][..], &["siko-ag05"], &["phase-axm"], &["microphase"]]),
    ) {
        let entries = decode(pieces.iter().map(|(sent, bytes)| (if *sent { 'T' } else { 'R' }, &bytes[..])), device, None);
        let shown = entries.into_iter().flat_map(|entry| if let Payload::Bytes(bytes) = entry.traffic.payload { bytes } else { Vec::new() });
        prop_assert_eq!(shown.collect::<Vec<_>>(), pieces.into_iter().flat_map(|(_, bytes)| bytes).collect::<Vec<_>>());
    }
}
