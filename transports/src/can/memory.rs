//! A CAN bus in memory. A frame is delivered, and answered, on its sender's thread.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Weak};
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};
use parking_lot::Mutex;

use super::router::Event;
use super::{BusView, CanDevice, ErrorFrame, Frame};
use crate::{Clock, LinkError};

pub(super) const BUS_OFF: &str = "the controller is bus-off; check the bit rate, the wiring and the terminators";
/// Ends a burst between devices that answer each other for ever.
const LONGEST_BURST: usize = 100_000;
const SHORTEST_TICK: Duration = Duration::from_micros(50);

/// What befalls one frame from a device to the hosts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// Nothing: lets a later fault hit a later frame.
    Pass,
    Lose,
    Delay(Duration),
    Repeat,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    Host(u64),
    Device(usize),
}

struct Seat {
    device: Box<dyn CanDevice>,
    due: Option<Duration>,
}

type Hear = Box<dyn Fn(Event, Duration) + Send>;

#[derive(Default)]
struct Wire {
    bit_rate: Option<u32>,
    seats: Vec<Seat>,
    hosts: BTreeMap<u64, Hear>,
    faults: VecDeque<Fault>,
    delayed: Vec<(Duration, Frame)>,
    unplugged: bool,
    bus_off: bool,
}

fn unplugged() -> LinkError {
    LinkError::lost("the simulated bus", "it is unplugged")
}

impl Wire {
    fn next_due(&self) -> Option<Duration> {
        self.seats.iter().filter_map(|seat| seat.due).chain(self.delayed.iter().map(|(due, _)| *due)).min()
    }

    fn tell(&self, event: &Event, now: Duration) {
        self.hosts.values().for_each(|hear| hear(event.clone(), now));
    }

    fn to_hosts(&self, frame: Frame, origin: Option<Origin>, now: Duration) {
        if !self.unplugged && !self.bus_off {
            let others = self.hosts.iter().filter(|(key, _)| origin != Some(Origin::Host(**key)));
            others.for_each(|(_, hear)| hear(Event::Frame(frame), now));
        }
    }

    /// Delivers `first`, what is due by `now`, and all that follows from them.
    fn run(&mut self, now: Duration, first: Option<(Origin, Frame)>) {
        for (_, frame) in self.delayed.extract_if(.., |(due, _)| *due <= now).collect::<Vec<_>>() {
            self.to_hosts(frame, None, now);
        }
        let view = BusView { now, bit_rate: self.bit_rate };
        let mut queue = VecDeque::new();
        self.visit(view, None, &mut queue);
        queue.extend(first);
        for _ in 0..LONGEST_BURST {
            let Some((origin, frame)) = queue.pop_front() else { return };
            let fault = if matches!(origin, Origin::Device(_)) { self.faults.pop_front() } else { None };
            match fault.unwrap_or(Fault::Pass) {
                Fault::Pass => self.to_hosts(frame, Some(origin), now),
                Fault::Lose => {}
                Fault::Delay(time) => self.delayed.push((now.saturating_add(time), frame)),
                Fault::Repeat => (0..2).for_each(|_| self.to_hosts(frame, None, now)),
            }
            self.visit(view, Some((origin, frame)), &mut queue);
        }
    }

    fn visit(&mut self, view: BusView, heard: Option<(Origin, Frame)>, queue: &mut VecDeque<(Origin, Frame)>) {
        let mut out = Vec::new();
        for (at, seat) in self.seats.iter_mut().enumerate() {
            match heard {
                Some((origin, frame)) if origin != Origin::Device(at) => seat.device.receive(&frame, view, &mut out),
                None if seat.due.is_some_and(|due| due <= view.now) => {}
                _ => continue,
            }
            seat.due =
                seat.device.tick(view, &mut out).map(|due| if due > view.now { due } else { view.now + SHORTEST_TICK });
            queue.extend(out.drain(..).map(|frame| (Origin::Device(at), frame)));
        }
    }
}

/// Clones share the bus. On the real clock a thread runs the devices' timers; on a stepped one, whoever waits does.
#[derive(Clone)]
pub struct MemoryBus {
    wire: Arc<Mutex<Wire>>,
    clock: Clock,
    alarm: Sender<()>,
}

impl MemoryBus {
    pub fn new(clock: Clock, bit_rate: Option<u32>) -> Self {
        let wire = Arc::new(Mutex::new(Wire { bit_rate, ..Wire::default() }));
        let (alarm, rung) = crossbeam_channel::bounded(1);
        let weak = Arc::downgrade(&wire);
        if matches!(clock, Clock::Real)
            && let Err(error) = super::adapter::spawn("simulated CAN bus", move || run_timers(&weak, &rung))
        {
            tracing::error!("{error}");
        }
        Self { wire, clock, alarm }
    }

    pub fn clock(&self) -> &Clock {
        &self.clock
    }

    pub fn add(&self, device: impl CanDevice + 'static) {
        self.change(|wire, now| {
            wire.seats.push(Seat { device: Box::new(device), due: Some(now) });
            wire.run(now, None);
        });
    }

    /// Ticks every device now. Call it after changing one from outside the bus.
    pub fn wake(&self) {
        self.change(|wire, now| {
            wire.seats.iter_mut().for_each(|seat| seat.due = Some(now));
            wire.run(now, None);
        });
    }

    pub fn bit_rate(&self) -> Option<u32> {
        self.wire.lock().bit_rate
    }

    pub fn set_bit_rate(&self, bit_rate: u32) {
        self.change(|wire, _| wire.bit_rate = Some(bit_rate));
        self.wake();
    }

    /// Each fault befalls the next frame from a device, in turn.
    pub fn inject(&self, faults: impl IntoIterator<Item = Fault>) {
        self.change(|wire, _| wire.faults.extend(faults));
    }

    /// Cuts the hosts off. The devices run on.
    pub fn set_unplugged(&self, is_unplugged: bool) {
        self.change(|wire, now| {
            if std::mem::replace(&mut wire.unplugged, is_unplugged) != is_unplugged {
                wire.tell(&if is_unplugged { Event::Lost(unplugged()) } else { Event::Reopened }, now);
            }
        });
    }

    pub fn set_bus_off(&self, bus_off: bool) {
        self.change(|wire, now| {
            if std::mem::replace(&mut wire.bus_off, bus_off) != bus_off {
                wire.tell(&Event::Error(if bus_off { ErrorFrame::BUS_OFF } else { ErrorFrame::RESTARTED }), now);
            }
        });
    }

    /// Moves a stepped clock from one timer to the next, until `deadline` or `done`.
    pub(super) fn run_until(&self, deadline: Duration, done: impl Fn() -> bool) {
        while !done() {
            let mut wire = self.wire.lock();
            let due = wire.next_due().filter(|due| *due <= deadline.max(self.clock.now()));
            self.clock.sleep(due.unwrap_or(deadline).saturating_sub(self.clock.now()));
            let Some(due) = due else { return };
            wire.run(due, None);
        }
    }

    pub(super) fn attach(&self, hear: impl Fn(Event, Duration) + Send + 'static) -> Station {
        let mut wire = self.wire.lock();
        let key = wire.hosts.last_key_value().map_or(0, |(last, _)| last + 1);
        wire.hosts.insert(key, Box::new(hear));
        Station { bus: self.clone(), key }
    }

    fn change<T>(&self, act: impl FnOnce(&mut Wire, Duration) -> T) -> T {
        if matches!(self.clock, Clock::Stepped(_)) {
            // Someone else may have moved the clock past some timers.
            self.run_until(self.clock.now(), || false);
        }
        let mut wire = self.wire.lock();
        let due_before = wire.next_due();
        let result = act(&mut wire, self.clock.now());
        if wire.next_due().is_some_and(|due| due_before.is_none_or(|before| due < before)) {
            self.alarm.try_send(()).ok();
        }
        result
    }
}

fn run_timers(wire: &Weak<Mutex<Wire>>, rung: &Receiver<()>) {
    while let Some(due) = wire.upgrade().map(|wire| {
        let mut wire = wire.lock();
        wire.run(Clock::Real.now(), None);
        wire.next_due()
    }) {
        let wait = due.map_or(Duration::MAX, |due| due.saturating_sub(Clock::Real.now()));
        if rung.recv_timeout(wait) == Err(RecvTimeoutError::Disconnected) {
            return;
        }
    }
}

/// A host's place on the bus.
pub(super) struct Station {
    pub bus: MemoryBus,
    key: u64,
}

impl Station {
    pub fn send(&self, frame: Frame, on_accepted: impl FnOnce()) -> Result<(), LinkError> {
        self.bus.change(|wire, now| {
            if wire.unplugged {
                return Err(unplugged());
            }
            if wire.bus_off {
                return Err(LinkError::lost("the simulated bus", BUS_OFF));
            }
            on_accepted();
            wire.run(now, Some((Origin::Host(self.key), frame)));
            Ok(())
        })
    }
}

impl Drop for Station {
    fn drop(&mut self) {
        self.bus.wire.lock().hosts.remove(&self.key);
    }
}
