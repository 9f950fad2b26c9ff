use std::time::Duration;

use transports::Cancel;
use transports::s_can::BusConsent;

use crate::Result;
use crate::jobs::{Cycle, SyncPlan, SyncReport};

/// A protocol in which a master paces an exchange of values with a signal to the whole bus.
pub(crate) trait Synchronous {
    /// What the user must agree to, or why it cannot be done now. It only reads.
    fn consequences(&mut self, plan: &SyncPlan, cancel: &Cancel) -> Result<Vec<String>>;

    /// Has the axis follow the positions that `next` gives, one in each period, until it gives none.
    fn interpolate(
        &mut self,
        period: Duration,
        consent: BusConsent,
        next: &mut dyn FnMut() -> Option<i32>,
    ) -> Result<()>;

    /// Sets up, runs until the plan ends or `cancel` is raised, and undoes what can be undone.
    fn exchange(
        &mut self,
        plan: &SyncPlan,
        consent: BusConsent,
        cancel: &Cancel,
        each: &mut dyn FnMut(Cycle),
    ) -> Result<SyncReport>;
}
