//! Values as rows of tab-separated text, which spreadsheets copy and paste.

use std::collections::HashSet;

use crate::profile::{Dictionary, ParameterId};
use crate::text_file::spreadsheet::{self, Rows, as_number_or_text, as_text, from_text};
use crate::value::{Value, ValueType};

const HEADER: [&str; 5] = ["Address", "Name", "Value", "Unit", "Description"];

/// A header row, then one row for each parameter.
pub fn copy(dictionary: &Dictionary, rows: &[(ParameterId, Option<Value>)]) -> String {
    let rows = rows.iter().map(|(id, value)| {
        let parameter = &dictionary[*id];
        let value = value.as_ref().map(|value| parameter.text(value)).unwrap_or_default();
        let value = if parameter.value_type == ValueType::Text { as_text(&value) } else { as_number_or_text(&value) };
        [
            as_text(&parameter.address.to_string()),
            as_text(&parameter.name),
            value,
            as_text(&parameter.unit),
            as_text(&parameter.description),
        ]
    });
    spreadsheet::print(b'\t', std::iter::once(HEADER.map(str::to_owned)).chain(rows))
}

/// Reads rows that name their parameters, or one column of values for `selected` in order.
/// Any fault refuses the whole paste. Rows with no value, or for what is never written in bulk, are passed over.
pub fn paste(
    dictionary: &Dictionary,
    text: &str,
    selected: &[ParameterId],
) -> Result<Vec<(ParameterId, Value)>, String> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let mut reader = Rows::new(&text, b'\t');
    let (lines, rows): (Vec<usize>, Vec<Vec<_>>) = reader.by_ref().unzip();
    if let Some((line, cause)) = reader.fault {
        return Err(format!("Row {line}: {cause}"));
    }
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

    let (mut values, mut given) = (Vec::new(), HashSet::new());
    for (at, row) in rows.iter().enumerate().skip(usize::from(headed.is_some())) {
        let cell = |column: usize| from_text(row.get(column).map_or("", |cell| cell));
        let in_row = |cause: String| format!("Row {}: {cause}", lines[at]);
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
        if parameter.is_backed_up() && !given.insert(id) {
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
