#![cfg(test)]

use device_models::folders::Folders;
use device_models::jobs::bulk::{self, Intent};
use device_models::value::Value;
use device_models::{Connector, Target};
use serde_json::json;
use transports::Clock;

#[test]
fn only_what_was_accepted_is_remembered_and_only_for_that_device_type() {
    let home = tempfile::tempdir().unwrap();
    let folders = Folders::inside(home.path());
    std::fs::create_dir(folders.profiles()).unwrap();
    for id in ["one", "other"] {
        let parameter =
            |n: u8| json!({"name": format!("p{n}"), "at": {"modbus": n}, "type": "u16", "kind": "unclassified"});
        let profile = json!({"format": "drivedeck-profile", "version": 1, "id": id, "name": id,
            "protocols": {"modbus": {}}, "groups": [{"parameters": [parameter(1), parameter(2)]}]});
        std::fs::write(folders.profiles().join(format!("{id}.json")), profile.to_string()).unwrap();
    }
    // Plans a write to a new device, answers, and gives what the plan had decided by itself.
    let restore = |id: &str, answers: [bool; 2]| {
        let target = Target::new("sim".parse().unwrap(), Some(id));
        let mut device = Connector::new(folders.clone(), Clock::Real).connect(&target).unwrap();
        let dictionary = device.dictionary();
        let intent = Intent::from_edits(&dictionary, dictionary.ids().map(|id| (id, Value::Int(9))).collect());
        let mut plan = bulk::plan(&mut device, intent.unwrap()).unwrap();
        let recalled: Vec<_> = plan.changes.iter_mut().zip(answers).map(|(c, answer)| c.take.replace(answer)).collect();
        assert!(bulk::apply(&mut device, &plan, false).unwrap().failure.is_none());
        recalled
    };
    assert_eq!(restore("one", [true, false]), [None, None]);
    assert_eq!(restore("other", [false, false]), [None, None]);
    assert_eq!(restore("one", [false, true]), [Some(true), None]);
    assert_eq!(restore("one", [false, true]), [None, Some(true)]);
}
