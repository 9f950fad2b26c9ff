//! Our client against pymodbus, and mbpoll against our simulator, across real ptys.

use std::process::Command;

use serde_json::json;

use crate::program::{Desk, Ran, Served};

fn pymodbus(desk: &Desk, options: &str) -> (Served, String) {
    desk.write("table.json", &desk.json("describe phase-axm").to_string());
    let served = Served::start(desk.peer("pymodbus_axm.py", &format!("table.json {options}")));
    let target = format!("--link {} --profile phase-axm", served.link);
    (served, target)
}

fn settings(desk: &Desk, values: &[(&str, f64)]) {
    let parameters: Vec<_> = values.iter().map(|(name, value)| json!({"name": name, "value": value})).collect();
    let file =
        json!({"format": "drivedeck-parameters", "version": 1, "profile": "phase-axm", "parameters": parameters});
    desk.write("settings.json", &file.to_string());
}

#[test]
fn both_offsets_and_both_word_orders_are_found_by_reading() {
    for (offset, theirs, ours) in [(0, "big", "ABCD"), (0, "little", "CDAB"), (1, "big", "ABCD"), (1, "little", "CDAB")]
    {
        let desk = Desk::new();
        let (_server, target) =
            pymodbus(&desk, &format!("--offset {offset} --word-order {theirs} --set SYS_ENC1_VI_TU=-70000"));
        let details = &desk.json(&format!("info {target}"))["details"];
        assert_eq!(details["address_offset"], format!("{offset} (found by reading)"));
        assert_eq!(details["word_order"], format!("{ours} (found by reading)"));
        assert_eq!(desk.value(&target, "SYS_ENC1_VI_TU"), -70000);
        desk.run(&format!("backup {target} before.json")).exits(0);
        assert_eq!(desk.read("writes.log"), "");

        desk.run(&format!("write {target} SYS_MOT_IDM=12.625 SYS_SYNC_PERIOD=100000 SYS_REF_IN0=-25")).exits(0);
        assert_eq!(desk.read("writes.log"), "SYS_MOT_IDM=12.625\nSYS_SYNC_PERIOD=100000\nSYS_REF_IN0=-25\n");
        desk.run(&format!("restore {target} before.json --yes")).exits(0).says("3 written");
        assert!(desk.read("writes.log").ends_with("SYS_MOT_IDM=3.0\nSYS_REF_IN0=0\nSYS_SYNC_PERIOD=0\n"));
    }
}

#[test]
fn a_drive_that_contradicts_the_line_stays_read_only_until_the_user_sets_both() {
    let desk = Desk::new();
    let (_server, target) = pymodbus(&desk, "--set SYS_MOD_ADDR=9");
    desk.run(&format!("read {target} SYS_MOT_IDM")).exits(0).says("may be misread");
    desk.run(&format!("write {target} SYS_MOT_IDM=4")).exits(2).says("says address 9").says("--word-order");
    desk.run(&format!("backup {target} a.json")).exits(2);
    assert_eq!(desk.read("writes.log"), "");
    desk.run(&format!("write {target} --address-offset 0 --word-order ABCD SYS_MOT_IDM=4")).exits(0);
}

#[test]
fn assumed_registers_are_never_written_to_a_drive_without_the_signature() {
    let desk = Desk::new();
    let (_server, target) = pymodbus(&desk, "");
    desk.run(&format!("store {target}")).exits(2).says("\"+\" button");
    desk.run(&format!("reset {target}")).exits(2).says("reset button");
    desk.run(&format!("write {target} DD_STORE=0x5354 --yes")).exits(4).says("assumed");
    settings(&desk, &[("SYS_MOT_IDM", 4.0)]);
    desk.run(&format!("restore {target} settings.json --yes --store")).exits(2);
    assert_eq!(desk.read("writes.log"), "");
}

#[test]
fn a_refused_write_stops_a_restore_and_the_way_back_works() {
    let desk = Desk::new();
    let (_server, target) = pymodbus(&desk, "--refuse SYS_MOT_IN");
    settings(&desk, &[("SYS_MOT_IDM", 4.0), ("SYS_MOT_IN", 2.0), ("SYS_IC_P_FAK", 10.0)]);
    let report = desk.run(&format!("restore {target} settings.json --yes --json")).exits(4).says("SYS_MOT_IN").json();
    let outcomes: Vec<_> =
        report["parameters"].as_array().unwrap().iter().map(|row| json!([row["outcome"], row["value"]])).collect();
    assert_eq!(json!(outcomes), json!([["written", 4.0], ["failed", 1.0], ["not reached", 3000]]));
    desk.run(&format!("restore {target} {} --yes", report["previous_values"].as_str().unwrap())).exits(0);
    assert_eq!(desk.read("writes.log"), "SYS_MOT_IDM=4.0\nSYS_MOT_IDM=3.0\n");
}

#[test]
fn nothing_is_restored_to_a_running_axis() {
    let desk = Desk::new();
    let (_server, target) = pymodbus(&desk, "--set STATUSWORD=55");
    settings(&desk, &[("SYS_MOT_IDM", 4.0)]);
    desk.run(&format!("restore {target} settings.json --yes")).exits(4).says("axis is enabled");
    assert_eq!(desk.read("writes.log"), "");
}

#[test]
fn a_value_that_a_drive_held_is_restored_despite_our_limits_but_an_edited_one_is_not() {
    let desk = Desk::new();
    let (source, target) = pymodbus(&desk, "--set SYS_MOT_N_POLES=120");
    desk.run(&format!("backup {target} odd.json")).exits(0);
    drop(source);
    let (_spare, target) = pymodbus(&desk, "");
    desk.write("edited.json", &desk.read("odd.json").replace(r#""value": 120"#, r#""value": 130"#));
    desk.run(&format!("restore {target} edited.json --yes")).exits(2).says("130 is out of range");
    desk.run(&format!("restore {target} odd.json --yes")).exits(0).says("warning: SYS_MOT_N_POLES");
    assert_eq!(desk.read("writes.log"), "SYS_MOT_N_POLES=120\n");
}

#[test]
fn mbpoll_reads_and_writes_the_simulator() {
    let desk = Desk::new();
    let served = desk.simulate("phase-axm@3 --listen pty");
    let mbpoll = |arguments: &str, value: &str| {
        let mut command = Command::new("mbpoll");
        command.args("-m rtu -a 3 -b 38400 -P none -0 -1 -B".split(' ')).args(arguments.split(' '));
        command.arg(served.place()).args(value.split_whitespace());
        Ran::of(command)
    };
    mbpoll("-t 4:float -r 18156", "").exits(0).says("[18156]: \t0.3");
    mbpoll("-t 4:float -r 18241", "6.5").exits(0);
    mbpoll("-t 4 -r 18240", "12").exits(0);
    mbpoll("-t 4 -r 18240", "101").says("Illegal data value");
    mbpoll("-t 4 -r 18000", "").says("Illegal data address");
    mbpoll("-t 4 -r 21102", "1").says("Illegal data address");
    let target = format!("--link {} --profile phase-axm --node 3", served.link);
    assert_eq!((desk.value(&target, "SYS_MOT_IDM"), desk.value(&target, "SYS_MOT_N_POLES")), (json!(6.5), json!(12)));
}

#[test]
fn a_restore_that_the_device_has_no_place_for_is_not_called_done() {
    let desk = Desk::new();
    let (_server, target) = pymodbus(&desk, "");
    desk.write("winder.json", include_str!("../formats/profile-v1.json"));
    settings(&desk, &[("SYS_MOT_IDM", 4.0), ("TENSION_1", 3.0)]);
    let target = target.replace("phase-axm", "winder.json");
    desk.run(&format!("restore {target} settings.json --yes")).exits(4).says("does not have TENSION_1");
    assert_eq!(desk.read("writes.log"), "SYS_MOT_IDM=4.0\n");
}
