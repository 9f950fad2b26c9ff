use std::time::Duration;

use device_models::folders::Folders;
use device_models::motion::{self, Order, State};
use device_models::profile::Protocol::{self, *};
use device_models::{Connector, Device, Result, Target, jobs};
use transports::can::CanLink;
use transports::{Cancel, Clock, LinkSpec};

pub const SIM: LinkSpec = LinkSpec::Sim { name: None };

/// A device over one protocol, with a distance and a velocity that suit it.
#[derive(Clone, Copy, Debug)]
pub struct Kind {
    pub profile: &'static str,
    pub protocol: Protocol,
    pub distance: i64,
    pub velocity: i64,
    pub has_watchdog: bool,
}

const fn kind(profile: &'static str, protocol: Protocol, distance: i64, velocity: i64, has_watchdog: bool) -> Kind {
    Kind { profile, protocol, distance, velocity, has_watchdog }
}

pub const AXM: Kind = kind("phase-axm", Canopen, 40_000, 2_000_000, true);
pub const STANDARD: Kind = kind("cia402", Canopen, 4000, 2000, true);
pub const SIKO_CAN: Kind = kind("siko-ag05", Canopen, 200, 20, true);
pub const SIKONETZ5: Kind = kind("siko-ag06", Sikonetz5, 200, 20, true);
pub const SERVICE: Kind = kind("siko-ag05", SikoService, 200, 20, false);
pub const S_NET: Kind = kind("microphase", SNet, 600, 300, false);
pub const S_CAN: Kind = kind("microphase", SCan, 600, 300, false);
pub const KINDS: [Kind; 7] = [AXM, STANDARD, SIKO_CAN, SIKONETZ5, SERVICE, S_NET, S_CAN];

impl Kind {
    pub fn target(&self, node: u8) -> Target {
        Target { protocol: Some(self.protocol), node: Some(node), ..Target::new(SIM, Some(self.profile)) }
    }
}

pub struct Rig {
    pub device: Device,
    pub connector: Connector,
    pub clock: Clock,
    pub kind: Kind,
    _home: tempfile::TempDir,
}

pub fn take(device: &mut Device) {
    let consent = motion::terms(device).unwrap().accepted_by_the_user();
    motion::take_control(device, consent).unwrap();
}

pub fn read(device: &mut Device, name: &str) -> i64 {
    device.read(device.dictionary().require(name).unwrap()).unwrap().as_int().unwrap() as i64
}

impl Rig {
    pub fn new(kind: Kind) -> Self {
        Self::on(kind, Clock::stepped())
    }

    pub fn on(kind: Kind, clock: Clock) -> Self {
        println!("{kind:?}");
        let home = tempfile::tempdir().unwrap();
        let connector = Connector::new(Folders::inside(home.path()), clock.clone());
        Self { device: connector.connect(&kind.target(1)).unwrap(), connector, clock, kind, _home: home }
    }

    pub fn enabled(kind: Kind) -> Self {
        let mut rig = Self::new(kind);
        rig.enable();
        rig
    }

    pub fn running(kind: Kind) -> Self {
        let mut rig = Self::enabled(kind);
        rig.device.order(Order::Velocity(kind.velocity)).unwrap();
        rig.attend(1500);
        assert!(rig.is_moving());
        rig
    }

    pub fn enable(&mut self) {
        take(&mut self.device);
        self.device.order(Order::Enable).unwrap();
    }

    /// Returns once the order has come to its end.
    pub fn finish(&mut self, order: Order) -> Result<()> {
        self.device.order(order)?;
        assert!(motion::await_end(&mut self.device, Some(Duration::from_secs(60)))?, "{:?}", self.state());
        Ok(())
    }

    /// Lets time pass as the device's thread does.
    pub fn attend(&mut self, milliseconds: u64) {
        let until = self.clock.now() + Duration::from_millis(milliseconds);
        while self.clock.now() < until {
            self.device.attend();
            self.pass(Duration::from_millis(20));
        }
    }

    /// Lets time pass with nothing sent. A bus has timers of its own to run.
    pub fn pass(&self, time: Duration) {
        match self.connector.bench.bus(&SIM) {
            Some(bus) => CanLink::in_memory(SIM, &bus).pause(time, &Cancel::never()).unwrap(),
            None => self.clock.sleep(time),
        }
    }

    pub fn state(&self) -> State {
        self.device.model().lock().motion.clone()
    }

    pub fn position(&mut self) -> i64 {
        let dictionary = self.device.dictionary();
        read(&mut self.device, motion::availability(&dictionary).unwrap().position.as_ref().unwrap())
    }

    pub fn is_moving(&mut self) -> bool {
        let before = self.position();
        self.attend(300);
        (self.position() - before).abs() > self.kind.distance / 100
    }

    #[track_caller]
    pub fn is_at(&mut self, wanted: i64) {
        let position = self.position();
        assert!((position - wanted).abs() <= self.kind.distance / 100, "it is at {position}, not {wanted}");
    }

    pub fn write(&mut self, name: &str, text: &str) -> Result<()> {
        let dictionary = self.device.dictionary();
        let id = dictionary.require(name).unwrap();
        jobs::write_values(&mut self.device, &[(id, dictionary[id].parse(text).unwrap())], |_| ())
    }

    pub fn operate(&self, control: &str) {
        let unit = &self.connector.bench.units()[0].unit;
        assert!(unit.controls().iter().any(|known| known.name == control), "{:?}", unit.controls());
        self.connector.bench.operate(unit, control);
    }

    pub fn alarms(&mut self) -> usize {
        self.device.refresh_status().unwrap();
        self.device.model().lock().alarms.len()
    }

    /// Every setting, and what else control may change.
    pub fn settings(&mut self) -> Vec<(String, String)> {
        let dictionary = self.device.dictionary();
        let further = ["0x6060:0", "0x607F:0", "0x607F:1", "0x100C:0", "0x100D:0"];
        let ids = dictionary.configuration().into_iter().chain(further.iter().filter_map(|name| dictionary.find(name)));
        let values = jobs::read_all(&mut self.device, &ids.collect::<Vec<_>>()).unwrap().values;
        values.into_iter().map(|(id, value)| (dictionary[id].name.clone(), value.to_string())).collect()
    }
}
