//! The Monitor and Alarms tabs.

use egui::{Event, Key, Modifiers, PointerButton, Pos2};
use egui_kittest::kittest::Queryable;

use crate::user::User;

const AXM: &str = "Phase Motion Control AxM";

fn select(user: &mut User, parameter: &str) {
    user.fill("Search", parameter);
    user.press(Modifiers::NONE, Key::Enter);
}

fn place_of(user: &User, label: &str) -> Pos2 {
    user.window.get_all_by_label(label).next().unwrap().rect().center()
}

fn drag(user: &mut User, from: Pos2, to: Pos2) {
    let button = |pos, pressed| Event::PointerButton {
        pos,
        button: PointerButton::Primary,
        pressed,
        modifiers: Modifiers::NONE,
    };
    let moved = |share| Event::PointerMoved(from.lerp(to, share));
    for event in [moved(0.0), button(from, true), moved(0.05), moved(0.5), moved(1.0), button(to, false)] {
        user.window.event(event);
        user.settle();
    }
}

#[test]
fn a_page_follows_the_device_and_says_when_it_no_longer_can() {
    let mut user = User::with_simulated("Eltra AA 36-58");
    user.click("Monitor");
    user.sees_soon("Within the turn: 2048");
    user.operate("Turn the shaft by a quarter");
    user.sees_soon("Within the turn: 6144");
    user.operate("Too hot");
    user.sees_soon("Too hot: on");
    user.operate("Cable pulled");
    user.sees_soon("Within the turn: 6144, Stale");
}

#[test]
fn what_leaves_the_screen_is_no_longer_polled() {
    let mut user = User::with_simulated("Eltra AA 36-58");
    user.click("Monitor");
    user.operate("Turn the shaft by a quarter");
    user.sees_soon("Position: 6144");
    user.click("Parameters");
    user.fill("Search", "0x6004");
    // Two changes of the alarms take a whole round of polling between them.
    user.operate("Too hot");
    user.sees_soon("Temperature");
    user.operate("Turn the shaft by a quarter");
    user.operate("Too hot");
    user.sees_soon("No alarm");
    user.operate("Too hot");
    user.wait_until("the alarm is back", |user| !user.sees("No alarm"));
    assert!(user.sees("6144") && !user.sees("10240"));
}

#[test]
fn the_watch_list_takes_rows_by_menu_and_by_dragging_and_outlasts_a_restart() {
    let mut user = User::with_simulated(AXM);
    select(&mut user, "SYS_SPL_MOD_TEMP");
    user.choose("Edit", "Watch");
    select(&mut user, "SYS_DSP_VDC_BUS");
    let (row, title) = (place_of(&user, "21102"), place_of(&user, "Monitor"));
    drag(&mut user, row, title);
    user.sees_soon("Added SYS_DSP_VDC_BUS");
    user.click("Monitor");
    user.sees_soon("SYS_DSP_VDC_BUS: 304 V");
    user.click("Stop watching SYS_SPL_MOD_TEMP");
    assert!(user.find("Stop watching SYS_SPL_MOD_TEMP").is_none());

    user.restart();
    user.choose("View", "Monitor");
    assert!(user.sees("Not connected") && !user.sees("SYS_SPL_MOD_TEMP"), "{:?}", user.texts());
    assert!(user.sees("SYS_DSP_VDC_BUS"));
}

#[test]
fn an_alarm_is_explained_reset_after_a_warning_and_saved() {
    let mut user = User::with_simulated(AXM);
    user.edit("SYS_MOT_IDM", "4");
    user.click("Write");
    user.sees_soon("Not stored");
    user.click("Alarms");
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
