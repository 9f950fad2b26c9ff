use std::time::Duration;

use device_models::folders::Folders;
use device_models::profile::Protocol;
use device_models::sim::Unit;
use device_models::{Connector, Device, Target, jobs};
use transports::can::CanLink;
use transports::canopen::nmt::Command;
use transports::{Clock, LinkSpec};

const SIM: LinkSpec = LinkSpec::Sim { name: None };

/// One simulated device. Values go in as the user types them, and come out raw.
pub struct Rig {
    pub device: Device,
    pub unit: Unit,
    pub connector: Connector,
    clock: Clock,
    _home: tempfile::TempDir,
}

impl Rig {
    pub fn new(profile: &str, protocol: Protocol) -> Self {
        let (clock, home) = (Clock::stepped(), tempfile::tempdir().unwrap());
        let connector = Connector::new(Folders::inside(home.path()), clock.clone());
        let target = Target { protocol: Some(protocol), node: Some(1), ..Target::new(SIM, Some(profile)) };
        let device = connector.connect(&target).unwrap();
        Self { device, unit: connector.bench.units()[0].unit.clone(), connector, clock, _home: home }
    }

    pub fn start_node(&self) {
        let master = CanLink::in_memory(SIM, &self.connector.bench.bus(&SIM).unwrap());
        master.send(Command::Start.frame(1)).unwrap();
    }

    #[track_caller]
    pub fn read(&mut self, name: &str) -> f64 {
        let id = self.device.dictionary().require(name).unwrap();
        self.device.read(id).unwrap().as_f64().unwrap()
    }

    /// Writes `name=value` pairs one by one.
    #[track_caller]
    pub fn set(&mut self, assignments: &str) {
        let dictionary = self.device.dictionary();
        for assignment in assignments.split_whitespace() {
            let (name, text) = assignment.split_once('=').unwrap();
            let id = dictionary.require(name).unwrap();
            jobs::write_values(&mut self.device, &[(id, dictionary[id].parse(text).unwrap())], |_| ()).unwrap();
        }
    }

    pub fn wait(&self, milliseconds: u64) {
        self.clock.sleep(Duration::from_millis(milliseconds));
    }

    /// Works bench controls, each given by a part of its name, and waits a second.
    pub fn operate(&self, controls: &[&str]) {
        for part in controls {
            self.unit.operate(self.unit.controls().iter().find(|control| control.name.contains(part)).unwrap().name);
        }
        self.wait(1000);
    }

    pub fn adjust(&self, part: &str, value: f64) {
        self.unit.adjust(self.unit.knobs().iter().find(|knob| knob.name.contains(part)).unwrap().name, value);
        self.wait(1000);
    }

    pub fn status(&mut self) -> u16 {
        self.read("statusword") as u16
    }

    /// An AxM's, in whole rad/s.
    pub fn speed(&mut self) -> f64 {
        (self.read("SYS_ENC1_PE_SP") * 5.851672317068638e-6).round()
    }
}
