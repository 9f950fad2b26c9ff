use std::time::Duration;

use device_models::capture::{
    self, Acquisition, Capture, Event, Length, Mode, Setup, Slope, SourceKind, Stage, Trigger,
};
use device_models::jobs;
use device_models::profile::Protocol;

use crate::polling::{CABLE, Rig, channel};
use crate::systems::assert_within;

const DEMAND: &str = "SYS_DSP_CURR_DIR";
const FOUR: [&str; 4] = [DEMAND, "SYS_DSP_DATO1", "SYS_ENC1_PE_SP", "SYS_ADC_ANA_IN0"];

/// With the square wave of 3.8.2 running: 0.5 and 1.5 A, 100 ms.
fn testing(protocol: Protocol) -> Rig {
    let mut rig = Rig::new("phase-axm", protocol);
    let dictionary = rig.device.dictionary();
    let mode = dictionary.require("SYS_SEL_MODE").unwrap();
    jobs::write_values(&mut rig.device, &[(mode, dictionary[mode].parse("Test").unwrap())], |_| ()).unwrap();
    for action in ["store", "reset"] {
        jobs::run_action(&mut rig.device, action).unwrap();
    }
    rig.unit.operate("Enable input (DI0)");
    rig
}

fn manual(names: &[&str], samples: usize) -> Setup {
    let channels = names.iter().map(|name| channel(name)).collect();
    Setup { channels, length: Length::Samples(samples), ..Setup::default() }
}

fn armed(slope: Slope, amperes: f64, setup: Setup) -> Setup {
    let channel = capture::Channel { engineering: true, ..channel(DEMAND) };
    let event = Event::Level { slope, level: amperes, hysteresis: 0.0 };
    Setup { trigger: Some(Trigger { channel, event, pre_trigger: 0.25 }), ..setup }
}

fn edges(capture: &Capture) -> Vec<(i64, f64)> {
    let samples = &capture.traces[0].samples;
    let changes = samples.iter().zip(samples.iter().skip(1)).filter(|(before, after)| before.1 != after.1);
    changes.map(|(_, (time, value))| ((time * 1e6).round() as i64, value)).collect()
}

#[test]
fn it_is_chosen_and_triggers_on_a_channel_of_its_own_over_both_protocols() {
    for (protocol, slope, wanted) in [
        (Protocol::Modbus, Slope::Rising, [(0, 150.0), (50_000, 50.0)]),
        (Protocol::Canopen, Slope::Falling, [(0, 50.0), (50_000, 150.0)]),
    ] {
        let (_, capture, result) = testing(protocol).run(armed(slope, 1.0, manual(&FOUR, 400)), &[]);
        assert_eq!((result, capture.devices[0].source, capture.triggered), (Ok(()), SourceKind::Recorder, true));
        assert_eq!(edges(&capture), wanted);
        let current = &capture.traces[1].samples;
        assert_within(1e-6, current.get(0).0, -0.025, ());
        assert_within(1e-6, current.rate().unwrap(), 4000.0, ());
        assert_eq!((current.len(), current.held_at(0.04)), (400, Some(wanted[0].1)));
    }
}

#[test]
fn the_channels_share_8192_samples_and_the_transfer_shows_its_progress() {
    let (mut rig, acquisition) = (testing(Protocol::Modbus), Acquisition::new(manual(&[DEMAND], 8192), || ()).unwrap());
    let mut shares = Vec::new();
    let note = |stage: &Stage| shares.extend(if let Stage::Transferring(share) = stage { Some(*share) } else { None });
    capture::run(&mut rig.device, "A", &acquisition, note).unwrap();
    assert!(shares.len() > 60 && shares.is_sorted());
    let edges = edges(&acquisition.capture());
    assert!(edges.len() >= 40 && edges.windows(2).all(|pair| pair[1].0 - pair[0].0 == 50_000));

    let long = Setup { length: Length::Seconds(1.2), ..manual(&FOUR, 1) };
    assert_within(1e-6, rig.run(long, &[]).1.traces[3].samples.rate().unwrap(), 4000.0 / 3.0, ());
    let odd = Setup { period: Some(Duration::from_micros(600)), ..manual(&FOUR, 10) };
    assert_eq!(rig.run(odd, &[]).1.notes, ["The recorder's nearest period is 500 µs."]);
}

#[test]
fn what_it_cannot_serve_is_polled_or_refused_with_the_reason() {
    let mut rig = testing(Protocol::Modbus);
    for (setup, reason) in [
        (manual(&FOUR, 2049), "holds 2048 samples"),
        (manual(&[&FOUR[..], &["SYS_DSP_RHO"]].concat(), 5), "at most 4 channels"),
        (armed(Slope::Either, 1.0, manual(&FOUR, 5)), "rising or a falling"),
        (Setup { mode: Mode::Roll, ..manual(&FOUR, 5) }, "cannot roll"),
    ] {
        let refusal = rig.run(Setup { source: Some(SourceKind::Recorder), ..setup }, &[]).2.unwrap_err().to_string();
        assert!(refusal.contains(reason), "{refusal}");
    }
    rig.unit.operate("Documented registers only");
    rig.clock.sleep(Duration::from_secs(2));
    rig.device.connect().unwrap();
    let refusal = rig.run(Setup { source: Some(SourceKind::Recorder), ..manual(&FOUR, 5) }, &[]).2.unwrap_err();
    assert!(refusal.to_string().contains("documents no registers"), "{refusal}");
    assert_eq!(rig.run(manual(&FOUR, 5), &[]).1.devices[0].source, SourceKind::Polled);
}

#[test]
fn a_trigger_that_never_comes_keeps_the_last_samples_and_can_be_forced() {
    let (mut rig, never) = (testing(Protocol::Modbus), armed(Slope::Rising, 9.0, manual(&[DEMAND], 400)));
    let (acquisition, capture, _) = rig.run(Setup { patience: Some(Duration::from_secs(2)), ..never.clone() }, &[]);
    assert_eq!((acquisition.status().stage, capture.triggered), (Stage::NoTrigger, false));
    assert!(capture.traces[0].samples.len() == 400 && !edges(&capture).is_empty());
    let state = rig.device.dictionary().require("DD_REC_STATE").unwrap();
    assert_eq!(rig.device.read(state).unwrap().as_int(), Some(0));

    let (acquisition, capture, _) = rig.run(never, &[(1.0, "force")]);
    assert_eq!((acquisition.status().stage, capture.traces[0].samples.len()), (Stage::Complete, 400));
}

#[test]
fn it_repeats_and_a_broken_transfer_keeps_what_has_arrived() {
    let mut rig = testing(Protocol::Modbus);
    let repeat = Setup { mode: Mode::Repeat, ..armed(Slope::Rising, 1.0, manual(&[DEMAND], 100)) };
    let (acquisition, capture, _) = rig.run(repeat, &[(3.0, "stop")]);
    assert!(acquisition.status().completed > 2 && edges(&capture) == [(0, 150.0)]);

    let (acquisition, mut is_pulled) = (Acquisition::new(manual(&[DEMAND], 2400), || ()).unwrap(), false);
    let result = capture::run(&mut rig.device, "A", &acquisition, |stage| {
        if *stage == Stage::Transferring(0.5) && !std::mem::replace(&mut is_pulled, true) {
            rig.unit.operate(CABLE);
        }
    });
    assert!(result.is_err() && matches!(acquisition.status().stage, Stage::Failed(_)));
    assert_eq!(acquisition.capture().traces[0].samples.len(), 1200);
}
