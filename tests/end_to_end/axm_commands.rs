//! The main job on the command line, against `simulate`.

use serde_json::json;

use crate::program::{Desk, Served};

fn axm(desk: &Desk, listen: &str) -> (Served, String) {
    let served = desk.simulate(&format!("phase-axm --listen {listen}"));
    let target = format!("--link {} --profile phase-axm --timeout 300", served.link);
    (served, target)
}

#[test]
fn settings_go_from_one_drive_to_another_and_survive_its_reset() {
    let desk = Desk::new();
    let ((_a, first), (_b, second)) = (axm(&desk, "pty"), axm(&desk, "tcp:127.0.0.1:0"));
    desk.run(&format!("write {first} sys_mot_idm=4,5 SYS_ENC1_TYPE=resolver 18100=0x1F")).exits(0).says("Not stored");
    desk.run(&format!("backup {first} axis.json --note spindle")).exits(0);

    let differences = desk.run(&format!("diff {second} axis.json --json")).exits(1).json();
    assert_eq!(differences["differences"].as_array().unwrap().len(), 3);
    desk.run(&format!("restore {second} axis.json --dry-run")).exits(0).says("SYS_MOT_IDM");
    desk.run(&format!("restore {second} axis.json")).exits(2).says("--yes");
    assert_eq!(desk.value(&second, "SYS_MOT_IDM"), 3.0);

    desk.run(&format!("restore {second} axis.json --yes --store")).exits(0).says("3 written");
    assert_eq!(desk.json(&format!("info {second}"))["alarms"][0]["code"], "18");
    desk.run(&format!("reset {second}")).exits(0);
    assert_eq!(desk.json(&format!("info {second}"))["alarms"], json!([]));
    desk.run(&format!("diff {second} axis.json")).exits(0);
    assert_eq!(
        desk.json(&format!("read {second} SYS_ENC1_TYPE 18241")),
        json!([
            {"name": "SYS_ENC1_TYPE", "address": "18230", "value": 2, "unit": null, "label": "Resolver"},
            {"name": "SYS_MOT_IDM", "address": "18241", "value": 4.5, "unit": "Arms"},
        ])
    );
}

#[test]
fn only_what_was_stored_outlives_the_simulator() {
    let desk = Desk::new();
    let (served, target) = axm(&desk, "pty --state flash");
    desk.run(&format!("write {target} SYS_MOT_IDM=7")).exits(0);
    desk.run(&format!("store {target}")).exits(0).says("until it is reset");
    desk.run(&format!("write {target} SYS_MOT_IN=2")).exits(0);
    drop(served);
    let (_served, target) = axm(&desk, "pty --state flash");
    assert_eq!((desk.value(&target, "SYS_MOT_IDM"), desk.value(&target, "SYS_MOT_IN")), (json!(7.0), json!(1.0)));
}

#[test]
fn link_settings_are_restored_only_when_asked_and_the_drive_is_followed() {
    let desk = Desk::new();
    desk.run("backup --link sim --profile phase-axm --node 5 five.json").exits(0);
    let (_served, target) = axm(&desk, "pty");
    desk.run(&format!("restore {target} five.json --yes")).exits(0).says("1 left");
    assert_eq!(desk.value(&target, "SYS_MOD_ADDR"), 0);
    desk.run(&format!("restore {target} five.json --yes --with link --store")).exits(0);
    desk.run(&format!("reset {target}")).exits(0).says("now answers at address 5");
    desk.run(&format!("read {target} SYS_MOD_ADDR")).exits(3).says("no reply");
    assert_eq!(desk.value(&format!("{target} --node 5"), "SYS_MOD_ADDR"), 5);
}

#[test]
fn a_command_is_written_only_by_itself_and_on_purpose() {
    let desk = Desk::new();
    let write = |rest: &str| desk.run(&format!("write --link sim --profile phase-axm {rest}"));
    write("CONTROLWORD=6").exits(2).says("--yes");
    write("CONTROLWORD=6 SYS_MOT_IDM=2 --yes").exits(2).says("by itself");
    write("CONTROLWORD=6 --yes").exits(0);
}

#[test]
fn files_are_shown_and_compared_without_their_profile() {
    let desk = Desk::new();
    desk.run("backup --link sim --profile phase-axm a.json").exits(0);
    let orphan = desk.read("a.json").replace("phase-axm", "nobody-has-this");
    desk.write("a.json", &orphan);
    desk.write("b.json", &orphan.replace(r#""type": "f32", "value": 3.0"#, r#""type": "f32", "value": 3.25"#));
    let shown = desk.json("show b.json");
    assert!(shown["parameters"].as_array().unwrap().iter().any(|p| p["name"] == "SYS_MOT_IDM" && p["value"] == 3.25));
    let differences = desk.run("diff a.json b.json --json").exits(1).json();
    assert_eq!(
        differences["differences"],
        json!([{"name": "SYS_MOT_IDM", "left": 3.0, "right": 3.25, "unit": "Arms"}])
    );
    desk.run("diff a.json a.json").exits(0);
}

#[test]
fn the_table_has_every_parameter_of_the_manual() {
    let described = Desk::new().json("describe phase-axm");
    let parameters = described["parameters"].as_array().unwrap();
    assert_eq!(parameters.iter().filter(|p| p["evidence"] != "assumed").count(), 353);
    assert!(parameters.iter().all(|p| p["description"].is_string()));
    let current = parameters.iter().find(|p| p["address"] == "18241").unwrap();
    let fields =
        ["name", "type", "access", "kind", "default", "min", "max", "unit"].map(|field| current[field].clone());
    assert_eq!(json!(fields), json!(["SYS_MOT_IDM", "f32", "rw", "setting", 3.0, 0.0, 100.0, "Arms"]));
}

#[test]
fn a_users_profile_loads_from_a_path_and_from_their_folder() {
    let desk = Desk::new();
    let profile = r#"{"format": "drivedeck-profile", "version": 1, "id": "winder", "name": "Winder", "extends": "phase-axm",
        "groups": [{"menu": "Application", "parameters": [
            {"name": "TENSION", "at": {"modbus": 15000}, "type": "i16", "kind": "setting", "scale": 0.1, "default": 2.5}]}]}"#;
    desk.write("winder.json", profile);
    assert_eq!(desk.value("--link sim --profile winder.json", "TENSION"), 2.5);
    desk.run("describe winder").exits(2);
    desk.write("home/profiles/mine.json", profile);
    assert!(desk.json("profiles").as_array().unwrap().iter().any(|profile| profile["id"] == "winder"));
    desk.run("backup --link sim --profile phase-axm base.json").exits(0);
    desk.run("restore --link sim --profile winder base.json --yes").exits(0);
}

#[test]
fn a_backup_is_the_same_in_every_format() {
    let desk = Desk::new();
    let target = "--link sim --profile phase-axm --protocol canopen";
    desk.run(&format!("backup {target} a.csv --note =spindle")).exits(0);
    for (from, to) in [("a.csv", "b.dcf"), ("b.dcf", "c.json"), ("c.json", "d.CSV")] {
        desk.run(&format!("convert {from} {to}")).exits(0);
        desk.run(&format!("diff {target} {to}")).exits(0);
    }
    desk.run("diff a.csv d.CSV").exits(0);
    assert_eq!(desk.json("show d.CSV")["note"], "=spindle");
}

#[test]
fn with_its_protocol_named_a_serial_device_is_known_by_its_identity() {
    let desk = Desk::new();
    for (profile, protocol) in [("phase-axm", "modbus"), ("siko-ag06", "sikonetz5"), ("microphase", "s-net")] {
        let served = desk.simulate(&format!("{profile} --protocol {protocol} --listen pty"));
        assert_eq!(desk.json(&format!("info --link {} --protocol {protocol}", served.link))["profile"], profile);
    }
    let served = desk.simulate("siko-ag06 --protocol siko-service --listen pty");
    desk.run(&format!("info --link {} --protocol siko-service", served.link)).exits(2).says("siko-ag05 or siko-ag06");
}
