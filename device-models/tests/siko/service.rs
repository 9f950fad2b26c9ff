use device_models::ErrorClass;
use device_models::jobs;
use device_models::profile::Protocol::SikoService;
use transports::serial::Request;

use crate::rig::Rig;

/// What a restart or a movement would change.
fn witnesses(rig: &mut Rig) -> [String; 2] {
    rig.wait(1000);
    ["position", "inching_2_speed_share"].map(|name| rig.read(name))
}

#[test]
fn single_characters_move_and_restart_it_and_reading_sends_none() {
    for (character, moves) in [(b'M', true), (b'Y', true), (b',', true), (b'.', true), (b'K', false)] {
        let mut rig = Rig::new(SikoService);
        rig.set(&[("inching_2_speed_share", "90")]);
        let dictionary = rig.device.dictionary();
        let readable: Vec<_> = dictionary.ids().filter(|id| dictionary[*id].is_readable()).collect();
        rig.device.connect().unwrap();
        jobs::read_all(&mut rig.device, &readable).unwrap();
        assert_eq!(witnesses(&mut rig), ["1800", "90"]);

        let master = rig.other_master();
        master.link().send(master.line, Request::new(&[0x01, character, 0xFE])).unwrap();
        let [position, share] = witnesses(&mut rig);
        assert_eq!((position != "1800", share == "90"), (moves, moves), "{}", char::from(character));
    }
}

/// Another master starts the move, as a plain write may not.
fn start(rig: &Rig) -> Result<(), transports::ExchangeError> {
    use transports::siko_service::{Client, Command};
    Client::new(rig.other_master()).write(&Command::order("M", 0).unwrap(), std::time::Duration::from_millis(50))
}

#[test]
fn a_holding_motor_counts_as_enabled_until_it_is_released() {
    let mut rig = Rig::new(SikoService);
    rig.set(&[("approach", "loop +")]);
    let file = rig.backup();
    rig.set(&[("setpoint", "1500")]);
    start(&rig).unwrap();
    rig.wait(5000);
    assert!(rig.read("position").parse::<i32>().unwrap() < 1500, "a loop overshoots");
    assert!(rig.write("gain_p", "100").unwrap_err().to_string().contains("?04"));
    rig.wait(5000);
    assert_eq!(["position", "position_binary", "system_status"].map(|name| rig.read(name)), ["1500", "1500", "0x0008"]);
    assert_eq!(rig.restore(&file, true).unwrap_err().class(), ErrorClass::Refused);
    assert_eq!(rig.run("calibrate").unwrap_err().class(), ErrorClass::Refused);
    rig.set(&[("release_motor", "release")]);
    rig.restore(&file, true).unwrap();
}

#[test]
fn refusals_and_faults_come_in_words() {
    let mut rig = Rig::new(SikoService);
    let error = rig.write("setpoint", "100000").unwrap_err().to_string();
    assert!(error.contains("beyond a travel limit (error ?09)"), "{error}");
    rig.set(&[("operating_mode", "velocity"), ("setpoint", "-20")]);
    start(&rig).unwrap();
    rig.wait(1000);
    assert_eq!([rig.read("velocity"), rig.read("flags")], ["-20", "0x10"]);
    rig.operate("Shaft blocked");
    assert_eq!(rig.alarms(), ["Shaft blocked"]);
    assert!(start(&rig).unwrap_err().to_string().contains("it has a fault (error ?10)"));
    rig.operate("Shaft blocked");
    rig.run("reset-alarms").unwrap();
    assert!(rig.alarms().is_empty());
    assert_eq!([rig.read("S50012"), rig.read("J01")], ["1", "shaft blocked"]);
}

#[test]
fn the_gear_is_asked_for_once_for_all_the_limits_that_depend_on_it() {
    let mut rig = Rig::new(SikoService);
    let (sender, requests) = crossbeam_channel::bounded(1000);
    rig.line().attach(Box::new(move |bytes: &[u8], _| {
        sender.send(bytes.to_vec()).unwrap();
        Vec::new()
    }));
    rig.device.connect().unwrap();
    // And once for the identity. Each is confirmed by a second reply.
    assert_eq!(requests.try_iter().filter(|request| request == b"A4").count(), 4);
}
