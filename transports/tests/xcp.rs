//! The XCP client against an exchange recorded from OpenBLT's own host tool.
#![cfg(test)]

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use transports::can::{CanLink, Frame, MemoryBus};
use transports::serial::{Fault, LineSettings, MemoryLine, Reply, SerialLink};
use transports::tap::hex;
use transports::xcp::{Channel, Client};
use transports::{Cancel, Clock, ExchangeError, LinkSpec};

const RECORDED: &[(&str, &str)] = &[
    ("02 FF 00", "08 FF 10 00 08 08 00 01 01"),
    ("01 FD", "06 FF 00 00 00 00 00"),
    ("01 D2", "07 FF 00 00 08 00 00 00"),
    ("08 F6 00 00 00 00 20 00 08", "01 FF"),
    ("08 D1 00 00 00 0A 00 00 00", "01 FF"),
    ("08 F6 00 00 00 00 20 00 08", "01 FF"),
    ("05 D0 03 01 02 03", "01 FF"),
    ("08 C9 04 05 06 07 08 09 0A", "01 FF"),
    ("02 D0 00", "01 FF"),
    ("01 CF", ""),
];

/// The exchanges that are still to come.
#[derive(Clone)]
struct Script(Arc<Mutex<VecDeque<(&'static str, &'static str)>>>);

impl Script {
    fn new(exchanges: &[(&'static str, &'static str)]) -> Self {
        Self(Arc::new(Mutex::new(exchanges.iter().copied().collect())))
    }

    fn answer(&self, request: &[u8]) -> Vec<u8> {
        let (expected, reply) = self.0.lock().pop_front().expect("a request too many");
        assert_eq!(hex(request), expected);
        reply.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
    }

    fn on_serial(&self, checksum: bool) -> (MemoryLine, Channel) {
        let (line, script) = (MemoryLine::new(Clock::stepped()), self.clone());
        line.attach(Box::new(move |bytes: &[u8], _| vec![Reply::at_once(script.answer(bytes))]));
        (line.clone(), Channel::Serial { link: SerialLink::memory(line), line: LineSettings::at(57600), checksum })
    }

    fn on_can(&self) -> Channel {
        let (bus, script) = (MemoryBus::new(Clock::stepped(), None), self.clone());
        bus.add(move |frame: &Frame| {
            assert_eq!(frame.standard_id(), Some(0x667));
            let reply = script.answer(&[&[frame.dlc() as u8], frame.data()].concat());
            Vec::from_iter(reply.get(1..).and_then(|packet| Frame::new(0x7E1, false, packet)))
        });
        Channel::Can {
            link: CanLink::in_memory(LinkSpec::Sim { name: None }, &bus),
            request_id: 0x667,
            reply_id: 0x7E1,
        }
    }

    fn is_over(&self) -> bool {
        self.0.lock().is_empty()
    }
}

fn connect(channel: &Channel) -> Option<Client> {
    Client::connect(channel, Duration::from_secs(1), &Cancel::never()).unwrap()
}

fn flash(channel: &Channel) -> Result<(), ExchangeError> {
    let mut client = connect(channel).unwrap();
    client.start_programming()?;
    client.clear(0x0800_2000, 10)?;
    client.program(0x0800_2000, &[1, 2, 3, 4, 5, 6, 7, 8, 9, 10], drop)?;
    client.finish_programming()?;
    client.reset()
}

#[test]
fn the_recorded_exchange_replays_on_can_and_on_any_serial_line() {
    let script = Script::new(RECORDED);
    flash(&script.on_can()).unwrap();
    assert!(script.is_over());
    for fault in [Fault::None, Fault::Split(2), Fault::StrayBefore, Fault::StrayAfter] {
        for echoes in [false, true] {
            let script = Script::new(RECORDED);
            let (line, channel) = script.on_serial(false);
            // Pieces 16 ms apart would outlast CONNECT's 50 ms.
            line.inject([Fault::Split(5)].into_iter().chain([fault; 9]));
            line.set_echo(echoes);
            flash(&channel).unwrap();
            assert!(script.is_over(), "{fault:?}");
        }
    }
}

#[test]
fn a_big_endian_target_gets_its_numbers_high_byte_first() {
    let script = Script::new(&[
        ("02 FF 00", "08 FF 10 01 08 00 08 01 01"),
        ("08 F6 00 00 00 08 00 20 00", "01 FF"),
        ("08 F3 00 00 00 00 00 01 02", "08 FF 01 00 00 00 00 00 37"),
        ("08 F6 00 00 00 00 00 00 10", "01 FF"),
        ("02 F5 07", "08 FF 01 FF 02 FE 31 06 07"),
        ("02 F5 01", "02 FF 08"),
    ]);
    let (line, channel) = script.on_serial(false);
    let client = connect(&channel).unwrap();
    line.inject([Fault::Split(1); 5]);
    assert_eq!(client.byte_sum(0x0800_2000, 0x102), Ok(Some(0x37)));
    assert_eq!(client.upload(0x10, 8), Ok(vec![1, 0xFF, 2, 0xFE, 0x31, 6, 7, 8]));
}

#[test]
fn a_reply_with_a_wrong_line_checksum_is_not_believed() {
    let script = Script::new(&[
        ("02 FF 00 01", "08 FF 10 00 08 08 00 01 01 2A"),
        ("02 FF 00 01", "08 FF 10 00 08 08 00 01 01 29"),
    ]);
    let (_, channel) = script.on_serial(true);
    assert!(connect(&channel).is_none());
    assert!(connect(&channel).is_some());
}

#[test]
fn a_lock_a_refusal_or_a_lost_reply_ends_it_with_nothing_repeated() {
    for (at, reply, words) in
        [(1, "06 FF 00 10 00 00 00", "seed and key"), (4, "02 FE 22", "out of range"), (6, "", "no reply")]
    {
        let script = Script::new(&[&RECORDED[..at], &[(RECORDED[at].0, reply)]].concat());
        let error = flash(&script.on_serial(false).1).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}
