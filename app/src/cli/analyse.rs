//! `analyse`.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::{ArgGroup, Args};
use device_models::analysis::{self, Window, figure, time_text};
use device_models::capture::{self, Trace};
use device_models::text_file::FileError;
use device_models::value::parse_real;
use device_models::{Error, Result};
use serde_json::json;

use super::Context;
use super::terminal::{headed, table};

#[derive(Args)]
#[command(group = ArgGroup::new("figures").required(true), allow_negative_numbers = true)]
pub struct Analyse {
    /// A capture file, or any CSV with a time column
    file: PathBuf,
    /// The channel to measure
    #[arg(long, value_name = "NAME")]
    channel: String,
    /// Rise time, overshoot and settling time of its first step
    #[arg(long, group = "figures")]
    step: bool,
    /// The peaks of its spectrum
    #[arg(long, group = "figures")]
    spectrum: bool,
    /// Gain, phase and coherence against the reference, and the bandwidth
    #[arg(long, group = "figures", requires = "reference")]
    bode: bool,
    /// Minimum, maximum, mean, RMS, peak to peak and frequency
    #[arg(long, group = "figures")]
    statistics: bool,
    /// The channel that it should follow; it gives a step's instant and final error
    #[arg(long, value_name = "NAME", conflicts_with_all = ["spectrum", "statistics"])]
    reference: Option<String>,
    /// For the spectrum: hann, blackman-harris, flat-top or rectangular
    #[arg(long, value_name = "NAME", default_value = "hann", value_parser = window)]
    window: Window,
    /// Leave out what comes before this time
    #[arg(long, value_name = "SECONDS", value_parser = parse_real)]
    from: Option<f64>,
    /// Leave out what comes after this time
    #[arg(long, value_name = "SECONDS", value_parser = parse_real)]
    to: Option<f64>,
    /// Use what can be read of a damaged file
    #[arg(long)]
    salvage: bool,
}

fn window(text: &str) -> Result<Window, String> {
    let named = Window::ALL.into_iter().find(|window| window.name().eq_ignore_ascii_case(text));
    named.ok_or_else(|| "use hann, blackman-harris, flat-top or rectangular".to_owned())
}

/// As JSON, as text, and what the reader should know about them.
type Figures = (serde_json::Value, String, Vec<String>);

impl Analyse {
    pub(super) fn run(self, Context { terminal, .. }: &Context) -> Result<()> {
        let capture::Opened { capture, damage } = capture::open(&self.file)?;
        match damage {
            Some(damage) if self.salvage => terminal.warn(damage),
            Some(damage) => return Err(Error::Invalid(format!("{damage} With --salvage, what can be read is used."))),
            None => {}
        }
        let named =
            |name: &str| capture.require(name).map_err(|cause| FileError::new(self.file.display(), None, cause));
        let (trace, reference) = (named(&self.channel)?, self.reference.as_deref().map(named).transpose()?);
        let times = self.from.unwrap_or(f64::NEG_INFINITY)..=self.to.unwrap_or(f64::INFINITY);
        let figures = match reference {
            _ if self.step => step(trace, reference, times),
            Some(reference) => bode(trace, reference, times),
            None if self.spectrum => spectrum(trace, times, self.window),
            None => statistics(trace, times),
        };
        let (json, text, notes) = figures.map_err(|cause| Error::Invalid(cause).about(&trace.name))?;
        notes.iter().for_each(|note| terminal.warn(note));
        terminal.result(|| json, || text);
        Ok(())
    }
}

fn quantity(number: f64, unit: &str) -> String {
    format!("{} {unit}", figure(number, 5)).trim_end().to_owned()
}

fn listed(rows: impl IntoIterator<Item = (&'static str, Option<String>)>) -> String {
    table(rows.into_iter().filter_map(|(name, value)| Some([name.to_owned(), value?])))
}

fn step(trace: &Trace, reference: Option<&Trace>, times: RangeInclusive<f64>) -> Result<Figures, String> {
    let step = analysis::step_figures(&trace.samples, reference.map(|trace| &trace.samples), times)?;
    let json = json!({
        "rise_time": step.rise_time(),
        "overshoot": step.overshoot,
        "settling_time": step.settling_time,
        "final_error": step.final_error,
        "step_time": step.instant,
        "initial": step.initial,
        "final": step.settled,
        "unit": trace.unit,
    });
    let (from, to) = (figure(step.initial, 5), quantity(step.settled, &trace.unit));
    let text = listed([
        ("Step", Some(format!("from {from} to {to}, at {}", time_text(step.instant)))),
        ("Rise time (10 to 90 %)", Some(time_text(step.rise_time()))),
        ("Overshoot", Some(format!("{:.1} %", step.overshoot))),
        ("Settling time (2 %)", Some(step.settling_time.map_or("not settled".to_owned(), time_text))),
        ("Final error", step.final_error.map(|error| quantity(error, &trace.unit))),
    ]);
    Ok((json, text, step.notes))
}

fn spectrum(trace: &Trace, times: RangeInclusive<f64>, window: Window) -> Result<Figures, String> {
    let spectrum = analysis::spectrum(&trace.samples, times, window)?;
    let peaks = spectrum.peaks.iter().map(|peak| json!({"frequency": peak.frequency, "amplitude": peak.amplitude}));
    let json = json!({
        "peaks": peaks.collect::<Vec<_>>(),
        "resolution": spectrum.resolution,
        "resampled": spectrum.resampled,
        "unit": trace.unit,
    });
    let rows =
        spectrum.peaks.iter().map(|peak| [quantity(peak.frequency, "Hz"), quantity(peak.amplitude, &trace.unit)]);
    let text =
        if spectrum.peaks.is_empty() { "No peaks.".to_owned() } else { headed(["frequency", "amplitude"], rows) };
    Ok((json, text, spectrum.notes))
}

fn bode(trace: &Trace, reference: &Trace, times: RangeInclusive<f64>) -> Result<Figures, String> {
    let bode = analysis::bode(&reference.samples, &trace.samples, times)?;
    let points = bode.points.iter();
    let point = |it: &analysis::BodePoint| json!({"frequency": it.frequency, "gain": it.gain, "phase": it.phase, "coherence": it.coherence});
    let json = json!({"bandwidth": bode.bandwidth, "points": points.clone().map(point).collect::<Vec<_>>(), "resampled": bode.resampled});
    let rows = points.map(|it| {
        [
            quantity(it.frequency, "Hz"),
            format!("{:.2} dB", it.gain),
            format!("{:.1}°", it.phase),
            format!("{:.2}", it.coherence),
        ]
    });
    let bandwidth = bode.bandwidth.map_or("not reached".to_owned(), |bandwidth| quantity(bandwidth, "Hz"));
    let text = format!("{}\nBandwidth (-3 dB): {bandwidth}", headed(["frequency", "gain", "phase", "coherence"], rows));
    Ok((json, text, bode.notes))
}

fn statistics(trace: &Trace, times: RangeInclusive<f64>) -> Result<Figures, String> {
    let found = analysis::statistics(&trace.samples, times).ok_or("There are no samples between these times.")?;
    let json = json!({
        "minimum": found.minimum,
        "maximum": found.maximum,
        "mean": found.mean,
        "rms": found.rms,
        "peak_to_peak": found.peak_to_peak(),
        "frequency": found.frequency,
        "unit": trace.unit,
    });
    let value = |number| Some(quantity(number, &trace.unit));
    let text = listed([
        ("Minimum", value(found.minimum)),
        ("Maximum", value(found.maximum)),
        ("Mean", value(found.mean)),
        ("RMS", value(found.rms)),
        ("Peak to peak", value(found.peak_to_peak())),
        ("Frequency", found.frequency.map(|frequency| quantity(frequency, "Hz"))),
    ]);
    Ok((json, text, Vec::new()))
}
