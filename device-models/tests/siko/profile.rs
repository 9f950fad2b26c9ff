//! What a backup needs of the SIKO profiles to travel between protocols.

use device_models::profile::{Catalogue, Dictionary, Kind, Parameter, Protocol};
use device_models::value::Value;

const PROTOCOLS: [Protocol; 3] = [Protocol::Canopen, Protocol::Sikonetz5, Protocol::SikoService];

fn dictionary(id: &str, protocol: Protocol) -> Dictionary {
    Catalogue::default().load(id).unwrap().dictionary(Some(protocol)).unwrap().as_ref().clone()
}

fn parameter<'a>(dictionary: &'a Dictionary, name: &str) -> &'a Parameter {
    &dictionary[dictionary.require(name).unwrap()]
}

#[test]
fn a_setting_has_the_same_labels_and_default_over_every_protocol() {
    let all = PROTOCOLS.map(|protocol| dictionary("siko-ag06", protocol));
    let meaning = |parameter: &Parameter| {
        let labels: Vec<String> = parameter.choices.iter().map(|(_, label)| label.clone()).collect();
        let default = parameter.default.as_ref().unwrap();
        (labels, parameter.label(default).map_or(default.to_string(), str::to_owned))
    };
    let mut only_on_rs485 = Vec::new();
    for (_, setting) in all[1].iter().filter(|(_, parameter)| parameter.kind == Kind::Setting) {
        for other in &all {
            if let Some(id) = other.named(&setting.name) {
                assert_eq!(meaning(setting), meaning(&other[id]), "{} over {}", setting.name, other.protocol);
            }
        }
        if all[0].named(&setting.name).is_none() {
            only_on_rs485.push(setting.name.as_str());
        }
    }
    assert_eq!(only_on_rs485, ["bus_timeout", "setpoint_reply", "programming_lock"]);
}

#[test]
fn the_gear_sets_the_top_speed() {
    for protocol in PROTOCOLS {
        let family = dictionary("siko-ag05", protocol);
        let gear = parameter(&family, "gear_reduction");
        for (label, top) in [("66:1", 75), ("98:1", 50), ("188:1", 30), ("368:1", 15)] {
            let fitted = gear.value_labelled(label).unwrap();
            let unit = family.for_unit(|when| Ok::<_, ()>(when.holds(gear, &fitted))).unwrap();
            for name in ["positioning_speed", "inching_speed"] {
                assert_eq!(parameter(unit.as_ref().unwrap_or(&family), name).max, Some(Value::Int(top)));
            }
        }
    }
}

#[test]
fn the_calibration_value_shifts_the_position_only_over_canopen() {
    let shifts = |protocol| parameter(&dictionary("siko-ag05", protocol), "calibration_value").shifts_position;
    assert_eq!(PROTOCOLS.map(shifts), [true, false, false]);
}

#[test]
fn a_fault_counter_is_found_by_its_address_in_each_protocol() {
    for (protocol, address) in PROTOCOLS.into_iter().zip(["0x2900:22", "0x98:17", "S50017"]) {
        let dictionary = dictionary("siko-ag05", protocol);
        let counter = parameter(&dictionary, address);
        assert_eq!((counter.name.as_str(), counter.address.to_string().as_str()), ("count_motor_overcurrent", address));
    }
}
