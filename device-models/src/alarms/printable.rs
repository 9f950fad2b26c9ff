//! An alarm report as one HTML page that needs no other file.

use super::{Report, Table};

const STYLE: &str = "@page { size: landscape; margin: 12mm }
body { font: 10pt system-ui, sans-serif; color: #000; background: #fff }
h1 { font-size: 15pt } h2 { font-size: 12pt; margin: 1.4em 0 .3em; break-after: avoid }
p { margin: .3em 0 }
table { border-collapse: collapse; width: 100%; font-size: 8.5pt }
th, td { border: 1px solid #888; padding: 2px 5px; text-align: left; vertical-align: top }
th { background: #eee } tr { break-inside: avoid }
td.number { text-align: right; font-variant-numeric: tabular-nums }";

fn escaped(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    entities.into_iter().fold(text.to_owned(), |text, (sign, entity)| text.replace(sign, entity))
}

fn section(table: &Table) -> String {
    let heading = format!("<h2>{}</h2>\n<p>{}</p>\n", escaped(&table.title), escaped(&table.note));
    if table.rows.is_empty() {
        return heading;
    }
    let cell = |cell: &String| {
        format!("<td{}>{}</td>", if cell.parse::<f64>().is_ok() { " class=\"number\"" } else { "" }, escaped(cell))
    };
    let header: String = table.columns.iter().map(|title| format!("<th>{}</th>", escaped(title))).collect();
    let row = |row: &Vec<String>| format!("<tr>{}</tr>\n", row.iter().map(cell).collect::<String>());
    let rows: String = table.rows.iter().map(row).collect();
    format!("{heading}<table>\n<thead><tr>{header}</tr></thead>\n<tbody>\n{rows}</tbody>\n</table>\n")
}

pub(super) fn page(report: &Report) -> String {
    let title = escaped(&format!("Alarms of {}", report.device));
    let facts: Vec<String> = report.facts.iter().map(|(name, value)| escaped(&format!("{name}: {value}"))).collect();
    let (facts, sections) = (facts.join(" · "), report.tables.iter().map(section).collect::<String>());
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<title>{title}</title>\n\
         <style>\n{STYLE}\n</style>\n</head>\n<body>\n<h1>{title}</h1>\n<p>{facts}</p>\n{sections}</body>\n</html>\n"
    )
}
