use std::path::Path;
use std::sync::Arc;

use device_models::jobs::bulk::Intent;
use device_models::parameter_file::{Origin, ParameterFile, compare};
use device_models::profile::{Catalogue, Profile, Protocol};
use device_models::text_file::FileError;
use device_models::value::Value;

use crate::exporting::hex;
use crate::{load, load_text, read_by_python, real_files, section};

fn read_dcf(text: &str) -> Result<ParameterFile, FileError> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("theirs.dcf");
    std::fs::write(&path, text).unwrap();
    ParameterFile::load(&path)
}

fn file_of(profile: &Profile, values: &[(&str, Value)]) -> ParameterFile {
    let dictionary = profile.dictionary(Some(Protocol::Canopen)).unwrap();
    let values: Vec<_> =
        values.iter().map(|(name, value)| (dictionary.require(name).unwrap(), value.clone())).collect();
    ParameterFile {
        node: Some(5),
        origin: Origin(Some(dictionary.clone())),
        ..ParameterFile::of_type(&dictionary, &values)
    }
}

fn saved_and_loaded(file: &ParameterFile, path: &Path) -> ParameterFile {
    file.save(path).unwrap();
    ParameterFile::load(path).unwrap()
}

fn eltra() -> Arc<Profile> {
    Catalogue::default().load("eltra-aa").unwrap()
}

#[test]
fn values_come_back_bit_for_bit_and_python_canopen_reads_them() {
    let values = [
        (0x01, Value::Bool(true)),
        (0x10, Value::Int(-8_388_608)),
        (0x15, Value::Int(i64::MIN.into())),
        (0x1B, Value::Int(u64::MAX.into())),
        (0x08, Value::F32(0.1)),
        (0x08, Value::F32(-0.0)),
        (0x08, Value::F32(f32::from_bits(1))),
        (0x08, Value::F32(f32::NEG_INFINITY)),
        (0x08, Value::F32(f32::from_bits(0xFFC0_0001))),
        (0x11, Value::F64(0.1 + 0.2)),
        (0x0A, Value::Bytes(vec![0, 0xFF])),
        (0x0A, Value::Bytes(Vec::new())),
        (0x09, Value::Text(String::new())),
        (0x09, Value::Text("\"quoted\"".into())),
        (0x09, Value::Text(" é ; x\r\n[6040]\nParameterValue=15\u{2028}\u{1A}".into())),
    ];
    let names: Vec<String> = (0x2000..).take(values.len()).map(|index| format!("0x{index:X}:0")).collect();
    let sections = names.iter().zip(&values).map(|(name, (code, _))| section(&name[2..6], "x", *code, "rw", ""));
    let profile = load_text(sections.collect::<String>());
    let named: Vec<_> = names.iter().zip(&values).map(|(name, (_, value))| (name.as_str(), value.clone())).collect();
    let file = ParameterFile { note: "a ; b\n[607A]\nParameterValue=9".into(), ..file_of(&profile, &named) };
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("backup.dcf");
    let again = saved_and_loaded(&file, &path);
    assert_eq!((&again.note, again.node, again.time, &again.profile), (&file.note, Some(5), file.time, &file.profile));
    assert_eq!(compare(&file, &again), []);

    let dictionary = profile.dictionary(None).unwrap();
    let restored = Intent::from_file(&again, &profile, &dictionary).unwrap();
    assert!(restored.values().iter().map(|(_, value)| value).eq(values.iter().map(|(_, value)| value)));
    let theirs = read_by_python(&path);
    assert_eq!(theirs.as_object().unwrap().len(), values.len());
    for ((_, parameter), (_, value)) in dictionary.iter().zip(&values) {
        // python-canopen has no spelling for a NaN's bits, nor for text of several lines.
        if !matches!(value, Value::Text(_)) && value.as_f64().is_none_or(|number| !number.is_nan()) {
            assert_eq!(theirs[parameter.address.to_string()]["value"], hex(&parameter.value_type.to_le_bytes(value)));
        }
    }
}

#[test]
fn a_backup_of_each_built_in_profile_restores_under_that_profile_and_under_itself() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("backup.dcf");
    for profile in Catalogue::default().all().0 {
        let Ok(dictionary) = profile.dictionary(Some(Protocol::Canopen)) else { continue };
        let value = |id| dictionary[id].default_at(5).unwrap_or(dictionary[id].value_type.zero());
        let values: Vec<_> = dictionary.configuration().into_iter().map(|id| (id, value(id))).collect();
        let file = ParameterFile::of_type(&dictionary, &values);
        let again = saved_and_loaded(&file, &path);
        assert_eq!(compare(&file, &again), [], "{}", profile.id());
        assert!(again.entries.iter().all(|entry| dictionary.named(&entry.name) == entry.find_in(&dictionary)));
        let restored = Intent::from_file(&again, &profile, &dictionary).unwrap();
        assert!(restored.values().len() == values.len() && values.iter().all(|pair| restored.values().contains(pair)));
        let itself = load(&path);
        let restored = Intent::from_file(&again, &itself, &itself.dictionary(None).unwrap()).unwrap();
        assert_eq!(restored.values().len(), values.len());
    }
}

#[test]
fn an_edited_value_is_checked_and_a_cut_file_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("backup.dcf");
    let (profile, dictionary) = (eltra(), eltra().dictionary(None).unwrap());
    let held = saved_and_loaded(&file_of(&profile, &[("position_filter", Value::Int(7))]), &path);
    assert!(Intent::from_file(&held, &profile, &dictionary).is_ok());
    let text = std::fs::read_to_string(&path).unwrap();
    let edited = read_dcf(&text.replace("ParameterValue=7", "ParameterValue=8")).unwrap();
    assert!(Intent::from_file(&edited, &profile, &dictionary).unwrap_err().to_string().contains("out of range"));
    assert!(read_dcf(&text[..text.len() - 30]).unwrap_err().cause.contains("cut short"));
    let other = Catalogue::default().load("eltra-aam").unwrap();
    assert!(held.match_to(&other, &other.dictionary(None).unwrap()).is_err());
}

#[test]
fn another_tools_file_is_matched_by_address_and_its_commands_are_left_out() {
    let text = "[DeviceCommissioning]\nNodeID=0x10\n".to_owned()
        + &section("1014", "EMCY", 0x07, "rw", "ParameterValue=$NODEID+0x80")
        + &section("1017", "Beat", 0x06, "rw", "DefaultValue=5,ParameterValue=")
        + &section("1234", "Odd", 0x05, "ro", "ParameterValue=1")
        + &section("6001", "preset", 0x07, "rw", "ParameterValue=0x1000")
        + &section("6003", "Preset", 0x07, "rw", "ParameterValue=0")
        + &section("6310", "Cam", 0x04, "rw", "ObjectType=8,CompactSubObj=1,[6310Value],NrOfEntries=1,1=0xFFFFFFFF");
    let (file, dictionary) = (read_dcf(&text).unwrap(), eltra().dictionary(None).unwrap());
    assert_eq!(file.node, Some(16));
    let intent = Intent::from_file(&file, &eltra(), &dictionary).unwrap();
    let values: Vec<_> =
        intent.values().iter().map(|(id, value)| format!("{}={value}", dictionary[*id].name)).collect();
    assert_eq!(values, ["emcy_cob_id=144", "units_per_revolution=4096", "cam1_low_limit=-1"]);
    let ours = file_of(&eltra(), &[("emcy_cob_id", Value::Int(144)), ("units_per_revolution", Value::Int(360))]);
    let differences = compare(&ours, &file);
    assert_eq!(differences.iter().filter(|found| found.left.is_some()).count(), 1);
}

#[test]
fn a_value_that_cannot_be_read_is_an_error_with_its_line() {
    for (more, line) in
        [("ParameterValue=256", 5), ("ParameterValue=many", 5), ("ParameterValue=1,ParameterValue=2", 6)]
    {
        assert_eq!(read_dcf(&section("2000", "x", 0x05, "rw", more)).unwrap_err().line, Some(line), "{more}");
    }
}

#[test]
fn real_files_fit_their_own_dictionaries() {
    for path in real_files::files() {
        let file = ParameterFile::load(&path).unwrap();
        let profile = file.profile_in(&Catalogue::default()).unwrap();
        let matched = file.match_to(&profile, &profile.dictionary(None).unwrap()).unwrap();
        assert_eq!(matched.values.len(), file.entries.len());
        assert!(!path.ends_with("lely-sdev.dcf") || file.entries.len() == 24);
    }
}
