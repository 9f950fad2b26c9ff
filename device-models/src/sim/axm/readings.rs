//! The monitor values of chapter 4, each as a function that is cheap enough to call at every step.

use std::f64::consts::TAU;

use super::Axm;
use super::phasing::Verdict;
use super::settings::{COUNTS_PER_AMPERE, COUNTS_PER_RADIAN, SPEED_UNITS, Source};
use super::terminals::ZERO_REFERENCES;
use crate::sim::cia402::{Mode, REMOTE};
use crate::sim::servo::{Demand, INDUCTANCE, INERTIA, POLE_PAIRS, RESISTANCE, TORQUE_CONSTANT};

const TURN: f64 = 65536.0;
const AMPERES_PER_PHASE_COUNT: f64 = 0.00503;
const ADC_MIDDLE: f64 = 512.0;
const ROOM_TEMPERATURE: f64 = 26.0;

/// A raw value, before it is rounded and wrapped to its parameter's type.
pub type Reading = fn(&Axm) -> f64;

fn counts(position: f64) -> f64 {
    (position * COUNTS_PER_RADIAN).round()
}

fn within_turn(position: f64) -> f64 {
    counts(position).rem_euclid(TURN)
}

fn turns(position: f64) -> f64 {
    (counts(position) / TURN).floor()
}

fn flag(is_set: bool) -> f64 {
    u8::from(is_set).into()
}

pub fn reading(name: &str) -> Option<Reading> {
    Some(match name {
        "SYS_ENC1_VI_PO" | "SYS_SPL_VI_PO" => |axm| within_turn(axm.servo.motor.position),
        "SYS_ENC1_VI_TU" | "SYS_SPL_VI_TU" => |axm| turns(axm.servo.motor.position),
        "SYS_SPL_POS_TUR" | "POSITION_ACTUAL_VALUE" => |axm| counts(axm.servo.motor.position),
        "SYS_ENC1_PE_SP" | "VELOCITY_ACTUAL_VALUE" => |axm| axm.servo.motor.speed * SPEED_UNITS,
        "SYS_SPL_PE_SP" => |axm| axm.servo.motor.speed * SPEED_UNITS / TURN,
        "SYS_ENC2_VI_PO" => |axm| within_turn(axm.auxiliary_position),
        "SYS_ENC2_VI_TU" => |axm| turns(axm.auxiliary_position),
        "SYS_ENC2_PE_SP" => |axm| axm.auxiliary_speed() * SPEED_UNITS,
        "SYS_RES_ADC_COSE" => |axm| ADC_MIDDLE + 400.0 * axm.resolver(f64::cos),
        "SYS_RES_ADC_SINE" => |axm| ADC_MIDDLE + 400.0 * axm.resolver(f64::sin),
        "SYS_RES_ABS_COSE" => |axm| 400.0 * axm.resolver(f64::cos).abs(),
        "SYS_RES_ABS_SINE" => |axm| 400.0 * axm.resolver(f64::sin).abs(),
        "SYS_RES_CH_OFF_1" | "SYS_RES_CH_OFF_2" => |_| ADC_MIDDLE,

        "SYS_DSP_CURR_QUAD" => |axm| axm.split(axm.servo.current_demand)[1] * COUNTS_PER_AMPERE,
        "SYS_DSP_CURR_DIR" => |axm| axm.split(axm.servo.current_demand)[0] * COUNTS_PER_AMPERE,
        "SYS_DSP_RHO" => |axm| within_turn(axm.field_angle()),
        "SYS_DSP_IU_ANA" => |axm| axm.phase(axm.servo.motor.current, 0.0) / AMPERES_PER_PHASE_COUNT,
        "SYS_DSP_IV_ANA" => |axm| axm.phase(axm.servo.motor.current, 1.0) / AMPERES_PER_PHASE_COUNT,
        "SYS_DSP_DATO1" => |axm| axm.dsp_variable(axm.settings.dsp_selectors[0]),
        "SYS_DSP_DATO2" => |axm| axm.dsp_variable(axm.settings.dsp_selectors[1]),

        "SYS_SPL_POS_ERR" => |axm| {
            let clamp = axm.settings.tuning.error_clamp;
            axm.servo.following_error().clamp(-clamp, clamp) * COUNTS_PER_RADIAN
        },
        "SYS_SPL_W_OUT" => |axm| axm.servo.current_demand * COUNTS_PER_AMPERE,
        "SYS_SPL_POS_REF" => |axm| within_turn(axm.servo.reference.position) * TURN,
        "SYS_SPL_TUR_REF" => |axm| turns(axm.servo.reference.position),
        "SYS_SPL_PE_SP_REF" | "SYS_RG_LIN_OUT" => |axm| match axm.servo.demand {
            Demand::Speed(_) | Demand::Position { .. } => axm.servo.reference.speed * SPEED_UNITS,
            _ => 0.0,
        },
        "SYS_RG_RAMP_IN_CORSO" => |axm| flag(axm.servo.reference.is_ramping),

        "SYS_ADC_ANA_IN0" => |axm| axm.analogue_input(0),
        "SYS_ADC_ANA_IN1" => |axm| axm.analogue_input(1),
        "SYS_SP_REF_FAK" => |axm| axm.settings.speed_scale(),
        "SYS_I_REF_FAK" => |axm| axm.settings.current_scale(),
        "DD_ANALOGUE_IN2" => |axm| axm.analogue_input(2),
        "DD_DIGITAL_INPUTS" => |axm| axm.terminals.inputs().digital.into(),
        "DD_DIGITAL_OUTPUTS" => |axm| axm.outputs(),
        "DD_LEDS" => |axm| axm.leds().into(),
        "DD_PANEL_ACTIVE" => |axm| flag(axm.terminals.panel().is_some()),
        "DD_PANEL_INPUTS" => |axm| axm.terminals.panel().unwrap_or_default().digital.into(),
        "DD_PANEL_AI0" => |axm| axm.terminals.panel().unwrap_or_default().volts[0],
        "DD_PANEL_AI1" => |axm| axm.terminals.panel().unwrap_or_default().volts[1],
        "DD_PANEL_AI2" => |axm| axm.terminals.panel().unwrap_or_default().volts[2],

        "STATUSWORD" => |axm| match axm.settings.source {
            Source::Remote => (axm.operation.status(&axm.settings.orders, &axm.servo, axm.tick) | REMOTE).into(),
            _ => (axm.operation.state as u16).into(),
        },
        "MODE_OF_OPERATION_DISPL" => |axm| match axm.settings.orders.mode {
            Mode::Position => 1.0,
            Mode::Velocity => 3.0,
            _ => 128.0,
        },
        "SYS_FAIL" => |axm| axm.bus_faults.into(),
        "SYS_DSP_VDC_BUS" => |axm| axm.bus_voltage(),
        "SYS_SPL_MOD_TEMP" => |axm| ROOM_TEMPERATURE + axm.warming,
        "SYS_PTC_TEMP" => |axm| 100.0 + 2.0 * axm.warming,
        "SYS_ALARM_MASK" | "MANUFACTURER_STATUS" => |axm| axm.alarms.into(),
        "ERROR_REGISTER" => |axm| flag(axm.alarms != 0),
        "SYS_EMERGENCY_CODE" | "EMCY_CODE" => |axm| axm.emergency_code().into(),

        "PH_ERR" => |axm| axm.misalignment * flag(axm.phasing.verdict == Verdict::Ok),
        "SPL_RHO_SIM" => |axm| within_turn(axm.phasing.field_angle),
        "TEST_ERR" => |axm| (axm.phasing.verdict as u8).into(),
        _ => return None,
    })
}

/// What an Endat encoder on the simulated motor holds.
pub const NAME_PLATE: [(&str, f64); 16] = [
    ("SYS_MOT_SERIAL", 100_001.0),
    ("SYS_MOT_DATE", 20_240_115.0),
    ("SYS_MOT_INDUCT", INDUCTANCE * 1e3),
    ("SYS_MOT_RESIST", RESISTANCE),
    ("SYS_MOT_KT", TORQUE_CONSTANT),
    ("SYS_MOT_I_ZERO_SPD", 1.5),
    ("SYS_MOT_I_NOM_SPD", 1.0),
    ("SYS_MOT_I_PEAK", 6.0),
    ("SYS_MOT_K_TERM", 600.0),
    ("SYS_MOT_INERTIA", INERTIA * 1e3),
    ("SYS_MOT_POLES", 2.0 * POLE_PAIRS),
    ("SYS_MOT_NOM_SPD", 314.0),
    ("SYS_MOT_TYPE", 405_303.0),
    ("SYS_ENDAT_FORM_DATA", 29.0),
    ("SYS_ENDAT_TURN_NR", 4096.0),
    ("SYS_ENDAT_TURN_CNT", 2048.0),
];

impl Axm {
    pub(super) fn auxiliary_speed(&self) -> f64 {
        self.master_speed * flag(self.settings.has_auxiliary_encoder)
    }

    fn resolver(&self, winding: fn(f64) -> f64) -> f64 {
        winding(self.servo.motor.position) * flag(self.settings.has_resolver)
    }

    fn field_angle(&self) -> f64 {
        match self.servo.demand {
            Demand::Field { angle: Some(angle), .. } => angle,
            _ => self.servo.motor.position * self.settings.pole_pairs,
        }
    }

    /// The direct and the quadrature part.
    fn split(&self, amount: f64) -> [f64; 2] {
        if matches!(self.servo.demand, Demand::Field { .. }) { [amount, 0.0] } else { [0.0, amount] }
    }

    fn phase(&self, amount: f64, phase: f64) -> f64 {
        let ([direct, quadrature], angle) = (self.split(amount), self.field_angle() - phase * TAU / 3.0);
        direct * angle.cos() - quadrature * angle.sin()
    }

    /// It sags under load and swells when braking, about the reading of the manual's monitor page.
    fn bus_voltage(&self) -> f64 {
        304.0 - 0.02 * self.servo.motor.current * self.servo.motor.speed
    }

    /// By either list of 4.8.3. With none chosen it is the delivered current, as 3.8.2 has it.
    fn dsp_variable(&self, selector: u16) -> f64 {
        let motor = &self.servo.motor;
        match selector {
            10 | 0x241 => self.phase(motor.current, 0.0) / AMPERES_PER_PHASE_COUNT,
            11 | 0x242 => self.phase(motor.current, 1.0) / AMPERES_PER_PHASE_COUNT,
            20 | 0x26E => self.bus_voltage(),
            50 | 0x320 => ROOM_TEMPERATURE + self.warming,
            59 | 0x250 => self.split(motor.current)[0] * COUNTS_PER_AMPERE,
            60 | 0x251 => self.split(motor.current)[1] * COUNTS_PER_AMPERE,
            62 | 0x267 => self.phase(motor.voltage, 0.0),
            63 | 0x268 => self.phase(motor.voltage, 1.0),
            _ => motor.current * COUNTS_PER_AMPERE,
        }
    }

    /// Table 2.2: DO0 while enabled, and DO1 while it follows its references.
    fn outputs(&self) -> f64 {
        let is_on = self.is_enabled() && self.settings.source == Source::Inputs && !self.terminals.outputs_cut;
        let runs = self.terminals.inputs().digital & ZERO_REFERENCES == 0 && !self.terminals.panel_left;
        flag(is_on) + 2.0 * flag(is_on && runs)
    }

    /// Tables 3.1 and 3.2: the lit ones in the low byte, and which of them blink in the high byte.
    fn leds(&self) -> u16 {
        let (steady, blinking) = (|led: u8| 1u16 << led, |led: u8| 0x101u16 << led);
        if self.alarms != 0 {
            return self.alarms.trailing_zeros() as u16 * 0x101;
        }
        let drive = if self.is_enabled() { steady(7) } else { blinking(7) };
        let link = if self.is_operational { steady(6) } else { blinking(6) };
        drive | link | if self.servo.at_current_limit { blinking(5) } else { 0 }
    }
}
