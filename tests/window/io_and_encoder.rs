//! The I/O panel, the encoder panel and the simulator's bench.

use egui::{Key, Modifiers};

use crate::user::User;

const AXM: &str = "Phase Motion Control AxM";
const TAKE: &str = "Panel inputs enable";

fn at_the_panel_of(device: &str) -> User {
    let mut user = User::with_simulated(device);
    user.choose("View", "Control panel");
    user
}

fn enter(user: &mut User, field: &str, text: &str) {
    user.fill(field, text);
    user.press(Modifiers::NONE, Key::Enter);
}

#[test]
fn the_panel_runs_the_motor_until_esc_and_starts_afresh() {
    let mut user = at_the_panel_of(AXM);
    user.operate("Reverse (DI2)");
    user.sees_soon("DI2  Reverse: on");
    assert!(user.find("DI0 switch").is_none(), "it starts as a monitor");
    for _ in 0..2 {
        user.click(TAKE);
        user.sees_soon("no substitute for a safety circuit");
        user.click("Hand them over");
        for at_rest in ["DI2  Reverse: off", "DI0  Enable: off", "AI0: 0.00 V"] {
            user.sees_soon(at_rest);
        }
        enter(&mut user, "AI0", "2,5");
        user.click("DI6 switch");
        user.click("DI0 switch");
        user.sees_soon("AI0: 2.50 V");
        user.sees_soon("DO1  Run: on");
        user.sees_soon("Speed: 78.50 rad/s");
        user.press(Modifiers::NONE, Key::Escape);
        user.sees_soon("DO0  Drive OK: off");
        user.sees_soon("DI2  Reverse: on");
    }
    user.choose("Application", "Positioner");
    user.sees_soon("DI2  Home sensor: on");
}

#[test]
fn the_bench_sets_an_input_and_raises_an_alarm() {
    let mut user = at_the_panel_of(AXM);
    user.click("Simulator");
    user.choose("Raise an alarm", "Short circuit");
    user.sees_soon("LED 1, alarm code 2: blinking");
    user.find("Speed reference (AI0)").unwrap().scroll_to_me();
    user.window.run_steps(20);
    enter(&mut user, "Speed reference (AI0)", "-4");
    user.sees_soon("AI0: -4.00 V");
}

#[test]
fn an_encoder_is_scaled_preset_and_given_a_cam() {
    let mut user = at_the_panel_of("Eltra AAM 36-58");
    user.sees_soon("Angle: 45.00");
    enter(&mut user, "Steps per turn", "360");
    enter(&mut user, "Steps in all", "3600");
    user.sees_soon("Range once written: 0 to 3599 over 10 turns");
    user.click("Write scaling…");
    user.click("Take all position");
    user.click("Write 2 values");
    user.click("Close");
    user.sees_soon("Position: 45 steps");

    user.fill("Preset value", "3600");
    assert!(user.sees("Use 0 to 3599.") && !user.can_use("Preset here…"));
    user.fill("Preset value", "810");
    user.click("Preset here…");
    assert!(user.sees("will read 810") && user.sees("Position: 45 steps"));
    user.click("Preset it");
    user.sees_soon("Turns: 2");

    enter(&mut user, "Cam 2 from", "850");
    enter(&mut user, "Cam 2 to", "950");
    user.click("Cam 2 used");
    user.click("Write cams…");
    user.click("Write 3 values");
    user.click("Close");
    user.sees_soon("Cam 2: low");
    user.operate("Turn the shaft by a quarter");
    user.sees_soon("Cam 2: high");
    user.operate("Too hot");
    user.sees_soon("105 °C");
}
