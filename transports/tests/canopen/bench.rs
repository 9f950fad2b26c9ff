//! A small node, and a bus that plays a script.

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use transports::can::{BusView, CanDevice, CanLink, Frame, MemoryBus};
use transports::canopen::Address;
use transports::canopen::heartbeat::Heartbeat;
use transports::canopen::lss::{Identity, LssSlave, UNCONFIGURED};
use transports::canopen::nmt::State;
use transports::canopen::sdo::{Abort, Objects, Quirks, SdoClient, SdoServer, Transfer};
use transports::tap::{Direction, Listener, Payload};
use transports::{Cancel, Clock, LinkSpec};

pub const BLOB: Address = Address::new(0x2000, 0);
pub const IDENTITY: Identity = [0x1234, 0x8000_0001, 0, 0xCAFE_F00D];
pub const TIMEOUT: Duration = Duration::from_secs(5);
pub static NEVER: LazyLock<Cancel> = LazyLock::new(Cancel::never);

pub fn plain() -> Transfer<'static> {
    Transfer::new(TIMEOUT, &NEVER)
}

pub fn in_blocks() -> Transfer<'static> {
    Transfer { block: true, ..plain() }
}

pub fn pattern(length: usize) -> Vec<u8> {
    (0..length).map(|at| (at * 7 % 251) as u8).collect()
}

pub fn frames(text: &str) -> Vec<Frame> {
    text.split_whitespace().map(|frame| frame.parse().unwrap()).collect()
}

pub struct Dictionary(pub BTreeMap<Address, Vec<u8>>);

impl Objects for Dictionary {
    fn read(&mut self, address: Address) -> Result<Vec<u8>, Abort> {
        self.0.get(&address).cloned().ok_or(Abort::NO_OBJECT)
    }

    fn write(&mut self, address: Address, data: &[u8]) -> Result<(), Abort> {
        *self.0.get_mut(&address).ok_or(Abort::NO_OBJECT)? = data.to_vec();
        Ok(())
    }
}

pub struct Node {
    id: u8,
    sdo: SdoServer,
    objects: Dictionary,
    pub lss: LssSlave,
    pub next_beat: Option<Duration>,
}

impl Node {
    pub fn new(id: u8, quirks: Quirks) -> Self {
        let (objects, lss) = (Dictionary([(BLOB, vec![id])].into()), LssSlave::new(IDENTITY, UNCONFIGURED, &[2, 3]));
        Self { id, sdo: SdoServer::new(quirks), objects, lss, next_beat: None }
    }
}

impl CanDevice for Node {
    fn receive(&mut self, frame: &Frame, bus: BusView, out: &mut Vec<Frame>) {
        if bus.bit_rate == Some(500_000) {
            out.extend(self.sdo.receive(self.id, frame, &mut self.objects));
            self.lss.receive(frame, out);
        }
    }

    fn tick(&mut self, bus: BusView, out: &mut Vec<Frame>) -> Option<Duration> {
        if self.next_beat? <= bus.now {
            out.push(Heartbeat { node: self.id, state: State::Operational, toggle: false }.frame());
            self.next_beat = Some(bus.now + Duration::from_millis(100));
        }
        self.next_beat
    }
}

pub fn bench(clock: Clock, device: impl CanDevice + 'static) -> (MemoryBus, Arc<CanLink>) {
    let bus = MemoryBus::new(clock, Some(500_000));
    bus.add(device);
    let link = CanLink::in_memory(LinkSpec::Sim { name: None }, &bus);
    (bus, link)
}

pub struct Script {
    pub sdo: SdoClient,
    listener: Listener,
}

impl Script {
    /// Node 5 answers the first frame with the first of `replies`, and so on.
    pub fn new(replies: &[&str]) -> Self {
        let mut replies = replies.iter().map(|text| frames(text)).collect::<Vec<_>>().into_iter();
        let (_, link) = bench(Clock::stepped(), move |_: &Frame| replies.next().unwrap_or_default());
        Self { listener: link.tap().listen(1000), sdo: SdoClient::new(link, 5) }
    }

    #[track_caller]
    pub fn assert_sent(&self, expected: &str) {
        let sent = self.listener.traffic.try_iter().filter(|traffic| traffic.direction == Direction::Sent);
        let expected: Vec<_> = frames(expected).into_iter().map(Payload::Can).collect();
        assert_eq!(sent.map(|traffic| traffic.payload).collect::<Vec<_>>(), expected);
    }
}

/// Runs `body` while `serve` runs on another thread.
pub fn while_serving(serve: impl FnOnce(&Cancel) + Send, body: impl FnOnce()) {
    struct Stop(Cancel);
    impl Drop for Stop {
        fn drop(&mut self) {
            self.0.raise();
        }
    }
    let stop = Cancel::default();
    std::thread::scope(|scope| {
        let _stop = Stop(stop.clone());
        scope.spawn(|| serve(&stop));
        body();
    });
}
