//! A Microphase drive, which has the same control word on S-Net and S-CAN (2.1, 3.2).

use std::time::Duration;

use transports::s_can::BusConsent;

use super::{FAULT, those_that_hold};
use crate::drivers::microphase::registers::control::{HOME, MOTION, START, STOP, TORQUE};
use crate::drivers::microphase::registers::{mode, status};
use crate::motion::line::Line;
use crate::motion::pilot::{Pilot, Start};
use crate::motion::{Reading, Watchdog};
use crate::{Error, Result};

const MOTION_ENABLED: u8 = 0x02;
const REACHED: u8 = 0x40;
const REACTION_TIME: Duration = Duration::from_millis(500);

const CYCLE_TIME: &str = "0x802F";
/// A desktop system cannot keep a shorter one.
const CYCLE: Duration = Duration::from_millis(10);
const ACCELERATION: &str = "0x800A";
const DECELERATION: &str = "0x800B";

/// The motion bit is high only while something that we started is under way. Without it the axis
/// stands under torque in every mode, whatever its inputs and set-points say.
pub(crate) struct Microphase {
    word: u8,
}

impl Microphase {
    pub fn boxed() -> Box<dyn Pilot> {
        Box::new(Self { word: 0 })
    }

    fn send(&mut self, line: &mut Line<'_>, word: u8) -> Result<()> {
        self.word = word;
        line.driver().send_control(word.into())
    }

    fn choose_mode(&mut self, line: &mut Line<'_>, mode: Option<i64>) -> Result<()> {
        let mode = mode.ok_or_else(|| Start::Home.unknown())?;
        if line.get(&line.motion.mode)? != Some(mode) {
            self.halt(line)?;
            line.require_rest()?;
            line.borrow(&line.motion.mode, mode)?;
        }
        Ok(())
    }

    /// Allows motion, and then gives `bits` a rising edge.
    fn run(&mut self, line: &mut Line<'_>, bits: u8) -> Result<()> {
        line.interrupt.check()?;
        self.send(line, TORQUE | MOTION)?;
        if !line.wait_for(REACTION_TIME, |line| Ok(line.status()? as u8 & MOTION_ENABLED != 0))? {
            return Err(Error::Refused(self.read(line)?.hindrances.join(" ")));
        }
        line.interrupt.check()?;
        if bits == 0 { Ok(()) } else { self.send(line, TORQUE | MOTION | bits) }
    }
}

impl Pilot for Microphase {
    fn has_own_jog(&self, _line: &Line<'_>) -> bool {
        false
    }

    fn read(&mut self, line: &mut Line<'_>) -> Result<Reading> {
        let status_word = line.status()?;
        let has = |bits| status_word as u8 & bits != 0;
        let (fault, enabled) = (has(status::ALARM), has(status::TORQUE | status::STOPPING));
        let summary = match () {
            () if fault => "Alarm",
            () if has(status::STOPPING) => "Stopping",
            () if has(MOTION_ENABLED) => "Motion enabled",
            () if enabled => "Holding",
            () => "Axis free",
        };
        let no_torque = self.word & TORQUE != 0 && !enabled && !fault;
        let no_motion = self.word & MOTION != 0 && !has(MOTION_ENABLED) && enabled && !fault;
        Ok(Reading {
            status_word,
            summary,
            enabled,
            fault,
            reached: has(REACHED),
            hindrances: those_that_hold([
                (fault, FAULT),
                (no_torque, "The drive gives no torque. Apply 24 V to its TEN input."),
                (no_motion, "The drive allows no motion. Apply 24 V to its IEN input."),
            ]),
            ..Reading::default()
        })
    }

    fn watchdog(&mut self, line: &mut Line<'_>) -> Result<Watchdog> {
        Ok(Watchdog::None(
            match line.motion.modes.interpolation {
                Some(_) => "the drive watches only Sync, which reaches the whole bus and is sent only to interpolate",
                None => "S-Net has no time-out",
            }
            .to_owned(),
        ))
    }

    fn take(&mut self, _line: &mut Line<'_>, _found: &Reading) -> Result<()> {
        self.word = 0;
        Ok(())
    }

    fn give_back(&mut self, _line: &mut Line<'_>) -> Result<()> {
        self.word = 0;
        Ok(())
    }

    fn enable(&mut self, line: &mut Line<'_>) -> Result<()> {
        line.interrupt.check()?;
        self.send(line, TORQUE)?;
        line.wait_for(REACTION_TIME, |line| Ok(line.status()? as u8 & status::TORQUE != 0)).map(drop)
    }

    fn disable(&mut self, line: &mut Line<'_>) -> Result<()> {
        self.send(line, 0)
    }

    fn start(&mut self, line: &mut Line<'_>, start: Start<'_>) -> Result<()> {
        let motion = line.motion;
        let bits = match start {
            Start::Position(target) => {
                self.choose_mode(line, motion.modes.position)?;
                line.set(&motion.target_position, target)?;
                START
            }
            Start::Velocity(velocity) => {
                self.choose_mode(line, motion.modes.velocity)?;
                line.set(&motion.target_velocity, velocity)?;
                0
            }
            Start::Home => self.choose_mode(line, motion.modes.homing).map(|()| HOME)?,
            Start::Follow(follower) => {
                self.choose_mode(line, Some(follower.mode))?;
                follower.start_bit.and_then(|bit| 1u8.checked_shl(bit.into())).unwrap_or(0)
            }
            _ => return Err(start.unknown()),
        };
        self.run(line, bits)
    }

    fn interpolate(&mut self, line: &mut Line<'_>, to: i64, speed: i64, consent: BusConsent) -> Result<()> {
        let motion = line.motion;
        self.halt(line)?;
        line.require_rest()?;
        let from = line.get(&motion.position)?.ok_or_else(|| Start::Home.unknown())?;
        // In units per second and millisecond.
        let ramp = line.get_named(ACCELERATION)?.min(line.get_named(DECELERATION)?).filter(|ramp| *ramp > 0);
        let ramp = ramp.ok_or_else(|| Error::Invalid("Set the acceleration and deceleration above 0.".to_owned()))?;
        line.set(&motion.target_position, from)?;
        line.borrow_named(CYCLE_TIME, CYCLE.as_millis() as i64)?;
        self.choose_mode(line, Some(mode::INTERPOLATOR.into()))?;
        let mut path = Path { at: from as f64, to: to as f64, speed: 0.0, top: speed as f64, ramp: ramp as f64 * 1e3 };
        let interrupt = line.interrupt.clone();
        let mut next = || path.advance(interrupt.is_raised());
        self.word = 0;
        let bus = line.driver().synchronous().ok_or_else(|| Start::Home.unknown())?;
        bus.interpolate(CYCLE, consent, &mut next)?;
        Ok(interrupt.check()?)
    }

    fn halt(&mut self, line: &mut Line<'_>) -> Result<()> {
        self.send(line, TORQUE)
    }

    /// The drive's own stop bit would end with a free shaft, so it is kept for an axis that is free already.
    fn stop(&mut self, line: &mut Line<'_>, enabled: bool) -> Result<()> {
        self.send(line, if enabled { TORQUE } else { STOP })?;
        if enabled { Ok(()) } else { self.send(line, 0) }
    }

    fn settle(&mut self, line: &mut Line<'_>) -> Result<()> {
        let name = &line.motion.target_velocity;
        if line.get(name)? == Some(0) { Ok(()) } else { line.set(name, 0) }
    }
}

/// A trapezoidal move, one cycle at a time.
struct Path {
    at: f64,
    to: f64,
    speed: f64,
    top: f64,
    ramp: f64,
}

impl Path {
    /// The next position, or `None` once the axis is at rest at the target or has `braked`.
    fn advance(&mut self, brakes: bool) -> Option<i32> {
        let (left, time) = (self.to - self.at, CYCLE.as_secs_f64());
        let wanted = if brakes { 0.0 } else { self.top.min((2.0 * self.ramp * left.abs()).sqrt()) };
        let change = self.ramp * time;
        self.speed = if brakes { (self.speed - change).max(0.0) } else { wanted.min(self.speed + change) };
        if self.speed == 0.0 {
            return None;
        }
        self.at = if self.speed * time >= left.abs() { self.to } else { self.at + (self.speed * time).copysign(left) };
        Some(self.at.round() as i32)
    }
}
