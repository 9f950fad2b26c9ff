//! A SIKO actuator over RS-485: by control word on SIKONETZ5 (10.8), by letters on the service protocol (9.5).

use std::time::Duration;

use super::{FAULT, those_that_hold};
use crate::error::unless_refused;
use crate::motion::line::Line;
use crate::motion::pilot::{Pilot, Start};
use crate::motion::{Reading, Watchdog};
use crate::{Error, Result};

/// The first three bits act when they are 0: release, hardest braking, braking on the ramp.
const RELEASE: u16 = 0;
const HARD_STOP: u16 = 0b101;
const RAMP_STOP: u16 = 0b011;
const OPERATE: u16 = 0b111;
const START: u16 = 1 << 4;
const STEP: u16 = 1 << 6;
const JOG_FORWARD: u16 = 1 << 7;
const JOG_BACKWARD: u16 = 1 << 8;

// The system status word (9.2.1).
const IN_POSITION: i64 = 1 << 3;
const MOVING: i64 = 1 << 4;
const BEYOND_LIMITS: i64 = 0b11 << 5;
const RELEASED: i64 = 1 << 7;
const FAULTED: i64 = 1 << 8;
const NO_SUPPLY: i64 = 1 << 10;
const ACTIVE: i64 = 1 << 14;

/// In tenths of a second; 0 is off.
const BUS_TIMEOUT: &str = "0x02";
const ARMED_TIMEOUT: i64 = 10;
/// The service protocol jogs only while its character keeps coming.
const JOG_REPEAT: Duration = Duration::from_millis(15);
const START_TIME: Duration = Duration::from_millis(500);

pub(crate) struct Siko {
    by_letters: bool,
    /// The control word in force, or the jog character being repeated.
    word: u16,
    last_sent: Duration,
}

impl Siko {
    pub fn on_sikonetz5() -> Box<dyn Pilot> {
        Box::new(Self { by_letters: false, word: RELEASE, last_sent: Duration::ZERO })
    }

    pub fn on_service_protocol() -> Box<dyn Pilot> {
        Box::new(Self { by_letters: true, word: RELEASE, last_sent: Duration::ZERO })
    }

    /// Says the one or the other, by protocol.
    fn say(&mut self, line: &mut Line<'_>, word: u16, letter: u8) -> Result<()> {
        (self.word, self.last_sent) = (if self.by_letters { letter.into() } else { word }, line.now());
        line.driver().send_control(self.word)
    }

    /// Starts something by the rising edge of `bit`.
    fn begin(&mut self, line: &mut Line<'_>, bit: u16, letter: u8) -> Result<()> {
        if !self.by_letters && self.word != OPERATE {
            self.say(line, OPERATE, 0)?;
        }
        line.interrupt.check()?;
        self.say(line, OPERATE | bit, letter)
    }

    fn timeout(line: &mut Line<'_>) -> Result<i64> {
        // A shorter one could run out while another actuator on the line is waited for.
        Ok(line.get_named(BUS_TIMEOUT)?.unwrap_or(0).max(ARMED_TIMEOUT))
    }
}

impl Pilot for Siko {
    fn has_own_jog(&self, _line: &Line<'_>) -> bool {
        true
    }

    fn read(&mut self, line: &mut Line<'_>) -> Result<Reading> {
        let status_word = line.status()?;
        let has = |bits| status_word & bits != 0;
        let summary = match () {
            () if has(FAULTED) => "Fault",
            () if has(MOVING) => "Moving",
            () if has(RELEASED) => "Motor released",
            () => "Holding",
        };
        Ok(Reading {
            status_word,
            summary,
            enabled: !has(RELEASED) || has(MOVING | ACTIVE),
            fault: has(FAULTED),
            moving: has(MOVING),
            reached: has(IN_POSITION) && !has(ACTIVE),
            hindrances: those_that_hold([
                (has(FAULTED), FAULT),
                (has(NO_SUPPLY), "The output stage has no supply. Switch it on."),
            ]),
            ..Reading::default()
        })
    }

    fn watchdog(&mut self, line: &mut Line<'_>) -> Result<Watchdog> {
        if self.by_letters {
            return Ok(Watchdog::None(
                "the service protocol has no time-out, and only a jog ends by itself".to_owned(),
            ));
        }
        Ok(Watchdog::Armed { kind: "bus time-out", time: Duration::from_millis(100) * Self::timeout(line)? as u32 })
    }

    fn watchdog_settings(&self) -> Vec<String> {
        vec![BUS_TIMEOUT.to_owned()]
    }

    fn take(&mut self, line: &mut Line<'_>, _found: &Reading) -> Result<()> {
        self.word = RELEASE;
        if self.by_letters {
            return Ok(());
        }
        let timeout = Self::timeout(line)?;
        line.borrow_named(BUS_TIMEOUT, timeout)
    }

    fn keep_alive(&mut self, line: &mut Line<'_>) -> Result<()> {
        let is_jogging = self.by_letters && [b',', b'.'].map(u16::from).contains(&self.word);
        if is_jogging && line.now() >= self.last_sent + JOG_REPEAT && !line.interrupt.is_raised() {
            return self.say(line, 0, self.word as u8);
        }
        Ok(())
    }

    /// The service protocol has no such command: the motor takes hold with the first move.
    fn enable(&mut self, line: &mut Line<'_>) -> Result<()> {
        // After a fault, only a falling edge lifts the switch-on lock (10.6).
        let words = if self.by_letters { &[][..] } else { &[OPERATE, RAMP_STOP, OPERATE] };
        words.iter().try_for_each(|word| self.say(line, *word, 0))
    }

    fn disable(&mut self, line: &mut Line<'_>) -> Result<()> {
        self.say(line, RELEASE, b'P')
    }

    fn start(&mut self, line: &mut Line<'_>, start: Start<'_>) -> Result<()> {
        let motion = line.motion;
        let is_velocity = matches!(start, Start::Velocity(_));
        let mode = if is_velocity { motion.modes.velocity } else { motion.modes.position };
        line.borrow(&motion.mode, mode.ok_or_else(|| start.unknown())?)?;
        match start {
            Start::Jog { forward: true } => return self.begin(line, JOG_FORWARD, b','),
            Start::Jog { forward: false } => return self.begin(line, JOG_BACKWARD, b'.'),
            Start::Inch => return self.begin(line, STEP, b'Y'),
            Start::Position(target) => line.set(&motion.target_position, target)?,
            Start::Velocity(velocity) => line.set(&motion.target_velocity, velocity)?,
            _ => return Err(start.unknown()),
        }
        // A new speed takes effect by itself.
        if is_velocity && line.status()? & ACTIVE != 0 {
            return Ok(());
        }
        self.begin(line, START, b'M')?;
        if line.wait_for(START_TIME, |line| Ok(line.status()? & (ACTIVE | IN_POSITION) != 0))? {
            return Ok(());
        }
        Err(Error::Refused(match line.status()? & BEYOND_LIMITS {
            0 => "The actuator has not started the move. Check the target against its limits.".to_owned(),
            _ => "The actuator is beyond a travel limit, where it only jogs. Jog it back.".to_owned(),
        }))
    }

    fn halt(&mut self, line: &mut Line<'_>) -> Result<()> {
        // A jog ends in the way that the actuator is set to.
        let word = if self.word & (JOG_FORWARD | JOG_BACKWARD) != 0 { OPERATE } else { RAMP_STOP };
        self.say(line, word, b'O')
    }

    fn stop(&mut self, line: &mut Line<'_>, enabled: bool) -> Result<()> {
        if self.by_letters && !enabled {
            self.word = RELEASE;
            return Ok(());
        }
        self.say(line, if enabled { HARD_STOP } else { RELEASE }, b'N')
    }

    /// The letters for stopping only interrupt a positioning, and the next start would take it up again.
    fn settle(&mut self, line: &mut Line<'_>) -> Result<()> {
        if self.by_letters && line.status()? & ACTIVE != 0 {
            unless_refused(self.say(line, 0, b'I'))?;
        }
        Ok(())
    }
}
