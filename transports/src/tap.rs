//! The one place that every frame of a link passes, for the bus monitor and the trace log.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::SystemTime;

use crossbeam_channel::{Receiver, Sender, TrySendError};
use parking_lot::Mutex;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Sent,
    Received,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Payload {
    /// A request, or all that came back for one.
    Bytes(Vec<u8>),
    Can(crate::can::Frame),
    CanError(crate::can::ErrorFrame),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Traffic {
    pub time: SystemTime,
    pub direction: Direction,
    pub payload: Payload,
}

/// A copy of a link's traffic. Dropping it ends the copying.
pub struct Listener {
    pub traffic: Receiver<Traffic>,
    missed: Arc<AtomicU64>,
}

impl Listener {
    /// Frames left out because this listener fell behind; a link never waits for one.
    pub fn missed(&self) -> u64 {
        self.missed.load(Ordering::Relaxed)
    }
}

struct Outlet {
    sender: Sender<Traffic>,
    missed: Arc<AtomicU64>,
}

#[derive(Clone, Default)]
pub struct Tap(Arc<Mutex<Vec<Outlet>>>);

impl Tap {
    pub fn listen(&self, capacity: usize) -> Listener {
        let (sender, traffic) = crossbeam_channel::bounded(capacity);
        let missed = Arc::<AtomicU64>::default();
        self.0.lock().push(Outlet { sender, missed: missed.clone() });
        Listener { traffic, missed }
    }

    pub(crate) fn record(&self, direction: Direction, payload: Payload) {
        tracing::trace!("{direction:?} {payload:02X?}");
        let traffic = Traffic { time: SystemTime::now(), direction, payload };
        self.0.lock().retain(|outlet| match outlet.sender.try_send(traffic.clone()) {
            Ok(()) => true,
            Err(TrySendError::Full(_)) => {
                outlet.missed.fetch_add(1, Ordering::Relaxed);
                true
            }
            Err(TrySendError::Disconnected(_)) => false,
        });
    }
}

/// Bytes as `01 03 46 DC`.
pub fn hex(bytes: &[u8]) -> String {
    const DIGITS: &[u8; 16] = b"0123456789ABCDEF";
    let mut text = String::with_capacity(3 * bytes.len());
    for byte in bytes.iter().map(|byte| usize::from(*byte)) {
        text.push(DIGITS[byte >> 4].into());
        text.push(DIGITS[byte & 15].into());
        text.push(' ');
    }
    text.pop();
    text
}
