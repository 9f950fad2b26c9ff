//! Reaching a device's axis from other threads. Nothing here waits for the device, bar the last resort.

use std::collections::VecDeque;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, bounded};
use parking_lot::{Condvar, Mutex};
use transports::Cancel;

use super::Order;
use super::pilot::Beacon;
use crate::device::Switches;

/// A jog ends when it has not been renewed for this long.
const JOG_LEASE: Duration = Duration::from_millis(300);
const BEACON_PERIOD: Duration = Duration::from_millis(100);
const MOST_QUEUED: usize = 16;

/// Every axis that has been taken control of, for [`release_everything`].
static TAKEN: Mutex<Vec<Weak<Shared>>> = Mutex::new(Vec::new());

/// Each asks for all that the one before does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Urgency {
    StopOurs,
    StopAny,
}

#[derive(Default)]
struct Signals {
    stop: Option<Urgency>,
    release: bool,
    /// The program is ending, so control is not given again.
    closed: bool,
    orders: VecDeque<Order>,
    jog_until: Option<Instant>,
    jogging: bool,
    held: bool,
    watched: bool,
    beacon: Option<(Beacon, Option<Duration>)>,
}

impl Signals {
    fn jog_is_wanted(&self) -> bool {
        self.jog_until.is_some_and(|until| Instant::now() < until)
    }
}

struct Shared {
    signals: Mutex<Signals>,
    released: Condvar,
    switches: Switches,
    bell: (Sender<()>, Receiver<()>),
}

/// Clones reach the same axis. What comes of an order shows in the model.
#[derive(Clone)]
pub struct Remote(Arc<Shared>);

impl Default for Remote {
    fn default() -> Self {
        Self(Arc::new(Shared {
            signals: Mutex::default(),
            released: Condvar::new(),
            switches: Switches::default(),
            bell: bounded(1),
        }))
    }
}

impl Remote {
    fn signal(&self, change: impl FnOnce(&mut Signals)) {
        change(&mut self.0.signals.lock());
        self.0.bell.0.try_send(()).ok();
    }

    /// The I/O panel's hold on the inputs, which every stop ends.
    pub fn switches(&self) -> Switches {
        self.0.switches.clone()
    }

    fn ask_to_stop(&self, urgency: Urgency) {
        self.0.switches.give_back();
        self.signal(|signals| {
            signals.orders.clear();
            (signals.stop, signals.jog_until) = (signals.stop.max(Some(urgency)), None);
        });
    }

    /// Overtakes everything queued, and stops the axis whoever has started it.
    pub fn stop(&self) {
        self.ask_to_stop(Urgency::StopAny);
    }

    /// The same, but it leaves alone an axis that we do not hold.
    pub fn stop_ours(&self) {
        self.ask_to_stop(Urgency::StopOurs);
    }

    /// Stops the axis, and puts back all that taking control has changed.
    pub fn release(&self) {
        self.stop_ours();
        self.signal(|signals| signals.release = true);
    }

    /// Served ahead of the running job's next exchange.
    pub fn order(&self, order: Order) {
        self.signal(|signals| {
            match order {
                Order::Halt | Order::Disable => signals.orders.clear(),
                Order::Jog { .. } => signals.jog_until = Some(Instant::now() + JOG_LEASE),
                _ => {}
            }
            if signals.orders.len() < MOST_QUEUED {
                signals.orders.push_back(order);
            }
        });
    }

    /// Call it several times a second while the button is held. It never starts a jog.
    pub fn keep_jogging(&self) {
        let mut signals = self.0.signals.lock();
        if signals.jog_is_wanted() {
            signals.jog_until = Some(Instant::now() + JOG_LEASE);
        }
    }

    pub fn end_jog(&self) {
        self.signal(|signals| signals.jog_until = None);
    }

    /// Whether the axis is polled even though we do not hold it.
    pub fn watch(&self, watched: bool) {
        if self.is_watched() != watched {
            self.signal(|signals| signals.watched = watched);
        }
    }

    pub(crate) fn is_watched(&self) -> bool {
        self.0.signals.lock().watched
    }

    pub(crate) fn bell(&self) -> Receiver<()> {
        self.0.bell.1.clone()
    }

    pub(super) fn take_stop(&self) -> Option<Urgency> {
        self.0.signals.lock().stop.take()
    }

    pub(super) fn take_release(&self) -> bool {
        std::mem::take(&mut self.0.signals.lock().release)
    }

    pub(super) fn take_order(&self) -> Option<Order> {
        self.0.signals.lock().orders.pop_front()
    }

    pub(super) fn drop_orders(&self) {
        self.0.signals.lock().orders.clear();
    }

    pub(super) fn jog_is_wanted(&self) -> bool {
        self.0.signals.lock().jog_is_wanted()
    }

    pub(super) fn note_jogging(&self, jogging: bool) {
        self.0.signals.lock().jogging = jogging;
    }

    /// Puts it among those that [`release_everything`] reaches. False if the program is ending.
    pub(crate) fn enlist(&self) -> bool {
        let mut taken = TAKEN.lock();
        taken.retain(|other| other.strong_count() > 0 && other.as_ptr() != Arc::as_ptr(&self.0));
        taken.push(Arc::downgrade(&self.0));
        !self.0.signals.lock().closed
    }

    pub(crate) fn note_inputs_returned(&self) {
        // With the lock, so that a waiter cannot miss it.
        let _signals = self.0.signals.lock();
        self.0.released.notify_all();
    }

    /// False if the program is ending.
    pub(super) fn note_taken(&self) -> bool {
        self.enlist();
        let mut signals = self.0.signals.lock();
        signals.orders.clear();
        signals.held = !signals.closed;
        signals.held
    }

    pub(super) fn note_released(&self) {
        let mut signals = self.0.signals.lock();
        (signals.held, signals.jogging, signals.beacon) = (false, false, None);
        self.0.released.notify_all();
    }

    pub(super) fn set_beacon(&self, beacon: Option<Beacon>) {
        self.0.signals.lock().beacon = beacon.map(|beacon| (beacon, None));
        self.feed_watchdog();
    }

    /// Only the device's thread calls this, so a thread that hangs lets the watchdog bite.
    pub(super) fn feed_watchdog(&self) {
        let due = self.0.signals.lock().beacon.as_mut().and_then(|((link, frame), last)| {
            let now = link.clock().now();
            last.is_none_or(|last| now >= last + BEACON_PERIOD).then(|| {
                *last = Some(now);
                (link.clone(), *frame)
            })
        });
        // A link that has failed shows in the next exchange.
        due.map(|(link, frame)| link.send(frame));
    }

    /// For a wait on the device's thread: feeds the watchdog meanwhile, and gives way to a stop.
    pub(crate) fn attending(&self, cancel: &Cancel, gives_way: bool) -> Cancel {
        let remote = self.clone();
        cancel.or(move || {
            remote.feed_watchdog();
            let signals = remote.0.signals.lock();
            gives_way && (signals.stop.is_some() || (signals.jogging && !signals.jog_is_wanted()))
        })
    }
}

/// For a program that is about to end: has every axis that we hold stopped and released, and waits for that.
pub fn release_everything(patience: Duration) {
    let remotes: Vec<Remote> = TAKEN.lock().iter().filter_map(Weak::upgrade).map(Remote).collect();
    for remote in &remotes {
        remote.0.signals.lock().closed = true;
        remote.release();
    }
    let deadline = Instant::now() + patience;
    for Remote(shared) in &remotes {
        shared.released.wait_while_until(
            &mut shared.signals.lock(),
            |signals| signals.held || shared.switches.is_held(),
            deadline,
        );
    }
}
