//! The CSV form: a header row, then one parameter to a row. `name` or `address`, and `value`, are all that it needs.

use std::borrow::Cow;

use super::{Entry, ParameterFile, json};
use crate::text_file::FileError;
use crate::text_file::limits::{MOST_PARAMETERS, MOST_TITLE_ROWS, more_than};
use crate::text_file::spreadsheet::{self, DecimalMark, Rows, as_number_or_text, as_text, from_text, is_blank, tidy};
use crate::value::{Value, ValueType};

/// `profile` and `protocol` are on every row, so that they survive sorting and deleting.
/// One `about` cell holds the rest of the JSON form's head, its version included.
const HEADER: [&str; 10] =
    ["name", "address", "type", "value", "label", "unit", "as_read", "profile", "protocol", "about"];

pub(super) fn print(file: &ParameterFile) -> String {
    let text = |text: &Option<String>| as_text(text.as_deref().unwrap_or_default());
    let rows = file.entries.iter().enumerate().map(|(at, entry)| {
        let value = entry.value.to_string();
        [
            as_text(&entry.name),
            as_text(&entry.address),
            entry.value_type.map(|stated| stated.to_string()).unwrap_or_default(),
            if matches!(entry.value, Value::Text(_)) { as_text(&value) } else { as_number_or_text(&value) },
            text(&entry.label),
            as_text(&entry.unit),
            // A carriage return in a cell comes back as a line end.
            if value.contains('\r') { serde_json::json!(value).to_string() } else { text(&entry.as_read) },
            text(&file.profile),
            file.protocol.map(|protocol| protocol.to_string()).unwrap_or_default(),
            if at == 0 { json::print_head(file) } else { String::new() },
        ]
    });
    let head_alone = file.entries.is_empty().then(|| {
        HEADER.map(|title| match title {
            "name" => "# no parameters".to_owned(),
            "about" => json::print_head(file),
            _ => String::new(),
        })
    });
    spreadsheet::print(b',', std::iter::once(HEADER.map(str::to_owned)).chain(rows).chain(head_alone))
}

struct Table<'a> {
    source: &'a str,
    separator: u8,
    rows: Vec<Record<'a>>,
}

struct Record<'a> {
    line: usize,
    /// In the order of [`HEADER`]; other columns are dropped.
    cells: [Cow<'a, str>; HEADER.len()],
    starts_like_remark: bool,
    is_too_long: bool,
}

pub(super) fn parse(source: &str, text: &str) -> Result<ParameterFile, FileError> {
    let table = Table::find(source, text)?;
    let mut file = match table.rows.iter().find(|row| !table.cell(row, "about").is_empty()) {
        Some(row) => json::parse_head(source, table.cell(row, "about"))
            .map_err(|error| table.fault(row, format!("its 'about' cell cannot be read: {}", error.cause)))?,
        None => ParameterFile { source: source.to_owned(), ..ParameterFile::default() },
    };
    if let Some((_, profile)) = table.same_on_every_row("profile")? {
        file.profile = Some(profile.to_owned());
    }
    if let Some((row, protocol)) = table.same_on_every_row("protocol")? {
        file.protocol = Some(protocol.parse().map_err(|cause: String| table.fault(row, cause))?);
    }
    let numbers = table.rows.iter().filter(|row| table.cell(row, "type") != "text").map(|row| table.cell(row, "value"));
    let mark = DecimalMark::among(numbers, table.separator);
    for row in &table.rows {
        let is_remark = row.starts_like_remark
            && table.cell(row, "value").is_empty()
            && !matches!(table.cell(row, "type"), "text" | "bytes");
        if !is_remark {
            file.entries.push(table.entry(row, mark)?);
        }
    }
    Ok(file)
}

fn titles_of(cells: &[Cow<'_, str>]) -> Vec<String> {
    let title = |cell: &Cow<'_, str>| match tidy(cell).to_lowercase().as_str() {
        "parameter" => "name".to_owned(),
        other => other.to_owned(),
    };
    cells.iter().map(title).collect()
}

impl<'a> Table<'a> {
    fn find(source: &'a str, text: &'a str) -> Result<Self, FileError> {
        spreadsheet::check_is_text(text).map_err(|cause| FileError::new(source, None, cause))?;
        let has = |titles: &[String], wanted: &str| titles.iter().any(|title| title == wanted);
        let mut first_fault = None;
        for separator in spreadsheet::separators(text) {
            let mut records = Rows::new(text, separator);
            let mut candidates = records.by_ref().take(MOST_TITLE_ROWS).map(|(line, cells)| (line, titles_of(&cells)));
            let Some((line, titles)) =
                candidates.find(|(_, titles)| has(titles, "value") && (has(titles, "name") || has(titles, "address")))
            else {
                first_fault = first_fault.or(records.fault);
                continue;
            };
            if let Some(twice) = HEADER.iter().find(|known| titles.iter().filter(|title| title == known).count() > 1) {
                return Err(FileError::new(
                    source,
                    Some(line),
                    format!("two columns are called '{twice}'. Rename or remove one."),
                ));
            }
            let places = HEADER.map(|known| titles.iter().position(|title| title == known));
            let is_header_again =
                |cells: &[Cow<'_, str>]| titles_of(&cells[..1]) == titles[..1] && titles_of(cells) == titles;
            let mut rows = Vec::new();
            for (line, mut cells) in records.by_ref().filter(|(_, cells)| !is_blank(cells) && !is_header_again(cells)) {
                if rows.len() == MOST_PARAMETERS {
                    return Err(FileError::new(source, None, more_than(MOST_PARAMETERS, "parameters")));
                }
                rows.push(Record {
                    line,
                    starts_like_remark: spreadsheet::is_remark(&cells[0]),
                    is_too_long: !is_blank(cells.get(titles.len()..).unwrap_or_default()),
                    cells: places.map(|at| at.and_then(|at| cells.get_mut(at)).map(std::mem::take).unwrap_or_default()),
                });
            }
            return match records.fault {
                Some((line, cause)) => Err(FileError::new(source, Some(line), cause)),
                None => Ok(Self { source, separator, rows }),
            };
        }
        if let Some((line, cause)) = first_fault {
            return Err(FileError::new(source, Some(line), cause));
        }
        let fault = if text.trim().is_empty() { "it is empty" } else { "it has no header" };
        Err(FileError::new(
            source,
            None,
            format!("{fault}. A parameter file needs a header row with name or address, and value."),
        ))
    }

    fn fault(&self, row: &Record, cause: impl ToString) -> FileError {
        FileError::new(self.source, Some(row.line), cause)
    }

    fn untrimmed<'r>(&self, row: &'r Record, title: &str) -> &'r str {
        HEADER.iter().position(|known| *known == title).map_or("", |at| &row.cells[at])
    }

    fn cell<'r>(&self, row: &'r Record, title: &str) -> &'r str {
        from_text(tidy(self.untrimmed(row, title)))
    }

    fn same_on_every_row(&self, title: &str) -> Result<Option<(&Record<'a>, &str)>, FileError> {
        let mut filled = self.rows.iter().map(|row| (row, self.cell(row, title))).filter(|(_, cell)| !cell.is_empty());
        let Some((row, first)) = filled.next() else { return Ok(None) };
        match filled.find(|(_, cell)| !cell.eq_ignore_ascii_case(first)) {
            Some((other, cell)) => Err(self.fault(
                other,
                format!("its {title} is {cell}, but that of line {} is {first}. Keep one device to a file.", row.line),
            )),
            None => Ok(Some((row, first))),
        }
    }

    fn entry(&self, row: &Record, mark: DecimalMark) -> Result<Entry, FileError> {
        let cell = |title| self.cell(row, title).to_owned();
        let filled = |title| Some(cell(title)).filter(|text| !text.is_empty());
        let whose = filled("name")
            .or(filled("address"))
            .ok_or_else(|| self.fault(row, "it has neither a name nor an address"))?;
        let fault = |cause: String| self.fault(row, format!("{whose}: {cause}"));
        if row.is_too_long {
            return Err(fault(format!(
                "it has more cells than the header. Quote any that holds {:?}.",
                char::from(self.separator)
            )));
        }
        // Other programs have their own names for types; the profile knows the real one.
        let stated: Option<ValueType> = cell("type").parse().ok();
        let mut as_read = filled("as_read");
        let (value_type, value, as_written) = match stated {
            Some(ValueType::Text) => {
                let text = from_text(self.untrimmed(row, "value"));
                let exact = as_read.as_ref().and_then(|exact| serde_json::from_str::<String>(exact).ok());
                let exact = exact.filter(|exact| exact.replace("\r\n", "\n").replace('\r', "\n") == text);
                as_read.take_if(|_| exact.is_some());
                (stated, Value::Text(exact.unwrap_or_else(|| text.to_owned())), None)
            }
            _ if cell("value").is_empty() && stated != Some(ValueType::Bytes) => {
                return Err(fault("it has no value. Give one, or remove the row.".to_owned()));
            }
            _ => typed(mark.settle(&cell("value")).map_err(fault)?, stated),
        };
        let (name, address, label, unit) = (cell("name"), cell("address"), filled("label"), cell("unit"));
        Ok(Entry {
            name,
            address,
            value_type,
            value,
            label,
            unit,
            as_read: as_written.or(as_read),
            line: Some(row.line),
            on_wire: None,
        })
    }
}

/// The type if the text is of it, the value, and the text where only the profile can say whether it is a number.
fn typed(text: String, stated: Option<ValueType>) -> (Option<ValueType>, Value, Option<String>) {
    if let Some(value) = stated.and_then(|stated| stated.parse(&text).ok()) {
        return (stated, value, None);
    }
    let is_switch = ["on", "off", "true", "false"].iter().any(|word| text.eq_ignore_ascii_case(word));
    let likely = [ValueType::Signed(64), ValueType::Unsigned(64), ValueType::F64]
        .into_iter()
        .chain(is_switch.then_some(ValueType::Bool));
    match likely.into_iter().find_map(|guess| guess.parse(&text).ok()) {
        Some(value) if value.to_string() == text => (None, value, None),
        Some(value) => (None, value, Some(text)),
        None => (None, Value::Text(text), None),
    }
}
