//! Text stays text in all that is written, and reads back unchanged.

use device_models::alarms::Report;
use device_models::capture::{self, Capture, Trace};
use device_models::parameter_file::{Origin, ParameterFile, sheet};
use device_models::printable::Table;
use device_models::profile::document::ProfileDocument;
use device_models::profile::{Catalogue, Profile};
use device_models::value::Value;
use proptest::prelude::*;
use serde_json::json;

use crate::seeded;

const AWKWARD: &str = "([-=+@'\" ,;\t\n\r#<>&\\\\0-9a°解]|\n\\[2000\\]\n|\nParameterValue=1\n){0,6}";

/// A device with one text, named like a remark.
fn profile(description: &str) -> Profile {
    let tag = json!({"name": "#tag", "at": {"canopen": "0x2000"}, "type": "text", "kind": "setting", "description": description});
    let document: ProfileDocument = serde_json::from_value(json!({
        "format": "drivedeck-profile", "version": 1, "id": "x", "name": description,
        "protocols": {"canopen": {}}, "groups": [{"parameters": [tag]}],
    }))
    .unwrap();
    Catalogue::default().resolve(document, "x").unwrap()
}

fn has_no_formula(text: &str, separator: u8) -> bool {
    let is_inert = |cell: &str| !cell.trim_start().starts_with(['=', '+', '-', '@']) || cell.parse::<f64>().is_ok();
    let mut reader = csv::ReaderBuilder::new().delimiter(separator).has_headers(false).from_reader(text.as_bytes());
    reader.records().all(|row| row.unwrap().iter().all(is_inert))
}

#[test]
fn a_csv_with_no_parameters_still_says_what_is_missing() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.csv");
    let file = ParameterFile { missing: vec!["Speed".to_owned()], ..ParameterFile::default() };
    file.save(&path).unwrap();
    assert_eq!(ParameterFile { source: String::new(), ..ParameterFile::load(&path).unwrap() }, file);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn in_a_parameter_file(text in AWKWARD, note in AWKWARD) {
        let (folder, profile) = (tempfile::tempdir().unwrap(), profile(&note));
        let dictionary = profile.dictionary(None).unwrap();
        let values = [(dictionary.configuration()[0], Value::Text(text))];
        let file = ParameterFile { note, origin: Origin(Some(dictionary.clone())), ..ParameterFile::of_type(&dictionary, &values) };
        for name in ["a.json", "a.csv", "a.dcf"] {
            let path = folder.path().join(name);
            file.save(&path).unwrap();
            let again = ParameterFile::load(&path).unwrap();
            let matched = again.match_to(&profile, &dictionary).unwrap().values;
            prop_assert_eq!(matched.into_iter().map(|(id, value, _)| (id, value)).collect::<Vec<_>>(), &values, "{}", name);
            prop_assert_eq!((&again.note, &again.device, &again.warnings), (&file.note, &file.device, &Vec::new()));
        }
        let written = |name| std::fs::read_to_string(folder.path().join(name)).unwrap();
        prop_assert!(has_no_formula(&written("a.csv"), b','));
        prop_assert_eq!(written("a.dcf").lines().filter(|line| line.starts_with("ParameterValue")).count(), 1);
    }

    #[test]
    fn on_the_clipboard(text in "[-=+@'\" ,;\t\na]{0,4}a", description in AWKWARD) {
        let dictionary = profile(&description).dictionary(None).unwrap();
        let (id, value) = (dictionary.configuration()[0], Value::Text(text));
        let copied = sheet::copy(&dictionary, &[(id, Some(value.clone()))]);
        prop_assert!(has_no_formula(&copied, b'\t'), "{}", copied);
        prop_assert_eq!(sheet::paste(&dictionary, &copied, &[]), Ok(vec![(id, value)]));
    }

    #[test]
    fn in_a_capture(name in "[-=+@'\",;#a°]{0,3}[ \t\n]?b", values in prop::collection::vec(any::<i32>(), 1..600)) {
        let folder = tempfile::tempdir().unwrap();
        let points: Vec<(f64, f64)> = (0..).zip(values).map(|(at, value)| (f64::from(at) / 8.0, value.into())).collect();
        let trace = Trace { name: name.clone(), unit: "V".into(), samples: points.iter().copied().collect(), ..Trace::default() };
        let capture = Capture { traces: vec![trace], ..Capture::default() };
        for file in ["a.json", "a.csv"] {
            capture::save(&capture, &folder.path().join(file)).unwrap();
            let again = &capture::open(&folder.path().join(file)).unwrap().capture.traces[0];
            prop_assert_eq!((again.name.trim(), again.unit.as_str()), (name.trim(), "V"));
            prop_assert!(again.samples.iter().eq(points.iter().copied()));
        }
        prop_assert!(has_no_formula(&std::fs::read_to_string(folder.path().join("a.csv")).unwrap(), b','));
    }

    #[test]
    fn in_an_alarm_report(text in AWKWARD) {
        let folder = tempfile::tempdir().unwrap();
        let saved = |text: &str, name: &str| {
            let text = || format!("{text}x");
            let table = Table { title: text(), note: text(), columns: vec![text()], rows: vec![vec![text()]] };
            let report = Report { device: text(), facts: vec![(text(), text())], tables: vec![table] };
            report.save(&folder.path().join(name)).unwrap();
            std::fs::read_to_string(folder.path().join(name)).unwrap()
        };
        prop_assert!(has_no_formula(&saved(&text, "a.csv"), b','));
        let markup = |text: &str| saved(text, "a.html").matches(['<', '>', '"']).count();
        prop_assert_eq!(markup(&text), markup(""));
    }
}
