//! What every CSV file has in common, as spreadsheets really save and open them.

pub const SEPARATORS: [u8; 4] = [b',', b';', b'\t', b'|'];

/// A spreadsheet takes a cell that starts with one of these for a formula, or drops the apostrophe.
const FORMULA_STARTS: [char; 5] = ['=', '+', '-', '@', '\''];

/// A row's line, and its cells.
pub type Record = (usize, Vec<String>);

fn could_be_formula(text: &str) -> bool {
    text.starts_with(['\t', '\r']) || text.trim_start().starts_with(FORMULA_STARTS)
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

pub fn print<Row: IntoIterator<Item = String>>(separator: u8, rows: impl IntoIterator<Item = Row>) -> String {
    let mut writer = csv::WriterBuilder::new().delimiter(separator).flexible(true).from_writer(Vec::new());
    // Writing to memory cannot fail.
    rows.into_iter().try_for_each(|row| writer.write_record(row)).ok();
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

pub fn check_is_text(text: &str) -> Result<(), &'static str> {
    let is_workbook = text.starts_with("PK\u{3}\u{4}") || text.starts_with("ÐÏ\u{11}à");
    if is_workbook { Err("it is a workbook, not text. Save it from the spreadsheet as CSV.") } else { Ok(()) }
}

/// The separators worth trying: that of a `sep=` line first.
pub fn separators(text: &str) -> impl Iterator<Item = u8> {
    let first_line = text.lines().next().unwrap_or_default().trim_start_matches('"').to_ascii_lowercase();
    let declared = first_line.strip_prefix("sep=").and_then(|rest| rest.bytes().next()).filter(u8::is_ascii);
    declared.into_iter().chain(SEPARATORS)
}

pub fn tidy(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{FEFF}')
}

/// The rows, with their cells as they stand.
pub fn records(text: &str, separator: u8) -> impl Iterator<Item = Record> {
    let reader =
        csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    reader.into_records().flatten().map(|record| {
        let (byte, line) = record.position().map_or((0, 1), |at| (at.byte() as usize, at.line() as usize));
        // A record's position is that of the empty lines before it.
        let skipped = text.as_bytes().iter().skip(byte).take_while(|byte| **byte == b'\n').count();
        (line + skipped, record.iter().map(str::to_owned).collect())
    })
}

/// The line of a quote that is never closed, and so would swallow every row after it.
pub fn unclosed_quote(text: &str, separator: u8) -> Option<usize> {
    const END: &str = "end of the file";
    records(&format!("{text}\n{END}"), separator).last().filter(|(_, cells)| *cells != [END]).map(|(line, _)| line)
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
