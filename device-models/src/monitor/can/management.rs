//! CANopen's frames that carry no parameter: NMT, heartbeat, SYNC, TIME, EMCY and LSS.

use transports::can::Frame;
use transports::canopen::emcy::{self, Emergency};
use transports::canopen::heartbeat::{self, Heartbeat};
use transports::canopen::{lss, nmt, sync};
use transports::tap::hex;

use super::meaning;
use crate::monitor::{Meaning, Roster};
use crate::profile::Protocol;
use crate::value::parse_integer;

const TIME_ID: u16 = 0x100;
const IDENTITY_PARTS: [&str; 4] = ["vendor", "product", "revision", "serial number"];

pub(super) fn decode(frame: &Frame, roster: &Roster) -> Option<Meaning> {
    if let Some(beat) = Heartbeat::decode(frame) {
        let kind = if beat.state == nmt::State::BootUp { "boot-up" } else { "heartbeat" };
        return Some(meaning(beat.node, kind).says(beat.state));
    }
    if sync::is_sync(frame) {
        return Some(match frame.data() {
            [counter] => meaning(None, "SYNC").says(format_args!("counter {counter}")),
            _ => meaning(None, "SYNC"),
        });
    }
    (heartbeat::guarded_node(frame).map(|node| meaning(node, "guarding").says("asks for the state")))
        .or_else(|| nmt::Command::decode(frame).map(|(command, node)| order(command, node)))
        .or_else(|| Emergency::decode(frame).map(|message| emergency(message, roster)))
        .or_else(|| lss::Request::decode(frame).map(|request| meaning(None, "LSS").says(lss_request(request))))
        .or_else(|| match frame.standard_id()? {
            lss::RESPONSE_ID => Some(lss_reply(frame.padded())),
            lss::REQUEST_ID => Some(meaning(None, "LSS").says(format_args!("command {:02X}h", frame.padded()[0]))),
            TIME_ID => time_of_day(frame.data()),
            _ => None,
        })
}

fn order(command: nmt::Command, node: u8) -> Meaning {
    let words = match command {
        nmt::Command::Start => "start",
        nmt::Command::Stop => "stop",
        nmt::Command::EnterPreOperational => "enter Pre-operational",
        nmt::Command::ResetNode => "reset node",
        nmt::Command::ResetCommunication => "reset communication",
    };
    if node == nmt::ALL_NODES {
        meaning(None, "NMT").says(words).says("all nodes")
    } else {
        meaning(node, "NMT").says(words)
    }
}

fn emergency(message: Emergency, roster: &Roster) -> Meaning {
    let alarms = roster.device(Protocol::Canopen, Some(message.node)).map(|known| known.dictionary.alarms.as_slice());
    // Several alarms can share a code.
    let names: Vec<&str> = (alarms.unwrap_or_default().iter())
        .filter(|alarm| {
            alarm.emcy.as_ref().and_then(|code| parse_integer(&code.to_string())) == Some(message.code.into())
        })
        .map(|alarm| alarm.name.as_str())
        .collect();
    let name = if names.is_empty() { emcy::class_words(message.code).to_owned() } else { names.join(" or ") };
    let mut said = meaning(message.node, "EMCY").says(format_args!("0x{:04X} {name}", message.code));
    if message.register != 0 {
        said = said.says(format_args!("error register: {}", emcy::register_words(message.register).join(" + ")));
    }
    if message.maker_data != [0; 5] {
        said = said.says(format_args!("maker's data {}", hex(&message.maker_data)));
    }
    Meaning { is_fault: !message.is_reset(), ..said }
}

fn part(number: u8) -> &'static str {
    IDENTITY_PARTS[usize::from(number % 4)]
}

fn lss_request(request: lss::Request) -> String {
    use lss::Request::*;
    match request {
        SwitchGlobal { configure: true } => "all devices: enter configuration".to_owned(),
        SwitchGlobal { configure: false } => "all devices: leave configuration".to_owned(),
        Select { part: number, value } => format!("select {} 0x{value:08X}", part(number)),
        SetNodeId(node) => format!("set node id {node}"),
        SetBitRate { table, index } => format!("set bit rate: table {table}, index {index}"),
        Activate { delay_ms } => format!("activate the bit rate after {delay_ms} ms"),
        Store => "store".to_owned(),
        InquireIdentity { part: number } => format!("ask for the {}", part(number)),
        InquireNodeId => "ask for the node id".to_owned(),
        IdentifyUnconfigured => "ask for devices with no node id".to_owned(),
        Fastscan { value, bit, part: number, .. } => format!("fastscan {} 0x{value:08X}, bit {bit}", part(number)),
    }
}

fn lss_reply([command, a, b, c, d, ..]: [u8; 8]) -> Meaning {
    let reply = meaning(None, "LSS reply");
    let outcome = |what: &str| match a {
        0 => reply.clone().says(format_args!("{what}: done")),
        code => reply.clone().says(format_args!("{what}: refused (error {code})")).fault(),
    };
    match command {
        0x11 => outcome("set node id"),
        0x13 => outcome("set bit rate"),
        0x17 => outcome("store"),
        0x44 => reply.says("selected"),
        0x4F => reply.says("a device matches"),
        0x50 => reply.says("a device has no node id"),
        0x5A..=0x5D => reply.says(format_args!("{} 0x{:08X}", part(command - 0x5A), u32::from_le_bytes([a, b, c, d]))),
        0x5E => reply.says(format_args!("node id {a}")),
        _ => reply.says(format_args!("command {command:02X}h")),
    }
}

/// Milliseconds since midnight in 28 bits, then days since 1984 began.
fn time_of_day(data: &[u8]) -> Option<Meaning> {
    let [a, b, c, d, e, f] = *data else { return None };
    let (millis, days) = (u32::from_le_bytes([a, b, c, d]) & 0x0FFF_FFFF, u16::from_le_bytes([e, f]));
    let since = std::time::Duration::from_millis(u64::from(days) * 86_400_000 + u64::from(millis));
    Some(meaning(None, "TIME").says(jiff::civil::date(1984, 1, 1).at(0, 0, 0, 0).checked_add(since).ok()?))
}
