//! The rows of a register map, found among whatever else a spreadsheet has saved.

use std::collections::HashMap;

use super::Fault;
use super::spelling::{self, Column};
use crate::profile::Numbering;

const SEPARATORS: [u8; 4] = [b',', b';', b'\t', b'|'];
const REQUIRED: [Column; 3] = [Column::Name, Column::Address, Column::Type];
const NUMBERS: [Column; 5] = [Column::Scale, Column::Offset, Column::Min, Column::Max, Column::Default];

type Record = (usize, Vec<String>);

pub(super) struct Row {
    pub line: usize,
    cells: HashMap<Column, String>,
}

impl Row {
    /// `None` for an empty cell.
    pub fn get(&self, column: Column) -> Option<&str> {
        self.cells.get(&column).map(String::as_str)
    }

    pub fn text(&self, column: Column) -> String {
        self.get(column).unwrap_or_default().to_owned()
    }

    pub fn fault(&self, cause: impl std::fmt::Display) -> Fault {
        let name = self.get(Column::Name).map(|name| format!("{name}: ")).unwrap_or_default();
        Fault::at(self.line, format!("{name}{cause}"))
    }
}

pub(super) struct Sheet {
    pub rows: Vec<Row>,
    /// From a row above the header.
    pub numbering: Option<Numbering>,
    pub warnings: Vec<String>,
}

impl Sheet {
    pub fn read(text: &str) -> Result<Self, Fault> {
        let (separator, records, at) = find_header(text)?;
        let (header_line, header) = &records[at];
        let mut sheet = Self { rows: Vec::new(), numbering: stated_numbering(&records[..at])?, warnings: Vec::new() };
        let columns = sheet.columns(header).map_err(|cause| Fault::at(*header_line, cause))?;
        for (line, cells) in &records[at + 1..] {
            let filled: Vec<&String> = cells.iter().filter(|cell| !cell.is_empty()).collect();
            let named = columns.iter().zip(cells).filter(|(_, cell)| !cell.is_empty());
            let row = Row { line: *line, cells: named.filter_map(|(at, cell)| Some(((*at)?, cell.clone()))).collect() };
            let is_register = row.get(Column::Type).is_some_and(|text| spelling::value_type(text).is_ok());
            match filled[..] {
                [] => {}
                _ if cells == header => {}
                [first, ..] if first.starts_with('#') && !is_register => {}
                [only] if only.contains('\n') || SEPARATORS.iter().any(|s| only.split(char::from(*s)).count() > 2) => {
                    return Err(Fault::at(*line, "the whole row is in one cell. Check its quotes and separators."));
                }
                [only] if !only.starts_with(|c: char| c.is_ascii_digit()) => {
                    sheet.warnings.push(format!("line {line}: '{only}' was taken for a heading, not a register"));
                }
                _ if cells.iter().skip(columns.len()).any(|cell| !cell.is_empty()) => {
                    let mark = char::from(separator);
                    return Err(row.fault(format!("it has more cells than the header. Quote any that holds {mark:?}.")));
                }
                _ => match REQUIRED.into_iter().find(|column| row.get(*column).is_none()) {
                    Some(column) => return Err(row.fault(format!("its {column} is missing"))),
                    None => sheet.rows.push(row),
                },
            }
        }
        if sheet.rows.is_empty() {
            return Err(Fault::at(*header_line, "no register follows the header"));
        }
        sheet.settle_decimal_marks(separator)?;
        Ok(sheet)
    }

    fn columns(&mut self, header: &[String]) -> Result<Vec<Option<Column>>, String> {
        let mut columns = Vec::new();
        for title in header {
            let column = spelling::column(title);
            match (column, spelling::misspelt_column(title)) {
                (Some(known), _) if columns.contains(&column) => {
                    return Err(format!("two columns give the {known}. Rename or remove one."));
                }
                (None, Some(meant)) => return Err(format!("there is no column '{title}'. Did you mean {meant}?")),
                (None, None) if !title.is_empty() => self.warnings.push(format!("the column '{title}' is not used")),
                _ => {}
            }
            columns.push(column);
        }
        Ok(columns)
    }

    /// `1,500` and `1.500` are read by the decimal mark that the other numbers show, or not at all.
    fn settle_decimal_marks(&mut self, separator: u8) -> Result<(), Fault> {
        let shows = |mark: char| {
            let mut numbers = self.rows.iter().flat_map(|row| NUMBERS.into_iter().filter_map(|column| row.get(column)));
            numbers.any(|text| text.contains(mark) && !may_group_thousands(text, mark))
        };
        let decimal_mark = match (shows(','), shows('.')) {
            (true, false) => Some(','),
            (false, true) => Some('.'),
            // Spreadsheets save semicolons where the comma is their decimal mark.
            (false, false) if separator != b';' => Some('.'),
            _ => None,
        };
        for row in &mut self.rows {
            for column in NUMBERS {
                let Some(text) = row.get(column) else { continue };
                let doubtful = |mark: &char| Some(*mark) != decimal_mark && may_group_thousands(text, *mark);
                if let Some(mark) = [',', '.'].into_iter().find(doubtful) {
                    let whole = text.replace(mark, "");
                    let fraction = text.strip_suffix('0').map_or(format!("{text}0"), str::to_owned);
                    return Err(row.fault(format!("the {column} '{text}' is ambiguous; write {whole} or {fraction}")));
                }
                if may_group_thousands(text, ',') {
                    row.cells.insert(column, text.replace(',', "."));
                }
            }
        }
        Ok(())
    }
}

fn may_group_thousands(text: &str, mark: char) -> bool {
    let Some((whole, rest)) = text.trim_start_matches(['+', '-', '−']).split_once(mark) else { return false };
    let digits = whole.bytes().chain(rest.bytes()).all(|byte| byte.is_ascii_digit());
    digits && (1..=3).contains(&whole.len()) && !whole.starts_with('0') && rest.len() == 3
}

/// The separator, the records that it gives, and which of them is the header.
fn find_header(text: &str) -> Result<(u8, Vec<Record>, usize), Fault> {
    if text.starts_with("PK\u{3}\u{4}") || text.starts_with("ÐÏ\u{11}à") {
        return Err(Fault::of_file("it is a workbook, not text. Save it from the spreadsheet as CSV."));
    }
    let first_line = text.lines().next().unwrap_or_default().trim_start_matches('"').to_ascii_lowercase();
    let declared = first_line.strip_prefix("sep=").and_then(|rest| rest.bytes().next()).filter(u8::is_ascii);
    let mut nearest: Option<(usize, Vec<Column>)> = None;
    for separator in declared.into_iter().chain(SEPARATORS) {
        let records = records(text, separator);
        for (at, (line, cells)) in records.iter().enumerate() {
            let lacks = |column: &Column| !cells.iter().any(|cell| spelling::column(cell) == Some(*column));
            let missing: Vec<Column> = REQUIRED.into_iter().filter(lacks).collect();
            if missing.is_empty() {
                check_quotes(text, separator)?;
                return Ok((separator, records, at));
            }
            if missing.len() < nearest.as_ref().map_or(REQUIRED.len(), |(_, known)| known.len()) {
                nearest = Some((*line, missing));
            }
        }
    }
    const NEEDED: &str = "A register map needs a header row with name, address and type.";
    Err(match nearest {
        Some((line, missing)) => Fault::at(line, format!("the header has no '{}' column. {NEEDED}", missing[0])),
        None if text.trim().is_empty() => Fault::of_file(format!("it is empty. {NEEDED}")),
        None => Fault::of_file(format!("it has no header. {NEEDED}")),
    })
}

/// A quote that is never closed would swallow every register after it.
fn check_quotes(text: &str, separator: u8) -> Result<(), Fault> {
    const END: &str = "end of the map";
    match records(&format!("{text}\n{END}"), separator).pop() {
        Some((line, cells)) if cells != [END] => Err(Fault::at(line, "a quote opens here and is never closed")),
        _ => Ok(()),
    }
}

fn records(text: &str, separator: u8) -> Vec<Record> {
    let mut reader =
        csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let record = |record: csv::StringRecord| {
        let (byte, line) = record.position().map_or((0, 1), |at| (at.byte() as usize, at.line() as usize));
        // A record's position is that of the empty lines before it.
        let skipped = text.bytes().skip(byte).take_while(|byte| *byte == b'\n').count();
        let tidy = |cell: &str| cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{FEFF}').to_owned();
        (line + skipped, record.iter().map(tidy).collect())
    };
    reader.records().flatten().map(record).collect()
}

/// `numbering: 1`, in one cell or two.
fn stated_numbering(titles: &[Record]) -> Result<Option<Numbering>, Fault> {
    let stated = titles.iter().find_map(|(line, cells)| {
        let row = cells.join(" ").to_lowercase();
        let value = row.trim_start_matches(['#', ' ']).strip_prefix("numbering")?.trim_matches([':', '=', ' ']);
        Some(value.parse().map_err(|cause: String| Fault::at(*line, cause)))
    });
    stated.transpose()
}
