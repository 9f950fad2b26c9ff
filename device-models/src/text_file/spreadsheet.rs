//! What every CSV file has in common, as spreadsheets really save and open them.

use std::borrow::Cow;

pub use super::rows::{Row, Rows};

pub const SEPARATORS: [u8; 4] = [b',', b';', b'\t', b'|'];

/// A spreadsheet takes a cell that starts with one of these for a formula, or drops the apostrophe.
const FORMULA_STARTS: [char; 5] = ['=', '+', '-', '@', '\''];

fn could_be_formula(text: &str) -> bool {
    text.starts_with(['\t', '\r', '\n']) || text.trim_start().starts_with(FORMULA_STARTS)
}

/// A cell that a spreadsheet shows as this text, and never runs.
pub fn as_text(text: &str) -> String {
    if could_be_formula(text) { format!("'{text}") } else { text.to_owned() }
}

/// Undoes [`as_text`].
pub fn from_text(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|text| could_be_formula(text)).unwrap_or(cell)
}

/// Like [`as_text`], but a number stays a number.
pub fn as_number_or_text(text: &str) -> String {
    if text.parse().is_ok_and(f64::is_finite) { text.to_owned() } else { as_text(text) }
}

pub fn print(separator: u8, rows: impl IntoIterator<Item = impl IntoIterator<Item = String>>) -> String {
    let mut writer = csv::WriterBuilder::new().delimiter(separator).flexible(true).from_writer(Vec::new());
    // Writing to memory cannot fail.
    rows.into_iter().try_for_each(|row| writer.write_record(row)).ok();
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

pub fn check_is_text(text: &str) -> Result<(), &'static str> {
    let is_workbook = text.starts_with("PK\u{3}\u{4}") || text.starts_with("ÐÏ\u{11}à");
    if is_workbook { Err("it is a workbook, not text. Save it from the spreadsheet as CSV.") } else { Ok(()) }
}

/// That of a `sep=` line.
pub fn declared_separator(text: &str) -> Option<u8> {
    match text.trim_start().trim_start_matches('"').as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', mark @ (b'\t' | b' '..=b'~'), ..] => Some(*mark),
        _ => None,
    }
}

/// The separators worth trying, the declared one first.
pub fn separators(text: &str) -> impl Iterator<Item = u8> {
    let declared = declared_separator(text);
    declared.into_iter().chain(SEPARATORS.into_iter().filter(move |usual| Some(*usual) != declared))
}

pub fn tidy(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{FEFF}')
}

/// Whether a row that starts with this cell is a comment. `#REF!` and `#N/A` are what a failed formula leaves.
pub fn is_remark(first_cell: &str) -> bool {
    let Some(rest) = tidy(first_cell).strip_prefix('#') else { return false };
    let is_word = |word: &str| !word.is_empty() && word.chars().all(|c| c.is_uppercase() || matches!(c, '/' | '0'));
    !(matches!(rest, "N/A" | "NV") || rest.strip_suffix(['!', '?']).is_some_and(is_word))
}

pub fn is_blank(cells: &[Cow<'_, str>]) -> bool {
    cells.iter().all(|cell| tidy(cell).is_empty())
}

/// The decimal mark of a file's numbers, where they show it.
#[derive(Clone, Copy)]
pub struct DecimalMark(Option<char>);

impl DecimalMark {
    pub fn among<'a>(numbers: impl Iterator<Item = &'a str> + Clone, separator: u8) -> Self {
        let is_number = |text: &str| text.replace(',', ".").replace('−', "-").parse::<f64>().is_ok();
        let shows = |mark: char| {
            numbers.clone().any(|text| text.contains(mark) && is_number(text) && !may_group_thousands(text, mark))
        };
        Self(match (shows(','), shows('.')) {
            (true, false) => Some(','),
            (false, true) => Some('.'),
            // Spreadsheets save semicolons where the comma is their decimal mark.
            (false, false) if separator != b';' => Some('.'),
            _ => None,
        })
    }

    /// `1,500` and `1.500` are read by this mark, or not at all. Any other text comes back as it is.
    pub fn settle(self, text: &str) -> Result<String, String> {
        match [',', '.'].into_iter().find(|mark| may_group_thousands(text, *mark)) {
            Some(mark) if Some(mark) != self.0 => {
                let fraction = text.strip_suffix('0').map_or(format!("{text}0"), str::to_owned);
                Err(format!("'{text}' is ambiguous; write {} or {fraction}", text.replace(mark, "")))
            }
            Some(_) => Ok(text.replace(',', ".")),
            None => Ok(text.to_owned()),
        }
    }
}

fn may_group_thousands(text: &str, mark: char) -> bool {
    let Some((whole, rest)) = text.trim_start_matches(['+', '-', '−']).split_once(mark) else { return false };
    let digits = whole.bytes().chain(rest.bytes()).all(|byte| byte.is_ascii_digit());
    digits && (1..=3).contains(&whole.len()) && !whole.starts_with('0') && rest.len() == 3
}
