//! What the user is told before control is taken, and the proof that they agreed.

use std::time::Duration;

/// What the device does by itself when it stops hearing from us.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Watchdog {
    Armed {
        kind: &'static str,
        time: Duration,
    },
    /// With the reason.
    None(String),
}

impl std::fmt::Display for Watchdog {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Armed { kind, time } => write!(
                f,
                "Watchdog: {kind}. If the cable breaks or Drivedeck is killed, the device reacts after {} s.",
                time.as_secs_f64()
            ),
            Self::None(reason) => write!(
                f,
                "There is no watchdog: {reason}. If the cable breaks or Drivedeck is killed, the axis keeps moving."
            ),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Terms {
    pub watchdog: Watchdog,
    pub cautions: Vec<String>,
}

/// Only the user's yes creates one.
#[derive(Debug)]
pub struct Consent(pub(super) Terms);

impl Terms {
    /// All that the user must read, a paragraph each.
    pub fn paragraphs(&self) -> Vec<String> {
        let first = "The axis can move. Keep clear of it, and have its emergency stop within reach: Drivedeck's Stop \
                     is no substitute for a safety circuit.";
        [first.to_owned(), self.watchdog.to_string()].into_iter().chain(self.cautions.iter().cloned()).collect()
    }

    /// Call this only once the user has been shown [`Self::paragraphs`], and has agreed.
    pub fn accepted_by_the_user(self) -> Consent {
        Consent(self)
    }
}
