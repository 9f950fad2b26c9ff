//! The test routines, steps and starting values, on simulated drives.
#![cfg(test)]

use std::time::Duration;

use device_models::analysis::StepFigures;
use device_models::capture::{self, Acquisition, Length, Setup, Stage};
use device_models::folders::Folders;
use device_models::motion::{self, Order};
use device_models::profile::Protocol;
use device_models::profile::tuning::{Routine, Test};
use device_models::sim::Unit;
use device_models::tuning::{self, Restart, Verdict};
use device_models::{Connector, Device, ErrorClass, Result, Target, jobs};
use transports::{Cancel, Clock, LinkSpec};

struct Rig {
    device: Device,
    unit: Unit,
    clock: Clock,
    test: Test,
    _keep: (Connector, tempfile::TempDir),
}

impl Rig {
    fn new(protocol: Protocol, test: &str) -> Self {
        let (clock, home) = (Clock::stepped(), tempfile::tempdir().unwrap());
        let connector = Connector::new(Folders::inside(home.path()), clock.clone());
        let target =
            Target { protocol: Some(protocol), ..Target::new(LinkSpec::Sim { name: None }, Some("phase-axm")) };
        let mut device = connector.connect(&target).unwrap();
        jobs::backup(&mut device).unwrap();
        let test = tuning::tests(&device.dictionary()).into_iter().find(|it| it.name == test).unwrap();
        Self { device, unit: connector.bench.units().remove(0).unit, clock, test, _keep: (connector, home) }
    }

    fn routine(&self) -> Routine {
        self.test.routine.clone().unwrap()
    }

    fn value(&self, name: &str, text: &str) -> tuning::Assignments {
        let dictionary = self.device.dictionary();
        let id = dictionary.require(name).unwrap();
        vec![(id, dictionary[id].parse(text).unwrap())]
    }

    fn set(&mut self, name: &str, text: &str) {
        let value = self.value(name, text);
        jobs::write_values(&mut self.device, &value, |_| ()).unwrap();
    }

    fn read(&mut self, name: &str) -> f64 {
        self.device.read(self.device.dictionary().require(name).unwrap()).unwrap().as_f64().unwrap()
    }

    fn is_enabled(&mut self) -> bool {
        self.clock.sleep(Duration::from_millis(100));
        self.read("STATUSWORD") as u16 & 4 != 0
    }

    fn set_up(&mut self, name: &str, text: &str) -> Result<Restart> {
        let (routine, options) = (self.routine(), self.value(name, text));
        tuning::set_up(&mut self.device, &routine, options)
    }

    fn consent(&self) -> motion::Consent {
        self.routine().terms(&self.device.model().lock()).accepted_by_the_user()
    }

    fn figures(&mut self, acquisition: &Acquisition) -> StepFigures {
        capture::finish(&mut self.device, acquisition, |_| ()).unwrap();
        assert_eq!(acquisition.status().stage, Stage::Complete);
        self.test.figures(&acquisition.capture()).unwrap().unwrap()
    }

    fn square_wave(&mut self) -> Result<StepFigures> {
        let setup = self.test.square_wave_capture(&self.device.model().lock(), "A").unwrap();
        let (acquisition, routine, consent) = (Acquisition::new(setup, || ())?, self.routine(), self.consent());
        tuning::run_square_wave(&mut self.device, &routine, &acquisition, consent)?;
        Ok(self.figures(&acquisition))
    }

    fn phasing(&mut self) -> Result<Verdict> {
        let (routine, consent) = (self.routine(), self.consent());
        tuning::run_measurement(&mut self.device, &routine, consent)
    }
}

#[test]
fn the_current_test_answers_to_the_gain_and_leaves_the_drive_as_it_was() {
    for protocol in [Protocol::Modbus, Protocol::Canopen] {
        let mut rig = Rig::new(protocol, "Current loop");
        let before = jobs::backup(&mut rig.device).unwrap().file.entries;
        assert!(rig.square_wave().unwrap_err().to_string().contains("not set up"));
        assert!(rig.set_up("TG_I_HIGH", "-3.5").unwrap_err().to_string().contains("at most 3"));
        assert_eq!(rig.set_up("TG_I_HIGH", "2"), Ok(Restart::Done));
        assert_eq!(rig.set_up("TG_I_HIGH", "2.5"), Ok(Restart::Done));
        let soft = rig.square_wave().unwrap();
        assert!(!rig.is_enabled() && (soft.settled - 250.0).abs() < 2.0, "{soft:?}");
        rig.set("SYS_IC_P_FAK", "7000");
        let hard = rig.square_wave().unwrap();
        assert!(hard.rise_time() < soft.rise_time() && hard.overshoot > soft.overshoot + 10.0, "{soft:?} {hard:?}");

        rig.set("SYS_IC_P_FAK", "30000");
        rig.square_wave().unwrap_err();
        assert!(rig.square_wave().unwrap_err().to_string().contains("Overcurrent") && !rig.is_enabled());
        rig.set("SYS_IC_P_FAK", "3000");
        assert_eq!(tuning::put_back(&mut rig.device), Ok(Restart::Done));
        assert_eq!(jobs::backup(&mut rig.device).unwrap().file.entries, before);
        assert_eq!(tuning::way_back(&mut rig.device), Ok(Vec::new()));
    }
}

#[test]
fn phasing_gives_its_verdict_and_a_cancel_disables_the_drive() {
    let mut rig = Rig::new(Protocol::Modbus, "Encoder phasing");
    rig.set_up("FAS_CURR", "1").unwrap();
    for (degrees, passed) in [(-2.0, true), (2.1, false), (-7.5, false)] {
        rig.unit.adjust("Phasing test: encoder misaligned", degrees);
        let verdict = rig.phasing().unwrap();
        assert!(verdict.passed == passed && verdict.text.contains(&degrees.to_string()), "{verdict:?}");
        assert!(!rig.is_enabled());
    }
    let (clock, then) = (rig.clock.clone(), rig.clock.now() + Duration::from_millis(500));
    rig.device.cancel = Cancel::never().or(move || clock.now() > then);
    assert_eq!(rig.phasing().unwrap_err().class(), ErrorClass::Cancelled);
    rig.device.cancel = Cancel::never();
    assert!(!rig.is_enabled());
    rig.unit.operate("Shaft blocked");
    assert!(rig.phasing().unwrap().text.contains("motor blocked. Free the shaft"));
}

#[test]
fn a_drive_without_the_assumed_registers_is_stored_and_enabled_by_hand() {
    let mut rig = Rig::new(Protocol::Modbus, "Encoder phasing");
    rig.unit.operate("Documented registers only");
    rig.clock.sleep(Duration::from_secs(2));
    rig.device.connect().unwrap();
    assert_eq!(rig.set_up("FAS_CURR", "0.5"), Ok(Restart::ByHand));
    assert!(rig.phasing().unwrap_err().to_string().contains("not set up"), "it has not restarted yet");
    assert!(rig.routine().terms(&rig.device.model().lock()).paragraphs().concat().contains("Stop cannot disable"));
    assert_eq!(tuning::way_back(&mut rig.device).unwrap().len(), 3);
}

#[test]
fn a_speed_step_needs_control_and_ends_at_rest() {
    let mut rig = Rig::new(Protocol::Canopen, "Speed loop");
    let channels = rig.test.channels(&rig.device.dictionary(), "A");
    let setup = Setup { channels, length: Length::Seconds(1.0), ..Setup::default() };
    let step = |rig: &mut Rig| {
        let acquisition = Acquisition::new(setup.clone(), || ()).unwrap();
        tuning::run_step(&mut rig.device, rig.test.step.unwrap(), -1_708_913, &acquisition).map(|()| acquisition)
    };
    assert!(step(&mut rig).is_err());
    let consent = motion::terms(&mut rig.device).unwrap().accepted_by_the_user();
    motion::take_control(&mut rig.device, consent).unwrap();
    rig.device.order(Order::Enable).unwrap();
    let acquisition = step(&mut rig).unwrap();
    assert!((rig.figures(&acquisition).settled + 10.0).abs() < 0.1);
    rig.clock.sleep(Duration::from_millis(300));
    assert!(rig.read("SYS_ENC1_PE_SP").abs() < 100_000.0);
}

#[test]
fn starting_values_follow_table_3_3() {
    let mut rig = Rig::new(Protocol::Modbus, "Current loop");
    assert!(tuning::read_name_plate(&mut rig.device).unwrap_err().to_string().contains("no name plate"));
    rig.set("SYS_ENC1_TYPE", "Endat");
    ["store", "reset"].into_iter().for_each(|name| drop(jobs::run_action(&mut rig.device, name).unwrap()));
    let plate = tuning::read_name_plate(&mut rig.device).unwrap();
    assert_eq!(plate, [6.667, 0.16, 1.0, 1.5, 1.0, 314.0, 8.0].map(Some));

    let dictionary = rig.device.dictionary();
    let values = |family, data: &[Option<f64>]| -> Vec<_> {
        let proposals = dictionary.tuning.starting_values.as_ref().unwrap().proposals(&dictionary, family, data);
        proposals.into_iter().map(|proposal| proposal.value.map(|value| value.as_f64().unwrap())).collect()
    };
    let typed = [10.0, 0.8, 2.0, 4.0, 3.5, 200.0, 6.0].map(Some);
    let wanted = [4500.0, 2250.0, 0.0, 100.0, 50.0, 0.5, 6.0, 8.0, 3.5, 200.0, 200.0, 200.0, 200.0, 200.0, 200.0];
    assert_eq!(values(0, &typed), wanted.map(Ok));
    assert_eq!(values(1, &[])[..4], [Ok(2000.0), Ok(4000.0), Ok(400.0), Err("needs Inertia".to_owned())]);
    assert!(values(0, &[Some(200.0)])[0].is_err(), "90000 does not fit");
}
