//! A capture under way. The devices' threads feed it, and views look at it.

use std::sync::Arc;

use parking_lot::Mutex;

use super::sweep::Sweep;
use super::{Capture, CapturedDevice, Gain, Mode, Samples, Setup, Trace};
use crate::{Error, Result};

/// Over all channels of one capture. At under 12 bytes each, that is less than 96 MB.
pub const MOST_SAMPLES: usize = 8_000_000;
/// A capture ends when no channel has answered for this many seconds.
const LONGEST_SILENCE: f64 = 5.0;

#[derive(Clone, Debug, PartialEq)]
pub enum Stage {
    Starting,
    /// For the trigger.
    Waiting,
    /// With the share done, from 0 to 1.
    Recording(f64),
    /// From a drive's recorder, with the share done.
    Transferring(f64),
    Rolling,
    Complete,
    Stopped,
    /// The trigger did not come in the time allowed, or before the stop.
    NoTrigger,
    Failed(Error),
}

impl Stage {
    pub fn is_over(&self) -> bool {
        matches!(self, Self::Complete | Self::Stopped | Self::NoTrigger | Self::Failed(_))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Status {
    pub stage: Stage,
    /// It is over, and every device has been put back as it was.
    pub is_closed: bool,
    /// How many captures have been completed.
    pub completed: usize,
    /// The channels that do not answer now, each as a sentence.
    pub silent: Vec<String>,
}

/// The end of a channel's answers.
struct Silence {
    since: f64,
    cause: Error,
}

pub(super) struct State {
    pub stage: Stage,
    /// Everything but the samples.
    pub outline: Capture,
    pub is_forced: bool,
    pub agreed: Vec<super::Remapping>,
    /// Devices that have not joined yet, and those that have not left yet.
    pub awaited: usize,
    pub attached: usize,
    sweep: Sweep,
    silences: Vec<Option<Silence>>,
    completed: usize,
    last_completed: Option<Capture>,
}

/// Clones are handles on the same capture.
#[derive(Clone)]
pub struct Acquisition {
    setup: Arc<Setup>,
    pub(super) state: Arc<Mutex<State>>,
    wake: Arc<dyn Fn() + Send + Sync>,
}

impl Acquisition {
    /// Then [`super::start`] it on each of the setup's devices. `wake` is called whenever there is something new.
    pub fn new(setup: Setup, wake: impl Fn() + Send + Sync + 'static) -> Result<Self> {
        setup.check().map_err(Error::Invalid)?;
        let traces = setup.inputs().into_iter().map(|input| Trace { name: input.parameter, ..Trace::default() });
        let outline =
            Capture { trigger: setup.active_trigger().cloned(), traces: traces.collect(), ..Capture::default() };
        let state = State {
            stage: Stage::Starting,
            silences: outline.traces.iter().map(|_| None).collect(),
            outline,
            is_forced: false,
            agreed: Vec::new(),
            awaited: setup.devices().len(),
            attached: 0,
            sweep: Sweep::new(&setup),
            completed: 0,
            last_completed: None,
        };
        Ok(Self { setup: Arc::new(setup), state: Arc::new(Mutex::new(state)), wake: Arc::new(wake) })
    }

    /// Call this before the start, and only once the user has been told the consequences and has agreed.
    pub fn agree_to(&self, remapping: super::Remapping) {
        self.state.lock().agreed.push(remapping);
    }

    pub fn setup(&self) -> &Setup {
        &self.setup
    }

    pub fn status(&self) -> Status {
        let state = self.state.lock();
        let is_closed = state.stage.is_over() && state.attached == 0;
        let silent = state.silences.iter().flatten().map(|silence| silence.cause.to_string()).collect();
        Status { stage: state.stage.clone(), is_closed, completed: state.completed, silent }
    }

    /// What there is to show: the samples so far, or, while it repeats, the last complete capture.
    pub fn capture(&self) -> Capture {
        let state = self.state.lock();
        let mut capture = state.last_completed.clone().unwrap_or_else(|| state.so_far(&self.setup));
        capture.notes.clone_from(&state.outline.notes);
        capture
    }

    /// Ends it and keeps the samples.
    pub fn stop(&self) {
        self.update(|state| {
            let waited_in_vain = state.stage == Stage::Waiting && state.completed == 0;
            state.end(if waited_in_vain { Stage::NoTrigger } else { Stage::Stopped });
        });
    }

    /// Ends it and keeps the samples.
    pub fn fail(&self, error: Error) {
        self.update(|state| state.end(Stage::Failed(error)));
    }

    /// Triggers now, whatever the trigger's channel does.
    pub fn force(&self) {
        self.update(|state| state.is_forced = state.stage == Stage::Waiting);
    }

    pub(super) fn update<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let result = change(&mut self.state.lock());
        (self.wake)();
        result
    }
}

impl State {
    pub fn end(&mut self, stage: Stage) {
        if self.stage.is_over() {
            return;
        }
        match (&stage, &self.outline.trigger) {
            (Stage::NoTrigger, Some(trigger)) => self.note(format!("The trigger ({trigger}) did not come.")),
            (Stage::Failed(error), _) => self.note(format!("The capture ended early: {error}")),
            _ => {}
        }
        self.stage = stage;
    }

    pub fn note(&mut self, note: String) {
        const MOST_NOTES: usize = 40;
        if !self.outline.notes.contains(&note) && self.outline.notes.len() < MOST_NOTES {
            self.outline.notes.push(note);
        }
    }

    /// Samples count once every device has joined, so that all traces start together.
    pub fn join(&mut self, setup: &Setup, device: CapturedDevice) {
        self.outline.devices.push(device);
        self.awaited = self.awaited.saturating_sub(1);
        self.attached += 1;
        if self.awaited == 0 && !self.stage.is_over() {
            self.arm(setup);
        }
    }

    /// Those at time 0 are kept. A rolling capture keeps the latest.
    pub fn set_gains(&mut self, device: &str, gains: &[Gain]) {
        let is_open = matches!(self.stage, Stage::Waiting | Stage::Rolling | Stage::Starting);
        let known = self.outline.devices.iter_mut().find(|known| known.name == device);
        if let Some(known) = known.filter(|_| is_open || self.stage == Stage::Recording(0.0)) {
            known.gains = gains.to_vec();
        }
    }

    pub fn trigger_at(&mut self, setup: &Setup, time: f64) {
        if self.stage == Stage::Waiting {
            self.sweep.trigger_at(setup, time);
        }
    }

    pub fn take(&mut self, setup: &Setup, input: usize, time: f64, value: Result<f64>) {
        if self.awaited > 0 || self.stage.is_over() {
            return;
        }
        if std::mem::take(&mut self.is_forced) {
            self.trigger_at(setup, time);
        }
        self.sweep.take(setup, input, time, value.as_ref().map_or(f64::NAN, |value| *value));
        self.follow_silence(input, time, value.err());
        if self.sweep.overflowed {
            let lost = if setup.mode == Mode::Roll { "the oldest were dropped" } else { "it was cut short" };
            self.note(format!(
                "The capture reached its limit of {} million samples, so {lost}.",
                MOST_SAMPLES / 1_000_000
            ));
        }
        if setup.mode == Mode::Roll || self.sweep.zero.is_none() || self.stage.is_over() {
            return;
        }
        self.stage = Stage::Recording(self.sweep.share_done(setup).max(f64::MIN_POSITIVE));
        if self.sweep.full[..setup.channels.len()].iter().all(|full| *full) {
            self.complete(setup);
        }
    }

    /// Takes a whole capture from a source that triggers by itself. Time 0 is its trigger.
    pub fn take_whole(&mut self, setup: &Setup, samples: Vec<Samples>) {
        (self.sweep.inputs, self.sweep.zero) = (samples, Some(0.0));
        self.complete(setup);
    }

    /// What such a source has fetched so far.
    pub fn take_part(&mut self, samples: Vec<Samples>, triggered: bool) {
        (self.sweep.inputs, self.sweep.zero) = (samples, triggered.then_some(0.0));
    }

    /// Follows such a source, unless the capture is over.
    pub fn advance(&mut self, stage: Stage) {
        if !self.stage.is_over() {
            self.stage = stage;
        }
    }

    fn complete(&mut self, setup: &Setup) {
        self.last_completed = Some(self.so_far(setup));
        self.completed += 1;
        if setup.mode == Mode::Repeat && !self.stage.is_over() {
            self.sweep = self.sweep.rearmed(setup);
            self.arm(setup);
        } else {
            self.end(Stage::Complete);
        }
    }

    fn arm(&mut self, setup: &Setup) {
        self.outline.taken = Some(jiff::Timestamp::now());
        self.stage = match (setup.mode, &setup.trigger) {
            (Mode::Roll, _) => Stage::Rolling,
            (_, Some(_)) => Stage::Waiting,
            (_, None) => Stage::Recording(0.0),
        };
    }

    fn follow_silence(&mut self, input: usize, time: f64, cause: Option<Error>) {
        let Some(cause) = cause else { return self.silences[input] = None };
        if self.silences[input].is_none() {
            self.note(format!("There is a gap in {}.", self.outline.traces[input].name));
        }
        let cause = self.silences[input].get_or_insert(Silence { since: time, cause }).cause.clone();
        let is_long = |silence: &Option<Silence>| silence.as_ref().is_some_and(|it| time - it.since >= LONGEST_SILENCE);
        if self.silences.iter().all(is_long) {
            self.end(Stage::Failed(cause));
        }
    }

    /// The cause, if some channel is silent now.
    pub fn silence(&self) -> Option<Error> {
        self.silences.iter().flatten().next().map(|silence| silence.cause.clone())
    }

    fn so_far(&self, setup: &Setup) -> Capture {
        let mut capture = self.outline.clone();
        capture.traces.truncate(setup.channels.len());
        capture.traces.iter_mut().zip(&self.sweep.inputs).for_each(|(trace, samples)| trace.samples = samples.clone());
        capture.triggered = capture.trigger.is_some() && self.sweep.zero.is_some();
        let zero = self.sweep.zero.or(capture.span().map(|span| *span.start())).unwrap_or(0.0);
        capture.traces.iter_mut().for_each(|trace| trace.samples.move_origin(zero));
        capture
    }
}
