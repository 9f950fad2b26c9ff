//! Cuts a table into rows and cells.
//!
//! The `csv` crate takes no space before a quote, does not tell of a quote left open, and keeps eight bytes for
//! each separator of a row, however many it has.

use std::borrow::Cow;

use super::limits::{MOST_COLUMNS, more_than};

/// A row's line, and its cells as they stand.
pub type Row<'a> = (usize, Vec<Cow<'a, str>>);

/// The rows of a text with `\n` line ends. Those of nothing but separators and spaces are left out.
pub struct Rows<'a> {
    text: &'a str,
    separator: u8,
    at: usize,
    line: usize,
    /// What ended the rows early, with its line.
    pub fault: Option<(usize, String)>,
}

impl<'a> Rows<'a> {
    /// The separator is ASCII.
    pub fn new(text: &'a str, separator: u8) -> Self {
        Self { text, separator, at: 0, line: 1, fault: None }
    }

    fn skip_blank_rows(&mut self) {
        let (bytes, mut at) = (self.text.as_bytes(), self.at);
        while at < bytes.len() {
            match bytes[at] {
                b'\n' => (self.at, self.line) = (at + 1, self.line + 1),
                byte if byte == self.separator || byte == b' ' => {}
                _ => return,
            }
            at += 1;
        }
        self.at = at;
    }

    /// Up to the next separator or line end.
    fn plain(&mut self) -> &'a str {
        let (bytes, start) = (self.text.as_bytes(), self.at);
        while self.at < bytes.len() && bytes[self.at] != self.separator && bytes[self.at] != b'\n' {
            self.at += 1;
        }
        &self.text[start..self.at]
    }

    /// `None` for a quote that is never closed.
    fn cell(&mut self) -> Option<Cow<'a, str>> {
        let start = self.at;
        let plain = self.plain();
        let Some(opened) = plain.trim_start_matches(' ').strip_prefix('"') else { return Some(plain.into()) };
        let content = start + plain.len() - opened.len();
        let mut end = content + self.text[content..].find('"')?;
        while self.text[end + 1..].starts_with('"') {
            end += 2 + self.text[end + 2..].find('"')?;
        }
        let quoted = &self.text[content..end];
        self.line += quoted.matches('\n').count();
        self.at = end + 1;
        Some((quoted.replace("\"\"", "\"") + self.plain().trim_end_matches(' ')).into())
    }

    fn fail(&mut self, line: usize, cause: String) -> Option<Row<'a>> {
        (self.fault, self.at) = (Some((line, cause)), self.text.len());
        None
    }
}

impl<'a> Iterator for Rows<'a> {
    type Item = Row<'a>;

    fn next(&mut self) -> Option<Row<'a>> {
        self.skip_blank_rows();
        if self.at == self.text.len() {
            return None;
        }
        let (line, mut cells) = (self.line, Vec::new());
        loop {
            match self.cell() {
                None => return self.fail(self.line, "a quote opens here and is never closed".to_owned()),
                Some(_) if cells.len() == MOST_COLUMNS => return self.fail(line, more_than(MOST_COLUMNS, "columns")),
                Some(cell) => cells.push(cell),
            }
            if self.text.as_bytes().get(self.at) != Some(&self.separator) {
                return Some((line, cells));
            }
            self.at += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn rows_know_their_lines_and_spaces_may_surround_quotes() {
        let mut rows = Rows::new("\n;; \na; \"b;\n\"\"c\" ;5\" disc\n\nd;\n\n\"e", b';');
        assert_eq!(rows.next().unwrap(), (3, vec!["a".into(), "b;\n\"c".into(), "5\" disc".into()]));
        assert_eq!(rows.next().unwrap(), (6, vec!["d".into(), "".into()]));
        assert_eq!((rows.next(), rows.fault.unwrap().0), (None, 8));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn what_the_csv_crate_writes_comes_back(
            table in prop::collection::vec(prop::collection::vec("[\",; \n'aé]{0,5}", 0..4), 0..4),
            separator in prop::sample::select(&b",;\t"[..]),
        ) {
            let table: Vec<Vec<String>> = table.into_iter().map(|row| [row, vec!["x".to_owned()]].concat()).collect();
            let text = crate::text_file::spreadsheet::print(separator, table.clone());
            prop_assert_eq!(Rows::new(&text, separator).map(|(_, cells)| cells).collect::<Vec<_>>(), table);
        }
    }
}
