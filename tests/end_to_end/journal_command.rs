//! `journal`, after writes by other runs of the program.

use std::process::Stdio;

use serde_json::{Value, json};

use crate::program::Desk;

const AXM: &str = "--link sim --profile phase-axm";

fn column(rows: &Value, field: &str) -> Value {
    rows.as_array().unwrap().iter().map(|row| row[field].clone()).collect()
}

#[test]
fn programs_that_run_side_by_side_lose_none_of_each_others_entries() {
    let desk = Desk::new();
    desk.run("journal").exits(0).says("Nothing has been written");
    let before = desk.value(AXM, "SYS_IC_P_FAK").to_string();
    let write = |value| desk.command(&format!("write {AXM} SYS_IC_P_FAK={value}"));
    let start = |value| write(value).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    for mut child in [101, 102, 103, 104, 105, 106].map(start) {
        assert!(child.wait().unwrap().success());
    }
    let entries = desk.json("journal");
    let mut written: Vec<String> = serde_json::from_value(column(&entries, "new")).unwrap();
    written.sort();
    assert_eq!(written, ["101", "102", "103", "104", "105", "106"]);
    assert_eq!(column(&entries, "old"), json!(vec![before; 6]));
    desk.run("journal --last 1").exits(0).says("(simulated)").says("verified");
    assert_eq!(desk.json("journal --real"), json!([]));
}

#[test]
fn commands_motion_addresses_and_firmware_are_listed_but_no_keep_alive() {
    let desk = Desk::new();
    let news = |parameter: &str| column(&desk.json(&format!("journal --parameter {parameter}")), "new");
    desk.run(&format!("store {AXM} --yes")).exits(0);
    assert_eq!(news("action"), json!(["store"]));

    desk.run("move --link sim --profile siko-ag05 --velocity 20 --for 1 --yes").exits(0);
    let motion = news("motion").to_string();
    assert!(
        ["take control", "enable", "run at 20", "release control"].iter().all(|it| motion.contains(it)),
        "{motion}"
    );
    assert!(desk.json("journal --device siko").as_array().unwrap().len() < 25);

    let served = desk.simulate("eltra-aam --listen slcan");
    let link = format!("--link slcan:{},500k", served.place().split(',').next().unwrap());
    desk.run(&format!("lss {link} --node 127 --by lss --set-node 12 --yes")).exits(0);
    let lss = &desk.json("journal --parameter lss")[0];
    assert_eq!(json!([lss["old"], lss["new"], lss["simulated"]]), json!(["node id 127", "node id 12", false]));
    assert_eq!(news("nmt"), json!(["pre-operational", "reset"]));

    desk.run("firmware sample new.sre").exits(0);
    desk.run("firmware load --link sim --profile cia402 new.sre --yes").exits(0);
    assert!(news("firmware")[0].as_str().unwrap().contains("new.sre"));
}

#[test]
fn a_journal_that_cannot_be_written_is_reported_and_fails_no_write() {
    let desk = Desk::new();
    desk.write("home/journal", "a file where the folder should be");
    desk.run(&format!("write {AXM} SYS_IC_P_FAK=7")).exits(0).says("The journal lacks 1 of this run's writes");
    desk.run("journal").exits(2).says("cannot read the journal");
}

#[test]
fn a_version_1_journal_opens_whole_and_is_filtered_and_exported() {
    let desk = Desk::new();
    let sample = include_str!("../formats/write-journal-v1.jsonl");
    desk.write("home/journal/writes-000001.jsonl", &format!("{sample}{{\"time\":\"2026-03-0"));
    let lines: Vec<Value> = sample.lines().skip(1).map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(desk.run("journal --json").exits(0).says("line 5").json(), json!(lines));
    for (filter, at) in [
        ("spindle 1234", 0),
        ("--device 100001", 0),
        ("--parameter 0x607c", 1),
        ("--outcome refused,no-reply", 1),
        ("--since 2026-03-02T00:00Z --until 2026-03-03T00:00Z", 1),
        ("--last 1", 2),
    ] {
        assert_eq!(desk.json(&format!("journal {filter}")), json!([lines[at]]), "{filter}");
    }
    assert_eq!(desk.json("journal --since 2026-02-27"), json!(lines));
    desk.run("journal --since yesterday").exits(2).says("2026-03-01");
    desk.run("journal --out all.txt").exits(2).says(".csv");
    desk.run("journal --out all.csv").exits(0).says("3 writes");
    let table = desk.read("all.csv");
    assert!(table.contains(",\"Spindle, \"\"left\"\"\",") && table.contains(",3000,-1234,°C,verified,"), "{table}");
    assert!(table.contains(",'=cmd(),") && table.contains(",simulated,Offset,0x607C:0,unknown,5,"), "{table}");
}
