//! A request and its reply look alike, so they are told apart by their order.

use transports::sikonetz5::{Command, Telegram};

use super::{Cut, Heard};
use crate::drivers::sikonetz5::value_in;
use crate::monitor::entry::Subject;
use crate::monitor::{Meaning, Roster};
use crate::profile::{Address, Protocol};

const LENGTH: usize = 10;

/// The request that awaits its reply.
#[derive(Default)]
pub(super) struct Conversation(Option<Telegram>);

impl Conversation {
    pub fn cut(&mut self, Heard { bytes, is_ours, roster }: Heard<'_>) -> Cut {
        let bytes = bytes.get(..LENGTH)?;
        // A line that is held low reads as zeros, whose checksum holds.
        let is_idle = !is_ours && !roster.names(Protocol::Sikonetz5) && bytes == [0; LENGTH];
        let telegram = Telegram::decode(bytes).filter(|_| !is_idle)?;
        let asked = self.0.take().filter(|asked| !is_ours && asked.find_reply(bytes).is_some());
        let node = (telegram.command != Command::Broadcast).then_some(telegram.node);
        let said = |kind| Meaning::new(Protocol::Sikonetz5, node, kind);
        let subject = subject(roster, node, asked.as_ref().unwrap_or(&telegram));
        let with_value =
            |kind| said(kind).gives_word(&subject, telegram.data, |parameter| value_in(telegram.data, parameter));
        let (meaning, word) = match (asked, telegram.outcome()) {
            (Some(_), Err(code)) => (said("refusal").says(subject.name()).says(code).fault(), "status"),
            (None, Err(code)) if !is_ours => (said("refusal").says(code).fault(), "status"),
            (Some(asked), _) if asked.command == Command::Read || asked.data == telegram.data => {
                (with_value("reply"), "status")
            }
            // A set-point is answered with whichever value the device is set to give.
            (Some(_), _) => {
                let data = format_args!("answered with {}", telegram.data.cast_signed());
                (said("reply").says(subject.name()).says(data), "status")
            }
            (None, _) => {
                self.0 = node.map(|_| telegram);
                match telegram.command {
                    Command::Read => (said("read").says(subject.name()), "control"),
                    Command::Write => (with_value("write"), "control"),
                    Command::Broadcast => (with_value("broadcast"), "control"),
                }
            }
        };
        Some((LENGTH, meaning.says(format_args!("{word} 0x{:04X}", telegram.word))))
    }
}

fn subject<'a>(roster: &'a Roster, node: Option<u8>, request: &Telegram) -> Subject<'a> {
    let at = |address| roster.subject(Protocol::Sikonetz5, node, &address);
    match u8::try_from(request.data).map(|index| at(Address::Element { address: request.address, index })) {
        Ok(element @ Subject::Parameter(..)) => element,
        _ => at(Address::Byte(request.address)),
    }
}
