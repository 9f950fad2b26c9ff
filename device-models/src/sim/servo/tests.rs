use std::time::Duration;

use super::*;

const RAMPS: Ramps = Ramps { top_speed: [314.0, 100.0], acceleration: [1000.0; 2], deceleration: [500.0; 2] };
const STEPS: Ramps = Ramps { top_speed: [314.0; 2], acceleration: [0.0; 2], deceleration: [0.0; 2] };

struct Rig {
    servo: Servo,
    demand: Demand,
    tick: u64,
    worked: u32,
}

impl Stepped for Rig {
    fn tick(&mut self) -> &mut u64 {
        &mut self.tick
    }

    fn step(&mut self) {
        self.worked += 1;
        self.servo.step(self.demand, &Tuning::default(), &RAMPS);
    }

    fn steady_steps(&self) -> u64 {
        self.servo.steady_steps(&RAMPS, [f64::NEG_INFINITY, f64::INFINITY])
    }

    fn skip(&mut self, steps: u64) {
        self.servo.skip(steps);
    }
}

fn after(demand: Demand, looks_at_ms: impl IntoIterator<Item = u64>) -> Rig {
    let mut rig = Rig { servo: Servo::new(), demand, tick: 0, worked: 0 };
    looks_at_ms.into_iter().for_each(|at| catch_up(&mut rig, Duration::from_millis(at)));
    rig
}

/// The overshoot as a share of the step, and the milliseconds to 90 % of it.
fn response(demand: Demand, tuning: Tuning, share: fn(&Motor) -> f64) -> (f64, f64) {
    let mut servo = Servo::new();
    let step = |_| {
        servo.step(demand, &tuning, &STEPS);
        share(&servo.motor)
    };
    let trace: Vec<f64> = (0..4000).map(step).collect();
    let risen = trace.iter().position(|share| *share >= 0.9).unwrap();
    (trace.into_iter().fold(0.0, f64::max) - 1.0, risen as f64 * STEP * 1e3)
}

#[test]
fn the_current_loop_answers_to_its_gains() {
    let with = |gain: f64| {
        let tuning = Tuning { current_gains: [gain, gain / 2.0, 0.0], ..Tuning::default() };
        response(Demand::Field { current: 1.0, angle: None }, tuning, |motor| motor.current)
    };
    let (slow, usual, sharp) = (with(600.0), with(3000.0), with(8000.0));
    assert!(usual.0 < 0.03 && usual.1 < 2.5, "{usual:?}");
    assert!(slow.0 < 0.03 && slow.1 > 4.0 * usual.1, "{slow:?}");
    assert!(sharp.0 > 0.3, "{sharp:?}");
}

#[test]
fn the_motion_loop_answers_to_its_gains() {
    let with = |position_gain, speed_gain| {
        let tuning = Tuning { position_gain, speed_gain, ..Tuning::default() };
        response(Demand::Position { target: 0.02, cruise: 314.0 }, tuning, |motor| motor.position / 0.02)
    };
    let (slow, usual, sharp) = (with(3.0, 40.0), with(20.0, 40.0), with(300.0, 40.0));
    assert!(usual.0 < 0.03 && usual.1 < 40.0, "{usual:?}");
    assert!(slow.0 < 0.03 && slow.1 > 4.0 * usual.1, "{slow:?}");
    assert!(sharp.0 > 0.3, "{sharp:?}");
    let speed_step = |speed_gain| {
        response(Demand::Speed(2.0), Tuning { speed_gain, ..Tuning::default() }, |motor| motor.speed / 2.0).0
    };
    assert!(speed_step(40.0) < 0.15 && speed_step(200.0) > 0.3, "{} {}", speed_step(40.0), speed_step(200.0));
}

#[test]
fn a_move_keeps_to_its_ramps_and_arrives() {
    // 0.1 s up, 0.85 s at 100 rad/s, 0.2 s down.
    let demand = Demand::Position { target: -100.0, cruise: 200.0 };
    let speed_at = |at| after(demand, [at]).servo.reference.speed.round();
    assert_eq!([50, 500, 1050, 1160].map(speed_at), [-50.0, -100.0, -50.0, 0.0]);
    assert!((after(demand, [2000]).servo.motor.position + 100.0).abs() < 1e-6);
}

#[test]
fn it_does_not_matter_how_often_anyone_looks() {
    for demand in [Demand::Speed(50.0), Demand::Position { target: 300.0, cruise: 50.0 }, Demand::Current(0.05)] {
        let (often, once) = (after(demand, 1..=9000), after(demand, [9000]));
        assert!((often.servo.motor.position - once.servo.motor.position).abs() < 1e-2, "{demand:?}");
    }
}

#[test]
fn a_day_without_a_look_costs_little_and_loses_nothing() {
    const DAY: u64 = 86_400_000;
    assert!(after(Demand::Free, [DAY]).worked < 200);
    let running = after(Demand::Speed(100.0), [DAY]);
    assert!(running.worked < 4000 && (running.servo.motor.position - 8_639_995.0).abs() < 0.1);
    let crept = after(Demand::Position { target: 5000.0, cruise: 1.0 }, [DAY]);
    assert!(crept.worked < 8000 && (crept.servo.motor.position - 5000.0).abs() < 1e-6);
}

#[test]
fn a_blocked_shaft_takes_the_full_current_and_does_not_race_when_freed() {
    let mut rig = after(Demand::Speed(20.0), []);
    rig.servo.motor.operate("Shaft blocked");
    catch_up(&mut rig, Duration::from_secs(5));
    assert!(rig.servo.at_current_limit && (rig.servo.motor.current - 3.0).abs() < 1e-3);
    rig.servo.motor.operate("Shaft blocked");
    catch_up(&mut rig, Duration::from_secs(6));
    assert!((20.0..21.0).contains(&rig.servo.motor.position));
}
