//! Heartbeat, guarding and emergencies.

use std::collections::HashMap;
use std::time::Duration;

use transports::can::Frame;
use transports::canopen::emcy::Emergency;
use transports::canopen::heartbeat::{Heartbeat, guarded_node};
use transports::canopen::nmt::State;
use transports::canopen::pdo::CobId;

use super::objects::log_error;
use super::{Node, NodeEvent, id_at, word};
use crate::sim::{Firmware, Memory};

const MASTER_LOST: u16 = 0x8130;
/// The error register's bits for a communication error.
const COMMUNICATION_ERROR: u8 = 0x11;

#[derive(Default)]
pub(super) struct ErrorControl {
    last_beat: Option<Duration>,
    toggle: bool,
    last_guarded: Option<Duration>,
    /// When each watched node's next heartbeat is overdue.
    watched: HashMap<u8, Duration>,
    master_lost: bool,
    reported: u16,
}

fn millis(memory: &Memory, index: u16) -> Duration {
    Duration::from_millis(word(memory, index, 0).unwrap_or(0).into())
}

/// How long 1016h lets this node be silent.
fn consumer_time(memory: &Memory, node: u8) -> Option<Duration> {
    let mut entries = (1..=127).map_while(|sub| word(memory, 0x1016, sub));
    let entry = entries.find(|entry| (entry >> 16) as u8 == node && *entry as u16 != 0)?;
    Some(Duration::from_millis((entry & 0xFFFF).into()))
}

impl Node {
    pub(super) fn answer_error_control(&mut self, frame: &Frame, memory: &Memory, now: Duration, out: &mut Vec<Frame>) {
        let errors = &mut self.errors;
        if guarded_node(frame) == Some(self.id) && millis(memory, 0x1017).is_zero() {
            out.push(Heartbeat { node: self.id, state: self.state, toggle: errors.toggle }.frame());
            (errors.toggle, errors.last_guarded, errors.master_lost) = (!errors.toggle, Some(now), false);
        } else if let Some(beat) = Heartbeat::decode(frame)
            && let Some(time) = consumer_time(memory, beat.node)
        {
            errors.watched.insert(beat.node, now + time);
            errors.master_lost = false;
        }
    }

    pub(super) fn run_error_control(
        &mut self,
        firmware: &mut dyn Firmware,
        now: Duration,
        out: &mut Vec<Frame>,
    ) -> Option<Duration> {
        let memory = firmware.memory();
        let (period, errors) = (millis(memory, 0x1017), &mut self.errors);
        let life_time = millis(memory, 0x100C).saturating_mul(word(memory, 0x100D, 0).unwrap_or(0));
        errors.last_guarded.take_if(|_| life_time.is_zero() || !period.is_zero());
        errors.watched.retain(|node, _| consumer_time(memory, *node).is_some());
        let guarding = errors.last_guarded.take_if(|last| now >= *last + life_time).map(|_| NodeEvent::GuardingLost);
        let heartbeat = errors.watched.extract_if(|_, due| now >= *due).last().map(|_| NodeEvent::HeartbeatLost);
        let lost = guarding.or(heartbeat);
        if let Some(event) = lost {
            errors.master_lost = true;
            firmware.hear(event);
        }
        self.report_emergency(firmware, out);
        match lost.map(|_| word(firmware.memory(), 0x1029, 1).unwrap_or(0)) {
            Some(0) if self.state == State::Operational => self.enter(State::PreOperational, firmware),
            Some(2) => self.enter(State::Stopped, firmware),
            _ => {}
        }

        let errors = &mut self.errors;
        if period.is_zero() {
            errors.last_beat = None;
        } else if errors.last_beat.is_none_or(|last| now >= last + period) {
            out.push(Heartbeat { node: self.id, state: self.state, toggle: false }.frame());
            errors.last_beat = Some(now);
        }
        let own = [errors.last_beat.map(|last| last + period), errors.last_guarded.map(|last| last + life_time)];
        own.into_iter().flatten().chain(errors.watched.values().copied()).min()
    }

    fn report_emergency(&mut self, firmware: &mut dyn Firmware, out: &mut Vec<Frame>) {
        let code = match firmware.emergency() {
            0 if self.errors.master_lost => MASTER_LOST,
            code => code,
        };
        if self.state == State::Stopped || std::mem::replace(&mut self.errors.reported, code) == code {
            return;
        }
        let own = id_at(firmware.memory(), 0x1001, 0).and_then(|id| firmware.read(id).ok()?.as_int()).unwrap_or(0);
        let register = own as u8 | if self.errors.master_lost { COMMUNICATION_ERROR } else { u8::from(code != 0) };
        let memory = firmware.memory();
        if code != 0 {
            log_error(memory, code);
        }
        let frame = Emergency { node: self.id, code, register, maker_data: [0; 5] }.frame();
        match word(memory, 0x1014, 0).map(CobId).filter(|id| id.0 != 0) {
            Some(id) => out.extend(id.frame(frame.data()).filter(|_| id.is_enabled())),
            None => out.push(frame),
        }
    }
}
