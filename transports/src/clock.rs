use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use crate::{Cancel, ExchangeError};

/// The longest that a wait goes without looking at its cancel flag.
pub(crate) const CANCEL_SLICE: Duration = Duration::from_millis(50);

static PROGRAM_START: LazyLock<Instant> = LazyLock::new(Instant::now);

/// Time as links and simulated devices see it.
#[derive(Clone, Debug, Default)]
pub enum Clock {
    #[default]
    Real,
    /// Moves only when someone sleeps on it, so a time-out costs a test nothing.
    Stepped(Arc<AtomicU64>),
}

impl Clock {
    pub fn stepped() -> Self {
        Self::Stepped(Arc::default())
    }

    /// Time since a fixed start.
    pub fn now(&self) -> Duration {
        match self {
            Self::Real => PROGRAM_START.elapsed(),
            Self::Stepped(nanos) => Duration::from_nanos(nanos.load(Ordering::SeqCst)),
        }
    }

    pub fn sleep(&self, time: Duration) {
        match self {
            Self::Real => std::thread::sleep(time),
            Self::Stepped(nanos) => {
                nanos.fetch_add(time.as_nanos() as u64, Ordering::SeqCst);
            }
        }
    }

    pub fn sleep_until(&self, moment: Duration, cancel: &Cancel) -> Result<(), ExchangeError> {
        loop {
            let left = moment.saturating_sub(self.now());
            if left.is_zero() {
                return Ok(());
            }
            cancel.check()?;
            self.sleep(left.min(CANCEL_SLICE));
        }
    }
}
