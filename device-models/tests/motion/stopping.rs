//! On a stepped clock. An axis that its watchdog has stopped has an alarm, or has gone further.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use device_models::motion::{self, Order};
use device_models::{Device, jobs};

use crate::rig::*;

/// How far the running axis goes in a second.
fn pace(rig: &mut Rig) -> i64 {
    let before = rig.position();
    rig.attend(1000);
    rig.position() - before
}

/// Ends the connection by `end`, and looks again half a minute later. Gives the seconds for which the axis ran on.
fn run_on_after(kind: Kind, end: impl FnOnce(Device)) -> (Rig, f64) {
    let mut rig = Rig::running(kind);
    let (pace, from) = (pace(&mut rig), rig.position());
    let profile = rig.device.profile().clone();
    let next = rig.connector.open(&kind.target(1), profile, rig.device.model().clone()).unwrap();
    end(std::mem::replace(&mut rig.device, next));
    rig.pass(Duration::from_secs(30));
    rig.device.connect().unwrap();
    let seconds = (rig.position() - from) as f64 / pace as f64;
    (rig, seconds)
}

#[test]
fn closing_or_a_panic_stops_the_axis() {
    let panics = |device| drop(catch_unwind(AssertUnwindSafe(move || panic!("with {}", Device::name(&device)))));
    for kind in KINDS {
        for (mut rig, seconds) in [run_on_after(kind, drop), run_on_after(kind, panics)] {
            assert!(seconds < 0.5, "{seconds}");
            assert_eq!(rig.alarms(), 0);
        }
    }
}

#[test]
fn after_a_kill_only_a_watchdog_stops_the_axis_and_stop_does_the_rest() {
    for kind in KINDS {
        let (mut rig, seconds) = run_on_after(kind, std::mem::forget);
        assert_eq!(seconds < 6.0, kind.has_watchdog, "{seconds}");
        if !kind.has_watchdog {
            assert!(motion::terms(&mut rig.device).unwrap_err().to_string().contains("Something else is moving"));
            assert!(motion::stop(&mut rig.device).unwrap().sent);
        }
        assert!(!rig.is_moving());
        if rig.alarms() > 0 {
            jobs::run_action(&mut rig.device, motion::RESET_FAULT).unwrap();
        }
        rig.enable();
        rig.finish(Order::MoveBy { distance: kind.distance, speed: None }).unwrap();
    }
}

#[test]
fn a_pulled_cable_ends_control_and_nothing_resumes() {
    for kind in KINDS {
        let mut rig = Rig::new(kind);
        let before = rig.settings();
        rig.enable();
        rig.device.order(Order::Velocity(kind.velocity)).unwrap();
        rig.attend(1000);
        let (pace, from) = (pace(&mut rig), rig.position());
        rig.operate("Cable pulled");
        rig.attend(30_000);
        let state = rig.state();
        assert!(state.control.is_none());
        assert_eq!(state.failure.unwrap().contains("may still be moving"), !kind.has_watchdog);

        rig.operate("Cable pulled");
        rig.device.remote().order(Order::Velocity(kind.velocity));
        rig.device.connect().unwrap();
        assert_eq!(rig.position() - from < pace * 6, kind.has_watchdog);
        assert!(!rig.is_moving());
        assert_eq!(rig.settings(), before);
    }
}

#[test]
fn stop_overtakes_the_orders_before_it() {
    for kind in KINDS {
        let mut rig = Rig::running(kind);
        let remote = rig.device.remote();
        remote.order(Order::Enable);
        remote.order(Order::Velocity(-kind.velocity));
        remote.stop();
        rig.attend(1000);
        assert!(!rig.is_moving() && !rig.state().ready);
        assert!(rig.state().reading.unwrap().enabled, "the axis holds its load");
    }
}

#[test]
fn stop_sends_nothing_that_enables_a_free_axis() {
    for kind in KINDS {
        let mut rig = Rig::new(kind);
        assert!(!motion::stop(&mut rig.device).unwrap().sent);
        take(&mut rig.device);
        rig.device.remote().stop();
        rig.attend(500);
        assert!(!rig.state().reading.unwrap().enabled);
    }
}

#[test]
fn a_jog_ends_when_it_is_let_go_or_no_longer_renewed() {
    for kind in KINDS {
        let mut rig = Rig::enabled(kind);
        let remote = rig.device.remote();
        for forward in [true, false] {
            let from = rig.position();
            // The lease runs in real time, so a machine that stalls needs another press.
            while (rig.position() - from).abs() < kind.distance / 4 {
                if rig.state().activity.is_none() {
                    remote.order(Order::Jog { forward, speed: Some(kind.velocity) });
                }
                remote.keep_jogging();
                rig.attend(20);
                assert_eq!(rig.state().failure, None);
            }
            if forward {
                remote.end_jog()
            } else {
                std::thread::sleep(Duration::from_millis(310))
            }
            rig.attend(1000);
            remote.keep_jogging();
            assert!(!rig.is_moving() && rig.state().ready);
            assert_eq!(rig.position() > from, forward);
        }
    }
}
