//! `scope`.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use device_models::capture::{self, Acquisition, Channel, Event, Length, Setup, Slope, SourceKind, Stage, Trigger};
use device_models::model::{Phase, Progress};
use device_models::value::parse_real;
use device_models::{Error, Result};
use serde_json::json;

use super::Context;
use super::target::TargetArgs;
use crate::wording;

const TRIGGER_FORMS: &str =
    "write NAME:rising:LEVEL, with falling or either in place of rising, or bit3 in place of the level; or alarm";

#[derive(Args)]
pub struct Scope {
    /// Up to 16 parameters
    #[arg(long, required = true, value_delimiter = ',', value_name = "A,B")]
    channels: Vec<String>,
    /// How many samples of each
    #[arg(long, value_name = "N")]
    samples: usize,
    /// The time from one sample to the next [default: as fast as the source goes]
    #[arg(long, value_name = "MS", value_parser = |text: &str| duration(text, 1e-3))]
    period: Option<Duration>,
    /// NAME:rising:LEVEL, NAME:falling:LEVEL, NAME:either:LEVEL, NAME:rising:bit3, or alarm
    #[arg(long, value_name = "WHEN")]
    trigger: Option<String>,
    /// The share of the samples that lie before the trigger
    #[arg(long, value_name = "PERCENT", default_value = "10", value_parser = parse_real, requires = "trigger")]
    pre_trigger: f64,
    /// How far the value must first be on the other side of the level
    #[arg(long, value_name = "VALUE", default_value = "0", value_parser = parse_real, requires = "trigger")]
    hysteresis: f64,
    /// How long to wait for the trigger
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = |text: &str| duration(text, 1.0))]
    wait: Duration,
    /// recorder, streamed (which offers to map PDOs) or polled [default: the fastest that the device offers]
    #[arg(long, value_name = "NAME", value_parser = source)]
    source: Option<SourceKind>,
    /// Give values, and take the level, in engineering units where the profile has them
    #[arg(long)]
    engineering: bool,
    /// A capture file (.json), or a .csv
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    #[command(flatten)]
    target: TargetArgs,
}

fn duration(text: &str, unit: f64) -> Result<Duration, String> {
    Duration::try_from_secs_f64(parse_real(text)? * unit).map_err(|_| "it must be a time above 0".to_owned())
}

fn source(text: &str) -> Result<SourceKind, String> {
    let named = SourceKind::ALL.into_iter().find(|kind| kind.name().eq_ignore_ascii_case(text));
    named.ok_or_else(|| "use recorder, streamed or polled".to_owned())
}

impl Scope {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let terminal = &context.terminal;
        let named = self.target.name(context)?;
        let name = named.profile.id().to_owned();
        let channel = |text: &str| {
            let typed = Channel { device: name.clone(), parameter: text.to_owned(), engineering: self.engineering };
            Ok(Channel { parameter: named.dictionary[typed.resolve(&named.dictionary)?].name.clone(), ..typed })
        };
        let setup = Setup {
            channels: self.channels.iter().map(|text| channel(text)).collect::<Result<_>>()?,
            trigger: self.trigger.as_deref().map(|text| self.trigger(text, &name, channel)).transpose()?,
            length: Length::Samples(self.samples),
            period: self.period,
            source: self.source,
            patience: Some(self.wait),
            ..Setup::default()
        };
        let acquisition = Acquisition::new(setup, || ())?;
        // A capture may be hard to repeat, so a wrong path is found out first.
        if self.out.is_dir() || self.out.parent().is_some_and(|up| !up.as_os_str().is_empty() && !up.is_dir()) {
            return Err(Error::Invalid(format!(
                "{} cannot be written. Name a file in a folder that exists.",
                self.out.display()
            )));
        }

        let mut device = named.connect(context)?;
        if self.source == Some(SourceKind::Streamed)
            && let Some(remapping) = capture::remapping(&mut device, &name, acquisition.setup())?
        {
            remapping.consequences.iter().for_each(|consequence| terminal.warn(consequence));
            terminal.confirm("This maps PDOs for the capture.")?;
            acquisition.agree_to(remapping);
        }
        let show = terminal.progress();
        let result = capture::run(&mut device, &name, &acquisition, |stage| {
            let (phase, share) = match stage {
                Stage::Recording(share) | Stage::Transferring(share) => (Phase::Reading, *share),
                _ => (Phase::Waiting, 0.0),
            };
            show(Some(Progress { phase, done: (share * self.samples as f64) as usize, total: self.samples }));
        });
        if !acquisition.capture().is_empty() {
            self.save(&acquisition, context)?;
        }
        result?;
        terminal.cancel.check()?;
        match (acquisition.status().stage, &acquisition.setup().trigger) {
            (Stage::NoTrigger, Some(trigger)) => Err(Error::from(transports::ExchangeError::NoReply(self.wait))
                .about(&format!("the trigger ({trigger})"))
                .if_unanswered("Check its level, or give a longer --wait.")),
            _ => Ok(()),
        }
    }

    fn trigger(&self, text: &str, device: &str, channel: impl Fn(&str) -> Result<Channel>) -> Result<Trigger> {
        let pre_trigger = self.pre_trigger / 100.0;
        if text.eq_ignore_ascii_case("alarm") {
            let channel = Channel { device: device.to_owned(), ..Channel::default() };
            return Ok(Trigger { channel, event: Event::Alarm, pre_trigger });
        }
        let malformed = || Error::Invalid(format!("'{text}' is not a trigger; {TRIGGER_FORMS}"));
        // From the right, as a CANopen address has a colon of its own.
        let [level, slope, name] = text.rsplitn(3, ':').collect::<Vec<_>>()[..] else { return Err(malformed()) };
        let slope =
            Slope::ALL.into_iter().find(|known| known.name().eq_ignore_ascii_case(slope)).ok_or_else(malformed)?;
        let event = match level.to_lowercase().strip_prefix("bit") {
            Some(bit) => Event::Bit { slope, bit: bit.parse().map_err(|_| malformed())? },
            None => {
                let level = parse_real(level).map_err(|cause| Error::Invalid(cause).about("the trigger level"))?;
                Event::Level { slope, level, hysteresis: self.hysteresis }
            }
        };
        Ok(Trigger { channel: channel(name)?, event, pre_trigger })
    }

    fn save(&self, acquisition: &Acquisition, Context { terminal, .. }: &Context) -> Result<()> {
        let capture = acquisition.capture();
        capture::save(&capture, &self.out)?;
        capture.notes.iter().for_each(|note| terminal.warn(note));
        let samples = capture.traces.iter().map(|trace| trace.samples.len()).max().unwrap_or(0);
        let rate = capture.traces.iter().filter_map(|trace| trace.samples.rate()).reduce(f64::min);
        if let Some((period, rate)) = self.period.zip(rate).filter(|(period, rate)| rate * period.as_secs_f64() < 0.9) {
            let [asked, reached] = [period.as_secs_f64(), 1.0 / rate].map(device_models::analysis::time_text);
            terminal.warn(format!("a sample came every {reached}, not every {asked} as asked"));
        }
        let json = || {
            json!({
                "file": self.out.display().to_string(),
                "source": capture.devices.first().map(|device| device.source.name()),
                "rate": rate,
                "samples": samples,
                "triggered": capture.triggered,
                "complete": acquisition.status().stage == Stage::Complete,
                "channels": capture.traces.iter().map(|trace| json!({"name": trace.name, "unit": trace.unit})).collect::<Vec<_>>(),
            })
        };
        let (samples, channels) = (wording::count(samples, "sample"), wording::count(capture.traces.len(), "channel"));
        terminal.result(json, || {
            format!("Saved {samples} of {channels} to {}. {}.", self.out.display(), capture.sources_text())
        });
        Ok(())
    }
}
