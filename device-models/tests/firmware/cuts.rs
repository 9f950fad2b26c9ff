//! Upgrades that are cut off anywhere, and then tried again.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

use device_models::jobs::firmware::{self, Event, Options, Step, Upgrade};
use device_models::model::{Model, SharedModel};
use parking_lot::Mutex;
use transports::Cancel;

use crate::rig::{CABLE, Kind, POWER_CYCLE, Rig, image};

const POWER_CUT: &str = "Power cut";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Cut {
    Cable,
    /// Off until the try has failed.
    Power,
    PowerDip,
    Program,
}

/// A moment is any event, or any change of the model; each exchange brings at least one.
/// Gives the step of each moment that was reached.
fn try_cut(rig: &Rig, cut: Option<(usize, Cut)>) -> Vec<Step> {
    let moments = Arc::new(Mutex::new(Vec::new()));
    let pass = {
        let (rig, moments) = (rig.clone(), moments.clone());
        move |begun: Option<Step>| {
            let mut moments = moments.lock();
            let step = begun.or(moments.last().copied()).unwrap_or(Step::Check);
            moments.push(step);
            match cut.filter(|(at, _)| at + 1 == moments.len()).map(|(_, cut)| cut) {
                Some(Cut::Cable) => rig.operate(CABLE),
                Some(Cut::Power) => rig.operate(POWER_CUT),
                Some(Cut::PowerDip) => rig.operate(POWER_CYCLE),
                Some(Cut::Program) => resume_unwind(Box::new(Cut::Program)),
                None => {}
            }
        }
    };
    let run = || {
        let on_change = pass.clone();
        let model = |dictionary| SharedModel::new(Model::new(dictionary), move |_| on_change(None));
        let options = Options { patience: std::time::Duration::from_secs(3), ..Options::default() };
        let upgrade = Upgrade::prepare(&rig.connector, &rig.target, &image("2.0"), &options, &Cancel::never(), model);
        upgrade.map(|it| it.run(&|event| pass(if let Event::Step(step) = event { Some(step) } else { None })))
    };
    if let Err(panic) = catch_unwind(AssertUnwindSafe(run)) {
        assert!(panic.is::<Cut>(), "the upgrade panicked");
    }
    match cut {
        Some((_, Cut::Cable)) => rig.operate(CABLE),
        Some((_, Cut::Power)) => rig.operate(POWER_CUT),
        _ => {}
    }
    moments.lock().clone()
}

fn survives_cuts(kind: Kind, count: usize, mut seed: u64) {
    let reference = Rig::new(kind);
    let settings = reference.stored_settings();
    let moments = try_cut(&Rig::new(kind), None);
    for number in 0..count {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        let step = Step::ALL[number % 6];
        let cut = [Cut::Cable, Cut::Power, Cut::Program, Cut::PowerDip][number / 6 % 4];
        let within: Vec<usize> = (0..moments.len()).filter(|at| moments[*at] == step).collect();
        let at = within[(seed >> 33) as usize % within.len()];
        let case = format!("{kind:?}: {cut:?} at moment {at}, in {step:?}");

        let rig = Rig::new(kind);
        assert_eq!(try_cut(&rig, Some((at, cut))).get(at), Some(&step), "{case}");
        // From the journal alone where there is one, as at the program's next start.
        let found = firmware::unfinished(&rig.connector.folders).0.pop();
        let again = found.map_or(image("2.0"), |found| found.image().unwrap());
        let report = rig.upgrade(&again, &|_| ());
        assert_eq!(report.failure, None, "{case}");
        assert!(rig.holds(&image("2.0")), "{case}");
        assert!(rig.stored_settings() == settings, "{case}");
        assert_eq!(rig.unfinished(), 0, "{case}");
    }
}

#[test]
fn xcp_on_a_serial_line_survives_cuts() {
    survives_cuts(Kind::XcpSerial, 104, 1);
}

#[test]
fn xcp_on_can_survives_cuts() {
    survives_cuts(Kind::XcpCan, 96, 2);
}

#[test]
fn cia302_survives_cuts() {
    survives_cuts(Kind::Cia302, 200, 3);
}
