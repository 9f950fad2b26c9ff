//! The homing methods of 2.3. Where the switches and index pulses lie is the simulator's own choice.

use super::{HOMING_ALARM, Microphase};

const LIMIT_SWITCH: f64 = 100_300.0;
/// The home switch is high from here up.
const HOME_SWITCH: f64 = 10_300.0;
const INDEX_PITCH: f64 = 1000.0;

/// What the axis is heading for.
#[derive(Clone, Copy, Default)]
pub(super) enum Leg {
    /// At the fast speed; then on to the index pulse at this place.
    Switch(f64),
    #[default]
    Home,
    Zero,
}

impl Microphase {
    /// Where the shaft is on the machine, which homing does not change.
    fn place(&self) -> f64 {
        self.run.axis.position + self.run.zero_at
    }

    /// The bits of `digital_inputs` that the shaft itself works.
    pub(super) fn switches_reached(&self) -> u32 {
        let place = self.place();
        u32::from(place <= -LIMIT_SWITCH) << 8
            | u32::from(place >= LIMIT_SWITCH) << 9
            | u32::from(place >= HOME_SWITCH) << 10
    }

    pub(super) fn start_homing(&mut self) {
        self.run.homed = false;
        let method = self.memory.number("homing_method") as u8 & 0x7F;
        let switch = match method {
            1 | 17 => Some(-LIMIT_SWITCH),
            2 | 18 => Some(LIMIT_SWITCH),
            3..=6 | 19..=22 => Some(HOME_SWITCH),
            33..=35 => None,
            _ => return self.raise(HOMING_ALARM),
        };
        let from = switch.unwrap_or(self.place());
        let home = match method {
            1 | 4 | 5 | 34 => (from / INDEX_PITCH).ceil() * INDEX_PITCH,
            2 | 3 | 6 | 33 => (from / INDEX_PITCH).floor() * INDEX_PITCH,
            _ => from,
        };
        self.run.homing = if switch.is_some() { Leg::Switch(home) } else { Leg::Home };
        self.run.destination = Some(self.run.axis.position + (switch.unwrap_or(home) - self.place()));
    }

    pub(super) fn homing_speed(&self) -> &'static str {
        if matches!(self.run.homing, Leg::Switch(_)) { "homing_fast_speed" } else { "homing_slow_speed" }
    }

    /// Goes on from the leg that has just ended.
    pub(super) fn next_homing_leg(&mut self) {
        let (place, offset) = (self.place(), self.memory.number("home_offset"));
        let travels_on = self.memory.number("homing_method") >= 128.0 && offset != 0.0;
        let run = &mut self.run;
        match run.homing {
            Leg::Switch(home) => (run.homing, run.destination) = (Leg::Home, Some(home - run.zero_at)),
            Leg::Home => {
                (run.zero_at, run.axis.position) = (place + offset, -offset);
                (run.homing, run.destination, run.homed) = (Leg::Zero, travels_on.then_some(0.0), !travels_on);
            }
            Leg::Zero => run.homed = true,
        }
    }
}
