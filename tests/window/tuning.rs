use egui::{Key, Modifiers};

use crate::user::User;

fn at_the_tuning_tab() -> User {
    let mut user = User::with_simulated("Phase Motion Control AxM");
    user.choose("View", "Tuning");
    user
}

fn set_up(user: &mut User) {
    assert!(!user.can_use("Run the test"));
    user.click("Set up…");
    user.click("Set up");
    user.sees_soon("The drive is set up");
    user.wait_for_jobs();
}

fn overshoots(user: &User) -> Vec<f64> {
    user.texts().iter().filter_map(|text| text.strip_suffix(" %")?.parse().ok()).collect()
}

#[test]
fn a_new_user_tunes_the_current_loop_compares_saves_and_reopens() {
    let mut user = at_the_tuning_tab();
    set_up(&mut user);
    user.click("Run the test");
    user.click("I agree");
    user.wait_until("the first run is listed", |user| user.can_use("Show run 1"));
    assert!(user.sees("Drive's recorder, 4000 samples/s"));

    user.fill("SYS_IC_P_FAK", "7000");
    user.press(Modifiers::NONE, Key::Enter);
    user.sees_soon("Wrote SYS_IC_P_FAK = 7000");
    user.click("Run the test");
    user.wait_until("the second run is listed", |user| user.can_use("Show run 2"));
    let seen = overshoots(&user);
    assert!(seen.iter().any(|it| *it < 10.0) && seen.iter().any(|it| *it > 15.0), "{seen:?}");

    user.choose("Capture files", "Save the capture…");
    user.name_file("second.json", "Save file");
    user.wait_until("it is saved", |user| user.path("second.json").exists());
    user.click("Go back to the gains of run 1");
    user.sees_soon("Wrote SYS_IC_P_FAK = 3000");
    user.click("Put back…");
    user.click("Put back");
    user.wait_until("the drive is put back", |user| user.can_use("Set up…") && !user.can_use("Put back…"));

    user.restart();
    user.connect_simulated("Phase Motion Control AxM");
    user.choose("View", "Tuning");
    user.choose("Capture files", "Open a capture or CSV…");
    user.name_file("second.json", "Open");
    user.sees_soon("second.json");
    user.choose("View", "Tuning");
    user.click("Go back to the gains of run 1");
    user.sees_soon("Wrote SYS_IC_P_FAK = 7000");
}

#[test]
fn esc_stops_the_phasing_and_a_whole_run_gives_the_verdict() {
    let mut user = at_the_tuning_tab();
    user.choose("Test", "Encoder phasing");
    set_up(&mut user);
    user.click("Run the test");
    user.click("I agree");
    user.press(Modifiers::NONE, Key::Escape);
    user.sees_soon("Cancelled.");
    user.click("Run the test");
    user.sees_soon("Passed: 0.8° is within ±2°.");
}

#[test]
fn typed_motor_data_become_pending_edits() {
    let mut user = at_the_tuning_tab();
    user.click("Starting gains…");
    user.click("Read the name plate");
    user.sees_soon("shows no name plate");
    assert!(!user.can_use("Make them edits"));
    user.fill("Inductance", "4,5");
    user.click("SYS_SPL_FILT");
    user.click("Make them edits");
    user.sees_soon("2 edits pending");
    assert!(user.find("SYS_IC_P_FAK").unwrap().value().as_deref() == Some("2025") && user.sees("not written"));
}
