use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;

use super::Frame;

/// What a device knows of its bus at one moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BusView {
    pub now: Duration,
    /// Where known. A device set to another rate should neither hear nor speak.
    pub bit_rate: Option<u32>,
}

/// Something on a [`MemoryBus`](super::MemoryBus). It runs under the bus's lock, so it must not call the bus.
pub trait CanDevice: Send {
    /// Hears a frame from the host or from another device.
    fn receive(&mut self, frame: &Frame, bus: BusView, out: &mut Vec<Frame>);

    /// Sends what is due, and returns the moment at which it next has work, if any.
    /// Also called when the device is added, after each `receive`, and when the bus is woken.
    fn tick(&mut self, _bus: BusView, _out: &mut Vec<Frame>) -> Option<Duration> {
        None
    }
}

impl<F: FnMut(&Frame) -> Vec<Frame> + Send> CanDevice for F {
    fn receive(&mut self, frame: &Frame, _bus: BusView, out: &mut Vec<Frame>) {
        out.extend(self(frame));
    }
}

/// A device that others can reach too. They must let go of its lock before they use the bus.
impl<D: CanDevice + ?Sized> CanDevice for Arc<Mutex<D>> {
    fn receive(&mut self, frame: &Frame, bus: BusView, out: &mut Vec<Frame>) {
        self.lock().receive(frame, bus, out);
    }

    fn tick(&mut self, bus: BusView, out: &mut Vec<Frame>) -> Option<Duration> {
        self.lock().tick(bus, out)
    }
}
