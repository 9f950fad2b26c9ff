//! What the bench does to the other simulated devices.

use device_models::profile::Protocol;

use crate::rig::Rig;

fn alarms(rig: &mut Rig) -> Vec<String> {
    rig.device.refresh_status().unwrap();
    rig.device.model().lock().alarms.iter().map(|alarm| alarm.name.clone()).collect()
}

const DRIVES: [(&str, Protocol); 8] = [
    ("phase-axm", Protocol::Modbus),
    ("phase-axm", Protocol::Canopen),
    ("cia402", Protocol::Canopen),
    ("siko-ag05", Protocol::Canopen),
    ("siko-ag05", Protocol::Sikonetz5),
    ("siko-ag06", Protocol::SikoService),
    ("microphase", Protocol::SNet),
    ("microphase", Protocol::SCan),
];

#[test]
fn each_alarm_on_offer_shows_under_its_name() {
    for (profile, protocol) in DRIVES {
        let mut rig = Rig::new(profile, protocol);
        let unit = rig.unit.clone();
        assert!(unit.alarms().len() >= 10, "{profile}");
        for alarm in unit.alarms() {
            unit.raise(alarm);
            assert_eq!(alarms(&mut rig), [alarm], "{profile} over {protocol}");
            rig.operate(&["off and on"]);
        }
    }
}

#[test]
fn a_device_is_silent_without_power_or_cable() {
    for ((profile, protocol), cause) in DRIVES.into_iter().zip(["Power cut", "Cable"].into_iter().cycle()) {
        let mut rig = Rig::new(profile, protocol);
        rig.operate(&[cause]);
        assert!(rig.device.refresh_status().is_err(), "{profile} over {protocol}");
    }
}

#[test]
fn the_start_input_moves_a_microphase_until_it_is_overloaded() {
    let mut rig = Rig::new("microphase", Protocol::SCan);
    rig.set("modes_of_operation=1 profile_velocity=1000 target_position=1500 following_error_window=200 ControlWord=3");
    rig.operate(&["Home switch", "Start"]);
    assert_eq!(rig.read("digital_inputs"), f64::from(1 << 10 | 1 << 1));
    rig.adjust("Load", 120.0);
    assert!((900.0..1100.0).contains(&rig.read("position_actual_value")));
    assert_eq!(alarms(&mut rig), ["Following error"]);
}
