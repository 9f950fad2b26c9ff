//! A whole machine: making it, backing it up, and replacing a dead actuator.

use device_models::machine::Machine;
use device_models::profile::Protocol;
use device_models::{Target, jobs};
use egui::{Key, Modifiers};

use crate::user::User;

fn actuator(node: u8) -> Target {
    let link = "sim:can".parse().unwrap();
    Target { node: Some(node), protocol: Some(Protocol::Canopen), ..Target::new(link, Some("siko-ag05")) }
}

/// Behind the window's back, as another master would.
fn set(user: &User, node: u8, name: &str, text: &str) {
    let mut device = user.connector.connect(&actuator(node)).unwrap();
    let (dictionary, id) = (device.dictionary(), device.dictionary().require(name).unwrap());
    jobs::write_values(&mut device, &[(id, dictionary[id].parse(text).unwrap())], |_| ()).unwrap();
}

fn open_press() -> User {
    let mut user = User::new();
    let mut machine = Machine::new(&user.path("press.json")).unwrap();
    for (name, node) in [("Left", 4), ("Middle", 5), ("Right", 6)] {
        let profile = user.connector.profile(&actuator(node)).unwrap();
        machine.add(name, &actuator(node), &profile, &user.connector.catalogue).unwrap();
    }
    machine.save().unwrap();
    user.press(Modifiers::COMMAND, Key::M);
    user.name_file("press.json", "Open");
    user.sees_soon("Nothing has been contacted");
    assert!(user.connector.bench.units().is_empty() && !user.can_use("Back up all"));
    user.click("Connect all");
    user.wait_for_jobs();
    user
}

#[test]
fn a_dead_actuator_is_replaced_from_opening_the_file_to_the_final_check() {
    let mut user = open_press();
    set(&user, 4, "spindle_pitch", "400");
    user.click("Back up all");
    user.sees_soon("Backed up 3 devices");
    let spare = user.connector.bench.swap_for_spare(&user.connector.bench.units()[0]).unwrap();
    user.click("Check all");
    user.sees_soon("1 of 3 failed: Left");

    user.click("Replace Left");
    user.click("Find the spare");
    user.sees_soon("is new to this machine");
    assert!(!user.can_use("Replace"));
    user.click("Take all position");
    user.click("Replace");
    user.sees_soon("'Left' is replaced");
    assert!(user.sees("calibrate"));
    assert_eq!(spare.endpoint().node, 4);
    user.click("Check the machine");
    user.sees_soon("As backed up: 3 devices");
    assert!(user.sees("calibrate"));
    user.click("All is done at Left");
    assert!(!user.sees("calibrate"));
}

#[test]
fn a_change_shows_in_every_comparison_and_is_restored() {
    let mut user = open_press();
    user.click("Back up all");
    user.sees_soon("Backed up 3 devices");
    user.click("Snapshot…");
    user.fill("Note", "as delivered");
    user.click("Take it");
    user.sees_soon("Saved snapshot");
    set(&user, 5, "gain_p", "123");
    user.click("Check all");
    user.sees_soon("Not as backed up: Middle");
    user.click("Odd one out");
    user.sees_soon("Middle: 123");
    user.click("Snapshots");
    user.sees_soon("No differences in 2 devices");
    assert!(user.sees("gain_p") && user.sees("as delivered"));

    user.click("Devices");
    user.click("Tick all");
    user.click("Restore ticked…");
    user.click("Write 1 value");
    user.wait_for_jobs();
    user.click("Close");
    user.click("Check all");
    user.sees_soon("As backed up: 3 devices");
    user.click("Report…");
    user.click("Choose the file…");
    user.name_file("report.html", "Save file");
    user.sees_soon("Open it in a browser");
    assert!(std::fs::read_to_string(user.path("report.html")).unwrap().contains("Middle"));
}

#[test]
fn a_machine_is_made_of_the_listed_devices_and_moved_to_another_port() {
    let mut user = User::with_simulated("SIKO AG05");
    user.choose("Machine", "New machine…");
    user.name_file("line.json", "Save file");
    user.fill("Name of AG05 1 on sim:line-1", "Infeed guide");
    user.click("Save the machine");
    user.click("Change the port of CAN 1");
    user.choose("Link", "CAN: slcan adapter");
    user.fill("Port", "no-such-port");
    user.click("Save the port");
    user.sees_soon("Nothing has been contacted");
    let machine = Machine::load(&user.path("line.json")).unwrap();
    assert_eq!(
        (machine.devices[0].name.as_str(), machine.links[0].link.to_string().as_str()),
        ("Infeed guide", "slcan:no-such-port")
    );
    user.restart();
    user.sees_soon("Recent machines");
}
