//! The main job in the window, and the grid's helps.

use egui::{Event, Key, Modifiers};

use crate::user::User;

const AXM: &str = "Phase Motion Control AxM";
const CURRENT: &str = "SYS_MOT_IDM";

fn write(user: &mut User, parameter: &str, text: &str) {
    user.edit(parameter, text);
    user.click("Write");
    user.sees_soon(&format!("Wrote {parameter} = "));
    user.wait_for_jobs();
}

/// Accepts the plan and closes the report.
fn carry_out_plan(user: &mut User, button: &str) {
    user.click(button);
    user.sees_soon("Every value was read back");
    user.click("Close");
}

fn save_as(user: &mut User, name: &str) {
    user.click("Save");
    user.name_file(name, "Save file");
    user.sees_soon("Saved ");
}

#[test]
fn a_value_is_changed_stored_saved_and_restored() {
    let mut user = User::with_simulated(AXM);
    user.edit(CURRENT, "4,5");
    user.sees_soon("1 edit not written yet");
    user.click("Write");
    user.sees_soon("Not stored");
    user.click("Store");
    user.sees_soon("Alarm 18");
    user.sees_soon("Needs reset");
    user.choose("Reset…", "Reset");
    user.sees_soon("The device has restarted");
    assert!(user.sees("No alarm") && !user.sees("Needs reset"));
    user.sees_value(CURRENT, "4.5");

    save_as(&mut user, "axis.json");
    write(&mut user, CURRENT, "9");
    user.click("Restore…");
    user.name_file("axis.json", "Show the plan");
    user.sees_soon("1 difference");
    user.sees_value(CURRENT, "9.0");
    carry_out_plan(&mut user, "Write 1 value");
    user.sees_value(CURRENT, "4.5");
}

#[test]
fn a_value_out_of_range_stays_as_typed_and_cannot_be_written() {
    let mut user = User::with_simulated(AXM);
    user.edit(CURRENT, "5");
    user.edit(CURRENT, "150");
    user.sees_value(CURRENT, "150");
    assert!(user.sees("Not valid") && user.sees("use 0.0 to 100.0 Arms"));
    assert!(!user.can_use("Write") && !user.can_use("Write all"));
}

#[test]
fn escape_drops_the_typing_and_leaving_the_cell_commits_it() {
    let mut user = User::with_simulated(AXM);
    user.fill("SYS_MOT_IDM value", "7");
    user.press(Modifiers::NONE, Key::Escape);
    user.sees_value(CURRENT, "3.0");
    user.fill("SYS_MOT_IDM value", "7");
    user.fill("SYS_MOT_N_POLES value", "0x0C");
    user.choose("SYS_ENC1_TYPE value", "2 (Resolver)");
    user.sees_soon("3 edits not written yet");
    assert_eq!([CURRENT, "SYS_MOT_N_POLES"].map(|name| user.value(name).unwrap()), ["7.0", "12"]);
    user.click("Write all");
    carry_out_plan(&mut user, "Write 3 values");
    user.sees_soon("3 values written but not stored");
}

#[test]
fn the_grid_is_worked_by_keyboard_alone() {
    let mut user = User::with_simulated(AXM);
    user.press(Modifiers::COMMAND, Key::F);
    user.window.event(Event::Text("1824".to_owned()));
    user.settle();
    user.press(Modifiers::NONE, Key::Enter);
    user.press(Modifiers::NONE, Key::ArrowDown);
    user.window.event(Event::Text("6".to_owned()));
    user.settle();
    user.press(Modifiers::NONE, Key::Enter);
    user.press(Modifiers::NONE, Key::F6);
    user.sees_soon("Wrote SYS_MOT_IDM = 6.0 Arms");
}

#[test]
fn undo_takes_back_edits_and_offers_to_take_back_writes() {
    let mut user = User::with_simulated(AXM);
    write(&mut user, CURRENT, "4");
    user.edit(CURRENT, "5");
    user.click("Undo");
    user.sees_value(CURRENT, "4.0");
    assert!(!user.sees("not written yet"));
    user.click("Undo");
    carry_out_plan(&mut user, "Write 1 value");
    user.click("Read all");
    user.wait_for_jobs();
    user.sees_value(CURRENT, "3.0");
    user.click("Redo");
    user.sees_value(CURRENT, "4.0");
    user.sees_soon("1 edit not written yet");
}

#[test]
fn on_line_mode_writes_each_edit_but_asks_before_a_command() {
    let mut user = User::with_simulated(AXM);
    user.click("On-line");
    user.edit("SYS_SPL_SPD_FAK", "55");
    user.sees_soon("Wrote SYS_SPL_SPD_FAK = 55");
    user.fill("Search", "24640");
    user.click("CONTROLWORD value");
    user.press(Modifiers::NONE, Key::Escape);
    let bit = user.texts().into_iter().find(|text| text.starts_with("1 ") && text.contains("oltage")).unwrap();
    user.click(&bit);
    user.sees_soon("Write CONTROLWORD = 0x0002");
    user.click("Cancel");
    user.sees_soon("1 edit not written yet");
}

#[test]
fn a_lost_link_marks_values_stale_keeps_edits_and_comes_back() {
    let mut user = User::with_simulated(AXM);
    user.edit(CURRENT, "8");
    user.fill("Search", "SYS_MOT_I");
    user.operate("Cable pulled");
    user.sees_soon("Link lost");
    assert!(user.sees("Stale") && !user.can_use("Write all"));

    user.click("Read all");
    user.fill("Search", CURRENT);
    user.sees_value(CURRENT, "8.0");
    user.operate("Cable pulled");
    user.wait_until("all is read again", |user| user.can_use("Write all") && !user.sees("Stale"));
    user.sees_value(CURRENT, "8.0");
}

#[test]
fn a_read_on_a_dead_line_can_be_cancelled() {
    let mut user = User::new();
    user.click("Connect…");
    user.choose("Link", "Simulated device");
    user.choose("Device type", AXM);
    // So long that only the cancel can end the wait within the test's patience.
    user.fill("Time-out", "65000");
    user.click("Connect");
    user.sees_soon("Connected");
    user.wait_for_jobs();
    user.operate("Cable pulled");
    user.click("Read all");
    user.fill("Search", CURRENT);
    user.sees_soon("2 parameters");
    user.click("Cancel the job");
    user.sees_soon("Cancelled.");
}

#[test]
fn store_reset_and_restore_wait_for_the_axis_to_be_disabled() {
    let mut user = User::with_simulated(AXM);
    save_as(&mut user, "axis.json");
    user.operate("Enable input (DI0)");
    user.sees_soon("Axis enabled");
    assert!(!user.can_use("Store") && !user.can_use("Reset…"));
    user.click("Restore…");
    user.name_file("axis.json", "Show the plan");
    user.sees_soon("The axis is enabled");
}

#[test]
fn a_file_is_edited_with_no_device_and_asks_before_edits_are_lost() {
    let mut user = User::new();
    user.choose("File", "New file…");
    user.choose("Device type", AXM);
    user.click("Create");
    user.edit(CURRENT, "6.25");
    user.choose("File", "Close");
    user.sees_soon("1 edit not saved");
    user.click("Cancel");
    user.click("Save");
    user.fill("Note", "=spare \"A\"");
    user.name_file("new", "Save file");
    user.choose("File", "Close");

    user.restart();
    user.click(&user.path("new.json").display().to_string());
    user.sees_value(CURRENT, "6.25");
    assert!(user.sees("=spare \"A\""));
}

#[test]
fn filters_and_favourites_pick_out_rows() {
    let mut user = User::with_simulated(AXM);
    write(&mut user, CURRENT, "4");
    user.click("Star SYS_MOT_IDM");
    save_as(&mut user, "axis.json");
    user.edit("SYS_MOT_IN", "2");
    user.click("Menu Motor");
    for (filter, listed) in [("Differs from default", [true, true]), ("Differs from axis.json", [false, true])] {
        user.choose("Filter", filter);
        assert_eq!([CURRENT, "SYS_MOT_IN"].map(|name| user.value(name).is_some()), listed, "{filter}");
        assert_eq!(user.value("SYS_MOT_N_POLES"), None);
    }
    user.restart();
    user.click(&user.path("axis.json").display().to_string());
    user.click("Menu Favourites");
    assert!(user.sees("1 parameter") && user.value(CURRENT).is_some());
}

#[test]
fn rows_go_to_a_spreadsheet_and_come_back_as_edits() {
    let mut user = User::with_simulated(AXM);
    user.fill("Search", "SYS_MOT_IDM");
    user.press(Modifiers::NONE, Key::Enter);
    user.window.event(Event::Copy);
    user.window.step();
    let commands = &user.window.output().platform_output.commands;
    let Some(egui::OutputCommand::CopyText(copied)) = commands.first().cloned() else { panic!("{commands:?}") };
    assert!(copied.starts_with("Address\tName\tValue\tUnit\tDescription\n18241\tSYS_MOT_IDM\t3.0\tArms\t"));

    user.window.event(Event::Paste("SYS_MOT_IDM\t7,5\nSYS_MOT_IN\t500\n".to_owned()));
    user.sees_soon("Nothing was pasted. Row 2: SYS_MOT_IN");
    user.sees_value(CURRENT, "3.0");
    user.window.event(Event::Paste(copied.replace("\t3.0\t", "\t7,5\t")));
    user.sees_value(CURRENT, "7.5");
}

#[test]
fn a_difference_is_copied_across_and_defaults_are_loaded() {
    let mut user = User::with_simulated(AXM);
    write(&mut user, CURRENT, "4");
    write(&mut user, "SYS_MOT_IN", "2");
    user.click("Compare");
    user.sees_soon("2 differences in");
    user.click("Copy SYS_MOT_IN to the left");
    user.click("Write them…");
    carry_out_plan(&mut user, "Write 1 value");
    user.sees_soon("1 difference in");

    user.click("Parameters");
    user.click("Menu Motor");
    user.choose("Device", "Load defaults…");
    carry_out_plan(&mut user, "Write 1 value");
    user.sees_value(CURRENT, "3.0");
}

#[test]
fn a_wrong_port_is_explained_in_the_dialog() {
    let mut user = User::new();
    user.click("Connect a device");
    user.fill("Port", "/nonexistent/tty");
    user.choose("Device type", AXM);
    user.click("Connect");
    user.sees_soon("there is no such port");
    assert!(user.can_use("Connect"));
}
