use transports::{ExchangeError, LinkError, RefusalKind};

use crate::text_file::FileError;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// A wrong call or value.
    #[error("{0}")]
    Invalid(String),
    #[error(transparent)]
    File(#[from] FileError),
    #[error("{}{cause}{}", before(subject), after(advice))]
    Exchange { subject: String, cause: ExchangeError, advice: String },
    /// The device's state forbids it, or a read-back differed.
    #[error("{0}")]
    Refused(String),
}

fn before(subject: &str) -> String {
    if subject.is_empty() { String::new() } else { format!("{subject}: ") }
}

fn after(advice: &str) -> String {
    if advice.is_empty() { String::new() } else { format!(". {advice}") }
}

/// Whose fault an error is; the exit status follows from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorClass {
    Invalid,
    Unreachable,
    Refused,
    Cancelled,
}

impl Error {
    pub fn cancelled() -> Self {
        ExchangeError::Cancelled.into()
    }

    pub fn class(&self) -> ErrorClass {
        match self {
            Self::Invalid(_) | Self::File(_) => ErrorClass::Invalid,
            Self::Refused(_) | Self::Exchange { cause: ExchangeError::Refused(_), .. } => ErrorClass::Refused,
            Self::Exchange { cause: ExchangeError::Cancelled, .. } => ErrorClass::Cancelled,
            Self::Exchange { .. } => ErrorClass::Unreachable,
        }
    }

    /// Names what the error is about, unless an exchange has been named already.
    pub fn about(self, name: &str) -> Self {
        match self {
            Self::Invalid(cause) => Self::Invalid(format!("{name}: {cause}")),
            Self::Refused(cause) => Self::Refused(format!("{name}: {cause}")),
            Self::Exchange { subject, cause, advice } if subject.is_empty() && cause != ExchangeError::Cancelled => {
                Self::Exchange { subject: name.to_owned(), cause, advice }
            }
            other => other,
        }
    }

    /// Adds what to do about a request that went unanswered.
    pub fn if_unanswered(self, advice: impl ToString) -> Self {
        match self {
            Self::Exchange { subject, cause, .. } if cause.is_unanswered() => {
                Self::Exchange { subject, cause, advice: advice.to_string() }
            }
            other => other,
        }
    }

    pub fn is_unanswered(&self) -> bool {
        matches!(self, Self::Exchange { cause, .. } if cause.is_unanswered())
    }

    /// The device says that it has no such parameter.
    pub fn is_absent(&self) -> bool {
        self.refusal_kind() == Some(RefusalKind::Absent)
    }

    pub(crate) fn refusal_kind(&self) -> Option<RefusalKind> {
        match self {
            Self::Exchange { cause, .. } => cause.refusal_kind(),
            _ => None,
        }
    }
}

impl From<ExchangeError> for Error {
    fn from(cause: ExchangeError) -> Self {
        Self::Exchange { subject: String::new(), cause, advice: String::new() }
    }
}

impl From<LinkError> for Error {
    fn from(cause: LinkError) -> Self {
        ExchangeError::Link(cause).into()
    }
}

/// `None` where the device declines to give a value; a failure to reach it stays an error.
pub(crate) fn unless_refused<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.class() == ErrorClass::Refused => Ok(None),
        other => other.map(Some),
    }
}
