//! python-canopen at the other end of slcan on a pty.

use crate::canopen_devices::edit_backup;
use crate::program::{Desk, Ran, Served};

fn python_device(desk: &Desk) -> (Served, String) {
    let device = Served::start(desk.peer("canopen_node.py", "device"));
    let target = format!("--link {} --node 5 --profile peer.eds --timeout 5000", device.link);
    (device, target)
}

/// What the device was sent since the last call.
fn take_log(desk: &Desk) -> String {
    let log = desk.read("writes.log").split_whitespace().collect::<Vec<_>>().join(" ");
    desk.write("writes.log", "");
    log
}

#[test]
fn every_type_is_written_read_saved_and_restored() {
    let desk = Desk::new();
    let (device, target) = python_device(&desk);
    desk.run(&format!("backup {target} blank.json")).exits(0);
    let values = [
        ("2001", "On", "01"),
        ("2002", "-2", "fe"),
        ("2003", "-3", "fffd"),
        ("2004", "-4", "fffffffc"),
        ("2005", "255", "ff"),
        ("2006", "258", "0102"),
        ("2007", "4294967295", "ffffffff"),
        ("2008", "1.5", "3fc00000"),
        ("2009", "abcdefghi", "696867666564636261"),
        ("200A", "0102030405", "0504030201"),
        ("2010", "-5", "fffffb"),
        ("2011", "0.1", "3fb999999999999a"),
        ("2012", "-6", "fffffffffa"),
        ("2013", "-7", "fffffffffff9"),
        ("2014", "-8", "fffffffffffff8"),
        ("2015", "-9223372036854775807", "8000000000000001"),
        ("2016", "66051", "010203"),
        ("2018", "0x0102030405", "0102030405"),
        ("2019", "0x010203040506", "010203040506"),
        ("201A", "0x01020304050607", "01020304050607"),
        ("201B", "18446744073709551614", "fffffffffffffffe"),
    ];
    let assignments = values.map(|(index, value, _)| format!("0x{index}:0={value}")).join(" ");
    let on_wire = values.map(|(index, _, bytes)| format!("{index}:0={bytes}")).join(" ");
    desk.run(&format!("write {target} {assignments}")).exits(0);
    assert_eq!(take_log(&desk), on_wire);
    assert_eq!(desk.value(&target, "0x201B:0"), u64::MAX - 1);

    desk.run(&format!("backup {target} full.json")).exits(0);
    desk.run(&format!("restore {target} blank.json --yes")).exits(2).says("unclassified");
    assert_eq!(take_log(&desk), "");
    desk.run(&format!("restore {target} blank.json --with unclassified --yes")).exits(0);
    take_log(&desk);
    desk.run(&format!("restore {target} full.json --yes")).exits(0);
    assert_eq!(take_log(&desk), on_wire);

    let unnamed = format!("--link {} --node 5 --timeout 5000", device.link);
    assert_eq!(desk.value(&unnamed, "vendor_id"), 0x1234);
}

#[test]
fn a_pdo_is_remapped_in_order_with_consent_and_put_back_after_a_refusal() {
    let desk = Desk::new();
    let (_device, target) = python_device(&desk);
    desk.run(&format!("write {target} 0x1017:0=50")).exits(0);
    take_log(&desk);
    edit_backup(&desk, &target, "good.json", &[("0x1A00:0", 2), ("0x1A00:2", 0x2005_0008)]);
    desk.run(&format!("restore {target} good.json")).exits(2).says("Pre-operational").says("--yes");
    assert_eq!(take_log(&desk), "");
    desk.run(&format!("restore {target} good.json --yes")).exits(0).says("2 written");
    let remapped = "1800:1=c0000185 1A00:0=00 1A00:2=20050008 1A00:0=02 1800:1=40000185";
    assert_eq!(take_log(&desk), format!("nmt 8005 {remapped} nmt 0105"));

    edit_backup(&desk, &target, "bad.json", &[("0x1A00:1", 0x2003_0010), ("0x1A00:2", 0xDEAD_0010)]);
    desk.run(&format!("restore {target} bad.json --no-pause --yes")).exits(4).says("cannot be mapped");
    assert_eq!(take_log(&desk), "1800:1=c0000185 1A00:0=00 1A00:1=20030010 1A00:1=20060010 1A00:0=02 1800:1=40000185");
}

fn serve_to_python(profile: &str, node: &str, script: &str) {
    let desk = Desk::new();
    desk.run(&format!("export {profile} device.eds")).exits(0);
    let served = desk.simulate(&format!("{profile}{node} --listen slcan"));
    Ran::of(desk.peer("canopen_node.py", &format!("{script} {}", served.place()))).exits(0);
}

#[test]
fn python_canopen_maps_enables_and_faults_the_simulated_drive() {
    serve_to_python("cia402", "@5", "drive");
}

#[test]
fn python_canopen_wakes_presets_and_renumbers_the_simulated_eltra() {
    serve_to_python("eltra-aam", "", "encoder");
}

#[test]
fn python_canopen_stores_resets_and_enables_the_simulated_axm() {
    serve_to_python("phase-axm", "@5", "axm");
}

#[test]
fn python_canopen_enables_and_moves_the_simulated_drives() {
    for (profile, script) in [("phase-axm", "axm"), ("cia402", "drive")] {
        let desk = Desk::new();
        desk.run(&format!("export {profile} device.eds")).exits(0);
        let served = desk.simulate(&format!("{profile}@5 --listen slcan"));
        Ran::of(desk.peer("canopen_master.py", &format!("{script} {}", served.place()))).exits(0);
    }
}
