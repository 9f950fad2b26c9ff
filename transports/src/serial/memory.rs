//! A serial line inside the program, with the faults of real ones on demand.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;

use super::{BytePort, LineSettings, Reply, Responder};
use crate::{Clock, LinkError};

const NAME: &str = "the simulated line";

/// What happens to one reply on its way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    None,
    Lost,
    Late(Duration),
    /// In pieces of this many bytes, 16 ms apart, as USB adapters deliver them.
    Split(usize),
    StrayBefore,
    StrayAfter,
    /// One bit flipped, counted from the reply's first and wrapping round.
    FlippedBit(usize),
    Repeated,
}

#[derive(Default)]
struct Wire {
    devices: Vec<Box<dyn Responder>>,
    /// In order of arrival: a device answers in the order it was asked.
    arriving: VecDeque<(Duration, Vec<u8>)>,
    faults: VecDeque<Fault>,
    echoes: bool,
    unplugged: bool,
    open_handles: usize,
}

impl Wire {
    fn deliver(&mut self, now: Duration, Reply { delay, mut bytes }: Reply) {
        const USB_LATENCY: Duration = Duration::from_millis(16);
        let mut due = now + delay;
        let mut piece = usize::MAX;
        match self.faults.pop_front().unwrap_or(Fault::None) {
            Fault::None => {}
            Fault::Lost => return,
            Fault::Late(by) => due += by,
            Fault::Split(size) => piece = size.max(1),
            Fault::StrayBefore => bytes.insert(0, 0),
            Fault::StrayAfter => bytes.push(0),
            Fault::FlippedBit(bit) => {
                let at = bit / 8 % bytes.len().max(1);
                bytes.iter_mut().skip(at).take(1).for_each(|byte| *byte ^= 1 << (bit % 8));
            }
            Fault::Repeated => bytes.extend(bytes.clone()),
        }
        due = due.max(self.arriving.back().map_or(now, |(last, _)| *last));
        for chunk in bytes.chunks(piece) {
            self.arriving.push_back((due, chunk.to_vec()));
            due += USB_LATENCY;
        }
    }
}

/// The line and the devices at its far end. Clones are handles on the same line.
#[derive(Clone)]
pub struct MemoryLine {
    wire: Arc<Mutex<Wire>>,
    clock: Clock,
}

impl MemoryLine {
    pub fn new(clock: Clock) -> Self {
        Self { wire: Arc::default(), clock }
    }

    pub fn clock(&self) -> &Clock {
        &self.clock
    }

    pub fn attach(&self, device: Box<dyn Responder>) {
        self.wire.lock().devices.push(device);
    }

    /// Queues faults, one for each of the next replies.
    pub fn inject(&self, faults: impl IntoIterator<Item = Fault>) {
        self.wire.lock().faults.extend(faults);
    }

    pub fn set_echo(&self, echoes: bool) {
        self.wire.lock().echoes = echoes;
    }

    /// Pulls the adapter out of the computer, or puts it back.
    pub fn set_unplugged(&self, unplugged: bool) {
        let mut wire = self.wire.lock();
        wire.unplugged = unplugged;
        wire.arriving.clear();
    }

    pub fn is_open(&self) -> bool {
        self.wire.lock().open_handles > 0
    }

    /// The computer's end of the line.
    pub fn plug(&self, settings: LineSettings) -> Result<Box<dyn BytePort>, LinkError> {
        let mut wire = self.wire.lock();
        if wire.unplugged {
            return Err(LinkError::open(NAME, "its adapter is unplugged", "Plug it in again."));
        }
        wire.open_handles += 1;
        Ok(Box::new(MemoryPort { line: self.clone(), settings }))
    }
}

struct MemoryPort {
    line: MemoryLine,
    settings: LineSettings,
}

impl MemoryPort {
    fn wire(&self) -> Result<parking_lot::MutexGuard<'_, Wire>, LinkError> {
        let wire = self.line.wire.lock();
        if wire.unplugged { Err(LinkError::lost(NAME, "its adapter was unplugged")) } else { Ok(wire) }
    }
}

impl BytePort for MemoryPort {
    fn write(&mut self, bytes: &[u8]) -> Result<(), LinkError> {
        let mut wire = self.wire()?;
        let now = self.line.clock.now();
        if wire.echoes {
            let place = wire.arriving.partition_point(|(due, _)| *due <= now);
            wire.arriving.insert(place, (now, bytes.to_vec()));
        }
        for reply in wire.devices.receive(bytes, Some(self.settings)) {
            wire.deliver(now, reply);
        }
        Ok(())
    }

    fn read(&mut self, into: &mut Vec<u8>, timeout: Duration) -> Result<(), LinkError> {
        let clock = &self.line.clock;
        let next = self.wire()?.arriving.front().map(|(due, _)| due.saturating_sub(clock.now()));
        clock.sleep(next.map_or(timeout, |wait| wait.min(timeout)));
        let mut wire = self.wire()?;
        while let Some((_, bytes)) = wire.arriving.pop_front_if(|(due, _)| *due <= clock.now()) {
            into.extend(bytes);
        }
        Ok(())
    }

    fn set_line(&mut self, line: LineSettings) -> Result<(), LinkError> {
        self.settings = line;
        Ok(())
    }
}

impl Drop for MemoryPort {
    fn drop(&mut self) {
        self.line.wire.lock().open_handles -= 1;
    }
}
