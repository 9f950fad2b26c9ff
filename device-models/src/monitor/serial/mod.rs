//! Cuts a serial line's bytes into frames by their content, whatever pieces they came in.

mod modbus;
mod service;
mod sikonetz5;
mod snet;

use std::collections::VecDeque;
use std::time::{Duration, SystemTime};

use transports::tap::{Direction, Payload, Traffic};

use super::{Meaning, Roster};
use crate::profile::Protocol;

/// Longer than a USB adapter holds back the rest of a frame.
pub(super) const QUIET: Duration = Duration::from_millis(100);
/// That of Modbus TCP.
const LONGEST_FRAME: usize = 260;

/// Those whose frames are hardest to mistake come first.
const PROTOCOLS: [Protocol; 4] = [Protocol::Modbus, Protocol::SNet, Protocol::Sikonetz5, Protocol::SikoService];

/// The bytes from where a frame may start.
#[derive(Clone, Copy)]
struct Heard<'a> {
    bytes: &'a [u8],
    /// We sent them, so they are one whole request.
    is_ours: bool,
    roster: &'a Roster,
}

/// The length of the frame that starts the bytes, and its meaning.
type Cut = Option<(usize, Meaning)>;

type Emit<'a> = &'a mut dyn FnMut(Traffic, Meaning);

/// Our last request, which an RS-485 adapter may hand back.
struct Sent {
    bytes: Vec<u8>,
    reply_may_equal_it: bool,
}

#[derive(Default)]
pub(super) struct SerialDecoder {
    /// Received, and not yet cut; and when each byte came.
    bytes: Vec<u8>,
    times: VecDeque<SystemTime>,
    sent: Option<Sent>,
    echoes: bool,
    latest: Option<Protocol>,
    modbus: modbus::Conversation,
    snet: snet::Conversation,
    sikonetz5: sikonetz5::Conversation,
    service: service::Conversation,
}

impl SerialDecoder {
    pub fn push(&mut self, time: SystemTime, direction: Direction, bytes: &[u8], roster: &Roster, emit: Emit<'_>) {
        let paused = self.times.back().is_some_and(|last| time.duration_since(*last).is_ok_and(|gap| gap > QUIET));
        if paused || direction == Direction::Sent {
            self.flush(roster, emit);
        }
        if direction == Direction::Received {
            self.bytes.extend(bytes);
            self.times.extend(bytes.iter().map(|_| time));
            return self.drain(false, roster, emit);
        }
        let whole = self.cut(Heard { bytes, is_ours: true, roster }).filter(|(length, _)| *length == bytes.len());
        let meaning = whole.map_or_else(|| unknown(bytes), |(_, meaning)| meaning);
        let reply_may_equal_it = meaning.protocol == Some(Protocol::Sikonetz5) || self.modbus.reply_may_equal_request();
        self.sent = Some(Sent { bytes: bytes.to_vec(), reply_may_equal_it });
        emit(Traffic { time, direction, payload: Payload::Bytes(bytes.to_vec()) }, meaning);
    }

    pub fn flush(&mut self, roster: &Roster, emit: Emit<'_>) {
        self.drain(true, roster, emit);
    }

    /// Bytes that start no frame are given up only when no more can follow, or too many have.
    fn drain(&mut self, is_final: bool, roster: &Roster, emit: Emit<'_>) {
        let (bytes, mut used, mut at) = (std::mem::take(&mut self.bytes), 0, 0);
        let mut frames = Vec::new();
        while at < bytes.len() {
            let rest = &bytes[at..];
            let cut =
                match self.sent.as_ref().filter(|sent| rest.starts_with(&sent.bytes) || sent.bytes.starts_with(rest)) {
                    Some(sent)
                        if !is_final && rest.len() < sent.bytes.len() + 2 * usize::from(sent.reply_may_equal_it) =>
                    {
                        break;
                    }
                    Some(sent) if rest.starts_with(&sent.bytes) && self.is_echo(sent, rest) => {
                        self.echoes = true;
                        Some((sent.bytes.len(), Meaning::bare("echo").says("our own request, from the adapter")))
                    }
                    _ => self.cut(Heard { bytes: rest, is_ours: false, roster }),
                };
            match cut.filter(|(length, _)| *length > 0) {
                Some((length, meaning)) => {
                    frames.extend((used < at).then(|| (used..at, unknown(&bytes[used..at]))));
                    frames.push((at..at + length, meaning));
                    (self.sent, used, at) = (None, at + length, at + length);
                }
                None if is_final || rest.len() > LONGEST_FRAME => at += 1,
                None => break,
            }
        }
        if used < at && (is_final || at - used > LONGEST_FRAME) {
            frames.push((used..at, unknown(&bytes[used..at])));
            used = at;
        }
        for (range, meaning) in frames {
            let (time, payload) = (self.times[range.start], Payload::Bytes(bytes[range].to_vec()));
            emit(Traffic { time, direction: Direction::Received, payload }, meaning);
        }
        self.bytes = bytes[used..].to_vec();
        self.times.drain(..used);
    }

    /// One more byte would only be a stray one.
    fn is_echo(&self, sent: &Sent, received: &[u8]) -> bool {
        !sent.reply_may_equal_it || self.echoes || received.len() > sent.bytes.len() + 1
    }

    fn cut(&mut self, heard: Heard<'_>) -> Cut {
        let (roster, latest) = (heard.roster, self.latest);
        let any_is_named = PROTOCOLS.into_iter().any(|protocol| roster.names(protocol));
        let others = PROTOCOLS.into_iter().filter(|protocol| Some(*protocol) != latest);
        // Where we asked in one protocol, the reply is in no other.
        let others = others.filter(|_| heard.is_ours || self.sent.is_none() || latest.is_none());
        let candidates: Vec<_> = latest.into_iter().chain(others).collect();
        let allowed = |protocol: &Protocol| {
            !any_is_named
                || roster.names(*protocol)
                || (heard.is_ours || Some(*protocol) == latest) && roster.protocol.is_none()
        };
        let (length, meaning) = candidates.into_iter().filter(allowed).find_map(|protocol| match protocol {
            Protocol::Modbus => self.modbus.cut(heard),
            Protocol::SNet => self.snet.cut(heard),
            Protocol::Sikonetz5 => self.sikonetz5.cut(heard),
            _ => self.service.cut(heard, roster.names(protocol) || latest == Some(protocol)),
        })?;
        self.latest = meaning.protocol;
        Some((length, meaning))
    }
}

fn unknown(bytes: &[u8]) -> Meaning {
    let said = Meaning::bare("unknown").fault();
    match bytes {
        [_] => said.says("a stray byte"),
        _ => said.says(format_args!("{} bytes that make no valid frame", bytes.len())),
    }
}
