//! Changing a node's NMT state. The user must have seen [`consequences`] and agreed.

use std::time::Duration;

use transports::ExchangeError;
use transports::canopen::heartbeat::Watch;
use transports::canopen::nmt::{ALL_NODES, Command, State};

use super::{Bus, ScanOptions, scan};
use crate::model::Axis;
use crate::profile::Protocol;
use crate::write_journal::Change;
use crate::{Connector, Error, ErrorClass, Result, Target};

const LONGEST_BOOT: Duration = Duration::from_secs(10);
/// For a node to act on a command before it is asked for its state.
const TIME_TO_OBEY: Duration = Duration::from_millis(20);

pub const COMMANDS: [(Command, &str); 5] = [
    (Command::Start, "start"),
    (Command::EnterPreOperational, "pre-operational"),
    (Command::Stop, "stop"),
    (Command::ResetCommunication, "reset-communication"),
    (Command::ResetNode, "reset"),
];

/// What a command does to an axis. No node stands for all.
pub fn consequences(command: Command, node: Option<u8>) -> String {
    let who = node.map_or("Every node on the bus".to_owned(), |node| format!("Node {node}"));
    let what = match command {
        Command::Start => {
            "goes to Operational and acts on PDOs: a master that is sending a control word can enable and move the \
             axis at once."
        }
        Command::EnterPreOperational => {
            "goes to Pre-operational and its PDOs stop. An enabled axis may fault, run on at its last set-point, or \
             release its motor and drop its load."
        }
        Command::Stop => {
            "goes to Stopped and answers nothing but NMT, so it cannot be read or told to halt. This is no way to \
             stop an axis: it may fault, run on, or release its motor and drop its load."
        }
        Command::ResetCommunication => {
            "restarts its communication: PDO and heartbeat settings that were not stored are lost. A motor may be \
             released."
        }
        Command::ResetNode => "restarts: settings that were not stored are lost, and a motor is released.",
    };
    format!("{who} {what}")
}

/// `None` where the node is there but cannot be asked without harm.
pub fn state(bus: &Bus, node: u8) -> Result<Option<State>> {
    let is_serving = bus.answers(node)?;
    match if is_serving { bus.state(node)? } else { bus.guard(node)? } {
        None if !is_serving => Err(silent(bus, node)),
        state => Ok(state),
    }
}

/// Sends `command` to the target's node, and returns the state that it then reports.
/// A reset is refused while the axis is enabled.
pub fn command(connector: &Connector, bus: &Bus, target: &Target, command: Command) -> Result<Option<State>> {
    let node = target.node.ok_or_else(|| Error::Invalid("name the node with --node".to_owned()))?;
    if command.leads_to() != State::BootUp {
        return enter(bus, node, command);
    }
    state(bus, node)?;
    require_axis_disabled(connector, bus, target)?;
    let booted = Watch::new(&bus.link, node).command(command, LONGEST_BOOT, &bus.cancel);
    // Waiting for the boot-up comes after the command has gone.
    let sent = match &booted {
        Err(ExchangeError::Link(error)) => Err(error.clone().into()),
        _ => Ok(()),
    };
    record(bus, Some(node), command, &sent);
    // One that is finding the bit rate sends no boot-up until it is spoken to.
    if super::node::if_told(booted)?.is_none() && !bus.answers(node)? {
        let advice = "The reset was sent. It may have come back with another node id or bit rate; scan for it.";
        return Err(silent(bus, node).if_unanswered(advice));
    }
    bus.state(node)
}

/// Nothing confirms it. A reset is refused while any axis that a scan finds is enabled.
pub fn command_all(connector: &Connector, bus: &Bus, command: Command) -> Result<()> {
    if command.leads_to() == State::BootUp {
        let options = ScanOptions { protocol: Some(Protocol::Canopen), ..ScanOptions::default() };
        let found = scan(bus, &connector.catalogue, options, &|_| ())?.found;
        found.iter().try_for_each(|found| require_axis_disabled(connector, bus, &found.target))?;
    }
    bus.cancel.check()?;
    send(bus, None, command)?;
    tracing::info!("{}: NMT {command:?} sent to all nodes", bus.spec());
    // The frame must leave the adapter before the link is closed.
    bus.pause(TIME_TO_OBEY)
}

/// No node stands for all.
pub(super) fn send(bus: &Bus, node: Option<u8>, command: Command) -> Result<()> {
    let sent = bus.link.send(command.frame(node.unwrap_or(ALL_NODES))).map_err(Error::from);
    record(bus, node, command, &sent);
    sent
}

fn record(bus: &Bus, node: Option<u8>, command: Command, sent: &Result<()>) {
    let name = COMMANDS.iter().find(|(known, _)| *known == command).map_or("", |(_, name)| name);
    bus.record(bus.subject(node), Change::command("NMT", name), sent);
}

/// For a command that is no reset.
pub(super) fn enter(bus: &Bus, node: u8, command: Command) -> Result<Option<State>> {
    // A Stopped node cannot be asked how it reports.
    let reporting = if command == Command::Stop && bus.answers(node)? { Some(bus.reporting(node)?) } else { None };
    bus.cancel.check()?;
    send(bus, Some(node), command)?;
    tracing::info!("{}: NMT {command:?} sent to node {node}", bus.spec());
    bus.pause(TIME_TO_OBEY)?;
    let now = match reporting {
        Some(reporting) => bus.state_by(node, reporting)?,
        None => state(bus, node)?,
    };
    match now {
        Some(now) if now != command.leads_to() => {
            Err(Error::Refused(format!("Node {node} was told to go to {}, but it is {now}.", command.leads_to())))
        }
        now => Ok(now),
    }
}

/// A node that serves no SDO cannot be asked, and passes.
pub(super) fn require_axis_disabled(connector: &Connector, bus: &Bus, target: &Target) -> Result<()> {
    let Some(node) = target.node else { return Ok(()) };
    if !bus.answers(node)? {
        return Ok(());
    }
    match bus.connect(connector, target) {
        Ok(device) if device.model().lock().axis == Axis::Enabled => {
            Err(Error::Refused(format!("The axis of node {node} is enabled. Disable it before you restart the node.")))
        }
        Err(error) if error.class() != ErrorClass::Refused => Err(error),
        _ => Ok(()),
    }
}

fn silent(bus: &Bus, node: u8) -> Error {
    let error = Error::from(ExchangeError::NoReply(bus.timeout)).about(&format!("node {node} on {}", bus.spec()));
    error.if_unanswered("Check the node id and the bit rate; a scan lists who is there.")
}
