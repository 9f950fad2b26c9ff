//! A CANopen node's watch on its master: our heartbeat where it can consume one, else node guarding.

use std::sync::Arc;
use std::time::Duration;

use transports::can::CanLink;
use transports::canopen::Address;
use transports::canopen::heartbeat::{Heartbeat, guard_request};
use transports::canopen::nmt::State;
use transports::canopen::sdo::{SdoClient, Transfer};

use crate::motion::Watchdog;
use crate::motion::line::Line;
use crate::{Error, Result};

const GUARD_TIME: &str = "0x100C:0";
const LIFE_TIME_FACTOR: &str = "0x100D:0";
const HEARTBEAT_TIME: &str = "0x1017:0";
const ABORT_OPTION: &str = "0x6007:0";
const CONSUMER_ENTRIES: u8 = 8;
/// 127 and 126 are common factory addresses.
const OUR_NODES: [u8; 4] = [125, 124, 123, 122];

const LIFE_TIME_MS: i64 = 1000;
const FACTOR: i64 = 4;
const QUICK_STOP: i64 = 3;
const FAULT: i64 = 1;

pub(super) enum LifeGuard {
    Heartbeat { entry: String },
    Guarding,
    None(&'static str),
}

fn consumer_entries() -> impl Iterator<Item = String> {
    (1..=CONSUMER_ENTRIES).map(|sub| format!("0x1016:{sub}"))
}

pub(super) fn settings() -> Vec<String> {
    let single = [GUARD_TIME, LIFE_TIME_FACTOR, HEARTBEAT_TIME, ABORT_OPTION];
    single.map(str::to_owned).into_iter().chain(consumer_entries()).collect()
}

fn writable(line: &mut Line<'_>, address: &str) -> Result<Option<i64>> {
    let is_writable = line.dictionary.find(address).is_some_and(|id| line.dictionary[id].is_writable());
    if is_writable { line.get_named(address) } else { Ok(None) }
}

impl LifeGuard {
    /// It only reads.
    pub fn choose(line: &mut Line<'_>, link: &CanLink) -> Result<Self> {
        // A heartbeat comes first, since guarding silences the node's own.
        for entry in consumer_entries() {
            if writable(line, &entry)?.is_some_and(|value| value & 0xFFFF == 0) {
                return Ok(Self::Heartbeat { entry });
            }
        }
        Ok(if writable(line, GUARD_TIME)?.is_none() || writable(line, LIFE_TIME_FACTOR)?.is_none() {
            Self::None("the device has neither node guarding nor a free heartbeat consumer")
        } else if !link.carries_remote_frames() {
            Self::None("the device's node guarding needs remote frames, which socketcand does not carry")
        } else {
            Self::Guarding
        })
    }

    pub fn watchdog(&self) -> Watchdog {
        let time = Duration::from_millis(LIFE_TIME_MS as u64);
        match self {
            Self::Heartbeat { .. } => Watchdog::Armed { kind: "heartbeat", time },
            Self::Guarding => Watchdog::Armed { kind: "node guarding", time },
            Self::None(reason) => Watchdog::None((*reason).to_owned()),
        }
    }

    pub fn arm(&self, line: &mut Line<'_>, link: &Arc<CanLink>, node: u8) -> Result<()> {
        let frame = match self {
            Self::None(_) => return Ok(()),
            Self::Heartbeat { entry } => {
                let us = unused_node(line, link, node)?;
                line.borrow_named(entry, i64::from(us) << 16 | LIFE_TIME_MS)?;
                Heartbeat { node: us, state: State::Operational, toggle: false }.frame()
            }
            Self::Guarding => {
                if writable(line, HEARTBEAT_TIME)?.is_some() {
                    line.borrow_named(HEARTBEAT_TIME, 0)?;
                }
                line.borrow_named(GUARD_TIME, LIFE_TIME_MS / FACTOR)?;
                line.borrow_named(LIFE_TIME_FACTOR, FACTOR)?;
                guard_request(node)
            }
        };
        line.set_beacon((link.clone(), frame));
        // At 0 the drive would notice our silence and do nothing about it.
        if line.motion.watchdog_always_acts || writable(line, ABORT_OPTION)? != Some(0) {
            return Ok(());
        }
        line.borrow_named(ABORT_OPTION, QUICK_STOP).or_else(|_| line.borrow_named(ABORT_OPTION, FAULT))
    }
}

/// A heartbeat under another node's address would keep the watchdog fed after our death.
fn unused_node(line: &Line<'_>, link: &Arc<CanLink>, own: u8) -> Result<u8> {
    let transfer = Transfer::new(Duration::from_millis(100), &line.interrupt);
    for node in OUR_NODES.into_iter().filter(|node| *node != own) {
        match SdoClient::new(link.clone(), node).upload(Address::new(0x1000, 0), &transfer) {
            Err(error) if error.is_unanswered() => return Ok(node),
            _ => line.interrupt.check()?,
        }
    }
    Err(Error::Refused("Nodes 122 to 125 are all in use, and the watchdog needs one for our heartbeat.".to_owned()))
}
