use std::time::Duration;

use device_models::model::Axis;
use device_models::motion::{self, Activity, Order, Watchdog};
use device_models::{ErrorClass, jobs};
use transports::s_can::BusConsent;

use crate::rig::*;

fn to(position: i64) -> Order {
    Order::MoveTo { position, speed: None }
}

#[test]
fn every_kind_of_move_works_and_release_puts_everything_back() {
    for kind in KINDS {
        let mut rig = Rig::new(kind);
        let before = rig.settings();
        assert_eq!(rig.device.order(Order::Enable).unwrap_err().class(), ErrorClass::Refused);
        take(&mut rig.device);
        assert_eq!(matches!(rig.state().control, Some(Watchdog::Armed { .. })), kind.has_watchdog);
        assert!(rig.device.order(to(5)).unwrap_err().to_string().contains("Enable it"));

        rig.device.order(Order::Enable).unwrap();
        assert!(!rig.is_moving());
        rig.finish(to(kind.distance)).unwrap();
        rig.is_at(kind.distance);
        rig.finish(Order::MoveBy { distance: -2 * kind.distance, speed: Some(kind.velocity) }).unwrap();
        rig.is_at(-kind.distance);

        rig.device.order(Order::Velocity(kind.velocity)).unwrap();
        rig.attend(1500);
        let velocity = rig.state().reading.unwrap().velocity.unwrap();
        assert!((velocity - kind.velocity).abs() <= kind.velocity / 10, "{velocity}");
        rig.finish(Order::Halt).unwrap();
        assert!(!rig.is_moving());
        rig.finish(to(0)).unwrap();
        rig.is_at(0);

        motion::release(&mut rig.device).unwrap();
        assert_eq!(rig.settings(), before);
        rig.attend(5000);
        assert_eq!((rig.alarms(), rig.device.model().lock().axis), (0, Axis::Disabled));
    }
}

#[test]
fn a_halted_or_stopped_move_is_never_taken_up_again() {
    for kind in KINDS {
        let mut rig = Rig::enabled(kind);
        for stops in [false, true] {
            rig.device.order(Order::MoveTo { position: kind.distance * 50, speed: Some(kind.velocity) }).unwrap();
            rig.attend(600);
            if stops {
                rig.device.remote().stop()
            } else {
                rig.device.remote().order(Order::Halt)
            }
            rig.attend(1500);
            assert_eq!(rig.state().ready, !stops);
            rig.device.order(Order::Enable).unwrap();
            assert!(!rig.is_moving());
            rig.finish(to(0)).unwrap();
            rig.is_at(0);
        }
    }
}

#[test]
fn back_and_forth_turns_at_both_ends() {
    for kind in KINDS {
        let mut rig = Rig::enabled(kind);
        let dwell = Duration::from_millis(100);
        rig.device.order(Order::Shuttle { ends: [kind.distance, 0], speed: None, dwell }).unwrap();
        let mut targets = Vec::new();
        for _ in 0..600 {
            rig.attend(40);
            let Some(Activity::Shuttling { target }) = rig.state().activity else { panic!("{:?}", rig.state()) };
            targets.push(target);
            targets.dedup();
            if targets.len() == 4 {
                break;
            }
        }
        assert_eq!(targets, [kind.distance, 0, kind.distance, 0]);
    }
}

#[test]
fn under_control_gains_are_written_and_kept_but_nothing_is_stored_or_steered_past_it() {
    let mut rig = Rig::new(AXM);
    let before = jobs::backup(&mut rig.device).unwrap().file;
    rig.enable();
    rig.device.order(Order::Velocity(AXM.velocity)).unwrap();
    assert_eq!(jobs::backup(&mut rig.device).unwrap().file.entries, before.entries);
    rig.write("SYS_SPL_SPD_FAK", "45").unwrap();
    for (name, value) in [("CONTROLWORD", "0"), ("GUARD_TIME", "0"), ("TARGET_VELOCITY", "5")] {
        assert!(rig.write(name, value).unwrap_err().to_string().contains("Release control"));
    }
    assert!(rig.is_moving());
    rig.device.order(Order::Disable).unwrap();
    assert!(jobs::run_action(&mut rig.device, "store").unwrap_err().to_string().contains("Release it"));
    motion::release(&mut rig.device).unwrap();
    assert_eq!(read(&mut rig.device, "SYS_SPL_SPD_FAK"), 45);
}

#[test]
fn an_old_set_point_does_not_start_with_the_enable() {
    for (kind, mode, set_point) in
        [(AXM, "MODE_OF_OPERATION", "TARGET_VELOCITY"), (S_NET, "modes_of_operation", "target_velocity")]
    {
        let mut rig = Rig::new(kind);
        rig.write(mode, "3").unwrap();
        rig.write(set_point, &kind.velocity.to_string()).unwrap();
        rig.enable();
        assert!(!rig.is_moving());
    }
}

#[test]
fn the_axm_keeps_its_speed_limit_and_brakes_out_of_torque_mode() {
    let mut rig = Rig::enabled(AXM);
    let error = rig.device.order(Order::MoveTo { position: 5, speed: Some(2_000_000_000) }).unwrap_err();
    assert!(error.to_string().contains("speed limit of 314"), "{error}");
    rig.device.order(Order::Torque(30)).unwrap();
    assert!(rig.is_moving());
    rig.finish(Order::Halt).unwrap();
    assert!(!rig.is_moving() && rig.state().ready);
}

#[test]
fn limits_are_checked_first_and_end_a_jog() {
    for kind in [SIKO_CAN, SIKONETZ5, SERVICE] {
        let mut rig = Rig::new(kind);
        rig.write("limit_1", "60").unwrap();
        rig.enable();
        let error = rig.device.order(to(61)).unwrap_err();
        assert!(error.to_string().contains("beyond the travel limits, -19999 to 60"), "{error}");
        let remote = rig.device.remote();
        remote.order(Order::Jog { forward: true, speed: None });
        for _ in 0..150 {
            remote.keep_jogging();
            rig.attend(20);
        }
        assert!(!rig.is_moving());
        assert!(rig.state().failure.unwrap().contains("travel limit"));
    }
}

#[test]
fn an_actuator_loops_steps_and_calibrates() {
    for kind in [SIKO_CAN, SIKONETZ5, SERVICE] {
        let mut rig = Rig::enabled(kind);
        rig.write("approach", "loop +").unwrap();
        rig.device.order(to(-100)).unwrap();
        let mut least = 0;
        while rig.state().activity.is_some() {
            rig.attend(50);
            least = least.min(rig.position());
        }
        assert!(least < -400, "a loop goes past its target, but only to {least}");
        rig.is_at(-100);
        rig.finish(Order::Inch).unwrap();
        rig.is_at(620);
        assert!(jobs::run_action(&mut rig.device, motion::CALIBRATE).is_err());
        rig.device.order(Order::Disable).unwrap();
        jobs::run_action(&mut rig.device, motion::CALIBRATE).unwrap();
        rig.is_at(0);
    }
}

#[test]
fn homing_takes_only_the_methods_that_the_device_has() {
    for kind in [STANDARD, S_NET, S_CAN] {
        let mut rig = Rig::enabled(kind);
        rig.finish(to(kind.distance)).unwrap();
        assert!(rig.device.order(Order::Home { method: Some(16) }).unwrap_err().to_string().contains("it has 1, 2"));
        rig.finish(Order::Home { method: Some(35) }).unwrap();
        rig.is_at(0);
    }
    assert!(Rig::enabled(AXM).device.order(Order::Home { method: None }).is_err());
}

#[test]
fn a_missing_input_is_named_and_its_return_starts_nothing() {
    for kind in [S_NET, S_CAN] {
        let mut rig = Rig::running(kind);
        for input in ["Motion enable input (IEN)", "Torque enable input (TEN)"] {
            rig.operate(input);
            rig.attend(500);
            assert!(rig.state().failure.unwrap().contains(&input[input.len() - 4..input.len() - 1]));
            rig.operate(input);
            rig.attend(500);
            assert!(!rig.is_moving());
            rig.device.order(Order::Enable).unwrap();
            rig.device.order(Order::Velocity(kind.velocity)).unwrap();
        }
    }
}

#[test]
fn a_fault_ends_the_move_and_its_reset_starts_nothing() {
    let blocked = "Shaft blocked";
    for (kind, cause) in [(SIKO_CAN, blocked), (SIKONETZ5, blocked), (SERVICE, blocked), (S_NET, "Motor too hot")] {
        let mut rig = Rig::running(kind);
        rig.operate(cause);
        assert!(motion::await_end(&mut rig.device, None).unwrap_err().to_string().contains("fault"));
        assert!(rig.device.order(Order::Enable).is_err());
        rig.operate(cause);
        jobs::run_action(&mut rig.device, motion::RESET_FAULT).unwrap();
        assert_eq!(rig.alarms(), 0);
        rig.device.order(Order::Enable).unwrap();
        assert!(!rig.is_moving());
        rig.finish(to(0)).unwrap();
    }
}

#[test]
fn the_interpolator_follows_our_sync_and_is_left_without_an_alarm() {
    let mut rig = Rig::enabled(S_CAN);
    let consent = BusConsent::given_by_the_user_for_every_drive_on_the_bus();
    rig.finish(Order::Interpolate { position: -777, speed: None, consent }).unwrap();
    assert_eq!((rig.position(), rig.alarms(), rig.state().ready), (-777, 0, false));
}

#[test]
fn the_service_protocol_starts_no_motion_by_a_plain_write() {
    let mut rig = Rig::new(SERVICE);
    for name in ["start_move", "inch_step", "inch_positive", "inch_negative"] {
        assert!(rig.write(name, "1").unwrap_err().to_string().contains("only under control"));
    }
    rig.write("quick_stop", "1").unwrap();
}

#[test]
fn an_axis_that_went_elsewhere_has_not_arrived() {
    let mut rig = Rig::enabled(S_NET);
    rig.operate("Select input");
    assert!(rig.finish(to(600)).unwrap_err().to_string().contains("600 u from its target"));
}
