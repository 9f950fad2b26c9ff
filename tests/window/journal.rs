//! The Journal tab.

use egui::{Key, Modifiers};

use crate::user::User;

#[test]
fn a_write_is_listed_after_a_restart_and_can_be_searched_and_exported() {
    let mut user = User::with_simulated("Phase Motion Control AxM");
    user.choose("View", "Journal");
    user.sees_soon("Nothing has been written yet");
    user.choose("View", "Parameters");
    user.edit("SYS_IC_P_FAK", "1234");
    user.press(Modifiers::NONE, Key::F6);
    user.sees_soon("Not stored");
    user.click("Store");
    user.wait_for_jobs();

    user.restart();
    user.choose("View", "Journal");
    user.sees_soon("2 writes");
    assert!(["SYS_IC_P_FAK", "1234", "Verified", "SIM", "store"].iter().all(|text| user.sees(text)));
    user.choose("Outcome", "Went wrong");
    user.sees_soon("No write passes the filter");
    user.choose("Outcome", "Any outcome");
    user.fill("Search the journal", "axm 1234 verified");
    user.sees_soon("1 write");
    user.click("Export the journal…");
    user.name_file("writes.csv", "Save file");
    user.sees_soon("Saved 1 write");
    assert_eq!(std::fs::read_to_string(user.path("writes.csv")).unwrap().lines().count(), 2);
}

#[test]
fn a_journal_that_cannot_be_written_shows_in_the_status_bar() {
    let mut user = User::with_simulated("Phase Motion Control AxM");
    std::fs::write(user.path("journal"), "").unwrap();
    user.edit("SYS_IC_P_FAK", "1234");
    user.press(Modifiers::NONE, Key::F6);
    user.sees_soon("Not stored");
    user.sees_soon("The journal is incomplete");
}
