use std::f64::consts::{SQRT_2, TAU};

use device_models::analysis::{self, Bode, TRUSTED_COHERENCE, Window, bode, spectrum, statistics, step_figures};
use device_models::capture::{ALL_TIME, Samples};

use crate::systems::{Dice, Measuring, SecondOrder, assert_within};

const LOOP: SecondOrder = SecondOrder { natural: 20.0, damping: 0.4 };

fn unit_step(time: f64) -> f64 {
    f64::from(time >= -1e-12)
}

#[test]
fn step_figures_match_a_second_order_system_up_and_down() {
    for (damping, from, size) in [(0.1, 0.0, 1.0), (0.2, 300.0, -500.0), (0.35, -2.0, 0.5), (0.5, 1e6, -40.0)] {
        let system = SecondOrder { damping, ..LOOP };
        let (rise, settling) = system.rise_and_settling();
        for measuring in Measuring::all(0.005 * f64::abs(size)) {
            let response = measuring.sample(8000, 125e-6, |time| from + size * system.step(time - 0.1));
            let reference = Measuring::IDEAL.sample(8000, 125e-6, |time| from + 1.1 * size * unit_step(time - 0.1));
            for reference in [None, Some(&reference)] {
                let (found, case) = (step_figures(&response, reference, ALL_TIME).unwrap(), (system, measuring));
                assert_within(0.02, found.overshoot, system.overshoot(), case);
                assert_within(0.02, found.rise_time(), rise, case);
                assert_within(0.02, found.settling_time.unwrap(), settling, case);
                assert_within(0.01, found.instant, 0.1, case);
                assert_eq!(found.final_error.is_some(), reference.is_some());
                found.final_error.inspect(|error| assert_within(0.02, *error, 0.1 * size, case));
            }
        }
    }
}

#[test]
fn noise_on_a_first_order_system_is_no_overshoot() {
    for (measuring, start) in Measuring::all(0.01).flat_map(|measuring| [(measuring, 0.0), (measuring, 0.2)]) {
        let response = measuring.sample(5000, 2e-4, |time| 1.0 - (-(time - start).max(0.0) / 0.05).exp());
        let found = step_figures(&response, None, ALL_TIME).unwrap();
        assert_eq!(found.overshoot, 0.0, "{measuring:?}");
        assert_within(0.03, found.rise_time(), 0.05 * 9f64.ln(), (measuring, start));
        assert_within(0.04, found.settling_time.unwrap(), 0.05 * 50f64.ln(), (measuring, start));
    }
}

#[test]
fn a_peak_between_coarse_samples_is_found() {
    let response = Measuring::IDEAL.sample(150, 0.0042, |time| LOOP.step(time - 0.042));
    assert_within(0.02, step_figures(&response, None, ALL_TIME).unwrap().overshoot, LOOP.overshoot(), ());
}

fn square(shape: impl Fn(f64) -> f64) -> impl Fn(f64) -> f64 {
    move |time| {
        (0..40).map(|edge| shape(time - 0.1 - 0.4 * f64::from(edge)) * if edge % 2 == 0 { 1.0 } else { -1.0 }).sum()
    }
}

#[test]
fn a_square_wave_is_measured_up_to_its_next_edge() {
    let reference = Measuring::IDEAL.sample(8000, 250e-6, square(unit_step));
    for measuring in Measuring::all(0.003) {
        let response = measuring.sample(8000, 250e-6, square(|time| LOOP.step(time)));
        for (reference, times) in [(None, ALL_TIME), (Some(&reference), ALL_TIME), (Some(&reference), 0.4..=2.0)] {
            let found = step_figures(&response, reference, times).unwrap();
            assert_within(0.02, found.overshoot, LOOP.overshoot(), measuring);
            assert_within(0.1, found.end - found.instant, 0.4, measuring);
        }
    }
}

#[test]
fn what_is_no_step_or_has_not_settled_says_so() {
    let noisy = Measuring { noise: 1.0, ..Measuring::IDEAL };
    for flat in [Measuring::IDEAL.sample(500, 1.0, |_| 3.0), noisy.sample(500, 1.0, |_| 3.0), Samples::default()] {
        assert!(step_figures(&flat, None, ALL_TIME).is_err());
    }
    let ringing = Measuring::IDEAL.sample(500, 1e-3, |time| SecondOrder { damping: 0.02, ..LOOP }.step(time - 0.01));
    assert_eq!(step_figures(&ringing, None, ALL_TIME).unwrap().settling_time, None);
}

#[test]
fn peaks_are_right_on_and_between_bins_with_every_window() {
    for (measuring, window) in Measuring::all(0.05).zip(Window::ALL.into_iter().flat_map(|window| [window; 3])) {
        for shift in [0.0, 0.06, 0.125, 0.2] {
            let tones = [(50.0 + shift, 3.0), (210.3 + shift, 1.0), (7.7 + shift, 0.5)];
            let signal =
                |time: f64| 100.0 + tones.iter().map(|(hz, size)| size * (TAU * hz * time + hz).sin()).sum::<f64>();
            let found = spectrum(&measuring.sample(4000, 1e-3, signal), ALL_TIME, window).unwrap();
            assert_eq!(
                (found.resampled, found.notes.len()),
                (measuring.jitter > 0.0, usize::from(measuring.jitter > 0.0))
            );
            assert!(found.peaks.len() == 3 || found.peaks[3].amplitude < 0.02, "{:?}", found.peaks);
            for (peak, (frequency, amplitude)) in found.peaks.iter().zip(tones) {
                assert_within(0.02, peak.amplitude, amplitude, (measuring, window, shift));
                assert!((peak.frequency - frequency).abs() < 0.02, "{peak:?}");
            }
        }
    }
}

#[test]
fn a_pure_tone_has_one_peak_and_a_gap_is_not_bridged() {
    let signal = |time: f64| if (1.0..1.2).contains(&time) { f64::NAN } else { 2.0 * (TAU * 33.3 * time).sin() };
    let found = spectrum(&Measuring::IDEAL.sample(4000, 1e-3, signal), ALL_TIME, Window::Hann).unwrap();
    assert_eq!(found.peaks.len(), 1, "{:?}", found.peaks);
    assert_within(0.002, found.peaks[0].amplitude, 2.0, ());
    assert!(found.notes[0].contains("gaps"));
    assert_eq!(spectrum(&Measuring::IDEAL.sample(99, 1.0, |_| 0.1), ALL_TIME, Window::Hann).unwrap().peaks, []);
}

#[track_caller]
fn assert_is_the_loop(found: &Bode, band: std::ops::Range<f64>, case: Measuring) {
    let points: Vec<_> = found.points.iter().filter(|point| band.contains(&point.frequency)).collect();
    assert!(points.len() >= 8, "{case:?}");
    for point in points {
        let (gain, phase) = LOOP.gain_and_phase(point.frequency);
        assert_within(0.02, 10f64.powf(point.gain / 20.0), gain, (point, case));
        assert!(
            (point.phase - phase.to_degrees()).abs() < 2.0 && point.coherence > TRUSTED_COHERENCE,
            "{point:?} {case:?}"
        );
    }
    assert_within(0.02, found.bandwidth.unwrap(), LOOP.bandwidth(), case);
}

#[test]
fn bode_matches_a_second_order_system_under_many_tones() {
    let mut dice = Dice(9);
    let tones: Vec<_> = (0..40).map(|at| (1.5 * 1.12f64.powi(at), TAU * dice.even())).collect();
    let through = |system: fn(f64) -> (f64, f64)| {
        let tones: Vec<_> = tones.iter().map(|(hz, start)| (*hz, *start, system(*hz))).collect();
        move |time: f64| {
            tones.iter().map(|(hz, start, (gain, phase))| gain * (TAU * hz * time + start + phase).sin()).sum()
        }
    };
    for measuring in Measuring::all(0.05).take(4) {
        let reference = Measuring { seed: 77, noise: 0.0, ..measuring }.sample(12_000, 1e-3, through(|_| (1.0, 0.0)));
        let response = measuring.sample(12_000, 1e-3, through(|hz| LOOP.gain_and_phase(hz)));
        assert_is_the_loop(&bode(&reference, &response, ALL_TIME).unwrap(), 3.0..50.0, measuring);
    }
}

#[test]
fn bode_comes_also_from_one_step_or_a_square_wave() {
    for measuring in Measuring::all(0.002).filter(|measuring| measuring.jitter == 0.0) {
        let reference = Measuring::IDEAL.sample(8000, 125e-6, |time| unit_step(time - 0.1));
        let response = measuring.sample(8000, 125e-6, |time| LOOP.step(time - 0.1));
        assert_is_the_loop(&bode(&reference, &response, ALL_TIME).unwrap(), 0.0..35.0, measuring);

        let reference = Measuring::IDEAL.sample(16_000, 250e-6, square(unit_step));
        let response = measuring.sample(16_000, 250e-6, square(|time| LOOP.step(time)));
        assert_is_the_loop(&bode(&reference, &response, ALL_TIME).unwrap(), 0.0..35.0, measuring);
    }
}

#[test]
fn unrelated_signals_have_little_coherence() {
    let [reference, response] =
        [1, 2].map(|seed| Measuring { noise: 1.0, jitter: 0.0, seed }.sample(8000, 1e-3, |_| 0.0));
    let found = bode(&reference, &response, ALL_TIME).unwrap();
    assert!(found.points.iter().all(|point| point.coherence < TRUSTED_COHERENCE) && found.bandwidth.is_none());
}

#[test]
fn statistics_are_over_time_and_between_the_cursors() {
    for measuring in Measuring::all(0.01) {
        let signal = |time: f64| if time > 2.1 { 99.0 } else { 1.0 + 2.0 * (TAU * 12.0 * time).sin() };
        let found = statistics(&measuring.sample(3000, 1e-3, signal), 1.0..=2.0).unwrap();
        let figures = [found.mean, found.rms, found.peak_to_peak(), found.frequency.unwrap()];
        for (figure, expected) in figures.into_iter().zip([1.0, 3f64.sqrt(), 4.0, 12.0]) {
            assert_within(0.015, figure, expected, measuring);
        }
    }
    let noise = Measuring { noise: 1.0, ..Measuring::IDEAL }.sample(3000, 1e-3, |_| 0.0);
    assert_eq!(statistics(&noise, ALL_TIME).unwrap().frequency, None);
}

#[test]
fn computed_traces_match_their_formulas_and_keep_gaps() {
    let tone = |time: f64| if (0.1..0.11).contains(&time) { f64::NAN } else { (TAU * 10.0 * time).sin() };
    let [one, other] = [1, 2].map(|seed| Measuring { noise: 0.0, jitter: 0.6, seed }.sample(4000, 5e-4, tone));
    let crest = |samples: &Samples| statistics(samples, 1.0..=1.9).unwrap().maximum;
    let computed = [analysis::derivative(&one), analysis::low_pass(&one, 10.0), analysis::difference(&one, &other)];
    assert_within(0.005, crest(&computed[0]), TAU * 10.0, ());
    assert_within(0.005, crest(&computed[1]), 1.0 / SQRT_2, ());
    assert!(crest(&computed[2]) < 1e-3);
    assert!(computed.iter().all(|samples| samples.value_at(0.105).is_none()));
}
