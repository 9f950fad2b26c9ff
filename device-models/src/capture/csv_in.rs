//! Any table with a time column, as spreadsheets and other instruments save them.

use std::borrow::Cow;
use std::collections::HashSet;

use super::csv_spelling::{clock_time, name_and_unit, number, shown_mark, time_title};
use super::file::MOST_TRACES;
use super::samples::FARTHEST_TIME;
use super::{Capture, Opened, Trace};
use crate::text_file::FileError;
use crate::text_file::limits::{MOST_TITLE_ROWS, more_than};
use crate::text_file::spreadsheet::{self, Row, Rows, from_text, is_blank, tidy};

/// The comma comes late, as it may be the decimal mark.
const SEPARATORS: [u8; 5] = [b';', b'\t', b',', b'|', b' '];
const NEEDED: &str =
    "A capture needs a header row with a time column, such as 'time [s]', and rows of numbers below it.";

/// With their cells trimmed. Empty rows are left out.
fn tidied<'a>(rows: impl Iterator<Item = Row<'a>>, separator: u8) -> impl Iterator<Item = Row<'a>> {
    rows.filter(|(_, cells)| !is_blank(cells)).map(move |(line, mut cells)| {
        for cell in &mut cells {
            *cell = match cell {
                Cow::Borrowed(text) => tidy(text).into(),
                Cow::Owned(text) => tidy(text).to_owned().into(),
            };
        }
        if separator == b' ' {
            // Runs of spaces are one separator, and the mark of a commented header is no column.
            cells.retain(|cell| !cell.is_empty());
            if cells.len() > 1 && cells[0] == "#" {
                cells[0] = format!("#{}", cells.remove(1)).into();
            }
        }
        (line, cells)
    })
}

fn is_value(cell: &str) -> bool {
    ['.', ','].iter().any(|mark| number(cell, *mark).is_some_and(f64::is_finite)) || clock_time(cell).is_some()
}

struct Table {
    separator: u8,
    header: Vec<String>,
    /// The line of the first row of numbers.
    first_line: usize,
    titles: Vec<String>,
    time_column: usize,
    seconds_per_unit: f64,
}

impl Table {
    /// The header is the row that names a time, just above the numbers or above a row of units.
    fn find(text: &str, separator: u8) -> Option<Self> {
        let mut rows = tidied(Rows::new(text, separator).take(MOST_TITLE_ROWS + 2), separator);
        // A candidate, and the two rows below it.
        let mut top: Vec<Row> = rows.by_ref().take(3).collect();
        while !top.is_empty() {
            if let found @ Some(_) = Self::headed_by(&top, separator) {
                return found;
            }
            top.remove(0);
            top.extend(rows.next());
        }
        None
    }

    fn headed_by(top: &[Row], separator: u8) -> Option<Self> {
        let header = &top[0].1;
        let titles = header.iter().enumerate().filter_map(|(column, title)| Some((time_title(title)?.0, column)));
        let (_, time_column) = titles.min_by_key(|(sureness, column)| (std::cmp::Reverse(*sureness), *column))?;
        let is_data = |row: &Row| row.1.len() > time_column.max(1) && row.1.iter().any(|cell| is_value(cell));
        let below = top[1..].iter().position(is_data).filter(|_| header.len() > 1)?;
        let units = Some(&top[1].1).filter(|_| below == 1);
        if units.and_then(|units| time_title(units.get(time_column)?)).is_some_and(|(sure, _)| sure != 3) {
            return None;
        }
        let title = |(column, title): (usize, &Cow<'_, str>)| {
            // The first may bear the mark of a commented header.
            let title = from_text(if column == 0 { title.trim_start_matches(['#', ' ']) } else { title });
            match units.and_then(|units| units.get(column)).map(|unit| unit.trim_matches(['[', ']', '(', ')'])) {
                Some(unit) if !matches!(unit, "" | "-") => format!("{title} [{unit}]"),
                _ => title.to_owned(),
            }
        };
        let titles: Vec<String> = header.iter().enumerate().map(title).collect();
        let seconds_per_unit = time_title(&titles[time_column]).map_or(1.0, |(_, seconds)| seconds);
        let (header, first_line) = (header.iter().map(Cow::to_string).collect(), top[1 + below].0);
        Some(Self { separator, header, first_line, titles, time_column, seconds_per_unit })
    }

    /// Without comments and repeated headers.
    fn data<'a>(&self, rows: impl Iterator<Item = Row<'a>>) -> impl Iterator<Item = Row<'a>> {
        let is_data = |(line, cells): &Row| {
            *line >= self.first_line && !spreadsheet::is_remark(&cells[0]) && *cells != self.header
        };
        tidied(rows, self.separator).filter(is_data)
    }

    /// `1,500` is read by the mark that the other numbers show.
    fn decimal_mark(&self, text: &str) -> Result<char, (usize, String)> {
        let data = || self.data(Rows::new(text, self.separator));
        if let Some(mark) = data().find_map(|(_, cells)| cells.iter().find_map(|cell| shown_mark(cell))) {
            return Ok(mark);
        }
        let doubtful = |cell: &&Cow<'_, str>| matches!((number(cell, '.'), number(cell, ',')), (Some(a), Some(b)) if (a - b).abs() > 0.0);
        let first = data().find_map(|(line, cells)| Some((line, cells.iter().find(doubtful)?.to_string())));
        match first.filter(|_| self.separator != b',') {
            Some((line, cell)) => Err((
                line,
                format!("'{cell}' is ambiguous. Save the numbers with no thousands mark, or with more decimals."),
            )),
            None => Ok('.'),
        }
    }
}

/// The numbers of a table, column by column. An empty cell takes no room.
struct Columns {
    times: Vec<f64>,
    columns: Vec<Column>,
    first_clock_time: Option<jiff::SignedDuration>,
}

#[derive(Clone, Default)]
struct Column {
    /// The row of each value.
    rows: Vec<u32>,
    values: Vec<f64>,
    /// The first cell that is no number, with its line.
    word: Option<(usize, String)>,
}

impl Columns {
    fn take(&mut self, table: &Table, mark: char, (line, cells): &Row) -> Result<(), String> {
        if cells.iter().skip(table.titles.len()).any(|cell| !cell.is_empty()) {
            return Err("it has more cells than the header. Check its separators and decimal marks.".to_owned());
        }
        let cell = cells.get(table.time_column).map_or("", |cell| cell);
        let by_clock = clock_time(cell).map(|time| (time - *self.first_clock_time.get_or_insert(time)).as_secs_f64());
        let time =
            by_clock.or_else(|| Some(number(cell, mark)? * table.seconds_per_unit)).filter(|time| time.is_finite());
        let time = time
            .ok_or_else(|| format!("'{cell}' is not a time. Write it like 1.5, 12:00:01.5 or 2024-01-31 12:00:01."))?;
        if time.abs() > FARTHEST_TIME {
            return Err(format!(
                "the time {cell} is too large for seconds. Give its unit in the header, as in 'time [ms]'."
            ));
        }
        if self.times.last().is_some_and(|last| time < *last) {
            return Err(format!("the time goes back to {cell}. Sort the rows by time."));
        }
        let filled = cells.iter().zip(&mut self.columns).enumerate();
        for (_, (cell, column)) in filled.filter(|(at, (cell, _))| !cell.is_empty() && *at != table.time_column) {
            match number(cell, mark) {
                Some(value) => {
                    column.rows.push(self.times.len() as u32);
                    column.values.push(value);
                }
                None => drop(column.word.get_or_insert_with(|| (*line, cell.to_string()))),
            }
        }
        self.times.push(time);
        Ok(())
    }
}

/// Empty cells are a gap, unless the channel is just slower than the table and has about as many everywhere.
fn trace(title: &str, times: &[f64], Column { rows, values, .. }: &Column) -> Trace {
    let mut strides: Vec<u32> = rows.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let middle = strides.len() / 2;
    let stride = if strides.is_empty() { 1 } else { *strides.select_nth_unstable(middle).1 };
    let usual = if stride == 1 { 1 } else { 2 * stride };
    let (name, unit) = name_and_unit(title);
    let mut trace = Trace { name: name.to_owned(), unit: unit.to_owned(), ..Trace::default() };
    for (at, &row) in rows.iter().enumerate() {
        trace.samples.push(times[row as usize], values[at]);
        if rows.get(at + 1).is_some_and(|next| next - row > usual) {
            trace.samples.push(times[row as usize + 1], f64::NAN);
        }
    }
    trace
}

pub(super) fn parse(file: &str, text: &str) -> Result<Opened, FileError> {
    let fault = |line, cause: String| FileError::new(file, line, cause);
    spreadsheet::check_is_text(text).map_err(|cause| fault(None, cause.to_owned()))?;
    let table = spreadsheet::declared_separator(text)
        .into_iter()
        .chain(SEPARATORS)
        .find_map(|separator| Table::find(text, separator));
    let lack = if text.trim().is_empty() { "it is empty" } else { "no time column with numbers below it was found" };
    let table = table.ok_or_else(|| fault(None, format!("{lack}. {NEEDED}")))?;
    let mark = table.decimal_mark(text).map_err(|(line, cause)| fault(Some(line), cause))?;
    let mut read =
        Columns { times: Vec::new(), columns: vec![Column::default(); table.titles.len()], first_clock_time: None };
    let mut rows = Rows::new(text, table.separator);
    let damage = table.data(&mut rows).find_map(|row| read.take(&table, mark, &row).err().map(|cause| (row.0, cause)));
    let mut damage = damage.or(rows.fault).map(|(line, cause)| fault(Some(line), cause));

    let (mut capture, mut names) = (Capture::default(), HashSet::new());
    for (at, (title, column)) in table.titles.iter().zip(read.columns).enumerate() {
        let title = if title.is_empty() { format!("column {}", at + 1) } else { title.clone() };
        if column.values.iter().all(|value| value.is_nan()) {
            capture
                .notes
                .extend(column.word.is_some().then(|| format!("'{title}' holds no numbers, and is left out.")));
            continue;
        }
        if let Some((line, word)) = &column.word {
            damage.get_or_insert(fault(
                Some(*line),
                format!("'{word}' under '{title}' is not a number. Correct it, or empty the cell."),
            ));
        }
        let mut trace = trace(&title, &read.times, &column);
        if !names.insert(trace.name.clone()) {
            trace.name = format!("{} #{}", trace.name, at + 1);
        }
        if capture.traces.len() == MOST_TRACES {
            return Err(fault(None, more_than(MOST_TRACES, "channels")));
        }
        capture.traces.push(trace);
    }
    match damage {
        Some(damage) if capture.is_empty() => Err(damage),
        None if capture.is_empty() => {
            Err(fault(None, format!("it has no column of numbers beside the time. {NEEDED}")))
        }
        damage => Ok(Opened { capture, damage }),
    }
}
