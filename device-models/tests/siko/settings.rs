//! What must hold over every protocol.

use std::time::Duration;

use device_models::jobs::{self, bulk::Outcome};
use device_models::parameter_file::compare;
use device_models::profile::Kind;
use device_models::profile::Protocol::{self, Canopen, SikoService, Sikonetz5};
use device_models::sim::Bench;
use device_models::value::Value;
use device_models::{ErrorClass, Target};
use transports::serial::Fault;

use crate::rig::Rig;

const RS485: [Protocol; 2] = [Sikonetz5, SikoService];
const ALL: [Protocol; 3] = [Canopen, Sikonetz5, SikoService];

/// Gives each of the actuator's own settings another value, and returns how many there are.
fn change_everything(rig: &mut Rig) -> usize {
    let dictionary = rig.device.dictionary();
    let settings = dictionary.iter().filter(|(_, p)| p.kind == Kind::Setting && !p.menu.starts_with("CANopen"));
    let changed = settings.map(|(id, parameter)| {
        let now = rig.device.read(id).unwrap().as_int().unwrap();
        let other = [now + 2, now + 1, now - 1].map(Value::Int).into_iter().find(|v| parameter.check(v).is_ok());
        jobs::write_values(&mut rig.device, &[(id, other.unwrap())], |_| ()).unwrap();
    });
    changed.count()
}

#[test]
fn every_readable_parameter_reads() {
    for (profile, protocol) in ["siko-ag05", "siko-ag06"].into_iter().flat_map(|id| ALL.map(|p| (id, p))) {
        let mut rig = Rig::of(profile, protocol);
        let dictionary = rig.device.dictionary();
        let ids: Vec<_> = dictionary.ids().filter(|id| dictionary[*id].is_readable()).collect();
        assert_eq!(jobs::read_all(&mut rig.device, &ids).unwrap().values.len(), ids.len(), "{protocol}");
        let names = ["position", "limit_2", "output_stage_temperature", "motor_firmware", "fault_10"];
        assert_eq!(names.map(|name| rig.read(name)), ["1800", "-19999", "31.5", "2.05", "none"], "{protocol}");
    }
}

#[test]
fn backup_change_restore_and_compare() {
    for protocol in ALL {
        let mut rig = Rig::new(protocol);
        let before = rig.backup();
        let changed = change_everything(&mut rig);
        assert_eq!(compare(&before, &rig.backup()).len(), changed, "{protocol}");
        let report = rig.restore(&before, true).unwrap();
        assert_eq!(report.rows.iter().filter(|row| row.outcome == Outcome::Written).count(), changed);
        assert!(report.stored.unwrap().was_automatic);
        assert!(compare(&before, &rig.backup()).is_empty(), "{protocol}");
    }
}

#[test]
fn a_backup_restores_over_any_other_protocol() {
    for (from, to) in ALL.into_iter().flat_map(|from| ALL.map(|to| (from, to))) {
        let (mut source, mut copy) = (Rig::new(from), Rig::new(to));
        change_everything(&mut source);
        let report = copy.restore(&source.backup(), true).unwrap();
        assert_eq!(copy.read("operating_mode"), "velocity");
        let dictionary = source.device.dictionary();
        for (_, parameter) in dictionary.iter().filter(|(_, parameter)| parameter.is_backed_up()) {
            let name = &parameter.name;
            if copy.device.dictionary().named(name).is_some() {
                assert_eq!(copy.read(name), source.read(name), "{name} from {from} to {to}");
            } else {
                assert!(report.skipped.iter().any(|skipped| skipped.name == *name), "{name} from {from} to {to}");
            }
        }
    }
}

#[test]
fn an_address_that_the_other_bus_lacks_does_not_stop_a_restore() {
    for (from, node, to) in [(Canopen, "40", Sikonetz5), (Sikonetz5, "0", Canopen)] {
        let (mut source, mut copy) = (Rig::new(from), Rig::new(to));
        source.set(&[("node_address", node), ("gain_p", "77")]);
        let report = copy.restore(&source.backup(), true).unwrap();
        assert!(report.skipped.iter().any(|skipped| skipped.name == "node_address"));
        assert_eq!([copy.read("gain_p"), copy.read("node_address")], ["77", "1"]);
    }
}

#[test]
fn a_restore_comes_through_a_bad_line() {
    let late = Fault::Late(Duration::from_millis(300));
    let faults = [Fault::Split(3), Fault::StrayBefore, Fault::StrayAfter, Fault::FlippedBit(33), Fault::Lost, late];
    for (protocol, echo) in RS485.into_iter().flat_map(|protocol| [(protocol, false), (protocol, true)]) {
        let mut source = Rig::new(protocol);
        change_everything(&mut source);
        let wanted = source.backup();
        for fault in faults {
            let mut rig = Rig::new(protocol);
            // Unplugged first, as when one adapter takes another's place.
            rig.line().set_unplugged(true);
            assert!(rig.device.refresh_status().is_err());
            rig.line().set_unplugged(false);
            rig.line().set_echo(echo);
            rig.device.connect().unwrap();
            rig.line().inject((0..9000).map(|n| if n % 23 == 5 { fault } else { Fault::None }));
            // A write whose refusal as busy is lost ends a run, rightly. The next finishes the work.
            let stops: Vec<_> = std::iter::from_fn(|| rig.restore(&wanted, true).err()).take(20).collect();
            assert!(stops.iter().all(|error| error.to_string().contains("It still reads")), "{stops:?}");
            assert!(compare(&wanted, &rig.backup()).is_empty(), "{protocol}, {fault:?}, echo {echo}");
        }
    }
}

#[test]
fn the_gear_limits_the_speed() {
    for protocol in ALL {
        let mut rig = Rig::of("siko-ag06", protocol);
        assert_eq!(rig.read("gear_reduction"), "188:1");
        rig.set(&[("positioning_speed", "30")]);
        let error = rig.write("positioning_speed", "31").unwrap_err();
        assert_eq!(error.class(), ErrorClass::Invalid);
        assert!(error.to_string().contains("1 to 30 rpm"), "{error}");
    }
}

#[test]
fn settings_outlive_a_restart_with_no_store_and_volatile_ones_do_not() {
    for protocol in ALL {
        let mut rig = Rig::new(protocol);
        rig.set(&[("gain_p", "250"), ("inching_2_speed_share", "40")]);
        rig.run("reset").unwrap();
        assert_eq!([rig.read("gain_p"), rig.read("inching_2_speed_share")], ["250", "100"], "{protocol}");
    }
}

#[test]
fn factory_values_are_loaded_by_class() {
    let changed = [("loop_length", "99"), ("inching_speed", "9"), ("pin", "99999")];
    let cases = [
        ("defaults-standard", ["360", "9", "99999"]),
        ("defaults-controller", ["99", "10", "99999"]),
        ("defaults-display", ["99", "9", "0"]),
        ("defaults-all", ["360", "10", "0"]),
    ];
    for (protocol, (action, after)) in ALL.into_iter().flat_map(|protocol| cases.map(|case| (protocol, case))) {
        let mut rig = Rig::new(protocol);
        rig.set(&changed);
        rig.run(action).unwrap();
        rig.operate("Switch off and on");
        if protocol == SikoService && action == "defaults-all" {
            assert!(rig.device.connect().is_err(), "it speaks SIKONETZ5 now");
            rig.operate("Choose the service protocol at the keys");
        }
        rig.device.connect().unwrap();
        assert_eq!(changed.map(|(name, _)| rig.read(name)), after, "{action} over {protocol}");
    }
}

#[test]
fn over_rs485_the_calibration_value_waits_for_the_action() {
    for protocol in RS485 {
        let mut rig = Rig::new(protocol);
        rig.set(&[("calibration_value", "5000"), ("offset", "-7")]);
        assert_eq!(rig.read("position"), "1793");
        rig.run("calibrate").unwrap();
        assert_eq!(rig.read("position"), "4993");
    }
}

#[test]
fn exactly_the_settings_marked_so_shift_the_position() {
    for protocol in ALL {
        let dictionary = Rig::new(protocol).device.dictionary();
        for (id, parameter) in dictionary.iter().filter(|(_, p)| p.kind == Kind::Setting && !p.volatile) {
            let mut rig = Rig::new(protocol);
            rig.set(&[("display_divisor", "by 10")]);
            let (before, now) = (rig.read("position"), rig.device.read(id).unwrap().as_int().unwrap());
            let other = [now + 20, now + 1, now - 1].map(Value::Int).into_iter().find(|v| parameter.check(v).is_ok());
            jobs::write_values(&mut rig.device, &[(id, other.unwrap())], |_| ()).unwrap();
            assert_eq!(rig.read("position") != before, parameter.shifts_position, "{} {protocol}", parameter.name);
        }
    }
}

#[test]
fn the_demo_bench_has_an_actuator_on_each_protocol() {
    let connector = Rig::new(Sikonetz5).connector;
    let is_siko = |target: &Target| target.profile.as_ref().is_some_and(|id| id.starts_with("siko"));
    let devices: Vec<_> = Bench::demo().into_iter().filter(is_siko).map(|t| connector.connect(&t).unwrap()).collect();
    assert!(ALL.iter().all(|protocol| devices.iter().any(|device| device.dictionary().protocol == *protocol)));
}
