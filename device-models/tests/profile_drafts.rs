//! Editing profiles.
#![cfg(test)]

use std::path::Path;

use device_models::folders::Folders;
use device_models::profile::draft::{Draft, Field};
use device_models::profile::{Catalogue, Protocol};
use serde_json::{Value as Json, json};

const IPA: Field = Field::Address(Protocol::Modbus);

fn application() -> Draft {
    Draft::extending(Catalogue::default().load("phase-axm").unwrap())
}

fn json_of(draft: &Draft) -> Json {
    serde_json::from_str(&draft.text()).unwrap()
}

fn index_of(draft: &Draft, name: &str) -> usize {
    draft.entries().into_iter().find(|(_, entry)| entry.text(Field::Name) == name).unwrap().0
}

#[test]
fn every_built_in_profile_comes_out_as_it_went_in() {
    for id in Catalogue::built_in_ids() {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../assets/profiles/{id}.json"));
        let mut draft = Draft::open(&path, &Catalogue::default()).unwrap();
        let original: Json = serde_json::from_str(&std::fs::read_to_string(&path).unwrap()).unwrap();
        assert_eq!(json_of(&draft).to_string(), original.to_string(), "{id}");
        assert!(draft.check(&Catalogue::default()).profile.unwrap().contains("another profile has the id"));
        draft.id = "copy".to_owned();
        assert_eq!(draft.check(&Catalogue::default()), Default::default(), "{id}");
    }
}

#[test]
fn a_new_id_must_be_a_file_name_on_windows_too() {
    let mut draft = application();
    for (id, is_refused) in [("aux", true), ("COM3", true), ("nul.2", true), ("a:b", true), ("aux-axis", false)] {
        draft.id = id.to_owned();
        assert_eq!(draft.check(&Catalogue::default()).profile.is_some(), is_refused, "{id}");
    }
}

#[test]
fn each_type_and_access_is_offered_its_own_block() {
    let mut draft = application();
    for (value_type, kind, first) in [
        ("u16", "setting", 15000),
        ("i32", "setting", 17000),
        ("bool", "command", 17800),
        ("f32", "setting", 16000),
        ("i16", "measurement", 9000),
        ("u32", "measurement", 13000),
        ("bool", "measurement", 17600),
        ("f32", "measurement", 11000),
    ] {
        for ipa in [first, first + 1] {
            let added = draft.add(None);
            draft.set(added, Field::Type, value_type);
            draft.set(added, Field::Kind, kind);
            assert_eq!(draft.entry(added).text(IPA), ipa.to_string());
        }
    }
    assert_eq!(draft.check(&Catalogue::default()), Default::default());
}

#[test]
fn a_fault_is_laid_at_its_field() {
    let mut draft = application();
    let (_, second) = (draft.add(None), draft.add(None));
    draft.set(second, Field::Min, "1");
    for (field, text, words) in [
        (Field::Name, "parameter_1", "two parameters"),
        (Field::Name, " ", "empty"),
        (IPA, "", "needs an address"),
        (IPA, "x", "not a Modbus address"),
        (IPA, "150019", "above any that Modbus has"),
        (IPA, "15000", "also that of PARAMETER_1"),
        (IPA, "18241", "also that of SYS_MOT_IDM"),
        (IPA, "16000", "data block 13"),
        (Field::Max, "0", "min is above max"),
        (Field::Max, "40000", "does not fit"),
        (Field::Default, "0", "out of range"),
        (Field::Scale, "0", "other than 0"),
        (Field::Offset, "a", "not a number"),
        (Field::Format, "%s", "not a format"),
    ] {
        let mut wrong = draft.clone();
        wrong.set(second, field, text);
        let faults = wrong.check(&Catalogue::default()).entries;
        assert_eq!((faults.len(), faults[&second].len()), (1, 1), "{faults:?}");
        assert!(faults[&second][&field].contains(words), "{faults:?}");
    }
}

#[test]
fn an_inherited_parameter_is_changed_or_left_out() {
    let mut draft = application();
    draft.set(index_of(&draft, "SYS_MOT_IN"), Field::Max, "7,5");
    draft.remove(index_of(&draft, "SYS_MOT_N_POLES"));
    let json = json_of(&draft);
    let changed = &json["groups"][0]["parameters"][0];
    assert_eq!((&changed["max"], &changed["effect"]), (&json!(7.5), &json!("after-restart")));
    assert_eq!(json["without"], json!(["SYS_MOT_N_POLES"]));
    draft.remove(index_of(&draft, "DD_STORE"));
    assert!(draft.check(&Catalogue::default()).profile.unwrap().contains("DD_STORE"));
    draft.undo_removal();
    assert_eq!(json_of(&draft), json);
}

#[test]
fn a_map_becomes_a_profile_and_a_file_changed_elsewhere_is_left_alone() {
    let home = tempfile::tempdir().unwrap();
    let (folders, map) = (Folders::inside(home.path()), home.path().join("pump.csv"));
    std::fs::write(&map, "numbering: 1\nname,address,type,order\nGain,1,f32,CDAB\n").unwrap();
    let mut draft = Draft::open(&map, &Catalogue::default()).unwrap();
    let added = draft.add(None);
    draft.save(&folders).unwrap();
    let saved = Catalogue::new(&folders).load("my-pump").unwrap().dictionary(None).unwrap();
    assert_eq!(
        saved.iter().map(|(_, parameter)| saved.wire_address(parameter)).collect::<Vec<_>>(),
        [Some(0), Some(2)]
    );
    let line =
        r#"{"name": "Gain", "at": {"modbus": {"address": "1", "order": "CDAB"}}, "type": "f32", "kind": "setting"}"#;
    assert!(draft.text().lines().any(|written| written.trim() == line), "{}", draft.text());

    let path = draft.path().unwrap().to_owned();
    std::fs::write(&path, "theirs").unwrap();
    draft.set(added, Field::Unit, "bar");
    assert!(draft.save(&folders).unwrap_err().cause.contains("something else"));
    assert_eq!(std::fs::read_to_string(path).unwrap(), "theirs");
}
