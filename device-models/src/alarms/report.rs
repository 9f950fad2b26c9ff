//! A device's alarms as tables, to print or save.

use std::path::Path;

use jiff::Timestamp;

use super::DeviceHistory;
use crate::model::{ActiveAlarm, Model};
use crate::printable::{Page, Table, local_time};
use crate::text_file::spreadsheet::as_number_or_text;
use crate::text_file::{self, FileError, has_extension};

pub const EXTENSIONS: &[&str] = &["csv", "html"];

const ALARM_COLUMNS: [&str; 4] = ["Code", "Name", "Cause", "Remedy"];

#[derive(Clone, Debug)]
pub struct Report {
    pub device: String,
    /// Who the device is, and when the report was made.
    pub facts: Vec<(String, String)>,
    /// The active alarms come first.
    pub tables: Vec<Table>,
}

/// `before`, the alarm, `after`, and last the two long texts.
fn row(before: &[String], [code, name, cause, remedy]: [String; 4], after: &[String]) -> Vec<String> {
    [before, &[code, name], after, &[cause, remedy]].concat()
}

fn cells(ActiveAlarm { code, name, cause, remedy }: &ActiveAlarm) -> [String; 4] {
    [code, name, cause, remedy].map(String::clone)
}

fn header(before: &[&str], after: &[String]) -> Vec<String> {
    let before: Vec<String> = before.iter().map(|title| (*title).to_owned()).collect();
    row(&before, ALARM_COLUMNS.map(str::to_owned), after)
}

impl DeviceHistory {
    fn table(&self) -> Table {
        let rows =
            self.entries.iter().map(|entry| row(&[entry.number.to_string()], cells(&entry.alarm), &entry.values));
        let note = if self.entries.is_empty() { "It is empty.".to_owned() } else { self.note.clone() };
        Table { title: self.title.clone(), note, columns: header(&["Entry"], &self.columns), rows: rows.collect() }
    }
}

impl Report {
    /// The active alarms and warnings. With `histories`, those and our own log follow.
    pub fn of(device: &str, model: &Model, histories: Option<&[DeviceHistory]>) -> Self {
        let active = [("Alarm", &model.alarms), ("Warning", &model.warnings)]
            .into_iter()
            .flat_map(|(kind, alarms)| alarms.iter().map(move |alarm| row(&[kind.to_owned()], cells(alarm), &[])));
        let rows: Vec<_> = active.collect();
        let note = match model.tells_alarms() {
            Err(reason) => reason,
            Ok(()) if rows.is_empty() => "No alarm is active.".to_owned(),
            Ok(()) => String::new(),
        };
        let mut tables = vec![Table { title: "Active".to_owned(), note, columns: header(&["Event"], &[]), rows }];
        if let Some(histories) = histories {
            tables.extend(histories.iter().map(DeviceHistory::table));
            let rows = model.journal.newest_first().map(|event| {
                let before = [event.local_time(), event.event.name().to_owned()];
                row(&before, cells(&event.alarm), std::slice::from_ref(&event.detail))
            });
            tables.push(Table {
                title: "Drivedeck's log".to_owned(),
                note: "What Drivedeck saw while it was connected, newest first.".to_owned(),
                columns: header(&["Time", "Event"], &["Detail".to_owned()]),
                rows: rows.collect(),
            });
        }
        let mut facts = vec![("time".to_owned(), local_time(Timestamp::now(), "%Y-%m-%d %H:%M:%S %:z"))];
        facts.extend(model.info.identity.iter().map(|(field, value)| (field.name().to_owned(), value.clone())));
        let device = format!("{device}{}", if model.info.simulated { " (simulated)" } else { "" });
        Self { device, facts, tables }
    }

    fn page(&self) -> String {
        let mut page = Page::new(&format!("Alarms of {}", self.device));
        let facts: Vec<String> = self.facts.iter().map(|(name, value)| format!("{name}: {value}")).collect();
        page.paragraph(&facts.join(" · "));
        self.tables.iter().for_each(|table| page.table(2, table));
        page.finish()
    }

    /// `Err` if the name says neither CSV nor HTML.
    pub fn check_path(path: &Path) -> Result<(), FileError> {
        if EXTENSIONS.iter().any(|extension| has_extension(path, extension)) {
            return Ok(());
        }
        Err(FileError::new(
            path.display(),
            None,
            "end the name in .csv for a spreadsheet, or .html for a page to print",
        ))
    }

    pub fn save(&self, path: &Path) -> Result<(), FileError> {
        Self::check_path(path)?;
        let text = match has_extension(path, "csv") {
            true => self.csv().map_err(|error| FileError::new(path.display(), None, error))?,
            false => self.page(),
        };
        text_file::write(path, &text)
    }

    /// One table with every column, so that a spreadsheet can sort and filter it.
    fn csv(&self) -> Result<String, csv::Error> {
        let mut columns = [&["Entry", "Time", "Event"][..], &ALARM_COLUMNS].concat();
        for column in self.tables.iter().flat_map(|table| &table.columns) {
            if !columns.contains(&column.as_str()) {
                columns.push(column);
            }
        }
        let mut bytes = Vec::new();
        let mut writer = csv::WriterBuilder::new().quote_style(csv::QuoteStyle::NonNumeric).from_writer(&mut bytes);
        writer.write_record(["Device", "List"].iter().chain(&columns).map(|title| as_number_or_text(title)))?;
        for table in &self.tables {
            for row in &table.rows {
                let cell = |column: &&str| table.columns.iter().position(|own| own == column).map_or("", |at| &row[at]);
                let cells = [self.device.as_str(), &table.title].into_iter().chain(columns.iter().map(cell));
                writer.write_record(cells.map(|cell| as_number_or_text(cell.trim())))?;
            }
        }
        writer.flush()?;
        drop(writer);
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }
}
