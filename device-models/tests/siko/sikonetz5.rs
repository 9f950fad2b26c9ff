use std::time::Duration;

use device_models::profile::Protocol::Sikonetz5;
use device_models::value::Value;
use device_models::{ErrorClass, jobs};
use transports::serial::{Fault, Request};
use transports::sikonetz5::{Client, ErrorCode};
use transports::{Cancel, ExchangeError};

use crate::rig::{Rig, target};

const TIMEOUT: Duration = Duration::from_millis(50);

fn is_locked(rig: &Rig) -> bool {
    Client::new(rig.other_master(), 1).write(0x11, 3, TIMEOUT) == Err(ExchangeError::Refused(ErrorCode::LOCKED.into()))
}

fn status_after(master: &mut Client, control_word: u16) -> u16 {
    master.control_word = control_word;
    master.read(0x6B, 0, &Cancel::never()).unwrap();
    master.status_word().unwrap()
}

/// Another master, which has started a move to `position` as 10.8.3 shows.
fn moving_to(rig: &Rig, position: u32) -> Client {
    let mut master = Client::new(rig.other_master(), 1);
    master.write(0xFF, position, TIMEOUT).unwrap();
    assert_eq!(status_after(&mut master, 0x07), 0x0103);
    status_after(&mut master, 0x17);
    rig.wait(500);
    assert_eq!(status_after(&mut master, 0x17), 0x0551);
    master
}

#[test]
fn the_simulated_actuator_gives_the_manuals_replies() {
    let rig = Rig::of("siko-ag06", Sikonetz5);
    let mut master = rig.other_master();
    let mut ask = |request: [u8; 10]| {
        rig.wait(50);
        master.write(Request::new(&request), TIMEOUT, |reply| <[u8; 10]>::try_from(reply).ok()).unwrap()
    };
    assert_eq!(ask([0, 1, 0x29, 0, 0, 0, 0, 0, 0, 0x28]), [0, 1, 0x29, 0, 1, 0, 1, 0x86, 0x9F, 0x31]);
    assert_eq!(ask([1, 1, 0x14, 0, 0, 0, 0, 0, 0x0F, 0x1B]), [1, 1, 0x14, 0, 1, 0, 0, 0, 0x0F, 0x1A]);
    // The actuator of 10.5 is in position: calibrate.
    ask([1, 1, 0xA0, 0, 0, 0, 0, 0, 7, 0xA7]);
    assert_eq!(ask([1, 1, 0x14, 0, 0, 0, 0, 3, 0xE8, 0xFF]), [1, 1, 0xFD, 0, 0x21, 0, 0, 2, 0x82, 0x5C]);
}

#[test]
fn the_lock_is_closed_again_after_a_write_a_refusal_and_a_lost_reply() {
    let mut rig = Rig::new(Sikonetz5);
    rig.set(&[("programming_lock", "on")]);
    assert!(is_locked(&rig));
    rig.set(&[("gain_p", "123")]);
    rig.run("calibrate").unwrap();
    assert!(is_locked(&rig));

    let mut file = rig.backup();
    let dictionary = rig.device.dictionary();
    file.set(&dictionary[dictionary.find("gain_d").unwrap()], &Value::Int(501));
    assert_eq!(rig.restore(&file, true).unwrap_err().class(), ErrorClass::Refused);
    assert!(is_locked(&rig));

    for (sound, lost) in (0..5).flat_map(|sound| (1..8).map(move |lost| (sound, lost))) {
        rig.wait(100);
        rig.line().inject([vec![Fault::None; sound], vec![Fault::Lost; lost]].concat());
        rig.write("gain_p", "200").ok();
        assert!((0..5).any(|_| rig.device.connect().is_ok()));
        assert!(is_locked(&rig), "{lost} replies lost after {sound}");
    }
}

#[test]
fn a_bad_checksum_is_a_fault_that_is_counted_for_good() {
    let mut rig = Rig::new(Sikonetz5);
    let master = rig.other_master();
    master.link().send(master.line, Request::new(&[0, 9, 0x29, 0, 0, 0, 0, 0, 0, 0])).unwrap();
    assert_eq!(rig.alarms(), ["SIKONETZ5 checksum"]);
    assert_eq!([rig.read("fault_count"), rig.read("fault_1")], ["1", "SIKONETZ5 checksum"]);
    for action in ["reset-alarms", "clear-fault-memory", "defaults-all", "reset"] {
        rig.run(action).unwrap();
        assert!(rig.alarms().is_empty());
    }
    assert_eq!(["fault_count", "0x98:20", "0x98:21"].map(|name| rig.read(name)), ["0", "1", "0"]);
}

#[test]
fn silence_ends_a_move_and_the_newest_fault_is_the_alarm() {
    let mut rig = Rig::new(Sikonetz5);
    moving_to(&rig, 9000);
    rig.operate("Shaft blocked");
    rig.run("reset-alarms").unwrap();
    assert_eq!(rig.alarms(), ["Shaft blocked"], "its cause is still there");
    rig.operate("Shaft blocked");
    rig.run("reset").unwrap();

    let mut master = moving_to(&rig, 9000);
    rig.wait(2500);
    assert_eq!(status_after(&mut master, 0x17) & 0x03D0, 0x0080);
    assert_eq!(status_after(&mut master, 0x27) & 0x0380, 0x0200, "locked against switching on");
    status_after(&mut master, 0x06);
    assert_eq!(status_after(&mut master, 0x07), 0x0103);
    status_after(&mut master, 0x17);
    rig.wait(2500);
    assert_eq!(rig.alarms(), ["SIKONETZ5 time-out"]);
    assert_eq!(rig.read("count_sikonetz5_timeout"), "2");
}

#[test]
fn a_move_arrives_unless_a_read_with_control_word_0_ends_it() {
    let mut rig = Rig::new(Sikonetz5);
    assert!(rig.device.dictionary().bindings.contact_warning.is_some());
    let mut master = moving_to(&rig, 2000);
    assert_eq!(master.write(0x10, 100, TIMEOUT), Err(ExchangeError::Refused(ErrorCode::MOVING.into())));
    rig.wait(1900);
    assert_eq!(status_after(&mut master, 0x07), 0x0123);
    assert_eq!(rig.read("position"), "2000");

    moving_to(&rig, 9000);
    rig.device.connect().unwrap();
    rig.wait(100);
    let stopped_at = rig.read("position");
    rig.wait(1000);
    assert_eq!([rig.read("position"), rig.read("system_status")], [stopped_at, "0x0080".to_owned()]);
}

#[test]
fn thirty_two_actuators_share_a_line() {
    let rig = Rig::new(Sikonetz5);
    let connect = |node| rig.connector.connect(&target("siko-ag05", Sikonetz5, node)).unwrap();
    let mut devices: Vec<_> = (0..32).map(connect).collect();
    let id = rig.device.dictionary().require("limit_1").unwrap();
    for (number, device) in (1000..).zip(&mut devices) {
        jobs::write_values(device, &[(id, Value::Int(number))], |_| ()).unwrap();
    }
    for (number, device) in (1000..).zip(&mut devices) {
        assert_eq!(device.read(id), Ok(Value::Int(number)));
        device.refresh_status().unwrap();
        assert!(device.model().lock().alarms.is_empty());
    }
}

#[test]
fn a_reset_follows_the_actuator_to_its_new_address_and_baud_rate() {
    let mut rig = Rig::new(Sikonetz5);
    rig.set(&[("programming_lock", "on"), ("node_address", "0"), ("baud_rate", "115200")]);
    let moved = rig.run("reset").unwrap().moved_to.unwrap();
    assert_eq!((moved.node, moved.bit_rate), (0, 115_200));
    assert_eq!(rig.read("node_address"), "0");
}
