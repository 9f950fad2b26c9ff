use device_models::jobs::bulk::Group;
use device_models::machine::{Moment, SpareAt};
use device_models::profile::Protocol;
use device_models::profile::bindings::IdentityField;
use transports::Cancel;

use crate::rig::Rig;

const GUIDES: &[(&str, &str, u8)] = &[("Left", "siko-ag05", 4), ("Right", "siko-ag05", 5)];

fn guides(protocol: Protocol) -> Rig {
    let rig = Rig::new(protocol, GUIDES);
    rig.set("Left", &[("gain_p", "123"), ("spindle_pitch", "400"), ("inching_2_speed_share", "40")]);
    rig.back_up();
    rig
}

#[test]
fn a_fresh_actuator_takes_the_place_of_a_dead_one() {
    for protocol in [Protocol::Canopen, Protocol::Sikonetz5] {
        let rig = guides(protocol);
        let spare = rig.swap("Left");
        assert_eq!(spare.endpoint().node, 1);
        let replaced = rig.replace("Left");
        assert!(replaced.is_verified && replaced.failure.is_none(), "{replaced:?}");
        assert_eq!(spare.endpoint().node, 4);
        assert_eq!([rig.value("Left", "gain_p"), rig.value("Left", "spindle_pitch")], ["123", "400"]);
        assert_eq!(rig.value("Left", "inching_2_speed_share"), "40", "what a restart loses is written again");
        assert!(rig.check().iter().all(Vec::is_empty));
        assert!(replaced.by_hand.iter().any(|task| task.contains("calibrate")));

        let member = rig.machine.member("Left").unwrap();
        let serial = |moment| rig.machine.settings(&moment, member).unwrap().identity[&IdentityField::Serial].clone();
        assert_eq!([serial(Moment::Backup), serial(rig.machine.moment("latest").unwrap())], ["100003", "100001"]);
    }
}

#[test]
fn every_kind_of_device_that_can_be_restarted_can_be_replaced() {
    use Protocol::*;
    for (profile, protocol, setting, value) in [
        ("phase-axm", Modbus, "SYS_MOT_IDM", "4.5"),
        ("phase-axm", Canopen, "SYS_MOT_IDM", "4.5"),
        ("siko-ag06", Canopen, "gain_p", "77"),
        ("eltra-aa", Canopen, "0x1017:0", "250"),
        ("cia402", Canopen, "0x6083:0", "1234"),
        ("cia406", Canopen, "0x1017:0", "250"),
    ] {
        let rig = Rig::new(protocol, &[("Axis", profile, 9)]);
        rig.set("Axis", &[(setting, value)]);
        rig.back_up();
        let spare = rig.swap("Axis");
        let replaced = rig.replace("Axis");
        assert!(replaced.is_verified && replaced.failure.is_none(), "{profile} {protocol:?}: {replaced:?}");
        assert_eq!((spare.endpoint().node, rig.value("Axis", setting).as_str()), (9, value), "{profile}");
        assert_eq!(rig.check(), [Vec::<String>::new()], "{profile}");
    }
}

#[test]
fn a_device_with_no_restart_command_is_not_called_verified() {
    let rig = Rig::new(Protocol::SNet, &[("Axis", "microphase", 9)]);
    rig.back_up();
    let spare = rig.swap("Axis");
    let replaced = rig.replace("Axis");
    assert!(!replaced.is_verified && replaced.failure.is_none(), "{replaced:?}");
    let by_hand = replaced.by_hand.join("\n");
    assert!(by_hand.contains("supply off and on") && by_hand.contains("keypad parameter n1"), "{by_hand}");
    spare.operate("Switch off and on");
    assert_eq!(spare.endpoint().node, 9);
}

#[test]
fn finding_the_spare_writes_nothing_and_position_settings_need_a_decision() {
    let rig = guides(Protocol::Canopen);
    let spare = rig.swap("Left");
    let replacement = rig.prepare("Left", &SpareAt::default()).unwrap();
    assert_eq!(replacement.plan.undecided(), [Group::Position]);
    assert_eq!(replacement.plan.changes.last().unwrap().group, Some(Group::Link));
    assert!(replacement.carry_out(&Cancel::never(), &|_| ()).unwrap_err().to_string().contains("position"));
    spare.operate("Switch off and on");
    assert_eq!(spare.endpoint().node, 1);
    assert!(!rig.home.path().join("home/replaced-values").exists());
}

#[test]
fn settings_that_are_left_out_are_listed_and_stay_in_the_backup() {
    let rig = guides(Protocol::Canopen);
    rig.swap("Left");
    let mut replacement = rig.prepare("Left", &SpareAt::default()).unwrap();
    replacement.plan.decide(Group::Position, false);
    let replaced = replacement.carry_out(&Cancel::never(), &|_| ()).unwrap();
    assert!(replaced.by_hand.iter().any(|task| task.contains("left out: spindle_pitch")), "{replaced:?}");
    assert_eq!(rig.check()[0], ["spindle_pitch"]);
}

#[test]
fn a_spare_of_another_type_or_gear_is_refused() {
    let rig = guides(Protocol::Sikonetz5);
    rig.swap("Left");
    rig.edit_backup("Left", "66:1", "98:1");
    let refusal = rig.refusal("Left", &SpareAt::default());
    assert!(refusal.contains("the old one's variant is 98:1, and this device's is 66:1"), "{refusal}");

    let rig = Rig::new(Protocol::Canopen, &[("Left", "siko-ag05", 4), ("Lift", "siko-ag06", 5)]);
    rig.back_up();
    rig.placed("Left").unit.operate("Cable pulled");
    rig.swap("Lift");
    assert!(rig.refusal("Left", &SpareAt::default()).contains("this is no SIKO AG05"));
}

#[test]
fn another_device_of_the_machine_is_never_taken_for_the_spare() {
    let rig = Rig::new(Protocol::Canopen, &[("First", "siko-ag05", 1), ("Left", "siko-ag05", 4)]);
    rig.back_up();
    rig.placed("Left").unit.operate("Cable pulled");
    assert!(rig.refusal("Left", &SpareAt::default()).contains("is that of 'First', so both would answer"));
    let said_to_be_alone = SpareAt { is_alone: true, ..SpareAt::default() };
    assert!(rig.refusal("Left", &said_to_be_alone).contains("serial number 100001 is the machine's 'First'"));
}

#[test]
fn a_spare_at_the_modbus_broadcast_address_must_be_alone() {
    let rig = Rig::new(Protocol::Modbus, &[("A", "phase-axm", 3), ("B", "phase-axm", 4)]);
    rig.back_up();
    rig.swap("A");
    assert!(rig.refusal("A", &SpareAt::default()).contains("calls every device: 'B'"));
}

#[test]
fn a_spare_that_was_swapped_after_the_check_is_not_written() {
    let rig = guides(Protocol::Sikonetz5);
    rig.swap("Left");
    let mut replacement = rig.prepare("Left", &SpareAt::default()).unwrap();
    replacement.plan.decide(Group::Position, true);
    rig.connector.bench.swap_for_spare(&rig.connector.bench.units().pop().unwrap()).unwrap();
    assert!(replacement.carry_out(&Cancel::never(), &|_| ()).unwrap_err().to_string().contains("Another unit answers"));
}

#[test]
fn the_old_address_must_be_free() {
    let rig = guides(Protocol::Canopen);
    assert!(rig.refusal("Left", &SpareAt::default()).contains("The old unit still answers"));
    let old = rig.placed("Left").unit;
    rig.swap("Left");
    old.operate("Cable pulled");
    assert!(rig.refusal("Left", &SpareAt::default()).contains("The old unit still answers"));
}

#[test]
fn with_no_spare_the_message_says_where_it_looked() {
    let rig = guides(Protocol::Sikonetz5);
    rig.placed("Left").unit.operate("Cable pulled");
    assert!(rig.refusal("Left", &SpareAt::default()).starts_with("No spare on sim:line, at address 1 or 4"));
}

#[test]
fn a_line_at_another_rate_is_not_probed_while_other_devices_are_on_it() {
    let mut rig = guides(Protocol::Sikonetz5);
    let place = |rig: &Rig, at: &SpareAt| {
        let member = rig.machine.member("Left").unwrap();
        rig.machine.check_spare_place(member, &rig.machine.locate(member, &rig.connector.catalogue).unwrap(), at)
    };
    rig.machine.reassign("Line 1", "serial:no-such-port,115200".parse().unwrap()).unwrap();
    assert!(place(&rig, &SpareAt::default()).unwrap_err().to_string().contains("another rate"));
    assert!(place(&rig, &SpareAt { is_alone: true, ..SpareAt::default() }).is_ok());
    assert!(place(&rig, &SpareAt { link: "serial:another-port".parse().ok(), ..SpareAt::default() }).is_ok());
    rig.machine.reassign("Line 1", "serial:no-such-port,57600".parse().unwrap()).unwrap();
    assert!(place(&rig, &SpareAt::default()).is_ok());
}

#[test]
fn a_replacement_that_was_cut_at_any_step_can_be_started_again() {
    for cut_at in 0..3 {
        let rig = guides(Protocol::Sikonetz5);
        let (spare, step) = (rig.swap("Left"), std::cell::Cell::new(0));
        let mut replacement = rig.prepare("Left", &SpareAt::default()).unwrap();
        replacement.plan.decide(Group::Position, true);
        let cut = |_: &str| {
            if step.replace(step.get() + 1) == cut_at {
                spare.operate("Power cut");
            }
        };
        let stopped = replacement.carry_out(&Cancel::never(), &cut).unwrap();
        assert!(stopped.failure.is_some() && !stopped.is_verified, "{cut_at}: {stopped:?}");
        spare.operate("Power cut");
        assert!(rig.replace("Left").is_verified, "{cut_at}");
        assert!(rig.check().iter().all(Vec::is_empty));
    }
}
