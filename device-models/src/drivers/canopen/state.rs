//! A node's NMT state, which no object holds.

use std::time::Duration;

use transports::Cancel;
use transports::canopen::Address as Object;
use transports::canopen::heartbeat::Watch;
use transports::canopen::nmt::State;

use super::{CanopenDriver, GLANCE};
use crate::Result;
use crate::value::ValueType;

const GUARD_TIME: Object = Object::new(0x100C, 0);
const HEARTBEAT_TIME: Object = Object::new(0x1017, 0);

impl CanopenDriver {
    /// From a heartbeat that comes within `patience`, or by guarding where that is harmless.
    pub(super) fn state(&self, patience: Duration, cancel: &Cancel) -> Result<Option<State>> {
        let link = self.client.link();
        let watch = Watch::new(link, self.client.node());
        let time = |object| self.number(object, ValueType::Unsigned(16), cancel).map(|ms| ms.unwrap_or(0) as u64);
        let period = Duration::from_millis(time(HEARTBEAT_TIME)?);
        let heard = if !period.is_zero() {
            watch.wait_for(|state| state != State::BootUp, patience.min(period * 2 + GLANCE), cancel)
        } else if link.carries_remote_frames() && time(GUARD_TIME)? == 0 {
            watch.guard(GLANCE, cancel)
        } else {
            // With a guard time set, one request would start the node's life guarding or upset its master's.
            return Ok(None);
        };
        match heard {
            Ok(beat) => Ok(Some(beat.state).filter(|state| *state != State::BootUp)),
            Err(error) if error.is_unanswered() => Ok(None),
            Err(error) => Err(error.into()),
        }
    }
}
