use std::path::Path;

use device_models::machine::{Machine, Moment, is_machine_file};
use device_models::profile::{Catalogue, Protocol};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::rig::Rig;

const SAMPLE: &str = include_str!("../../../tests/formats/machine-v1/press.json");

fn refusal(from: &str, to: &str) -> String {
    assert!(SAMPLE.contains(from), "no {from} in the sample");
    Machine::parse(Path::new("press.json"), &SAMPLE.replacen(from, to, 1)).unwrap_err().to_string()
}

#[test]
fn a_version_1_machine_and_its_snapshot_open_whole() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/formats/machine-v1/press.json");
    assert!(is_machine_file(&path));
    let machine = Machine::load(&path).unwrap();
    assert_eq!(machine.print(), SAMPLE.replace("\r\n", "\n"));
    let spindle = machine.member("SPINDLE").unwrap();
    let target = machine.locate(spindle, &Catalogue::default()).unwrap().target;
    assert_eq!(
        (target.link.to_string(), target.node, target.timeout.map(|it| it.as_millis()), target.address_offset),
        ("serial:COM3,19200,8E1".to_owned(), Some(3), Some(400), Some(1))
    );
    let moment = machine.moment("2026-12").unwrap();
    assert!(matches!(&moment, Moment::Snapshot(it) if it.note == "Before the rebuild" && it.lacking() == ["Guide"]));
    assert_eq!(machine.settings(&moment, spindle).unwrap().entries[0].describe(), "4.1");
    assert!(machine.settings(&moment, &machine.devices[1]).unwrap_err().to_string().contains("no reply"));
}

#[test]
fn a_wrong_machine_file_is_refused_with_the_cause() {
    let file = "\"press/phase-axm-at-3.json\"";
    for (from, to, cause) in [
        ("\"version\": 1", "\"version\": 2", "version 2 machine file"),
        ("\"node\":3", "\"node\":300", "line 12"),
        ("\"node\":3", "\"nod\":3", "unknown field `nod`"),
        ("serial:COM3", "cereal:COM3", "line 8: 'cereal:COM3,19200,8E1' is not a link"),
        ("\"link\":\"Cabinet\"", "\"link\":\"Cabinat\"", "Did you mean 'Cabinet'?"),
        ("\"Guide\"", "\" spindle\"", "two devices are named 'spindle'"),
        (file, "\"../other.json\"", "stays inside"),
        (file, "\"/etc/other.json\"", "stays inside"),
        (file, "\"C:\\\\other.json\"", "stays inside"),
        (file, "\"Press.JSON\"", "used twice"),
        (file, "\"press/siko-ag05-at-5.json\"", "used twice"),
        (file, "\"notes.txt\"", "must end in"),
        ("\"press/snapshots\"", "\"..\"", "stays inside"),
    ] {
        let refusal = refusal(from, to);
        assert!(refusal.contains(cause), "{to}: {refusal}");
    }
}

#[test]
fn no_path_is_made_from_a_name() {
    let rig = Rig::new(Protocol::Canopen, &[("../../x", "siko-ag05", 4), ("CON", "siko-ag05", 5)]);
    let files: Vec<&str> = rig.machine.devices.iter().map(|member| member.file.as_str()).collect();
    assert_eq!(files, ["press/siko-ag05-at-4.json", "press/siko-ag05-at-5.json"]);
}

#[test]
fn a_reassigned_port_keeps_its_line_settings_and_must_carry_its_protocol() {
    let mut machine = Machine::parse(Path::new("press.json"), SAMPLE).unwrap();
    machine.reassign("cabinet", "serial:COM7".parse().unwrap()).unwrap();
    assert_eq!(machine.links[0].link.to_string(), "serial:COM7,19200,8E1");
    assert!(machine.reassign("Cabinet", "socketcan:can0".parse().unwrap()).is_err());
}

#[test]
fn names_can_be_swapped_and_a_change_made_meanwhile_is_not_lost() {
    let rig = Rig::new(Protocol::Canopen, &[("A", "siko-ag05", 4), ("B", "siko-ag05", 5)]);
    let (before, mut edited) = (rig.machine.clone(), rig.machine.clone());
    (edited.devices[0].name, edited.devices[1].name, edited.links[0].name) = ("B".into(), "A".into(), "Bus".into());
    let renamed = Machine::edit(&before.path, |now| now.take_names(&before, &edited)).unwrap();
    assert_eq!((renamed.member("A").unwrap().node, renamed.devices[0].link.as_str()), (5, "Bus"));
    assert!(Machine::edit(&before.path, |now| now.take_names(&before, &before)).is_err());
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(8), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_names_and_note_come_back(name in "[^\\s]\\PC{0,20}[^\\s]", note in any::<String>()) {
        let mut machine = Machine::parse(Path::new("press.json"), SAMPLE).unwrap();
        (machine.name, machine.devices[0].name, machine.note) = (name.clone(), name, note);
        prop_assert_eq!(Machine::parse(Path::new("press.json"), &machine.print()).unwrap(), machine);
    }

    #[test]
    fn a_damaged_file_is_refused_or_comes_back(at in 0..SAMPLE.len(), cut in 0..9usize, noise in any::<Vec<u8>>()) {
        let bytes = SAMPLE.as_bytes();
        let damaged = [&bytes[..at], &noise[..noise.len().min(3)], &bytes[(at + cut).min(bytes.len())..]].concat();
        if let Ok(machine) = Machine::parse(Path::new("press.json"), &String::from_utf8_lossy(&damaged)) {
            prop_assert_eq!(Machine::parse(Path::new("press.json"), &machine.print()).unwrap(), machine);
        }
    }
}
