//! Setting up a CAN bus in the Network tab.

use transports::LinkSpec;

use crate::user::User;

fn carry_out_plan(user: &mut User) {
    user.wait_until("the plan shows", |user| {
        user.texts().iter().any(|text| text.starts_with("Write ") && text.ends_with(" values"))
    });
    let verb = user.texts().into_iter().rfind(|text| text.starts_with("Write ") && text.ends_with(" values")).unwrap();
    user.click(&verb);
    user.sees_soon("Every value was read back");
    user.click("Close");
}

#[test]
fn an_encoder_is_found_moved_remapped_and_started() {
    let mut user = User::new();
    user.choose("View", "Network");
    user.click("Scan");
    user.click("Connect node 4");
    user.sees_soon("Controller active");
    user.wait_for_jobs();

    user.fill("New node id", "2");
    user.click("Change…");
    user.sees_soon("Node id 2 is in use");
    user.fill("New node id", "21");
    user.choose("Change…", "Change it");
    user.sees_soon("The device answers as node 21.");
    user.sees_soon("Node 21, Eltra");
    user.wait_for_jobs();

    user.click("PDOs");
    user.sees_soon("Bytes 0-3: position");
    user.click("Add an object");
    assert!(!user.can_use("Add position_high_precision") && user.find("Add preset").is_none());
    user.click("Add speed");
    user.click("Move speed earlier");
    user.sees_soon("Bytes 2-5: position");
    user.fill("COB-ID", "0x615");
    user.sees_soon("kept for other services");
    user.fill("COB-ID", "0x1A1");
    user.click("Write PDO…");
    carry_out_plan(&mut user);
    user.wait_until("the draft is the device's", |user| !user.can_use("Revert") && user.sees("Bytes 0-1: speed"));

    user.click("State and address");
    user.click("Start…");
    user.sees_soon("move the axis");
    user.click("Start");
    user.sees_soon("Node 21 is Operational.");

    user.connector.bench.bus(&LinkSpec::Sim { name: Some("can".to_owned()) }).unwrap().set_bus_off(true);
    user.sees_soon("Controller bus-off");
}

#[test]
fn a_wrong_port_is_explained_and_the_dialog_leads_to_a_scan_of_it() {
    let mut user = User::new();
    let port = user.path("no-such-port").display().to_string();
    user.click("Connect…");
    user.fill("Port", &port);
    user.choose("Device type", "Phase Motion Control AxM");
    user.click("Connect");
    user.sees_soon("there is no such port");
    assert!(!user.sees("drivedeck ports"));
    user.click("Scan for it…");
    assert!(user.find("Serial link").unwrap().value().unwrap().contains(&port));
}
