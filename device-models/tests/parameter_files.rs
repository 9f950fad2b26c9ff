//! Parameter files as people really save them.
#![cfg(test)]

use device_models::parameter_file::{Entry, ParameterFile};
use device_models::profile::Catalogue;
use device_models::value::{Value, ValueType};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const AWKWARD_TEXT: &str = "[-=+@'\" ,;\t\n#0-9a-c°解]{0,8}";

fn load(name: &str, bytes: &[u8]) -> Result<ParameterFile, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    ParameterFile::load(&folder.path().join(name)).map_err(|error| error.to_string())
}

fn saved(file: &ParameterFile, name: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    file.save(&folder.path().join(name)).unwrap();
    std::fs::read_to_string(folder.path().join(name)).unwrap()
}

/// The file's values as the AxM's, in the file's order.
fn axm_values(bytes: &[u8]) -> Result<Vec<String>, String> {
    let profile = Catalogue::default().load("phase-axm").unwrap();
    let dictionary = profile.dictionary(None).unwrap();
    let file = load("values.CSV", bytes)?;
    let values = file.match_to(&profile, &dictionary).map_err(|error| error.to_string())?.values;
    Ok(values.iter().map(|(id, value, _)| format!("{}={value}", dictionary[*id].name)).collect())
}

#[test]
fn a_csv_gives_the_same_values_however_it_was_saved() {
    let utf16 = "\u{FEFF}name\tvalue\r\nSYS_MOT_IDM\t4,5\r\nSYS_RAMP_EN\tOn\r\nSYS_ENC1_TYPE\t2\r\n";
    for bytes in [
        b"name,value\nSYS_MOT_IDM,4.5\nSYS_RAMP_EN,1\nSYS_ENC1_TYPE,2".to_vec(),
        b"sep=;\nAxis 3 at 20 \xB0C\n\nRemark; VALUE ;Name\nx; 4,5 ; sys_mot_idm\n;;\n;TRUE;SYS_RAMP_EN\n;resolver;SYS_ENC1_TYPE\n".to_vec(),
        b"\xEF\xBB\xBFaddress,type,value\n18241,Float,\"4,5\"\n# ramps\n18054,Bool,on\n18230,Enum,0x02\n".to_vec(),
        utf16.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ] {
        assert_eq!(axm_values(&bytes).unwrap(), ["SYS_MOT_IDM=4.5", "SYS_RAMP_EN=On", "SYS_ENC1_TYPE=2"]);
    }
}

#[test]
fn an_ambiguous_csv_is_refused_by_its_line() {
    for (text, words) in [
        ("name;value\nSYS_IC_P_FAK;1,000\n", "line 2: SYS_IC_P_FAK: '1,000' is ambiguous"),
        ("name;value\nSYS_MOT_IDM;2,5\nSYS_IC_P_FAK;1.000\n", "line 3: SYS_IC_P_FAK: '1.000' is ambiguous"),
        ("name,value\nSYS_MOT_IDM,4,5\n", "line 2: SYS_MOT_IDM: it has more cells"),
        ("name,value\nSYS_MOT_IDM,4\n\nsys_mot_idm,5\n", "line 4: sys_mot_idm is given twice, first on line 2"),
        ("name,value\nSYS_MOT_IDM,4\n18241,5\n", "line 3: SYS_MOT_IDM is given twice"),
        ("name,address,value\nSYS_MOT_IDM,18242,4\n", "line 2: SYS_MOT_IDM has the address of SYS_MOT_IN"),
        ("name,value\nSYS_MOT_IDM,\n", "line 2: SYS_MOT_IDM: it has no value"),
        ("name,value\nSYS_MOT_IDM,\"4\nSYS_MOT_IN,1\n", "line 2: a quote opens here"),
        ("name,value,value\n", "line 1: two columns"),
        ("SYS_MOT_IDM,4\n", "no header"),
    ] {
        let error = axm_values(text.as_bytes()).unwrap_err();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn a_version_1_csv_opens_whole() {
    let json = load("a.json", include_bytes!("../../tests/formats/parameters-v1.json")).unwrap();
    let csv = load("a.csv", include_bytes!("../../tests/formats/parameters-v1.csv")).unwrap();
    assert_eq!(saved(&csv, "a.json"), saved(&json, "a.json"));
}

fn any_entry() -> impl Strategy<Value = (ValueType, Value)> {
    let types = prop::sample::select(&["bool", "u8", "i24", "i64", "u64", "f32", "f64", "bytes"][..]);
    let number = (types, any::<[u8; 8]>()).prop_map(|(name, bytes)| {
        let value_type: ValueType = name.parse().unwrap();
        (value_type, value_type.from_le_bytes(&bytes).unwrap())
    });
    prop_oneof![number, AWKWARD_TEXT.prop_map(|text| (ValueType::Text, Value::Text(text)))]
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_values_and_notes_come_back_and_no_cell_is_a_formula(
        values in prop::collection::vec(any_entry(), 1..5), note in AWKWARD_TEXT,
    ) {
        let entry = |(at, (value_type, value))| Entry {
            name: format!("-P{at}"),
            address: String::new(),
            value_type: Some(value_type),
            value,
            label: None,
            unit: "=V".to_owned(),
            as_read: None,
            line: None,
            on_wire: None,
        };
        let entries = values.into_iter().enumerate().map(entry).collect();
        let file = ParameterFile { note, entries, ..ParameterFile::default() };
        for name in ["a.json", "a.csv"] {
            let again = load(name, saved(&file, name).as_bytes()).unwrap();
            prop_assert_eq!(saved(&again, "a.json"), saved(&file, "a.json"));
        }
        let is_inert = |cell: &str| !cell.trim_start().starts_with(['=', '+', '-', '@']) || cell.parse::<f64>().is_ok();
        for row in csv::Reader::from_reader(saved(&file, "a.csv").as_bytes()).records() {
            prop_assert!(row.unwrap().iter().all(is_inert));
        }
    }
}
