//! A drive after CiA 402 for any dictionary: profile position, velocity and torque, and homing.

mod homing;
mod objects;
mod operation;
mod power;
mod switches;

use homing::Homing;
use objects::{Settings, number};
use operation::{FOLLOWING_ERROR, LIMIT_ACTIVE, NEW_SET_POINT, TARGET_REACHED};
pub(super) use operation::{Mode, Operation, Orders, REMOTE};
pub(super) use power::{FAULT_RESET, PowerState};
use switches::Switches;
use transports::canopen::nmt::State as Nmt;

use super::canopen::id_at;
use super::servo::{Demand, Ramps, Servo, Stepped, catch_up, steps_in};
use super::{Control, Denied, Firmware, Knob, Memory, NodeEvent};
use crate::profile::document::Alarm;
use crate::profile::{Address, ParameterId};
use crate::value::{Value, parse_integer};

const TOO_HOT: &str = "Drive too hot";
const TOO_HOT_CODE: u16 = 0x4310;
const MASTER_LOST_CODE: u16 = 0x8130;
const FOLLOWING_ERROR_CODE: u16 = 0x8611;
const HOMED: u16 = 1 << 12;
const HOMING_ERROR: u16 = FOLLOWING_ERROR;

pub(super) struct Drive {
    memory: Memory,
    servo: Servo,
    switches: Switches,
    operation: Operation,
    orders: Orders,
    settings: Settings,
    tick: u64,
    homing: Option<Homing>,
    /// [`HOMED`], [`HOMING_ERROR`] or neither.
    homing_outcome: u16,
    lagging_since: Option<u64>,
    error: u16,
    too_hot: bool,
}

impl Drive {
    pub fn new(mut memory: Memory) -> Self {
        objects::leave_factory(&mut memory);
        let (orders, settings) = objects::read(&memory, 0.0);
        Self {
            tick: steps_in(memory.clock.now()),
            memory,
            servo: Servo::new(),
            switches: Switches::new(),
            operation: Operation::default(),
            orders,
            settings,
            homing: None,
            homing_outcome: 0,
            lagging_since: None,
            error: 0,
            too_hot: false,
        }
    }

    fn catch_up(&mut self) {
        let now = self.memory.clock.now();
        catch_up(self, now);
    }

    fn take_orders(&mut self, origin: f64) {
        let mode = self.orders.mode;
        (self.orders, self.settings) = objects::read(&self.memory, origin);
        if self.orders.mode != mode {
            self.operation.abandon_move();
            self.homing = None;
        }
    }

    fn fail(&mut self, code: u16) {
        self.operation.fail();
        (self.error, self.homing) = (code, None);
    }

    fn clear_fault(&mut self) {
        (self.operation.state, self.error) = (PowerState::default(), 0);
        if self.too_hot {
            self.fail(TOO_HOT_CODE);
        }
    }

    fn obey(&mut self, control: u16) {
        let rose = control & !self.operation.control;
        let resets = self.operation.state == PowerState::Fault && rose & FAULT_RESET != 0;
        self.operation.obey(control, &self.orders, &self.servo);
        if resets {
            self.clear_fault();
        }
        let may_home = self.operation.is_running() && !self.operation.is_halted(&self.orders);
        if !may_home || self.orders.mode != Mode::Homing || control & NEW_SET_POINT == 0 {
            self.homing = None;
        } else if rose & NEW_SET_POINT != 0 {
            let method = number(&self.memory, 0x6098, 0) as i32;
            self.homing = Homing::start(method, self.servo.reference.position, &self.switches);
            self.homing_outcome = if self.homing.is_some() { 0 } else { HOMING_ERROR };
        }
    }

    fn homing_demand(&mut self) -> Option<(Demand, Ramps)> {
        let homing = self.homing.as_mut()?;
        let demand = homing.demand(&self.servo, self.settings.homing_speeds, self.orders.position_window);
        if demand.is_none() {
            let origin = homing.home - number(&self.memory, 0x607C, 0) / self.settings.units;
            (self.homing, self.homing_outcome) = (None, HOMED);
            self.take_orders(origin);
        }
        let rate = [self.settings.homing_acceleration; 2];
        Some((demand?, Ramps { acceleration: rate, deceleration: rate, ..self.orders.ramps }))
    }

    fn runs_into_limit(&self, demand: Demand) -> bool {
        let direction = match demand {
            Demand::Current(way) | Demand::Speed(way) => way,
            Demand::Position { target, .. } => target - self.servo.reference.position,
            _ => 0.0,
        };
        let position = self.servo.motor.position;
        let is_sought = self.homing.as_ref().is_some_and(|homing| homing.seeks_limit(direction, &self.switches));
        self.switches.bars(position, direction) && !is_sought
    }

    fn status(&self) -> u16 {
        let status = self.operation.status(&self.orders, &self.servo, self.tick) | REMOTE;
        let [negative, positive, _] = self.switches.at(self.servo.motor.position);
        let status = status | if negative || positive { LIMIT_ACTIVE } else { 0 };
        match self.orders.mode {
            Mode::Homing if self.homing.is_some() => status & !TARGET_REACHED,
            Mode::Homing => status | self.homing_outcome,
            _ => status,
        }
    }
}

impl Stepped for Drive {
    fn tick(&mut self) -> &mut u64 {
        &mut self.tick
    }

    fn step(&mut self) {
        let usual = self.operation.demand(&self.orders, &self.servo, self.tick);
        let (mut demand, mut ramps) = self.homing_demand().unwrap_or(usual);
        if self.runs_into_limit(demand) {
            (demand, ramps) = (Demand::Speed(0.0), ramps.braking_at(self.orders.quick_stop_deceleration));
            self.operation.abandon_move();
            self.homing_outcome = self.homing.take().map_or(self.homing_outcome, |_| HOMING_ERROR);
        }
        self.servo.step(demand, &self.settings.tuning, &ramps);
        let lags = self.servo.following_error().abs() > self.orders.following_window;
        self.lagging_since = self.lagging_since.or(Some(self.tick)).filter(|_| lags);
        if self.lagging_since.is_some_and(|since| self.tick - since >= self.settings.following_steps) {
            self.fail(FOLLOWING_ERROR_CODE);
        }
    }

    fn steady_steps(&self) -> u64 {
        let falls_behind = self.servo.motor.is_blocked && matches!(self.servo.demand, Demand::Position { .. });
        let is_watchful = self.homing.is_some() || falls_behind && self.servo.reference.speed != 0.0;
        let is_watchful = is_watchful || self.lagging_since.is_some();
        if is_watchful { 0 } else { self.servo.steady_steps(&self.orders.ramps, self.switches.ends()) }
    }

    fn skip(&mut self, steps: u64) {
        self.servo.skip(steps);
    }
}

impl Firmware for Drive {
    fn memory(&mut self) -> &mut Memory {
        &mut self.memory
    }

    fn read(&mut self, id: ParameterId) -> Result<Value, Denied> {
        self.catch_up();
        if let Address::Object { index, sub: 0 } = self.memory.dictionary[id].address
            && let Some(number) = self.measure(index)
        {
            self.memory.put_number(id, number);
        }
        self.memory.read(id)
    }

    fn write(&mut self, id: ParameterId, value: Value) -> Result<(), Denied> {
        self.catch_up();
        self.memory.write(id, value)?;
        self.take_orders(self.orders.origin);
        if Some(id) == id_at(&self.memory, 0x6040, 0) {
            self.obey(number(&self.memory, 0x6040, 0) as u16);
        }
        Ok(())
    }

    fn restart(&mut self) {
        self.catch_up();
        self.memory.restart();
        (self.operation, self.homing, self.homing_outcome) = (Operation::default(), None, 0);
        self.take_orders(0.0);
        self.clear_fault();
    }

    fn hear(&mut self, event: NodeEvent) {
        self.catch_up();
        let lost =
            matches!(event, NodeEvent::GuardingLost | NodeEvent::HeartbeatLost | NodeEvent::Entered(Nmt::Stopped));
        match number(&self.memory, 0x6007, 0) as i16 {
            _ if !lost || !self.operation.state.has_torque() => {}
            1 => self.fail(MASTER_LOST_CODE),
            2 => self.obey(0),
            3 => self.obey(2),
            _ => {}
        }
    }

    fn emergency(&mut self) -> u16 {
        self.catch_up();
        self.error
    }

    fn controls(&self) -> Vec<Control> {
        let own = [self.servo.motor.control(), Control { name: TOO_HOT, on: Some(self.too_hot) }];
        self.switches.controls().chain(own).collect()
    }

    fn operate(&mut self, control: &str) {
        self.catch_up();
        self.servo.motor.operate(control);
        self.switches.operate(control);
        self.too_hot ^= control == TOO_HOT;
        if self.too_hot {
            self.fail(TOO_HOT_CODE);
        }
    }

    fn knobs(&self) -> Vec<Knob> {
        self.servo.motor.knobs().into_iter().chain([self.switches.knob()]).collect()
    }

    fn adjust(&mut self, knob: &str, value: f64) {
        self.catch_up();
        self.servo.motor.adjust(knob, value);
        self.switches.adjust(knob, value);
    }

    fn can_raise(&self, alarm: &Alarm) -> bool {
        alarm.emcy.is_some()
    }

    fn raise_alarm(&mut self, alarm: &Alarm) {
        self.catch_up();
        alarm.emcy.as_ref().and_then(|code| parse_integer(&code.to_string())).inspect(|code| self.fail(*code as u16));
    }
}
