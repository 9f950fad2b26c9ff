//! Where samples come from. A source works in short steps on its device's thread, between other exchanges.

use std::time::Duration;

use transports::Cancel;

use super::{Acquisition, CapturedDevice, Channel, Event, Gain, Samples, SourceKind, Stage, polled};
use crate::model::ActiveAlarm;
use crate::profile::{Dictionary, Kind, ParameterId};
use crate::value::Value;
use crate::{Device, Error, ErrorClass, Result, jobs};

/// How often a device is asked for its alarms, where one is the trigger.
const ALARM_PERIOD: Duration = Duration::from_millis(50);
/// The longest that a stop goes unnoticed.
const LONGEST_REST: Duration = Duration::from_millis(100);

pub(crate) trait Source: Send {
    /// Does an exchange or so, and says when on the device's clock it wants to go on. An error ends the capture.
    fn step(&mut self, device: &mut Device, feed: &Feed) -> Result<Duration>;

    /// Puts back what was set up. It is called once, however the capture ends.
    fn close(&mut self, _device: &mut Device) -> Result<()> {
        Ok(())
    }

    /// Whether the device holds settings of the capture's, which must not be stored or backed up.
    fn has_changed_settings(&self) -> bool {
        false
    }
}

/// A source that is ready, or why it cannot serve this capture.
pub(crate) type Offer = Result<Box<dyn Source>, String>;

fn offer(kind: SourceKind, device: &mut Device, feed: &Feed) -> Result<Offer> {
    match kind {
        SourceKind::Recorder => super::recorded::offer(device, feed),
        SourceKind::Streamed => super::streamed::open(device, feed),
        SourceKind::Polled => Ok(Ok(polled::open(device, feed))),
    }
}

/// One of a device's channels, or its trigger's.
#[derive(Clone)]
pub(crate) struct Input {
    /// Its place among the capture's channels. The trigger's own comes after them.
    pub index: usize,
    pub id: ParameterId,
    pub channel: Channel,
}

/// One device's way into an [`Acquisition`].
#[derive(Clone)]
pub(crate) struct Feed {
    pub acquisition: Acquisition,
    pub inputs: Vec<Input>,
    dictionary: std::sync::Arc<Dictionary>,
}

impl Feed {
    /// A raw value at a time on the device's clock, or why there is a gap.
    pub fn take(&self, input: &Input, time: Duration, raw: Result<Value>) {
        let value = raw.map(|raw| input.channel.number(&self.dictionary[input.id], &raw));
        self.acquisition.update(|state| state.take(self.acquisition.setup(), input.index, time.as_secs_f64(), value));
    }

    pub fn note(&self, note: &str) {
        self.acquisition.update(|state| state.note(note.to_owned()));
    }

    /// The mapping that the user has agreed to for this device.
    pub fn take_remapping(&self) -> Option<super::Remapping> {
        let (device, agreed) = (&self.inputs.first()?.channel.device, &mut self.acquisition.state.lock().agreed);
        agreed.iter().position(|remapping| remapping.device == *device).map(|at| agreed.remove(at))
    }

    /// For a source that triggers by itself: a whole capture, channel by channel, with time 0 at its trigger.
    pub fn take_whole(&self, samples: Vec<Samples>) {
        self.acquisition.update(|state| state.take_whole(self.acquisition.setup(), samples));
    }
}

/// A device's part in a capture.
pub(crate) struct Sampling {
    source: Box<dyn Source>,
    feed: Feed,
    name: String,
    gains: Vec<ParameterId>,
    started: Duration,
    source_due: Duration,
    /// Where an alarm is the trigger: when to ask next, and those known.
    alarms: Option<(Duration, Vec<ActiveAlarm>)>,
    /// On the device's clock.
    pub due: Duration,
}

/// The settings that a profile calls gains.
pub(crate) fn gains_of(dictionary: &Dictionary) -> Vec<ParameterId> {
    let named = dictionary.tuning.tests.iter().flat_map(|test| &test.gains).filter_map(|name| dictionary.find(name));
    let named: std::collections::BTreeSet<_> = named.collect();
    if !named.is_empty() {
        return named.into_iter().collect();
    }
    let says_gain = |text: &str| text.split(|c: char| !c.is_alphabetic()).any(|word| word.eq_ignore_ascii_case("gain"));
    let settings = dictionary.iter().filter(|(_, it)| matches!(it.kind, Kind::Setting | Kind::Unclassified));
    settings.filter(|(_, it)| says_gain(&it.name) || says_gain(&it.description)).map(|(id, _)| id).collect()
}

/// Sets up the channels of the device called `name` on its fastest source, and returns.
/// The capture then goes on between the device's other work. A failure also ends the acquisition.
pub fn start(device: &mut Device, name: &str, acquisition: &Acquisition) -> Result<()> {
    device.end_sampling();
    let sampling = Sampling::open(device, name, acquisition).inspect_err(|error| acquisition.fail(error.clone()))?;
    device.sampling = Some(sampling);
    Ok(())
}

/// Starts a capture of one device and stays until it is over, calling `each` now and then. A cancel stops it.
/// Whatever the result, the acquisition keeps its samples.
pub fn run(device: &mut Device, name: &str, acquisition: &Acquisition, each: impl FnMut(&Stage)) -> Result<()> {
    start(device, name, acquisition)?;
    finish(device, acquisition, each)
}

/// The rest of [`run`], for a capture that has been started.
pub fn finish(device: &mut Device, acquisition: &Acquisition, mut each: impl FnMut(&Stage)) -> Result<()> {
    let (clock, cancel) = (device.clock(), device.cancel.clone());
    while let Some(due) = device.sampling_due() {
        if clock.sleep_until(due, &cancel).and_then(|()| cancel.check()).is_err() {
            acquisition.stop();
        }
        if !device.is_online() && !cancel.is_raised() {
            // The capture shows the failure as a gap.
            device.connect().ok();
        }
        device.serve_sampling();
        each(&acquisition.status().stage);
    }
    let state = acquisition.state.lock();
    match &state.stage {
        Stage::Failed(error) => Err(error.clone()),
        _ => state.silence().map_or(Ok(()), Err),
    }
}

impl Sampling {
    fn open(device: &mut Device, name: &str, acquisition: &Acquisition) -> Result<Self> {
        let (setup, dictionary) = (acquisition.setup(), device.dictionary());
        let trigger = setup.active_trigger().filter(|trigger| trigger.channel.device == name);
        let mut inputs = Vec::new();
        for (index, channel) in setup.inputs().into_iter().enumerate().filter(|(_, input)| input.device == name) {
            let id = channel.resolve(&dictionary)?;
            // A channel that the device refuses from the start is a mistake, not a gap.
            device.read(id)?;
            acquisition.update(|state| state.outline.traces[index] = channel.trace(&dictionary[id]));
            inputs.push(Input { index, id, channel });
        }
        let alarms = match trigger.map(|trigger| (trigger.event, &trigger.channel)) {
            Some((Event::Alarm, _)) if dictionary.bindings.alarms.is_none() => {
                return Err(Error::Invalid("the profile does not say how to read this device's alarms".to_owned()));
            }
            Some((Event::Alarm, _)) => {
                device.refresh_status()?;
                Some((Duration::ZERO, device.model().lock().alarms.clone()))
            }
            Some((Event::Bit { bit, .. }, channel)) => {
                let parameter = &dictionary[channel.resolve(&dictionary)?];
                if usize::from(bit) >= 8 * parameter.value_type.size().unwrap_or(0) {
                    return Err(Error::Invalid(format!("{} has no bit {bit}", parameter.name)));
                }
                None
            }
            _ => None,
        };
        let gains = gains_of(&dictionary);
        jobs::read_all(device, &gains)?;

        let feed = Feed { acquisition: acquisition.clone(), inputs, dictionary: dictionary.clone() };
        let (kind, source) = choose(device, &feed)?;
        let (name, now) = (name.to_owned(), device.clock().now());
        let sampling = Self { source, feed, name, gains, started: now, source_due: now, alarms, due: now };
        let simulated = device.model().lock().info.simulated;
        let (name, profile) = (sampling.name.clone(), dictionary.profile_id().to_owned());
        let joined = CapturedDevice { name, profile, simulated, source: kind, gains: sampling.known_gains(device) };
        acquisition.update(|state| state.join(setup, joined));
        Ok(sampling)
    }

    fn known_gains(&self, device: &Device) -> Vec<Gain> {
        let model = device.model().lock();
        let gain = |id: &ParameterId| {
            let parameter = &self.feed.dictionary[*id];
            Some(Gain { name: parameter.name.clone(), value: parameter.text(model[*id].value.as_ref()?) })
        };
        self.gains.iter().filter_map(gain).collect()
    }

    /// Whether there is more to do.
    fn step(&mut self, device: &mut Device) -> Result<bool> {
        let acquisition = self.feed.acquisition.clone();
        let (setup, now, gains) = (acquisition.setup(), device.clock().now(), self.known_gains(device));
        let stage = {
            let mut state = acquisition.state.lock();
            state.set_gains(&self.name, &gains);
            state.stage.clone()
        };
        if stage != Stage::Waiting {
            self.started = now;
        } else if setup.patience.is_some_and(|patience| now - self.started > patience) {
            acquisition.stop();
        }
        if stage.is_over() {
            return Ok(false);
        }
        if let Some((due, known)) = self.alarms.as_mut().filter(|(due, _)| *due <= now)
            && device.is_online()
            && device.refresh_status().is_ok()
        {
            let (active, now) = (device.model().lock().alarms.clone(), device.clock().now());
            if active.iter().any(|alarm| !known.contains(alarm)) {
                acquisition.update(|state| state.trigger_at(setup, now.as_secs_f64()));
            }
            (*due, *known) = (now + ALARM_PERIOD, active);
        }
        if self.source_due <= now {
            self.source_due = self.source.step(device, &self.feed)?;
        }
        self.due = self.source_due.min(now + if self.alarms.is_some() { ALARM_PERIOD } else { LONGEST_REST });
        Ok(true)
    }

    fn close(mut self, device: &mut Device) {
        let closed = self.source.close(device);
        self.feed.acquisition.update(|state| {
            state.end(Stage::Stopped);
            if let Err(error) = closed {
                tracing::warn!("{}: {error}", device.name());
                state.note(error.to_string());
                state.stage = Stage::Failed(error);
            }
        });
    }
}

impl Drop for Sampling {
    /// Also runs when the device's thread ends, so that nobody waits for its samples.
    fn drop(&mut self) {
        self.feed.acquisition.update(|state| {
            state.attached -= 1;
            state.end(Stage::Failed(Error::Invalid(format!("{} was disconnected", self.name))));
        });
    }
}

fn choose(device: &mut Device, feed: &Feed) -> Result<(SourceKind, Box<dyn Source>)> {
    // A device that only gives the alarm has nothing to stream.
    let wanted = if feed.inputs.is_empty() { Some(SourceKind::Polled) } else { feed.acquisition.setup().source };
    let mut reason = String::new();
    for kind in SourceKind::ALL.into_iter().filter(|kind| wanted.is_none_or(|wanted| wanted == *kind)) {
        match offer(kind, device, feed)? {
            Ok(source) => return Ok((kind, source)),
            Err(cause) => reason = cause,
        }
        tracing::debug!("{}: not {}: {reason}", device.name(), kind.name());
    }
    Err(Error::Invalid(format!("{reason}. Choose another source.")))
}

impl Device {
    /// When, on this device's clock, its capture next wants [`Self::serve_sampling`].
    pub(crate) fn sampling_due(&self) -> Option<Duration> {
        self.sampling.as_ref().map(|sampling| sampling.due)
    }

    /// One step of the capture, if one is due. A job's cancel does not reach it.
    pub(crate) fn serve_sampling(&mut self) {
        let now = self.clock().now();
        let is_due = |it: &mut Sampling| it.due <= now || it.feed.acquisition.state.lock().stage.is_over();
        let Some(mut sampling) = self.sampling.take_if(is_due) else { return };
        let cancel = std::mem::replace(&mut self.cancel, Cancel::never());
        match sampling.step(self) {
            Ok(true) => self.sampling = Some(sampling),
            Ok(false) => sampling.close(self),
            Err(error) => {
                if error.class() != ErrorClass::Cancelled {
                    sampling.feed.acquisition.fail(error);
                }
                sampling.close(self);
            }
        }
        self.cancel = cancel;
    }

    /// Comes before whatever would take a capture's PDO mapping for the user's own.
    pub(crate) fn end_remapped_sampling(&mut self) {
        if let Some(sampling) = self.sampling.as_ref().filter(|it| it.source.has_changed_settings()) {
            sampling.feed.note("The capture was ended, so that its PDOs were put back before the settings were used.");
            self.end_sampling();
        }
    }

    /// Stops the capture, if there is one, and puts back what it has set up.
    pub(crate) fn end_sampling(&mut self) {
        if let Some(sampling) = &self.sampling {
            sampling.feed.acquisition.stop();
            self.serve_sampling();
        }
    }
}
