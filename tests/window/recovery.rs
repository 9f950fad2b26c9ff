//! Unsaved edits after a crash.

use egui::{Key, Modifiers};

use crate::user::User;

const AXM: &str = "Phase Motion Control AxM";
const SAMPLE: &str = include_str!("../formats/unsaved-edits-v1.json");

/// All that is on the shelves.
fn kept(user: &User) -> String {
    let files = std::fs::read_dir(user.path("unsaved")).into_iter().flatten().flatten().map(|file| file.path());
    let shelves = files.filter(|path| path.extension().is_some_and(|extension| extension == "json"));
    shelves.filter_map(|path| std::fs::read_to_string(path).ok()).collect()
}

fn crash_once_kept(user: &mut User, text: &str) {
    user.wait_until("the edit is on disk", |user| kept(user).contains(text));
    user.crash();
}

fn left_with(text: &str) -> User {
    let mut user = User::new();
    std::fs::create_dir(user.path("unsaved")).unwrap();
    std::fs::write(user.path("unsaved/old.json"), text).unwrap();
    user.restart();
    user
}

#[test]
fn a_devices_edits_come_back_pending_and_a_running_window_keeps_its_own() {
    let mut user = User::with_simulated(AXM);
    user.edit("SYS_IC_P_FAK", "1234");
    user.wait_until("the edit is on disk", |user| kept(user).contains("\"1234\""));
    let first = user.open_another_window();
    assert!(!user.sees("Recover unsaved edits"));
    user.window = first;
    user.crash();

    user.sees_soon("SYS_IC_P_FAK = 1234");
    user.click("Later");
    user.restart();
    user.click("Bring back AxM 0 on sim:line-1");
    user.sees_value("SYS_IC_P_FAK", "1234");
    user.sees_soon("1 edit not written yet");
    user.connector.write_journal.flush();
    assert!(!user.path("journal").exists(), "nothing is written");

    crash_once_kept(&mut user, "\"1234\"");
    user.click("Bring back AxM 0 on sim:line-1");
    user.sees_value("SYS_IC_P_FAK", "1234");
    user.restart();
    assert!(!user.sees("Recover unsaved edits") && kept(&user).is_empty());
}

#[test]
fn a_saved_files_edits_come_back_and_leave_the_file_alone() {
    let mut user = User::with_simulated(AXM);
    user.click("Save");
    user.name_file("axis.json", "Save file");
    user.sees_soon("Saved");
    let saved = std::fs::read(user.path("axis.json")).unwrap();
    user.click("Open…");
    user.name_file("axis.json", "Open");
    user.edit("SYS_IC_P_FAK", "4321");
    crash_once_kept(&mut user, "\"4321\"");
    user.click("Bring back axis.json");
    user.sees_value("SYS_IC_P_FAK", "4321");
    assert_eq!(std::fs::read(user.path("axis.json")).unwrap(), saved);
    user.press(Modifiers::COMMAND, Key::S);
    user.wait_until("nothing is kept", |user| kept(user).is_empty());
}

#[test]
fn a_profile_draft_comes_back_with_its_faults() {
    let mut user = User::new();
    user.click("Describe a device");
    user.choose("Extends", AXM);
    user.click("Create profile");
    user.fill("Profile name", "Winder");
    user.click("Add");
    user.fill("Parameter name", "TENSION");
    user.fill("Max", "plenty");
    crash_once_kept(&mut user, "plenty");
    user.click("Bring back Profile Winder");
    user.sees_soon("1 parameter to mend. TENSION");
    assert_eq!(user.find("Max").unwrap().value().unwrap(), "plenty");
}

#[test]
fn a_version_1_file_comes_back_whole() {
    let mut user = left_with(SAMPLE);
    user.click("Bring back Profile Winder");
    user.click("Bring back New file");
    user.click("Bring back AxM 0 on sim:line-1");
    user.sees_value("SYS_IC_P_FAK", "1234");
    user.click("New file");
    user.sees_value("SYS_IC_P_FAK", "4321");
    user.choose("View", "Profile editor");
    user.sees_soon("TENSION");
}

#[test]
fn another_unit_or_a_changed_parameter_gets_no_edit() {
    for (was, is, cause) in
        [("100001", "777", "Another unit answers"), ("\"18100\"", "\"18999\"", "profile has changed")]
    {
        let mut user = left_with(&SAMPLE.replace(was, is));
        user.click("Bring back AxM 0 on sim:line-1");
        user.sees_soon(cause);
        assert!(!user.sees("not written yet") && kept(&user).contains(is));
        user.click("Discard AxM 0 on sim:line-1");
        user.click("Discard them");
        user.wait_until("it is gone", |user| !kept(user).contains("\"1234\""));
    }
}

#[test]
fn a_newer_file_is_refused_by_name_and_left_alone() {
    let newer = SAMPLE.replacen("\"version\": 1", "\"version\": 2", 1);
    let user = left_with(&newer);
    assert!(user.sees("version 2") && user.sees("old.json"));
    assert_eq!(kept(&user), newer);
}
