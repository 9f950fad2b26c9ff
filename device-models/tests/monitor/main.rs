//! The bus monitor, on logs and on the simulated bench.
#![cfg(test)]

mod can_logs;
mod live;
mod serial_logs;

use device_models::folders::Folders;
use device_models::monitor::{Entry, LogReader, Roster};
use device_models::profile::Protocol;
use device_models::{Connector, Result, Target};
use transports::Clock;

fn connector(folder: &tempfile::TempDir) -> Connector {
    Connector::new(Folders::inside(folder.path()), Clock::stepped())
}

/// `devices` are named like `PROFILE@NODE`.
fn decode_log(log: &[u8], devices: &[&str], protocol: Option<Protocol>) -> Result<Vec<Entry>> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("traffic.log");
    std::fs::write(&path, log).unwrap();
    let mut reader = LogReader::open(&path)?;
    let common = Target { protocol, ..Target::new(reader.link(), None) };
    let targets: Vec<_> = devices.iter().map(|device| common.naming(device).unwrap()).collect();
    reader.set_roster(Roster::named(&connector(&folder), &targets, protocol)?);
    let mut entries = Vec::new();
    loop {
        match reader.next_entries()? {
            more if more.is_empty() => return Ok(entries),
            more => entries.extend(more),
        }
    }
}

/// Node, kind and text.
fn told(entry: &Entry) -> String {
    let node = entry.meaning.node.map_or("-".to_owned(), |node| node.to_string());
    format!("{node} {}: {}", entry.meaning.kind, entry.meaning.text).trim_end().to_owned()
}
