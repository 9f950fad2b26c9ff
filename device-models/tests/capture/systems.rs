//! Signals whose answers are known in closed form.

use std::f64::consts::TAU;

use device_models::capture::Samples;

/// Seeded, so that every run sees the same noise.
pub struct Dice(pub u64);

impl Dice {
    /// From 0 to 1.
    pub fn even(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        ((self.0 >> 11) as f64 + 0.5) / (1u64 << 53) as f64
    }

    pub fn normal(&mut self) -> f64 {
        (-2.0 * self.even().ln()).sqrt() * (TAU * self.even()).cos()
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Measuring {
    pub noise: f64,
    /// Each interval is off by up to this share.
    pub jitter: f64,
    pub seed: u64,
}

impl Measuring {
    pub const IDEAL: Self = Self { noise: 0.0, jitter: 0.0, seed: 0 };

    /// Clean and noisy, even and uneven.
    pub fn all(noise: f64) -> impl Iterator<Item = Self> {
        let kinds = [(0.0, 0.0), (noise, 0.0), (0.0, 0.6), (noise, 0.6)];
        (1..=3).flat_map(move |seed| kinds.map(|(noise, jitter)| Self { noise, jitter, seed }))
    }

    pub fn sample(self, count: usize, interval: f64, signal: impl Fn(f64) -> f64) -> Samples {
        let (mut dice, mut time) = (Dice(self.seed), 0.0);
        let next = |_| {
            let point = (time, signal(time) + self.noise * dice.normal());
            time += interval * (1.0 + self.jitter * (2.0 * dice.even() - 1.0));
            point
        };
        (0..count).map(next).collect()
    }
}

#[derive(Clone, Copy, Debug)]
pub struct SecondOrder {
    /// In Hz.
    pub natural: f64,
    pub damping: f64,
}

impl SecondOrder {
    pub fn step(self, time: f64) -> f64 {
        let (phase, root) = (TAU * self.natural * time.max(0.0), (1.0 - self.damping.powi(2)).sqrt());
        1.0 - (-self.damping * phase).exp() * ((root * phase).cos() + self.damping / root * (root * phase).sin())
    }

    pub fn overshoot(self) -> f64 {
        100.0 * (-TAU / 2.0 * self.damping / (1.0 - self.damping.powi(2)).sqrt()).exp()
    }

    /// These have no formula, so they are read off the exact curve.
    pub fn rise_and_settling(self) -> (f64, f64) {
        let times = || (0..200_000).map(|at| f64::from(at) * 1e-4 / self.natural);
        let reaching = |level| times().find(|time| self.step(*time) >= level).unwrap();
        (reaching(0.9) - reaching(0.1), times().rfind(|time| (self.step(*time) - 1.0).abs() > 0.02).unwrap())
    }

    /// As a ratio, and in radians.
    pub fn gain_and_phase(self, frequency: f64) -> (f64, f64) {
        let ratio = frequency / self.natural;
        let (real, imaginary) = (1.0 - ratio * ratio, 2.0 * self.damping * ratio);
        (1.0 / real.hypot(imaginary), -imaginary.atan2(real))
    }

    pub fn bandwidth(self) -> f64 {
        let term = 1.0 - 2.0 * self.damping.powi(2);
        self.natural * (term + (term * term + 1.0).sqrt()).sqrt()
    }
}

#[track_caller]
pub fn assert_within(share: f64, found: f64, expected: f64, case: impl std::fmt::Debug) {
    assert!((found - expected).abs() <= share * expected.abs(), "{found} is not {expected} in {case:?}");
}
