//! A real port, and the thread that reads it and opens it again after a failure.

use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use parking_lot::Mutex;

use super::Frame;
use super::router::{Event, Router};
use crate::{Cancel, Clock, LinkError};

const REOPEN_PERIOD: Duration = Duration::from_millis(250);

pub(super) trait Transmitter: Send {
    fn send(&mut self, frame: &Frame) -> Result<(), SendError>;

    /// Only called on links that say they can.
    fn set_bit_rate(&mut self, _bit_rate: u32) -> Result<(), LinkError> {
        Ok(())
    }
}

#[derive(Debug)]
pub(super) enum SendError {
    /// The port is sound, but the bus takes nothing.
    #[cfg_attr(not(target_os = "linux"), expect(dead_code))]
    Congested(LinkError),
    Failed(LinkError),
}

impl From<LinkError> for SendError {
    fn from(error: LinkError) -> Self {
        Self::Failed(error)
    }
}

/// Waits briefly for events and appends those that came.
pub(super) type Receive = Box<dyn FnMut(&mut Vec<Event>) -> Result<(), LinkError> + Send>;
pub(super) type Port = (Box<dyn Transmitter>, Receive);
type Slot = Arc<Mutex<Result<Box<dyn Transmitter>, LinkError>>>;

pub(super) struct Adapter {
    transmitter: Slot,
    stop: Cancel,
    reader: Option<JoinHandle<()>>,
}

impl Adapter {
    pub fn start(
        name: &str,
        router: Arc<Router>,
        mut open: impl FnMut() -> Result<Port, LinkError> + Send + 'static,
    ) -> Result<Self, LinkError> {
        let (transmitter, mut receive) = open()?;
        let transmitter = Arc::new(Mutex::new(Ok(transmitter)));
        let stop = Cancel::default();
        let (slot, stopped) = (transmitter.clone(), stop.clone());
        let run = move || {
            while let Err(error) = read_until_stopped(receive, &slot, &router, &stopped) {
                *slot.lock() = Err(error.clone());
                router.take(Event::Lost(error), Clock::Real.now());
                receive = loop {
                    if Clock::Real.sleep_until(Clock::Real.now() + REOPEN_PERIOD, &stopped).is_err() {
                        return;
                    }
                    if let Ok((transmitter, receive)) = open() {
                        *slot.lock() = Ok(transmitter);
                        break receive;
                    }
                };
                router.take(Event::Reopened, Clock::Real.now());
            }
        };
        Ok(Self { transmitter, stop, reader: Some(spawn(name, run)?) })
    }

    /// Uses the port, and closes it if it fails.
    pub fn with(&self, act: impl FnOnce(&mut dyn Transmitter) -> Result<(), SendError>) -> Result<(), LinkError> {
        let mut slot = self.transmitter.lock();
        match act(slot.as_mut().map_err(|error| error.clone())?.as_mut()) {
            Ok(()) => Ok(()),
            Err(SendError::Congested(error)) => Err(error),
            Err(SendError::Failed(error)) => {
                *slot = Err(error.clone());
                Err(error)
            }
        }
    }
}

fn read_until_stopped(mut receive: Receive, slot: &Slot, router: &Router, stop: &Cancel) -> Result<(), LinkError> {
    let mut events = Vec::new();
    while !stop.is_raised() {
        receive(&mut events)?;
        events.drain(..).for_each(|event| router.take(event, Clock::Real.now()));
        if let Some(Err(error)) = slot.try_lock().as_deref() {
            return Err(error.clone());
        }
    }
    Ok(())
}

pub(super) fn spawn(name: &str, run: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>, LinkError> {
    let thread = std::thread::Builder::new().name(name.replace('\0', ""));
    thread.spawn(run).map_err(|error| LinkError::open(name, error, "Close some other programs."))
}

impl Drop for Adapter {
    /// Waits for the reader, so that the port is free to be opened again.
    fn drop(&mut self) {
        self.stop.raise();
        self.reader.take().map(JoinHandle::join);
    }
}
