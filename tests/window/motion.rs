//! The Control panel's motion controls, for each protocol.

use device_models::Target;
use device_models::model::Axis;
use device_models::sim::Placed;
use egui::{Event, Key, Modifiers, PointerButton};

use crate::user::User;

/// The device's title, its protocol, and a velocity that suits it.
const DEVICES: [(&str, &str, &str); 6] = [
    ("Phase Motion Control AxM", "CANopen", "10"),
    ("SIKO AG05", "CANopen", "20"),
    ("SIKO AG05", "SIKONETZ5", "20"),
    ("SIKO AG05", "SIKO service protocol", "20"),
    ("Microphase servo drive", "S-Net", "300"),
    ("Microphase servo drive", "S-CAN", "300"),
];

fn connect(device: &str, protocol: &str) -> User {
    println!("{device} over {protocol}");
    let mut user = User::new();
    user.click("Connect…");
    user.choose("Link", "Simulated device");
    user.choose("Device type", device);
    user.choose("Protocol", protocol);
    user.click("Connect");
    user.wait_until("the dialog closes", |user| !user.sees("Empty fields take"));
    user.sees_soon("Connected");
    user.wait_for_jobs();
    user.choose("View", "Control panel");
    user
}

fn take_control(user: &mut User) {
    user.click("Take control");
    user.sees_soon("no substitute for a safety circuit");
    user.click("I agree");
}

fn gauge(user: &User, name: &str) -> Option<f64> {
    user.texts().iter().find_map(|text| text.strip_prefix(name)?.trim().parse().ok())
}

pub fn sees_it_move(user: &mut User) {
    user.wait_until("the axis moves", |user| gauge(user, "Velocity").is_some_and(|velocity| velocity.abs() > 5.0));
}

pub fn sees_it_rest(user: &mut User) {
    user.wait_until("the axis rests", |user| {
        gauge(user, "Velocity").is_some_and(|velocity| velocity.abs() < 0.5) && !user.sees("Braking")
    });
}

fn run(user: &mut User) {
    user.click("Enable");
    user.click("Run until halted");
    sees_it_move(user);
}

fn hold(user: &mut User, label: &str, pressed: bool) {
    let pos = user.find(label).unwrap().rect().center();
    user.window.event(Event::PointerMoved(pos));
    user.window.event(Event::PointerButton {
        pos,
        button: PointerButton::Primary,
        pressed,
        modifiers: Modifiers::NONE,
    });
    user.settle();
}

fn set_hidden(user: &mut User, hidden: bool) {
    let viewport = user.window.input_mut().viewports.entry(egui::ViewportId::ROOT).or_default();
    (viewport.minimized, viewport.occluded) = (Some(hidden), Some(false));
    user.settle();
}

fn stops_in_every_way((device, protocol, velocity): (&str, &str, &str)) {
    let mut user = connect(device, protocol);
    user.sees_soon("Take control first");
    assert!(!user.can_use("Jog forward") && user.can_use("Stop"));
    take_control(&mut user);
    user.fill("Target velocity", velocity);
    user.fill("Jog speed", velocity);

    run(&mut user);
    user.click("Stop");
    sees_it_rest(&mut user);

    run(&mut user);
    user.press(Modifiers::NONE, Key::Escape);
    sees_it_rest(&mut user);

    run(&mut user);
    set_hidden(&mut user, true);
    set_hidden(&mut user, false);
    sees_it_rest(&mut user);

    user.click("Enable");
    user.sees_soon("Ready to move");
    hold(&mut user, "Jog backward", true);
    sees_it_move(&mut user);
    hold(&mut user, "Jog backward", false);
    sees_it_rest(&mut user);

    user.click("Run until halted");
    sees_it_move(&mut user);
    user.choose("Device", "Disconnect");
    user.choose("Device", "Reconnect");
    user.sees_soon("Take control first");
    sees_it_rest(&mut user);

    take_control(&mut user);
    run(&mut user);
    user.choose("File", "Close");
    user.sees_soon("the axis has been stopped");
    sees_it_rest(&mut user);
}

#[test]
fn canopen_axes_stop_in_every_way() {
    DEVICES[..2].iter().copied().for_each(stops_in_every_way);
}

#[test]
fn rs485_actuators_stop_in_every_way() {
    DEVICES[2..4].iter().copied().for_each(stops_in_every_way);
}

#[test]
fn microphase_drives_stop_in_every_way() {
    DEVICES[4..].iter().copied().for_each(stops_in_every_way);
}

#[test]
fn quitting_leaves_no_axis_running() {
    for (device, protocol, velocity) in DEVICES {
        let mut user = connect(device, protocol);
        take_control(&mut user);
        user.fill("Target velocity", velocity);
        run(&mut user);
        eframe::App::on_exit(user.window.state_mut(), None);

        let Placed { link, unit } = user.connector.bench.units().remove(0);
        let dictionary = unit.dictionary();
        let target = Target { protocol: Some(dictionary.protocol), ..Target::new(link, Some(dictionary.profile_id())) };
        assert_eq!(user.connector.connect(&target).unwrap().model().lock().axis, Axis::Disabled);
    }
}

#[test]
fn an_axis_is_positioned_and_given_back() {
    let mut user = connect(DEVICES[0].0, "CANopen");
    user.sees_soon("State machine: Switch on disabled");
    take_control(&mut user);
    user.sees_soon("Watchdog armed");
    user.click("Enable");
    user.sees_soon("State machine: Operation enabled");
    user.fill("Target position", "ninety");
    assert!(!user.can_use("Go to the position"));
    for (field, button, wanted) in
        [("Target position", "Go to the position", 90.0), ("Distance", "Step forward", 180.0)]
    {
        user.fill(field, "90");
        user.click(button);
        user.wait_until("it arrives", |user| {
            gauge(user, "Position").is_some_and(|position| (position - wanted).abs() < 1.0)
                && user.sees("Ready to move")
        });
    }
    user.click("Release");
    user.sees_soon("State machine: Switch on disabled");
}

#[test]
fn a_protocol_that_cannot_move_the_axis_says_so() {
    let mut user = User::with_simulated(DEVICES[0].0);
    user.choose("View", "Control panel");
    user.sees_soon("Move it over CANopen");
    assert!(!user.can_use("Stop"));
}
