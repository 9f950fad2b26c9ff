//! A simulated device with settings worth keeping, on a stepped clock.

use std::sync::Arc;

use device_models::folders::Folders;
use device_models::jobs::bulk::Intent;
use device_models::jobs::firmware::image::{Image, Segment, print_s_records};
use device_models::jobs::firmware::{Event, Options, Report, Upgrade};
use device_models::model::{Model, SharedModel};
use device_models::profile::Protocol;
use device_models::sim::Unit;
use device_models::value::Value;
use device_models::{Connector, Device, Result, Target, jobs};
use transports::{Cancel, Clock, LinkSpec};

pub const CABLE: &str = "Cable pulled";
pub const POWER_CYCLE: &str = "Switch off and on";
pub const FLASH: u32 = 0x0800_2000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    XcpSerial,
    XcpCan,
    Cia302,
}

pub const KINDS: [Kind; 3] = [Kind::XcpSerial, Kind::XcpCan, Kind::Cia302];

#[derive(Clone)]
pub struct Rig {
    pub connector: Connector,
    pub target: Target,
    pub kind: Kind,
    pub home: Arc<tempfile::TempDir>,
}

/// Two segments that share a sector, and a third further on.
pub fn image(version: &str) -> Image {
    let filler = |length: u32| (0..length).map(|at| (at * 7 + at / 251) as u8).collect();
    let segments = [
        Segment { address: FLASH, data: filler(1400) },
        Segment { address: FLASH + 1500, data: format!("VERSION={version}\0").into_bytes() },
        Segment { address: FLASH + 4100, data: filler(300) },
    ];
    Image::parse("new.sre", print_s_records("test", &segments).into_bytes()).unwrap()
}

impl Rig {
    pub fn new(kind: Kind) -> Self {
        let (profile, protocol) = match kind {
            Kind::XcpSerial => ("phase-axm", Protocol::Modbus),
            Kind::XcpCan => ("phase-axm", Protocol::Canopen),
            Kind::Cia302 => ("cia402", Protocol::Canopen),
        };
        let home = Arc::new(tempfile::tempdir().unwrap());
        let connector = Connector::new(Folders::inside(home.path()), Clock::stepped());
        let target = Target { protocol: Some(protocol), ..Target::new(LinkSpec::Sim { name: None }, Some(profile)) };
        let rig = Self { connector, target, kind, home };
        rig.commission();
        rig
    }

    /// A further device of the same kind on the same bus.
    pub fn neighbour(&self, node: u8) -> Self {
        let rig = Self { target: Target { node: Some(node), ..self.target.clone() }, ..self.clone() };
        rig.commission();
        rig
    }

    pub fn own_settings(&self) -> [(&'static str, &'static str); 2] {
        match self.kind {
            Kind::Cia302 => [("0x6081:0", "4321"), ("0x6083:0", "765")],
            _ => [("SYS_MOT_N_POLES", "12"), ("SYS_RG_POS_SPLIM", "123")],
        }
    }

    fn commission(&self) {
        self.set(&self.own_settings());
    }

    /// Writes, stores and restarts.
    pub fn set(&self, settings: &[(&str, &str)]) {
        let mut device = self.device();
        let dictionary = device.dictionary();
        let value = |(name, text): &(&str, &str)| {
            let id = dictionary.require(name).unwrap();
            (id, dictionary[id].accept(text).unwrap())
        };
        let intent = Intent::from_edits(&dictionary, settings.iter().map(value).collect()).unwrap();
        let mut plan = jobs::bulk::plan(&mut device, intent).unwrap();
        jobs::bulk::Group::ALL.into_iter().for_each(|group| plan.decide(group, true));
        assert_eq!(jobs::bulk::apply(&mut device, &plan, true).unwrap().failure, None);
        jobs::run_action(&mut device, "reset").unwrap();
    }

    pub fn device(&self) -> Device {
        self.connector.connect(&self.target).unwrap()
    }

    pub fn unit(&self) -> Unit {
        let units = self.connector.bench.units();
        let placed = units.iter().find(|placed| Some(placed.unit.endpoint().node) == self.target.node);
        placed.unwrap_or(&units[0]).unit.clone()
    }

    pub fn operate(&self, control: &str) {
        self.connector.bench.operate(&self.unit(), control);
    }

    /// As they come out of a restart.
    pub fn stored_settings(&self) -> Vec<(String, Value)> {
        let mut device = self.device();
        jobs::run_action(&mut device, "reset").unwrap();
        jobs::backup(&mut device).unwrap().file.entries.into_iter().map(|entry| (entry.name, entry.value)).collect()
    }

    pub fn prepare(&self, image: &Image, options: &Options) -> Result<Upgrade> {
        let model = |dictionary| SharedModel::new(Model::new(dictionary), |_| ());
        Upgrade::prepare(&self.connector, &self.target, image, options, &Cancel::never(), model)
    }

    pub fn upgrade(&self, image: &Image, tell: &dyn Fn(Event)) -> Report {
        self.prepare(image, &Options::default()).unwrap().run(tell)
    }

    pub fn holds(&self, image: &Image) -> bool {
        const OWN_CHECKSUM: std::ops::Range<usize> = 0x150..0x154;
        let mut expected = vec![0xFF; (image.span().end - image.span().start) as usize];
        for segment in &image.segments {
            expected[(segment.address - FLASH) as usize..][..segment.data.len()].copy_from_slice(&segment.data);
        }
        // Sectors in a gap keep what they had.
        let counts = |at: &usize| {
            let is_given = image.segments.iter().any(|it| it.range().contains(&(u64::from(FLASH) + *at as u64)));
            self.kind == Kind::Cia302 || is_given && !OWN_CHECKSUM.contains(at)
        };
        self.unit().program().is_some_and(|program| {
            program.len() == expected.len() && (0..expected.len()).filter(counts).all(|at| program[at] == expected[at])
        })
    }

    pub fn unfinished(&self) -> usize {
        let (found, faults) = device_models::jobs::firmware::unfinished(&self.connector.folders);
        assert_eq!(faults, []);
        found.len()
    }
}
