//! The menus, the command palette and the shortcuts.

use std::collections::BTreeSet;

use egui::{Event, Key, Modifiers};

use crate::user::User;

const AXM: &str = "Phase Motion Control AxM";

fn open_palette(user: &mut User, text: &str) {
    user.press(Modifiers::COMMAND, Key::K);
    user.window.event(Event::Text(text.to_owned()));
    user.settle();
}

fn run(user: &mut User, text: &str) {
    open_palette(user, text);
    user.press(Modifiers::NONE, Key::Enter);
}

/// The labels that a click on this one brings on screen.
fn revealed_by(user: &mut User, label: &str) -> Vec<String> {
    let mut before = user.buttons();
    user.click(label);
    let mut after = user.buttons();
    after.retain(|label| before.iter().position(|known| known == label).map(|at| before.swap_remove(at)).is_none());
    after
}

#[test]
fn the_palette_lists_exactly_what_the_menus_hold() {
    let mut user = User::new();
    user.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::P);
    let listed: BTreeSet<String> = user.buttons().into_iter().filter(|label| label.contains(" › ")).collect();
    user.press(Modifiers::NONE, Key::Escape);
    assert!(listed.len() > 90 && listed.contains("Tools › Alarms › Reset alarms"), "{listed:?}");

    let bar = user.buttons();
    let mut in_menus = BTreeSet::new();
    for menu in &bar[bar.iter().position(|it| it == "File").unwrap()..=bar.iter().position(|it| it == "Help").unwrap()]
    {
        let items = revealed_by(&mut user, menu);
        user.press(Modifiers::NONE, Key::Escape);
        for item in items {
            let Some(submenu) = item.strip_suffix(" submenu") else {
                in_menus.insert(format!("{menu} › {item}"));
                continue;
            };
            user.click(menu);
            if user.can_use(&item) {
                let inside = revealed_by(&mut user, &item);
                in_menus.extend(inside.iter().map(|item| format!("{menu} › {submenu} › {item}")));
            }
            user.press(Modifiers::NONE, Key::Escape);
        }
    }
    assert_eq!(in_menus, listed);
}

#[test]
fn a_disabled_command_gives_its_reason_and_does_nothing() {
    let mut user = User::new();
    run(&mut user, "read all");
    assert!(user.sees("Connect a device or open a file first.") && user.can_use("Find a command"));
    user.press(Modifiers::NONE, Key::Escape);
    assert!(!user.can_use("Find a command"));
    user.press(Modifiers::NONE, Key::F9);
    user.sees_soon("Capture: Add a channel first.");
    user.press(Modifiers::NONE, Key::F1);
    assert!(user.sees("Ctrl+Shift+P, Ctrl+K"));
}

#[test]
fn the_palette_goes_to_devices_parameters_and_tabs_and_works_their_buttons() {
    let mut user = User::with_simulated(AXM);
    user.connect_simulated("SIKO AG05");
    run(&mut user, "alarms");
    user.sees_soon("Drivedeck's log");
    run(&mut user, "sys_ic_p_fak");
    user.press(Modifiers::NONE, Key::Enter);
    user.window.event(Event::Text("1234".to_owned()));
    user.press(Modifiers::NONE, Key::Enter);
    user.sees_value("SYS_IC_P_FAK", "1234");

    run(&mut user, "ag05 go to");
    assert_eq!(user.value("SYS_IC_P_FAK"), None);
    open_palette(&mut user, "scan the");
    user.press(Modifiers::NONE, Key::ArrowDown);
    user.press(Modifiers::NONE, Key::ArrowUp);
    user.press(Modifiers::NONE, Key::Enter);
    user.sees_soon("State and address");
}

#[test]
fn motion_needs_consent_from_the_palette_too_and_esc_stops_through_it() {
    let mut user = User::with_simulated("SIKO AG05");
    run(&mut user, "enable");
    assert!(user.sees("Take control first."));
    user.press(Modifiers::NONE, Key::Escape);
    run(&mut user, "take control");
    user.sees_soon("no substitute for a safety circuit");
    user.click("I agree");
    user.wait_until("control is taken", |user| user.can_use("Release"));
    run(&mut user, "enable");
    user.sees_soon("Enable the axis?");
    assert!(!user.sees("Ready to move"));
    user.click("Enable");
    user.sees_soon("Ready to move");
    user.fill("Target velocity", "20");
    user.click("Run until halted");
    crate::motion::sees_it_move(&mut user);
    open_palette(&mut user, "zoom");
    user.press(Modifiers::NONE, Key::Escape);
    crate::motion::sees_it_rest(&mut user);
}

#[test]
fn at_200_per_cent_on_a_small_screen_every_tab_can_be_reached() {
    let mut user = User::with_simulated(AXM);
    user.window.set_size(egui::vec2(683.0, 384.0));
    user.settle();
    for tab in ["Monitor", "Oscilloscope", "Tuning", "Network", "Journal", "Profile editor", "Parameters"] {
        assert!(user.find(tab).unwrap().rect().right() <= 683.0, "{tab} is out of sight");
        user.click(tab);
    }
}
