//! Files as each format's first release wrote them. They must open, whole, for good: never edit one.

use serde_json::{Value, json};

use crate::program::{Desk, repository};

#[test]
fn a_version_1_parameter_file_opens_whole() {
    let desk = Desk::new();
    desk.write("old.json", include_str!("../formats/parameters-v1.json"));
    let shown = desk.json("show old.json");
    assert_eq!(shown["note"], "Spindle, \"after\" the rebuild\nat 20 °C");
    assert_eq!(
        json!([shown["identity"]["serial"], shown["absent"], shown["missing"]]),
        json!(["100001", ["SYS_SEL_TEST"], ["SYS_MOT_IN"]])
    );
    let plan = desk.json("restore --link sim --profile phase-axm old.json --dry-run");
    let values: Vec<_> = plan["changes"].as_array().unwrap().iter().map(|row| &row["wanted"]).collect();
    assert_eq!(json!(values), json!([120, 4.1, 2, false]));
}

#[test]
fn a_version_1_profile_opens_whole() {
    let desk = Desk::new();
    desk.write("old.json", include_str!("../formats/profile-v1.json"));
    assert_eq!(
        desk.json("read --link sim --profile old.json TENSION_2"),
        json!([{"name": "TENSION_2", "address": "15001", "value": 2.5, "unit": "N"}])
    );
}

fn desk_with(sample: &str) -> Desk {
    let desk = Desk::new();
    std::fs::copy(repository().join("tests/formats").join(sample), desk.path(sample)).unwrap();
    desk
}

/// These fields of each row.
fn fields(rows: &Value, names: &[&str]) -> Value {
    rows.as_array().unwrap().iter().map(|row| names.iter().map(|name| row[name].clone()).collect::<Value>()).collect()
}

#[test]
fn a_version_1_dcf_opens_whole() {
    let shown = desk_with("parameters-v1.dcf").json("show parameters-v1.dcf");
    assert_eq!(
        fields(&json!([shown]), &["profile", "node", "simulated", "time", "note"]),
        json!([["spool", 5, true, "2026-12-21T09:01:31Z", "Roll 2; \"new\""]])
    );
    assert_eq!(
        fields(&shown["parameters"], &["name", "value", "label"]),
        json!([
            ["Emergency id", 133, null],
            ["Tension", 2.5, null],
            ["Roll.Sense", 1, "Under"],
            ["Roll.Tag", " a ;b", null]
        ])
    );
}

#[test]
fn an_exported_data_sheet_keeps_its_kinds_and_limits() {
    let described = desk_with("data-sheet-v1.eds").json("describe data-sheet-v1.eds");
    let rows = fields(&described["parameters"], &["name", "kind", "default", "max"]);
    assert_eq!(json!([rows[2], rows[4]]), json!([["Tension", "setting", 25, 500], ["Roll.Sense", "setting", 1, null]]));
}

#[test]
fn a_register_map_opens_whole() {
    let described = desk_with("register-map-v1.csv").json("describe register-map-v1.csv");
    assert_eq!(
        fields(&described["parameters"], &["name", "type", "access", "default", "max"]),
        json!([
            ["Speed", "u16", "rw", 750.0, 1500.5],
            ["Total", "i32", "rw", -7, null],
            ["Pressure", "f32", "ro", null, null]
        ])
    );
}

#[test]
fn a_captures_csv_opens_whole() {
    let desk = desk_with("capture-v1.csv");
    let capture = device_models::capture::open(&desk.path("capture-v1.csv")).unwrap().capture;
    assert_eq!((capture.traces[1].name.as_str(), capture.traces[1].unit.as_str()), ("=winding, U", "°C"));
    device_models::capture::save(&capture, &desk.path("again.csv")).unwrap();
    assert_eq!(desk.read("again.csv"), desk.read("capture-v1.csv"));
}

#[test]
fn traffic_logs_open_whole() {
    for (sample, protocol, frames) in [("serial-log-v1.log", "sikonetz5", 2), ("can-log-v1.log", "canopen", 5)] {
        let ran = desk_with(sample).run(&format!("monitor --open {sample} siko-ag05@1 --protocol {protocol} --json"));
        let lines: Vec<Value> = ran.exits(0).out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        assert_eq!((lines.len(), &lines[1]["values"][0]["value"]), (frames, &json!(99_999)), "{sample}");
    }
}

const ACCEPTED: &str = include_str!("../formats/accepted-parameters-v1.json");
const RESTORE_PUMP: &str = "restore --link sim --profile pump.csv values.csv";

fn desk_with_pump(accepted: &str) -> Desk {
    let desk = Desk::new();
    desk.write("pump.csv", "numbering: 0\nname,address,type,kind\nA,1,u16,unclassified\nB,2,u16,unclassified\n");
    desk.write("values.csv", "name,value\nA,5\nB,6\n");
    desk.write("home/accepted-parameters.json", accepted);
    desk
}

#[test]
fn a_version_1_list_of_accepted_parameters_still_counts() {
    let plan = desk_with_pump(ACCEPTED).json(&format!("{RESTORE_PUMP} --dry-run"));
    assert_eq!(fields(&plan["changes"], &["name", "write"]), json!([["A", null], ["B", true]]));
}

/// As a later release might write it: a higher version, with a key that this one does not know.
fn newer(sample: &str) -> String {
    let changes = [
        ("\"version\": 1,", "\"version\": 2, \"new\": [],"),
        ("\"version\":1,", "\"version\":2,\"new\":[],"),
        ("\"\"version\"\":1,", "\"\"version\"\":2,"),
        ("DrivedeckBackup=1", "DrivedeckBackup=2"),
        ("serial-log 1", "serial-log 2"),
    ];
    changes.into_iter().fold(sample.to_owned(), |text, (old, new)| text.replace(old, new))
}

#[test]
fn a_newer_file_is_refused_by_name_and_none_of_it_is_shown() {
    for (sample, command) in [
        ("parameters-v1.json", "show"),
        ("parameters-v1.csv", "show"),
        ("parameters-v1.dcf", "show"),
        ("profile-v1.json", "describe"),
        ("capture-v1.json", "analyse --statistics --channel current --salvage"),
        ("serial-log-v1.log", "monitor --open"),
    ] {
        let desk = desk_with(sample);
        desk.write(sample, &newer(&desk.read(sample)));
        let ran = desk.run(&format!("{command} {sample}")).exits(2);
        assert_eq!(ran.says(sample).says("version 2").says("Update Drivedeck").out, "");
    }
}

#[test]
fn a_newer_machine_or_snapshot_is_named_and_left_alone() {
    let (desk, machine) = (Desk::new(), include_str!("../formats/machine-v1/press.json"));
    desk.write("press.json", &newer(machine));
    desk.run("machine add press.json A --link sim --profile cia406").exits(2).says("press.json: it is a version 2");
    assert_eq!(desk.read("press.json"), newer(machine));

    desk.write("press.json", machine);
    let snapshot = include_str!("../formats/machine-v1/press/snapshots/2026-12-21T09-00-00Z/snapshot.json");
    desk.write("press/snapshots/2026-12-21T09-00-00Z/snapshot.json", &newer(snapshot));
    desk.run("machine show press.json").says("snapshot.json: it is a version 2");
}

#[test]
fn newer_files_in_the_programs_folders_are_named_and_left_alone() {
    let desk = desk_with_pump(&newer(ACCEPTED));
    desk.run(&format!("{RESTORE_PUMP} --with unclassified --yes")).says("accepted-parameters.json: it is a version 2");
    assert_eq!(desk.read("home/accepted-parameters.json"), newer(ACCEPTED));

    let served = desk.simulate("microphase --listen tcp:127.0.0.1:0");
    let alarm_log = format!("home/alarm-logs/microphase-at-address-1-on-{}.json", served.link.replace([':', '.'], "-"));
    let history = format!("alarms --link {} --profile microphase --history", served.link);
    for (path, sample, command) in [
        (alarm_log.as_str(), include_str!("../formats/alarm-log-1.json"), history.as_str()),
        ("home/upgrades/a/journal.json", include_str!("../formats/upgrade-journal-v1.json"), "firmware resume --yes"),
        (
            "state/phase-axm@0.json",
            include_str!("../formats/parameters-v1.json"),
            "simulate phase-axm@0 --listen tcp:127.0.0.1:0 --state state",
        ),
    ] {
        desk.write(path, &newer(sample));
        desk.run(command).says("it is a version 2");
        assert_eq!(desk.read(path), newer(sample));
    }
}
