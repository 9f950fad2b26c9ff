use crate::user::User;

fn open_monitor(user: &mut User) {
    user.click("Log");
    user.click("Bus monitor");
}

#[test]
fn a_read_shows_by_name_and_can_be_paused_filtered_saved_and_opened_again() {
    let mut user = User::with_simulated("Phase Motion Control AxM");
    open_monitor(&mut user);
    user.fill("Filter the frames", "SYS_MOT_N_POLES kind:reply");
    user.fill("Search", "SYS_MOT_");
    user.click("Pause");
    user.click("Clear the frames");
    user.press(egui::Modifiers::SHIFT, egui::Key::F5);
    user.wait_for_jobs();
    user.wait_until("frames are waiting", |user| user.sees("Paused, ") && !user.sees("Paused, 0 new"));
    assert!(!user.sees("SYS_MOT_N_POLES = 8"));
    user.click("Resume");
    user.sees_soon("SYS_MOT_N_POLES = 8");
    assert!(user.sees("0 missed") && !user.sees("SYS_MOT_IDM = "));

    user.click("Save log…");
    user.name_file("line.log", "Save file");
    user.click("Open log…");
    user.name_file("line.log", "Open");
    user.fill("Filter the frames", "18240 kind:reply");
    user.sees_soon("18240 = 00 08");
}

#[test]
fn a_candump_log_is_decoded_with_no_device_once_its_node_is_named() {
    let mut user = User::new();
    std::fs::write(user.path("bus.log"), "(1.0) can0 705#05\n(1.1) can0 585#436460009CFFFFFF\n").unwrap();
    std::fs::write(user.path("other.log"), "hello\n").unwrap();
    open_monitor(&mut user);
    user.click("Open log…");
    user.name_file("other.log", "Open");
    user.sees_soon("line 1");
    user.name_file("bus.log", "Open");
    user.sees_soon("0x6064:0 = 0xFFFFFF9C");
    user.choose("Device to name", "SIKO AG05, CANopen");
    user.fill("Its address", "5");
    user.click("Add device");
    user.sees_soon("position = -100");
    user.fill("Filter the frames", "node:x");
    user.sees_soon("names no addresses");
}
