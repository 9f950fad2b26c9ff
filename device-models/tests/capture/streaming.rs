use std::sync::Arc;
use std::time::Duration;

use device_models::capture::{self, Acquisition, Mode, Setup, SourceKind, Stage};
use device_models::network::pdo;
use device_models::profile::Protocol;
use device_models::{Error, jobs};
use transports::can::CanLink;
use transports::canopen::nmt::Command;
use transports::s_can::{Channel, Client, Message, Packet, Station};
use transports::{Cancel, LinkSpec};

use crate::polling::{CABLE, Rig, setup};
use crate::systems::assert_within;

const SIM: LinkSpec = LinkSpec::Sim { name: None };

impl Rig {
    /// The machine's own master, on the same bus.
    fn master(&self) -> Arc<CanLink> {
        CanLink::in_memory(SIM, &self.connector.bench.bus(&self.connector.bench.units()[0].link).unwrap())
    }

    fn set(&mut self, name: &str, text: &str) {
        let dictionary = self.device.dictionary();
        let id = dictionary.require(name).unwrap();
        jobs::write_values(&mut self.device, &[(id, dictionary[id].parse(text).unwrap())], |_| ()).unwrap();
    }

    fn settings(&mut self) -> Vec<(device_models::profile::ParameterId, device_models::value::Value)> {
        let ids = self.device.dictionary().configuration();
        jobs::read_all(&mut self.device, &ids).unwrap().values
    }
}

fn drive() -> (Rig, Arc<CanLink>, u8) {
    let rig = Rig::new("cia402", Protocol::Canopen);
    let (master, node) = (rig.master(), rig.device.endpoint().node);
    (rig, master, node)
}

fn streamed(names: &[&str]) -> Setup {
    Setup { source: Some(SourceKind::Streamed), period: Some(Duration::from_millis(4)), ..setup(names, 50) }
}

#[test]
fn pdos_that_flow_are_chosen_and_a_silence_is_a_gap() {
    let (mut rig, master, node) = drive();
    rig.set("tpdo1_cob_id", "0x80000181");
    for (name, text) in [
        ("transmission_type", "255"),
        ("event_timer", "5"),
        ("mapping_1", "0x60410010"),
        ("mapped_objects", "1"),
        ("cob_id", "0x181"),
    ] {
        rig.set(&format!("tpdo1_{name}"), text);
    }
    let fastest = Setup { period: None, ..setup(&["statusword"], 400) };
    let commands = master.subscribe(8, |frame| [0, 0x80].contains(&frame.id()));
    assert_eq!(rig.run(fastest.clone(), &[]).1.devices[0].source, SourceKind::Polled);
    assert!(rig.run(streamed(&["statusword"]), &[]).2.unwrap_err().to_string().contains("neither starts a node"));

    master.send(Command::Start.frame(node)).unwrap();
    let (_, capture, _) = rig.run(fastest.clone(), &[]);
    assert_eq!(capture.sources_text(), "Streamed, 200 samples/s (simulated)");
    let (_, capture, result) = rig.run(fastest, &[(0.5, CABLE), (1.0, CABLE)]);
    let samples = &capture.traces[0].samples;
    assert!(result.is_ok() && samples.value_at(0.7).is_none() && samples.value_at(1.5).is_some());
    let slower = Setup { period: Some(Duration::from_millis(20)), ..streamed(&["statusword"]) };
    assert_within(0.03, rig.run(slower, &[]).1.traces[0].samples.rate().unwrap(), 50.0, ());
    assert_eq!(commands.try_next(), Ok(None), "no NMT command and no Sync");
}

#[test]
fn pdos_are_mapped_only_with_consent_and_put_back_after_a_cancel() {
    let (mut rig, master, node) = drive();
    let (before, setup) =
        (rig.settings(), Setup { mode: Mode::Roll, ..streamed(&["0x6064:0", "0x606C:0", "0x6077:0"]) });
    assert!(rig.run(setup.clone(), &[]).2.unwrap_err().to_string().contains("does not stream"));
    let remapping = capture::remapping(&mut rig.device, "A", &setup).unwrap().unwrap();
    assert!(remapping.consequences[0].contains("every 4 ms") && rig.settings() == before);

    let acquisition = Acquisition::new(setup, || ()).unwrap();
    acquisition.agree_to(remapping);
    let (cancel, mut steps) = (rig.device.cancel.clone(), 0);
    let result = capture::run(&mut rig.device, "A", &acquisition, |_| {
        steps += 1;
        match steps {
            5 => master.send(Command::Start.frame(node)).unwrap(),
            50 => master.send(Command::EnterPreOperational.frame(node)).map(|()| cancel.raise()).unwrap(),
            _ => {}
        }
    });
    assert_eq!((result, acquisition.status().stage), (Ok(()), Stage::Stopped));
    assert!(acquisition.capture().traces.iter().all(|trace| trace.samples.len() > 100));
    rig.device.cancel = Cancel::default();
    assert!(rig.settings() == before && rig.device.model().lock().ids_where(|cell| cell.unstored).is_empty());
}

#[test]
fn a_backup_ends_the_mapping_first_and_a_refused_mapping_leaves_nothing() {
    let (mut rig, master, node) = drive();
    let (before, setup) = (rig.settings(), streamed(&["0x6077:0"]));
    let start = |rig: &mut Rig| {
        let acquisition = Acquisition::new(setup.clone(), || ()).unwrap();
        acquisition.agree_to(capture::remapping(&mut rig.device, "A", &setup)?.unwrap());
        capture::start(&mut rig.device, "A", &acquisition)
    };
    start(&mut rig).unwrap();
    assert!(rig.settings() != before);
    jobs::backup(&mut rig.device).unwrap();
    assert!(rig.settings() == before);

    master.send(Command::Start.frame(node)).unwrap();
    assert!(start(&mut rig).unwrap_err().to_string().contains("while they are Operational"));
    assert!(rig.settings() == before && !pdo::read_all(&mut rig.device).unwrap().is_empty());

    ["6", "7", "15"].into_iter().for_each(|word| rig.set("controlword", word));
    assert!(matches!(start(&mut rig), Err(Error::Refused(cause)) if cause.contains("axis is enabled")));
}

#[test]
fn another_masters_synchronous_exchange_is_overheard() {
    let mut rig = Rig::new("microphase", Protocol::SCan);
    let (master, node, clock) = (rig.master(), rig.device.endpoint().node, rig.clock.clone());
    let mut client = Client::new(master.clone(), Station::drive(node).unwrap(), Duration::from_millis(50));
    client.host = Station::new(99, 1).unwrap();
    client.set_up(Channel::TransmitWithStatus, 0x8006).unwrap();

    struct Cnc(Station, Duration);
    impl transports::can::CanDevice for Cnc {
        fn receive(
            &mut self,
            _: &transports::can::Frame,
            _: transports::can::BusView,
            _: &mut Vec<transports::can::Frame>,
        ) {
        }

        fn tick(&mut self, bus: transports::can::BusView, out: &mut Vec<transports::can::Frame>) -> Option<Duration> {
            if bus.now >= self.1 {
                out.push(Packet { to: Station::EVERY_AXIS, from: self.0, message: Message::Sync }.encode());
                self.1 = bus.now + Duration::from_millis(2);
            }
            Some(self.1)
        }
    }
    rig.connector.bench.bus(&rig.connector.bench.units()[0].link).unwrap().add(Cnc(client.host, clock.now()));
    let fastest = |names| Setup { period: None, ..setup(names, 100) };
    let (_, capture, _) = rig.run(fastest(&["StatusWord"]), &[]);
    assert_eq!(capture.sources_text(), "Streamed, 500 samples/s (simulated)");
    // At 0, the frames could carry any variable.
    assert_eq!(rig.run(fastest(&["position_actual_value"]), &[]).1.devices[0].source, SourceKind::Polled);
}
