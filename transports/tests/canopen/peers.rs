//! python-canopen and python-can at the other end.

use std::io::{BufRead, BufReader};
use std::net::TcpListener;
use std::path::Path;
use std::process::{Command, Stdio};

use transports::can::{self, CanLink, Frame};
use transports::canopen::emcy::Emergency;
use transports::canopen::heartbeat::Watch;
use transports::canopen::sdo::{Quirks, SdoClient};
use transports::canopen::{Address, nmt};
use transports::serial::Pty;
use transports::{Clock, RefusalKind};

use crate::bench::*;

fn peer(role: &str, place: &str) -> Command {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let mut command = Command::new(root.join("target/peers/bin/python"));
    command.arg(root.join("tests/peers/canopen_protocol.py")).args([role, place]);
    command
}

fn run_peer(role: &str, place: &str) {
    assert!(peer(role, place).status().expect("the Python peers are not installed").success());
}

#[test]
fn python_canopen_is_the_master() {
    let (bus, _) = bench(Clock::Real, Node::new(5, Quirks::default()));
    let mut pty = Pty::open().unwrap();
    let path = pty.path.clone();
    while_serving(|stop| can::serve_slcan(&mut pty, &bus, stop).unwrap(), || run_peer("master", &path));
}

#[test]
fn python_can_is_the_socketcand_client() {
    let (bus, _) = bench(Clock::Real, |frame: &Frame| vec![*frame]);
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port().to_string();
    while_serving(
        |stop| can::serve_socketcand(&listener, "can0", &bus, stop).unwrap(),
        || run_peer("socketcand", &port),
    );
}

#[test]
fn python_canopen_is_the_device() {
    let bus = can::MemoryBus::new(Clock::Real, None);
    let (mut ours, mut theirs) = (Pty::open().unwrap(), Pty::open().unwrap());
    let (spec, path) = (format!("slcan:{},500k", ours.path).parse().unwrap(), theirs.path.clone());
    let talk = || {
        let link = CanLink::open(&spec).unwrap();
        let mut device = peer("device", &path).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        assert_eq!(BufReader::new(device.stdout.take().unwrap()).lines().next().unwrap().unwrap(), "ready");
        let sdo = SdoClient::new(link.clone(), 5);
        for (length, transfer) in [(1, plain()), (4, plain()), (8, plain()), (700, plain()), (99, in_blocks())] {
            sdo.download(BLOB, &pattern(length), &transfer).unwrap();
            assert_eq!(sdo.upload(BLOB, &transfer).unwrap(), pattern(length));
        }
        let absent = sdo.upload(Address::new(0x2FFF, 0), &plain()).unwrap_err();
        assert_eq!(absent.refusal_kind(), Some(RefusalKind::Absent));

        sdo.download(Address::new(0x1017, 0), &[20, 0], &plain()).unwrap();
        for command in [nmt::Command::Start, nmt::Command::Stop, nmt::Command::EnterPreOperational] {
            Watch::new(&link, 5).command(command, TIMEOUT, &NEVER).unwrap();
        }
        let emergencies = link.subscribe(1, |frame| Emergency::decode(frame).is_some());
        drop(device.stdin.take());
        let (_, frame) = emergencies.next_by(link.clock().now() + TIMEOUT, &NEVER).unwrap().unwrap();
        let expected = Emergency { node: 5, code: 0x4210, register: 9, maker_data: [1, 2, 0, 0, 0] };
        assert_eq!(Emergency::decode(&frame), Some(expected));
        assert!(device.wait().unwrap().success());
    };
    while_serving(
        |stop| can::serve_slcan(&mut ours, &bus, stop).unwrap(),
        || while_serving(|stop| can::serve_slcan(&mut theirs, &bus, stop).unwrap(), talk),
    );
}
