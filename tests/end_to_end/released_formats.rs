//! Files as each format's first release wrote them. They must open, whole, for good: never edit one.

use serde_json::json;

use crate::program::Desk;

#[test]
fn a_version_1_parameter_file_opens_whole() {
    let desk = Desk::new();
    desk.write("old.json", include_str!("../formats/parameters-v1.json"));
    let shown = desk.json("show old.json");
    assert_eq!(shown["note"], "Spindle, \"after\" the rebuild\nat 20 °C");
    assert_eq!(
        json!([shown["identity"]["serial"], shown["absent"], shown["missing"]]),
        json!(["100001", ["SYS_SEL_TEST"], ["SYS_MOT_IN"]])
    );
    let plan = desk.json("restore --link sim --profile phase-axm old.json --dry-run");
    let values: Vec<_> = plan["changes"].as_array().unwrap().iter().map(|row| &row["wanted"]).collect();
    assert_eq!(json!(values), json!([120, 4.1, 2, false]));
}

#[test]
fn a_version_1_profile_opens_whole() {
    let desk = Desk::new();
    desk.write("old.json", include_str!("../formats/profile-v1.json"));
    assert_eq!(
        desk.json("read --link sim --profile old.json TENSION_2"),
        json!([{"name": "TENSION_2", "address": "15001", "value": 2.5, "unit": "N"}])
    );
}
