//! Each reader gives the same result as for the clean form.

use device_models::capture;
use device_models::jobs::firmware::image::Image;
use device_models::machine::Machine;
use device_models::monitor::LogReader;
use device_models::parameter_file::{Entry, ParameterFile};
use device_models::profile::Catalogue;
use device_models::profile::draft::Draft;

use crate::checks::READERS;
use crate::sample;

/// All that is read from a file of this name, less its path and line numbers.
fn read(name: &str, bytes: &[u8]) -> Result<String, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name.replace('/', "-"));
    std::fs::write(&path, bytes).unwrap();
    let read = match name.split(['-', '.']).next().unwrap() {
        "parameters" => ParameterFile::load(&path).map(|file| {
            let entries = file.entries.into_iter().map(|entry| Entry { line: None, ..entry }).collect();
            format!("{:?}", ParameterFile { entries, source: String::new(), warnings: Vec::new(), ..file })
        }),
        "profile" | "register" | "data" => Catalogue::default()
            .load(path.to_str().unwrap())
            .map(|profile| format!("{:?}", profile.dictionary(None).unwrap().iter().collect::<Vec<_>>())),
        "capture" => capture::open(&path).map(|opened| format!("{opened:?}")),
        "machine" => Machine::load(&path).map(|machine| machine.print()),
        "image" => Image::load(&path).map(|image| format!("{:?}", (image.header, image.segments))),
        _ => LogReader::open(&path)
            .and_then(|mut log| log.next_entries())
            .map(|entries| format!("{:?}", entries.iter().map(|entry| &entry.traffic).collect::<Vec<_>>())),
    };
    read.map_err(|error| error.to_string())
}

fn clean(name: &str) -> String {
    sample(name).replace('\u{FEFF}', "")
}

#[track_caller]
fn same(name: &str, variant: impl AsRef<[u8]>) {
    let expected = read(name, clean(name).as_bytes()).unwrap();
    assert_eq!(read(name, variant.as_ref()), Ok(expected), "{name}:\n{}", String::from_utf8_lossy(variant.as_ref()));
}

#[test]
fn encodings_line_ends_and_empty_lines_change_nothing() {
    for (name, _) in READERS {
        let text = clean(name);
        let marked = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
        same(name, &marked);
        same(name, marked.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        same(name, marked.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
        same(name, text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        same(name, encoding_rs::WINDOWS_1252.encode(&text).0);
        same(name, text.replace('\n', "\r"));
        same(name, text.trim_end());
        same(name, format!("\n{}\n\u{1A}", text.replace('\n', " \n\n  ")));

        let (stem, extension) = name.split_once('.').unwrap();
        assert_eq!(read(&format!("{stem}.{}", extension.to_uppercase()), text.as_bytes()), read(name, text.as_bytes()));
    }
}

#[test]
fn tables_read_alike_however_a_spreadsheet_lays_them_out() {
    for name in ["parameters-v1.csv", "register-map-v1.csv", "capture-v1.csv"] {
        let text = clean(name);
        let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes());
        let rows: Vec<Vec<String>> = reader.deserialize().map(Result::unwrap).collect();
        let print = |separator: &str, change: &dyn Fn(usize, &mut Vec<String>)| {
            let line = |(at, mut row): (usize, Vec<String>)| {
                change(at, &mut row);
                row.iter().map(|cell| format!("\"{}\"", cell.replace('"', "\"\""))).collect::<Vec<_>>().join(separator)
                    + "\n"
            };
            rows.iter().cloned().enumerate().map(line).collect::<String>()
        };
        let decimal_commas = |_, row: &mut Vec<String>| {
            row.iter_mut().filter(|cell| cell.parse::<f64>().is_ok()).for_each(|cell| *cell = cell.replace('.', ","));
        };
        for separator in [",", ";", "\t", " , "] {
            same(name, print(separator, &|_, _| ()));
            same(name, print(separator, &decimal_commas));
        }
        same(name, format!("SEP=:\n{}", print(":", &|_, _| ())));
        same(name, format!("Line 3;;\nSaved 21.12.2026\n;;\n{};;\n", print(";", &decimal_commas)));
        same(name, print(",", &|_, row| row.rotate_left(1)));
        same(name, print(",", &|_, row| row.insert(1, String::new())));
        if name != "capture-v1.csv" {
            same(name, print(",", &|at, row| row.insert(0, if at == 0 { "Checked by" } else { "x" }.to_owned())));
            same(
                name,
                print(",", &|at, row| row.iter_mut().filter(|_| at == 0).for_each(|it| *it = it.to_uppercase())),
            );
        }
    }
}

fn in_capitals(name: &str, words: &str) -> String {
    let quoted = words.split(' ').map(|word| format!("\"{word}\""));
    quoted.fold(clean(name), |text, word| {
        assert!(text.contains(&word), "{word}");
        text.replace(&word, &word.to_uppercase())
    })
}

#[test]
fn keys_and_fixed_words_are_read_in_any_letter_case() {
    let words = "format drivedeck-parameters version parameters name value type u16 modbus serial as_read";
    same("parameters-v1.json", in_capitals("parameters-v1.json", words).replace("\"unit\"", "\" Unit \""));
    same("capture-v1.json", in_capitals("capture-v1.json", "capture channels unit recorder rising level samples"));
    same(
        "data-sheet-v1.eds",
        clean("data-sheet-v1.eds")
            .replace("sub1]", "SUB1]")
            .replace("=setting", "=Setting")
            .replace("DataType", "DATATYPE"),
    );
    same("machine-v1/press.json", in_capitals("machine-v1/press.json", "links devices name link modbus file"));
    same("serial-log-v1.log", clean("serial-log-v1.log").to_uppercase());
    same("can-log-v1.log", clean("can-log-v1.log").to_lowercase());
    same("image.hex", clean("image.hex").to_lowercase());

    let profile = in_capitals("profile-v1.json", "id extends groups count parameters at modbus i16 kind setting scale");
    same("profile-v1.json", &profile);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.json");
    std::fs::write(&path, profile).unwrap();
    assert!(Draft::open(&path, &Catalogue::default()).unwrap().text().contains(r#""kind": "setting""#));
}

#[test]
fn one_key_in_two_spellings_is_refused_by_its_line() {
    let text = clean("parameters-v1.json").replace("\"value\": 4.1", "\"value\": 4.1, \"Value\": 5");
    assert!(read("parameters.json", text.as_bytes()).unwrap_err().contains("line 18: duplicate field `value`"));
}

#[test]
fn spaces_round_a_profiles_id_do_not_count() {
    same("parameters-v1.json", clean("parameters-v1.json").replace("\"phase-axm\"", "\" phase-axm \""));
}

#[test]
fn a_failed_formula_is_no_comment() {
    for (name, text) in [
        ("capture.csv", "t,y\n# start\n#DIV/0!,1\n1,2\n"),
        ("register.csv", "type,name,address\n# pumps\n#REF!,A,1\nu16,B,2\n"),
        ("parameters.csv", "name,value\n# pumps\n#N/A,\nB,2\n"),
    ] {
        assert!(read(name, text.as_bytes()).unwrap_err().contains("line 3: "), "{name}");
    }
}

#[test]
fn a_decimal_comma_in_json_is_named() {
    let text = clean("parameters-v1.json").replace("4.1", "4,1");
    assert!(
        read("parameters.json", text.as_bytes())
            .unwrap_err()
            .contains("line 18: expected a key in quotes; JSON has no")
    );
}

#[test]
fn a_capture_is_recognised_in_any_encoding() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.json");
    std::fs::write(&path, clean("capture-v1.json").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>())
        .unwrap();
    assert!(capture::is_capture_file(&path));
}
