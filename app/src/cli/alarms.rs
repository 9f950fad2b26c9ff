//! `alarms`.

use std::path::PathBuf;

use clap::Args;
use device_models::alarms::{DeviceHistory, Report, Reset, has_history, read_histories, reset_alarms};
use device_models::model::Model;
use device_models::printable::Table;
use device_models::{Device, Error, Result};
use serde_json::{Map, Value, json};

use super::Context;
use super::target::TargetArgs;
use crate::wording;

#[derive(Args)]
pub struct Alarms {
    /// Add the device's own history, and Drivedeck's log of it
    #[arg(long)]
    history: bool,
    /// Reset the active alarms; asks first where that restarts the device
    #[arg(long)]
    reset: bool,
    /// Also save the result, as .csv or as a printable .html page
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    target: TargetArgs,
}

impl Alarms {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let terminal = &context.terminal;
        self.out.iter().try_for_each(|path| Report::check_path(path))?;
        let mut device = self.target.connect(context)?;
        let told = device.model().lock().tells_alarms();
        match told {
            Err(reason) if self.history && !self.reset => terminal.warn(reason),
            told => told.map_err(Error::Invalid)?,
        }
        let before = device.model().lock().alarms.clone();
        // Before the reset, since a restart empties some histories.
        let histories = self.history.then(|| read_histories(&mut device)).transpose()?;
        let outcome = self.reset.then(|| reset(&mut device, context)).transpose()?;

        let model = device.model().lock().clone();
        if let Some(reason) = has_history(&model).err().filter(|_| self.history) {
            terminal.tell(format!("{reason} Drivedeck's log has what was seen from this computer."));
        }
        let report = Report::of(&device.name(), &model, histories.as_deref());
        let mut fields = json(&model, histories.as_deref());
        if self.reset {
            fields["cleared"] = json!(before.iter().filter(|alarm| !model.alarms.contains(alarm)).collect::<Vec<_>>());
        }
        terminal.result(|| fields, || report.tables.iter().map(text).collect::<Vec<_>>().join("\n\n"));
        self.out.iter().try_for_each(|path| report.save(path))?;
        match outcome {
            Some(news) if !model.alarms.is_empty() => return Err(Error::Refused(news)),
            Some(news) => terminal.tell(news),
            None => {}
        }
        Ok(())
    }
}

/// Gives the outcome in words.
fn reset(device: &mut Device, context: &Context) -> Result<String> {
    let model = device.model().lock().clone();
    if model.alarms.is_empty() {
        return Ok(wording::alarms_reset(None, &model.dictionary));
    }
    if let Some(warning) = Reset::of(&model).map_err(Error::Invalid)?.warning(&model) {
        context.terminal.confirm(&warning)?;
    }
    Ok(wording::alarms_reset(reset_alarms(device)?.as_ref(), &model.dictionary))
}

fn json(model: &Model, histories: Option<&[DeviceHistory]>) -> Value {
    let mut fields = json!({"active": model.alarms, "warnings": model.warnings});
    let Some(histories) = histories else { return fields };
    let entries = histories.iter().flat_map(|history| {
        history.entries.iter().map(move |entry| {
            let typed = |text: &String| text.parse().map_or_else(|_| json!(text), Value::Number);
            let values: Map<_, _> = history.columns.iter().cloned().zip(entry.values.iter().map(typed)).collect();
            let mut fields = json!(entry.alarm);
            (fields["list"], fields["entry"], fields["values"]) =
                (json!(history.title), json!(entry.number), json!(values));
            fields
        })
    });
    fields["history"] = entries.collect();
    fields["log"] = json!(model.journal.newest_first().collect::<Vec<_>>());
    fields
}

/// A paragraph to an alarm: the rows are too wide for a terminal.
fn text(table: &Table) -> String {
    let is_active = table.columns.first().is_some_and(|first| first == "Event");
    let headed = table.columns.iter().position(|column| column == "Name").map_or(0, |name| name + 1);
    let paragraph = |row: &Vec<String>| {
        let head: Vec<&str> = row[..headed].iter().map(String::as_str).filter(|cell| !cell.is_empty()).collect();
        let rest = table.columns.iter().zip(row).skip(headed).filter(|(_, cell)| !cell.is_empty());
        let (advice, values): (Vec<_>, Vec<_>) =
            rest.partition(|(title, _)| ["Cause", "Remedy"].contains(&title.as_str()));
        let said = |(title, cell): &(&String, &String)| format!("{title}: {cell}");
        let values = (!values.is_empty()).then(|| values.iter().map(said).collect::<Vec<_>>().join("; "));
        let lines = values.into_iter().chain(advice.iter().filter(|_| is_active).map(said));
        lines.fold(head.join("  "), |text, line| format!("{text}\n    {line}"))
    };
    let heading = if is_active { table.note.clone() } else { format!("{}. {}", table.title, table.note) };
    let lines = Some(heading).filter(|heading| !heading.is_empty()).into_iter();
    lines.chain(table.rows.iter().map(paragraph)).collect::<Vec<_>>().join("\n")
}
