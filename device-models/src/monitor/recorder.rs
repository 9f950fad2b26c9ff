//! Keeps the latest frames of a link or a log, on a thread of its own, for a view to draw.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use transports::can::Status;
use transports::{Cancel, LinkSpec};

use super::{Entry, LogReader, Roster, Source};
use crate::{Connector, Error, Result};

/// A busy bus wakes the window no more often.
const PACE: Duration = Duration::from_millis(40);
const RETRY: Duration = Duration::from_millis(500);

#[derive(Default)]
pub struct Recording {
    entries: VecDeque<Arc<Entry>>,
    /// Every frame so far, kept or not.
    pub total: u64,
    /// Frames that were never seen, because decoding fell behind.
    pub missed: u64,
    pub can_status: Option<Status>,
    /// Why nothing more comes, for now or for good.
    pub failure: Option<String>,
    /// The thread has ended: a log is read, or the link is let go.
    pub is_complete: bool,
    new_roster: Option<Roster>,
}

impl Recording {
    /// The most frames kept. Older ones make way.
    pub const CAPACITY: usize = 100_000;

    /// The frames still kept among those after the first `seen`.
    pub fn after(&self, seen: u64) -> impl ExactSizeIterator<Item = &Arc<Entry>> {
        let new = usize::try_from(self.total.saturating_sub(seen)).unwrap_or(usize::MAX);
        self.entries.range(self.entries.len().saturating_sub(new)..)
    }

    fn extend(&mut self, entries: Vec<Entry>) {
        self.total += entries.len() as u64;
        self.entries.extend(entries.into_iter().map(Arc::new));
        self.entries.drain(..self.entries.len().saturating_sub(Self::CAPACITY));
    }
}

/// Dropping it ends the recording and lets go of the link.
pub struct Recorder {
    recording: Arc<Mutex<Recording>>,
    stop: Cancel,
}

impl Recorder {
    /// The link is opened on the thread, as that can take seconds. `wake` is called after each change.
    pub fn of_link(connector: &Connector, link: &LinkSpec, roster: Roster, wake: impl Fn() + Send + 'static) -> Self {
        let (connector, link) = (connector.clone(), link.clone());
        Self::start(wake, move |recording, stop, wake| {
            let mut source = Source::open(&connector, &link, roster)?;
            while !stop.is_raised() {
                let (entries, missed, can_status) = (source.next_entries(), source.missed(), source.can_status());
                let failure = entries.as_ref().err().map(Error::to_string);
                let (entries, pause) = (entries.unwrap_or_default(), if failure.is_some() { RETRY } else { PACE });
                let mut kept = recording.lock();
                let changed = !entries.is_empty() || (&kept.failure, &kept.can_status) != (&failure, &can_status);
                let is_failing = failure.is_some();
                kept.extend(entries);
                (kept.missed, kept.can_status, kept.failure) = (missed, can_status, failure);
                let roster = kept.new_roster.take();
                drop(kept);
                roster.into_iter().for_each(|roster| source.set_roster(roster));
                if changed {
                    wake();
                }
                if changed || is_failing {
                    std::thread::sleep(pause);
                }
            }
            Ok(())
        })
    }

    /// `open` runs on the thread.
    pub fn of_log(open: impl FnOnce() -> Result<LogReader> + Send + 'static, wake: impl Fn() + Send + 'static) -> Self {
        Self::start(wake, move |recording, stop, _| {
            let mut log = open()?;
            loop {
                let entries = log.next_entries()?;
                if entries.is_empty() || stop.is_raised() {
                    return Ok(());
                }
                recording.lock().extend(entries);
            }
        })
    }

    fn start(
        wake: impl Fn() + Send + 'static,
        record: impl FnOnce(&Mutex<Recording>, &Cancel, &dyn Fn()) -> Result<()> + Send + 'static,
    ) -> Self {
        let recorder = Self { recording: Arc::default(), stop: Cancel::default() };
        let (recording, stop) = (recorder.recording.clone(), recorder.stop.clone());
        let run = move || {
            let failure = record(&recording, &stop, &wake).err().map(|error| error.to_string());
            let mut kept = recording.lock();
            (kept.failure, kept.is_complete) = (failure, true);
            drop(kept);
            wake();
        };
        if let Err(error) = std::thread::Builder::new().name("bus monitor".to_owned()).spawn(run) {
            recorder.recording.lock().failure = Some(format!("cannot start the bus monitor: {error}"));
        }
        recorder
    }

    pub fn recording(&self) -> impl std::ops::Deref<Target = Recording> + '_ {
        self.recording.lock()
    }

    /// For the frames from now on.
    pub fn set_roster(&self, roster: Roster) {
        self.recording.lock().new_roster = Some(roster);
    }

    /// Lets go of the link, and keeps the frames.
    pub fn stop(&self) {
        self.stop.raise();
    }

    pub fn clear(&self) {
        self.recording.lock().entries.clear();
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        self.stop();
    }
}
