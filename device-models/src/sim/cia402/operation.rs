//! From the control word and the set-points of CiA 402 to what the axis is asked to do, and back to the status word.

use super::PowerState;
use crate::sim::servo::{Demand, Ramps, STEP, Servo};

pub const NEW_SET_POINT: u16 = 1 << 4;
const AT_ONCE: u16 = 1 << 5;
const RELATIVE: u16 = 1 << 6;
const HALT: u16 = 1 << 8;

pub const REMOTE: u16 = 1 << 9;
pub const TARGET_REACHED: u16 = 1 << 10;
pub const LIMIT_ACTIVE: u16 = 1 << 11;
const ACKNOWLEDGED: u16 = 1 << 12;
pub const FOLLOWING_ERROR: u16 = 1 << 13;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// The axis only holds its place.
    #[default]
    None,
    Position,
    Velocity,
    Torque,
    Homing,
}

/// What the drive's objects say, in the servo's units.
#[derive(Clone, Copy, Debug, Default)]
pub struct Orders {
    pub mode: Mode,
    /// As written: a distance, or a position counted from `origin`.
    pub target: f64,
    pub origin: f64,
    pub soft_limits: Option<[f64; 2]>,
    pub cruise: f64,
    pub speed: f64,
    pub current: f64,
    /// 0 is a step.
    pub current_slope: f64,
    pub ramps: Ramps,
    pub quick_stop_option: f64,
    pub quick_stop_deceleration: f64,
    pub halts_quickly: bool,
    pub brakes_on_shutdown: bool,
    pub brakes_on_disable: bool,
    pub position_window: f64,
    pub position_window_steps: u64,
    pub speed_window: f64,
    pub following_window: f64,
    /// The AxM's way: a set-point always replaces the last, and Halt works in position mode alone.
    pub basic: bool,
}

#[derive(Default)]
pub struct Operation {
    pub state: PowerState,
    pub control: u16,
    /// The state to enter once the axis has braked.
    after_braking: Option<PowerState>,
    target: Option<f64>,
    queued: Option<f64>,
    acknowledged: bool,
    target_was_limited: bool,
    in_window_since: Option<u64>,
    current: f64,
}

impl Operation {
    pub fn obey(&mut self, control: u16, orders: &Orders, servo: &Servo) {
        let rose = control & !std::mem::replace(&mut self.control, control);
        let next = self.state.after(control, orders.quick_stop_option);
        let is_quick_stop = control & 6 == 2;
        let brakes = match next {
            PowerState::SwitchedOn => orders.brakes_on_disable,
            PowerState::ReadyToSwitchOn => orders.brakes_on_shutdown,
            PowerState::SwitchOnDisabled => is_quick_stop && orders.quick_stop_option > 0.0,
            _ => false,
        };
        // A quick stop that ends disabled cannot be called off.
        if self.state == PowerState::QuickStopActive && self.after_braking.is_some() && control & 2 != 0 {
            return;
        }
        self.after_braking = (brakes && self.state.has_torque() && !servo.is_standing()).then_some(next);
        self.state = match self.after_braking {
            Some(_) if is_quick_stop => PowerState::QuickStopActive,
            Some(_) => self.state,
            None => next,
        };
        if !self.is_running() {
            self.abandon_move();
        } else if rose & NEW_SET_POINT != 0 && orders.mode == Mode::Position {
            self.take_set_point(orders, servo);
        }
        self.acknowledged &= control & NEW_SET_POINT != 0;
    }

    fn take_set_point(&mut self, orders: &Orders, servo: &Servo) {
        let last = self.target.unwrap_or(servo.reference.position);
        let wanted = orders.target + if self.control & RELATIVE != 0 { last } else { orders.origin };
        let target = orders.soft_limits.map_or(wanted, |[least, most]| wanted.clamp(least, most));
        if orders.basic || self.control & (AT_ONCE | HALT) != 0 || last == servo.reference.position {
            (self.target, self.queued) = (Some(target), None);
        } else if self.queued.is_none() {
            self.queued = Some(target);
        } else {
            return;
        }
        (self.acknowledged, self.target_was_limited, self.in_window_since) = (true, target != wanted, None);
    }

    pub fn abandon_move(&mut self) {
        (self.target, self.queued, self.in_window_since, self.target_was_limited) = (None, None, None, false);
    }

    pub fn fail(&mut self) {
        *self = Self { state: PowerState::Fault, control: self.control, ..Self::default() };
    }

    /// Enabled, and not on the way out of it.
    pub fn is_running(&self) -> bool {
        self.state == PowerState::OperationEnabled && self.after_braking.is_none()
    }

    pub fn is_halted(&self, orders: &Orders) -> bool {
        self.control & HALT != 0 && (!orders.basic || orders.mode == Mode::Position)
    }

    /// Called once for each step.
    pub fn demand(&mut self, orders: &Orders, servo: &Servo, tick: u64) -> (Demand, Ramps) {
        if let Some(next) = self.after_braking.take_if(|_| servo.is_standing()) {
            self.state = next;
        }
        let stop = |quickly: bool| match quickly && orders.quick_stop_deceleration > 0.0 {
            true => (Demand::Speed(0.0), orders.ramps.braking_at(orders.quick_stop_deceleration)),
            false => (Demand::Speed(0.0), orders.ramps),
        };
        let current = std::mem::take(&mut self.current);
        let demand = match (self.state, orders.mode) {
            (PowerState::QuickStopActive, _) => return stop(![1.0, 5.0].contains(&orders.quick_stop_option)),
            (state, _) if !state.has_torque() => Demand::Free,
            _ if !self.is_running() => return stop(false),
            _ if self.is_halted(orders) => return stop(orders.halts_quickly),
            (_, Mode::Position) => self.pursue_target(orders, servo, tick),
            (_, Mode::Velocity) => match orders.soft_limits.filter(|_| orders.speed != 0.0) {
                Some(limits) => run_to_limit(orders.speed, limits, servo),
                None => Demand::Speed(orders.speed),
            },
            (_, Mode::Torque) => {
                let (gap, most) = (orders.current - current, orders.current_slope * STEP);
                self.current =
                    if most > 0.0 && gap.abs() > most { current + most.copysign(gap) } else { orders.current };
                Demand::Current(self.current)
            }
            (_, Mode::None | Mode::Homing) => Demand::Speed(0.0),
        };
        (demand, orders.ramps)
    }

    fn pursue_target(&mut self, orders: &Orders, servo: &Servo, tick: u64) -> Demand {
        if self.target == Some(servo.reference.position) && self.queued.is_some() {
            self.target = self.queued.take();
        }
        let Some(target) = self.target else { return Demand::Speed(0.0) };
        let is_there =
            target == servo.reference.position && (target - servo.motor.position).abs() < orders.position_window;
        self.in_window_since = self.in_window_since.or(Some(tick)).filter(|_| is_there);
        Demand::Position { target, cruise: orders.cruise }
    }

    pub fn status(&self, orders: &Orders, servo: &Servo, tick: u64) -> u16 {
        if !self.state.has_torque() {
            return self.state as u16;
        }
        let goal = orders.ramps.allowed(orders.speed);
        let is_positioning = orders.mode == Mode::Position;
        let reached = match orders.mode {
            _ if self.is_halted(orders) && orders.basic => false,
            _ if self.is_halted(orders) || !self.is_running() => servo.is_standing(),
            Mode::Position if self.target.is_some() => {
                self.in_window_since.is_some_and(|since| tick - since >= orders.position_window_steps)
            }
            Mode::Velocity => servo.reference.speed == goal && (servo.motor.speed - goal).abs() <= orders.speed_window,
            Mode::Torque => !orders.basic && self.current == orders.current,
            _ => servo.is_standing(),
        };
        let is_at_soft_limit = orders.soft_limits.is_some_and(|limits| limits.contains(&servo.reference.position));
        let is_limited = match orders.mode {
            Mode::Position => self.target_was_limited,
            Mode::Velocity => goal != orders.speed || is_at_soft_limit,
            _ => false,
        };
        let bit_12 = match orders.mode {
            Mode::Position => self.acknowledged || self.queued.is_some(),
            Mode::Velocity => !orders.basic && servo.is_standing(),
            _ => false,
        };
        let flags = [
            (reached, TARGET_REACHED),
            (is_limited || servo.at_current_limit, LIMIT_ACTIVE),
            (bit_12, ACKNOWLEDGED),
            (is_positioning && servo.following_error().abs() > orders.following_window, FOLLOWING_ERROR),
        ];
        flags.into_iter().filter(|(is_set, _)| *is_set).fold(self.state as u16, |word, (_, bit)| word | bit)
    }
}

fn run_to_limit(speed: f64, limits: [f64; 2], servo: &Servo) -> Demand {
    let target = limits[usize::from(speed > 0.0)];
    // From beyond a limit it must not come back against the direction asked for.
    let is_beyond = (target - servo.reference.position) * speed < 0.0;
    if is_beyond { Demand::Speed(0.0) } else { Demand::Position { target, cruise: speed.abs() } }
}
