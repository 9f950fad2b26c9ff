//! The serial scan finds every simulated device, and disturbs none.
#![cfg(test)]

use std::cell::Cell;
use std::sync::Arc;
use std::time::Duration;

use device_models::folders::Folders;
use device_models::jobs::{self, ScanEvent, SerialScan, SerialScanOptions};
use device_models::network::Scan;
use device_models::profile::{Kind, Protocol};
use device_models::value::Value;
use device_models::{Connector, Device, Target};
use parking_lot::Mutex;
use transports::serial::{Fault, LineSettings, MemoryLine, Reply};
use transports::{Cancel, Clock, LinkSpec};

const LINE: LinkSpec = LinkSpec::Sim { name: None };

type Heard = Arc<Mutex<Vec<(Vec<u8>, LineSettings)>>>;

struct Rig {
    connector: Connector,
    clock: Clock,
    devices: Vec<Device>,
    heard: Heard,
    _folder: tempfile::TempDir,
}

impl Rig {
    fn new(protocol: Protocol, devices: &[&str]) -> Self {
        let (folder, clock) = (tempfile::tempdir().unwrap(), Clock::stepped());
        let connector = Connector::new(Folders::inside(folder.path()), clock.clone());
        let common = Target { protocol: Some(protocol), ..Target::new(LINE, None) };
        let devices =
            devices.iter().map(|device| connector.connect(&common.naming(device).unwrap()).unwrap()).collect();
        let rig = Self { connector, clock, devices, heard: Heard::default(), _folder: folder };
        let heard = rig.heard.clone();
        rig.line().attach(Box::new(move |bytes: &[u8], line: Option<LineSettings>| {
            heard.lock().push((bytes.to_vec(), line.unwrap()));
            Vec::new()
        }));
        rig
    }

    fn line(&self) -> MemoryLine {
        self.connector.bench.serial_line(&LINE).unwrap()
    }

    fn write(&mut self, values: &[(&str, &str)]) {
        for device in &mut self.devices {
            let dictionary = device.dictionary();
            let value = |(name, text): &(&str, &str)| {
                let id = dictionary.require(name).unwrap();
                (id, dictionary[id].parse(text).unwrap())
            };
            jobs::write_values(device, &values.iter().map(value).collect::<Vec<_>>(), |_| ()).unwrap();
        }
    }

    /// Stores and restarts, so that link settings take effect.
    fn restart(&mut self) {
        for device in &mut self.devices {
            jobs::run_action(device, "store").unwrap();
            jobs::run_action(device, "reset").unwrap();
        }
    }

    fn scan(&self, options: SerialScanOptions) -> device_models::Result<Scan> {
        self.heard.lock().clear();
        SerialScan::plan(&self.connector, &LINE, options)?.run(&Cancel::never(), &|_| ())
    }

    /// Every setting, and the readings that a move or a fault would change, once any move has had its time.
    fn state(&mut self) -> Vec<(String, Option<Value>)> {
        self.clock.sleep(Duration::from_secs(5));
        let mut state = Vec::new();
        for device in &mut self.devices {
            let dictionary = device.dictionary();
            for (id, parameter) in dictionary.iter().filter(|(_, parameter)| parameter.is_readable()) {
                let tells = ["position", "velocity", "fault", "alarm", "status"]
                    .iter()
                    .any(|word| parameter.name.to_lowercase().contains(word));
                if parameter.kind != Kind::Measurement || tells {
                    state.push((parameter.name.clone(), device.read(id).ok()));
                }
            }
        }
        state
    }

    fn pull_cables(&self) {
        self.connector.bench.units().iter().for_each(|placed| placed.unit.operate("Cable pulled"));
    }
}

fn listed(scan: &Scan) -> Vec<String> {
    let name = |found: &device_models::network::Found| {
        format!("{}@{}", found.profile.as_ref().map_or("?", |profile| profile.id()), found.target.node.unwrap())
    };
    scan.found.iter().map(name).collect()
}

fn protocol_of(frame: &[u8]) -> Protocol {
    match frame {
        b"R" => Protocol::SikoService,
        [b'\\', .., b';'] if frame.is_ascii() => Protocol::SNet,
        _ if frame.len() == 10 => Protocol::Sikonetz5,
        _ => Protocol::Modbus,
    }
}

#[test]
fn a_full_scan_finds_each_device_and_none_moves_restarts_or_changes() {
    use Protocol::*;
    // Each ends with a value that a restart would lose.
    let siko = ("inching_2_speed_share", "90");
    let (axm, microphase) = (("SYS_MOT_IDM", "2.5"), ("feed_constant", "1234"));
    let cases: [(Protocol, &[&str], &[_], _); 9] = [
        (SikoService, &["siko-ag05@1"], &[], siko),
        (SikoService, &["siko-ag05@1"], &[("baud_rate", "19200")], siko),
        (SikoService, &["siko-ag05@1"], &[("baud_rate", "115200")], siko),
        (Sikonetz5, &["siko-ag05@0", "siko-ag06@2", "siko-ag05@31"], &[], siko),
        (Sikonetz5, &["siko-ag06@17"], &[("baud_rate", "19200")], siko),
        (SNet, &["microphase@44", "microphase@99"], &[], microphase),
        (Modbus, &["phase-axm@0"], &[], axm),
        (Modbus, &["phase-axm@75", "phase-axm@247"], &[], axm),
        (Modbus, &["phase-axm@77"], &[("SYS_BAUD_RATE", "1200"), ("SYS_SER_MODE", "8E2")], axm),
    ];
    for (protocol, devices, link_settings, unstored) in cases {
        let mut rig = Rig::new(protocol, devices);
        if !link_settings.is_empty() {
            rig.write(link_settings);
            rig.restart();
        }
        rig.write(&[unstored]);
        let before = rig.state();
        let scan = rig.scan(SerialScanOptions::default()).unwrap();
        assert_eq!(listed(&scan), devices, "{:?}", scan.warnings);
        assert!(scan.found.iter().all(|found| found.target.protocol == Some(protocol)));
        let last_line = rig.heard.lock().last().unwrap().1;
        assert_eq!(last_line, rig.devices[0].endpoint().line());
        assert_eq!(rig.state(), before, "{protocol} {devices:?}");
    }
}

#[test]
fn on_a_silent_line_the_sensitive_protocols_are_ruled_out_first_and_every_probe_reads() {
    let rig = Rig::new(Protocol::Modbus, &["phase-axm"]);
    rig.pull_cables();
    let scan = rig.scan(SerialScanOptions::default()).unwrap();
    assert!(scan.found.is_empty() && scan.warnings[0].starts_with("Nothing answered"));

    let heard = rig.heard.lock();
    let rates = |probes: &[(Vec<u8>, LineSettings)]| probes.iter().map(|(_, line)| line.baud).collect::<Vec<_>>();
    let (service, rest) = heard.split_at(6);
    let (sikonetz5, rest) = rest.split_at(3 * 32);
    assert!(service.iter().all(|(frame, _)| frame == b"R"));
    assert_eq!(rates(service), [57_600, 57_600, 115_200, 115_200, 19_200, 19_200]);
    assert!(sikonetz5.iter().all(|(frame, _)| protocol_of(frame) == Protocol::Sikonetz5 && frame[0] == 0));
    for (frame, _) in rest {
        // Shorter than a SIKONETZ5 telegram, so not even a checksum fault to a node that was missed.
        assert!(
            frame.len() < 10
                && if protocol_of(frame) == Protocol::SNet { frame.starts_with(b"\\48") } else { frame[1] == 3 }
        );
    }
}

#[test]
fn naming_another_protocol_still_rules_out_the_service_protocol() {
    let mut rig = Rig::new(Protocol::SikoService, &["siko-ag05"]);
    let before = rig.state();
    let scan = rig.scan(SerialScanOptions { protocol: Some(Protocol::Modbus), ..Default::default() }).unwrap();
    assert_eq!(scan.found[0].target.protocol, Some(Protocol::SikoService));
    assert!(scan.warnings[0].contains("siko-ag05, siko-ag06"));
    assert_eq!(rig.state(), before);
}

#[test]
fn a_service_device_on_a_bad_line_never_hears_another_protocol() {
    for faults in
        [vec![Fault::Lost], vec![Fault::FlippedBit(3); 50], vec![Fault::None, Fault::Lost, Fault::Lost, Fault::Lost]]
    {
        let rig = Rig::new(Protocol::SikoService, &["siko-ag05"]);
        rig.line().inject(faults.clone());
        let scan = rig.scan(SerialScanOptions::default()).unwrap();
        assert!(scan.found.len() == 1 || scan.warnings[0].contains("no other protocol was tried"), "{faults:?}");
        assert!(rig.heard.lock().iter().all(|(frame, _)| frame[0].is_ascii_uppercase()), "{faults:?}");
    }
}

#[test]
fn nothing_is_sent_while_another_master_talks() {
    let mut rig = Rig::new(Protocol::Modbus, &["phase-axm"]);
    rig.pull_cables();
    let mut chatter =
        Some((1..1000).map(|at| Reply { delay: Duration::from_millis(40 * at), bytes: vec![1, 3] }).collect());
    rig.line().attach(Box::new(move |_: &[u8], _| chatter.take().unwrap_or_default()));
    // Any request sets the chatter off.
    assert!(rig.devices[0].connect().is_err());
    assert!(rig.scan(SerialScanOptions::default()).unwrap_err().to_string().contains("Something else is talking"));
    assert!(rig.heard.lock().is_empty());
}

#[test]
fn beside_connected_devices_only_their_protocol_and_the_free_addresses_are_asked() {
    let rig = Rig::new(Protocol::Sikonetz5, &["siko-ag05@1", "siko-ag06@9"]);
    let connected = vec![(Protocol::Sikonetz5, rig.devices[0].endpoint())];
    assert_eq!(listed(&rig.scan(SerialScanOptions { connected, ..Default::default() }).unwrap()), ["siko-ag06@9"]);
    assert!(rig.heard.lock().iter().all(|(frame, line)| frame.len() == 10 && frame[1] != 1 && line.baud == 57_600));
}

#[test]
fn a_cancel_ends_the_scan_and_keeps_what_was_found() {
    let rig = Rig::new(Protocol::SNet, &["microphase@1", "microphase@50"]);
    let (cancel, asked) = (Cancel::default(), Cell::new(0));
    let tell = |event: ScanEvent<'_>| match event {
        ScanEvent::Found(_) => cancel.raise(),
        ScanEvent::Asking { done, total, .. } => assert!(asked.replace(done + 1) == done && done < total),
    };
    let scan =
        SerialScan::plan(&rig.connector, &LINE, SerialScanOptions::default()).unwrap().run(&cancel, &tell).unwrap();
    assert_eq!(listed(&scan), ["microphase@1"]);
    assert!(scan.warnings[0].contains("cancelled"));
}

#[test]
fn the_user_is_told_of_a_sweep_and_of_the_control_word() {
    let rig = Rig::new(Protocol::Modbus, &["phase-axm"]);
    for (link, protocol, sweeps, releases) in [
        ("serial:COM9", None, true, true),
        ("serial:COM9", Some(Protocol::Modbus), true, false),
        ("tcp:localhost:1", None, false, true),
    ] {
        let options = SerialScanOptions { protocol, ..Default::default() };
        let said = SerialScan::plan(&rig.connector, &link.parse().unwrap(), options).unwrap().cautions().concat();
        assert_eq!((said.contains("Disable every axis"), said.contains("releases the motor")), (sweeps, releases));
    }
}
