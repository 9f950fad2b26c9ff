//! The AxM's 250 µs task: what controls the drive, and what it asks of the axis.

use super::phasing::{Phasing, Verdict};
use super::settings::Source;
use super::terminals::{ENABLE, REVERSE, SPEED_CONTROL, ZERO_REFERENCES};
use super::{Axm, OVERCURRENT};
use crate::sim::cia402::PowerState;
use crate::sim::servo::{Demand, STEP, Stepped, catch_up};

const TRIP_CURRENT: f64 = 9.0;
/// In seconds.
const HEAT_SINK_LAG: f64 = 60.0;

impl Axm {
    pub(super) fn catch_up(&mut self) {
        let now = self.memory.clock.now();
        catch_up(self, now);
    }

    pub(super) fn is_enabled(&self) -> bool {
        self.operation.state.has_torque()
    }

    /// The drive enables on DI0's rising edge, so neither a restart nor the end of an override enables it.
    pub(super) fn follow_enable_input(&mut self) {
        let is_high = self.terminals.inputs().digital & ENABLE != 0;
        let rose = !std::mem::replace(&mut self.enable_was_high, is_high) && is_high;
        let panel_left = self.terminals.panel_left;
        let is_braking = panel_left && self.is_enabled() && !self.servo.is_standing();
        self.terminals.panel_left = is_braking && self.settings.source == Source::Inputs;
        if self.settings.source == Source::Remote || self.alarms != 0 || self.terminals.panel_left {
            return;
        }
        if panel_left || !is_high {
            self.operation.state = PowerState::SwitchOnDisabled;
        } else if rose && self.memory.is_awake() && !self.is_enabled() {
            (self.operation.state, self.enabled_at) = (PowerState::OperationEnabled, self.tick);
            self.phasing = Phasing::default();
        }
    }

    pub(super) fn analogue_input(&self, input: usize) -> f64 {
        self.terminals.inputs().volts[input] + self.settings.input_offsets.get(input).unwrap_or(&0.0)
    }

    /// Table 2.1.
    fn demand_of_inputs(&self) -> Demand {
        let is_high = |input: u8| self.terminals.inputs().digital & input != 0;
        let sign = if is_high(REVERSE) { -1.0 } else { 1.0 };
        let volts = |input| if is_high(ZERO_REFERENCES) { 0.0 } else { self.analogue_input(input) * sign };
        match is_high(SPEED_CONTROL) {
            _ if self.terminals.panel_left => Demand::Speed(0.0),
            true => Demand::Speed(volts(0) * self.settings.speed_scale()),
            false => Demand::Current(volts(1) * self.settings.current_scale()),
        }
    }

    fn demand_of_test(&mut self) -> Demand {
        let settings = &self.settings;
        if settings.source == Source::Phasing {
            let counted = if self.phases_swapped { -self.servo.motor.position } else { self.servo.motor.position };
            return self.phasing.step(settings.phasing_current, counted, settings.pole_pairs);
        }
        let (half_period, high, low) = settings.square_wave;
        let is_low = ((self.tick - self.enabled_at) / half_period).is_multiple_of(2);
        Demand::Field { current: if is_low { low } else { high }, angle: None }
    }

    /// What changes slowly, and evenly while the axis is steady.
    fn age(&mut self, steps: u64) {
        let seconds = steps as f64 * STEP;
        let settled = 4.0 * self.servo.motor.current.powi(2);
        self.warming = settled + (self.warming - settled) * (-seconds / HEAT_SINK_LAG).exp();
        self.auxiliary_position += self.auxiliary_speed() * seconds;
    }
}

impl Stepped for Axm {
    fn tick(&mut self) -> &mut u64 {
        &mut self.tick
    }

    fn step(&mut self) {
        if self.terminals.steps_to_lapse(self.tick) == 0 {
            self.terminals.end_override();
        }
        self.follow_enable_input();
        let ramps = self.settings.orders.ramps;
        let (demand, ramps) = match self.settings.source {
            Source::Remote => self.operation.demand(&self.settings.orders, &self.servo, self.tick),
            _ if !self.is_enabled() => (Demand::Free, ramps),
            Source::Inputs | Source::Plc => (self.demand_of_inputs(), ramps),
            Source::CurrentTest | Source::Phasing => (self.demand_of_test(), ramps),
        };
        if demand == Demand::Free && self.servo.demand != Demand::Free {
            self.settings.refresh(&self.memory, false);
            self.phasing.verdict = Verdict::Disabled;
        }
        self.servo.step(demand, &self.settings.tuning, &ramps);
        if self.servo.motor.current.abs() > TRIP_CURRENT {
            self.raise(OVERCURRENT);
        }
        self.age(1);
        self.step_recorder();
    }

    fn steady_steps(&self) -> u64 {
        let is_testing = match self.settings.source {
            Source::CurrentTest => self.is_enabled(),
            _ => self.phasing.verdict == Verdict::Running,
        };
        let steady = self.servo.steady_steps(&self.settings.orders.ramps, [f64::NEG_INFINITY, f64::INFINITY]);
        if is_testing || self.recorder.is_running() { 0 } else { steady.min(self.terminals.steps_to_lapse(self.tick)) }
    }

    fn skip(&mut self, steps: u64) {
        self.servo.skip(steps);
        self.age(steps);
    }
}
