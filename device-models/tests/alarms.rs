//! Alarms, histories and monitor pages on the simulated bench, with a stepped clock.
#![cfg(test)]

use std::time::Duration;

use device_models::alarms::{Happening, Report, Reset, has_history, read_histories, reset_alarms};
use device_models::folders::Folders;
use device_models::profile::{Catalogue, Protocol};
use device_models::sim::Unit;
use device_models::{Connector, Device, Target, jobs};
use transports::can::{CanLink, Frame};
use transports::{Clock, LinkSpec};

const SIM: LinkSpec = LinkSpec::Sim { name: None };

struct Rig {
    device: Device,
    connector: Connector,
    clock: Clock,
    home: tempfile::TempDir,
}

impl Rig {
    fn new(profile: &str, protocol: Protocol) -> Self {
        let (clock, home) = (Clock::stepped(), tempfile::tempdir().unwrap());
        let connector = Connector::new(Folders::inside(home.path()), clock.clone());
        let device =
            connector.connect(&Target { protocol: Some(protocol), ..Target::new(SIM, Some(profile)) }).unwrap();
        Self { device, connector, clock, home }
    }

    /// Does something to the simulated device, and gives the names of the alarms that are active then.
    fn after(&mut self, deed: impl FnOnce(&Unit)) -> Vec<String> {
        deed(&self.connector.bench.units()[0].unit);
        self.connector.bench.wake();
        self.clock.sleep(Duration::from_millis(300));
        // An emergency that comes during one look is taken at the next.
        (0..2).for_each(|_| self.device.refresh_status().unwrap());
        self.device.model().lock().alarms.iter().map(|alarm| alarm.name.clone()).collect()
    }

    /// Oldest first.
    fn log(&self) -> Vec<(Happening, String)> {
        let model = self.device.model().lock();
        model.journal.newest_first().rev().map(|event| (event.event, event.alarm.name.clone())).collect()
    }

    fn history(&mut self) -> Vec<String> {
        read_histories(&mut self.device).unwrap()[0].entries.iter().map(|entry| entry.alarm.name.clone()).collect()
    }

    fn write(&mut self, name: &str, text: &str) {
        let dictionary = self.device.dictionary();
        let id = dictionary.require(name).unwrap();
        jobs::write_values(&mut self.device, &[(id, dictionary[id].parse(text).unwrap())], |_| ()).unwrap();
    }
}

#[test]
fn the_axm_keeps_its_last_25_alarms_with_their_values() {
    for protocol in [Protocol::Modbus, Protocol::Canopen] {
        let mut rig = Rig::new("phase-axm", protocol);
        let names: Vec<String> = rig.device.dictionary().alarms.iter().map(|alarm| alarm.name.clone()).collect();
        assert_eq!(rig.after(|unit| names.iter().for_each(|name| unit.raise(name))), names);
        assert_eq!(reset_alarms(&mut rig.device).unwrap().unwrap().remaining, []);

        let history = read_histories(&mut rig.device).unwrap().pop().unwrap();
        let kept: Vec<&String> = history.entries.iter().map(|entry| &entry.alarm.name).collect();
        assert_eq!(kept, names.iter().rev().take(25).collect::<Vec<_>>());
        let newest = &history.entries[0];
        let value = |title| newest.values[history.columns.iter().position(|column| column == title).unwrap()].as_str();
        assert_eq!((newest.number, value("DC bus (V)"), value("Alarm bits")), (25, "304", "0xFFFFFFFE"));
    }
}

#[test]
fn without_the_signature_only_our_log_serves() {
    let mut rig = Rig::new("phase-axm", Protocol::Modbus);
    rig.after(|unit| unit.operate("Documented registers only"));
    rig.clock.sleep(Duration::from_secs(2));
    rig.device.connect().unwrap();
    rig.after(|unit| unit.raise("Overcurrent"));
    assert!(has_history(&rig.device.model().lock()).unwrap_err().contains("documents no way"));
    assert_eq!(read_histories(&mut rig.device).unwrap(), []);
    assert!(reset_alarms(&mut rig.device).unwrap_err().to_string().contains("reset button"));
    assert_eq!(rig.log(), [(Happening::Raised, "Overcurrent".to_owned())]);
}

#[test]
fn a_reset_by_restart_names_what_it_loses_and_is_not_sent_without_an_alarm() {
    let mut rig = Rig::new("phase-axm", Protocol::Modbus);
    rig.write("SYS_MOT_IDM", "4.5");
    assert!(reset_alarms(&mut rig.device).unwrap().is_none());
    rig.after(|unit| unit.raise("Overcurrent"));
    let model = rig.device.model().lock().clone();
    assert!(Reset::of(&model).unwrap().warning(&model).unwrap().contains("That includes SYS_MOT_IDM."));
    let lost = reset_alarms(&mut rig.device).unwrap().unwrap().action.lost;
    assert_eq!(lost, [model.dictionary.require("SYS_MOT_IDM").unwrap()]);
    let events: Vec<_> = rig.log().into_iter().map(|(event, _)| event).collect();
    assert_eq!(events, [Happening::Raised, Happening::Reset, Happening::Cleared]);
}

#[test]
fn the_axms_fieldbus_alarm_comes_with_its_cause() {
    let mut rig = Rig::new("phase-axm", Protocol::Canopen);
    ["6", "7", "15"].into_iter().for_each(|word| rig.write("CONTROLWORD", word));
    assert_eq!(rig.after(|_| ()), ["Fieldbus", "Enabled while pre-operational"]);
    assert_eq!(rig.device.model().lock().alarms[1].code, "30/0x0040");
}

#[test]
fn sikos_fault_memory_reads_newest_first_over_every_protocol() {
    for protocol in [Protocol::Canopen, Protocol::Sikonetz5, Protocol::SikoService] {
        let mut rig = Rig::new("siko-ag05", protocol);
        for name in ["Following error", "Power overvoltage"] {
            assert_eq!(rig.after(|unit| unit.raise(name)), [name], "{protocol}");
            assert_eq!(reset_alarms(&mut rig.device).unwrap().unwrap().remaining, [], "{protocol}");
        }
        assert_eq!(rig.history(), ["Power overvoltage", "Following error"], "{protocol}");
    }
}

#[test]
fn a_warning_is_no_alarm() {
    let mut rig = Rig::new("siko-ag05", Protocol::Sikonetz5);
    assert_eq!(rig.after(|unit| unit.operate("Battery low")), [""; 0]);
    assert_eq!(rig.log(), [(Happening::Warned, "Battery low".to_owned())]);
}

#[test]
fn an_alarm_whose_cause_stays_is_reported_as_remaining_and_a_lost_link_clears_nothing() {
    let mut rig = Rig::new("microphase", Protocol::SNet);
    assert_eq!(rig.after(|unit| unit.operate("Motor too hot")), ["Motor temperature"]);
    assert_eq!(reset_alarms(&mut rig.device).unwrap().unwrap().remaining.len(), 1);
    let unit = rig.connector.bench.units()[0].unit.clone();
    unit.operate("Cable pulled");
    assert!(rig.device.refresh_status().is_err() && rig.device.model().lock().tells_alarms().is_err());
    unit.operate("Cable pulled");
    rig.device.connect().unwrap();
    assert_eq!(
        rig.log().into_iter().map(|(event, _)| event).collect::<Vec<_>>(),
        [Happening::Raised, Happening::Reset]
    );
}

#[test]
fn emergencies_are_logged_as_they_come_and_explained_by_their_class() {
    let mut rig = Rig::new("eltra-aa", Protocol::Canopen);
    assert_eq!(rig.after(|unit| unit.operate("Too hot"))[0], "Temperature");
    assert_eq!(rig.history(), ["Temperature"]);
    let other = CanLink::in_memory(SIM, &rig.connector.bench.bus(&SIM).unwrap());
    other.send(Frame::standard(0x81, [0x00, 0x90, 1, 0, 0, 0, 0, 0])).unwrap();
    other.send(Frame::standard(0xFF, [0x10, 0x31, 5, 0xAB, 0, 0, 0, 1])).unwrap();
    assert_eq!(rig.after(|_| ()), ["Temperature", "Mains voltage"]);

    let model = rig.device.model().lock();
    let heard: Vec<_> = model.journal.newest_first().filter(|event| event.event == Happening::Emergency).collect();
    assert_eq!(heard.iter().map(|event| event.alarm.code.as_str()).collect::<Vec<_>>(), ["0x3110", "0x4200"]);
    assert_eq!(heard[0].detail, "Code 0x3110, error register 0x05 (generic, voltage), maker's data AB 00 00 00 01");
    assert!(heard[0].alarm.remedy.contains("supply"));
}

#[test]
fn text_stays_text_in_both_kinds_of_report() {
    let rig = Rig::new("microphase", Protocol::SNet);
    let mut report = Report::of("=HYPERLINK(\"x\")<b>", &rig.device.model().lock(), None);
    report.tables[0].rows.push(["@a", "-1.5", " =1+1", "<script>&", "-2+3"].map(str::to_owned).into());
    let saved = |name: &str| {
        report.save(&rig.home.path().join(name))?;
        device_models::text_file::read(&rig.home.path().join(name))
    };
    let csv = saved("a.csv").unwrap();
    let row = csv::Reader::from_reader(csv.as_bytes()).into_records().next().unwrap().unwrap();
    let cells = ["'=HYPERLINK(\"x\")<b> (simulated)", "Active", "", "", "'@a", "-1.5", "'=1+1", "<script>&", "'-2+3"];
    assert_eq!(row.iter().collect::<Vec<_>>(), cells);
    let page = saved("a.html").unwrap();
    assert!(page.contains("<td>&lt;script&gt;&amp;</td>") && !page.contains("<script") && !page.contains("<b>"));
    assert!(saved("a.pdf").unwrap_err().to_string().contains(".html"));
}

#[test]
fn every_built_in_device_has_a_page_of_its_own_over_every_protocol() {
    for profile in Catalogue::default().all().0 {
        for protocol in profile.protocols() {
            let pages = profile.dictionary(Some(protocol)).unwrap().monitor_pages();
            assert!(pages.len() >= 2 && pages[0].sections.len() >= 2, "{} over {protocol}", profile.id());
        }
    }
}

#[test]
fn a_data_sheet_gets_the_standard_page_for_the_objects_that_it_has() {
    let home = tempfile::tempdir().unwrap();
    let objects = [("1000", 7, "0x20192"), ("6041", 6, "0"), ("6064", 4, "0")].map(|(index, data_type, default)| {
        format!(
            "[{index}]\nParameterName=Object {index}\nDataType={data_type}\nAccessType=ro\nDefaultValue={default}\n"
        )
    });
    let path = home.path().join("drive.eds");
    std::fs::write(&path, format!("[DeviceInfo]\nProductName=Drive\n{}", objects.concat())).unwrap();
    let pages = Catalogue::default().load(path.to_str().unwrap()).unwrap().dictionary(None).unwrap().monitor_pages();
    let labels: Vec<&str> =
        pages[0].sections.iter().flat_map(|s| &s.gauges).map(|gauge| gauge.label.as_str()).collect();
    assert_eq!(labels, ["Actual position", "Status word"]);
}

#[test]
fn a_page_that_names_no_parameter_is_refused() {
    let home = tempfile::tempdir().unwrap();
    let path = home.path().join("own.json");
    let page = r#"{"title": "A", "sections": [{"title": "B", "gauges": [{"parameter": "nothing", "label": "C"}]}]}"#;
    let head = r#""format": "drivedeck-profile", "version": 1, "id": "own", "name": "Own", "extends": "cia301""#;
    std::fs::write(&path, format!(r#"{{{head}, "diagnostics": {{"pages": [{page}]}}}}"#)).unwrap();
    assert!(Catalogue::default().load(path.to_str().unwrap()).unwrap_err().to_string().contains("'nothing'"));
}
