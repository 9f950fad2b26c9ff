//! The thread that owns a connected device. Nothing here makes its caller wait for the device.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, TryRecvError, bounded, select_biased};
use parking_lot::Mutex;
use transports::Cancel;

use crate::model::{Connection, Quality, SharedModel};
use crate::motion::{self, Remote};
use crate::profile::ParameterId;
use crate::{Device, Error, ErrorClass, Result, jobs};

const POLL_PERIOD: Duration = Duration::from_millis(500);
/// The pause between two rounds while a view shows values.
const LIVE_PERIOD: Duration = Duration::from_millis(80);
const RECONNECT_PERIOD: Duration = Duration::from_secs(1);
const MOST_QUEUED: usize = 256;

type Job = Box<dyn FnOnce(&mut Device) + Send>;

/// The result of work on another thread, once there is one.
pub struct Pending<T>(Receiver<Result<T>>);

impl<T: Send + 'static> Pending<T> {
    /// Runs slow work that needs no device on a thread of its own, then calls `wake`.
    pub fn spawn(
        name: &str,
        work: impl FnOnce() -> Result<T> + Send + 'static,
        wake: impl FnOnce() + Send + 'static,
    ) -> Self {
        let (sender, receiver) = bounded(1);
        let run = move || {
            sender.send(work()).ok();
            wake();
        };
        if let Err(error) = std::thread::Builder::new().name(name.to_owned()).spawn(run) {
            tracing::error!("cannot start a thread: {error}");
        }
        Self(receiver)
    }
}

impl<T> Pending<T> {
    pub fn take(&self) -> Option<Result<T>> {
        match self.0.try_recv() {
            Ok(result) => Some(result),
            Err(TryRecvError::Empty) => None,
            Err(TryRecvError::Disconnected) => {
                Some(Err(Error::Invalid("the work was dropped before it ended".to_owned())))
            }
        }
    }
}

/// What the handle and the thread share.
#[derive(Default)]
struct Shared {
    /// Ends the polling or reconnecting under way.
    background: Cancel,
    /// Held by the running job and all queued ones.
    jobs: Cancel,
    watched: Vec<ParameterId>,
}

/// A handle on a device's thread. Dropping it stops what we started, cancels the jobs and closes the device.
pub struct Session {
    requests: Sender<ParameterId>,
    jobs: Sender<Job>,
    shared: Arc<Mutex<Shared>>,
    model: SharedModel,
    remote: Remote,
    thread: Option<std::thread::JoinHandle<()>>,
}

impl Session {
    pub fn start(mut device: Device) -> Result<Self> {
        let (requests, request_queue) = bounded(MOST_QUEUED);
        let (jobs, job_queue) = bounded(MOST_QUEUED);
        let (shared, model) = (Arc::<Mutex<Shared>>::default(), device.model().clone());
        device.requests = Some(request_queue.clone());
        let (name, remote) = (device.name(), device.remote());
        let worker = Worker { device, requests: request_queue, jobs: job_queue, shared: shared.clone() };
        let thread = std::thread::Builder::new().name(name).spawn(move || worker.run());
        let thread = Some(thread.map_err(|error| Error::Invalid(format!("cannot start a thread: {error}")))?);
        Ok(Self { requests, jobs, shared, model, remote, thread })
    }

    /// For stopping and moving the axis, ahead of everything else.
    pub fn remote(&self) -> &Remote {
        &self.remote
    }

    /// Reads one parameter into the model, ahead of the running job's next exchange.
    pub fn read(&self, id: ParameterId) {
        self.requests.try_send(id).ok();
    }

    /// The parameters that are polled from now on.
    pub fn watch(&self, ids: Vec<ParameterId>) {
        self.shared.lock().watched = ids;
    }

    /// Queues a job. It starts by reconnecting, if the link was lost.
    pub fn run<T: Send + 'static>(&self, job: impl FnOnce(&mut Device) -> Result<T> + Send + 'static) -> Pending<T> {
        let (sender, receiver) = bounded(1);
        let (shared, cancel) = (self.shared.clone(), self.shared.lock().jobs.clone());
        let job = move |device: &mut Device| {
            device.cancel = cancel;
            let ready = device.cancel.check().map_err(Error::from).and_then(|()| device.ensure_connected());
            let result = ready.and_then(|()| job(device));
            // What was queued for this device must not be sent to whichever answers next.
            if result.as_ref().is_err_and(|error| error.class() == ErrorClass::Unreachable) && !device.is_online() {
                std::mem::take(&mut shared.lock().jobs).raise();
            }
            sender.send(result).ok();
            device.model().update(|model| model.progress = None);
        };
        self.jobs.try_send(Box::new(job)).ok();
        if matches!(self.model.lock().connection, Connection::Lost(_)) {
            self.shared.lock().background.raise();
        }
        Pending(receiver)
    }

    /// Cancels the running job and those queued behind it.
    pub fn cancel(&self) {
        let mut shared = self.shared.lock();
        std::mem::take(&mut shared.jobs).raise();
        shared.background.raise();
    }

    /// Like dropping it, but waits until the exchange in flight has ended and the link is free.
    pub fn close(mut self) {
        let thread = self.thread.take();
        drop(self);
        thread.map(std::thread::JoinHandle::join);
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.remote.stop_ours();
        self.cancel();
    }
}

struct Worker {
    device: Device,
    requests: Receiver<ParameterId>,
    jobs: Receiver<Job>,
    shared: Arc<Mutex<Shared>>,
}

impl Worker {
    fn run(mut self) {
        let (mut due, bell) = (Instant::now(), self.device.remote.bell());
        loop {
            self.device.cancel = Cancel::default();
            self.shared.lock().background = self.device.cancel.clone();
            self.device.attend();
            let is_ours = self.device.is_controlled() || self.device.remote.switches().is_held();
            let attention = if is_ours { Device::ATTENTION_PERIOD } else { Duration::MAX };
            let until_poll = due.saturating_duration_since(Instant::now()).min(attention);
            let until_sample = self.device.sampling_due().map(|due| due.saturating_sub(self.device.clock().now()));
            select_biased! {
                recv(bell) -> _ => {},
                recv(self.requests) -> id => match id {
                    Ok(id) => self.device.serve_request(id),
                    Err(_) => break,
                },
                recv(self.jobs) -> job => match job {
                    Ok(job) => job(&mut self.device),
                    Err(_) => break,
                },
                default(until_sample.map_or(until_poll, |wait| wait.min(until_poll))) => {
                    self.device.serve_sampling();
                    if Instant::now() < due {
                        continue;
                    }
                    // A failure shows in the model.
                    if self.device.is_online() { self.poll() } else { self.reconnect() }.ok();
                    due = Instant::now() + if self.device.is_online() { self.poll_period() } else { RECONNECT_PERIOD };
                }
            }
        }
        self.device.serve_stop();
        self.device.end_sampling();
    }

    fn poll_period(&self) -> Duration {
        if self.shared.lock().watched.is_empty() { POLL_PERIOD } else { LIVE_PERIOD }
    }

    fn poll(&mut self) -> Result<()> {
        let device = &mut self.device;
        // One try, so that a lost link shows after one time-out.
        if let Err(error) = device.driver.ping(&device.interruption()) {
            if error.class() == ErrorClass::Unreachable {
                device.lose(&error);
            }
            return Err(error);
        }
        device.refresh_status()?;
        device.observe_axis()?;
        let watched = self.shared.lock().watched.clone();
        for id in watched.into_iter().take_while(|_| self.jobs.is_empty()) {
            device.serve_requests();
            device.serve_request(id);
        }
        device.complete_details()
    }

    fn reconnect(&mut self) -> Result<()> {
        self.device.connect()?;
        let stale = self.device.model().lock().ids_where(|cell| cell.quality == Quality::Stale);
        let result = jobs::read_all(&mut self.device, &stale).map(drop);
        self.device.model().update(|model| model.progress = None);
        result
    }
}

impl Drop for Worker {
    /// Also runs after a panic, so that the window never shows a dead device as on line.
    fn drop(&mut self) {
        motion::release(&mut self.device).unwrap_or_else(|error| tracing::warn!("{}: {error}", self.device.name()));
        self.device.model().update(|model| {
            model.progress = None;
            model.go_offline(Connection::Closed);
        });
    }
}
