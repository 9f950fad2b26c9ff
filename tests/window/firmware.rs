//! Firmware upgrades from the tab.

use egui::{ViewportEvent, ViewportId};

use crate::user::User;

fn start_sample_upgrade(user: &mut User) {
    user.choose("View", "Firmware");
    user.click("Use a sample image");
    user.sees_soon("0x08002000 to 0x08004FFF");
    user.click("Check and upgrade…");
    user.sees_soon("Its settings are backed up first");
    user.click("Upgrade");
}

#[test]
fn an_upgrade_is_interrupted_offered_at_the_next_start_and_finished_with_its_settings() {
    let mut user = User::with_simulated("Phase Motion Control AxM");
    user.edit("SYS_MOT_N_POLES", "12");
    user.click("Write");
    user.wait_for_jobs();
    start_sample_upgrade(&mut user);
    user.sees_soon("Programming: ");

    user.window.input_mut().viewports.entry(ViewportId::ROOT).or_default().events.push(ViewportEvent::Close);
    user.sees_soon("Quitting can leave it with no program");
    user.restart();

    user.click("Check and finish…");
    user.sees_soon("the settings from before the first try");
    user.click("Upgrade");
    user.sees_soon("0x00010000 before, 0x00020000 after");
    assert!(user.sees("SYS_MOT_N_POLES = 12") && user.sees("1 restored and stored") && !user.can_use("Finish…"));
}

#[test]
fn a_canopen_drive_is_upgraded_and_connected_again() {
    let mut user = User::with_simulated("CANopen drive (CiA 402)");
    start_sample_upgrade(&mut user);
    user.sees_soon("1.0 before, 2.0 after");
    user.wait_until("it can be upgraded again", |user| user.can_use("Check and upgrade…"));
}

#[test]
fn a_device_whose_loader_is_not_public_gets_the_steps_around_the_makers_tool() {
    let mut user = User::with_simulated("SIKO AG05");
    user.choose("View", "Firmware");
    user.sees_soon("has no public firmware loader");
    assert!(user.find("Check and upgrade…").is_none());
    user.click("Back up before…");
    user.name_file("before.json", "Save file");
    user.wait_for_jobs();
    assert!(user.path("before.json").exists() && user.can_use("Check and restore after…"));
}
