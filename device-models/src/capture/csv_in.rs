//! Any table with a time column, as spreadsheets and other instruments save them.

use csv::StringRecord;

use super::csv_spelling::{clock_time, name_and_unit, number, shown_mark, time_title};
use super::samples::FARTHEST_TIME;
use super::{Capture, Opened, Trace};
use crate::parameter_file::sheet::from_text;
use crate::text_file::FileError;

const SEPARATORS: [u8; 5] = [b';', b'\t', b',', b'|', b' '];
/// The header is looked for among this many rows.
const ROWS_SEARCHED: usize = 200;
const NEEDED: &str =
    "A capture needs a header row with a time column, such as 'time [s]', and rows of numbers below it.";

type Row = (usize, StringRecord);

/// With their line numbers. Empty rows are left out.
fn rows(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder.delimiter(separator).has_headers(false).flexible(true).trim(csv::Trim::All);
    let records = reader.from_reader(text.as_bytes()).into_records().flatten();
    records.filter(|record| record.iter().any(|cell| !cell.is_empty())).map(move |record| {
        let (byte, line) = record.position().map_or((0, 1), |at| (at.byte() as usize, at.line() as usize));
        // A record's position is that of the empty lines before it.
        let line = line + text.as_bytes()[byte..].iter().take_while(|byte| **byte == b'\n').count();
        if separator != b' ' {
            return (line, record);
        }
        // Runs of spaces are one separator, and the mark of a commented header is no column.
        let words = record.iter().collect::<Vec<_>>().join(" ");
        (line, words.split_whitespace().collect::<Vec<_>>().join(" ").replacen("# ", "#", 1).split(' ').collect())
    })
}

fn is_value(cell: &str) -> bool {
    ['.', ','].iter().any(|mark| number(cell, *mark).is_some_and(f64::is_finite)) || clock_time(cell).is_some()
}

struct Table {
    separator: u8,
    header: StringRecord,
    /// The line of the first row of numbers.
    first_line: usize,
    titles: Vec<String>,
    time_column: usize,
    seconds_per_unit: f64,
}

impl Table {
    /// The header is the row that names a time, just above the numbers or above a row of units.
    fn find(text: &str, separator: u8) -> Option<Self> {
        let top: Vec<Row> = rows(text, separator).take(ROWS_SEARCHED).collect();
        (0..top.len()).find_map(|at| {
            let header = &top[at].1;
            let titles = header.iter().enumerate().filter_map(|(column, title)| Some((time_title(title)?.0, column)));
            let (_, time_column) = titles.min_by_key(|(sureness, column)| (std::cmp::Reverse(*sureness), *column))?;
            let is_data = |row: &Row| row.1.len() > time_column.max(1) && row.1.iter().any(is_value);
            let below = top[at + 1..].iter().take(2).position(is_data).filter(|_| header.len() > 1)?;
            let units = Some(&top[at + 1].1).filter(|_| below == 1);
            if units.is_some_and(|units| units.get(time_column).and_then(time_title).is_some_and(|(sure, _)| sure != 3))
            {
                return None;
            }
            let title = |(column, title): (usize, &str)| {
                let title = from_text(title.trim_start_matches(['#', ' ', '\u{FEFF}']));
                match units.and_then(|units| units.get(column)).map(|unit| unit.trim_matches(['[', ']', '(', ')'])) {
                    Some(unit) if !matches!(unit, "" | "-") => format!("{title} [{unit}]"),
                    _ => title.to_owned(),
                }
            };
            let titles: Vec<String> = header.iter().enumerate().map(title).collect();
            let seconds_per_unit = time_title(&titles[time_column]).map_or(1.0, |(_, seconds)| seconds);
            let (header, first_line) = (header.clone(), top[at + 1 + below].0);
            Some(Self { separator, header, first_line, titles, time_column, seconds_per_unit })
        })
    }

    /// Without comments and repeated headers.
    fn data(&self, text: &str) -> impl Iterator<Item = Row> {
        let is_data =
            |(line, cells): &Row| *line >= self.first_line && !cells[0].starts_with('#') && *cells != self.header;
        rows(text, self.separator).filter(is_data)
    }

    /// `1,500` is read by the mark that the other numbers show.
    fn decimal_mark(&self, text: &str) -> Result<char, (usize, String)> {
        if let Some(mark) = self.data(text).find_map(|(_, cells)| cells.iter().find_map(shown_mark)) {
            return Ok(mark);
        }
        let doubtful =
            |cell: &&str| matches!((number(cell, '.'), number(cell, ',')), (Some(a), Some(b)) if (a - b).abs() > 0.0);
        let first = self.data(text).find_map(|(line, cells)| Some((line, cells.iter().find(doubtful)?.to_owned())));
        match first.filter(|_| self.separator != b',') {
            Some((line, cell)) => Err((
                line,
                format!("'{cell}' is ambiguous. Save the numbers with no thousands mark, or with more decimals."),
            )),
            None => Ok('.'),
        }
    }
}

/// The numbers of a table, column by column. An empty cell is `None`.
struct Columns {
    times: Vec<f64>,
    values: Vec<Vec<Option<f64>>>,
    /// The first cell of each that is no number, with its line.
    words: Vec<Option<(usize, String)>>,
    first_clock_time: Option<jiff::SignedDuration>,
}

impl Columns {
    fn take(&mut self, table: &Table, mark: char, (line, cells): &Row) -> Result<(), String> {
        if cells.iter().skip(table.titles.len()).any(|cell| !cell.is_empty()) {
            return Err("it has more cells than the header. Check its separators and decimal marks.".to_owned());
        }
        let cell = cells.get(table.time_column).unwrap_or_default();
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
        self.times.push(time);
        for (column, (values, word)) in self.values.iter_mut().zip(&mut self.words).enumerate() {
            let cell = cells.get(column).filter(|cell| !cell.is_empty() && column != table.time_column);
            let value = cell.and_then(|cell| number(cell, mark));
            if let (Some(cell), None) = (cell, value) {
                word.get_or_insert_with(|| (*line, cell.to_owned()));
            }
            values.push(value);
        }
        Ok(())
    }
}

/// Empty cells are a gap, unless the channel is just slower than the table and has about as many everywhere.
fn trace(title: &str, times: &[f64], values: &[Option<f64>]) -> Trace {
    let filled: Vec<usize> = (0..values.len()).filter(|at| values[*at].is_some()).collect();
    let mut strides: Vec<usize> = filled.windows(2).map(|pair| pair[1] - pair[0]).collect();
    strides.sort_unstable();
    let usual = strides.get(strides.len() / 2).map_or(1, |stride| if *stride == 1 { 1 } else { 2 * stride });
    let (name, unit) = name_and_unit(title);
    let mut trace = Trace { name: name.to_owned(), unit: unit.to_owned(), ..Trace::default() };
    for (at, &row) in filled.iter().enumerate() {
        trace.samples.push(times[row], values[row].unwrap_or(f64::NAN));
        if filled.get(at + 1).is_some_and(|next| next - row > usual) {
            trace.samples.push(times[row + 1], f64::NAN);
        }
    }
    trace
}

pub(super) fn parse(file: &str, text: &str) -> Result<Opened, FileError> {
    let fault = |line, cause: String| FileError::new(file, line, cause);
    crate::text_file::spreadsheet::check_is_text(text).map_err(|cause| fault(None, cause.to_owned()))?;
    let table = SEPARATORS.into_iter().find_map(|separator| Table::find(text, separator));
    let lack = if text.trim().is_empty() { "it is empty" } else { "no time column with numbers below it was found" };
    let table = table.ok_or_else(|| fault(None, format!("{lack}. {NEEDED}")))?;
    let mark = table.decimal_mark(text).map_err(|(line, cause)| fault(Some(line), cause))?;
    let count = table.titles.len();
    let (values, words) = (vec![Vec::new(); count], vec![None; count]);
    let mut columns = Columns { times: Vec::new(), values, words, first_clock_time: None };
    let mut damage =
        table.data(text).find_map(|row| columns.take(&table, mark, &row).err().map(|cause| fault(Some(row.0), cause)));

    let mut capture = Capture::default();
    for (column, title) in table.titles.iter().enumerate().filter(|(column, _)| *column != table.time_column) {
        let title = if title.is_empty() { format!("column {}", column + 1) } else { title.clone() };
        let values = &mut columns.values[column];
        if values.iter().flatten().all(|value| value.is_nan()) {
            capture.notes.extend(
                columns.words[column].is_some().then(|| format!("'{title}' holds no numbers, and is left out.")),
            );
            continue;
        }
        if let Some((line, word)) = &columns.words[column] {
            damage.get_or_insert(fault(
                Some(*line),
                format!("'{word}' under '{title}' is not a number. Correct it, or empty the cell."),
            ));
        }
        let mut trace = trace(&title, &columns.times, values);
        if capture.traces.iter().any(|known| known.name == trace.name) {
            trace.name = format!("{} #{}", trace.name, column + 1);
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
