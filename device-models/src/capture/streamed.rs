//! Listening to what a device sends anyway: its PDOs, or its answers in a synchronous exchange. Nothing is sent.

use std::sync::Arc;
use std::time::Duration;

use transports::can::{CanLink, Frame, Inbox};
use transports::canopen::pdo::{Direction, Entry, unpack};
use transports::{Cancel, ExchangeError};

use super::remapping::Remapped;
use super::source::{Feed, Offer, Source};
use crate::network::pdo::{self, Pdo, Setting};
use crate::profile::{Address, Dictionary, ParameterId};
use crate::value::Value;
use crate::{Device, Error, Result};

/// How often the frames that have come are taken in.
const PACE: Duration = Duration::from_millis(10);
/// Several seconds of a full bus, for while the device's thread waits for a reply.
const INBOX: usize = 32_768;
const TRIAL: Duration = Duration::from_millis(350);
const TRIAL_FRAMES: usize = 3;
/// Polling is taken to be faster than a stream that is slower than this, unless a slower period is asked for.
const SLOW_STREAM: Duration = Duration::from_millis(25);
/// How long a node that has been mapped may take to be started.
const START_PATIENCE: Duration = Duration::from_secs(30);

type Decoder = dyn Fn(&Frame) -> Vec<(ParameterId, Value)> + Send + Sync;

/// Frames on a bus, and the values in them.
pub(crate) struct Stream {
    pub link: Arc<CanLink>,
    pub carries: Vec<ParameterId>,
    /// Nothing for any other frame.
    pub decode: Arc<Decoder>,
    /// One that the frames are only thought to carry. It is held against a read before it is believed.
    pub doubtful: Option<ParameterId>,
}

/// What is known of one input's rhythm.
#[derive(Clone, Copy, Default)]
struct Rhythm {
    heard: Option<Duration>,
    interval: Option<Duration>,
    /// When a sample, or else a gap, is next wanted.
    wanted: Duration,
    gap_marked: Duration,
}

impl Rhythm {
    /// When a frame counts as missing.
    fn overdue(&self) -> Option<Duration> {
        Some(self.heard? + (self.interval? * 5 / 2).max(self.interval? + 2 * PACE))
    }

    fn hear(&mut self, time: Duration) {
        if let Some(since) = self.heard.replace(time).map(|last| time.saturating_sub(last)) {
            // It follows a master that changes its pace, but one long silence hardly moves it.
            self.interval = Some(self.interval.map_or(since, |usual| (usual * 7 + since.min(usual * 4 + PACE)) / 8));
        }
    }
}

struct Streamed {
    stream: Stream,
    inbox: Inbox,
    /// One for each input.
    rhythms: Vec<Rhythm>,
    missed: u64,
    opened: Duration,
    remapped: Option<Remapped>,
}

pub(super) fn parameter_of(dictionary: &Dictionary, entry: &Entry) -> Option<ParameterId> {
    let id = dictionary.at(&Address::Object { index: entry.address.index, sub: entry.address.sub })?;
    (dictionary[id].value_type.size() == Some(usize::from(entry.bits).div_ceil(8))).then_some(id)
}

/// One that is sent only on a change cannot tell a steady value from a dead node.
pub(super) fn is_sent_steadily(pdo: &Pdo) -> bool {
    let setting = |setting| pdo.settings.get(&setting).and_then(Value::as_int).unwrap_or(0);
    let is_paced = (1..=240).contains(&setting(Setting::TransmissionType)) || setting(Setting::EventTimer) > 0;
    pdo.layout.slot.direction == Direction::Transmit && pdo.cob_id.is_enabled() && is_paced
}

fn of_pdos(device: &Device, link: Arc<CanLink>, pdos: Vec<Pdo>) -> Stream {
    let (dictionary, mut carries) = (device.dictionary(), Vec::new());
    let mut once = |entry: &Entry| {
        let id = parameter_of(&dictionary, entry).filter(|id| !carries.contains(id));
        carries.extend(id);
        id
    };
    let pdos: Vec<_> = pdos
        .into_iter()
        .filter(is_sent_steadily)
        .map(|it| (it.entries.iter().map(&mut once).collect::<Vec<_>>(), it))
        .collect();
    let decode = move |frame: &Frame| {
        let Some((ids, pdo)) = pdos.iter().find(|(_, pdo)| pdo.cob_id.matches(frame) && !frame.is_remote()) else {
            return Vec::new();
        };
        let value = |(id, bits): (&Option<ParameterId>, u64)| {
            let value_type = dictionary[(*id)?].value_type;
            Some(((*id)?, value_type.from_le_bytes(&bits.to_le_bytes()[..value_type.size()?])?))
        };
        ids.iter().zip(unpack(&pdo.entries, frame.data()).unwrap_or_default()).filter_map(value).collect()
    };
    Stream { link, carries, decode: Arc::new(decode), doubtful: None }
}

pub(super) fn open(device: &mut Device, feed: &Feed) -> Result<Offer> {
    let dictionary = device.dictionary();
    let mut remapped = None;
    let stream = if let Some((link, _)) = device.driver.canopen_link() {
        let pdos = match feed.take_remapping() {
            Some(remapping) => remapped.insert(remapping.apply(device)?).pdos.clone(),
            None => pdo::read_all(device)?,
        };
        of_pdos(device, link, pdos)
    } else if let Some(stream) = device.driver.synchronous().and_then(|exchange| exchange.overheard(&dictionary)) {
        stream
    } else {
        return Ok(Err(format!("nothing is streamed over {}", dictionary.protocol.title())));
    };
    let decode = stream.decode.clone();
    let inbox = stream.link.subscribe(INBOX, move |frame| !decode(frame).is_empty());
    let (rhythms, opened) = (vec![Rhythm::default(); feed.inputs.len()], device.clock().now());
    let mut streamed = Streamed { stream, inbox, rhythms, missed: 0, opened, remapped };
    if streamed.remapped.is_none()
        && let Err(reason) = streamed.try_out(device, feed)?
    {
        return Ok(Err(reason));
    }
    Ok(Ok(Box::new(streamed)))
}

impl Streamed {
    /// Listens for a moment, to learn whether every input comes, and fast enough.
    fn try_out(&mut self, device: &mut Device, feed: &Feed) -> Result<Result<(), String>> {
        if let Some(input) = feed.inputs.iter().find(|input| !self.stream.carries.contains(&input.id)) {
            return Ok(Err(format!("the device does not stream {}", input.channel.parameter)));
        }
        let (setup, clock) = (feed.acquisition.setup(), device.clock());
        let mut heard = vec![Vec::new(); feed.inputs.len()];
        let mut read = None;
        let deadline = clock.now() + TRIAL * if setup.source.is_some() { 10 } else { 1 };
        while let Some(lacking) = heard.iter().position(|values| values.len() < TRIAL_FRAMES) {
            if clock.now() >= deadline {
                let name = &feed.inputs[lacking].channel.parameter;
                return Ok(Err(format!(
                    "no frames with {name} are heard. A capture neither starts a node nor sends Sync"
                )));
            }
            device.serve_requests();
            let Some((time, frame)) = self.inbox.next_by(clock.now() + PACE, &device.cancel)? else { continue };
            for (id, value) in (self.stream.decode)(&frame) {
                for (at, _) in feed.inputs.iter().enumerate().filter(|(_, input)| input.id == id) {
                    self.rhythms[at].hear(time);
                    heard[at].extend(value.as_f64());
                    if self.stream.doubtful == Some(id) && read.is_none() {
                        read = device.read(id)?.as_f64().map(|value| (at, value));
                    }
                }
            }
        }
        if let Some((at, read)) = read {
            let values = &heard[at];
            let reach = 2.0 * values.iter().map(|value| (value - values[0]).abs()).fold(0.0, f64::max);
            // At 0 it could be any of several variables.
            if read == 0.0 || (read - values[0]).abs() > reach {
                return Ok(Err(format!(
                    "what the device streams cannot be shown to be {}",
                    feed.inputs[at].channel.parameter
                )));
            }
        }
        let slowest = self.rhythms.iter().filter_map(|rhythm| rhythm.interval).max().unwrap_or_default();
        if setup.source.is_none() && slowest > setup.period.map_or(SLOW_STREAM, |period| period.max(PACE) * 5 / 4) {
            return Ok(Err("the stream is slower than polling".to_owned()));
        }
        Ok(Ok(()))
    }

    fn mark_gaps(&mut self, feed: &Feed, now: Duration) {
        for (input, rhythm) in feed.inputs.iter().zip(&mut self.rhythms) {
            let Some(overdue) =
                rhythm.overdue().map(|overdue| overdue.max(rhythm.gap_marked)).filter(|overdue| now > *overdue)
            else {
                continue;
            };
            let silence = ExchangeError::NoReply(overdue - rhythm.heard.unwrap_or(overdue));
            feed.take(
                input,
                overdue,
                Err(Error::from(silence).about(&input.channel.parameter).if_unanswered("Its frames have stopped.")),
            );
            rhythm.gap_marked = now + 10 * PACE;
        }
    }
}

impl Source for Streamed {
    fn step(&mut self, device: &mut Device, feed: &Feed) -> Result<Duration> {
        let (period, clock) = (feed.acquisition.setup().period.unwrap_or_default(), device.clock());
        let now = clock.now();
        // A failure of the link shows as the silence that follows it.
        while let Ok(Some((time, frame))) = self.inbox.next_by(now, &Cancel::never()) {
            self.mark_gaps(feed, time);
            for (id, value) in (self.stream.decode)(&frame) {
                for (input, rhythm) in feed.inputs.iter().zip(&mut self.rhythms).filter(|(input, _)| input.id == id) {
                    rhythm.hear(time);
                    rhythm.gap_marked = Duration::ZERO;
                    let slack = rhythm.interval.unwrap_or_default() / 2;
                    if time + slack >= rhythm.wanted || period <= 2 * slack {
                        rhythm.wanted = (rhythm.wanted + period).max(time + period.saturating_sub(slack));
                        feed.take(input, time, Ok(value.clone()));
                    }
                }
            }
        }
        self.mark_gaps(feed, now);
        if std::mem::replace(&mut self.missed, self.inbox.missed()) != self.missed {
            feed.note("Frames came faster than they could be taken in, and some were lost.");
        }
        if self.rhythms.iter().any(|rhythm| rhythm.heard.is_none()) && now > self.opened + START_PATIENCE {
            let advice = "A capture never starts a node. Start it first, or while the capture waits.";
            return Err(Error::from(ExchangeError::NoReply(START_PATIENCE)).about("the PDOs").if_unanswered(advice));
        }
        Ok(now + PACE)
    }

    fn close(&mut self, device: &mut Device) -> Result<()> {
        self.remapped.take().map_or(Ok(()), |remapped| remapped.put_back(device))
    }

    fn has_changed_settings(&self) -> bool {
        self.remapped.is_some()
    }
}
