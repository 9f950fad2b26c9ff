//! What starts a capture.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Channel;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Trigger {
    /// It need not be one of the captured channels. For an alarm, only its device counts.
    pub channel: Channel,
    pub event: Event,
    /// The share of the capture that lies before the trigger, from 0 to 1.
    pub pre_trigger: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Event {
    /// The value must first be more than `hysteresis` on the other side of `level`.
    Level {
        slope: Slope,
        level: f64,
        hysteresis: f64,
    },
    Bit {
        slope: Slope,
        bit: u8,
    },
    /// One that was not active before.
    Alarm,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Slope {
    Rising,
    Falling,
    Either,
}

impl Slope {
    pub const ALL: [Self; 3] = [Self::Rising, Self::Falling, Self::Either];

    pub fn name(self) -> &'static str {
        match self {
            Self::Rising => "rising",
            Self::Falling => "falling",
            Self::Either => "either",
        }
    }
}

impl fmt::Display for Trigger {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = &self.channel.parameter;
        let way = |slope: Slope| if slope == Slope::Either { "rising or falling" } else { slope.name() };
        match self.event {
            Event::Level { slope, level, .. } => write!(f, "{name} {} through {level}", way(slope)),
            Event::Bit { slope, bit } => write!(f, "bit {bit} of {name} {}", way(slope)),
            Event::Alarm => f.write_str("a new alarm"),
        }
    }
}

/// One bit of a status word, as 0 or 1. A gap stays a gap.
pub(crate) fn bit_of(word: f64, bit: u8) -> f64 {
    if word.is_nan() { word } else { (word as i64 >> bit.min(63) & 1) as f64 }
}

/// Watches one channel for an [`Event`].
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Detector {
    was_below: bool,
    was_above: bool,
}

impl Detector {
    /// After a gap it starts afresh: nobody knows when the level was crossed.
    pub fn fires(&mut self, event: Event, value: f64) -> bool {
        let (slope, level, hysteresis, value) = match event {
            Event::Level { slope, level, hysteresis } => (slope, level, hysteresis, value),
            Event::Bit { slope, bit } => (slope, 0.5, 0.0, bit_of(value, bit)),
            Event::Alarm => return false,
        };
        let (rose, fell) = (self.was_below && value >= level, self.was_above && value <= level);
        self.was_below = value < level - hysteresis || (self.was_below && value < level);
        self.was_above = value > level + hysteresis || (self.was_above && value > level);
        (rose && slope != Slope::Falling) || (fell && slope != Slope::Rising)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn firings(event: Event, values: &[f64]) -> Vec<usize> {
        let mut detector = Detector::default();
        (0..values.len()).filter(|at| detector.fires(event, values[*at])).collect()
    }

    #[test]
    fn hysteresis_ignores_chatter_and_a_gap_is_no_edge() {
        let values = [6.0, 0.0, 5.0, 4.9, 5.1, 9.0, 4.9, 5.1, 0.0, f64::NAN, 9.0];
        let level = |slope, hysteresis| firings(Event::Level { slope, level: 5.0, hysteresis }, &values);
        assert_eq!(level(Slope::Rising, 0.0), [2, 4, 7]);
        assert_eq!(level(Slope::Rising, 1.0), [2]);
        assert_eq!(level(Slope::Falling, 1.0), [6]);
        assert_eq!(level(Slope::Either, 0.5), [1, 2, 6]);
    }

    #[test]
    fn a_bit_is_followed_also_in_a_signed_word() {
        let event = Event::Bit { slope: Slope::Rising, bit: 15 };
        assert_eq!(firings(event, &[1.0, 32767.0, -32768.0, -1.0, 0.0, 32768.0]), [2, 5]);
    }
}
