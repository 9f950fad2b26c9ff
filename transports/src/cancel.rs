use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::ExchangeError;

/// A flag that one thread raises and another honours. Clones share the flag.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// A flag that nobody else holds, for work that must run to its end.
    pub fn never() -> Self {
        Self::default()
    }

    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    pub fn check(&self) -> Result<(), ExchangeError> {
        if self.is_raised() { Err(ExchangeError::Cancelled) } else { Ok(()) }
    }
}
