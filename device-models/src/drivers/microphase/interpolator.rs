//! Feeding the interpolator over S-CAN, as in 4.5.3.

use std::time::Duration;

use transports::Cancel;
use transports::s_can::{BusConsent, Channel, SyncExchange, hears_sync};

use super::Drive;
use super::registers::{POSITION, TARGET_POSITION, control, status};
use super::s_can::SCanDriver;
use super::sync::{LISTENING_TIME, UNTIL_THE_ALARM};
use crate::{Error, Result};

/// The last position is repeated so often, for the axis to catch up.
const RESTING_CYCLES: usize = 10;
const MOST_SILENT_CYCLES: usize = 10;
const MOTION_ENABLED: u8 = 0x02;

impl SCanDriver {
    /// The axis is free afterwards, since the end of Sync raises an alarm. That one is reset.
    pub(super) fn feed_interpolator(
        &mut self,
        period: Duration,
        consent: BusConsent,
        next: &mut dyn FnMut() -> Option<i32>,
    ) -> Result<()> {
        if let Some(node) = hears_sync(self.0.link(), LISTENING_TIME, &Cancel::never())? {
            return Err(Error::Refused(format!("Node {node} already sends Sync on this bus. Stop that master first.")));
        }
        self.0.set_up(Channel::ReceiveWithControl, TARGET_POSITION)?;
        self.0.set_up(Channel::TransmitWithStatus, POSITION)?;
        let fed = self.run_cycles_along(period, consent, next);
        let freed = self.set_control(0);
        self.pause(period + UNTIL_THE_ALARM);
        fed.and(freed).and(self.reset_own_alarm().map(drop))
    }

    fn run_cycles_along(
        &mut self,
        period: Duration,
        consent: BusConsent,
        next: &mut dyn FnMut() -> Option<i32>,
    ) -> Result<()> {
        let (clock, mut position) = (self.0.link().clock().clone(), self.get(TARGET_POSITION)?);
        let mut exchange = SyncExchange::new(&mut self.0, consent);
        let (mut resting, mut silent) = (0, 0);
        for cycle in 0.. {
            // The first cycles hold the axis where it is, until the drive has said that it follows.
            match (cycle > 2 && resting == 0).then(&mut *next) {
                Some(Some(further)) => position = further as u32,
                _ if cycle > 2 => resting += 1,
                _ => {}
            }
            if resting > RESTING_CYCLES {
                break;
            }
            exchange.send_with_word(position, control::TORQUE | control::MOTION | control::START)?;
            let word = exchange.cycle(clock.now() + period, &Cancel::never())?.with_status.map(|(_, word)| word);
            silent = if word.is_some() { 0 } else { silent + 1 };
            let cause = match word {
                Some(word) if word & status::ALARM != 0 => "it has an alarm, as when Sync comes late",
                Some(word) if word & MOTION_ENABLED == 0 && cycle > 1 => "check its TEN and IEN inputs",
                None if silent > MOST_SILENT_CYCLES => "it does not answer Sync",
                _ => continue,
            };
            return Err(Error::Refused(format!("The drive does not follow the interpolation: {cause}.")));
        }
        Ok(())
    }
}
