use device_models::profile::Protocol;

use crate::rig::Rig;

const TURN: f64 = 65536.0;
const REACHED: u16 = 1 << 10;
const LIMIT: u16 = 1 << 11;
const HOMED: u16 = 1 << 12;

fn enabled_in(mode: i8) -> Rig {
    let mut rig = Rig::new("cia402", Protocol::Canopen);
    rig.set(&format!("modes_of_operation={mode} controlword=6 controlword=15"));
    rig
}

#[test]
fn a_second_set_point_waits_for_the_first() {
    let mut rig = enabled_in(1);
    rig.set("target_position=655360 controlword=0x1F controlword=0x0F");
    rig.set("target_position=-100 controlword=0x1F controlword=0x0F");
    rig.wait(1100);
    assert!(rig.read("position_actual") > 9.9 * TURN && rig.status() & REACHED == 0);
    rig.wait(2000);
    assert_eq!((rig.read("position_actual"), rig.status() & REACHED), (-100.0, REACHED));
}

#[test]
fn software_limits_and_limit_switches_stop_it_and_let_it_back() {
    let mut rig = enabled_in(3);
    rig.set("max_position_limit=200000 target_velocity=655360");
    rig.wait(60_000);
    assert_eq!((rig.read("position_actual"), rig.status() & LIMIT), (200_000.0, LIMIT));
    rig.set("max_position_limit=0");
    rig.wait(60_000);
    assert!((50.5..50.7).contains(&(rig.read("position_actual") / TURN)));
    assert_eq!((rig.read("digital_inputs"), rig.status() & LIMIT), (2.0, LIMIT));
    rig.set("target_velocity=-65536");
    rig.wait(1000);
    assert_eq!([rig.read("velocity_actual"), rig.read("digital_inputs")], [-TURN, 0.0]);
}

#[test]
fn each_homing_method_ends_at_its_place() {
    for (method, turns) in [(1, -50.0), (18, 50.5), (3, 1.0), (19, 1.5), (5, 3.0), (26, 2.5), (33, -1.0), (37, 0.0)] {
        let mut rig = enabled_in(6);
        rig.set(&format!("homing_method={method} home_offset=500 controlword=0x1F"));
        rig.wait(9000);
        assert_eq!((rig.status() & 0x3400, rig.read("position_actual")), (HOMED | REACHED, 500.0), "{method}");
        rig.operate(&["off and on"]);
        assert_eq!(rig.read("position_actual"), turns * TURN, "{method}");
    }
    let mut rig = enabled_in(6);
    rig.set("homing_method=15 controlword=0x1F");
    assert_eq!(rig.status() & 0x3000, 0x2000);
}

#[test]
fn torque_follows_its_slope_and_a_blocked_move_faults() {
    let mut rig = enabled_in(4);
    rig.operate(&["blocked"]);
    rig.set("torque_slope=1000 target_torque=800");
    rig.wait(400);
    assert!((390.0..410.0).contains(&rig.read("torque_actual")));
    rig.set("modes_of_operation=1 target_position=1000000 controlword=0x1F");
    rig.wait(1000);
    assert_eq!((rig.status() & 0x4F, rig.read("error_code")), (8, f64::from(0x8611)));
    rig.set("controlword=0x80");
    assert_eq!(rig.status() & 0x4F, 0x40);
}

#[test]
fn a_quick_stop_brakes_before_it_disables() {
    let mut rig = enabled_in(3);
    rig.set("target_velocity=1310720");
    rig.wait(1000);
    rig.set("controlword=2 controlword=15");
    assert_eq!(rig.status() & 0x6F, 0x07);
    rig.wait(400);
    assert_eq!((rig.status() & 0x4F, rig.read("velocity_actual")), (0x40, 0.0));
}
