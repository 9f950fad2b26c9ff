use crate::user::User;

fn open_serial_scan() -> User {
    let mut user = User::new();
    user.choose("View", "Network");
    user.click("Serial line");
    user
}

#[test]
fn a_scan_lists_a_line_and_one_click_connects() {
    let mut user = open_serial_scan();
    user.choose("Serial link", "sim:rs485 (simulated)");
    user.click("Scan");
    user.sees_soon("siko-ag06");
    user.click("Connect address 2");
    user.sees_soon("SIKONETZ5 on sim:rs485, address 2");
}

#[test]
fn a_real_port_is_not_touched_before_the_user_is_told_to_disable_the_axes() {
    let mut user = open_serial_scan();
    let port = user.path("no-such-port").display().to_string();
    user.choose("Serial link", "Another link…");
    user.fill("Port", &port);
    user.click("Use it");
    user.click("Scan");
    assert!(user.sees("Disable every axis") && user.sees("releases the motor") && !user.sees("cannot open"));
    user.click("Start the scan");
    user.sees_soon("cannot open");
}
