//! `monitor`, and `scan` on serial lines.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::{Value, json};
use transports::modbus::rtu;
use transports::serial::{BytePort, Pty};

use crate::program::Desk;

fn lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// Runs `monitor` to its end, and `traffic` once it is listening.
fn monitor(desk: &Desk, arguments: &str, traffic: impl FnOnce()) -> Vec<Value> {
    let mut command = desk.command(&format!("monitor {arguments} --for 60 --json"));
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut greeting = String::new();
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut greeting).unwrap();
    assert!(greeting.starts_with("Listening"), "{greeting}");
    traffic();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success());
    lines(&String::from_utf8_lossy(&output.stdout))
}

#[test]
fn another_programs_sdo_is_decoded_and_the_saved_log_gives_the_same() {
    let desk = Desk::new();
    let served = desk.simulate("siko-ag05@5 --listen socketcand:127.0.0.1:0");
    let wanted = "siko-ag05@5 --filter limit_1 --count 2";
    let seen = monitor(&desk, &format!("--link {} {wanted} --save bus.log", served.link), || {
        desk.run(&format!("read --link {} --profile siko-ag05 --node 5 --timeout 3000 limit_1", served.link)).exits(0);
    });
    assert_eq!((&seen[1]["kind"], &seen[1]["node"]), (&json!("SDO reply"), &json!(5)));
    assert_eq!(seen[1]["values"][0]["value"], 99_999);
    assert!(desk.read("bus.log").contains(" can0 605#407D60"));
    let again = lines(&desk.run(&format!("monitor --open bus.log {wanted} --json")).exits(0).out);
    assert_eq!((&again[1]["values"], &again[1]["time"]), (&seen[1]["values"], &seen[1]["time"]));
}

#[test]
fn a_serial_line_is_overheard_and_nothing_is_sent() {
    let (desk, mut line) = (Desk::new(), Pty::open().unwrap());
    let seen = monitor(&desk, &format!("--link serial:{} phase-axm --count 2 --save line.log", line.path), || {
        line.write(&[rtu::frame(0, &[3, 0x47, 0x41, 0, 2]), rtu::frame(0, &[3, 4, 0x40, 0x40, 0, 0])].concat())
            .unwrap();
    });
    assert_eq!(seen[1]["text"], "SYS_MOT_IDM = 3.0 Arms");
    let mut sent = Vec::new();
    line.read(&mut sent, std::time::Duration::ZERO).unwrap();
    assert!(sent.is_empty());
    desk.run("monitor --open line.log --profile phase-axm").exits(0).says("SYS_MOT_IDM = 3.0 Arms");
}

#[test]
fn a_wrong_call_names_its_cure() {
    let desk = Desk::new();
    desk.write("bad.log", "(1.0) can0 705#05\nrubbish\n");
    desk.run("monitor --open bad.log").exits(2).says("Operational").says("bad.log, line 2");
    desk.run("monitor --link serial:no-such-port").exits(2).says("38400");
    desk.run("monitor --link serial:no-such-port,9600 --save bad.log").exits(3);
    assert!(desk.read("bad.log").contains("rubbish"));
    desk.run("monitor --link sim --filter node:x").exits(2).says("node:1");
    desk.run("scan --link serial:no-such-port").exits(3).says("Disable every axis");
    desk.run("scan --link serial:no-such-port --protocol canopen").exits(2).says("slcan:");
}

#[test]
fn a_scan_finds_each_serial_protocol() {
    for (device, protocol, listen) in [
        ("siko-ag05@1", "siko-service", "pty"),
        ("siko-ag06@2", "sikonetz5", "pty"),
        ("microphase@3", "s-net", "tcp:127.0.0.1:0"),
        ("phase-axm@2", "modbus", "tcp:127.0.0.1:0"),
    ] {
        let desk = Desk::new();
        let served = desk.simulate(&format!("{device} --protocol {protocol} --listen {listen}"));
        let found = desk.json(&format!("scan --link {} --nodes 1-3 --timeout 150", served.link));
        let [found] = found.as_array().unwrap().as_slice() else { panic!("{found}") };
        assert_eq!(format!("{}@{}", found["profile"].as_str().unwrap(), found["node"]), device);
        assert_eq!(found["protocol"], protocol);
    }
    Desk::new().run("scan --link sim --protocol sikonetz5").exits(0).says("siko-ag05").says("siko-ag06");
}
