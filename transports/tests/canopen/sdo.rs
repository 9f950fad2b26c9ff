use std::time::Duration;

use transports::can::{Fault, Frame};
use transports::canopen::Address;
use transports::canopen::sdo::{Abort, Message, Quirks, SdoClient, SdoServer, Transfer, cut_at_nul, cut_to_width};
use transports::{Cancel, Clock, ExchangeError, RefusalKind};

use crate::bench::*;

#[test]
fn every_length_comes_back_in_every_mode() {
    for quirks in [Quirks::default(), Quirks { no_block_transfer: true, ..Quirks::default() }] {
        let sdo = SdoClient::new(bench(Clock::stepped(), Node::new(5, quirks)).1, 5);
        for length in (0..30).chain([888, 889, 890, 1778, 5000]) {
            for (write, read) in [(plain(), in_blocks()), (in_blocks(), plain())] {
                sdo.download(BLOB, &[0xEE], &plain()).unwrap();
                sdo.download(BLOB, &pattern(length), &write).unwrap();
                assert_eq!(sdo.upload(BLOB, &read).unwrap(), pattern(length));
            }
        }
        let absent = sdo.upload(Address::new(0x2001, 0), &in_blocks()).unwrap_err();
        assert_eq!(absent.refusal_kind(), Some(RefusalKind::Absent));
        assert!(absent.to_string().contains("no such object (abort 06020000h)"));
    }
}

#[test]
fn loose_replies_are_accepted() {
    for (replies, expected) in [
        (&["585#4200200011223344"][..], &[0x11, 0x22, 0x33, 0x44][..]),
        (&["585#4F00200011DEADBE"], &[0x11]),
        (&["585#4B0020001122"], &[0x11, 0x22]),
        (&["585#420020001122"], &[0x11, 0x22]),
        (&["585#4000200000000000", "585#0B4142"], b"AB"),
        (&["585#4100200005000000", "585#0141424344454647"], b"ABCDE"),
        (&["585#4F01200099000000 585#4F00200199000000 585#8001200000000206 585#4F00200011000000"], &[0x11]),
    ] {
        assert_eq!(Script::new(replies).sdo.upload(BLOB, &plain()).unwrap(), expected, "{replies:?}");
    }
    assert_eq!(cut_to_width(&[1, 0xDE, 0xAD, 0xBE], 1).unwrap(), [1]);
    assert!(cut_to_width(&[1], 2).is_err());
    assert_eq!(cut_at_nul(b"AG05\0rubbish"), b"AG05");
}

#[test]
fn a_failed_upload_is_aborted_with_its_reason() {
    for (replies, later_frames) in [
        (&["585#4100200009000000"][..], "605#6000000000000000 605#8000200000000405"),
        (&["585#4100200009000000", "585#1001020304050607"], "605#6000000000000000 605#8000200000000305"),
        (&["585#41002000FFFFFFFF"], "605#8000200005000405"),
        (&["585#4100200009000000", "585#0101020304050607"], "605#6000000000000000"),
    ] {
        let script = Script::new(replies);
        assert!(script.sdo.upload(BLOB, &plain()).unwrap_err().is_unanswered());
        script.assert_sent(&format!("605#4000200000000000 {later_frames}"));
    }
}

#[test]
fn an_upload_of_unknown_size_stops_at_the_cap() {
    let (_, link) = bench(Clock::stepped(), Node::new(5, Quirks { sizeless_replies: true, ..Quirks::default() }));
    let sdo = SdoClient::new(link, 5);
    assert_eq!(sdo.upload(BLOB, &plain()).unwrap(), [5, 0, 0, 0]);
    sdo.download(BLOB, &pattern(101), &plain()).unwrap();
    assert!(sdo.upload(BLOB, &Transfer { max_size: 100, ..plain() }).unwrap_err().to_string().contains("limit"));
    assert_eq!(sdo.upload(BLOB, &Transfer { max_size: 101, ..plain() }).unwrap(), pattern(101));
}

#[test]
fn a_cancel_aborts() {
    let (script, cancel) = (Script::new(&["585#4100200020000000", "585#0001020304050607"]), Cancel::default());
    let progress = |done, total| {
        assert_eq!((done, total), (7, Some(32)));
        cancel.raise();
    };
    let transfer = Transfer { progress: Some(&progress), ..Transfer::new(TIMEOUT, &cancel) };
    assert_eq!(script.sdo.upload(BLOB, &transfer), Err(ExchangeError::Cancelled));
    script.assert_sent("605#4000200000000000 605#6000000000000000 605#8000200000000008");
}

#[test]
fn a_write_is_sent_once_and_may_take_its_time() {
    let script = Script::new(&[]);
    assert_eq!(script.sdo.store(1, &plain()), Err(ExchangeError::NoReply(TIMEOUT)));
    script.assert_sent("605#2310100173617665 605#8010100100000405");
    assert_eq!(script.sdo.restore_defaults(1, &plain()), Err(ExchangeError::NoReply(TIMEOUT)));
    script.assert_sent("605#231110016C6F6164 605#8011100100000405");

    let (bus, link) = bench(Clock::stepped(), Node::new(5, Quirks::default()));
    bus.inject([Fault::Delay(Duration::from_secs(4))]);
    SdoClient::new(link, 5).download(BLOB, b"save", &plain()).unwrap();
    assert_eq!(bus.clock().now(), Duration::from_secs(4));
}

#[test]
fn a_block_upload_mends_lost_and_repeated_segments() {
    let (bus, link) = bench(Clock::stepped(), Node::new(5, Quirks::default()));
    let sdo = SdoClient::new(link, 5);
    sdo.download(BLOB, &pattern(2000), &plain()).unwrap();
    // The last segment of a block is not lost here: that one is a time-out.
    for (fault, frames_before) in [(Fault::Lose, 0..127), (Fault::Repeat, 0..288)] {
        for count in frames_before.skip(1) {
            bus.inject(std::iter::repeat_n(Fault::Pass, count).chain([fault]));
            assert_eq!(sdo.upload(BLOB, &in_blocks()), Ok(pattern(2000)), "{fault:?} after {count}");
        }
    }
}

#[test]
fn a_block_download_resends_what_was_missed() {
    let script = Script::new(&["585#A400200002000000", "", "585#A2017F", "585#A2017F", "585#A1"]);
    script.sdo.download(BLOB, b"123456789", &in_blocks()).unwrap();
    // 31C3h is the published check value of this CRC.
    script.assert_sent(
        "605#C600200009000000 605#0131323334353637 605#8238390000000000 605#8138390000000000 605#D5C3310000000000",
    );
}

#[test]
fn a_wrong_checksum_is_an_error() {
    let script = Script::new(&["585#C600200007000000", "585#8131323334353637", "585#C10000"]);
    assert!(script.sdo.upload(BLOB, &in_blocks()).unwrap_err().to_string().contains("checksum"));
}

#[test]
fn a_monitor_reads_single_frames() {
    for (frame, expected) in [
        ("605#4000200000000000", Message::Read(BLOB)),
        ("585#4B00200001020000", Message::Value(BLOB, Some(&[1, 2]))),
        ("605#2100200009000000", Message::Value(BLOB, None)),
        ("585#6000200000000000", Message::Written(BLOB)),
        ("585#1D08000000000000", Message::Segment { data: &[8], last: true }),
        ("585#8000200002000106", Message::Abort(BLOB, Abort::READ_ONLY)),
    ] {
        let frame = frames(frame)[0];
        assert_eq!(Message::decode(&frame.padded(), frame.id() == 0x605), Some(expected));
    }
}

proptest::proptest! {
    #[test]
    fn the_server_recovers_from_any_frames(noise: Vec<(u8, u8)>) {
        let (mut server, mut objects) = (SdoServer::default(), Dictionary([(BLOB, pattern(20))].into()));
        for (command, size) in noise {
            server.receive(5, &Frame::standard(0x605, [command, 0, 0x20, 0, size]), &mut objects);
        }
        server.receive(5, &Frame::standard(0x605, [0x80]), &mut objects);
        let replies = server.receive(5, &Frame::standard(0x605, [0x2F, 0, 0x20, 0, 1]), &mut objects);
        assert_eq!(replies, frames("585#6000200000000000"));
    }
}
