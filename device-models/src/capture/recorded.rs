//! The drive's own recorder: it samples and triggers by itself, and the samples are fetched afterwards.

use std::time::Duration;

use transports::ExchangeError;

use super::recorder_plan::{Plan, plan};
use super::source::{Feed, Offer, Source};
use super::{Samples, Stage};
use crate::analysis::time_text;
use crate::profile::recorder::{Recorder, command, state};
use crate::value::Value;
use crate::{Device, Error, Result};

const LOOK_PERIOD: Duration = Duration::from_millis(40);
/// Failed steps in a row that end the capture.
const MOST_FAILURES: u8 = 3;
/// How many rows are still fetched after a stop, so that stopping stays quick.
const LAST_ROWS: usize = 512;

/// The rows on their way from the drive.
struct Transfer {
    next: usize,
    end: usize,
    /// None if the trigger has not come.
    trigger_row: Option<usize>,
    samples: Vec<Samples>,
}

struct Recorded {
    recorder: Recorder,
    plan: Plan,
    is_started: bool,
    transfer: Option<Transfer>,
    failures: u8,
    /// For the samples that are fetched on closing.
    feed: Feed,
}

pub(super) fn offer(device: &mut Device, feed: &Feed) -> Result<Offer> {
    let (setup, dictionary) = (feed.acquisition.setup(), device.dictionary());
    let recorder = device.model().lock().offers_recorder().cloned();
    let planned = recorder.and_then(|recorder| Ok((plan(&recorder, &dictionary, setup, &feed.inputs)?, recorder)));
    let (plan, recorder) = match planned {
        Ok(planned) => planned,
        Err(reason) => return Ok(Err(reason)),
    };
    plan.settings.iter().try_for_each(|(name, value)| write(device, name, *value))?;
    if setup.period.is_some_and(|asked| (asked.as_secs_f64() - plan.period).abs() > 1e-9) {
        let note = format!("The recorder's nearest period is {}.", time_text(plan.period));
        feed.acquisition.update(|state| state.note(note));
    }
    Ok(Ok(Box::new(Recorded { recorder, plan, is_started: false, transfer: None, failures: 0, feed: feed.clone() })))
}

fn write(device: &mut Device, name: &str, number: impl Into<f64>) -> Result<()> {
    let dictionary = device.dictionary();
    let id = dictionary.require(name).map_err(Error::Invalid)?;
    let value = dictionary[id].accept(&number.into().to_string()).map_err(|cause| Error::Invalid(cause).about(name))?;
    device.while_writing(|device| device.write_to_read(id, &value))
}

fn read(device: &mut Device, name: &str) -> Result<Value> {
    device.read(device.dictionary().require(name).map_err(Error::Invalid)?)
}

fn read_count(device: &mut Device, name: &str) -> Result<u16> {
    Ok(read(device, name)?.as_int().unwrap_or(0) as u16)
}

fn lost_samples() -> Error {
    Error::Refused("The drive's recorder has lost its samples, as after a restart. Capture again.".to_owned())
}

impl Recorded {
    fn set_stage(&self, stage: Stage) {
        self.feed.acquisition.update(|state| state.advance(stage));
    }

    /// Says whether there is more to do at once.
    fn go_on(&mut self, device: &mut Device) -> Result<bool> {
        let acquisition = self.feed.acquisition.clone();
        if !self.is_started {
            let order = if acquisition.setup().active_trigger().is_some() { command::ARM } else { command::START };
            write(device, &self.recorder.command, order)?;
            self.is_started = true;
            return Ok(false);
        }
        if self.transfer.is_some() {
            self.fetch_block(device)?;
            if let Some(transfer) = self.transfer.take_if(|transfer| transfer.next == transfer.end) {
                self.is_started = false;
                self.feed.take_whole(transfer.samples);
            }
            return Ok(true);
        }
        match read_count(device, &self.recorder.state)? {
            state::ARMED if acquisition.update(|state| std::mem::take(&mut state.is_forced)) => {
                write(device, &self.recorder.command, command::FORCE)?;
            }
            state::ARMED => {}
            state::RECORDING => {
                let held = read_count(device, &self.recorder.held)?;
                self.set_stage(Stage::Recording(f64::from(held.max(1)) / self.plan.rows as f64));
            }
            state::COMPLETE => {
                let trigger_row = read_count(device, &self.recorder.trigger_row)?.into();
                self.begin_transfer(0, self.plan.rows, Some(trigger_row));
                self.set_stage(Stage::Transferring(0.0));
            }
            _ => return Err(lost_samples()),
        }
        Ok(self.transfer.is_some())
    }

    fn begin_transfer(&mut self, next: usize, end: usize, trigger_row: Option<usize>) {
        let samples = vec![Samples::default(); self.feed.inputs.len()];
        self.transfer = Some(Transfer { next, end, trigger_row, samples });
    }

    fn fetch_block(&mut self, device: &mut Device) -> Result<()> {
        let (Some(transfer), dictionary) = (&mut self.transfer, device.dictionary()) else { return Ok(()) };
        let channels = &self.feed.inputs[..self.feed.acquisition.setup().channels.len()];
        let size_of = |id| dictionary[id].value_type.size().unwrap_or(0);
        let row_size: usize = channels.iter().map(|input| size_of(input.id)).sum();
        let from = (transfer.next as u16).to_le_bytes();
        let block_from_there = |device: &mut Device| -> Result<Option<Vec<u8>>> {
            let Value::Bytes(block) = read(device, &self.recorder.data)? else { return Ok(None) };
            Ok(block.strip_prefix(&from).filter(|rows| rows.len() >= row_size).map(<[u8]>::to_vec))
        };
        // A reply that was lost, or a read from the grid, has moved the drive on.
        let mut block = block_from_there(device)?;
        if block.is_none() {
            write(device, &self.recorder.next_row, transfer.next as f64)?;
            block = block_from_there(device)?;
        }
        let block =
            block.ok_or_else(|| ExchangeError::Damaged("the recorder sent other rows than asked".to_owned()))?;
        // A drive that has restarted would send zeros.
        if usize::from(read_count(device, &self.recorder.held)?) < transfer.end {
            return Err(lost_samples());
        }
        for mut row in block.chunks_exact(row_size).take(transfer.end - transfer.next) {
            let time = (transfer.next as f64 - transfer.trigger_row.unwrap_or(0) as f64) * self.plan.period;
            for (input, samples) in channels.iter().zip(&mut transfer.samples) {
                let parameter = &dictionary[input.id];
                let raw = parameter.value_type.from_le_bytes(row);
                samples.push(time, raw.map_or(f64::NAN, |raw| input.channel.number(parameter, &raw)));
                row = &row[size_of(input.id)..];
            }
            transfer.next += 1;
        }
        self.feed.acquisition.update(|state| {
            state.take_part(transfer.samples.clone(), transfer.trigger_row.is_some());
            state.advance(Stage::Transferring(transfer.next as f64 / transfer.end as f64));
        });
        Ok(())
    }

    /// Stops a recording that is under way, and keeps its latest rows.
    fn rescue(&mut self, device: &mut Device) -> Result<()> {
        write(device, &self.recorder.command, command::STOP)?;
        let status = self.feed.acquisition.status();
        if status.completed > 0 {
            return Ok(());
        }
        let held = usize::from(read_count(device, &self.recorder.held)?);
        let trigger_row = read_count(device, &self.recorder.trigger_row)?.into();
        let trigger_row = (status.stage != Stage::NoTrigger).then_some(trigger_row);
        self.begin_transfer(held.saturating_sub(LAST_ROWS), held, trigger_row);
        while self.transfer.as_ref().is_some_and(|transfer| transfer.next < transfer.end) {
            self.fetch_block(device)?;
        }
        if held > LAST_ROWS {
            let note = format!("Only the last {LAST_ROWS} samples were fetched from the recorder.");
            self.feed.acquisition.update(|state| state.note(note));
        }
        Ok(())
    }
}

impl Source for Recorded {
    fn step(&mut self, device: &mut Device, _: &Feed) -> Result<Duration> {
        let outcome = self.go_on(device);
        self.failures = if outcome.is_ok() { 0 } else { self.failures + 1 };
        match outcome {
            Ok(true) => Ok(device.clock().now()),
            Err(error) if !(error.is_unanswered() && device.is_online()) || self.failures >= MOST_FAILURES => {
                Err(error)
            }
            _ => Ok(device.clock().now() + LOOK_PERIOD),
        }
    }

    fn close(&mut self, device: &mut Device) -> Result<()> {
        let is_under_way = self.is_started && self.transfer.is_none() && self.failures == 0;
        if is_under_way && device.is_online() { self.rescue(device) } else { Ok(()) }
    }
}
