//! The simulated Microphase drive: one firmware behind S-Net and S-CAN.

mod axis;
mod homing;
mod s_can;
mod snet;
mod wiring;

use std::any::Any;
use std::time::Duration;

use axis::{Axis, Goal, Ramps};
pub(super) use s_can::SCanFront;
use s_can::SyncState;
pub(super) use snet::SNetFront;
use wiring::{BLOCKED, INPUTS, SELECT, START};

use super::{Control, Denied, Firmware, Knob, Memory};
use crate::drivers::microphase::registers::{self, ALARM_CODE, CONTROL_WORD, MODE, NETWORK_ALARM, control, mode};
use crate::profile::document::Alarm;
use crate::profile::{Address, ParameterId, Protocol};
use crate::value::parse_integer;

const FLASH_TIME: Duration = Duration::from_millis(600);
const MOTOR_HOT_ALARM: u8 = 2;
const FLASH_ALARM: u8 = 9;
const HOMING_ALARM: u8 = 14;

const TEN: &str = "Torque enable input (TEN)";
const IEN: &str = "Motion enable input (IEN)";
const MOTOR_HOT: &str = "Motor too hot";
const FLASH_WORN: &str = "Flash memory worn out";
const OLD_FIRMWARE: &str = "Firmware before 2.40";
const LATCH: &str = "Position latch input";

fn switches() -> impl Iterator<Item = &'static str> {
    [TEN, IEN, BLOCKED, MOTOR_HOT, FLASH_WORN, OLD_FIRMWARE].into_iter().chain(INPUTS.map(|(name, _)| name))
}

pub(super) struct Microphase {
    memory: Memory,
    switched_on: Vec<&'static str>,
    /// The drive stores its outputs, though they are no setting.
    stored_outputs: f64,
    /// In per cent. The ideal axis carries any load up to 100.
    load: f64,
    run: Run,
}

/// All that a restart forgets.
#[derive(Default)]
struct Run {
    axis: Axis,
    /// Up to here the axis has been simulated.
    time: Duration,
    control: u8,
    alarm: u8,
    stalled_for: Duration,
    latched: bool,
    homed: bool,
    homing: homing::Leg,
    /// The place on the machine that reads as position 0.
    zero_at: f64,
    /// The set-point being travelled to, and one that waits for it.
    destination: Option<f64>,
    queued: Option<f64>,
    /// What a store saves in place of the save/load mode (2.1.8).
    working_mode: i8,
    /// The control bit that asked for a save or load, and when that is done.
    flash_work: Option<(u8, Duration)>,
    sync: SyncState,
}

/// The drive behind a front, brought up to the present.
fn drive_of(firmware: &mut dyn Firmware) -> Option<&mut Microphase> {
    let drive = (firmware as &mut dyn Any).downcast_mut::<Microphase>()?;
    drive.catch_up();
    Some(drive)
}

impl Microphase {
    pub fn new(mut memory: Memory) -> Self {
        memory.set("c9", if memory.dictionary.protocol == Protocol::SCan { 4 } else { 3 });
        memory.store().ok();
        Self { memory, switched_on: vec![TEN, IEN], stored_outputs: 0.0, load: 0.0, run: Run::default() }
    }

    fn is_on(&self, switch: &str) -> bool {
        self.switched_on.contains(&switch)
    }

    fn mode(&self) -> i8 {
        self.memory.number("modes_of_operation") as i8
    }

    fn id_at(&self, address: u16) -> Result<ParameterId, Denied> {
        let too_new = self.is_on(OLD_FIRMWARE) && address >= ALARM_CODE;
        self.memory.dictionary.at(&Address::Word(address)).filter(|_| !too_new).ok_or(Denied::Absent)
    }

    fn get(&mut self, address: u16) -> Result<u32, Denied> {
        let id = self.id_at(address)?;
        let (status, axis) = (self.status(), self.run.axis);
        let inputs = self.inputs();
        self.memory.set("ControlWord", self.run.control);
        self.memory.set("StatusWord", status);
        self.memory.set("alarm_code", self.run.alarm);
        self.memory.set("position_actual_value", axis.reading());
        self.memory.set("velocity_actual_value", axis.velocity.round() as i32);
        self.memory.set("digital_inputs", inputs);
        Ok(registers::encode(&self.memory.dictionary[id], &self.memory.read(id)?))
    }

    /// Neither protocol has a reply for a bad value, so one is ignored.
    fn put(&mut self, address: u16, word: u32) -> Result<(), Denied> {
        let id = self.id_at(address)?;
        if address == CONTROL_WORD {
            self.set_control(word as u8);
        } else if let Ok(value) = registers::decode(&self.memory.dictionary[id], word) {
            self.memory.write(id, value).ok();
        }
        if address == MODE && self.mode() != mode::SAVE_LOAD {
            self.run.working_mode = self.mode();
        }
        Ok(())
    }

    fn set_control(&mut self, word: u8) {
        let rising = word & !std::mem::replace(&mut self.run.control, word);
        if word & control::RESET_ALARMS != 0 && !self.is_on(MOTOR_HOT) {
            self.run.alarm = 0;
        }
        self.run.latched &= word & control::RESET_LATCH == 0;
        self.run.flash_work.take_if(|(bit, _)| word & *bit == 0);
        match self.mode() {
            mode::POSITIONER if rising & control::START != 0 && self.may_move() => self.start_positioning(),
            mode::HOMING if rising & control::HOME != 0 && self.may_move() => self.start_homing(),
            mode::HOMING if word & control::HOME == 0 => self.run.destination = None,
            mode::SAVE_LOAD => {
                let bit = [control::SAVE, control::LOAD].into_iter().find(|bit| rising & bit != 0);
                if let Some(bit) = bit.filter(|bit| self.use_flash(*bit)) {
                    self.run.flash_work = Some((bit, self.run.time + FLASH_TIME));
                    self.memory.set("modes_of_operation", mode::SAVE_LOAD);
                }
            }
            _ => {}
        }
    }

    /// Saves or loads, but only with the axis free and standing.
    fn use_flash(&mut self, bit: u8) -> bool {
        if self.has_torque() || self.run.axis.velocity != 0.0 {
            return false;
        }
        if bit == control::LOAD {
            self.load();
            return true;
        }
        let mode = self.mode();
        self.memory.set("modes_of_operation", self.run.working_mode);
        let stored = !self.is_on(FLASH_WORN) && self.memory.store().is_ok();
        self.memory.set("modes_of_operation", mode);
        if stored {
            self.stored_outputs = self.memory.number("digital_outputs");
        } else {
            self.raise(FLASH_ALARM);
        }
        stored
    }

    fn load(&mut self) {
        self.memory.load();
        self.memory.set("digital_outputs", self.stored_outputs);
        self.run.working_mode = self.mode();
    }

    fn raise(&mut self, alarm: u8) {
        if self.run.alarm == 0 {
            self.run.alarm = alarm;
        }
    }

    fn is_stopping(&self) -> bool {
        (self.run.alarm != 0 || self.run.control & control::STOP != 0) && self.run.axis.velocity != 0.0
    }

    fn has_torque(&self) -> bool {
        let released = (self.run.alarm != 0 || self.run.control & control::STOP != 0) && !self.is_stopping();
        self.run.control & control::TORQUE != 0 && self.is_on(TEN) && !released
    }

    fn may_move(&self) -> bool {
        self.has_torque() && !self.is_stopping() && self.run.control & control::MOTION != 0 && self.is_on(IEN)
    }

    fn set_point(&self, usual: &str) -> f64 {
        self.memory.number(if self.is_on(SELECT) { "aux_in_1" } else { usual })
    }

    fn start_positioning(&mut self) {
        let from = self.run.destination.unwrap_or(self.run.axis.position);
        let base = if self.run.control & control::RELATIVE != 0 { from } else { 0.0 };
        let destination = Some(base + self.set_point("target_position"));
        if self.run.destination.is_none() || self.run.control & control::AT_ONCE != 0 {
            self.run.destination = destination;
        } else {
            self.run.queued = self.run.queued.or(destination);
        }
    }

    fn status(&self) -> u8 {
        let run = &self.run;
        let by_mode = match self.mode() {
            mode::POSITIONER => [run.queued.is_none(), run.destination.is_none(), false],
            mode::VELOCITY => [false, run.axis.velocity == self.set_point("target_velocity"), run.axis.velocity == 0.0],
            mode::HOMING => [false, run.homed, run.alarm == HOMING_ALARM],
            mode::INTERPOLATOR => [self.is_interpolating(), false, false],
            mode::SAVE_LOAD => {
                let done = |wanted| run.flash_work.is_some_and(|(bit, end)| bit == wanted && run.time >= end);
                [done(control::SAVE), done(control::LOAD), false]
            }
            _ => [false; 3],
        };
        let stopping = self.has_torque() && self.is_stopping();
        let common = [self.has_torque(), self.may_move(), stopping, run.alarm != 0, run.latched];
        common.into_iter().chain(by_mode).rfold(0, |word, bit| word << 1 | u8::from(bit))
    }

    fn is_interpolating(&self) -> bool {
        self.mode() == mode::INTERPOLATOR && self.may_move() && self.run.control & control::START != 0
    }

    fn catch_up(&mut self) {
        let now = self.memory.clock.now();
        if let Some(missed) = self.run.sync.take_missed(now) {
            self.run_until(missed);
            self.raise(NETWORK_ALARM);
        }
        self.run_until(now);
    }

    fn run_until(&mut self, moment: Duration) {
        if !self.may_move() || ![mode::POSITIONER, mode::HOMING].contains(&self.mode()) {
            (self.run.destination, self.run.queued) = (None, None);
        }
        let homing = self.mode() == mode::HOMING;
        let names = match homing {
            true => [self.homing_speed(), "homing_acceleration", "homing_acceleration"],
            false => ["profile_velocity", "profile_acceleration", "profile_deceleration"],
        };
        let [mut speed, up, down] = names.map(|name| self.memory.number(name));
        let mut left = moment.saturating_sub(self.run.time);
        self.run.time = self.run.time.max(moment);
        if self.is_stalled() {
            return self.fall_behind(left, speed);
        }
        self.run.stalled_for = Duration::ZERO;
        loop {
            let goal = match self.run.destination {
                Some(position) => Goal::Position(position),
                None if self.may_move() && self.mode() == mode::VELOCITY => {
                    Goal::Velocity(self.set_point("target_velocity"))
                }
                None => Goal::Velocity(0.0),
            };
            let Some(spare) = self.run.axis.pursue(goal, Ramps { speed, up, down }, left) else { return };
            left = spare;
            self.run.destination = self.run.queued.take();
            if homing {
                self.next_homing_leg();
                speed = self.memory.number(self.homing_speed());
            }
        }
    }
}

impl Firmware for Microphase {
    fn memory(&mut self) -> &mut Memory {
        &mut self.memory
    }

    fn restart(&mut self) {
        self.memory.restart();
        let sync = SyncState::new(self.memory.number("e3") == 4.0);
        let alarm = if self.is_on(MOTOR_HOT) { MOTOR_HOT_ALARM } else { 0 };
        self.run = Run { time: self.memory.clock.now(), sync, alarm, ..Run::default() };
        self.load();
    }

    fn controls(&self) -> Vec<Control> {
        let switches = switches().map(|name| Control { name, on: Some(self.is_on(name)) });
        switches.chain([Control { name: LATCH, on: None }]).collect()
    }

    fn operate(&mut self, control: &str) {
        self.catch_up();
        if self.is_on(control) {
            self.switched_on.retain(|switch| *switch != control);
        } else {
            self.switched_on.extend(switches().find(|switch| *switch == control));
        }
        if control == START && self.is_on(START) && self.mode() == mode::POSITIONER && self.may_move() {
            self.start_positioning();
        }
        if control == LATCH {
            self.memory.set("latched_position", self.run.axis.reading());
            self.run.latched = true;
        }
        if self.is_on(MOTOR_HOT) {
            self.raise(MOTOR_HOT_ALARM);
        }
    }

    fn knobs(&self) -> Vec<Knob> {
        vec![Knob::load(self.load)]
    }

    fn adjust(&mut self, _knob: &str, value: f64) {
        self.catch_up();
        self.load = value;
    }

    fn can_raise(&self, alarm: &Alarm) -> bool {
        alarm.code.is_some()
    }

    fn raise_alarm(&mut self, alarm: &Alarm) {
        self.catch_up();
        alarm.code.as_ref().and_then(|code| parse_integer(&code.to_string())).inspect(|code| self.raise(*code as u8));
    }
}
