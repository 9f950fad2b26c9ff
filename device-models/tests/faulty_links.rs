//! Backups and restores over every protocol while replies are lost, delayed, repeated, split and corrupted.
//! `FAULT_EXCHANGES` sets how many requests each protocol gets.
#![cfg(test)]

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use device_models::folders::Folders;
use device_models::jobs::bulk::{self, Group, Intent, Outcome};
use device_models::jobs::{self, read_all, run_action};
use device_models::profile::{ParameterId, Protocol};
use device_models::value::Value;
use device_models::{Connector, Device, Target};
use parking_lot::Mutex;
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use transports::can::{self, Frame};
use transports::s_can::{Packet, Station};
use transports::{Clock, LinkSpec, serial};

const LINK: LinkSpec = LinkSpec::Sim { name: None };
const USUAL_EXCHANGES: usize = 3000;
/// One reply in this many meets a fault.
const FAULT_SPACING: u32 = 25;

type Values = Vec<(ParameterId, Value)>;

/// What the device's end of the link has heard.
#[derive(Default)]
struct Heard {
    total: usize,
    requests: HashMap<String, usize>,
}

struct Trial {
    connector: Connector,
    device: Device,
    heard: Arc<Mutex<Heard>>,
    random: TestRng,
    /// By this count of requests, the faults sown so far have been used up.
    sown_until: usize,
    _home: tempfile::TempDir,
}

impl Trial {
    fn new(profile: &str, protocol: Protocol) -> Self {
        let home = tempfile::tempdir().unwrap();
        let connector = Connector::new(Folders::inside(home.path()), Clock::stepped());
        let device =
            connector.connect(&Target { protocol: Some(protocol), ..Target::new(LINK, Some(profile)) }).unwrap();
        let heard = Arc::<Mutex<Heard>>::default();
        let witness = heard.clone();
        let note = move |request: String| {
            let mut heard = witness.lock();
            heard.total += 1;
            *heard.requests.entry(request).or_default() += 1;
        };
        match (connector.bench.serial_line(&LINK), connector.bench.bus(&LINK)) {
            (Some(line), _) => line.attach(Box::new(move |bytes: &[u8], _| {
                note(format!("{bytes:02X?}"));
                Vec::new()
            })),
            (_, bus) => bus.unwrap().add(move |frame: &Frame| {
                // A device on a bus hears the replies too.
                let is_request = match protocol {
                    Protocol::SCan => Packet::decode(frame).is_some_and(|packet| packet.from == Station::HOST),
                    _ => (0x600..0x680).contains(&frame.id()),
                };
                if is_request {
                    note(frame.to_string());
                }
                Vec::new()
            }),
        }
        Self {
            connector,
            device,
            heard,
            random: TestRng::from_seed(RngAlgorithm::ChaCha, &[8; 32]),
            sown_until: 0,
            _home: home,
        }
    }

    fn requests(&self) -> usize {
        self.heard.lock().total
    }

    /// Sows faults over the next `replies` replies.
    fn sow(&mut self, replies: usize) {
        let dictionary = self.device.dictionary();
        let has_checksum = matches!(dictionary.protocol, Protocol::Modbus | Protocol::Sikonetz5);
        self.sown_until = self.sown_until.max(self.requests()) + replies;
        for _ in 0..replies {
            let (kind, size) = (self.random.next_u32() % (FAULT_SPACING * 6), self.random.next_u32() as usize);
            let late = dictionary.timeout().mul_f64((size % 250) as f64 / 100.0) + Duration::from_millis(1);
            match (self.connector.bench.serial_line(&LINK), self.connector.bench.bus(&LINK)) {
                (Some(line), _) => line.inject([match kind {
                    0 => serial::Fault::Lost,
                    1 => serial::Fault::Late(late),
                    2 => serial::Fault::Repeated,
                    3 => serial::Fault::Split(1 + size % 5),
                    4 => serial::Fault::StrayBefore,
                    5 if has_checksum => serial::Fault::FlippedBit(size),
                    _ => serial::Fault::None,
                }]),
                (_, bus) => bus.unwrap().inject([match kind {
                    0 | 1 => can::Fault::Lose,
                    2 | 3 => can::Fault::Delay(late),
                    4 | 5 => can::Fault::Repeat,
                    _ => can::Fault::Pass,
                }]),
            }
        }
    }

    /// What the device really holds: a whole read, begun well after the last fault.
    fn truth(&mut self, ids: &[ParameterId]) -> Values {
        const UNANSWERED_MARGIN: usize = 100;
        loop {
            let is_calm = self.requests() > self.sown_until + UNANSWERED_MARGIN;
            let read = self.device.ensure_connected().and_then(|()| read_all(&mut self.device, ids));
            if let Some(readings) = read.ok().filter(|readings| is_calm && readings.failed.is_empty()) {
                return readings.values;
            }
        }
    }

    /// Some settings moved by one step.
    fn changes(&mut self, present: &Values) -> Values {
        let dictionary = self.device.dictionary();
        let mut changes = Vec::new();
        for (id, value) in present {
            let parameter = &dictionary[*id];
            let step = if self.random.next_u32().is_multiple_of(2) { 1 } else { -1 };
            let moved = value.as_int().and_then(|number| parameter.value_type.fit(number + step).ok());
            let wanted = parameter.choices.is_empty() && self.random.next_u32().is_multiple_of(4);
            changes.extend(moved.filter(|moved| wanted && parameter.check(moved).is_ok()).map(|moved| (*id, moved)));
        }
        changes
    }

    fn restore(&mut self, wanted: Values) -> device_models::Result<bulk::Report> {
        self.device.ensure_connected()?;
        let intent = Intent::from_edits(&self.device.dictionary(), wanted)?;
        let mut plan = bulk::plan(&mut self.device, intent)?;
        Group::ALL.into_iter().for_each(|group| plan.decide(group, false));
        plan.decide_pause(true);
        bulk::apply(&mut self.device, &plan, false)
    }
}

fn no_wrong_value_and_no_unverified_success(profile: &str, protocol: Protocol) {
    let goal = std::env::var("FAULT_EXCHANGES").map_or(USUAL_EXCHANGES, |count| count.parse().unwrap());
    let mut trial = Trial::new(profile, protocol);
    let (dictionary, mut exchanges, mut backups, mut written) = (trial.device.dictionary(), 0, 0, 0);
    let ids = dictionary.configuration();
    let mut truth = trial.truth(&ids);
    while exchanges < goal {
        let start = trial.requests();
        trial.sow(ids.len() * 5);
        if let Ok(backup) = jobs::backup(&mut trial.device) {
            for entry in &backup.file.entries {
                let id = entry.find_in(&dictionary).unwrap();
                assert!(truth.contains(&(id, entry.value_for(&dictionary[id]).unwrap())), "{protocol} saved {entry:?}");
            }
            assert_eq!(backup.file.entries.len() + backup.file.missing.len(), truth.len());
            backups += usize::from(backup.file.missing.is_empty());
        }
        let wanted = trial.changes(&truth);
        let report = trial.restore(wanted);
        exchanges += trial.requests().min(trial.sown_until) - start;

        let earlier = std::mem::replace(&mut truth, trial.truth(&ids));
        let Ok(report) = report else {
            assert_eq!(truth, earlier, "{protocol} wrote, yet said that it had not");
            continue;
        };
        for row in &report.rows {
            assert!(
                row.now.as_ref().is_none_or(|now| truth.contains(&(row.id, now.clone()))),
                "{protocol} reported {row:?}"
            );
            assert!(
                report.failure.is_some()
                    || row.outcome == Outcome::Left
                    || truth.contains(&(row.id, row.wanted.clone()))
            );
            written += usize::from(row.outcome == Outcome::Written);
        }
    }
    println!("{protocol}: {exchanges} exchanges under faults, {backups} complete backups, {written} values written");
    assert!(backups > 0 && written > 0, "{protocol} never got through");
}

/// The requests that an action adds to those of reading are sent no more often when a reply goes missing.
fn no_command_is_sent_twice(profile: &str, protocol: Protocol, action: &str) {
    let requests_of = |lost_after: Option<usize>, act: bool| {
        let mut trial = Trial::new(profile, protocol);
        match (lost_after, trial.connector.bench.serial_line(&LINK), trial.connector.bench.bus(&LINK)) {
            (None, ..) => {}
            (Some(replies), Some(line), _) => {
                line.inject(vec![serial::Fault::None; replies].into_iter().chain([serial::Fault::Lost]))
            }
            (Some(replies), _, bus) => {
                bus.unwrap().inject(vec![can::Fault::Pass; replies].into_iter().chain([can::Fault::Lose]))
            }
        }
        if act {
            run_action(&mut trial.device, action).ok();
        } else {
            let all: Vec<_> = trial.device.dictionary().ids().collect();
            trial.device.connect().and_then(|()| read_all(&mut trial.device, &all)).unwrap();
        }
        std::mem::take(&mut trial.heard.lock().requests)
    };
    let reading = requests_of(None, false);
    let mut commands = requests_of(None, true);
    commands.retain(|request, _| !reading.contains_key(request));
    assert!(!commands.is_empty());
    for replies in 0..16 {
        let sent = requests_of(Some(replies), true);
        let repeated = commands.iter().find(|(request, times)| sent.get(*request).is_some_and(|sent| sent > times));
        assert_eq!(repeated, None, "{protocol}, with reply {replies} lost");
    }
}

macro_rules! under_faults {
    ($($name:ident: $profile:literal, $protocol:ident, $action:literal;)*) => {$(
        #[test]
        fn $name() {
            no_wrong_value_and_no_unverified_success($profile, Protocol::$protocol);
            no_command_is_sent_twice($profile, Protocol::$protocol, $action);
        }
    )*};
}

under_faults! {
    modbus: "phase-axm", Modbus, "store";
    canopen: "phase-axm", Canopen, "store";
    sikonetz5: "siko-ag05", Sikonetz5, "calibrate";
    siko_service: "siko-ag05", SikoService, "calibrate";
    s_net: "microphase", SNet, "store";
    s_can: "microphase", SCan, "store";
}
