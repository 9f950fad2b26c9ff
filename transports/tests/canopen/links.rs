use std::io::Write;
use std::net::TcpListener;
use std::time::Duration;

use transports::can::{self, CanLink, ControllerState};
use transports::canopen::heartbeat::Watch;
use transports::canopen::sdo::{Quirks, SdoClient};
use transports::{Clock, ExchangeError};

use crate::bench::*;

#[test]
fn timers_run_exactly_on_a_stepped_clock_and_by_themselves_on_the_real_one() {
    let beating = || {
        let mut node = Node::new(5, Quirks::default());
        node.next_beat = Some(Duration::ZERO);
        node
    };
    let (_, link) = bench(Clock::stepped(), beating());
    let inbox = link.subscribe(3, |_| true);
    link.pause(Duration::from_millis(450), &NEVER).unwrap();
    let times: Vec<_> = std::iter::from_fn(|| inbox.try_next().unwrap()).map(|(time, _)| time.as_millis()).collect();
    assert_eq!((times, inbox.missed()), (vec![100, 200, 300], 1));

    let (_, link) = bench(Clock::Real, beating());
    assert_eq!(Watch::new(&link, 5).wait_for(|_| true, TIMEOUT, &NEVER).unwrap().node, 5);
}

#[test]
fn faults_of_the_bus_show_and_pass() {
    let (bus, link) = bench(Clock::stepped(), Node::new(5, Quirks::default()));
    let sdo = SdoClient::new(link.clone(), 5);
    for (fault, state) in [
        (can::MemoryBus::set_unplugged as fn(&_, _), ControllerState::Down),
        (can::MemoryBus::set_bus_off, ControllerState::BusOff),
    ] {
        fault(&bus, true);
        assert!(matches!(sdo.upload(BLOB, &plain()), Err(ExchangeError::Link(_))));
        assert_eq!(link.status().state, state);
        fault(&bus, false);
        assert_eq!((sdo.upload(BLOB, &plain()), link.status().state), (Ok(vec![5]), ControllerState::Active));
    }
}

#[cfg(unix)]
#[test]
fn nodes_work_side_by_side_over_slcan() {
    let (bus, _) = bench(Clock::Real, Node::new(5, Quirks::default()));
    bus.add(Node::new(6, Quirks::default()));
    let mut pty = transports::serial::Pty::open().unwrap();
    let spec = format!("slcan:{},250k", pty.path).parse().unwrap();
    while_serving(
        |stop| can::serve_slcan(&mut pty, &bus, stop).unwrap(),
        || {
            drop(CanLink::open(&spec).unwrap());
            let link = CanLink::open(&spec).unwrap();
            link.set_bit_rate(500_000).unwrap();
            let start = std::time::Instant::now();
            std::thread::scope(|scope| {
                for node in [5, 6, 6] {
                    let sdo = SdoClient::new(link.clone(), node);
                    scope.spawn(move || (0..500).for_each(|_| assert_eq!(sdo.upload(BLOB, &plain()).unwrap(), [node])));
                }
            });
            println!("1,500 reads took {:?}", start.elapsed());
            let sdo = SdoClient::new(link, 5);
            sdo.download(BLOB, &pattern(50_000), &in_blocks()).unwrap();
            assert_eq!(sdo.upload(BLOB, &in_blocks()).unwrap(), pattern(50_000));
        },
    );
}

#[test]
fn socketcand_reopens_by_itself_and_says_that_guarding_cannot_work() {
    let (bus, _) = bench(Clock::Real, Node::new(5, Quirks::default()));
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let spec = |name| format!("socketcand:{}/{name}", listener.local_addr().unwrap()).parse().unwrap();
    let (hang_up, told) = crossbeam_channel::bounded(1);
    while_serving(
        |stop| {
            let (mut first, _) = listener.accept().unwrap();
            first.write_all(b"< hi >< ok >< ok >").unwrap();
            told.recv_timeout(TIMEOUT).unwrap();
            drop(first);
            can::serve_socketcand(&listener, "can0", &bus, stop).unwrap();
        },
        || {
            let link = CanLink::open(&spec("can0")).unwrap();
            let inbox = link.subscribe(1, |_| false);
            hang_up.send(()).unwrap();
            assert!(matches!(inbox.next_by(link.clock().now() + TIMEOUT, &NEVER), Err(ExchangeError::Link(_))));
            assert!((0..500).any(|_| {
                link.pause(Duration::from_millis(20), &NEVER).unwrap();
                link.status().reopened == 1
            }));
            assert_eq!(SdoClient::new(link.clone(), 5).upload(BLOB, &plain()).unwrap(), [5]);
            assert!(Watch::new(&link, 5).guard(TIMEOUT, &NEVER).unwrap_err().to_string().contains("guarding"));
            assert!(link.set_bit_rate(250_000).is_err());
            assert!(CanLink::open(&spec("can1")).err().unwrap().to_string().contains("could not open bus"));
        },
    );
}
