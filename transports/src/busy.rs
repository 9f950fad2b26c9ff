use std::time::Duration;

use crate::{Cancel, Clock, ExchangeError, RefusalKind};

const PAUSE: Duration = Duration::from_millis(20);
const PATIENCE: Duration = Duration::from_secs(2);

/// Asks again while the device says that it is busy. A refused request did nothing, so even a
/// write may be repeated.
pub(crate) fn wait_while_busy<T>(
    clock: &Clock,
    cancel: &Cancel,
    mut ask: impl FnMut() -> Result<T, ExchangeError>,
) -> Result<T, ExchangeError> {
    let deadline = clock.now() + PATIENCE;
    loop {
        match ask() {
            Err(error) if error.refusal_kind() == Some(RefusalKind::Busy) && clock.now() < deadline => {
                clock.sleep_until(clock.now() + PAUSE, cancel)?;
            }
            result => return result,
        }
    }
}
