//! The rows of a register map, found among whatever else a spreadsheet has saved.

use std::collections::HashMap;

use super::Fault;
use super::spelling::{self, Column};
use crate::profile::Numbering;
use crate::text_file::spreadsheet::{self, DecimalMark, Record, SEPARATORS, tidy};

const REQUIRED: [Column; 3] = [Column::Name, Column::Address, Column::Type];
const NUMBERS: [Column; 5] = [Column::Scale, Column::Offset, Column::Min, Column::Max, Column::Default];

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

    fn settle_decimal_marks(&mut self, separator: u8) -> Result<(), Fault> {
        let numbers = self.rows.iter().flat_map(|row| NUMBERS.into_iter().filter_map(|column| row.get(column)));
        let mark = DecimalMark::among(numbers, separator);
        for row in &mut self.rows {
            for column in NUMBERS {
                let Some(text) = row.get(column) else { continue };
                let settled = mark.settle(text).map_err(|cause| row.fault(format!("the {column} {cause}")))?;
                row.cells.insert(column, settled);
            }
        }
        Ok(())
    }
}

/// The separator, the records that it gives, and which of them is the header.
fn find_header(text: &str) -> Result<(u8, Vec<Record>, usize), Fault> {
    spreadsheet::check_is_text(text).map_err(Fault::of_file)?;
    let mut nearest: Option<(usize, Vec<Column>)> = None;
    for separator in spreadsheet::separators(text) {
        let tidied = |(line, cells): Record| (line, cells.iter().map(|cell| tidy(cell).to_owned()).collect());
        let records: Vec<Record> = spreadsheet::records(text, separator).map(tidied).collect();
        for (at, (line, cells)) in records.iter().enumerate() {
            let lacks = |column: &Column| !cells.iter().any(|cell| spelling::column(cell) == Some(*column));
            let missing: Vec<Column> = REQUIRED.into_iter().filter(lacks).collect();
            if missing.is_empty() {
                return match spreadsheet::unclosed_quote(text, separator) {
                    Some(line) => Err(Fault::at(line, "a quote opens here and is never closed")),
                    None => Ok((separator, records, at)),
                };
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

/// `numbering: 1`, in one cell or two.
fn stated_numbering(titles: &[Record]) -> Result<Option<Numbering>, Fault> {
    let stated = titles.iter().find_map(|(line, cells)| {
        let row = cells.join(" ").to_lowercase();
        let value = row.trim_start_matches(['#', ' ']).strip_prefix("numbering")?.trim_matches([':', '=', ' ']);
        Some(value.parse().map_err(|cause: String| Fault::at(*line, cause)))
    });
    stated.transpose()
}
