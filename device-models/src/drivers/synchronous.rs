use std::sync::Arc;
use std::time::Duration;

use transports::Cancel;
use transports::s_can::BusConsent;

use crate::Result;
use crate::capture::Stream;
use crate::jobs::{Cycle, SyncPlan, SyncReport};
use crate::profile::Dictionary;

/// A protocol in which a master paces an exchange of values with a signal to the whole bus.
pub(crate) trait Synchronous {
    /// What the device answers when another master paces the exchange, for listening only.
    fn overheard(&self, dictionary: &Arc<Dictionary>) -> Option<Stream>;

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
