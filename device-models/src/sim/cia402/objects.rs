//! The generic drive's objects, as settings for its axis and as readings of it.
//! Speeds are in position units per second, and ramps per second squared.

use std::f64::consts::TAU;

use super::{Drive, Mode, Orders};
use crate::profile::{Address, ParameterId};
use crate::sim::Memory;
use crate::sim::canopen::id_at;
use crate::sim::servo::{Ramps, STEP, Tuning};
use crate::value::Value;

const INCREMENTS: f64 = 65536.0;
/// The current that goes with 1000 ‰.
const RATED_CURRENT: f64 = 1.0;
const PEAK_CURRENT: f64 = 3.0;

/// What lets it move out of the box, in place of a 0 that would not.
const READY: [(u16, u8, f64); 25] = [
    (0x6060, 0, 1.0),
    (0x6502, 0, 0b10_1101 as f64),
    (0x6065, 0, INCREMENTS),
    (0x6066, 0, 100.0),
    (0x6068, 0, 30.0),
    (0x6072, 0, 3000.0),
    (0x6073, 0, 3000.0),
    (0x6075, 0, 1000.0),
    (0x6076, 0, 1000.0),
    (0x607F, 0, 50.0 * INCREMENTS),
    (0x6081, 0, 10.0 * INCREMENTS),
    (0x6083, 0, 100.0 * INCREMENTS),
    (0x6084, 0, 100.0 * INCREMENTS),
    (0x6085, 0, 400.0 * INCREMENTS),
    (0x6087, 0, 10_000.0),
    (0x608F, 1, INCREMENTS),
    (0x608F, 2, 1.0),
    (0x6091, 1, 1.0),
    (0x6091, 2, 1.0),
    (0x6092, 1, INCREMENTS),
    (0x6092, 2, 1.0),
    (0x6098, 0, 19.0),
    (0x6099, 1, 10.0 * INCREMENTS),
    (0x6099, 2, 2.0 * INCREMENTS),
    (0x609A, 0, 200.0 * INCREMENTS),
];
/// Option codes, for a dictionary that gives no default.
const USUAL_OPTIONS: [(u16, u8); 3] = [(0x605A, 2), (0x605C, 1), (0x605D, 1)];

pub fn number(memory: &Memory, index: u16, sub: u8) -> f64 {
    id_at(memory, index, sub).and_then(|id| memory.raw(id).as_f64()).unwrap_or(0.0)
}

/// An object's value, or the ready-made one where it is absent.
fn setting(memory: &Memory, index: u16, sub: u8) -> f64 {
    let ready = READY.iter().find(|ready| (ready.0, ready.1) == (index, sub) && id_at(memory, index, sub).is_none());
    ready.map_or_else(|| number(memory, index, sub), |ready| ready.2)
}

pub fn leave_factory(memory: &mut Memory) {
    for (index, sub, value) in READY {
        let fits = |id: ParameterId| memory.dictionary[id].check(&Value::Int(value as i128)).is_ok();
        if number(memory, index, sub) == 0.0 && id_at(memory, index, sub).is_some_and(fits) {
            memory.set_factory(&Address::Object { index, sub }.to_string(), value);
        }
    }
    for (index, option) in USUAL_OPTIONS {
        if id_at(memory, index, 0).is_some_and(|id| memory.dictionary[id].default.is_none()) {
            memory.set_factory(&Address::Object { index, sub: 0 }.to_string(), option);
        }
    }
}

fn or_endless(limit: f64) -> f64 {
    if limit > 0.0 { limit } else { f64::INFINITY }
}

/// Position units in a radian of the motor, by the feed constant and the gear ratio.
fn units(memory: &Memory) -> f64 {
    let ratio = |index| setting(memory, index, 1) / setting(memory, index, 2);
    let per_turn = ratio(0x6092) / ratio(0x6091);
    (if per_turn.is_normal() && per_turn > 0.0 { per_turn } else { INCREMENTS }) / TAU
}

/// The rest of what the axis takes from the objects.
#[derive(Default)]
pub struct Settings {
    pub units: f64,
    pub tuning: Tuning,
    pub following_steps: u64,
    pub homing_speeds: [f64; 2],
    pub homing_acceleration: f64,
}

pub fn read(memory: &Memory, origin: f64) -> (Orders, Settings) {
    let units = units(memory);
    let plain = |index| setting(memory, index, 0);
    let scaled = |index, sub| setting(memory, index, sub) / units;
    let current = |index| plain(index) / 1000.0 * RATED_CURRENT;
    let steps = |index| (plain(index) * 1e-3 / STEP) as u64;
    let capped = |index, cap| [scaled(index, 0).min(or_endless(scaled(cap, 0))); 2];
    let limits = [1, 2].map(|sub| scaled(0x607D, sub) + origin);
    let orders = Orders {
        mode: match plain(0x6060) as i8 {
            1 => Mode::Position,
            3 => Mode::Velocity,
            4 => Mode::Torque,
            6 => Mode::Homing,
            _ => Mode::None,
        },
        target: scaled(0x607A, 0),
        origin,
        soft_limits: (limits[0] < limits[1]).then_some(limits),
        cruise: scaled(0x6081, 0),
        speed: scaled(0x60FF, 0),
        current: current(0x6071),
        current_slope: current(0x6087),
        ramps: Ramps {
            top_speed: [or_endless(scaled(0x607F, 0)).min(or_endless(plain(0x6080) * TAU / 60.0)); 2],
            acceleration: capped(0x6083, 0x60C5),
            deceleration: capped(0x6084, 0x60C6),
        },
        quick_stop_option: plain(0x605A),
        quick_stop_deceleration: scaled(0x6085, 0),
        halts_quickly: plain(0x605D) > 1.0,
        brakes_on_shutdown: plain(0x605B) == 1.0,
        brakes_on_disable: plain(0x605C) == 1.0,
        position_window: (plain(0x6067) + 0.5) / units,
        position_window_steps: steps(0x6068),
        speed_window: scaled(0x606D, 0).max(0.05),
        following_window: or_endless(scaled(0x6065, 0)),
        basic: false,
    };
    let current_limit = PEAK_CURRENT.min(current(0x6072)).min(current(0x6073)).max(0.0);
    let settings = Settings {
        units,
        tuning: Tuning { integral_gain: 25.0, current_limit, ..Tuning::default() },
        following_steps: steps(0x6066),
        homing_speeds: [1, 2].map(|sub| scaled(0x6099, sub)),
        homing_acceleration: scaled(0x609A, 0),
    };
    (orders, settings)
}

impl Drive {
    pub(super) fn measure(&self, index: u16) -> Option<f64> {
        let (servo, units) = (&self.servo, self.settings.units);
        let (motor, origin) = (&servo.motor, self.orders.origin);
        let thousandths = 1000.0 / RATED_CURRENT;
        Some(match index {
            0x1001 => f64::from(u8::from(self.error != 0)),
            0x603F => self.error.into(),
            0x6041 => self.status().into(),
            0x6061 => number(&self.memory, 0x6060, 0),
            0x6062 => (servo.reference.position - origin) * units,
            0x6063 => (motor.position - origin) * INCREMENTS / TAU,
            0x6064 => (motor.position - origin) * units,
            0x6069 => motor.speed * INCREMENTS / TAU,
            0x606B => servo.reference.speed * units,
            0x606C => motor.speed * units,
            0x6074 | 0x60FA => servo.current_demand * thousandths,
            0x6077 | 0x6078 => motor.current * thousandths,
            0x6079 => 325_000.0 - 20.0 * motor.current * motor.speed,
            0x60F4 => servo.following_error() * units,
            0x60FC => (servo.reference.position - origin) * INCREMENTS / TAU,
            0x60FD => {
                self.switches.at(motor.position).into_iter().rev().fold(0, |all, on| all * 2 + u8::from(on)).into()
            }
            _ => return None,
        })
    }
}
