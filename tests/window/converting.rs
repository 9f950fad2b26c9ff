//! Parameter files change their format through the file dialogs.

use crate::user::User;

#[test]
fn a_file_goes_from_json_through_csv_and_dcf_and_keeps_its_values() {
    let mut user = User::new();
    let file = r#"{"format": "drivedeck-parameters", "version": 1, "profile": "siko-ag05", "protocol": "canopen",
        "parameters": [{"name": "limit_1", "value": 4321}]}"#;
    std::fs::write(user.path("a.json"), file).unwrap();
    for (from, to, written) in
        [("a.json", "b.CSV", ",4321,"), ("b.CSV", "c.dcf", "=4321\n"), ("c.dcf", "d.json", ": 4321")]
    {
        user.click("Open…");
        user.name_file(from, "Open");
        user.sees_soon(from);
        user.choose("File", "Save as…");
        user.name_file(to, "Save file");
        user.wait_until(to, |user| user.path(to).exists());
        assert!(std::fs::read_to_string(user.path(to)).unwrap().contains(written), "{to}");
        user.choose("File", "Close");
    }
}
