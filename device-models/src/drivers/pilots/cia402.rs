//! The CiA 402 state machine, and its profile position, velocity, torque and homing modes.

use std::sync::Arc;
use std::time::Duration;

use transports::can::CanLink;
use transports::canopen::nmt;
use transports::canopen::pdo::CobId;

use super::life_guard::{self, LifeGuard};
use super::{FAULT, those_that_hold};
use crate::error::unless_refused;
use crate::motion::line::Line;
use crate::motion::pilot::{Pilot, Start};
use crate::motion::{DriveState, Reading, Watchdog};
use crate::{Error, Result};

const DISABLE_VOLTAGE: u16 = 0x00;
const QUICK_STOP: u16 = 0x02;
const SHUTDOWN: u16 = 0x06;
const SWITCH_ON: u16 = 0x07;
const OPERATE: u16 = 0x0F;
const START: u16 = 1 << 4;
const AT_ONCE: u16 = 1 << 5;
const FAULT_RESET: u16 = 1 << 7;
const HALT: u16 = 1 << 8;

const VOLTAGE: i64 = 1 << 4;
const REMOTE: i64 = 1 << 9;
const TARGET_REACHED: i64 = 1 << 10;
const LIMIT_ACTIVE: i64 = 1 << 11;
/// In the homing mode: homing attained.
const ACKNOWLEDGED: i64 = 1 << 12;
const HOMING_ERROR: i64 = 1 << 13;

const QUICK_STOP_OPTION: &str = "0x605A:0";
const FIRST_PDO_ID: &str = "0x1400:1";
const FIRST_PDO_TYPE: &str = "0x1400:2";
const EVENT_DRIVEN: i64 = 255;

const TRANSITION_TIME: Duration = Duration::from_secs(2);
const HANDSHAKE_TIME: Duration = Duration::from_millis(500);
/// A drive samples its control word, so each must last a while.
const SAMPLING_TIME: Duration = Duration::from_millis(20);

pub(crate) struct Cia402 {
    link: Arc<CanLink>,
    node: u8,
    /// The mode that we last chose.
    mode: Option<i64>,
    word: u16,
    pdo: Option<CobId>,
    /// We have started the node, which was not Operational.
    started: bool,
}

impl Cia402 {
    pub fn boxed(link: Arc<CanLink>, node: u8) -> Box<dyn Pilot> {
        Box::new(Self { link, node, mode: None, word: 0, pdo: None, started: false })
    }

    fn send(&mut self, line: &mut Line<'_>, word: u16) -> Result<()> {
        self.word = word;
        if !line.motion.by_pdo {
            return line.command(&line.motion.control, word.into());
        }
        if self.pdo.is_none() {
            self.pdo = line.get_named(FIRST_PDO_ID)?.map(|id| CobId(id as u32));
        }
        let frame = self.pdo.filter(|id| id.is_enabled()).and_then(|id| id.frame(&word.to_le_bytes()));
        let cause = "The device takes its control word only by its first receive PDO, which is off. Switch it on.";
        Ok(self.link.send(frame.ok_or_else(|| Error::Refused(cause.to_owned()))?)?)
    }

    /// Like [`Self::send`], for a word that may start something: a waiting stop goes first.
    fn proceed(&mut self, line: &mut Line<'_>, word: u16) -> Result<()> {
        line.interrupt.check()?;
        self.send(line, word)
    }

    fn enter(&mut self, line: &mut Line<'_>, word: u16, wanted: DriveState) -> Result<()> {
        self.proceed(line, word | HALT)?;
        let mut status = 0;
        let has_ended = |line: &mut Line<'_>| {
            status = line.status()?;
            Ok([wanted, DriveState::Fault].contains(&DriveState::of(status)))
        };
        line.wait_for(TRANSITION_TIME, has_ended)?;
        let cure = match DriveState::of(status) {
            state if state == wanted => return Ok(()),
            DriveState::Fault | DriveState::FaultReaction => FAULT,
            _ if status & REMOTE == 0 => "It does not report Remote, so it may be set to obey its terminals.",
            _ if status & VOLTAGE == 0 => "Its power stage has no voltage. Check the supply and any safe torque off.",
            _ => "Check its enable input, and that no other master sends it a control word.",
        };
        Err(Error::Refused(format!(
            "The drive stays in \"{}\" and does not go to \"{}\". {cure}",
            DriveState::of(status).name(),
            wanted.name()
        )))
    }

    /// Some drives ignore Halt in these modes, and would act on an old set-point at once.
    fn clear_set_points(&mut self, line: &mut Line<'_>) -> Result<()> {
        let motion = line.motion;
        for name in [&motion.target_velocity, &motion.target_torque] {
            if line.get(name)?.is_some_and(|set_point| set_point != 0) {
                line.set(name, 0)?;
            }
        }
        Ok(())
    }

    fn choose_mode(&mut self, line: &mut Line<'_>, mode: Option<i64>) -> Result<()> {
        let motion = line.motion;
        let mode = mode.ok_or_else(|| Start::Home.unknown())?;
        let shown = if motion.mode_display.is_some() { &motion.mode_display } else { &motion.mode };
        let is_in_force = line.get(shown)?.map_or(self.mode == Some(mode), |now| now == mode);
        if is_in_force {
            self.mode = Some(mode);
            return Ok(());
        }
        self.halt(line)?;
        line.require_rest()?;
        self.clear_set_points(line)?;
        let disables = motion.mode_needs_disabling || motion.busy_bit.is_some();
        if disables {
            self.enter(line, SWITCH_ON, DriveState::SwitchedOn)?;
        }
        line.borrow(&motion.mode, mode)?;
        self.mode = Some(mode);
        if disables {
            self.enter(line, OPERATE, DriveState::OperationEnabled)?;
        }
        match line.wait_for(TRANSITION_TIME, |line| Ok(line.get(shown)?.is_none_or(|now| now == mode)))? {
            true => Ok(()),
            false => Err(Error::Refused(format!("The drive does not take mode {mode}."))),
        }
    }

    /// Gives these bits a rising edge.
    fn raise(&mut self, line: &mut Line<'_>, bits: u16) -> Result<()> {
        if self.word & bits != 0 {
            self.halt(line)?;
            line.pause(SAMPLING_TIME)?;
        }
        self.proceed(line, OPERATE | bits)
    }

    fn position(&mut self, line: &mut Line<'_>, target: i64) -> Result<()> {
        let motion = line.motion;
        self.choose_mode(line, motion.modes.position)?;
        line.set(&motion.target_position, target)?;
        // Halt falls in the very word that brings the new target, so an old move is never taken up.
        let at_once = if motion.no_handshake || motion.busy_bit.is_some() { 0 } else { AT_ONCE };
        self.raise(line, START | at_once)?;
        if motion.no_handshake {
            line.pause(SAMPLING_TIME)?;
        } else if !line.wait_for(HANDSHAKE_TIME, |line| Ok(line.status()? & ACKNOWLEDGED != 0))? {
            let cure = match line.status()? & LIMIT_ACTIVE {
                0 => "Check that the target is within its limits.",
                _ => "It is at or beyond a limit: jog it back.",
            };
            return Err(Error::Refused(format!("The drive has not accepted the target. {cure}")));
        }
        self.proceed(line, OPERATE)
    }

    /// `None` if there is no harmless way to find out.
    fn is_operational(&mut self, line: &mut Line<'_>) -> Result<Option<bool>> {
        if line.motion.by_pdo {
            return Ok(Some(line.status()? & REMOTE != 0));
        }
        let interrupt = line.interrupt.clone();
        line.driver().staging().map_or(Ok(None), |node| node.is_in_operation(&interrupt))
    }
}

impl Pilot for Cia402 {
    fn has_own_jog(&self, line: &Line<'_>) -> bool {
        line.motion.jog_bits.is_some()
    }

    fn read(&mut self, line: &mut Line<'_>) -> Result<Reading> {
        let status_word = line.status()?;
        let state = DriveState::of(status_word);
        let fault = matches!(state, DriveState::Fault | DriveState::FaultReaction);
        let is_homing = self.mode.is_some() && self.mode == line.motion.modes.homing && self.word & START != 0;
        let done = TARGET_REACHED | if is_homing { ACKNOWLEDGED } else { 0 };
        let dropped_out = self.word & OPERATE == OPERATE && state != DriveState::OperationEnabled && !fault;
        Ok(Reading {
            status_word,
            summary: state.name(),
            drive_state: Some(state),
            enabled: matches!(state, DriveState::OperationEnabled | DriveState::QuickStopActive),
            fault,
            reached: status_word & done == done,
            hindrances: those_that_hold([
                (fault, FAULT),
                (state == DriveState::NotReady, "The drive is still starting."),
                (dropped_out, "The drive has left \"Operation enabled\" by itself. Check its supply and its inputs."),
                (is_homing && status_word & HOMING_ERROR != 0, "Homing has failed. Check the method and the switches."),
            ]),
            ..Reading::default()
        })
    }

    fn watchdog(&mut self, line: &mut Line<'_>) -> Result<Watchdog> {
        Ok(LifeGuard::choose(line, &self.link)?.watchdog())
    }

    fn watchdog_settings(&self) -> Vec<String> {
        life_guard::settings()
    }

    fn take(&mut self, line: &mut Line<'_>, _found: &Reading) -> Result<()> {
        (self.mode, self.word, self.pdo) = (None, 0, None);
        let operational = self.is_operational(line)?;
        LifeGuard::choose(line, &self.link)?.arm(line, &self.link, self.node)?;
        if line.motion.by_pdo {
            // Known from now on, so that a stop needs no read first.
            self.pdo = line.get_named(FIRST_PDO_ID)?.map(|id| CobId(id as u32));
            if line.get_named(FIRST_PDO_TYPE)?.is_some_and(|kind| kind < EVENT_DRIVEN - 1) {
                line.borrow_named(FIRST_PDO_TYPE, EVENT_DRIVEN)?;
            }
        } else if let Some(option @ 0..=4) =
            line.get_named(QUICK_STOP_OPTION)?.filter(|_| line.motion.prepare.is_empty())
        {
            // These end with a free shaft. Four higher brakes in the same way, and then holds.
            let holding = if option == 0 { 6 } else { option + 4 };
            match unless_refused(line.borrow_named(QUICK_STOP_OPTION, holding)) {
                Err(Error::Invalid(_)) => {}
                result => drop(result?),
            }
        }
        if operational != Some(true) {
            self.started = operational.is_some();
            self.link.send(nmt::Command::Start.frame(self.node))?;
        }
        Ok(())
    }

    fn give_back(&mut self, line: &mut Line<'_>) -> Result<()> {
        self.word = 0;
        // Leaving Operational can release a motor.
        if std::mem::take(&mut self.started) && !self.read(line)?.enabled {
            self.link.send(nmt::Command::EnterPreOperational.frame(self.node))?;
        }
        Ok(())
    }

    fn enable(&mut self, line: &mut Line<'_>) -> Result<()> {
        self.clear_set_points(line)?;
        let motion = line.motion;
        // Any other mode, a cyclic one above all, may act on a target that we never gave.
        let known = [motion.modes.position, motion.modes.velocity, motion.modes.homing];
        let mut state = DriveState::of(line.status()?);
        if state != DriveState::OperationEnabled
            && line.get(&motion.mode)?.is_some_and(|now| !known.contains(&Some(now)))
        {
            if state == DriveState::QuickStopActive && motion.mode_needs_disabling {
                self.enter(line, DISABLE_VOLTAGE, DriveState::SwitchOnDisabled)?;
                state = DriveState::SwitchOnDisabled;
            }
            let mut taken = Ok(());
            for mode in known.into_iter().flatten() {
                taken = line.borrow(&motion.mode, mode);
                if taken.is_ok() {
                    break;
                }
            }
            taken?;
        }
        if state == DriveState::QuickStopActive {
            // The direct way back keeps the torque on, but not every drive has it.
            self.proceed(line, OPERATE | HALT)?;
            let is_back = |line: &mut Line<'_>| Ok(DriveState::of(line.status()?) == DriveState::OperationEnabled);
            if line.wait_for(SAMPLING_TIME * 5, is_back)? {
                return Ok(());
            }
            self.enter(line, DISABLE_VOLTAGE, DriveState::SwitchOnDisabled)?;
        }
        if state != DriveState::OperationEnabled {
            self.enter(line, SHUTDOWN, DriveState::ReadyToSwitchOn)?;
            self.enter(line, SWITCH_ON, DriveState::SwitchedOn)?;
        }
        self.enter(line, OPERATE, DriveState::OperationEnabled)
    }

    fn disable(&mut self, line: &mut Line<'_>) -> Result<()> {
        self.send(line, DISABLE_VOLTAGE)?;
        match line.wait_for(TRANSITION_TIME, |line| Ok(!self.read(line)?.enabled))? {
            true => Ok(()),
            false => Err(Error::Refused("The drive stays enabled. Is another master commanding it?".to_owned())),
        }
    }

    fn start(&mut self, line: &mut Line<'_>, start: Start<'_>) -> Result<()> {
        let motion = line.motion;
        let (mode, name, set_point) = match (&start, motion.jog_bits) {
            (Start::Position(target), _) => return self.position(line, *target),
            (Start::Velocity(velocity), _) => (motion.modes.velocity, &motion.target_velocity, *velocity),
            (Start::Torque(torque), _) => (motion.modes.torque, &motion.target_torque, *torque),
            (Start::Home, _) => {
                return self.choose_mode(line, motion.modes.homing).and_then(|()| self.raise(line, START));
            }
            (Start::Jog { .. } | Start::Inch, Some(bits)) => {
                let bit = match start {
                    Start::Jog { forward: true } => bits.forward,
                    Start::Jog { forward: false } => bits.backward,
                    _ => bits.step,
                };
                self.choose_mode(line, motion.modes.position)?;
                return self.raise(line, 1u16.checked_shl(bit.into()).ok_or_else(|| start.unknown())?);
            }
            _ => return Err(start.unknown()),
        };
        self.choose_mode(line, mode)?;
        line.set(name, set_point)?;
        self.proceed(line, OPERATE)
    }

    fn make_way(&mut self, line: &mut Line<'_>) -> Result<()> {
        let Some(bit) = line.motion.busy_bit else { return Ok(()) };
        if line.status()?.checked_shr(bit.into()).is_some_and(|bits| bits & 1 == 1) {
            self.enter(line, SWITCH_ON, DriveState::SwitchedOn)?;
            self.enter(line, OPERATE, DriveState::OperationEnabled)?;
        }
        Ok(())
    }

    fn halt(&mut self, line: &mut Line<'_>) -> Result<()> {
        let motion = line.motion;
        if self.mode.is_some() && self.mode == motion.modes.torque {
            // With no torque the shaft would coast, so brake it first.
            self.send(line, QUICK_STOP | HALT)?;
            line.require_rest()?;
            self.mode = None;
            return self.enable(line);
        }
        if self.mode.is_some() && self.mode == motion.modes.velocity && motion.no_handshake {
            line.command(&motion.target_velocity, 0)?;
        }
        self.send(line, OPERATE | HALT)
    }

    fn stop(&mut self, line: &mut Line<'_>, _enabled: bool) -> Result<()> {
        self.send(line, QUICK_STOP | HALT)
    }

    fn settle(&mut self, line: &mut Line<'_>) -> Result<()> {
        self.clear_set_points(line)
    }

    fn reset_fault(&mut self, line: &mut Line<'_>) -> Result<bool> {
        let must_start = line.motion.by_pdo && self.is_operational(line)? == Some(false);
        if must_start {
            self.link.send(nmt::Command::Start.frame(self.node))?;
        }
        self.send(line, DISABLE_VOLTAGE)?;
        line.pause(SAMPLING_TIME)?;
        self.send(line, FAULT_RESET)?;
        self.word = DISABLE_VOLTAGE;
        let restarts =
            line.dictionary.bindings.actions.get(crate::motion::RESET_FAULT).and_then(|reset| reset.restart_ms);
        if restarts.is_none() {
            line.wait_for(HANDSHAKE_TIME, |line| Ok(!self.read(line)?.fault))?;
            self.send(line, DISABLE_VOLTAGE)?;
        }
        if must_start {
            self.link.send(nmt::Command::EnterPreOperational.frame(self.node))?;
        }
        Ok(true)
    }
}
