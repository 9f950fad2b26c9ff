use std::f64::consts::TAU;

use crate::program::Desk;

const ACTUATOR: &str = "--link sim --profile siko-ag05";

fn near(found: &serde_json::Value, expected: f64) -> bool {
    (found.as_f64().unwrap() / expected - 1.0).abs() < 0.02
}

#[test]
fn a_capture_is_saved_as_a_table_or_as_a_file_that_can_be_analysed() {
    let desk = Desk::new();
    let scope = format!("scope {ACTUATOR} --channels OUTPUT_stage_voltage,0x6064:0 --samples 20 --period 2");
    desk.run(&format!("{scope} --out a.csv")).exits(0).says("Polled").says("samples/s");
    let table = desk.read("a.csv");
    assert_eq!((table.lines().next(), table.lines().count()), (Some("time [s],output_stage_voltage [V],position"), 21));
    assert_eq!(desk.json(&format!("{scope} --out a.json"))["samples"], 20);
    for file in ["a.csv", "a.json"] {
        assert!(near(&desk.json(&format!("analyse {file} --channel output_stage_voltage --statistics"))["mean"], 24.1));
    }
    desk.run("analyse a.json --channel position --step").exits(2).says("no step");
    desk.run("analyse a.json --channel positon --step").exits(2).says("Did you mean position?");

    let whole = desk.read("a.json");
    desk.write("cut.json", &whole[..whole.len() - 40]);
    desk.run("analyse cut.json --channel position --statistics").exits(2).says("cut short");
    desk.run("analyse cut.json --channel position --statistics --salvage").exits(0).says("cut short");
}

#[test]
fn wrong_calls_and_a_trigger_that_never_comes_end_clearly() {
    let desk = Desk::new();
    for (rest, words) in [
        ("--channels device_name --samples 5 --out a.csv", "not a number"),
        ("--channels position --samples 0 --out a.csv", "out of range"),
        ("--channels position --samples 5 --out no/a.csv", "folder that exists"),
        ("--channels position --samples 5 --trigger position:up:1 --out a.csv", "not a trigger"),
        ("--channels position --samples 5 --source recorder --out a.csv", "another source"),
    ] {
        desk.run(&format!("scope {ACTUATOR} {rest}")).exits(2).says(words);
    }
    assert!(!desk.path("a.csv").exists());
    let waits = "--channels position --samples 5 --trigger 0x6064:0:falling:-9 --wait 0.3 --out a.csv";
    desk.run(&format!("scope {ACTUATOR} {waits}")).exits(3).says("did not come");
    assert!(desk.read("a.csv").lines().count() > 1);
}

#[test]
fn any_table_gives_step_figures_and_peaks() {
    let desk = Desk::new();
    let row = |at: i32| {
        let time = f64::from(at) / 1000.0;
        let lag = 1.0 - (-(time - 0.1).max(0.0) / 0.05).exp();
        format!("{at};{:.6};{:.6}\r\n", 5.0 - 3.0 * lag, 2.0 * (TAU * 50.4 * time).sin()).replace('.', ",")
    };
    desk.write("a.csv", &format!("Time (ms);speed [rpm];hum\r\n{}", (0..1000).map(row).collect::<String>()));
    let step = desk.json("analyse a.csv --channel speed --step");
    assert!(near(&step["rise_time"], 0.10986) && near(&step["settling_time"], 0.1956) && step["overshoot"] == 0.0);
    let peak = &desk.json("analyse a.csv --channel hum --spectrum")["peaks"][0];
    assert!(near(&peak["frequency"], 50.4) && near(&peak["amplitude"], 2.0), "{peak}");
}
