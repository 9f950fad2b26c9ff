//! What each protocol does in its own way to move an axis.

use transports::can::Frame;
use transports::s_can::BusConsent;

use super::line::Line;
use super::{Reading, Watchdog};
use crate::profile::motion::Follower;
use crate::{Error, Result};

/// One thing for the axis to start doing. The speed of a positioning is set already.
pub(crate) enum Start<'a> {
    Position(i64),
    Velocity(i64),
    Torque(i64),
    Home,
    /// The device's own jog.
    Jog {
        forward: bool,
    },
    Inch,
    Follow(&'a Follower),
}

impl Start<'_> {
    pub fn unknown(&self) -> Error {
        Error::Invalid("This protocol has no such kind of motion; correct the profile.".to_owned())
    }
}

/// A frame that feeds a watchdog. It needs no reply, so it can go out in the middle of any exchange.
pub(crate) type Beacon = (std::sync::Arc<transports::can::CanLink>, Frame);

/// A driver hands one out. It remembers the control word that it last sent.
pub(crate) trait Pilot: Send {
    fn has_own_jog(&self, line: &Line<'_>) -> bool;

    /// Fills in all that the status word tells. It only reads.
    fn read(&mut self, line: &mut Line<'_>) -> Result<Reading>;

    /// The watchdog that [`Self::take`] would arm. It only reads.
    fn watchdog(&mut self, line: &mut Line<'_>) -> Result<Watchdog>;

    /// The parameters that a plain write could disarm it by.
    fn watchdog_settings(&self) -> Vec<String> {
        Vec::new()
    }

    /// Arms the watchdog, then makes the device listen to us. It moves nothing.
    fn take(&mut self, line: &mut Line<'_>, found: &Reading) -> Result<()>;

    /// Undoes what [`Self::take`] did other than by [`Line::borrow`].
    fn give_back(&mut self, _line: &mut Line<'_>) -> Result<()> {
        Ok(())
    }

    /// Called between any two exchanges while we hold control.
    fn keep_alive(&mut self, _line: &mut Line<'_>) -> Result<()> {
        Ok(())
    }

    /// Applies torque. Nothing that the device was told earlier may start by it.
    fn enable(&mut self, line: &mut Line<'_>) -> Result<()>;

    fn disable(&mut self, line: &mut Line<'_>) -> Result<()>;

    fn start(&mut self, line: &mut Line<'_>, start: Start<'_>) -> Result<()>;

    /// With the axis at rest, before the next move: ends a halted one that would block it or its settings.
    fn make_way(&mut self, _line: &mut Line<'_>) -> Result<()> {
        Ok(())
    }

    /// Sends every position of a move, and returns when it is over. The axis is disabled afterwards.
    fn interpolate(&mut self, _line: &mut Line<'_>, _to: i64, _speed: i64, _consent: BusConsent) -> Result<()> {
        Err(Start::Home.unknown())
    }

    fn halt(&mut self, line: &mut Line<'_>) -> Result<()>;

    /// The very first frame stops the axis. It never applies torque to one that is not `enabled`.
    fn stop(&mut self, line: &mut Line<'_>, enabled: bool) -> Result<()>;

    /// Once the axis is at rest after a halt or a stop: leaves nothing that could be taken up again.
    fn settle(&mut self, _line: &mut Line<'_>) -> Result<()> {
        Ok(())
    }

    /// Says whether the reset is this protocol's business; if not, it is the driver's.
    fn reset_fault(&mut self, _line: &mut Line<'_>) -> Result<bool> {
        Ok(false)
    }
}
