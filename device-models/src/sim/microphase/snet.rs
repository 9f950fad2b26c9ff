//! The simulated drive's S-Net side.

use std::time::Duration;

use transports::serial::{LineSettings, Reply, Responder};
use transports::snet::{Heard, Request, RequestStream, Response, State};

use super::{FLASH_TIME, Microphase, drive_of};
use crate::drivers::microphase::registers::{control, mode};
use crate::sim::Unit;

pub struct SNetFront {
    unit: Unit,
    stream: RequestStream,
}

impl SNetFront {
    pub fn new(unit: Unit) -> Self {
        Self { unit, stream: RequestStream::default() }
    }
}

impl Responder for SNetFront {
    fn receive(&mut self, bytes: &[u8], line: Option<LineSettings>) -> Vec<Reply> {
        let reply_to = |heard: Heard| {
            self.unit.if_listening(|firmware| {
                let drive = drive_of(firmware)?;
                let endpoint = drive.memory.endpoint;
                if ![0, endpoint.node].contains(&heard.node) || line.is_some_and(|line| line != endpoint.line()) {
                    return None;
                }
                let answer = heard.request.and_then(|request| drive.answer(request));
                let (response, delay) = answer.unwrap_or((Response::Refused, Duration::ZERO));
                (heard.node != 0).then(|| Reply { delay, bytes: heard.reply(response) })
            })
        };
        self.stream.push(bytes).into_iter().filter_map(reply_to).collect()
    }
}

impl Microphase {
    fn answer(&mut self, request: Request) -> Option<(Response, Duration)> {
        let mut used_flash = false;
        match request {
            Request::Read(place) => return Some((Response::Value(self.get(place.address()).ok()?), Duration::ZERO)),
            Request::Write(place, word) => self.put(place.address(), word).ok()?,
            Request::Save => used_flash = self.use_flash(control::SAVE),
            Request::Load => used_flash = self.use_flash(control::LOAD),
        }
        // The reply comes when the work is done, and already shows it (5.3.7).
        if let Some((_, end)) = self.run.flash_work.as_mut().filter(|(_, end)| *end > self.run.time) {
            (*end, used_flash) = (self.run.time, true);
        }
        let start = if self.mode() == mode::POSITIONER { control::START } else { 0 };
        self.run.control &= !(control::RESET_ALARMS | control::RESET_LATCH | start);
        let state = State { status: self.status(), alarm: self.run.alarm };
        Some((Response::Done(state), if used_flash { FLASH_TIME } else { Duration::ZERO }))
    }
}
