//! The Microphase drive across real ptys: the simulated one, and one in Python.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::json;

use crate::program::{Desk, Served};

fn backup_change_restore_store_and_load(desk: &Desk, target: &str) {
    desk.run(&format!("backup {target} before.json")).exits(0).says("n1");
    desk.run(&format!("write {target} d2=50 motion_profile_type=-2 aux16_in_3=-7 0x801E=-100000")).exits(0);
    assert_eq!(desk.value(target, "aux16_in_3"), -7);
    desk.run(&format!("diff {target} before.json")).exits(1).says("aux_in_1");
    desk.run(&format!("restore {target} before.json --store --yes")).exits(0).says("4 written");
    desk.run(&format!("write {target} d2=51")).exits(0);
    desk.run(&format!("run load {target} --yes")).exits(0);
    desk.run(&format!("diff {target} before.json")).exits(0);
    assert_eq!(desk.value(target, "ControlWord"), 0);
}

#[test]
fn the_simulated_drive_is_backed_up_and_restored_on_each_protocol() {
    for listen in ["pty", "slcan"] {
        let desk = Desk::new();
        let served = desk.simulate(&format!("microphase@23 --listen {listen}"));
        let target = format!("--link {} --profile microphase --node 23 --timeout 2000", served.link);
        backup_change_restore_store_and_load(&desk, &target);
    }
}

#[test]
fn a_drive_that_reads_the_manual_otherwise_is_never_started() {
    for protocol in ["s-net", "s-can"] {
        let desk = Desk::new();
        let drive = Served::start(desk.peer("microphase_drive.py", protocol));
        let target = format!("--link {} --profile microphase --node 23 --timeout 2000", drive.link);
        backup_change_restore_store_and_load(&desk, &target);
        assert_eq!(desk.read("events.log"), "saved in mode 1\n");
        if protocol == "s-can" {
            let sync = format!("sync {target} --channels feed_constant --samples 3 --period 300");
            desk.run(&sync).exits(2).says("every S-CAN drive").says("--yes");
            let last = &desk.json(&format!("{sync} --yes"))["cycles"][2];
            assert_eq!((&last["status"], &last["values"]), (&json!(0x60), &json!([1])));
            assert_eq!(desk.read("events.log"), "saved in mode 1\nsync\nsync\nsync\n");
        }
    }
}

#[test]
fn the_simulated_drive_answers_the_manuals_own_telegrams() {
    let desk = Desk::new();
    let served = desk.simulate("microphase@4 --listen tcp:127.0.0.1:0");
    let mut line = TcpStream::connect(served.place()).unwrap();
    line.set_read_timeout(Some(std::time::Duration::from_secs(20))).unwrap();
    let conversation = [
        (r"\5700120063;\580412;", r"\5804120063;"),
        (r"\5704990019;", r"\57040000;"),
        (r"\6704380200000011;", r"\67040000;"),
        (r"\67048001FFFFFCE;", r"\FF00;"),
        (r"\480447;", r"\FF00;"),
        (r"\460401FFFFFFCE;", r"\46040000;"),
        (r"\46040000000020;", r"\46042000;"),
        (r"\6704800000000000;", r"\67040000;"),
        (r"\6704800100000001;", r"\67046000;"),
        (r"\6704800900001770;", r"\67046000;"),
        (r"\6704800000000003;", r"\67046300;"),
        (r"\6704800000000023;", r"\67042300;"),
    ];
    for (request, expected) in conversation {
        line.write_all(request.as_bytes()).unwrap();
        let mut reply = vec![0; expected.len()];
        line.read_exact(&mut reply).unwrap();
        assert_eq!(String::from_utf8_lossy(&reply), expected, "{request}");
    }
}

#[test]
fn sync_prints_what_comes_back_and_refuses_what_it_cannot_do() {
    let desk = Desk::new();
    let sync = |options: &str| desk.run(&format!("sync --link sim --profile microphase --yes {options}"));
    let options = "--protocol s-can --channels feed_constant,target_position --send target_position=-5 --samples 2";
    let result = sync(&format!("{options} --period 200 --json")).exits(0).json();
    assert_eq!((&result["cycles"][1]["values"], &result["alarms"]), (&json!([60, -5]), &json!([])));
    sync(options).exits(0).says("feed_constant  target_position").says("0x00");
    sync("--protocol s-net --channels d1").exits(2).says("no synchronous exchange over S-Net");
    sync("--protocol s-can --channels d1,d2,d3").exits(2).says("two channels");
    sync("--protocol s-can --channels d1 --period 0").exits(2).says("1 to 1000 ms");
    sync("--protocol s-can --channels d1 --send ControlWord=3").exits(2).says("no set-point");
}
