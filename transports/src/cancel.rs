use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::ExchangeError;

/// A flag that one thread raises and another honours. Clones share the flag.
#[derive(Clone, Default)]
pub struct Cancel(Arc<AtomicBool>, Option<Arc<dyn Fn() -> bool + Send + Sync>>);

impl std::fmt::Debug for Cancel {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Cancel").field(&self.0).finish()
    }
}

impl Cancel {
    /// A flag that nobody else holds, for work that must run to its end.
    pub fn never() -> Self {
        Self::default()
    }

    /// The same flag, which also counts as raised while `also` says so. Every wait asks it many times a second.
    pub fn or(&self, also: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        let before = self.1.clone();
        Self(self.0.clone(), Some(Arc::new(move || also() || before.as_ref().is_some_and(|before| before()))))
    }

    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed) || self.1.as_ref().is_some_and(|also| also())
    }

    pub fn check(&self) -> Result<(), ExchangeError> {
        if self.is_raised() { Err(ExchangeError::Cancelled) } else { Ok(()) }
    }
}
