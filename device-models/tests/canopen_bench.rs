//! The demo bench's CAN bus, on a stepped clock.
#![cfg(test)]

use std::sync::Arc;
use std::time::Duration;

use device_models::folders::Folders;
use device_models::profile::Protocol;
use device_models::sim::Bench;
use device_models::value::Value;
use device_models::{Connector, Target};
use parking_lot::Mutex;
use transports::Clock;
use transports::can::Frame;

fn on_can() -> Vec<Target> {
    Bench::demo().into_iter().filter(|target| target.protocol == Some(Protocol::Canopen)).collect()
}

#[test]
fn every_node_answers_and_is_known_by_its_identity() {
    let home = tempfile::tempdir().unwrap();
    let connector = Connector::new(Folders::inside(home.path()), Clock::stepped());
    assert_eq!(on_can().len(), 8);
    for target in on_can() {
        connector.connect(&target).unwrap();
        let found = connector.profile(&Target { profile: None, ..target.clone() }).unwrap();
        assert_eq!(Some(found.id()), target.profile.as_deref());
    }
}

#[test]
fn an_encoder_follows_its_controls_and_a_short_reply_is_no_value() {
    let home = tempfile::tempdir().unwrap();
    let connector = Connector::new(Folders::inside(home.path()), Clock::stepped());
    let target = on_can().into_iter().find(|target| target.profile.as_deref() == Some("eltra-aa")).unwrap();
    let mut device = connector.connect(&target).unwrap();
    let (unit, position) = (connector.bench.units()[0].unit.clone(), device.dictionary().find("position").unwrap());
    assert_eq!(device.read(position), Ok(Value::Int(2048)));
    connector.bench.operate(&unit, "Turn the shaft by a quarter");
    assert_eq!(device.read(position), Ok(Value::Int(2048 + 4096)));
    connector.bench.operate(&unit, "Too hot");
    device.refresh_status().unwrap();
    assert_eq!(device.model().lock().alarms[0].name, "Temperature");

    connector.bench.operate(&unit, "Cable pulled");
    let two_bytes = Frame::standard(0x580 + u16::from(target.node.unwrap()), [0x4B, 0x04, 0x60, 0, 1, 2, 0, 0]);
    connector.bench.bus(&target.link).unwrap().add(move |_: &Frame| vec![two_bytes]);
    assert!(device.read(position).unwrap_err().to_string().contains("too few for the type u32"));
}

#[test]
fn a_backup_asks_for_each_setting_once_and_never_waits_for_the_nmt_state() {
    let (home, clock) = (tempfile::tempdir().unwrap(), Clock::stepped());
    let connector = Connector::new(Folders::inside(home.path()), clock.clone());
    let target = on_can().into_iter().find(|target| target.profile.as_deref() == Some("cia301")).unwrap();
    connector.connect(&target).unwrap();
    let heard = Arc::<Mutex<Vec<Frame>>>::default();
    let log = heard.clone();
    connector.bench.bus(&target.link).unwrap().add(move |frame: &Frame| {
        log.lock().push(*frame);
        Vec::new()
    });
    let count = |base: u16| heard.lock().iter().filter(|frame| frame.standard_id() == Some(base + 9)).count();

    let mut device = connector.connect(&target).unwrap();
    let to_connect = count(0x600);
    let saved = device_models::jobs::backup(&mut device).unwrap().file.entries.len();
    assert_eq!((count(0x600) - to_connect, count(0x700), clock.now()), (saved, 0, Duration::ZERO));

    (0..2).for_each(|_| device.complete_details().unwrap());
    let details = device.model().lock().info.details.clone();
    assert_eq!((details.len(), details[0].0.as_str(), details[0].1.as_str()), (2, "NMT state", "Pre-operational"));
}
