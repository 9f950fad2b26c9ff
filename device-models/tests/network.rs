//! Work on a whole CAN bus, on a stepped clock.
#![cfg(test)]

use std::time::Duration;

use device_models::folders::Folders;
use device_models::network::address::{self, NewAddress, Way};
use device_models::network::lss::{self, Selection};
use device_models::network::{Bus, Scan, ScanOptions, nmt, pdo, scan};
use device_models::sim::Unit;
use device_models::{Connector, Device, ErrorClass, Target, jobs};
use transports::can::{CanLink, Frame, Inbox};
use transports::canopen::lss::{LssMaster, UNCONFIGURED};
use transports::canopen::nmt::Command;
use transports::{Cancel, Clock, LinkSpec};

struct Machine {
    connector: Connector,
    clock: Clock,
    _home: tempfile::TempDir,
}

const SPEC: LinkSpec = LinkSpec::Sim { name: None };

impl Machine {
    fn new() -> Self {
        let (home, clock) = (tempfile::tempdir().unwrap(), Clock::stepped());
        Self { connector: Connector::new(Folders::inside(home.path()), clock.clone()), clock, _home: home }
    }

    fn add(&self, profile: &str, node: u8) -> Device {
        self.connector.connect(&Target { node: Some(node), ..Target::new(SPEC, Some(profile)) }).unwrap()
    }

    fn bus(&self) -> Bus {
        Bus::open(&self.connector, &SPEC, None).unwrap()
    }

    fn scan(&self) -> Scan {
        scan(&self.bus(), &self.connector.catalogue, ScanOptions::default(), &|_| ()).unwrap()
    }

    /// Another station on the bus, and all that it hears.
    fn witness(&self) -> (std::sync::Arc<CanLink>, Inbox) {
        let link = CanLink::in_memory(SPEC, &self.connector.bench.bus(&SPEC).unwrap());
        let inbox = link.subscribe(10_000, |_| true);
        (link, inbox)
    }

    fn units(&self) -> Vec<Unit> {
        self.connector.bench.units().into_iter().map(|placed| placed.unit).collect()
    }
}

fn heard(inbox: &Inbox) -> Vec<Frame> {
    std::iter::from_fn(|| inbox.try_next().unwrap()).map(|(_, frame)| frame).collect()
}

fn write(device: &mut Device, name: &str, text: &str) {
    let dictionary = device.dictionary();
    let id = dictionary.require(name).unwrap();
    jobs::write_values(device, &[(id, dictionary[id].parse(text).unwrap())], |_| ()).unwrap();
}

#[test]
fn a_scan_only_reads_starts_no_life_guarding_and_takes_under_a_second() {
    let machine = Machine::new();
    let mut guarded = machine.add("cia402", 3);
    write(&mut guarded, "guard_time", "100");
    write(&mut guarded, "life_time_factor", "3");
    machine.add("eltra-aa", 127);
    let (_link, inbox) = machine.witness();
    let start = machine.clock.now();
    let found = machine.scan().found;
    assert!(machine.clock.now() - start < Duration::from_millis(700));
    let summary: Vec<_> =
        found.iter().map(|it| (it.target.node, it.profile.as_ref().unwrap().id(), it.state.is_some())).collect();
    assert_eq!(summary, [(Some(3), "cia402", false), (Some(127), "eltra-aa", true)]);
    for frame in heard(&inbox).iter().filter(|frame| !frame.is_extended()) {
        let is_write = (0x601..0x680).contains(&frame.id()) && frame.padded()[0] & 0xE0 == 0x20;
        assert!(!is_write && ![0, 0x80, 0x703].contains(&frame.id()), "{frame:?}");
    }
}

#[test]
fn a_scan_ends_on_a_cancel_and_on_bus_off() {
    let machine = Machine::new();
    machine.add("cia301", 1);
    let (bus, catalogue) = (machine.bus(), &machine.connector.catalogue);
    let cancelled = scan(&bus, catalogue, ScanOptions::default(), &|at| {
        if at.done == 5 {
            bus.cancel.raise()
        }
    });
    assert_eq!(cancelled.unwrap_err().class(), ErrorClass::Cancelled);
    machine.connector.bench.bus(&SPEC).unwrap().set_bus_off(true);
    let error = scan(&machine.bus(), catalogue, ScanOptions::default(), &|_| ()).unwrap_err();
    assert!(error.to_string().contains("bus-off"), "{error}");
}

#[test]
fn fastscan_finds_a_device_with_no_id_and_it_is_given_a_free_one() {
    let machine = Machine::new();
    machine.add("cia406", 4);
    machine.add("cia301", 9);
    let (bus, (link, _)) = (machine.bus(), machine.witness());
    let identity = bus.lss_identity(4).unwrap().identity;
    let master = LssMaster { link: &link, timeout: bus.timeout, cancel: &Cancel::never() };
    master.select(identity).and_then(|()| master.set_node_id(UNCONFIGURED)).unwrap();
    master.switch_global(false).unwrap();
    link.send(Command::ResetCommunication.frame(4)).unwrap();
    assert!(machine.scan().warnings[0].contains("no node id"));

    assert!(lss::find(&bus, Selection::Global).unwrap_err().to_string().contains("2 devices"));
    let selected = lss::find(&bus, Selection::Fastscan).unwrap();
    assert_eq!((selected.identity, selected.node), (identity, None));
    let assign =
        |node| lss::assign(&machine.connector, &bus, selected, NewAddress { node: Some(node), bit_rate: None });
    assert!(assign(9).unwrap_err().to_string().contains("in use"));
    assert!(assign(12).unwrap().is_found);
    assert_eq!(machine.units()[0].endpoint().node, 12);
}

#[test]
fn an_enabled_axis_is_not_reset_moved_or_remapped() {
    let machine = Machine::new();
    let mut drive = machine.add("cia402", 2);
    let target = Target { node: Some(2), ..Target::new(SPEC, None) };
    let bus = machine.bus();
    nmt::command(&machine.connector, &bus, &target, Command::Start).unwrap();
    ["6", "7", "15"].into_iter().for_each(|word| write(&mut drive, "0x6040:0", word));
    let mut wanted = pdo::read_all(&mut drive).unwrap().remove(0);
    wanted.cob_id = wanted.cob_id.with_enabled(false);
    wanted.set_can_id("0x222").unwrap();
    let intent = pdo::edit(&mut drive, &wanted).unwrap();

    let (_link, inbox) = machine.witness();
    let refusals = [
        nmt::command(&machine.connector, &bus, &target, Command::ResetNode).map(drop),
        nmt::command_all(&machine.connector, &bus, Command::ResetCommunication),
        address::change(&mut drive, NewAddress { node: Some(3), bit_rate: None }, Way::Lss).map(drop),
        jobs::bulk::plan(&mut drive, intent).map(drop),
    ];
    refusals.into_iter().for_each(|refusal| assert!(refusal.unwrap_err().to_string().contains("enabled")));
    assert!(heard(&inbox).iter().all(|frame| frame.id() != 0));
}
