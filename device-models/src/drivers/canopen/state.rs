//! A node's NMT state, which no object holds.

use std::time::Duration;

use transports::Cancel;
use transports::canopen::Address as Object;
use transports::canopen::heartbeat::Watch;
use transports::canopen::nmt::{Command, State};

use super::{CanopenDriver, GLANCE, pdo_locks};
use crate::drivers::{Block, Staging};
use crate::profile::{Address, Dictionary, ParameterId};
use crate::value::ValueType;
use crate::{Error, Result};

const GUARD_TIME: Object = Object::new(0x100C, 0);
const HEARTBEAT_TIME: Object = Object::new(0x1017, 0);
/// For a heartbeat.
const LONGEST_WAIT: Duration = Duration::from_secs(11);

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

impl Staging for CanopenDriver {
    fn blocks(&self, dictionary: &Dictionary) -> Vec<Block> {
        pdo_locks::blocks(dictionary)
    }

    fn needing_pause(&self, dictionary: &Dictionary) -> Vec<ParameterId> {
        let is_pdo = |id| matches!(dictionary[id].address, Address::Object { index: 0x1400..0x1C00, .. });
        dictionary.ids().filter(|id| is_pdo(*id) || dictionary.needs_pre_operational(*id)).collect()
    }

    fn pause_warning(&self) -> &'static str {
        "The node is Operational, and some of these settings may need Pre-operational. That stops its process data \
         and can release a motor. It is put back afterwards."
    }

    fn is_in_operation(&mut self, cancel: &Cancel) -> Result<Option<bool>> {
        Ok(self.state(LONGEST_WAIT, cancel)?.map(|state| state == State::Operational))
    }

    fn set_in_operation(&mut self, running: bool) -> Result<()> {
        let command = if running { Command::Start } else { Command::EnterPreOperational };
        self.client.link().send(command.frame(self.client.node()))?;
        // The first heartbeat may have been on its way already.
        for _ in 0..2 {
            if self.state(LONGEST_WAIT, &Cancel::never())?.is_none_or(|state| state == command.leads_to()) {
                return Ok(());
            }
        }
        Err(Error::Refused(format!(
            "The node does not go to {}. Is another master in charge of it?",
            command.leads_to()
        )))
    }
}
