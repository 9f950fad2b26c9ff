//! `sync`.

use std::time::Duration;

use clap::Args;
use device_models::jobs::{Cycle, SyncPlan, run_sync, sync_consequences};
use device_models::profile::Parameter;
use device_models::value::Value;
use device_models::{Error, Result};
use serde_json::json;
use transports::ExchangeError;
use transports::s_can::BusConsent;

use super::Context;
use super::target::TargetArgs;
use super::values::assignment;
use crate::wording;

#[derive(Args)]
pub struct Sync {
    /// What the device sends in each cycle, beside its status
    #[arg(long, required = true, value_delimiter = ',', value_name = "A,B")]
    channels: Vec<String>,
    /// How many times Sync is sent
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    samples: u32,
    /// The time from one Sync to the next
    #[arg(long, value_name = "MS", default_value_t = 20)]
    period: u64,
    /// A set-point to send to a free axis in each cycle; it is put back afterwards
    #[arg(long, value_name = "PARAMETER=VALUE")]
    send: Option<String>,
    #[command(flatten)]
    target: TargetArgs,
}

impl Sync {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let terminal = &context.terminal;
        let named = self.target.name(context)?;
        let dictionary = &named.dictionary;
        let ids: Result<Vec<_>, _> = self.channels.iter().map(|name| dictionary.require(name)).collect();
        let ids = ids.map_err(Error::Invalid)?;
        let send = self.send.as_deref().map(|text| assignment(dictionary, text)).transpose()?;
        let period = Duration::from_millis(self.period);
        let plan = SyncPlan::new(dictionary, &ids, send, period, self.samples as usize)?;

        let mut device = named.connect(context)?;
        sync_consequences(&mut device, &plan)?.iter().for_each(|consequence| terminal.warn(consequence));
        terminal.confirm("This concerns every drive on the bus.")?;
        let consent = BusConsent::given_by_the_user_for_every_drive_on_the_bus();
        // Printed afterwards: a slow reader of the output must not hold up Sync.
        let mut cycles = Vec::new();
        let result = run_sync(&mut device, &plan, consent, |cycle| cycles.push(cycle));

        let channels: Vec<_> = ids.iter().map(|id| &dictionary[*id]).collect();
        let alarms = device.model().lock().alarms.clone();
        if !cycles.is_empty() {
            let json = || {
                json!({
                    "channels": channels.iter().map(|channel| json!({"name": channel.name, "unit": channel.unit})).collect::<Vec<_>>(),
                    "cycles": cycles.iter().map(|cycle| cycle_json(cycle, &channels)).collect::<Vec<_>>(),
                    "alarm_reset": result.as_ref().is_ok_and(|report| report.alarm_reset),
                    "alarms": alarms.iter().map(|alarm| &alarm.name).collect::<Vec<_>>(),
                })
            };
            terminal.result(json, || as_text(&cycles, &channels));
        }
        let report = result?;
        if report.alarm_reset {
            terminal.tell("The end of Sync raised an alarm on this drive, which has been reset.");
        }
        alarms.iter().for_each(|alarm| terminal.warn(format!("alarm {} ({}) is active", alarm.code, alarm.name)));
        terminal.cancel.check()?;
        if cycles.iter().all(|cycle| cycle.values.iter().all(Option::is_none)) {
            let advice = "The drive answers reads but not Sync. Try a longer --period.";
            return Err(Error::from(ExchangeError::NoReply(period)).if_unanswered(advice));
        }
        if report.incomplete > 0 {
            let (lacking, all) = (report.incomplete, wording::count(report.cycles, "cycle"));
            terminal.warn(format!("a value did not come in time in {lacking} of {all}; try a longer --period"));
        }
        Ok(())
    }
}

fn cycle_json(cycle: &Cycle, channels: &[&Parameter]) -> serde_json::Value {
    let shown =
        |(channel, value): (&&Parameter, &Option<Value>)| value.as_ref().map(|raw| channel.shown(raw).to_json());
    let values: Vec<_> = channels.iter().zip(&cycle.values).map(shown).collect();
    json!({"time": cycle.time.as_secs_f64(), "status": cycle.status, "values": values})
}

/// A header and a row for each cycle; `-` where nothing came.
fn as_text(cycles: &[Cycle], channels: &[&Parameter]) -> String {
    let row = |time: &str, status: Option<String>, values: Vec<Option<String>>| {
        let cell = |text: Option<String>, width: usize| format!("  {:>width$}", text.as_deref().unwrap_or("-"));
        let values = values.into_iter().zip(channels).map(|(text, channel)| cell(text, channel.name.len().max(11)));
        format!("{time:>9}{}{}", cell(status, 6), values.collect::<String>())
    };
    let header =
        row("time", Some("status".to_owned()), channels.iter().map(|channel| Some(channel.name.clone())).collect());
    let rows = cycles.iter().map(|cycle| {
        let values = channels.iter().zip(&cycle.values).map(|(channel, value)| Some(channel.text(value.as_ref()?)));
        let status = cycle.status.map(|status| format!("0x{status:02X}"));
        row(&format!("{:.3}", cycle.time.as_secs_f64()), status, values.collect())
    });
    std::iter::once(header).chain(rows).collect::<Vec<_>>().join("\n")
}
