//! The limit switches and the home switch along the generic drive's travel.

use std::f64::consts::TAU;

use crate::sim::{Control, Knob};

/// In the order of their bits in 60FDh.
const NAMES: [&str; 3] = ["Negative limit switch pressed", "Positive limit switch pressed", "Home switch pressed"];
const TRAVEL: &str = "Travel to each limit switch";
/// Where the home switch begins and ends, clear of the index pulse at each whole turn.
pub const HOME_CAM: [f64; 2] = [1.5 * TAU, 2.5 * TAU];

pub struct Switches {
    turns_each_way: f64,
    by_hand: [bool; 3],
}

impl Switches {
    pub fn new() -> Self {
        Self { turns_each_way: 50.5, by_hand: [false; 3] }
    }

    pub fn ends(&self) -> [f64; 2] {
        [-self.turns_each_way * TAU, self.turns_each_way * TAU]
    }

    /// Negative limit, positive limit, home.
    pub fn at(&self, position: f64) -> [bool; 3] {
        let ([least, most], [negative, positive, home]) = (self.ends(), self.by_hand);
        [
            negative || position <= least,
            positive || position >= most,
            home || (HOME_CAM[0]..HOME_CAM[1]).contains(&position),
        ]
    }

    pub fn bars(&self, position: f64, direction: f64) -> bool {
        direction != 0.0 && self.at(position)[usize::from(direction > 0.0)]
    }

    pub fn controls(&self) -> impl Iterator<Item = Control> {
        NAMES.into_iter().zip(self.by_hand).map(|(name, on)| Control { name, on: Some(on) })
    }

    pub fn operate(&mut self, control: &str) {
        NAMES.into_iter().zip(&mut self.by_hand).for_each(|(name, on)| *on ^= name == control);
    }

    pub fn knob(&self) -> Knob {
        Knob { name: TRAVEL, unit: "turns", range: [3.0, 1000.0], value: self.turns_each_way }
    }

    pub fn adjust(&mut self, knob: &str, value: f64) {
        if knob == TRAVEL {
            self.turns_each_way = value;
        }
    }
}
