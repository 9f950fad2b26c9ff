use std::time::Duration;

/// The link itself failed, whatever was being said on it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum LinkError {
    #[error("cannot open {link}: {cause}. {cure}")]
    Open { link: String, cause: String, cure: String },
    #[error("lost {link}: {cause}")]
    Lost { link: String, cause: String },
}

impl LinkError {
    pub fn open(link: impl ToString, cause: impl ToString, cure: impl ToString) -> Self {
        Self::Open { link: link.to_string(), cause: cause.to_string(), cure: cure.to_string() }
    }

    pub fn lost(link: impl ToString, cause: impl ToString) -> Self {
        Self::Lost { link: link.to_string(), cause: cause.to_string() }
    }
}

/// What a refusal means to the caller, in any protocol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RefusalKind {
    /// The device has no such parameter.
    Absent,
    /// Worth asking again shortly.
    Busy,
    Other,
}

/// The device understood the request and said no.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{words}")]
pub struct Refusal {
    pub kind: RefusalKind,
    /// The protocol's own code.
    pub code: u32,
    /// The code in words, with its number.
    pub words: String,
}

/// Why one request and its reply came to nothing.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ExchangeError {
    #[error(transparent)]
    Link(#[from] LinkError),
    #[error("no reply within {} ms", .0.as_millis())]
    NoReply(Duration),
    /// Something came back, but not a valid reply to this request.
    #[error("no valid reply: {0}")]
    Damaged(String),
    #[error("the device refused: {0}")]
    Refused(#[from] Refusal),
    #[error("cancelled")]
    Cancelled,
}

impl ExchangeError {
    /// The request may or may not have reached the device.
    pub fn is_unanswered(&self) -> bool {
        matches!(self, Self::NoReply(_) | Self::Damaged(_))
    }

    pub fn refusal_kind(&self) -> Option<RefusalKind> {
        match self {
            Self::Refused(refusal) => Some(refusal.kind),
            _ => None,
        }
    }
}
