//! The Monitor and Alarms tabs.

use crate::user::User;

const AXM: &str = "Phase Motion Control AxM";

#[test]
fn a_page_follows_the_device_and_says_when_it_no_longer_can() {
    let mut user = User::with_simulated("Eltra AA 36-58");
    user.choose("View", "Monitor");
    user.sees_soon("Within the turn: 2048");
    user.operate("Turn the shaft by a quarter");
    user.sees_soon("Within the turn: 6144");
    user.operate("Too hot");
    user.sees_soon("Too hot: on");
    user.operate("Cable pulled");
    user.sees_soon("Within the turn: 6144, Stale");
}

#[test]
fn an_alarm_is_explained_reset_after_a_warning_and_saved() {
    let mut user = User::with_simulated(AXM);
    user.edit("SYS_MOT_IDM", "4");
    user.click("Write");
    user.sees_soon("Not stored");
    user.choose("View", "Alarms");
    user.sees_soon("It is empty.");
    assert!(user.sees("No alarm is active.") && !user.can_use("Reset alarms"));

    user.connector.bench.units()[0].unit.raise("Fan blocked");
    user.sees_soon("Remedy");
    user.sees_soon("DC bus (V)");
    user.click("Reset alarms");
    user.sees_soon("That includes SYS_MOT_IDM.");
    user.click("Restart the device");
    user.sees_soon("The alarms are reset.");
    user.click("Drivedeck's log");
    user.sees_soon("Cleared");

    user.click("Save a page to print…");
    user.name_file("alarms", "Save file");
    user.sees_soon("Saved ");
    let page = std::fs::read_to_string(user.path("alarms.html")).unwrap();
    assert_eq!(page.matches("<td>Fan blocked</td>").count(), 3);
}
