//! One line of the journal.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::printable::local_time;
use crate::{Error, ErrorClass, Result};

/// Of each text, so that no line is longer than a file may be.
const MOST_CHARACTERS: usize = 2000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    /// It was read back, and is as written.
    Verified,
    /// Nothing went wrong, but there is nothing to read back.
    Sent,
    /// By the device, or it reads back as something else.
    Refused,
    /// So it may or may not have taken effect.
    NoReply,
    /// For any other cause.
    Failed,
}

impl Outcome {
    pub const ALL: [Self; 5] = [Self::Verified, Self::Sent, Self::Refused, Self::NoReply, Self::Failed];

    pub fn name(self) -> &'static str {
        match self {
            Self::Verified => "verified",
            Self::Sent => "sent",
            Self::Refused => "refused",
            Self::NoReply => "no-reply",
            Self::Failed => "failed",
        }
    }

    fn of(error: &Error) -> Self {
        match error.class() {
            ErrorClass::Refused => Self::Refused,
            ErrorClass::Unreachable => Self::NoReply,
            ErrorClass::Invalid | ErrorClass::Cancelled => Self::Failed,
        }
    }
}

/// Whom a change was for.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Subject {
    /// The user's name for it, or else its type.
    pub device: String,
    pub profile: Option<String>,
    pub serial: Option<String>,
    pub link: String,
    /// `None` for a whole bus, or a device that has no address.
    pub node: Option<u8>,
    pub simulated: bool,
}

impl Subject {
    /// For a device of which only the place is known.
    pub(crate) fn on(link: &transports::LinkSpec, node: Option<u8>, device: impl ToString) -> Self {
        let (link, simulated) = (link.key().to_string(), link.is_simulated());
        Self { device: device.to_string(), link, node, simulated, ..Self::default() }
    }

    pub fn place(&self) -> String {
        self.node.map_or_else(|| self.link.clone(), |node| format!("{node} on {}", self.link))
    }
}

/// Values are text, as they were shown, so that the journal can be read without the profile.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Change {
    /// A parameter's name, or else a kind of command.
    pub parameter: String,
    /// Only a parameter has one.
    pub address: Option<String>,
    /// As last read from the device.
    pub old: Option<String>,
    pub old_read_at: Option<Timestamp>,
    pub new: String,
    pub unit: String,
}

impl Change {
    pub(crate) fn command(kind: &str, what: impl ToString) -> Self {
        Self { parameter: kind.to_owned(), new: what.to_string(), ..Self::default() }
    }

    /// The old value in words. A command has none.
    pub fn old_text(&self) -> &str {
        self.old.as_deref().unwrap_or(if self.address.is_some() { "unknown" } else { "" })
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Entry {
    /// When it ended.
    pub time: Timestamp,
    #[serde(flatten)]
    pub subject: Subject,
    #[serde(flatten)]
    pub change: Change,
    pub outcome: Outcome,
    /// The error's own words.
    pub detail: String,
}

impl Entry {
    pub(super) fn new<T>(subject: Subject, change: Change, result: &Result<T>, if_well: Outcome) -> Self {
        let (outcome, detail) = match result {
            Ok(_) => (if_well, String::new()),
            Err(error) => (Outcome::of(error), error.to_string()),
        };
        let mut entry = Self { time: Timestamp::now(), subject, change, outcome, detail };
        let Self { subject, change, detail, .. } = &mut entry;
        let texts = [&mut subject.device, &mut change.new, detail].into_iter();
        for text in texts.chain(&mut change.old).chain(&mut subject.serial) {
            if let Some((end, _)) = text.char_indices().nth(MOST_CHARACTERS) {
                text.replace_range(end.., "…");
            }
        }
        entry
    }

    /// In this computer's time zone.
    pub fn local_time(&self) -> String {
        local_time(self.time, "%Y-%m-%d %H:%M:%S")
    }
}
