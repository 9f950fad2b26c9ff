//! Describing a device in the window, and connecting with what was described.

use device_models::Endpoint;
use device_models::profile::Numbering;
use device_models::sim::{Listen, Server, Unit};
use egui::{Key, Modifiers};
use serde_json::{Value as Json, json};
use transports::{Cancel, Clock};

use crate::user::User;

fn text_in(user: &User, field: &str) -> String {
    user.find(field).unwrap().value().unwrap()
}

fn add(user: &mut User, name: &str) {
    user.click("Add");
    // The new parameter's name has the focus, ready to be typed over.
    user.window.event(egui::Event::Text(name.to_owned()));
    user.settle();
    assert_eq!(text_in(user, "Parameter name"), name);
}

fn saved(user: &User, name: &str) -> Json {
    serde_json::from_str(&std::fs::read_to_string(user.path(name)).unwrap()).unwrap()
}

#[test]
fn an_application_is_described_saved_and_used_on_a_drive() {
    let mut user = User::new();
    user.click("Describe a device");
    user.choose("Extends", "Phase Motion Control AxM");
    user.click("Create profile");
    user.fill("Profile name", "Winder");
    user.fill("Profile id", "phase-axm");
    assert!(user.sees("Another profile has the id") && !user.can_use("Save profile"));
    user.fill("Profile id", "winder");

    add(&mut user, "TENSION");
    assert_eq!(text_in(&user, "Modbus address"), "15000");
    user.choose("Type", "f32: floating point");
    assert_eq!(text_in(&user, "Modbus address"), "16000");
    for (field, text) in [("Min", "0"), ("Max", "80,5"), ("Unit", "N"), ("Format", "%.1f"), ("Default", "99")] {
        user.fill(field, text);
    }
    assert!(user.sees("99.0 is out of range; use 0.0 to 80.5 N") && !user.can_use("Save profile"));
    user.fill("Default", "12");
    user.fill("Description", "Web \"tension\"");

    add(&mut user, "DIAMETER");
    user.fill("Modbus address", "16000");
    assert!(user.sees("also that of TENSION"));
    user.fill("Modbus address", "16600");
    assert!(user.sees("outside the blocks"));
    user.click("Use 16001");
    user.choose("Kind", "Measurement: only read");
    user.click("TENSION");
    user.click("Remove");
    assert!(!user.sees("TENSION"));
    user.click("Undo removal");

    user.click("Close profile");
    user.sees_soon("The profile Winder has changes that are not saved");
    user.click("Cancel");
    assert!(!user.can_use("Connect with it…"));
    user.press(Modifiers::COMMAND, Key::S);
    user.sees_soon("Saved the profile Winder");
    let parameters = json!([
        {"name": "TENSION", "at": {"modbus": 16000}, "type": "f32", "kind": "setting", "default": 12, "min": 0,
            "max": 80.5, "unit": "N", "format": "%.1f", "description": "Web \"tension\""},
        {"name": "DIAMETER", "at": {"modbus": 11000}, "type": "f32", "kind": "measurement"},
    ]);
    let expected = json!({"format": "drivedeck-profile", "version": 1, "id": "winder", "name": "Winder",
        "extends": "phase-axm", "groups": [{"menu": "Application", "parameters": parameters}]});
    assert_eq!(saved(&user, "profiles/winder.json"), expected);

    user.choose("View", "Parameters");
    user.connect_simulated("Winder");
    user.fill("Search", "TENSION");
    user.sees_value("TENSION", "12.0");
    user.edit("TENSION", "20");
    user.click("Write");
    user.sees_soon("Wrote TENSION = 20.0");
}

#[test]
fn an_opened_profile_keeps_its_repeats_and_what_has_no_field() {
    let mut user = User::new();
    let mode =
        json!({"name": "MODE_{n}", "at": {"modbus": "{n+10}"}, "type": "u16", "kind": "setting", "enum": {"0": "Off"}});
    let mut profile = json!({"format": "drivedeck-profile", "version": 1, "id": "valves", "name": "Valves",
        "protocols": {"modbus": {"line": "9600,8E1"}}, "cautions": [{"text": "Vent first."}],
        "groups": [{"menu": "Valve {n}", "count": {"name": "n", "from": 1, "to": 3}, "parameters": [mode]}]});
    std::fs::write(user.path("valves.json"), profile.to_string()).unwrap();
    user.click("Describe a device");
    user.click("Open a profile or register map…");
    user.name_file("valves.json", "Open");
    user.fill("Description", "Valve {n}");
    add(&mut user, "PRESSURE");
    user.click("Save profile");
    profile["groups"][0]["parameters"][0]["description"] = json!("Valve {n}");
    let pressure = json!({"name": "PRESSURE", "at": {"modbus": 14}, "type": "i16", "kind": "setting"});
    profile["groups"].as_array_mut().unwrap().push(json!({"menu": "Application", "parameters": [pressure]}));
    assert_eq!(saved(&user, "valves.json"), profile);

    user.click("Remove");
    user.choose("Close profile", "Discard changes");
    assert!(user.can_use("Create profile"));
    assert_eq!(saved(&user, "valves.json"), profile);
}

#[test]
fn the_connect_dialog_asks_how_an_ambiguous_map_counts_and_remembers_it() {
    let mut user = User::new();
    std::fs::create_dir(user.path("profiles")).unwrap();
    std::fs::write(user.path("profiles/pump.csv"), "name,address,type,default\nSpeed,40003,u16,750\n").unwrap();
    let map =
        user.connector.catalogue.load_numbered("pump", Some(Numbering::FromOne)).unwrap().dictionary(None).unwrap();
    let unit = Unit::new(map.clone(), Endpoint::factory(&map), 1, Clock::Real);
    let (stop, (tell, told)) = (Cancel::default(), crossbeam_channel::bounded(1));
    let until = stop.clone();
    let serve = move || {
        let server = Server::bind(&"modbus-tcp:127.0.0.1:0".parse::<Listen>().unwrap(), &[unit]).unwrap();
        tell.send(server.link.to_string()).unwrap();
        server.run(&until).unwrap();
    };
    std::thread::Builder::new().name("server".to_owned()).spawn(serve).unwrap();
    let link = told.recv().unwrap();

    user.click("Connect…");
    user.choose("Link", "Modbus TCP");
    user.fill("Server", link.trim_start_matches("modbus-tcp:"));
    user.choose("Device type", "pump");
    user.click("Connect");
    user.sees_soon("Choose the numbering first");
    user.choose("Numbering", "From 1: 40003 is 40002 on the wire");
    user.click("Connect");
    user.sees_value("Speed", "750");

    user.restart();
    user.choose("Device", "Reconnect");
    user.sees_value("Speed", "750");
    stop.raise();
}
