use std::sync::Arc;

use transports::tap::{Payload, Traffic};

use super::can::CanDecoder;
use super::serial::SerialDecoder;
use super::{Entry, Meaning, Roster};

/// Follows the conversations on one link.
pub(super) struct Decoder {
    link: Arc<str>,
    roster: Roster,
    can: CanDecoder,
    serial: SerialDecoder,
}

impl Decoder {
    pub fn new(link: &str, roster: Roster) -> Self {
        Self { link: link.into(), can: CanDecoder::new(&roster), serial: SerialDecoder::default(), roster }
    }

    /// What the traffic has taught so far is kept.
    pub fn set_roster(&mut self, roster: Roster) {
        self.can.take_roster(&roster);
        self.roster = roster;
    }

    /// Adds the frames that `traffic` completes to `entries`.
    pub fn push(&mut self, traffic: Traffic, entries: &mut Vec<Entry>) {
        let mut emit = |traffic, meaning| entries.push(Entry { link: self.link.clone(), traffic, meaning });
        let meaning = match &traffic.payload {
            Payload::Can(frame) => self.can.decode(frame, &self.roster),
            Payload::CanError(error) => Meaning::bare("error frame").says(error).fault(),
            Payload::Bytes(bytes) => {
                return self.serial.push(traffic.time, traffic.direction, bytes, &self.roster, &mut emit);
            }
        };
        emit(traffic, meaning);
    }

    /// The link has gone quiet, so bytes that make no frame yet never will.
    pub fn flush(&mut self, entries: &mut Vec<Entry>) {
        let mut emit = |traffic, meaning| entries.push(Entry { link: self.link.clone(), traffic, meaning });
        self.serial.flush(&self.roster, &mut emit);
    }

    /// After missed frames, a reply could be taken for an earlier request's.
    pub fn lose_track(&mut self, entries: &mut Vec<Entry>) {
        self.flush(entries);
        self.serial = SerialDecoder::default();
        self.can.forget_transfers();
    }
}
