use std::sync::{Arc, Weak};
use std::time::Duration;

use transports::can::{CanLink, Status};

use super::Bus;

const LOOK_PERIOD: Duration = Duration::from_millis(250);

/// The controller's state, for as long as something else keeps the link open.
pub struct StatusWatch(Arc<Weak<CanLink>>);

impl StatusWatch {
    /// Calls `wake` on each change, until this is dropped or the link is closed.
    pub fn new(bus: &Bus, wake: impl Fn() + Send + 'static) -> Self {
        let watch = Self(Arc::new(Arc::downgrade(&bus.link)));
        let (wanted, mut seen) = (Arc::downgrade(&watch.0), watch.status());
        let look = move || {
            while seen.is_some() {
                std::thread::sleep(LOOK_PERIOD);
                let now = wanted.upgrade().and_then(|link| Self(link).status());
                if std::mem::replace(&mut seen, now) != seen {
                    wake();
                }
            }
        };
        if let Err(error) = std::thread::Builder::new().name("CAN status".to_owned()).spawn(look) {
            tracing::error!("cannot start a thread: {error}");
        }
        watch
    }

    pub fn status(&self) -> Option<Status> {
        Weak::upgrade(&self.0).map(|link| link.status())
    }
}
