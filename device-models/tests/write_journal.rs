//! What the journal says of a write, however it ends.
#![cfg(test)]

use device_models::folders::Folders;
use device_models::write_journal::{Filter, Outcome};
use device_models::{Connector, Target, jobs};
use transports::serial::Fault;
use transports::{Clock, LinkSpec};

#[test]
fn the_old_value_is_the_devices_own_and_each_ending_is_told_apart() {
    let (home, link) = (tempfile::tempdir().unwrap(), LinkSpec::Sim { name: None });
    let connector = Connector::new(Folders::inside(home.path()), Clock::stepped());
    let target = Target::new(link.clone(), Some("phase-axm"));
    let [mut ours, mut other] = [(); 2].map(|()| connector.connect(&target).unwrap());
    let (line, dictionary) = (connector.bench.serial_line(&link).unwrap(), ours.dictionary());
    let id = dictionary.require("SYS_IC_P_FAK").unwrap();
    let write = |device: &mut _, text| jobs::write_values(device, &[(id, dictionary[id].parse(text).unwrap())], |_| ());
    ours.set_name("Spindle");

    write(&mut ours, "100").unwrap();
    write(&mut other, "200").unwrap();
    write(&mut ours, "300").unwrap();
    line.inject([Fault::Lost; 100]);
    write(&mut ours, "400").unwrap_err();

    connector.write_journal.flush();
    let filter = Filter { device: "spindle".to_owned(), ..Filter::default() };
    let entries = connector.write_journal.search(&filter, 2).unwrap().entries;
    let told: Vec<_> = entries.iter().map(|it| (it.change.old_text(), it.change.new.as_str(), it.outcome)).collect();
    assert_eq!(told, [("200", "300", Outcome::Verified), ("unknown", "400", Outcome::NoReply)]);
    assert!(entries.iter().all(|entry| entry.subject.simulated && entry.subject.serial.is_some()));
}
