//! `move` and `stop`, also across a pty, where the device outlives the program.

use crate::program::Desk;

#[test]
fn every_built_in_drive_moves_with_no_protocol_named() {
    let desk = Desk::new();
    for (profile, position) in
        [("phase-axm", 9000), ("siko-ag05", -30), ("siko-ag06", 30), ("microphase", -90), ("cia402", 900)]
    {
        let moved = desk.json(&format!("move --link sim --profile {profile} --to {position} --yes"));
        assert!((moved["position"].as_i64().unwrap() - position).abs() <= position.abs() / 100, "{profile}: {moved}");
    }
}

#[test]
fn a_drive_is_moved_by_its_eds() {
    let desk = Desk::new();
    desk.run("export cia402 drive.eds").exits(0);
    assert_eq!(desk.json("move --link sim --profile drive.eds --by -700 --yes")["arrived"], true);
}

#[test]
fn what_cannot_move_says_why() {
    let desk = Desk::new();
    let run = |rest: &str| desk.run(&format!("move --link sim --profile {rest}"));
    run("microphase --to 5").exits(2).says("There is no watchdog").says("--yes");
    run("phase-axm --protocol modbus --to 5 --yes").exits(2).says("over CANopen");
    run("eltra-aa --to 5 --yes").exits(2).says("moves nothing");
    run("siko-ag05 --to 100000 --yes").exits(2).says("beyond the travel limits");
    run("siko-ag05 --home --yes").exits(2).says("calibrate");
    run("siko-ag05 --torque 5 --yes").exits(2).says("no torque mode");
    run("microphase --to five --yes").exits(2).says("--to");
    run("microphase --velocity 5 --for 0 --yes").exits(2).says("above 0");
    run("siko-ag05 --to 9000 --for 0.2 --yes").exits(4).says("halted");
}

#[cfg(unix)]
mod signals {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};
    use std::time::Duration;

    use super::*;

    /// Profile, protocol, link, velocity, its parameter, and whether the device has a watchdog.
    const DEVICES: [(&str, &str, &str, &str, &str, bool); 6] = [
        ("phase-axm", "canopen", "slcan", "10rad/s", "VELOCITY_ACTUAL_VALUE", true),
        ("siko-ag05", "canopen", "slcan", "20", "velocity", true),
        ("siko-ag05", "sikonetz5", "pty", "20", "velocity", true),
        ("siko-ag05", "siko-service", "pty", "20", "velocity", false),
        ("microphase", "s-net", "pty", "300", "velocity_actual_value", false),
        ("microphase", "s-can", "slcan", "300", "velocity_actual_value", false),
    ];

    /// Sets the axis running, signals the program, and gives its exit status.
    fn signal_a_move(desk: &Desk, target: &str, velocity: &str, signal: &str) -> Option<i32> {
        let mut command = desk.command(&format!("move {target} --velocity {velocity} --yes -v"));
        let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
        let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
        assert!(log.any(|line| line.contains("Velocity(")), "{target} did not start");
        std::thread::sleep(Duration::from_secs(1));
        assert!(Command::new("sh").arg("-c").arg(format!("kill -{signal} {}", child.id())).status().unwrap().success());
        log.for_each(drop);
        child.wait().unwrap().code()
    }

    #[test]
    fn ctrl_c_stops_every_axis_and_a_kill_those_with_a_watchdog() {
        let check = |(profile, protocol, listen, velocity, reading, has_watchdog): (_, _, _, _, _, bool)| {
            let desk = Desk::new();
            let served = desk.simulate(&format!("{profile} --protocol {protocol} --listen {listen}"));
            let target = format!("--link {} --profile {profile} --protocol {protocol} --timeout 2000", served.link);
            let noise = if profile == "phase-axm" { 100_000 } else { 0 };
            let is_moving = || desk.value(&target, reading).as_i64().unwrap().abs() > noise;

            assert_eq!(signal_a_move(&desk, &target, velocity, "INT"), Some(130), "{target}");
            assert!(!is_moving(), "{target}");
            assert_eq!(desk.json(&format!("stop {target}"))["sent"], false, "{target}");

            assert_eq!(signal_a_move(&desk, &target, velocity, "KILL"), None);
            // Any telegram would feed a watchdog, or stop the axis by itself.
            std::thread::sleep(Duration::from_secs(3));
            let stopped = desk.json(&format!("stop {target}"));
            assert_eq!(stopped["sent"], !has_watchdog, "{target}: {stopped}");
            assert!(has_watchdog || !is_moving(), "{target}");
            assert!(protocol != "sikonetz5" || stopped["state"] == "Fault", "{stopped}");
        };
        std::thread::scope(|scope| DEVICES.into_iter().for_each(|device| drop(scope.spawn(move || check(device)))));
    }
}
