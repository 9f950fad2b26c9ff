//! What the window remembers.

use crate::user::User;

#[test]
fn version_1_preferences_list_their_device_without_contacting_it() {
    let mut user = User::new();
    std::fs::write(user.path("preferences.json"), include_str!("../formats/preferences-v1.json")).unwrap();
    user.restart();
    user.click("Menu Favourites");
    assert!(user.sees("AxM 3 on serial:COM7") && user.sees("This device is not connected"));
    assert!(user.value("SYS_MOT_IDM").is_some() && user.sees("1 parameter"));
    user.restart();
    assert!(std::fs::read_to_string(user.path("preferences.json")).unwrap().contains("light"));
}

#[test]
fn preferences_from_a_newer_release_are_left_alone() {
    let mut user = User::new();
    let newer = r#"{"format": "drivedeck-preferences", "version": 99}"#;
    std::fs::write(user.path("preferences.json"), newer).unwrap();
    user.restart();
    user.sees_soon("Update Drivedeck");
    user.choose("View", "Light theme");
    user.restart();
    assert_eq!(std::fs::read_to_string(user.path("preferences.json")).unwrap(), newer);
}

#[test]
fn preferences_are_replaced_and_never_written_in_place() {
    let mut user = User::new();
    let old = include_str!("../formats/preferences-v1.json");
    std::fs::write(user.path("preferences.json"), old).unwrap();
    std::fs::hard_link(user.path("preferences.json"), user.path("same file")).unwrap();
    user.restart();
    user.choose("View", "Dark theme");
    user.restart();
    assert!(std::fs::read_to_string(user.path("preferences.json")).unwrap().contains("dark"));
    assert_eq!(std::fs::read_to_string(user.path("same file")).unwrap(), old);
}
