use device_models::profile::document::{OrderRule, PdoMapping};
use device_models::profile::{Access, Catalogue, Kind};
use device_models::value::{Value, ValueType};

use crate::{at, load_text, section};

#[test]
fn numbers_are_read_in_every_spelling() {
    for (data_type, written, expected) in [
        (0x07, "0x600+$NODEID", Value::Int(0x605)),
        (0x07, "$NodeID + 0x200", Value::Int(0x205)),
        (0x07, "$NODEID", Value::Int(5)),
        (0x07, "0000 0080h", Value::Int(0x80)),
        (0x05, "001", Value::Int(1)),
        (0x05, "010", Value::Int(8)),
        (0x05, "7 ; seven", Value::Int(7)),
        (0x04, "0x80000000", Value::Int(i32::MIN.into())),
        (0x10, "0xFFFFFE", Value::Int(-2)),
        (0x02, "-0x7f", Value::Int(-127)),
        (0x1B, "0xFFFFFFFFFFFFFFFFLL", Value::Int(u64::MAX.into())),
        (0x01, "0x1", Value::Bool(true)),
        (0x08, "0x40490FDB", Value::F32(std::f32::consts::PI)),
        (0x08, "5.2", Value::F32(5.2)),
        (0x09, "\"a; b # c\"", Value::Text("a; b # c".into())),
        (0x0A, "01abFF", Value::Bytes(vec![1, 0xAB, 0xFF])),
        (0x0C, "2 1000", Value::Int(2 << 32 | 1000)),
    ] {
        let profile = load_text(section("2000", "x", data_type, "rw", &format!("DefaultValue={written}")));
        assert_eq!(at(&profile.dictionary(None).unwrap(), "x").default_at(5), Some(expected), "{written}");
    }
}

#[test]
fn limits_that_make_no_sense_are_dropped_with_their_line() {
    for (data_type, low, high, kept, warned_line) in [
        (0x04, "0x80000000", "0x7FFFFFFF", Some("-2147483648 to 2147483647"), None),
        (0x05, "", "", None, None),
        (0x05, "0", "0", None, Some(5)),
        (0x05, "9", "3", None, Some(5)),
        (0x05, "1", "0x100", Some("at least 1"), Some(6)),
        (0x06, "-1", "9", Some("at most 9"), Some(5)),
        (0x07, "$NODEID+0x200", "", None, Some(5)),
        (0x08, "0x0", "0x64", Some("at least 0.0"), Some(6)),
    ] {
        let profile = load_text(section("2000", "x", data_type, "rw", &format!("LowLimit={low},HighLimit={high}")));
        assert_eq!(at(&profile.dictionary(None).unwrap(), "x").range_text().as_deref(), kept);
        assert_eq!(profile.warnings.len(), usize::from(warned_line.is_some()), "{:?}", profile.warnings);
        assert!(warned_line.is_none_or(|line| profile.warnings[0].contains(&format!("line {line}:"))));
    }
}

#[test]
fn the_standards_decide_the_kind_and_the_access_type_does_not() {
    let drive = [
        ("6040", Kind::Command),
        ("6041", Kind::Measurement),
        ("607A", Kind::Command),
        ("60FEsub1", Kind::Command),
        ("60C1sub2", Kind::Command),
        ("6083", Kind::Setting),
        ("687A", Kind::Command),
        ("6883", Kind::Setting),
        ("1010sub1", Kind::Command),
        ("1011sub9", Kind::Command),
        ("1F51sub1", Kind::Command),
        ("1F57sub1", Kind::Command),
        ("1620sub11", Kind::Setting),
        ("2000", Kind::Unclassified),
        ("6510sub1", Kind::Unclassified),
    ];
    let encoder = [("6003", Kind::Command), ("6010sub1", Kind::Command), ("6200", Kind::Setting)];
    let io = [("6200sub1", Kind::Command), ("6411sub2", Kind::Command), ("6206sub1", Kind::Setting)];
    for (device_type, objects) in [(402, &drive[..]), (406, &encoder), (401, &io)] {
        let mut text = section("1000", "Device type", 0x07, "ro", &format!("DefaultValue={device_type}"));
        text.extend(objects.iter().map(|(name, _)| section(name, &format!("n{name}"), 0x07, "rww", "")));
        text += &section("2001", "blob", 0x0F, "rw", "");
        let dictionary = load_text(text).dictionary(None).unwrap();
        for (name, kind) in objects {
            assert_eq!(at(&dictionary, &format!("n{name}")).kind, *kind, "{name}");
        }
        assert_eq!(at(&dictionary, "blob").kind, Kind::Command);
        assert_eq!(dictionary.bindings.no_axis.is_some(), device_type != 402);
    }
}

#[test]
fn a_file_cannot_turn_a_target_into_a_setting() {
    let text = section("6040", "control", 0x06, "rw", "DrivedeckKind=setting");
    assert_eq!(at(&load_text(text).dictionary(None).unwrap(), "control").kind, Kind::Command);
}

#[test]
fn every_axis_gets_its_bindings_and_a_name_of_its_own() {
    let mut text = section("1010sub1", "Save", 0x07, "rw", "LowLimit=0,HighLimit=3");
    for axis in ["60", "68"] {
        text += &section(&format!("{axis}40"), "Controlword", 0x06, "rww", "PDOMapping=1");
        text += &section(&format!("{axis}41"), "Statusword", 0x06, "ro", "PDOMapping=1");
        text += &section(&format!("{axis}60"), "", 0x02, "rw", "LowLimit=-1,HighLimit=3");
        text += &format!("[{axis}7D]\nParameterName=Limit\nObjectType=8\n");
        text += &section(&format!("{axis}7Dsub1"), "Min", 0x04, "rw", "");
        text += &section(&format!("{axis}7Dsub2"), "Max", 0x04, "rw", "");
    }
    let dictionary = load_text(text).dictionary(None).unwrap();
    let bindings = &dictionary.bindings;
    assert_eq!(bindings.enabled.as_ref().unwrap().parameter, "0x6041:0");
    assert_eq!(bindings.further_axes_enabled[0].parameter, "0x6841:0");
    assert_eq!(bindings.store.as_ref().unwrap().steps[0].write, "0x1010:1");
    assert!(
        matches!(&dictionary.write_order[1], OrderRule::NotAbove { low, high } if low == "0x687D:1" && high == "0x687D:2")
    );
    assert_eq!(dictionary.find("Controlword"), None);
    let control = at(&dictionary, "Controlword (0x6840:0)");
    assert_eq!(control.bits[3].name, "Enable operation");
    assert_eq!(control.wire.as_ref().unwrap().pdo, Some(PdoMapping::Receive));
    assert_eq!(at(&dictionary, "0x687D:2").menu, "Drive/Axis 2/687Dh Limit");
    let mode = at(&dictionary, "modes_of_operation (0x6060:0)");
    assert_eq!(mode.accept("Profile velocity"), Ok(Value::Int(3)));
    assert!(mode.accept("-1").is_ok() && mode.accept("6").is_err());
}

#[test]
fn orphans_gaps_and_compact_arrays_are_loaded() {
    let mut text = b"[2000sub5]\r\nparametername = 5 \xB0C\r\nDataType=3\r\nAccessType=RW\r\n".to_vec();
    text.extend(section("2001", "List", 0x06, "rw", "ObjectType=8,CompactSubObj=3,[2001Name],2=Second").bytes());
    text.extend(section("2002", "0x2001", 0x99, "", "").bytes());
    let profile = load_text(text);
    let dictionary = profile.dictionary(None).unwrap();
    let names: Vec<_> = dictionary.iter().map(|(_, parameter)| parameter.name.as_str()).collect();
    assert_eq!(names, ["5 °C", "List.Highest sub-index", "List.1", "List.Second", "List.3", "0x2001 (0x2002:0)"]);
    assert_eq!(at(&dictionary, "0x2001:3").value_type, ValueType::Unsigned(16));
    assert_eq!(at(&dictionary, "0x2002").access, Access::Ro);
    let lines: Vec<_> = profile.warnings.iter().map(|text| text.split(", line ").nth(1).unwrap()).collect();
    assert!(lines[0].starts_with("1: ") && lines[1].starts_with("13: ") && lines[2].starts_with("15: "), "{lines:?}");
}

#[test]
fn a_file_cut_anywhere_loads_or_says_why() {
    let text = section("1000", "Type", 0x07, "ro", "DefaultValue=0x192")
        + &section("1010sub1", "Säve", 0x07, "rw", "DefaultValue=$NODEID+0xFFFFFFFF")
        + &section("6041", "Status", 0x06, "ro", "LowLimit=5,HighLimit=90,DefaultValue=1");
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cut.eds");
    for length in 0..=text.len() {
        std::fs::write(&path, &text.as_bytes()[..length]).unwrap();
        if let Err(error) = Catalogue::default().load(path.to_str().unwrap()) {
            assert!(length < 5 && error.cause.contains("describes no object"), "{length}: {error}");
        }
    }
}

#[test]
fn devices_share_a_data_sheet_until_its_text_changes() {
    let (folder, catalogue) = (tempfile::tempdir().unwrap(), super::Catalogue::default());
    let load = |name: &str| {
        let path = folder.path().join("device.eds");
        std::fs::write(&path, section("2000", name, 6, "rw", "")).unwrap();
        catalogue.load(path.to_str().unwrap()).unwrap()
    };
    let (first, again, changed) = (load("Gain A"), load("Gain A"), load("Gain B"));
    assert!(std::sync::Arc::ptr_eq(&first, &again));
    assert_eq!(at(&changed.dictionary(None).unwrap(), "0x2000").name, "Gain B");
}
