//! The rows of a register map, found among whatever else a spreadsheet has saved.

use std::borrow::Cow;
use std::collections::HashMap;

use super::Fault;
use super::spelling::{self, Column};
use crate::profile::Numbering;
use crate::text_file::limits::{MOST_PARAMETERS, MOST_TITLE_ROWS, more_than};
use crate::text_file::spreadsheet::{self, DecimalMark, Rows, SEPARATORS, is_blank, tidy};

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
        let Header { separator, line: header_line, titles: header, numbering, mut below } = find_header(text)?;
        let mut sheet = Self { rows: Vec::new(), numbering, warnings: Vec::new() };
        let columns = sheet.columns(&header).map_err(|cause| Fault::at(header_line, cause))?;
        for (count, (line, cells)) in below.by_ref().filter(|(_, cells)| !is_blank(cells)).enumerate() {
            if count == MOST_PARAMETERS {
                return Err(Fault::of_file(more_than(MOST_PARAMETERS, "parameters")));
            }
            let cells: Vec<&str> = cells.iter().map(|cell| tidy(cell)).collect();
            let filled: Vec<&str> = cells.iter().copied().filter(|cell| !cell.is_empty()).collect();
            let named = columns.iter().zip(&cells).filter(|(_, cell)| !cell.is_empty());
            let row = Row { line, cells: named.filter_map(|(at, cell)| Some(((*at)?, (*cell).to_owned()))).collect() };
            let is_register = row.get(Column::Type).is_some_and(|text| spelling::value_type(text).is_ok());
            match filled[..] {
                _ if cells == header => {}
                [first, ..] if spreadsheet::is_remark(first) && !is_register => {}
                [only] if only.contains('\n') || SEPARATORS.iter().any(|s| only.split(char::from(*s)).count() > 2) => {
                    return Err(Fault::at(line, "the whole row is in one cell. Check its quotes and separators."));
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
        if let Some((line, cause)) = below.fault {
            return Err(Fault::at(line, cause));
        }
        if sheet.rows.is_empty() {
            return Err(Fault::at(header_line, "no register follows the header"));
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

struct Header<'a> {
    separator: u8,
    line: usize,
    titles: Vec<String>,
    /// From a row above it.
    numbering: Option<Numbering>,
    below: Rows<'a>,
}

fn find_header(text: &str) -> Result<Header<'_>, Fault> {
    spreadsheet::check_is_text(text).map_err(Fault::of_file)?;
    let (mut nearest, mut first_fault) = (None::<(usize, Vec<Column>)>, None);
    for separator in spreadsheet::separators(text) {
        let (mut rows, mut numbering) = (Rows::new(text, separator), None);
        for (line, cells) in rows.by_ref().take(MOST_TITLE_ROWS) {
            let given: Vec<Column> = cells.iter().filter_map(|cell| spelling::column(cell)).collect();
            let missing: Vec<Column> = REQUIRED.into_iter().filter(|column| !given.contains(column)).collect();
            if missing.is_empty() {
                let titles = cells.iter().map(|cell| tidy(cell).to_owned()).collect();
                return Ok(Header { separator, line, titles, numbering: numbering.transpose()?, below: rows });
            }
            numbering = numbering.or_else(|| stated_numbering(line, &cells));
            if missing.len() < nearest.as_ref().map_or(REQUIRED.len(), |(_, known)| known.len()) {
                nearest = Some((line, missing));
            }
        }
        first_fault = first_fault.or(rows.fault);
    }
    if let Some((line, cause)) = first_fault.filter(|_| nearest.is_none()) {
        return Err(Fault::at(line, cause));
    }
    const NEEDED: &str = "A register map needs a header row with name, address and type.";
    Err(match nearest {
        Some((line, missing)) => Fault::at(line, format!("the header has no '{}' column. {NEEDED}", missing[0])),
        None if text.trim().is_empty() => Fault::of_file(format!("it is empty. {NEEDED}")),
        None => Fault::of_file(format!("it has no header. {NEEDED}")),
    })
}

/// `numbering: 1`, in one cell or two.
fn stated_numbering(line: usize, cells: &[Cow<'_, str>]) -> Option<Result<Numbering, Fault>> {
    let row = cells.iter().map(|cell| tidy(cell)).collect::<Vec<_>>().join(" ").to_lowercase();
    let value = row.trim_start_matches(['#', ' ']).strip_prefix("numbering")?.trim_matches([':', '=', ' ']);
    Some(value.parse().map_err(|cause: String| Fault::at(line, cause)))
}
