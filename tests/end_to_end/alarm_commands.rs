//! `alarms`, on devices that another process serves.

use crate::program::{Desk, repository};

#[test]
fn an_alarm_is_explained_reset_after_asking_and_then_found_in_both_histories() {
    let desk = Desk::new();
    let served = desk.simulate("phase-axm --listen tcp:127.0.0.1:0");
    let axm = format!("--link {} --profile phase-axm", served.link);
    desk.run(&format!("alarms {axm} --reset")).exits(0).says("nothing was sent");
    desk.run(&format!("store {axm}")).exits(0);
    desk.run(&format!("alarms {axm}")).exits(0).says("18  Lock drive").says("Remedy: ");
    desk.run(&format!("alarms {axm} --reset")).exits(2).says("not stored will be lost").says("--yes");
    desk.run(&format!("alarms {axm} --reset --yes --out alarms.txt")).exits(2).says(".csv");
    assert_eq!(desk.json(&format!("alarms {axm} --reset --yes"))["cleared"][0]["name"], "Lock drive");

    let all = desk.json(&format!("alarms {axm} --history --out alarms.csv"));
    assert_eq!(all["active"], serde_json::json!([]));
    assert_eq!(all["history"][0]["code"], "18");
    assert_eq!(all["history"][0]["values"]["DC bus (V)"], 304);
    let events: Vec<_> = all["log"].as_array().unwrap().iter().map(|event| event["event"].as_str().unwrap()).collect();
    assert_eq!(events, ["cleared", "reset", "raised"]);
    assert_eq!(desk.read("alarms.csv").lines().filter(|line| line.contains("Lock drive")).count(), 3);
}

#[test]
fn a_device_with_no_history_is_served_by_the_log_of_earlier_runs() {
    let desk = Desk::new();
    let served = desk.simulate("microphase --listen tcp:127.0.0.1:0");
    let history = format!("alarms --link {} --profile microphase --history", served.link);
    let name = format!("home/alarm-logs/microphase-at-address-1-on-{}.json", served.link.replace([':', '.'], "-"));
    desk.write(&name, &std::fs::read_to_string(repository().join("tests/formats/alarm-log-1.json")).unwrap());
    desk.run(&history).exits(0).says("offers no alarm history").says("Cleared  2  Motor temperature");
    assert_eq!(desk.json(&history)["log"][1]["time"], "2026-01-05T08:30:00.25Z");

    desk.write(&name, "{");
    desk.run(&history).exits(0).says("the alarm log is not saved");
    assert_eq!(desk.read(&name), "{");
}
