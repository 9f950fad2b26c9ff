use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use crossbeam_channel::Receiver;
use parking_lot::Mutex;

use super::adapter::Adapter;
use super::memory::Station;
use super::router::{Delivery, Route, Router};
use super::{ControllerState, Frame, MemoryBus, Status, slcan, socketcan, socketcand};
use crate::clock::CANCEL_SLICE;
use crate::serial::NativeOpener;
use crate::tap::{Direction, Payload, Tap};
use crate::{Cancel, Clock, ExchangeError, LinkError, LinkSpec};

enum Backend {
    Adapter(Adapter),
    Memory(Station),
}

/// A CAN bus, shared by the devices on it. A port that fails is closed, and opened again when it is back.
pub struct CanLink {
    spec: LinkSpec,
    clock: Clock,
    backend: Backend,
    router: Arc<Router>,
    bit_rate: Arc<Mutex<Option<u32>>>,
    turns: Mutex<HashMap<u16, Arc<Mutex<()>>>>,
}

impl CanLink {
    /// An slcan link that names no bit rate leaves the adapter at the one it has.
    pub fn open(spec: &LinkSpec) -> Result<Arc<Self>, LinkError> {
        let (name, router) = (spec.to_string(), Arc::<Router>::default());
        let bit_rate = Arc::new(Mutex::new(None));
        let adapter = match spec.clone() {
            LinkSpec::SocketCan { interface } => {
                Adapter::start(&name, router.clone(), move || socketcan::open(&interface))
            }
            LinkSpec::Socketcand { host, port, interface } => {
                Adapter::start(&name, router.clone(), move || socketcand::open(&host, port, &interface))
            }
            LinkSpec::Slcan { path, bit_rate: asked } => {
                *bit_rate.lock() = asked;
                let (mut opener, current) = (NativeOpener::new(&path), bit_rate.clone());
                Adapter::start(&name, router.clone(), move || {
                    let rate = *current.lock();
                    slcan::open(&mut opener, rate)
                })
            }
            _ => Err(LinkError::open(spec, "it is not a CAN link", "Use socketcan:, slcan: or socketcand:.")),
        }?;
        let (spec, backend) = (spec.clone(), Backend::Adapter(adapter));
        Ok(Arc::new(Self { spec, clock: Clock::Real, backend, router, bit_rate, turns: Mutex::default() }))
    }

    pub fn in_memory(spec: LinkSpec, bus: &MemoryBus) -> Arc<Self> {
        let router = Arc::<Router>::default();
        let hearer = router.clone();
        let backend = Backend::Memory(bus.attach(move |event, now| hearer.take(event, now)));
        let clock = bus.clock().clone();
        Arc::new(Self { spec, clock, backend, router, bit_rate: Arc::default(), turns: Mutex::default() })
    }

    pub fn spec(&self) -> &LinkSpec {
        &self.spec
    }

    pub fn clock(&self) -> &Clock {
        &self.clock
    }

    pub fn tap(&self) -> &Tap {
        &self.router.tap
    }

    pub fn status(&self) -> Status {
        self.router.status.lock().clone()
    }

    /// Without remote frames there is no node guarding.
    pub fn carries_remote_frames(&self) -> bool {
        !matches!(self.spec, LinkSpec::Socketcand { .. })
    }

    pub fn bit_rate(&self) -> Option<u32> {
        match &self.backend {
            Backend::Adapter(_) => *self.bit_rate.lock(),
            Backend::Memory(station) => station.bus.bit_rate(),
        }
    }

    /// Whether [`Self::set_bit_rate`] would take this rate. Ask before moving a device to it.
    pub fn check_bit_rate(&self, bit_rate: u32) -> Result<(), LinkError> {
        let refuse = |cure| Err(LinkError::open(&self.spec, "its bit rate cannot be changed from here", cure));
        match (&self.backend, &self.spec) {
            (Backend::Memory(_), _) => Ok(()),
            (_, LinkSpec::Slcan { .. }) => slcan::rate_code(bit_rate).map(drop),
            (_, LinkSpec::SocketCan { interface }) => refuse(format!(
                "Run 'sudo ip link set {interface} down', then 'sudo ip link set {interface} up type can bitrate {bit_rate}'."
            )),
            _ => refuse("Set it on the server.".to_owned()),
        }
    }

    pub fn set_bit_rate(&self, bit_rate: u32) -> Result<(), LinkError> {
        self.check_bit_rate(bit_rate)?;
        match &self.backend {
            Backend::Adapter(adapter) => adapter.with(|port| Ok(port.set_bit_rate(bit_rate)?))?,
            Backend::Memory(station) => station.bus.set_bit_rate(bit_rate),
        }
        *self.bit_rate.lock() = Some(bit_rate);
        Ok(())
    }

    pub fn send(&self, frame: Frame) -> Result<(), LinkError> {
        if frame.is_remote() && !self.carries_remote_frames() {
            let cause = "socketcand carries no remote frames, so node guarding cannot work";
            return Err(LinkError::open(&self.spec, cause, "Use heartbeats, or a socketcan: or slcan: link."));
        }
        // Recorded first, or the reply could be seen before its request.
        let record = || self.router.tap.record(Direction::Sent, Payload::Can(frame));
        match &self.backend {
            Backend::Adapter(adapter) => adapter.with(|port| {
                record();
                port.send(&frame)
            }),
            Backend::Memory(station) => station.send(frame, record),
        }
    }

    /// Collects, from now on, the received frames that `wants` picks. Subscribe first, then send.
    pub fn subscribe(&self, capacity: usize, wants: impl Fn(&Frame) -> bool + Send + 'static) -> Inbox {
        let (sender, frames) = crossbeam_channel::bounded(capacity.max(1));
        let missed = Arc::<AtomicU64>::default();
        self.router.routes.lock().push(Route { wants: Box::new(wants), sender, missed: missed.clone() });
        Inbox { frames, missed, router: self.router.clone(), stepped: self.stepped_bus().cloned() }
    }

    /// Waits. On a stepped clock, the bus's devices run meanwhile.
    pub fn pause(&self, time: Duration, cancel: &Cancel) -> Result<(), ExchangeError> {
        let until = self.clock.now().saturating_add(time);
        if let Some(bus) = self.stepped_bus() {
            bus.run_until(until, || cancel.is_raised());
        }
        self.clock.sleep_until(until, cancel)
    }

    /// The lock that keeps two conversations on one id apart.
    pub(crate) fn turn(&self, id: u16) -> Arc<Mutex<()>> {
        self.turns.lock().entry(id).or_default().clone()
    }

    /// What to call silence: on a bus that is off, it is not the device's doing.
    pub(crate) fn silence(&self, timeout: Duration) -> ExchangeError {
        match self.status().state {
            ControllerState::BusOff => LinkError::lost(&self.spec, super::memory::BUS_OFF).into(),
            _ => ExchangeError::NoReply(timeout),
        }
    }

    fn stepped_bus(&self) -> Option<&MemoryBus> {
        match (&self.backend, &self.clock) {
            (Backend::Memory(station), Clock::Stepped(_)) => Some(&station.bus),
            _ => None,
        }
    }
}

/// Frames kept for one reader. It outlasts a failure of the port, which it reports once.
pub struct Inbox {
    frames: Receiver<Delivery>,
    missed: Arc<AtomicU64>,
    router: Arc<Router>,
    stepped: Option<MemoryBus>,
}

impl Inbox {
    /// The next frame and the time it came, or nothing once the link's clock reaches `deadline`.
    pub fn next_by(&self, deadline: Duration, cancel: &Cancel) -> Result<Option<(Duration, Frame)>, ExchangeError> {
        if let Some(bus) = &self.stepped {
            bus.run_until(deadline, || !self.frames.is_empty() || cancel.is_raised());
            cancel.check()?;
            return Ok(self.frames.try_recv().ok().transpose()?);
        }
        loop {
            cancel.check()?;
            let left = deadline.saturating_sub(Clock::Real.now());
            match self.frames.recv_timeout(left.min(CANCEL_SLICE)) {
                Ok(delivery) => return Ok(Some(delivery?)),
                Err(_) if left <= CANCEL_SLICE => return Ok(None),
                Err(_) => {}
            }
        }
    }

    /// A frame that has already come.
    pub fn try_next(&self) -> Result<Option<(Duration, Frame)>, ExchangeError> {
        let now = self.stepped.as_ref().map_or(Duration::ZERO, |bus| bus.clock().now());
        self.next_by(now, &Cancel::never())
    }

    /// Frames left out because the inbox was full.
    pub fn missed(&self) -> u64 {
        self.missed.load(Ordering::Relaxed)
    }
}

impl Drop for Inbox {
    fn drop(&mut self) {
        self.router.routes.lock().retain(|route| !Arc::ptr_eq(&route.missed, &self.missed));
    }
}
