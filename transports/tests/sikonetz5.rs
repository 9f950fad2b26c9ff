//! The manual's worked telegrams, and what real lines do to replies.
#![cfg(test)]

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use transports::serial::{Fault, LineSettings, MemoryLine, Reply, SerialClient, SerialLink};
use transports::sikonetz5::{Client, Command, ErrorCode, Telegram};
use transports::{Cancel, Clock, ExchangeError, RefusalKind};

const TIMEOUT: Duration = Duration::from_millis(100);

type Heard = Arc<Mutex<Vec<(Duration, Telegram)>>>;

fn client_on(line: &MemoryLine, node: u8, timeout: Duration) -> Client {
    Client::new(SerialClient::new(SerialLink::memory(line.clone()), LineSettings::at(57600), timeout), node)
}

/// A node with status word 0, so that a reply can equal its request.
fn bench(
    node: u8,
    mut answer: impl FnMut(&Telegram) -> Result<u32, ErrorCode> + Send + 'static,
) -> (MemoryLine, Client, Heard) {
    let (line, heard) = (MemoryLine::new(Clock::stepped()), Heard::default());
    let (clock, log) = (line.clock().clone(), heard.clone());
    line.attach(Box::new(move |bytes: &[u8], _| {
        let request = Telegram::decode(bytes).unwrap();
        log.lock().push((clock.now(), request));
        let outcome = if request.address == 0x1A { Ok(720) } else { answer(&request) };
        vec![Reply { delay: Duration::from_millis(2), bytes: request.reply(0, outcome).encode().to_vec() }]
    }));
    let client = client_on(&line, node, TIMEOUT);
    (line, client, heard)
}

/// Each address holds its own number, so address 0 answers with the request's very bytes.
fn own_address(request: &Telegram) -> Result<u32, ErrorCode> {
    Ok(if request.command == Command::Read { request.address.into() } else { request.data })
}

fn read(client: &mut Client, address: u8) -> Result<u32, ExchangeError> {
    client.read(address, 0, &Cancel::never())
}

fn writes(heard: &Heard) -> usize {
    heard.lock().iter().filter(|(_, request)| request.command == Command::Write).count()
}

#[test]
fn the_worked_telegrams_of_10_5_and_10_9_replay() {
    const WORKED: [[[u8; 10]; 2]; 3] = [
        [[0, 1, 0x29, 0, 0, 0, 0, 0, 0, 0x28], [0, 1, 0x29, 0, 1, 0, 0x01, 0x86, 0x9F, 0x31]],
        [[1, 1, 0x14, 0, 0, 0, 0, 0, 0x0F, 0x1B], [1, 1, 0x14, 0, 1, 0, 0, 0, 0x0F, 0x1A]],
        [[1, 1, 0x14, 0, 0, 0, 0, 0x03, 0xE8, 0xFF], [1, 1, 0xFD, 0, 0x21, 0, 0, 0x02, 0x82, 0x5C]],
    ];
    const PROBE: [[u8; 10]; 2] = [[0, 1, 0x1A, 0, 0, 0, 0, 0, 0, 0x1B], [0, 1, 0x1A, 0, 1, 0, 0, 0x02, 0xD0, 0xC8]];
    let line = MemoryLine::new(Clock::stepped());
    let mut script = [PROBE].into_iter().chain(WORKED);
    line.attach(Box::new(move |bytes: &[u8], _| {
        let [request, reply] = script.next().unwrap();
        assert_eq!(bytes, request);
        vec![Reply::at_once(reply.to_vec())]
    }));
    let mut client = client_on(&line, 1, TIMEOUT);
    assert_eq!(read(&mut client, 0x29), Ok(99_999));
    assert_eq!(client.write(0x14, 15, TIMEOUT), Ok(15));
    let refused = client.write(0x14, 1000, TIMEOUT).unwrap_err();
    assert_eq!(refused.to_string(), "the device refused: the value is above the maximum (error 0x82/0x02)");
    assert_eq!(client.status_word(), Some(0x21));

    let [request, reply] = WORKED[2];
    assert_eq!(Telegram::decode(&request).unwrap().reply(0x21, Err(ErrorCode::ABOVE_MAXIMUM)).encode(), reply);
}

#[test]
fn split_stray_repeated_and_damaged_replies_never_change_a_value() {
    let whole = [Fault::None, Fault::Lost, Fault::StrayBefore, Fault::StrayAfter, Fault::Repeated];
    for fault in whole.into_iter().chain((2..10).map(Fault::Split)).chain((0..80).map(Fault::FlippedBit)) {
        for (node, echo, sound) in [0, 7].into_iter().flat_map(|n| (0..8).map(move |i| (n, i % 2 == 0, i / 2))) {
            let (line, mut client, _) = bench(node, own_address);
            line.set_echo(echo);
            line.inject(vec![Fault::None; sound].into_iter().chain([fault]));
            for address in [5, 0, 1, 0] {
                assert_eq!(read(&mut client, address), Ok(address.into()), "{fault:?}, node {node}, echo {echo}");
            }
        }
    }
}

#[test]
fn a_late_reply_is_never_the_next_counter() {
    for late in (10..900).step_by(7) {
        let (line, mut client, _) = bench(1, |request| Ok(request.data * 10));
        line.inject([Fault::None, Fault::Late(Duration::from_millis(late))]);
        let results: Vec<_> = (1..=12).map(|index| (index, client.read(0x98, index, &Cancel::never()))).collect();
        let right = |(index, got): &(u8, Result<u32, _>)| got.as_ref().map_or(true, |n| *n == u32::from(*index) * 10);
        assert!(results.iter().all(right), "{late} ms");
        assert_eq!(results[11].1, Ok(120), "{late} ms");
    }
}

#[test]
fn an_echo_alone_is_neither_a_zero_nor_a_success() {
    let (line, mut client, heard) = bench(1, own_address);
    line.set_echo(true);
    line.inject([Fault::None, Fault::Lost, Fault::Lost]);
    assert_eq!(read(&mut client, 5), Err(ExchangeError::NoReply(TIMEOUT)));
    assert_eq!(client.write(5, 9, TIMEOUT), Ok(9));
    line.inject([Fault::Lost]);
    assert_eq!(client.write(5, 9, TIMEOUT), Err(ExchangeError::NoReply(TIMEOUT)));
    assert_eq!(writes(&heard), 2);
}

#[test]
fn an_echo_that_begins_later_is_not_read_as_zero() {
    let (line, mut client, _) = bench(1, own_address);
    assert_eq!(client.write(5, 9, TIMEOUT), Ok(9));
    line.set_echo(true);
    assert_eq!(read(&mut client, 5), Ok(5));
}

#[test]
fn a_busy_eeprom_is_waited_for_but_not_for_ever() {
    let mut refusals = 0..3;
    let (_line, mut client, heard) = bench(1, move |_| refusals.next().map_or(Ok(9), |_| Err(ErrorCode::EEPROM_BUSY)));
    assert_eq!((client.write(5, 9, TIMEOUT), writes(&heard)), (Ok(9), 4));

    let (_line, mut client, _) = bench(1, |_| Err(ErrorCode::EEPROM_BUSY));
    assert_eq!(client.write(5, 9, TIMEOUT).unwrap_err().refusal_kind(), Some(RefusalKind::Busy));

    let (_line, mut client, heard) = bench(1, |_| Err(ErrorCode::MOVING));
    assert_eq!(client.write(5, 9, TIMEOUT).unwrap_err().refusal_kind(), Some(RefusalKind::Other));
    assert_eq!(writes(&heard), 1);
}

#[test]
fn silence_is_followed_by_30_ms_whatever_the_time_out() {
    let (line, _, heard) = bench(1, own_address);
    let mut client = client_on(&line, 1, Duration::from_millis(1));
    client.control_word = 7;
    line.inject([Fault::Lost; 3]);
    assert!(client.ping(&Cancel::never()).is_err() && read(&mut client, 5).is_err());
    let heard = heard.lock();
    assert_eq!(heard.iter().map(|(_, request)| request.word).collect::<Vec<_>>(), [7; 3]);
    assert!(heard.windows(2).all(|pair| pair[1].0 - pair[0].0 >= Duration::from_millis(30)));
}
