//! Reports as one HTML page that needs no other file. All text that passes here is escaped.

use jiff::Timestamp;

const STYLE: &str = "@page { size: landscape; margin: 12mm }
body { font: 10pt system-ui, sans-serif; color: #000; background: #fff }
h1 { font-size: 15pt } h2 { font-size: 12pt } h3 { font-size: 10pt }
h2, h3 { margin: 1.4em 0 .3em } h2, h3, h2 + p, h3 + p { break-after: avoid }
h2.chapter { font-size: 13pt; border-bottom: 2px solid #000; margin-top: 2em }
p { margin: .3em 0 } p.warning { font-weight: bold; border-left: 4px solid #000; padding-left: 6px }
table { border-collapse: collapse; width: 100%; font-size: 8.5pt }
th, td { border: 1px solid #888; padding: 2px 5px; text-align: left; vertical-align: top }
th { background: #eee } tr, figure { break-inside: avoid }
td.number { text-align: right; font-variant-numeric: tabular-nums }
figure { margin: 0 } svg { width: 100%; height: auto; max-height: 160mm }";

#[derive(Clone, Debug)]
pub struct Table {
    pub title: String,
    pub note: String,
    pub columns: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

pub(crate) struct Page(String);

pub fn local_time(time: Timestamp, format: &str) -> String {
    jiff::ZonedDateTime::new(time, jiff::tz::TimeZone::system()).strftime(format).to_string()
}

fn escaped(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    entities.into_iter().fold(text.to_owned(), |text, (sign, entity)| text.replace(sign, entity))
}

impl Page {
    pub fn new(title: &str) -> Self {
        let title = escaped(title);
        Self(format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<title>{title}</title>\n\
             <style>\n{STYLE}\n</style>\n</head>\n<body>\n<h1>{title}</h1>\n"
        ))
    }

    pub fn chapter(&mut self, title: &str) {
        self.0 += &format!("<h2 class=\"chapter\">{}</h2>\n", escaped(title));
    }

    pub fn paragraph(&mut self, text: &str) {
        self.0 += &format!("<p>{}</p>\n", escaped(text));
    }

    pub fn warning(&mut self, text: &str) {
        self.0 += &format!("<p class=\"warning\">{}</p>\n", escaped(text));
    }

    /// Under a heading of that level.
    pub fn table(&mut self, level: u8, table: &Table) {
        self.0 += &format!("<h{level}>{}</h{level}>\n", escaped(&table.title));
        self.paragraph(&table.note);
        if table.rows.is_empty() {
            return;
        }
        let cell = |cell: &String| {
            format!("<td{}>{}</td>", if cell.parse::<f64>().is_ok() { " class=\"number\"" } else { "" }, escaped(cell))
        };
        let header: String = table.columns.iter().map(|title| format!("<th>{}</th>", escaped(title))).collect();
        let row = |row: &Vec<String>| format!("<tr>{}</tr>\n", row.iter().map(cell).collect::<String>());
        let rows: String = table.rows.iter().map(row).collect();
        self.0 += &format!("<table>\n<thead><tr>{header}</tr></thead>\n<tbody>\n{rows}</tbody>\n</table>\n");
    }

    /// `svg` goes in as it is.
    pub fn figure(&mut self, title: &str, svg: &str) {
        self.0 += "<figure>\n";
        self.chapter(title);
        self.0 += &format!("{svg}</figure>\n");
    }

    pub fn finish(self) -> String {
        self.0 + "</body>\n</html>\n"
    }
}
