//! The values that the firmware works with. Most parameters reach them only at a start.

use std::f64::consts::TAU;

use crate::profile::{Effect, ParameterId};
use crate::sim::Memory;
use crate::sim::cia402::{Mode, Orders};
use crate::sim::servo::{Ramps, STEP, Tuning};

pub const COUNTS_PER_RADIAN: f64 = 65536.0 / TAU;
/// Counts in 250 µs, times 2^16, for 1 rad/s.
pub const SPEED_UNITS: f64 = COUNTS_PER_RADIAN * STEP * 65536.0;
pub const RAMP_UNITS: f64 = SPEED_UNITS * STEP;
pub const COUNTS_PER_AMPERE: f64 = 100.0;

/// SYS_SEL_MODE and SYS_SEL_TEST.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Source {
    #[default]
    Inputs,
    Remote,
    Plc,
    CurrentTest,
    Phasing,
}

#[derive(Default)]
pub struct Settings {
    in_force: Vec<f64>,
    pub source: Source,
    pub tuning: Tuning,
    pub orders: Orders,
    pub pole_pairs: f64,
    /// In volts.
    pub input_offsets: [f64; 2],
    /// Half a period in steps, then the upper and the lower current.
    pub square_wave: (u64, f64, f64),
    pub phasing_current: f64,
    pub dsp_selectors: [u16; 2],
    pub has_endat: bool,
    pub has_resolver: bool,
    pub has_auxiliary_encoder: bool,
}

impl Settings {
    pub fn at_start(memory: &Memory) -> Self {
        let in_force = memory.dictionary.ids().map(|id| number(memory, id)).collect();
        let mut settings = Self { in_force, ..Self::default() };
        settings.refresh(memory, false);
        settings
    }

    /// Takes up what may take effect now.
    pub fn refresh(&mut self, memory: &Memory, is_enabled: bool) {
        for (id, parameter) in memory.dictionary.iter().filter(|(_, parameter)| parameter.is_writable()) {
            if parameter.effect == Effect::AtOnce || parameter.effect == Effect::WhileDisabled && !is_enabled {
                self.in_force[id.0] = number(memory, id);
            }
        }
        let find = |name: &str| memory.dictionary.named(name).map(|id| self.in_force[id.0]);
        let get = |name: &str| find(name).unwrap_or(0.0);
        // Over CANopen, the objects are the running copies of these parameters.
        let running = |object: &str, units: f64, name: &str| find(object).map_or_else(|| get(name), |raw| raw / units);
        let ramp = |object, name| running(object, RAMP_UNITS, name) * get("SYS_RAMP_EN");
        let top_speed = [
            running("MAX_PROFILE_VELOCITY_CW", SPEED_UNITS, "SYS_RG_POS_SPLIM"),
            running("MAX_PROFILE_VELOCITY_CCW", SPEED_UNITS, "SYS_RG_NEG_SPLIM"),
        ];
        self.source = match (get("SYS_SEL_MODE") as u8, get("SYS_SEL_TEST") as u8) {
            (1, _) => Source::Remote,
            (2, _) => Source::Plc,
            (3, 0) => Source::CurrentTest,
            (3, _) => Source::Phasing,
            _ => Source::Inputs,
        };
        let clamp = (get("SYS_SPL_ERR_MAX_ENABLE") != 0.0).then(|| get("SYS_SPL_POS_ERR_MAX") / COUNTS_PER_RADIAN);
        self.tuning = Tuning {
            current_gains: ["SYS_IC_P_FAK", "SYS_IC_I_FAK", "SYS_IC_D_FAK"].map(get),
            position_gain: get("SYS_SPL_POS_FAK"),
            speed_gain: get("SYS_SPL_SPD_FAK"),
            integral_gain: get("SYS_SPL_I_FAK"),
            filter: get("SYS_SPL_FILT").clamp(0.001, 1.0),
            error_clamp: clamp.unwrap_or(f64::INFINITY).max(0.0),
            current_limit: running("MAX_CURRENT", COUNTS_PER_AMPERE, "SYS_MOT_IDM").max(0.0),
        };
        let mode = match get("MODE_OF_OPERATION") as i16 {
            // The mode changes only on the way through Switched On (6.1).
            _ if is_enabled => self.orders.mode,
            1 => Mode::Position,
            3 => Mode::Velocity,
            _ => Mode::Torque,
        };
        self.orders = Orders {
            mode,
            target: get("TARGET_POSITION") / COUNTS_PER_RADIAN,
            cruise: top_speed[0],
            speed: get("TARGET_VELOCITY") / SPEED_UNITS,
            current: get("TARGET_TORQUE") / COUNTS_PER_AMPERE,
            ramps: Ramps {
                top_speed,
                acceleration: [
                    ramp("PROFILE_ACCELERATION_CW", "SYS_RG_CW_ACC"),
                    ramp("PROFILE_ACCELERATION_CCW", "SYS_RG_CCW_ACC"),
                ],
                deceleration: [
                    ramp("PROFILE_DECELERATION_CW", "SYS_RG_CW_DEC"),
                    ramp("PROFILE_DECELERATION_CCW", "SYS_RG_CCW_DEC"),
                ],
            },
            quick_stop_option: get("QUICK_STOP_OPT"),
            quick_stop_deceleration: get("QUICK_STOP_DECELERATION") / RAMP_UNITS,
            brakes_on_disable: true,
            position_window: (get("SYS_POS_ERR_WIN") + 0.5) / COUNTS_PER_RADIAN,
            position_window_steps: (get("SYS_POS_ERR_TIME") * 1e-3 / STEP) as u64,
            speed_window: 0.5,
            following_window: get("FOLLOWING_ERROR_WINDOW") / COUNTS_PER_RADIAN,
            basic: true,
            ..Orders::default()
        };
        self.pole_pairs = get("SYS_MOT_N_POLES") / 2.0;
        self.input_offsets = ["SYS_REF_IN0", "SYS_REF_IN1"].map(|name| get(name) / 1000.0);
        self.square_wave = ((get("TG_CYC") * 1e-3 / STEP).max(1.0) as u64, get("TG_I_HIGH"), get("TG_I_LOW"));
        self.phasing_current = get("FAS_CURR");
        self.dsp_selectors = ["SYS_SEL_DSP_1", "SYS_SEL_DSP_2"].map(|name| get(name) as u16);
        (self.has_resolver, self.has_endat) = (get("SYS_ENC1_TYPE") == 2.0, get("SYS_ENC1_TYPE") == 16.0);
        self.has_auxiliary_encoder = get("SYS_ENC2_TYPE") != 0.0;
    }

    /// In rad/s for each volt at AI0.
    pub fn speed_scale(&self) -> f64 {
        self.orders.ramps.top_speed[0].max(self.orders.ramps.top_speed[1]) / 10.0
    }

    /// In Arms for each volt at AI1.
    pub fn current_scale(&self) -> f64 {
        self.tuning.current_limit / 10.0
    }
}

fn number(memory: &Memory, id: ParameterId) -> f64 {
    memory.raw(id).as_f64().filter(|number| number.is_finite()).unwrap_or(0.0)
}
