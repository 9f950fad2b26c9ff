use std::sync::Arc;
use std::time::Duration;

use device_models::ErrorClass;
use device_models::profile::Protocol::Canopen;
use transports::Cancel;
use transports::can::{CanLink, Frame};

use crate::rig::{Rig, target};

/// The actuator at node 5, as in the manual's examples, and another master.
fn node_5() -> (Rig, Arc<CanLink>) {
    let mut rig = Rig::new(Canopen);
    rig.device = rig.connector.connect(&target("siko-ag05", Canopen, 5)).unwrap();
    let master = rig.can_master();
    (rig, master)
}

fn send(master: &CanLink, frames: &[(u32, &[u8])]) {
    for (id, data) in frames {
        master.send(Frame::new(*id, false, data).unwrap()).unwrap();
    }
}

fn enable(master: &CanLink) {
    send(master, &[(0, &[1, 5]), (0x205, &[6, 1]), (0x205, &[7, 1]), (0x205, &[0x0F, 1])]);
}

fn pause(master: &CanLink, milliseconds: u64) {
    master.pause(Duration::from_millis(milliseconds), &Cancel::never()).unwrap();
}

#[test]
fn the_simulated_actuator_gives_the_replies_of_9_3_8() {
    let (mut rig, master) = node_5();
    rig.set(&[("calibration_value", "2500")]);
    let replies = master.subscribe(8, |frame| frame.id() == 0x585);
    let ask = |request: [u8; 8]| {
        send(&master, &[(0x605, &request)]);
        pause(&master, 10);
        replies.try_next().unwrap().unwrap().1.padded()
    };
    assert_eq!(ask([0x40, 0x7C, 0x60, 0, 0, 0, 0, 0]), [0x42, 0x7C, 0x60, 0, 0xC4, 0x09, 0, 0]);
    assert_eq!(ask([0x23, 0x7D, 0x60, 2, 0x80, 0x84, 0x1E, 0]), [0x60, 0x7D, 0x60, 2, 0, 0, 0, 0]);
    // There is no 1010h, and the mapping is read-only.
    assert_eq!(ask([0x23, 0x10, 0x10, 1, b's', b'a', b'v', b'e'])[4..], [0, 0, 2, 6]);
    assert_eq!(ask([0x2F, 0x00, 0x16, 0, 0, 0, 0, 0])[4..], [2, 0, 1, 6]);
}

#[test]
fn the_positioning_example_of_9_9_1_runs() {
    let (mut rig, master) = node_5();
    let file = rig.backup();
    enable(&master);
    assert_eq!(rig.read("statusword"), "0x0337");
    assert_eq!(rig.restore(&file, true).unwrap_err().class(), ErrorClass::Refused);
    send(&master, &[(0x405, &[0x1F, 0, 0x88, 0x13, 0, 0])]);
    pause(&master, 1000);
    assert_eq!(rig.read("statusword"), "0xD237");
    pause(&master, 30_000);
    assert_eq!([rig.read("position"), rig.read("statusword")], ["5000", "0x1737"]);

    send(&master, &[(0x205, &[0x0F, 1]), (0x405, &[0x1F, 0, 0x78, 0xEC, 0xFF, 0xFF]), (0x205, &[0x1F, 1])]);
    pause(&master, 1000);
    assert_eq!(rig.read("statusword"), "0x5237");
    send(&master, &[(0x205, &[0x1F, 0])]);
    rig.wait(90_000);
    assert_eq!(rig.read("position"), "-5000");
    send(&master, &[(0, &[0x80, 5])]);
    assert_eq!(rig.read("system_status"), "0x00000088", "Pre-operational releases the motor");
}

#[test]
fn the_velocity_example_of_9_9_2_runs_until_guarding_fails() {
    let (mut rig, master) = node_5();
    rig.set(&[("operating_mode", "velocity"), ("guard_time", "1000"), ("life_time_factor", "2")]);
    enable(&master);
    let steps: [(u32, &[u8], &str); 4] = [
        (0x505, &[0x0F, 0, 0x0A, 0, 0, 0], "10"),
        (0x505, &[0x0F, 0, 0x05, 0, 0, 0], "5"),
        (0x205, &[0x0F, 1], "0"),
        (0x505, &[0x0F, 0, 0xF8, 0xFF, 0xFF, 0xFF], "-8"),
    ];
    for (id, data, rpm) in steps {
        send(&master, &[(id, data)]);
        master.send(Frame::remote(0x705, false, 1).unwrap()).unwrap();
        pause(&master, 1000);
        assert_eq!(rig.read("velocity"), rpm);
    }
    pause(&master, 1500);
    assert_eq!(rig.read("velocity"), "0");
}

#[test]
fn a_control_word_by_sdo_moves_no_state() {
    let (mut rig, master) = node_5();
    send(&master, &[(0, &[1, 5])]);
    rig.set(&[("controlword", "6"), ("controlword", "7"), ("controlword", "15")]);
    assert_eq!(rig.read("statusword"), "0x0270");
    assert_eq!(rig.write("tpdo3_event_timer", "100").unwrap_err().class(), ErrorClass::Refused);
}

#[test]
fn a_fault_is_sent_logged_once_and_reset_by_an_edge() {
    let (mut rig, master) = node_5();
    let emergencies = master.subscribe(8, |frame| frame.id() == 0x85);
    enable(&master);
    send(&master, &[(0x405, &[0x1F, 0, 0x88, 0x13, 0, 0])]);
    pause(&master, 100);
    let unit = &rig.connector.bench.units()[1].unit;
    rig.connector.bench.operate(unit, "Shaft blocked");
    pause(&master, 100);
    assert_eq!(emergencies.try_next().unwrap().unwrap().1.data()[..3], [0x21, 0x71, 0x21]);
    assert_eq!(rig.alarms(), ["Shaft blocked"]);
    assert_eq!([rig.read("fault_count"), rig.read("0x2900:12")], ["1", "1"]);
    rig.connector.bench.operate(unit, "Shaft blocked");
    send(&master, &[(0x205, &[0x80, 0])]);
    assert!(rig.alarms().is_empty());
    rig.run("clear-fault-memory").unwrap();
    assert_eq!([rig.read("fault_count"), rig.read("0x2900:12")], ["0", "1"]);
}

#[test]
fn a_restore_leaves_607c_alone_unless_asked_because_it_calibrates() {
    let mut source = Rig::new(Canopen);
    source.set(&[("calibration_value", "2500"), ("gain_p", "200")]);
    assert_eq!(source.read("position"), "2500");
    let (file, mut rig) = (source.backup(), Rig::new(Canopen));
    rig.restore(&file, false).unwrap();
    assert_eq!([rig.read("gain_p"), rig.read("position")], ["200", "1800"]);
    rig.restore(&file, true).unwrap();
    assert_eq!(rig.read("position"), "2500");
}

#[test]
fn a_restore_keeps_the_limits_in_order_and_never_has_both_guarding_and_heartbeat() {
    let mut rig = Rig::new(Canopen);
    rig.set(&[("limit_1", "500000"), ("limit_2", "400000"), ("guard_time", "100")]);
    let high = rig.backup();
    rig.set(&[("limit_2", "-500000"), ("limit_1", "-400000"), ("guard_time", "0"), ("heartbeat_time", "100")]);
    let low = rig.backup();
    for (file, limit) in [(high, "500000"), (low, "-400000")] {
        rig.restore(&file, true).unwrap();
        assert_eq!(rig.read("limit_1"), limit);
    }
}

#[test]
fn the_cob_ids_follow_a_new_node_id() {
    let mut rig = Rig::new(Canopen);
    rig.set(&[("node_address", "9")]);
    assert_eq!(rig.run("reset").unwrap().moved_to.unwrap().node, 9);
    assert_eq!([rig.read("tpdo1_cob_id"), rig.read("sdo_reply_cob_id")], ["0x00000189", "0x00000589"]);
}
