//! Whole machines, against simulated devices in other processes.

use serde_json::json;

use crate::program::{Desk, Served};

/// Three actuators on a CAN bus and a drive on a serial line, all backed up.
fn press(desk: &Desk) -> (Served, Served) {
    let bus = desk.simulate("siko-ag05@4 siko-ag05@5 siko-ag05@6 --listen socketcand:127.0.0.1:0");
    let line = desk.simulate("phase-axm --listen tcp:127.0.0.1:0");
    for (name, node) in [("Left", 4), ("Middle", 5), ("Right", 6)] {
        desk.run(&format!("machine add press.json {name} --link {} --profile siko-ag05 --node {node}", bus.link))
            .exits(0);
    }
    desk.run(&format!("machine add press.json Spindle --link {} --profile phase-axm", line.link)).exits(0);
    desk.run("machine backup press.json").exits(0).says("Spindle: Saved to press/phase-axm-at-0.json");
    (bus, line)
}

#[test]
fn a_change_is_found_compared_and_put_back() {
    let desk = Desk::new();
    let (bus, _line) = press(&desk);
    let middle = format!("--link {} --profile siko-ag05 --node 5", bus.link);
    let usual = desk.value(&middle, "gain_p");
    desk.run("machine check press.json").exits(0);
    desk.run("machine snapshot press.json --note good").exits(0);
    desk.run(&format!("write {middle} gain_p=123")).exits(0);

    let checked = desk.run("machine check press.json --json").exits(1).json();
    assert_eq!(
        checked["devices"][1]["differences"],
        json!([{"name": "gain_p", "saved": usual, "value": 123, "unit": null}])
    );
    let odd = desk.run("machine odd press.json --json").exits(1).json();
    assert_eq!(
        odd["types"][0]["differences"],
        json!([{"name": "gain_p", "unit": null, "values": [usual, 123, usual], "odd": ["Middle"]}])
    );
    desk.run("machine diff press.json good now").exits(1).says("gain_p");
    desk.run("machine diff press.json good backup").exits(0);

    desk.run("machine restore press.json --device middle").exits(2).says("--yes");
    desk.run("machine restore press.json --device middle --dry-run").exits(0);
    assert_eq!(desk.value(&middle, "gain_p"), 123);
    desk.run("machine restore press.json --device middle --from good --yes").exits(0).says("Middle: restored");
    desk.run("machine check press.json").exits(0);
    desk.run("journal").exits(0).says("Middle");
}

#[test]
fn a_dead_link_is_named_and_the_rest_is_done() {
    let desk = Desk::new();
    let (bus, line) = press(&desk);
    drop(line);
    desk.run(&format!("write --link {} --profile siko-ag05 --node 6 gain_p=123", bus.link)).exits(0);
    let ran = desk.run("machine backup press.json --json").exits(3).says("1 of 4 failed: Spindle");
    assert_eq!(ran.json()["devices"][2]["changed"], true);

    desk.run("scope --link sim --profile phase-axm --channels SYS_MOT_IDM --samples 5 --out step.csv").exits(0);
    desk.run("machine report press.json --capture step.csv").exits(3);
    let page = desk.read("press.html");
    assert!(
        ["Not read: Spindle", "gain_p", "Capture: step.csv", "<polyline"].iter().all(|it| page.contains(it)),
        "{page}"
    );

    let moved = desk.simulate("phase-axm --listen tcp:127.0.0.1:0");
    let mut reassign = desk.command("machine port press.json");
    reassign.args(["Line 1", &moved.link]);
    crate::program::Ran::of(reassign).exits(0).says(&moved.link);
    desk.run("machine check press.json").exits(0);
}

#[test]
fn a_spare_on_a_bench_port_gets_the_address_and_the_baud_rate() {
    let desk = Desk::new();
    let old = desk.simulate("siko-ag05@9 siko-ag05@4 --listen pty --protocol sikonetz5");
    let target = format!("--link {} --profile siko-ag05 --protocol sikonetz5 --node 4", old.link);
    desk.run(&format!("write {target} gain_p=123 spindle_pitch=400 --yes")).exits(0);
    desk.run(&format!("machine add press.json Left {target}")).exits(0);
    desk.run("machine backup press.json").exits(0);
    desk.write("press.json", &desk.read("press.json").replace("57600", "115200"));

    let bench = desk.simulate("siko-ag05 --listen pty --protocol sikonetz5");
    let replace = format!("machine replace press.json Left --spare-link {}", bench.link);
    desk.run(&format!("{replace} --yes")).exits(2).says("--with position");
    let replaced = desk.json(&format!("{replace} --with position --yes"));
    assert_eq!(replaced["verified"], true, "{replaced}");
    assert!(replaced["by_hand"].to_string().contains("Fit it to the machine"));
    let spare = format!(
        "--link serial:{},115200 --profile siko-ag05 --protocol sikonetz5 --node 4",
        bench.place().split(',').next().unwrap()
    );
    let read = desk.json(&format!("read {spare} gain_p baud_rate"));
    assert_eq!(json!([read[0]["value"], read[1]["label"]]), json!([123, "115200"]));
}
