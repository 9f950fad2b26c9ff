use std::time::Duration;

use device_models::capture::{self, Acquisition, Capture, Channel, Event, Length, Mode, Setup, Slope, Stage, Trigger};
use device_models::folders::Folders;
use device_models::profile::Protocol;
use device_models::sim::Unit;
use device_models::{Connector, Device, ErrorClass, Result, Target, jobs};
use transports::{Clock, LinkSpec};

use crate::systems::assert_within;

pub const SUPPLY: &str = "Output stage supply";
pub const CABLE: &str = "Cable pulled";
const VOLTAGE: &str = "output_stage_voltage";

pub struct Rig {
    pub device: Device,
    pub unit: Unit,
    pub clock: Clock,
    pub connector: Connector,
    _home: tempfile::TempDir,
}

pub fn channel(parameter: &str) -> Channel {
    Channel { device: "A".to_owned(), parameter: parameter.to_owned(), engineering: false }
}

pub fn setup(names: &[&str], samples: usize) -> Setup {
    let (channels, period) = (names.iter().map(|name| channel(name)).collect(), Some(Duration::from_millis(100)));
    Setup { channels, length: Length::Samples(samples), period, ..Setup::default() }
}

fn triggered(parameter: &str, event: Event) -> Setup {
    Setup { trigger: Some(Trigger { channel: channel(parameter), event, pre_trigger: 0.25 }), ..setup(&[VOLTAGE], 20) }
}

const SUPPLY_FALLS: Event = Event::Level { slope: Slope::Falling, level: 12.0, hysteresis: 1.0 };

impl Rig {
    pub fn new(profile: &str, protocol: Protocol) -> Self {
        let (clock, home) = (Clock::stepped(), tempfile::tempdir().unwrap());
        let connector = Connector::new(Folders::inside(home.path()), clock.clone());
        let target = Target { protocol: Some(protocol), ..Target::new(LinkSpec::Sim { name: None }, Some(profile)) };
        let device = connector.connect(&target).unwrap();
        Self { device, unit: connector.bench.units().remove(0).unit, clock, connector, _home: home }
    }

    fn actuator() -> Self {
        Self::new("siko-ag05", Protocol::Sikonetz5)
    }

    /// Works the bench's controls at the given seconds; `stop` stops the capture.
    pub fn run(&mut self, setup: Setup, script: &[(f64, &str)]) -> (Acquisition, Capture, Result<()>) {
        let (acquisition, start) = (Acquisition::new(setup, || ()).unwrap(), self.clock.now());
        let mut script = script.iter().peekable();
        let result = capture::run(&mut self.device, "A", &acquisition, |_| {
            let elapsed = (self.clock.now() - start).as_secs_f64();
            assert!(elapsed < 100.0, "it does not end");
            match script.next_if(|(time, _)| *time <= elapsed) {
                Some((_, "stop")) => acquisition.stop(),
                Some((_, "force")) => acquisition.force(),
                Some((_, "alarm")) => self.unit.raise("Fan blocked"),
                Some((_, control)) => self.connector.bench.operate(&self.unit, control),
                None => {}
            }
        });
        assert!(acquisition.status().is_closed);
        (acquisition.clone(), acquisition.capture(), result)
    }
}

fn values(capture: &Capture) -> Vec<f64> {
    capture.traces[0].samples.iter().map(|(_, value)| value.round()).collect()
}

#[test]
fn it_polls_at_the_period_asked_and_notes_the_gains() {
    let (acquisition, capture, result) = Rig::actuator().run(setup(&[VOLTAGE, "system_status"], 30), &[]);
    assert_eq!((acquisition.status().stage, result), (Stage::Complete, Ok(())));
    assert_eq!((values(&capture), capture.traces[0].unit.as_str()), (vec![24.0; 30], "V"));
    assert_within(0.01, capture.traces[1].samples.rate().unwrap(), 10.0, ());
    assert!(capture.traces[1].bits.contains(&(8, "fault".to_owned())));
    let gains: Vec<_> = capture.devices[0].gains.iter().map(|gain| format!("{}={}", gain.name, gain.value)).collect();
    assert_eq!(gains, ["gain_p=300", "gain_i=2", "gain_d=0"]);
}

#[test]
fn a_level_or_a_bit_of_another_channel_triggers_with_its_pre_trigger() {
    for setup in
        [triggered(VOLTAGE, SUPPLY_FALLS), triggered("system_status", Event::Bit { slope: Slope::Rising, bit: 10 })]
    {
        let (_, capture, _) = Rig::actuator().run(setup, &[(3.0, SUPPLY)]);
        let before = capture.traces[0].samples.indices(-9.0..=-1e-9).len();
        assert_eq!((capture.triggered, capture.traces.len(), before, values(&capture).len()), (true, 1, 5, 20));
        assert_eq!((values(&capture)[3], values(&capture)[6]), (24.0, 0.0));
    }
}

#[test]
fn an_alarm_or_the_user_triggers_too() {
    for (mut rig, name, event, control) in [
        (Rig::new("phase-axm", Protocol::Modbus), "SYS_DSP_RHO", Event::Alarm, "alarm"),
        (Rig::actuator(), VOLTAGE, SUPPLY_FALLS, "force"),
    ] {
        let setup = Setup { channels: vec![channel(name)], length: Length::Seconds(2.0), ..triggered(name, event) };
        let (_, capture, _) = rig.run(setup, &[(3.0, control)]);
        let (start, end) = capture.span().unwrap().into_inner();
        assert!(capture.triggered && (-0.5..-0.3).contains(&start) && (1.5..1.7).contains(&end), "{start} {end}");
    }
}

#[test]
fn repeat_arms_again_and_roll_goes_on_until_stopped() {
    let script = [(2.0, SUPPLY), (5.0, SUPPLY), (6.0, SUPPLY), (9.0, "stop")];
    let (acquisition, capture, _) =
        Rig::actuator().run(Setup { mode: Mode::Repeat, ..triggered(VOLTAGE, SUPPLY_FALLS) }, &script);
    assert_eq!(
        (acquisition.status().completed, acquisition.status().stage, values(&capture).len()),
        (2, Stage::Stopped, 20)
    );
    let (_, capture, _) = Rig::actuator().run(Setup { mode: Mode::Roll, ..triggered(VOLTAGE, SUPPLY_FALLS) }, &script);
    assert!(values(&capture).len() > 80 && !capture.triggered);
}

#[test]
fn a_trigger_that_never_comes_keeps_the_last_samples() {
    let setup = Setup { patience: Some(Duration::from_secs(5)), ..triggered(VOLTAGE, SUPPLY_FALLS) };
    let (acquisition, capture, _) = Rig::actuator().run(setup, &[]);
    assert_eq!(
        (acquisition.status().stage, capture.triggered, values(&capture)),
        (Stage::NoTrigger, false, vec![24.0; 20])
    );
    assert!(capture.notes[0].contains("did not come"));
}

#[test]
fn a_short_silence_is_a_gap_and_a_long_one_ends_it_with_the_samples_kept() {
    let (_, capture, result) = Rig::actuator().run(setup(&[VOLTAGE], 60), &[(2.0, CABLE), (4.0, CABLE)]);
    assert_eq!((result, capture.traces[0].samples.value_at(3.0), values(&capture)[59]), (Ok(()), None, 24.0));

    let (acquisition, capture, result) = Rig::actuator().run(setup(&[VOLTAGE], 1000), &[(2.0, CABLE)]);
    assert_eq!(result.unwrap_err().class(), ErrorClass::Unreachable);
    assert!(matches!(acquisition.status().stage, Stage::Failed(_)) && acquisition.status().silent[0].contains(VOLTAGE));
    assert_eq!(values(&capture)[..15], [24.0; 15]);
}

#[test]
fn two_devices_share_a_time_axis_and_take_writes_meanwhile() {
    let mut rig = Rig::actuator();
    let other = Target::new(LinkSpec::Sim { name: Some("other".to_owned()) }, Some("phase-axm"));
    let mut other = rig.connector.connect(&other).unwrap();
    let mut setup = Setup { mode: Mode::Roll, ..setup(&["gain_p"], 1) };
    setup.channels.push(Channel { device: "B".to_owned(), ..channel("SYS_IC_P_FAK") });
    let acquisition = Acquisition::new(setup, || ()).unwrap();
    capture::start(&mut rig.device, "A", &acquisition).unwrap();
    capture::start(&mut other, "B", &acquisition).unwrap();
    for gain in 100..120 {
        for (device, name) in [(&mut rig.device, "gain_p"), (&mut other, "SYS_IC_P_FAK")] {
            let id = device.dictionary().require(name).unwrap();
            jobs::write_values(device, &[(id, device_models::value::Value::Int(gain))], |_| ()).unwrap();
        }
        rig.clock.sleep(Duration::from_millis(200));
    }
    drop(other);
    let capture = acquisition.capture();
    let [first, second] = [0, 1].map(|at| capture.traces[at].samples.held_at(2.0).unwrap());
    assert!((101.0..118.0).contains(&first) && (first - second).abs() <= 1.0, "{first} {second}");
    assert!(capture.notes[0].contains("B was disconnected"));
}
