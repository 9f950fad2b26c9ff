//! `journal`.

use std::path::PathBuf;

use clap::Args;
use device_models::Result;
use device_models::write_journal::{self, Entry, Filter, Outcome, parse_time};
use jiff::Timestamp;
use serde_json::json;

use super::{Context, terminal};
use crate::wording::count;

#[derive(Args)]
pub struct Journal {
    /// Words that must all be somewhere in an entry
    words: Vec<String>,
    /// Part of a device's name, profile, serial number or link
    #[arg(long, value_name = "TEXT")]
    device: Option<String>,
    /// Part of a parameter's name or address
    #[arg(long, value_name = "TEXT")]
    parameter: Option<String>,
    /// How it ended: verified, sent, refused, no-reply or failed; several with commas
    #[arg(long, value_delimiter = ',', value_parser = outcome)]
    outcome: Vec<Outcome>,
    /// From this date or time on, like 2026-03-01 or 2026-03-01T14:30
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    since: Option<Timestamp>,
    /// Before this date or time
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    until: Option<Timestamp>,
    /// Leave out simulated devices
    #[arg(long)]
    real: bool,
    /// Only the newest N
    #[arg(long, value_name = "N")]
    last: Option<usize>,
    /// Save them as a .csv table, and print nothing
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

fn outcome(text: &str) -> Result<Outcome, String> {
    let found = Outcome::ALL.into_iter().find(|outcome| outcome.name().eq_ignore_ascii_case(text.trim()));
    found.ok_or_else(|| format!("use {}", Outcome::ALL.map(Outcome::name).join(", ")))
}

impl Journal {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let filter = Filter {
            words: self.words.join(" "),
            device: self.device.unwrap_or_default(),
            parameter: self.parameter.unwrap_or_default(),
            outcomes: self.outcome,
            since: self.since,
            until: self.until,
            without_simulated: self.real,
        };
        let terminal = &context.terminal;
        let found = context.connector.write_journal.search(&filter, self.last.unwrap_or(usize::MAX))?;
        found.warnings.iter().for_each(|warning| terminal.warn(warning));
        if let Some(path) = &self.out {
            write_journal::export(&found.entries, path)?;
            terminal.tell(format!("Saved {} to {}.", count(found.entries.len(), "write"), path.display()));
        } else if found.entries.is_empty() {
            let is_whole = filter == Filter::default() && !found.has_more;
            terminal.tell(if is_whole { "Nothing has been written yet." } else { "No write passes the filter." });
        }
        let is_printed = self.out.is_none() && !found.entries.is_empty();
        terminal.result(|| json!(found.entries), || if is_printed { table(&found.entries) } else { String::new() });
        Ok(())
    }
}

fn table(entries: &[Entry]) -> String {
    let row = |entry: &Entry| {
        let Entry { subject, change, outcome, detail, .. } = entry;
        [
            entry.local_time(),
            format!("{}{}", subject.device, if subject.simulated { " (simulated)" } else { "" }),
            subject.place(),
            change.parameter.clone(),
            change.old_text().to_owned(),
            format!("{} {}", change.new, change.unit).trim_end().to_owned(),
            format!("{}{}{detail}", outcome.name(), if detail.is_empty() { "" } else { ": " }),
        ]
    };
    terminal::headed(["time", "device", "place", "parameter", "old", "new", "outcome"], entries.iter().map(row))
}
