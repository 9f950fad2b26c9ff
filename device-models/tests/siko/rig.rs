use std::sync::Arc;
use std::time::Duration;

use device_models::folders::Folders;
use device_models::jobs::bulk::{self, Group, Intent, Report};
use device_models::jobs::{self, ActionReport};
use device_models::parameter_file::ParameterFile;
use device_models::profile::Protocol;
use device_models::{Connector, Device, Result, Target};
use transports::can::CanLink;
use transports::serial::{LineSettings, MemoryLine, SerialClient, SerialLink};
use transports::{Clock, LinkSpec};

const SIM: LinkSpec = LinkSpec::Sim { name: None };

pub fn target(profile: &str, protocol: Protocol, node: u8) -> Target {
    Target { protocol: Some(protocol), node: Some(node), ..Target::new(SIM, Some(profile)) }
}

/// One simulated actuator at address 1. Values go in and out as the user sees them.
pub struct Rig {
    pub device: Device,
    pub connector: Connector,
    clock: Clock,
    home: tempfile::TempDir,
}

impl Rig {
    pub fn new(protocol: Protocol) -> Self {
        Self::of("siko-ag05", protocol)
    }

    pub fn of(profile: &str, protocol: Protocol) -> Self {
        let (clock, home) = (Clock::stepped(), tempfile::tempdir().unwrap());
        let connector = Connector::new(Folders::inside(home.path()), clock.clone());
        let device = connector.connect(&target(profile, protocol, 1)).unwrap();
        Self { device, connector, clock, home }
    }

    pub fn read(&mut self, name: &str) -> String {
        let dictionary = self.device.dictionary();
        let id = dictionary.require(name).unwrap();
        let value = self.device.read(id).unwrap();
        dictionary[id].label(&value).map_or_else(|| dictionary[id].text(&value), str::to_owned)
    }

    pub fn write(&mut self, name: &str, text: &str) -> Result<()> {
        let dictionary = self.device.dictionary();
        let id = dictionary.require(name).unwrap();
        jobs::write_values(&mut self.device, &[(id, dictionary[id].parse(text).unwrap())], |_| ())
    }

    pub fn set(&mut self, values: &[(&str, &str)]) {
        values.iter().for_each(|(name, text)| self.write(name, text).unwrap());
    }

    pub fn run(&mut self, action: &str) -> Result<ActionReport> {
        jobs::run_action(&mut self.device, action)
    }

    pub fn wait(&self, milliseconds: u64) {
        self.clock.sleep(Duration::from_millis(milliseconds));
    }

    pub fn operate(&self, control: &str) {
        self.connector.bench.units()[0].unit.operate(control);
        self.wait(300);
    }

    pub fn alarms(&mut self) -> Vec<String> {
        self.device.refresh_status().unwrap();
        self.device.model().lock().alarms.iter().map(|alarm| alarm.name.clone()).collect()
    }

    /// A complete backup that has been through a file.
    pub fn backup(&mut self) -> ParameterFile {
        let path = self.home.path().join("backup.json");
        jobs::backup(&mut self.device).unwrap().save(&path).unwrap();
        ParameterFile::load(&path).unwrap()
    }

    pub fn restore(&mut self, file: &ParameterFile, with_position: bool) -> Result<Report> {
        let intent = Intent::from_file(file, self.device.profile(), &self.device.dictionary())?;
        let mut plan = bulk::plan(&mut self.device, intent)?;
        plan.decide(Group::Position, with_position);
        let report = bulk::apply(&mut self.device, &plan, true)?;
        report.failure.clone().map_or(Ok(report), Err)
    }

    pub fn line(&self) -> MemoryLine {
        self.connector.bench.serial_line(&SIM).unwrap()
    }

    /// Another master on the same CAN bus.
    pub fn can_master(&self) -> Arc<CanLink> {
        CanLink::in_memory(SIM, &self.connector.bench.bus(&SIM).unwrap())
    }

    /// Another master on the same line, which no profile holds back.
    pub fn other_master(&self) -> SerialClient {
        SerialClient::new(SerialLink::memory(self.line()), LineSettings::at(57600), Duration::from_millis(50))
    }
}
