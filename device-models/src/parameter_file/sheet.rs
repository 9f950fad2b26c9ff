//! Values as rows of tab-separated text, which spreadsheets copy and paste.

use crate::profile::{Dictionary, ParameterId};
use crate::value::{Value, ValueType};

const HEADER: [&str; 5] = ["Address", "Name", "Value", "Unit", "Description"];

/// A spreadsheet takes a cell that starts with one of these for a formula.
const FORMULA_STARTS: [char; 7] = ['=', '+', '-', '@', '\t', '\r', '\''];

pub(crate) fn as_text(text: &str) -> String {
    if text.starts_with(FORMULA_STARTS) { format!("'{text}") } else { text.to_owned() }
}

pub(crate) fn from_text(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|text| text.starts_with(FORMULA_STARTS)).unwrap_or(cell)
}

/// A header row, then one row for each parameter.
pub fn copy(dictionary: &Dictionary, rows: &[(ParameterId, Option<Value>)]) -> String {
    let mut writer = csv::WriterBuilder::new().delimiter(b'\t').from_writer(Vec::new());
    let rows = rows.iter().map(|(id, value)| {
        let parameter = &dictionary[*id];
        let value = value.as_ref().map(|value| parameter.text(value)).unwrap_or_default();
        let value = if parameter.value_type == ValueType::Text { as_text(&value) } else { value };
        [
            parameter.address.to_string(),
            as_text(&parameter.name),
            value,
            as_text(&parameter.unit),
            as_text(&parameter.description),
        ]
    });
    // Writing to memory cannot fail.
    std::iter::once(HEADER.map(str::to_owned)).chain(rows).try_for_each(|row| writer.write_record(row)).ok();
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

/// Reads rows that name their parameters, or one column of values for `selected` in order.
/// Any fault refuses the whole paste. Rows with no value, or for what is never written in bulk, are passed over.
pub fn paste(
    dictionary: &Dictionary,
    text: &str,
    selected: &[ParameterId],
) -> Result<Vec<(ParameterId, Value)>, String> {
    let mut reader =
        csv::ReaderBuilder::new().delimiter(b'\t').has_headers(false).flexible(true).from_reader(text.as_bytes());
    let rows: Vec<csv::StringRecord> = reader.records().collect::<Result<_, _>>().map_err(|error| error.to_string())?;
    let column = |title: &str| rows.first()?.iter().position(|cell| cell.trim().eq_ignore_ascii_case(title));
    let headed = column("value").zip(column("name").or(column("address")));
    let bare = headed.is_none() && rows.iter().all(|row| row.len() == 1);
    // A blank cell in a bare column vanishes, and would shift every value below it.
    if bare && rows.len() != selected.len() {
        return Err(format!(
            "{} values were pasted onto {} selected rows. Select as many rows, or paste names and values.",
            rows.len(),
            selected.len()
        ));
    }

    let mut values: Vec<(ParameterId, Value)> = Vec::new();
    for (at, row) in rows.iter().enumerate().skip(usize::from(headed.is_some())) {
        let cell = |column: usize| from_text(row.get(column).unwrap_or_default());
        let in_row = |cause: String| format!("Row {}: {cause}", at + 1);
        let (value, name) = match headed {
            Some(columns) => columns,
            // Rows from `copy` without their header start with an address and a name.
            None if dictionary.named(cell(1)).is_some() && row.len() > 2 => (2, 1),
            None => (usize::from(!bare), 0),
        };
        if cell(value).trim().is_empty() {
            continue;
        }
        let id = if bare { selected[at] } else { dictionary.require(cell(name)).map_err(in_row)? };
        let parameter = &dictionary[id];
        if values.iter().any(|(earlier, _)| *earlier == id) {
            return Err(in_row(format!("{} is given twice", parameter.name)));
        }
        if parameter.is_backed_up() {
            values.push((
                id,
                parameter.accept(cell(value)).map_err(|cause| in_row(format!("{}: {cause}", parameter.name)))?,
            ));
        }
    }
    Ok(values)
}
