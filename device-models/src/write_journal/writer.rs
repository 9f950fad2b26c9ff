//! Adding to the journal. A thread of its own does the writing, so that no disk can hold up a device or a Stop.

use std::path::Path;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, bounded};
use parking_lot::Mutex;

use super::files::Files;
use super::{Change, Entry, Outcome, Subject};
use crate::Result;
use crate::folders::Folders;

const MOST_WAITING: usize = 65_536;
const PATIENCE: Duration = Duration::from_secs(5);

enum Request {
    Add(Box<Entry>),
    /// Answered once all before it is on the disk.
    Flush(Sender<()>),
}

/// Clones share it.
#[derive(Clone)]
pub struct WriteJournal(Arc<Queue>);

struct Queue {
    /// The thread starts with the first entry.
    sender: OnceLock<Sender<Request>>,
    shared: Arc<Shared>,
}

struct Shared {
    files: Files,
    /// How many entries are lost, and the latest cause.
    lost: Mutex<Option<(usize, String)>>,
    wake: Mutex<Option<Box<dyn Fn() + Send>>>,
}

impl WriteJournal {
    pub(crate) fn new(folders: &Folders) -> Self {
        let shared =
            Shared { files: Files::new(folders.write_journal()), lost: Mutex::default(), wake: Mutex::default() };
        Self(Arc::new(Queue { sender: OnceLock::new(), shared: Arc::new(shared) }))
    }

    pub(super) fn files(&self) -> &Files {
        &self.0.shared.files
    }

    pub fn folder(&self) -> &Path {
        &self.files().folder
    }

    /// `wake` is called after each addition or failure.
    pub fn on_change(&self, wake: impl Fn() + Send + 'static) {
        *self.0.shared.wake.lock() = Some(Box::new(wake));
    }

    /// It never waits, and never fails: see [`Self::failure`].
    pub(crate) fn record<T>(&self, subject: Subject, change: Change, result: &Result<T>, if_well: Outcome) {
        let Queue { sender, shared } = &*self.0;
        let sender = sender.get_or_init(|| {
            let ((sender, requests), shared) = (bounded(MOST_WAITING), shared.clone());
            // If it cannot start, the channel closes, and each entry counts as lost.
            std::thread::Builder::new().name("journal".to_owned()).spawn(move || shared.serve(&requests)).ok();
            sender
        });
        if sender.try_send(Request::Add(Box::new(Entry::new(subject, change, result, if_well)))).is_err() {
            shared.lose(1, "the disk does not keep up");
        }
    }

    /// Waits until all so far is on the disk, but not for long.
    pub fn flush(&self) {
        self.0.flush();
    }

    /// What this run could not put in the journal, and why.
    pub fn failure(&self) -> Option<String> {
        let (count, cause) = self.0.shared.lost.lock().clone()?;
        Some(format!(
            "The journal lacks {count} of this run's writes: {cause}. The writes themselves were not affected. Check \
             that {} is a folder, is writable and has room.",
            self.folder().display()
        ))
    }
}

impl Queue {
    fn flush(&self) {
        let (Some(sender), (done, answer)) = (self.sender.get(), bounded(1)) else { return };
        if sender.send_timeout(Request::Flush(done), PATIENCE).is_ok() && answer.recv_timeout(PATIENCE).is_err() {
            self.shared.lose(sender.len().max(1), "the disk or another Drivedeck does not let go of it");
        }
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        self.flush();
    }
}

impl Shared {
    fn serve(&self, requests: &Receiver<Request>) {
        while let Ok(first) = requests.recv() {
            let (mut entries, mut waiting) = (Vec::new(), Vec::new());
            for request in [first].into_iter().chain(requests.try_iter().take(MOST_WAITING)) {
                match request {
                    Request::Add(entry) => entries.push(*entry),
                    Request::Flush(done) => waiting.push(done),
                }
            }
            if !entries.is_empty() {
                self.files.append(&entries).unwrap_or_else(|error| self.lose(entries.len(), &error.kind().to_string()));
                self.wake.lock().iter().for_each(|wake| wake());
            }
            waiting.iter().for_each(|done| _ = done.send(()));
        }
    }

    fn lose(&self, count: usize, cause: &str) {
        let mut lost = self.lost.lock();
        if lost.is_none() {
            tracing::warn!("cannot add to the journal in {}: {cause}", self.files.folder.display());
        }
        *lost = Some((lost.take().map_or(0, |(before, _)| before) + count, cause.to_owned()));
    }
}
