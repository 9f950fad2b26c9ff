use device_models::monitor::{Entry, Known, Recorder, Recording, Roster, Source, save_log};
use device_models::sim::Bench;
use device_models::{Connector, Device, Target, jobs};
use transports::LinkSpec;
use transports::can::{CanLink, Frame};
use transports::serial::Fault;

use super::{connector, decode_log, told};

fn listen_to(connector: &Connector, target: &Target, device: &Device) -> Source {
    let roster = Roster { devices: vec![Known::connected(target, &device.model().lock())], protocol: None };
    Source::open(connector, &target.link, roster).unwrap()
}

#[test]
fn every_value_read_from_the_demo_bench_is_seen_and_survives_a_log() {
    for (target, echo) in Bench::demo().into_iter().flat_map(|target| [(target.clone(), false), (target, true)]) {
        let folder = tempfile::tempdir().unwrap();
        let connector = connector(&folder);
        let mut device = connector.connect(&target).unwrap();
        if let Some(line) = connector.bench.serial_line(&target.link).filter(|_| echo) {
            // As when one adapter takes another's place.
            line.set_unplugged(true);
            assert!(device.connect().is_err());
            line.set_unplugged(false);
            line.set_echo(true);
            line.inject([Fault::Split(3); 2000]);
            device.connect().unwrap();
        }
        let mut source = listen_to(&connector, &target, &device);
        let (dictionary, settings) = (device.dictionary(), device.dictionary().configuration());
        jobs::read_all(&mut device, &settings).unwrap();
        let entries: Vec<Entry> = [source.next_entries().unwrap(), source.finish()].concat();

        for (id, value) in settings.iter().filter_map(|id| Some((*id, device.model().lock()[*id].value.clone()?))) {
            let mut readings = entries.iter().flat_map(|entry| &entry.meaning.readings);
            let seen = readings.rfind(|reading| reading.parameter().name == dictionary[id].name);
            assert_eq!(seen.map(|reading| &reading.value), Some(&value), "{} on {target:?}", dictionary[id].name);
        }
        assert_eq!(entries.iter().find(|entry| entry.meaning.kind == "unknown").map(Entry::raw), None, "{target:?}");

        let path = folder.path().join("saved.log");
        save_log(&path, &entries).unwrap();
        let named = format!("{}@{}", dictionary.profile_id(), device.endpoint().node);
        let again = decode_log(&std::fs::read(path).unwrap(), &[&named], target.protocol).unwrap();
        assert_eq!(again.iter().map(told).collect::<Vec<_>>(), entries.iter().map(told).collect::<Vec<_>>());
    }
}

#[test]
fn frames_beyond_the_backlog_are_counted_as_missed() {
    const SENT: u64 = 70_000;
    let folder = tempfile::tempdir().unwrap();
    let (connector, link) = (connector(&folder), "sim:s-can".parse::<LinkSpec>().unwrap());
    let mut source = Source::open(&connector, &link, Roster::default()).unwrap();
    let other = CanLink::in_memory(link.clone(), &connector.bench.bus(&link).unwrap());
    (0..SENT).for_each(|_| other.send(Frame::standard(0x181, [1, 2])).unwrap());
    assert_eq!(source.next_entries().unwrap().len() as u64 + source.missed(), SENT);
    assert!(source.missed() > 0);
}

#[test]
fn a_recording_keeps_only_the_latest_frames() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("long.log");
    let total = Recording::CAPACITY + 500;
    std::fs::write(&path, (0..total).map(|at| format!("(1.0) can0 7F0#{at:08X}\n")).collect::<String>()).unwrap();
    let (ended, end) = crossbeam_channel::bounded(1);
    let recorder =
        Recorder::of_log(move || Ok(device_models::monitor::LogReader::open(&path)?), move || ended.send(()).unwrap());
    end.recv().unwrap();
    let recording = recorder.recording();
    assert_eq!((recording.total, recording.after(0).len()), (total as u64, Recording::CAPACITY));
    assert_eq!(recording.after(0).next().unwrap().raw(), "7F0#000001F4");
    assert_eq!(recording.after(total as u64 - 2).len(), 2);
}
