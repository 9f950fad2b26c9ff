//! `scan`, `nmt`, `lss` and `pdo`, against simulated devices behind an slcan adapter.

use serde_json::{Value, json};

use crate::program::{Desk, Served};

fn bus(desk: &Desk, devices: &str) -> (Served, String) {
    let served = desk.simulate(&format!("{devices} --listen slcan"));
    let link = format!("--link slcan:{},500k", served.place().split(',').next().unwrap());
    (served, link)
}

fn column(rows: &Value, field: &str) -> Value {
    rows.as_array().unwrap().iter().map(|row| row[field].clone()).collect()
}

#[test]
fn a_scan_names_each_node_and_waking_needs_consent() {
    let desk = Desk::new();
    let (_served, link) = bus(&desk, "eltra-aam siko-ag05@9 siko-ag06@10");
    let found = desk.json(&format!("scan {link}"));
    assert_eq!(column(&found, "node"), json!([9, 10, 127]));
    assert_eq!(column(&found, "profile"), json!(["siko-ag05", "siko-ag06", "eltra-aam"]));
    assert_eq!((&found[2]["protocol"], &found[2]["state"]), (&json!("canopen"), &json!("Pre-operational")));
    assert_eq!(found[2]["vendor"], 0x46C);
    desk.run(&format!("scan {link} --wake")).exits(2).says("SYNC");
    assert_eq!(desk.json(&format!("scan {link} --wake --yes")), found);

    assert!(column(&desk.json("scan --link sim"), "profile").as_array().unwrap().contains(&json!("siko-ag05")));
    assert_eq!(column(&desk.json("scan --link sim --protocol s-can"), "profile"), json!(["microphase"]));
    desk.run("scan --link sim:nowhere").exits(2);
}

#[test]
fn nmt_asks_first_and_reaches_a_stopped_node() {
    let desk = Desk::new();
    let (_served, link) = bus(&desk, "siko-ag05@9 siko-ag06@10");
    let state = |node: u8| desk.json(&format!("nmt {link} --node {node}"))["state"].clone();
    desk.run(&format!("nmt {link} --node 9 start")).exits(2).says("move the axis");
    assert_eq!(state(9), "Pre-operational");
    assert_eq!(desk.json(&format!("nmt {link} --node 9 stop --yes"))["state"], "Stopped");
    assert_eq!(column(&desk.json(&format!("scan {link}")), "node"), json!([10]));
    assert_eq!(column(&desk.json(&format!("scan {link} --stopped")), "state"), json!(["Stopped", "Pre-operational"]));
    desk.run(&format!("lss {link} --node 10 --set-node 9 --yes")).exits(2).says("in use");
    desk.run(&format!("nmt {link} --all start --yes")).exits(0);
    assert_eq!([state(9), state(10)], ["Operational", "Operational"]);
    assert_eq!(desk.json(&format!("nmt {link} --node 9 reset --yes"))["state"], "Pre-operational");
    desk.run(&format!("nmt {link} --node 11 start --yes")).exits(3);
    desk.run(&format!("nmt {link} --node 0 start --yes")).exits(2);
}

#[test]
fn an_encoder_moves_and_its_cob_ids_are_rebased() {
    let desk = Desk::new();
    let (_served, link) = bus(&desk, "eltra-aam");
    let cob_id = |node: u8| desk.json(&format!("pdo {link} --node {node} tpdo1"))[0]["cob_id"].clone();
    desk.run(&format!("lss {link} --node 127 --set-node 5")).exits(2).says("restarts");
    let moved = desk.json(&format!("lss {link} --node 127 --set-node 5 --yes"));
    assert_eq!((&moved["node"], &moved["cob_ids_behind"], cob_id(5)), (&json!(5), &json!([]), json!(0x185)));

    desk.run(&format!("store {link} --node 5")).exits(0);
    desk.run(&format!("lss {link} --node 5 --set-node 6 --by lss --yes")).exits(0).says("--rebase-from 5");
    assert_eq!(cob_id(6), 0x185);
    desk.run(&format!("pdo {link} --node 6 --rebase-from 5 --store --yes")).exits(0);
    assert_eq!(cob_id(6), 0x186);

    let identity = desk.json(&format!("lss {link} --node 6"))["identity"].as_str().unwrap().to_owned();
    let moved = desk.json(&format!("lss {link} --identity {identity} --set-node 7 --set-bit-rate 250k --rebase --yes"));
    assert_eq!(moved["rebased"], true);
    let link = format!("--link {}", moved["link"].as_str().unwrap());
    assert!(link.contains("250"), "{link}");
    desk.run(&format!("reset {link} --node 7")).exits(0);
    assert_eq!(desk.value(&format!("{link} --node 7"), "emcy_cob_id"), 0x87);
    desk.run(&format!("lss {link} --fastscan")).exits(3).says("no node id");
    desk.run(&format!("lss {link} --identity 1:2:3")).exits(2);
}

#[test]
fn a_pdo_is_remapped_in_pre_operational_and_the_state_is_put_back() {
    let desk = Desk::new();
    let (_served, link) = bus(&desk, "eltra-aam@5 siko-ag05@9");
    let pdo = |rest: &str| desk.run(&format!("pdo {link} --node 5 {rest}"));
    desk.run(&format!("nmt {link} --node 5 start --yes")).exits(0);
    let before = pdo("--json").exits(0).json();
    pdo("tpdo1 --map speed,position").exits(2).says("Pre-operational");
    pdo("tpdo1 --map position_high_precision,speed --yes").exits(2).says("80 bits");
    pdo("tpdo1 --map preset --yes").exits(2).says("cannot be mapped");
    pdo("tpdo1 --cob-id 0x605 --yes").exits(2).says("other services");
    pdo("tpdo1 --cob-id 0x285 --yes").exits(2).says("TPDO2 has this COB-ID");
    pdo("rpdo1").exits(2).says("TPDO1");
    assert_eq!(pdo("--json").json(), before);

    let after = pdo("tpdo1 --map speed,position --cob-id 0x1A5 --event-timer 100 --yes --json").exits(0).json();
    assert_eq!((&after[0]["cob_id"], &after[0]["enabled"]), (&json!(0x1A5), &json!(true)));
    assert_eq!(column(&after[0]["objects"], "first_bit"), json!([0, 16]));
    assert_eq!(desk.value(&format!("{link} --node 5"), "0x1A00:1"), 0x6030_0110);
    assert_eq!(desk.json(&format!("nmt {link} --node 5"))["state"], "Operational");
    desk.run(&format!("pdo {link} --node 9 tpdo1 --map position --yes")).exits(2).says("fixed");
}

#[test]
fn a_drive_with_its_own_pdo_and_link_parameters_is_set_through_them() {
    let desk = Desk::new();
    let served = desk.simulate("phase-axm --listen slcan");
    let link = format!("--link {}", served.link);
    let edit = "tpdo2 --map STATUSWORD,POSITION_ACTUAL_VALUE,EMCY_CODE --cob-id 0x291 --yes";
    desk.run(&format!("pdo {link} --node 1 {edit}")).exits(0).says("after a store and a reset");
    desk.run(&format!("pdo {link} --node 1 tpdo1 --disable --yes")).exits(2).says("cannot be disabled");
    desk.run(&format!("lss {link} --node 1 --set-bit-rate 800k --yes")).exits(2).says("50k, 125k, 250k, 500k");
    let moved = desk.json(&format!("lss {link} --node 1 --set-node 3 --set-bit-rate 500k --yes"));
    let drive = format!("--link {} --node 3", moved["link"].as_str().unwrap());
    assert_eq!(desk.value(&drive, "SYS_TXPDO2_OBJ2_IDX"), 0x6064);
    let pdos = desk.json(&format!("pdo {drive}"));
    assert_eq!((&pdos[6]["cob_id"], &pdos[7]["cob_id"]), (&json!(0x183), &json!(0x291)));
}
