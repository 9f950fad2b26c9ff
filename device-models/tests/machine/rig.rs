use device_models::folders::Folders;
use device_models::jobs::{self, bulk::Group};
use device_models::machine::{Keeping, Machine, Member, Moment, Outcomes, Replaced, Replacement, SpareAt};
use device_models::profile::Protocol;
use device_models::sim::{Placed, Unit};
use device_models::{Connector, Device, Result, Target};
use transports::{Cancel, Clock};

/// A machine of simulated devices, saved in a scratch folder.
pub struct Rig {
    pub machine: Machine,
    pub connector: Connector,
    pub home: tempfile::TempDir,
}

impl Rig {
    /// Each device is a name, a profile and an address, all on one link.
    pub fn new(protocol: Protocol, devices: &[(&str, &str, u8)]) -> Self {
        let home = tempfile::tempdir().unwrap();
        let connector = Connector::new(Folders::inside(&home.path().join("home")), Clock::stepped());
        let mut machine = Machine::new(&home.path().join("press.json")).unwrap();
        for (name, profile, node) in devices {
            let link = "sim:line".parse().unwrap();
            let target = Target { protocol: Some(protocol), node: Some(*node), ..Target::new(link, Some(profile)) };
            machine.add(name, &target, &connector.profile(&target).unwrap(), &connector.catalogue).unwrap();
        }
        machine.save().unwrap();
        machine.set_up_bench(&connector);
        Self { machine, connector, home }
    }

    /// One device after the other, since they share a stepped clock.
    pub fn each<T: Send>(&self, job: impl Fn(&Member, &mut Device) -> Result<T> + Sync) -> Outcomes<T> {
        let one =
            |member| self.machine.connect(&self.connector, std::slice::from_ref(member), &Cancel::never()).each(&job);
        self.machine.devices.iter().flat_map(one).collect()
    }

    pub fn device(&self, name: &str) -> Device {
        let located = self.machine.locate(self.machine.member(name).unwrap(), &self.connector.catalogue).unwrap();
        self.connector.connect(&located.target).unwrap()
    }

    pub fn set(&self, name: &str, values: &[(&str, &str)]) {
        let mut device = self.device(name);
        let dictionary = device.dictionary();
        for (parameter, text) in values {
            let id = dictionary.require(parameter).unwrap();
            jobs::write_values(&mut device, &[(id, dictionary[id].parse(text).unwrap())], |_| ()).unwrap();
        }
    }

    pub fn value(&self, name: &str, parameter: &str) -> String {
        let mut device = self.device(name);
        let id = device.dictionary().require(parameter).unwrap();
        let value = device.read(id).unwrap();
        device.dictionary()[id].text(&value)
    }

    pub fn back_up(&self) -> Keeping {
        self.machine.keep_backups(&self.each(|_, device| jobs::backup(device)), false).unwrap()
    }

    /// The names of what differs from the backup, for each device.
    pub fn check(&self) -> Vec<Vec<String>> {
        let checked = self.each(|member, device| self.machine.check_device(&Moment::Backup, member, device));
        checked.into_iter().map(|(_, it)| it.unwrap().differences.into_iter().map(|it| it.name).collect()).collect()
    }

    pub fn placed(&self, name: &str) -> Placed {
        let node = self.machine.member(name).unwrap().node;
        self.connector.bench.units().into_iter().rfind(|placed| placed.unit.endpoint().node == node).unwrap()
    }

    pub fn swap(&self, name: &str) -> Unit {
        self.connector.bench.swap_for_spare(&self.placed(name)).unwrap()
    }

    pub fn prepare(&self, name: &str, at: &SpareAt) -> Result<Replacement> {
        let member = self.machine.member(name).unwrap();
        self.machine.prepare_replacement(&self.connector, (member, &Moment::Backup), at, &Cancel::never())
    }

    pub fn refusal(&self, name: &str, at: &SpareAt) -> String {
        self.prepare(name, at).err().expect("it was not refused").to_string()
    }

    pub fn replace(&self, name: &str) -> Replaced {
        let mut replacement = self.prepare(name, &SpareAt::default()).unwrap();
        replacement.plan.decide(Group::Position, true);
        replacement.carry_out(&Cancel::never(), &|_| ()).unwrap()
    }

    pub fn edit_backup(&self, name: &str, from: &str, to: &str) {
        let path = self.machine.backup_path(self.machine.member(name).unwrap());
        let text = std::fs::read_to_string(&path).unwrap();
        assert!(text.contains(from), "no {from} in {text}");
        std::fs::write(path, text.replace(from, to)).unwrap();
    }
}
