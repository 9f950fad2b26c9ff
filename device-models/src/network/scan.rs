//! Who is on a CAN bus. All addresses are asked in one paced sweep, so silent ones share one time-out.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use transports::LinkError;
use transports::can::{ControllerState, Frame, Inbox};
use transports::canopen::heartbeat::{Heartbeat, guard_request};
use transports::canopen::nmt::State;
use transports::canopen::sdo::{RESPONSE_BASE, SdoClient};
use transports::canopen::{NODE_IDS, lss, sync};
use transports::s_can::{Message, Packet, Station};

use super::Bus;
use super::node::{DEVICE_TYPE, LONGEST_HEARTBEAT, Reporting, SERIAL_NUMBER};
use crate::model::{Phase, Progress};
use crate::profile::{Catalogue, NodeIdentity, Profile, Protocol};
use crate::target::USUAL_CAN_BIT_RATE;
use crate::{Result, Target};

pub const WAKE_WARNING: &str = "Waking sends SYNC to the whole bus. Every Operational node then sends its synchronous \
    PDOs and acts on those it has received, which can move an axis, and a drive that follows SYNC may raise an alarm \
    when it ends.";

/// A request every so many bit times leaves about half of the bus to the machine.
const BITS_PER_REQUEST: u32 = 250;
const SHORTEST_PACE: Duration = Duration::from_micros(500);
const WAKE_SYNCS: usize = 10;
const WAKE_PERIOD: Duration = Duration::from_millis(20);
const S_CAN_STATUS_WORD: u16 = 0x8005;
const INBOX: usize = 4096;

#[derive(Clone, Copy, Debug, Default)]
pub struct ScanOptions {
    /// Left out: CANopen and S-CAN.
    pub protocol: Option<Protocol>,
    /// Sends SYNC first, for devices that wait to hear the bit rate. Only after the user has seen [`WAKE_WARNING`].
    pub wake: bool,
    /// Sends a guarding request to each silent id, which finds Stopped nodes and starts their life guarding.
    pub ask_stopped: bool,
}

/// One device that answered.
#[derive(Clone, Debug)]
pub struct Found {
    /// Connects to it.
    pub target: Target,
    pub profile: Option<Arc<Profile>>,
    pub identity: NodeIdentity,
    pub serial: Option<u32>,
    pub state: Option<State>,
}

#[derive(Clone, Debug, Default)]
pub struct Scan {
    pub found: Vec<Found>,
    pub warnings: Vec<String>,
}

/// What has come back so far.
#[derive(Default)]
struct Heard {
    /// The nodes that serve SDO, each with its different replies about the serial number.
    servers: BTreeMap<u8, BTreeSet<[u8; 8]>>,
    states: BTreeMap<u8, State>,
    s_can: BTreeSet<u8>,
    has_unconfigured: bool,
}

fn sdo_server(frame: &Frame) -> Option<u8> {
    u8::try_from(frame.standard_id()?.checked_sub(RESPONSE_BASE)?).ok().filter(|node| NODE_IDS.contains(node))
}

fn s_can_drive(frame: &Frame) -> Option<u8> {
    Packet::decode(frame).filter(|packet| packet.to == Station::HOST).map(|packet| packet.from.node())
}

impl Heard {
    fn wants(frame: &Frame) -> bool {
        sdo_server(frame).or(s_can_drive(frame)).is_some()
            || Heartbeat::decode(frame).is_some()
            || frame.standard_id() == Some(lss::RESPONSE_ID)
    }

    fn take(&mut self, frame: &Frame) {
        let bytes = frame.padded();
        if let Some(node) = sdo_server(frame) {
            let address = (u16::from_le_bytes([bytes[1], bytes[2]]), bytes[3]);
            let is_serial = bytes[0] & 0xE0 == 0x40 && address == (SERIAL_NUMBER.index, SERIAL_NUMBER.sub);
            self.servers.entry(node).or_default().extend(is_serial.then_some(bytes));
        } else if let Some(beat) = Heartbeat::decode(frame) {
            self.states.insert(beat.node, beat.state);
        } else if let Some(node) = s_can_drive(frame) {
            self.s_can.insert(node);
        } else {
            self.has_unconfigured |= lss::is_unconfigured_reply(frame);
        }
    }

    fn state(&self, node: u8) -> Option<State> {
        self.states.get(&node).copied().filter(|state| *state != State::BootUp)
    }
}

struct Sweep<'a> {
    bus: &'a Bus,
    inbox: Inbox,
    heard: Heard,
    pace: Duration,
}

impl Sweep<'_> {
    fn listen(&mut self, time: Duration, until: impl Fn(&Heard) -> bool) -> Result<()> {
        let deadline = self.bus.now() + time;
        while !until(&self.heard)
            && let Some((came, frame)) = self.inbox.next_by(deadline, &self.bus.cancel)?
        {
            self.heard.take(&frame);
            if came > deadline {
                break;
            }
        }
        Ok(())
    }

    fn send(&mut self, frame: Frame) -> Result<()> {
        self.bus.cancel.check()?;
        self.bus.link.send(frame)?;
        self.listen(self.pace, |_| false)
    }

    fn knock(&mut self, node: u8) -> Result<()> {
        SdoClient::new(self.bus.link.clone(), node).knock(DEVICE_TYPE, &self.bus.cancel)?;
        self.listen(self.pace, |_| false)
    }

    /// Asks for the states that will not be told, and waits for those that will.
    fn learn_states(&mut self) -> Result<()> {
        let (mut beating, mut longest) = (Vec::new(), Duration::ZERO);
        for node in self.heard.servers.keys().copied().collect::<Vec<_>>() {
            if self.heard.state(node).is_some() {
                continue;
            }
            match self.bus.reporting(node)? {
                Reporting::Heartbeat(period) if period <= LONGEST_HEARTBEAT => {
                    beating.push(node);
                    longest = longest.max(period + self.bus.timeout);
                }
                Reporting::WhenAsked => drop(self.bus.guard(node)?),
                _ => {}
            }
        }
        self.listen(self.pace, |_| false)?;
        self.listen(longest, |heard| beating.iter().all(|node| heard.state(*node).is_some()))
    }
}

/// Without [`ScanOptions::wake`] it only reads.
pub fn scan(bus: &Bus, catalogue: &Catalogue, options: ScanOptions, progress: &dyn Fn(Progress)) -> Result<Scan> {
    let pace = Duration::from_secs(1) * BITS_PER_REQUEST / bus.link.bit_rate().unwrap_or(USUAL_CAN_BIT_RATE).max(1);
    let inbox = bus.link.subscribe(INBOX, Heard::wants);
    let mut sweep = Sweep { bus, inbox, heard: Heard::default(), pace: pace.max(SHORTEST_PACE) };
    let speaks = |protocol| options.protocol.is_none_or(|only| only == protocol);
    let nodes: Vec<u8> = NODE_IDS.filter(|_| speaks(Protocol::Canopen)).collect();
    let drives: Vec<Station> = NODE_IDS.filter_map(Station::drive).filter(|_| speaks(Protocol::SCan)).collect();
    let report = |done| progress(Progress { phase: Phase::Scanning, done, total: nodes.len() + drives.len() });

    for _ in 0..if options.wake { WAKE_SYNCS } else { 0 } {
        sweep.send(sync::frame(None))?;
        sweep.listen(WAKE_PERIOD, |_| false)?;
    }
    for (done, node) in nodes.iter().enumerate() {
        report(done);
        sweep.knock(*node)?;
    }
    for (done, drive) in drives.iter().enumerate() {
        report(nodes.len() + done);
        let message = Message::Read { address: S_CAN_STATUS_WORD };
        sweep.send(Packet { to: *drive, from: Station::HOST, message }.encode())?;
    }
    if !nodes.is_empty() {
        sweep.send(lss::Request::IdentifyUnconfigured.frame())?;
    }
    sweep.listen(bus.timeout, |_| false)?;
    report(nodes.len() + drives.len());

    // One that booted meanwhile has missed its request. A Stopped one serves no SDO.
    let silent: Vec<u8> = nodes.iter().copied().filter(|node| !sweep.heard.servers.contains_key(node)).collect();
    let mut has_asked_again = false;
    for node in silent {
        match sweep.heard.states.get(&node) {
            Some(State::Stopped) => continue,
            Some(_) => sweep.knock(node)?,
            None if options.ask_stopped => sweep.send(guard_request(node))?,
            None => continue,
        }
        has_asked_again = true;
    }
    sweep.listen(if has_asked_again { bus.timeout } else { Duration::ZERO }, |_| false)?;

    let mut identities = BTreeMap::new();
    if !nodes.is_empty() {
        for node in sweep.heard.servers.keys() {
            identities.insert(*node, bus.identify(*node)?);
        }
        sweep.learn_states()?;
    }
    let heard = sweep.heard;
    let profiles = catalogue.all().0;
    let found = |node, protocol, profile: Option<&Arc<Profile>>| Found {
        target: bus.target(node, protocol, profile.map(|profile| profile.source.as_str())),
        profile: profile.cloned(),
        identity: NodeIdentity::default(),
        serial: None,
        state: None,
    };
    let mut scan = Scan::default();
    for node in nodes {
        let state = heard.state(node);
        match identities.remove(&node) {
            Some((identity, serial)) => {
                let profile = identity.best_profile(&profiles);
                scan.found.push(Found { identity, serial, state, ..found(node, Protocol::Canopen, profile) });
            }
            None if heard.states.contains_key(&node) => {
                scan.found.push(Found { state, ..found(node, Protocol::Canopen, None) });
            }
            None => {}
        }
    }
    let s_can_profile = profiles.iter().find(|profile| profile.protocols().contains(&Protocol::SCan));
    let drives = heard.s_can.iter().filter(|_| !drives.is_empty());
    scan.found.extend(drives.map(|node| found(*node, Protocol::SCan, s_can_profile)));
    scan.warnings = warnings(bus, &heard, scan.found.is_empty())?;
    Ok(scan)
}

fn warnings(bus: &Bus, heard: &Heard, is_empty: bool) -> Result<Vec<String>> {
    const CURE: &str = "Check the bit rate, the wiring and the terminators.";
    let shared = heard.servers.iter().filter(|(_, serials)| serials.len() > 1);
    let mut warnings: Vec<String> = shared
        .map(|(node, _)| format!("Several devices answer as node {node}. Give each its own id by LSS, or alone."))
        .collect();
    if heard.has_unconfigured {
        warnings.push("A device has no node id. An LSS fastscan finds it.".to_owned());
    }
    match bus.status().state {
        state @ (ControllerState::BusOff | ControllerState::Down) if is_empty => {
            return Err(LinkError::lost(bus.spec(), format!("the controller is {state}. {CURE}")).into());
        }
        ControllerState::Active if is_empty && !heard.has_unconfigured => {
            let rate = bus.link.bit_rate().map_or(String::new(), |rate| format!(" at {} kbit/s", rate / 1000));
            warnings.push(format!("Nothing answered{rate}. {CURE}"));
        }
        ControllerState::Active => {}
        state => warnings.push(format!("The controller's state is {state}, so devices may be missing. {CURE}")),
    }
    Ok(warnings)
}
