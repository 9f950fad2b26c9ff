//! The worked telegrams of the manual's section 5.3, and what real lines do to replies.
#![cfg(test)]

use std::time::Duration;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use transports::serial::{Fault, LineSettings, MemoryLine, Reply, Responder, SerialClient, SerialLink};
use transports::snet::Place::{Address, Parameter, Register};
use transports::snet::Request::{Load, Read, Save, Write};
use transports::snet::Response::{Done, Refused, Value};
use transports::snet::{Client, Node, Place, Request, RequestStream, Response, State};
use transports::{Cancel, Clock, ExchangeError, RefusalKind};

const TIMEOUT: Duration = Duration::from_millis(100);

fn node(number: u8) -> Node {
    Node::new(number).unwrap()
}

const fn done(status: u8) -> Response {
    Done(State { status, alarm: 0 })
}

fn connect(drive: impl Responder + 'static) -> (MemoryLine, Client) {
    let line = MemoryLine::new(Clock::stepped());
    line.attach(Box::new(drive));
    let serial = SerialClient::new(SerialLink::memory(line.clone()), LineSettings::at(19200), TIMEOUT);
    (line, Client { serial, node: node(12) })
}

/// A drive that holds in each variable its own address.
fn bench() -> (MemoryLine, Client) {
    let mut stream = RequestStream::default();
    connect(move |bytes: &[u8], _| {
        let replies = stream.push(bytes).into_iter().map(|heard| match heard.request {
            Some(Read(place)) => heard.reply(Value(place.address().into())),
            _ => heard.reply(done(0)),
        });
        replies.map(Reply::at_once).collect()
    })
}

/// A drive that gives these replies in turn, for ever.
fn scripted(replies: &'static [&'static str]) -> Client {
    let mut replies = replies.iter().cycle();
    connect(move |_: &[u8], _| vec![Reply::at_once(replies.next().unwrap().as_bytes().to_vec())]).1
}

#[test]
fn the_worked_telegrams_replay_at_both_ends() {
    let worked: [(u8, Request, &str, Response, &str); 15] = [
        (3, Read(Parameter(12)), r"\580312;", Value(99), r"\5803120063;"),
        (23, Write(Parameter(9), 50), r"\5723090032;", done(0), r"\57230000;"),
        (2, Read(Register(6)), r"\480206;", Value(255), r"\480206000000FF;"),
        (12, Write(Register(9), 1000), r"\461209000003E8;", done(0), r"\46120000;"),
        (3, Read(Address(0x000C)), r"\6803000C;", Value(99), r"\680300000063;"),
        // The manual prints this reply without its semicolon.
        (2, Read(Address(0x8006)), r"\68028006;", Value(255), r"\6802000000FF;"),
        (23, Write(Address(9), 50), r"\6723000900000032;", done(0), r"\67230000;"),
        (12, Write(Address(0x8009), 1000), r"\67128009000003E8;", done(0), r"\67120000;"),
        (4, Save, r"\5704990019;", done(0), r"\57040000;"),
        (4, Load, r"\5704990010;", done(0), r"\57040000;"),
        (4, Write(Register(1), -50i32 as u32), r"\460401FFFFFFCE;", done(0), r"\46040000;"),
        // The manual prints this request with one F too few.
        (4, Write(Address(0x8001), -50i32 as u32), r"\67048001FFFFFFCE;", done(0), r"\67040000;"),
        (4, Write(Register(0), 0x20), r"\46040000000020;", done(0x20), r"\46042000;"),
        (4, Write(Address(0x8000), 0x20), r"\6704800000000020;", done(0x20), r"\67042000;"),
        (1, Write(Address(0x8000), 0x23), r"\6701800000000023;", done(0x23), r"\67012300;"),
    ];
    for (number, request, sent, response, reply) in worked {
        assert_eq!(request.encode(node(number)), sent.as_bytes());
        assert_eq!(request.find_response(node(number), reply.as_bytes()), Some(response), "{reply}");
        let heard = RequestStream::default().push(sent.as_bytes()).remove(0);
        assert_eq!((heard.node, heard.request), (number, Some(request)));
        assert_eq!(heard.reply(response), reply.as_bytes());
    }
}

#[test]
fn a_drive_knows_the_other_save_and_refuses_the_misprint() {
    let heard = RequestStream::default().push(br"\6704380200000011;\67048001FFFFFCE;\580497;");
    assert_eq!(heard.iter().map(|heard| heard.request).collect::<Vec<_>>(), [Some(Save), None, None]);
    assert_eq!(heard[0].reply(done(0)), br"\67040000;");
    assert_eq!(heard[1].reply(Refused), br"\FF00;");
}

#[test]
fn numbers_are_decimal_and_no_address_becomes_a_save_or_a_broadcast() {
    assert_eq!(Read(Place::of(0x801E)).encode(node(16)), br"\481630;");
    assert_eq!(Read(Place::of(0x003A)).encode(node(16)), br"\581658;");
    assert_eq!(Place::of(99), Address(99));
    assert_eq!((Node::new(0), Node::new(100)), (None, None));
}

#[test]
fn a_reply_of_the_wrong_shape_is_never_a_value() {
    const WRONG: [&str; 10] = [
        r"\481206000000F;",
        r"\481206000000FF0;",
        r"\481206000000FF",
        r"481206000000FF;",
        r"\481306000000FF;",
        r"\481207000000FF;",
        r"\581206000000FF;",
        r"\481206+00000FF;",
        r"\4812060000G0FF;",
        r"\4812060000é0F;",
    ];
    for reply in WRONG.chunks(1) {
        let result = scripted(reply).read(0x8006, &Cancel::never());
        assert!(matches!(result, Err(ExchangeError::Damaged(_))), "{reply:?} gave {result:?}");
    }
}

#[test]
fn only_a_repeated_refusal_means_absent() {
    let read = |replies| scripted(replies).read(0x8006, &Cancel::never());
    assert_eq!(read(&[r"\FF00;"]).unwrap_err().refusal_kind(), Some(RefusalKind::Absent));
    assert_eq!(read(&[r"\FF00;", r"\481206000000FF;", r"\481206000000FF;"]), Ok(255));
}

#[test]
fn readings_that_never_agree_are_an_error() {
    let result = scripted(&[r"\5812010001;", r"\5812010003;"]).read_confirmed(1, &Cancel::never());
    assert!(matches!(result, Err(ExchangeError::Damaged(_))));
}

#[test]
fn echoed_split_stray_repeated_and_flipped_replies_give_the_right_value() {
    let faults = [Fault::StrayBefore, Fault::StrayAfter, Fault::Repeated, Fault::Lost].into_iter();
    for fault in faults.chain((3..12).map(Fault::Split)).chain((0..128).map(Fault::FlippedBit)) {
        for (echo, passed) in [(false, 0), (false, 1), (true, 0), (true, 1)] {
            let (line, mut client) = bench();
            line.set_echo(echo);
            line.inject([vec![Fault::None; passed], vec![fault]].concat());
            for address in [0x8002, 0x8000, 0x003A] {
                assert_eq!(client.read_confirmed(address, &Cancel::never()), Ok(address.into()), "{fault:?}");
            }
        }
    }
}

#[test]
fn a_late_reply_is_never_the_next_value() {
    for late in (10..900).step_by(7) {
        let (line, mut client) = bench();
        line.inject([Fault::Late(Duration::from_millis(late))]);
        // Replies to reads by address do not name it.
        let results: Vec<_> = (200..212).map(|address| (address, client.read(address, &Cancel::never()))).collect();
        let right = |(address, got): &(u16, Result<u32, _>)| got.as_ref().map_or(true, |got| *got == (*address).into());
        assert!(results.iter().all(right), "{late} ms");
        assert_eq!(results[11].1, Ok(211), "{late} ms");
    }
}

#[test]
fn neither_an_echo_nor_a_late_acknowledgement_passes_for_success() {
    let (line, mut client) = bench();
    line.set_echo(true);
    line.inject([Fault::Late(TIMEOUT * 3 / 2), Fault::None, Fault::None, Fault::Lost]);
    for _ in 0..2 {
        assert_eq!(client.command(Write(Parameter(1), 5), TIMEOUT), Err(ExchangeError::NoReply(TIMEOUT)));
    }
    assert_eq!(client.command(Write(Parameter(1), 5), TIMEOUT), Ok(State::default()));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn a_write_survives_any_split_and_leading_noise(
        number in 1..=99u8, low in 0..200u16, register: bool, value: u16, noise: Vec<u8>, piece in 1..20usize,
    ) {
        let request = Write(Place::of(low | u16::from(register) << 15), value.into());
        let wire = [noise, request.encode(node(number))].concat();
        let mut stream = RequestStream::default();
        let last = wire.chunks(piece).flat_map(|chunk| stream.push(chunk)).last().unwrap();
        prop_assert_eq!((last.node, last.request), (number, Some(request)));
    }
}
