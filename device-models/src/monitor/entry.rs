use std::fmt::{Display, Write};
use std::sync::Arc;

use transports::tap::{Payload, Traffic, hex};

use crate::profile::{Dictionary, Parameter, ParameterId, Protocol};
use crate::value::Value;

/// A domain can be megabytes long.
const LONGEST_VALUE_TEXT: usize = 96;

/// One frame, and what it means.
#[derive(Clone, Debug)]
pub struct Entry {
    /// The link, or the interface that a log names.
    pub link: Arc<str>,
    pub traffic: Traffic,
    pub meaning: Meaning,
}

impl Entry {
    /// As on the wire: `601#4000100000000000`, or `01 03 46 DC`.
    pub fn raw(&self) -> String {
        match &self.traffic.payload {
            Payload::Bytes(bytes) => hex(bytes),
            Payload::Can(frame) => frame.to_string(),
            Payload::CanError(error) => format!("error {:X}h: {}", error.classes, hex(&error.data)),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Meaning {
    pub protocol: Option<Protocol>,
    /// The device that speaks or is spoken to.
    pub node: Option<u8>,
    /// Such as `read`, `reply`, `TPDO` or `heartbeat`.
    pub kind: &'static str,
    pub text: String,
    /// The values in the text whose parameters are known.
    pub readings: Vec<Reading>,
    /// A refusal, an emergency, or trouble on the line.
    pub is_fault: bool,
}

/// A parameter's value, seen in passing.
#[derive(Clone, Debug)]
pub struct Reading {
    dictionary: Arc<Dictionary>,
    id: ParameterId,
    pub value: Value,
}

impl Reading {
    pub fn parameter(&self) -> &Parameter {
        &self.dictionary[self.id]
    }
}

/// What a frame is about: a parameter, or only an address where no dictionary has it.
pub(super) enum Subject<'a> {
    Parameter(&'a Arc<Dictionary>, ParameterId),
    Address(String),
}

impl Subject<'_> {
    pub fn name(&self) -> &str {
        match self {
            Self::Parameter(dictionary, id) => &dictionary[*id].name,
            Self::Address(address) => address,
        }
    }
}

impl Meaning {
    pub(super) fn new(protocol: Protocol, node: impl Into<Option<u8>>, kind: &'static str) -> Self {
        Self { protocol: Some(protocol), node: node.into(), kind, ..Self::default() }
    }

    /// A frame of no protocol.
    pub(super) fn bare(kind: &'static str) -> Self {
        Self { kind, ..Self::default() }
    }

    pub(super) fn fault(self) -> Self {
        Self { is_fault: true, ..self }
    }

    /// Adds a clause to the text.
    pub(super) fn says(mut self, words: impl Display) -> Self {
        if !self.text.is_empty() {
            self.text.push_str(", ");
        }
        write!(self.text, "{words}").ok();
        self
    }

    /// Adds `name = value`. Where the subject is unknown or the data is not of its type, `raw` is shown.
    pub(super) fn gives(
        self,
        subject: &Subject<'_>,
        decode: impl FnOnce(&Parameter) -> Option<Value>,
        raw: impl FnOnce() -> String,
    ) -> Self {
        let name = subject.name();
        let Subject::Parameter(dictionary, id) = *subject else {
            return self.says(format_args!("{name} = {}", shortened(raw())));
        };
        let parameter = &dictionary[id];
        let Some(value) = decode(parameter) else {
            return self.says(format_args!("{name}: {} is no {}", shortened(raw()), parameter.value_type));
        };
        let (shown, unit) = (shortened(parameter.describe(&value)), &parameter.unit);
        let mut meaning = match unit.is_empty() || parameter.label(&value).is_some() {
            true => self.says(format_args!("{name} = {shown}")),
            false => self.says(format_args!("{name} = {shown} {unit}")),
        };
        meaning.readings.push(Reading { dictionary: dictionary.clone(), id, value });
        meaning
    }

    /// Like [`Self::gives`], for the protocols that carry every value in 32 bits.
    pub(super) fn gives_word(
        self,
        subject: &Subject<'_>,
        word: u32,
        decode: impl FnOnce(&Parameter) -> Option<Value>,
    ) -> Self {
        self.gives(subject, decode, || format!("0x{word:08X}"))
    }
}

/// On one line, and not too long for it.
fn shortened(text: String) -> String {
    if text.len() <= LONGEST_VALUE_TEXT && !text.contains(char::is_control) {
        return text;
    }
    let more = text.chars().nth(LONGEST_VALUE_TEXT).map(|_| '…');
    text.chars().take(LONGEST_VALUE_TEXT).map(|c| if c.is_control() { ' ' } else { c }).chain(more).collect()
}
