//! What real serial lines do to replies. None of it may yield a wrong value.
#![cfg(test)]

use std::time::Duration;

use transports::modbus::{Client, Request, Response, Table, rtu};
use transports::serial::{Fault, LineSettings, MemoryLine, Reply, SerialClient, SerialLink};
use transports::{Cancel, Clock, ExchangeError};

const TIMEOUT: Duration = Duration::from_millis(100);

/// Node `node` holds in each register its own address, and answers after `delay`.
fn bench(node: u8, delay: Duration) -> (MemoryLine, Client) {
    let line = MemoryLine::new(Clock::stepped());
    let mut stream = rtu::RequestStream::default();
    line.attach(Box::new(move |bytes: &[u8], _| {
        let answer = |(_, pdu): (u8, Vec<u8>)| {
            let request = Request::decode(&pdu).unwrap();
            let response = match request {
                Request::Read { address, .. } => Response::Data(address.to_be_bytes().to_vec()),
                _ => Response::Written,
            };
            Reply { delay, bytes: rtu::frame(node, &request.encode_response(&response)) }
        };
        stream.push(bytes).into_iter().map(answer).collect()
    }));
    let serial = SerialClient::new(SerialLink::memory(line.clone()), LineSettings::at(38400), TIMEOUT);
    (line, Client { serial, node })
}

fn read(client: &mut Client, address: u16) -> Result<u16, ExchangeError> {
    let data = client.read(Table::Holding, address, 1, &Cancel::never())?;
    Ok(u16::from_be_bytes([data[0], data[1]]))
}

fn reads_are_right_after(faults: &[Fault]) {
    for (node, echo) in [(0, false), (0, true), (7, false), (7, true)] {
        let (line, mut client) = bench(node, Duration::ZERO);
        line.set_echo(echo);
        line.inject(faults.iter().copied());
        for address in 100..105 {
            assert_eq!(read(&mut client, address), Ok(address), "{faults:?}, node {node}, echo {echo}");
        }
    }
}

#[test]
fn a_split_reply_is_joined() {
    (1..7).for_each(|size| reads_are_right_after(&[Fault::Split(size); 3]));
}

#[test]
fn stray_bytes_and_repeats_are_skipped() {
    reads_are_right_after(&[Fault::StrayBefore, Fault::StrayAfter, Fault::StrayBefore, Fault::Repeated]);
}

#[test]
fn a_wrong_checksum_is_never_a_value() {
    for bit in 0..56 {
        reads_are_right_after(&[Fault::FlippedBit(bit)]);
        let (line, mut client) = bench(7, Duration::ZERO);
        line.inject([Fault::FlippedBit(bit); 2]);
        assert!(matches!(read(&mut client, 100), Err(ExchangeError::Damaged(_))));
    }
}

#[test]
fn one_late_reply_is_never_the_next_value() {
    for late in (10..900).step_by(7) {
        let (line, mut client) = bench(7, Duration::from_millis(20));
        line.inject([Fault::Late(Duration::from_millis(late))]);
        let results: Vec<_> = (100..112).map(|address| (address, read(&mut client, address))).collect();
        assert!(results.iter().all(|(address, got)| got.as_ref().map_or(true, |value| value == address)), "{late} ms");
        assert_eq!(results[11].1, Ok(111), "{late} ms");
    }
}

#[test]
fn a_device_that_is_always_too_slow_gives_errors_not_values() {
    for delay in (105..300).step_by(3) {
        let (_line, mut client) = bench(7, Duration::from_millis(delay));
        for address in 100..120 {
            assert!(read(&mut client, address).is_err(), "{delay} ms");
        }
    }
}

#[test]
fn an_echo_alone_is_no_reply_even_where_it_looks_like_success() {
    let write = Request::WriteRegister { address: 5, data: [0, 9] };
    let (line, mut client) = bench(7, Duration::ZERO);
    line.set_echo(true);
    line.inject([Fault::Lost]);
    assert_eq!(client.write(&write, TIMEOUT), Err(ExchangeError::NoReply(TIMEOUT)));
    assert_eq!(read(&mut client, 1), Ok(1));
    assert_eq!(client.write(&write, TIMEOUT), Ok(()));
    line.inject([Fault::Lost]);
    assert_eq!(client.write(&write, TIMEOUT), Err(ExchangeError::NoReply(TIMEOUT)));
}

#[test]
fn without_an_echo_the_same_bytes_are_success() {
    let (_line, mut client) = bench(7, Duration::ZERO);
    assert_eq!(read(&mut client, 1), Ok(1));
    assert_eq!(client.write(&Request::WriteRegister { address: 5, data: [0, 9] }, TIMEOUT), Ok(()));
}

#[test]
fn unplugging_closes_the_port_at_once_and_it_opens_again() {
    let (line, mut client) = bench(7, Duration::ZERO);
    assert_eq!(read(&mut client, 1), Ok(1));
    line.set_unplugged(true);
    let before = line.clock().now();
    assert!(matches!(read(&mut client, 2), Err(ExchangeError::Link(_))));
    assert!(!line.is_open());
    assert!(line.clock().now() - before < TIMEOUT);
    line.set_unplugged(false);
    assert_eq!(read(&mut client, 3), Ok(3));
}
