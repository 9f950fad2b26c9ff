//! Another program's place on an in-memory bus.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crossbeam_channel::Sender;
use parking_lot::Mutex;

use super::adapter::spawn;
use super::memory::Station;
use super::router::Event;
use super::{Frame, MemoryBus};
use crate::LinkError;

/// Frames are written outside the bus's lock: a guest that stops reading loses frames, and holds up no one else.
pub(super) struct Guest {
    station: Station,
    flush: Arc<Mutex<dyn FnMut() + Send>>,
    is_sending: Arc<AtomicBool>,
    bell: Sender<()>,
}

impl Guest {
    /// The bus's frames go to `write`; those that the guest did not ask for, only once `after` has passed.
    pub fn join(
        bus: &MemoryBus,
        after: Duration,
        mut write: impl FnMut(&[Frame]) + Send + 'static,
    ) -> Result<Self, LinkError> {
        let ((sender, frames), (bell, rung)) = (crossbeam_channel::bounded(4096), crossbeam_channel::bounded(1));
        let flush = Arc::new(Mutex::new(move || {
            while !frames.is_empty() {
                write(&frames.try_iter().take(128).collect::<Vec<_>>());
            }
        }));
        let flusher = flush.clone();
        spawn("CAN server output", move || {
            std::thread::sleep(after);
            rung.iter().for_each(|()| flusher.lock()());
        })?;
        let is_sending = Arc::<AtomicBool>::default();
        let (will_flush, ringer) = (is_sending.clone(), bell.clone());
        let station = bus.attach(move |event, _| {
            if let Event::Frame(frame) = event
                && sender.try_send(frame).is_ok()
                && !will_flush.load(Ordering::SeqCst)
            {
                ringer.try_send(()).ok();
            }
        });
        Ok(Self { station, flush, is_sending, bell })
    }

    /// Writes the replies on this thread, which spares each exchange a thread switch.
    pub fn send(&self, frame: Frame) -> Result<(), LinkError> {
        self.is_sending.store(true, Ordering::SeqCst);
        let sent = self.station.send(frame, || ());
        self.is_sending.store(false, Ordering::SeqCst);
        match self.flush.try_lock() {
            Some(mut flush) => flush(),
            None => self.bell.try_send(()).unwrap_or_default(),
        }
        sent
    }
}
