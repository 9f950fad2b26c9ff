//! The SIKO service protocol. Almost any letter is a command, so on a line where it is not
//! known to be spoken, one counts only together with its reply.

use transports::siko_service::{Answer, Command, ErrorCode, Shape};

use super::{Cut, Heard};
use crate::drivers::siko_service::{query_for, value_in, write_code};
use crate::monitor::entry::Subject;
use crate::monitor::{Meaning, Roster};
use crate::profile::{Parameter, Protocol};

/// More than any command or reply.
const LONGEST: usize = 16;

/// The command that awaits its reply.
#[derive(Default)]
pub(super) struct Conversation(Option<Command>);

impl Conversation {
    pub fn cut(&mut self, Heard { bytes, is_ours, roster }: Heard<'_>, is_expected: bool) -> Cut {
        if let Some(asked) = self.0.as_ref().filter(|_| !is_ours) {
            if let Some((length, outcome)) = reply_at(bytes, asked.reply()?) {
                return Some((length, reply(&self.0.take()?, outcome, roster)));
            }
            // The start of a text could pass for a command.
            if matches!(asked.reply(), Some(Shape::Text(_) | Shape::Binary)) && bytes.len() < LONGEST {
                return None;
            }
        }
        let command = (1..=bytes.len().min(LONGEST)).find_map(|length| Command::parse(&bytes[..length]))?;
        let (length, shape) = (command.bytes().len(), command.reply());
        let is_answered =
            || shape.is_some_and(|shape| shape != Shape::Binary && reply_at(&bytes[length..], shape).is_some());
        if !(if is_ours { length == bytes.len() } else { is_expected || is_answered() }) {
            return None;
        }
        let subjects = subjects(&command, roster);
        let meaning = match command.value() {
            Some(number) => subjects.iter().fold(said("write"), |said, subject| {
                said.gives(subject, |parameter| parameter.value_type.fit(number.into()).ok(), || number.to_string())
            }),
            None => named(if command.is_query() { "read" } else { "command" }, &subjects),
        };
        self.0 = shape.map(|_| command);
        Some((length, meaning))
    }
}

fn said(kind: &'static str) -> Meaning {
    Meaning::new(Protocol::SikoService, None, kind)
}

fn named(kind: &'static str, subjects: &[Subject<'_>]) -> Meaning {
    subjects.iter().fold(said(kind), |said, subject| said.says(subject.name()))
}

fn reply_at(bytes: &[u8], shape: Shape) -> Option<(usize, Result<Answer, ErrorCode>)> {
    let length =
        if shape == Shape::Binary { 4 } else { bytes.iter().take(LONGEST).position(|byte| *byte == b'\r')? + 1 };
    Some((length, shape.decode(bytes.get(..length)?)?))
}

fn reply(asked: &Command, outcome: Result<Answer, ErrorCode>, roster: &Roster) -> Meaning {
    let subjects = subjects(asked, roster);
    let (answer, raw) = match outcome {
        Err(code) => return named("refusal", &subjects).says(code).fault(),
        Ok(Answer::Done) => return named("reply", &subjects).says("accepted"),
        Ok(Answer::Number(number)) => (Answer::Number(number), number.to_string()),
        Ok(Answer::Text(text)) => (Answer::Text(text.clone()), text),
    };
    let decode = |parameter: &Parameter| value_in(&answer, query_for(parameter).ok()?.1, parameter.value_type);
    subjects.iter().fold(said("reply"), |said, subject| said.gives(subject, decode, || raw.clone()))
}

/// One reply can hold several parameters, each in some of its bits.
fn subjects<'a>(command: &Command, roster: &'a Roster) -> Vec<Subject<'a>> {
    let is_meant = |parameter: &Parameter| match command.is_query() {
        true => query_for(parameter).is_ok_and(|(query, _)| query == *command),
        false => write_code(parameter) == command.code(),
    };
    let dictionary = roster.device(Protocol::SikoService, None).map(|known| &known.dictionary);
    let meant = dictionary.into_iter().flat_map(|dictionary| {
        dictionary.iter().filter(|(_, parameter)| is_meant(parameter)).map(|(id, _)| Subject::Parameter(dictionary, id))
    });
    let meant: Vec<_> = meant.collect();
    if meant.is_empty() { vec![Subject::Address(command.code().to_owned())] } else { meant }
}
