//! The CSV form: a header row, then one parameter to a row. `name` or `address`, and `value`, are all that it needs.

use super::{Entry, ParameterFile, json};
use crate::text_file::FileError;
use crate::text_file::spreadsheet::{self, DecimalMark, Record, as_number_or_text, as_text, from_text, tidy};
use crate::value::{Value, ValueType};

/// `profile` and `protocol` are on every row, so that they survive sorting and deleting.
/// One `about` cell holds the rest of the JSON form's head, its version included.
const HEADER: [&str; 10] =
    ["name", "address", "type", "value", "label", "unit", "as_read", "profile", "protocol", "about"];

/// How far down the header is looked for.
const MOST_TITLE_ROWS: usize = 100;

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
            text(&entry.as_read),
            text(&file.profile),
            file.protocol.map(|protocol| protocol.to_string()).unwrap_or_default(),
            if at == 0 { json::print_head(file) } else { String::new() },
        ]
    });
    spreadsheet::print(b',', std::iter::once(HEADER.map(str::to_owned)).chain(rows))
}

struct Table<'a> {
    source: &'a str,
    separator: u8,
    /// In lower case.
    titles: Vec<String>,
    rows: Vec<Record>,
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
        let is_remark = tidy(&row.1[0]).starts_with('#') && table.cell(row, "value").is_empty();
        if !is_remark {
            file.entries.push(table.entry(row, mark)?);
        }
    }
    Ok(file)
}

fn titles_of(cells: &[String]) -> Vec<String> {
    let title = |cell: &String| match tidy(cell).to_lowercase().as_str() {
        "parameter" => "name".to_owned(),
        other => other.to_owned(),
    };
    cells.iter().map(title).collect()
}

impl<'a> Table<'a> {
    fn find(source: &'a str, text: &str) -> Result<Self, FileError> {
        spreadsheet::check_is_text(text).map_err(|cause| FileError::new(source, None, cause))?;
        let has = |titles: &[String], wanted: &str| titles.iter().any(|title| title == wanted);
        for separator in spreadsheet::separators(text) {
            let mut records = spreadsheet::records(text, separator)
                .filter(|(_, cells)| cells.iter().any(|cell| !tidy(cell).is_empty()));
            let mut candidates = records.by_ref().take(MOST_TITLE_ROWS).map(|(line, cells)| (line, titles_of(&cells)));
            let Some((line, titles)) =
                candidates.find(|(_, titles)| has(titles, "value") && (has(titles, "name") || has(titles, "address")))
            else {
                continue;
            };
            if let Some(twice) = HEADER.iter().find(|known| titles.iter().filter(|title| title == known).count() > 1) {
                return Err(FileError::new(
                    source,
                    Some(line),
                    format!("two columns are called '{twice}'. Rename or remove one."),
                ));
            }
            let most = super::MOST_PARAMETERS;
            let rows: Vec<Record> = records.filter(|(_, cells)| titles_of(cells) != titles).take(most + 1).collect();
            if rows.len() > most {
                return Err(FileError::new(source, None, format!("it has more than {most} parameters")));
            }
            if let Some(line) = spreadsheet::unclosed_quote(text, separator) {
                return Err(FileError::new(source, Some(line), "a quote opens here and is never closed"));
            }
            return Ok(Self { source, separator, titles, rows });
        }
        let fault = if text.trim().is_empty() { "it is empty" } else { "it has no header" };
        Err(FileError::new(
            source,
            None,
            format!("{fault}. A parameter file needs a header row with name or address, and value."),
        ))
    }

    fn fault(&self, (line, _): &Record, cause: impl ToString) -> FileError {
        FileError::new(self.source, Some(*line), cause)
    }

    fn untrimmed<'r>(&self, (_, cells): &'r Record, title: &str) -> &'r str {
        self.titles.iter().position(|known| known == title).and_then(|at| cells.get(at)).map_or("", String::as_str)
    }

    fn cell<'r>(&self, row: &'r Record, title: &str) -> &'r str {
        from_text(tidy(self.untrimmed(row, title)))
    }

    fn same_on_every_row(&self, title: &str) -> Result<Option<(&Record, &str)>, FileError> {
        let mut filled = self.rows.iter().map(|row| (row, self.cell(row, title))).filter(|(_, cell)| !cell.is_empty());
        let Some((row, first)) = filled.next() else { return Ok(None) };
        match filled.find(|(_, cell)| !cell.eq_ignore_ascii_case(first)) {
            Some((other, cell)) => Err(self.fault(
                other,
                format!("its {title} is {cell}, but that of line {} is {first}. Keep one device to a file.", row.0),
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
        if row.1.iter().skip(self.titles.len()).any(|cell| !tidy(cell).is_empty()) {
            return Err(fault(format!(
                "it has more cells than the header. Quote any that holds {:?}.",
                char::from(self.separator)
            )));
        }
        // Other programs have their own names for types; the profile knows the real one.
        let stated: Option<ValueType> = cell("type").to_lowercase().parse().ok();
        let (value_type, value, as_written) = match stated {
            Some(ValueType::Text) => (stated, Value::Text(from_text(self.untrimmed(row, "value")).to_owned()), None),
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
            as_read: as_written.or(filled("as_read")),
            line: Some(row.0),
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
