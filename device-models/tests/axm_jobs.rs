//! The jobs on the simulated AxM over Modbus, with a stepped clock and a faulty line.
#![cfg(test)]

use std::time::Duration;

use device_models::folders::Folders;
use device_models::jobs::bulk::{self, Intent, Outcome, Plan};
use device_models::jobs::{self, run_action, store_by_hand};
use device_models::model::{CellState, Connection};
use device_models::parameter_file::ParameterFile;
use device_models::profile::ParameterId;
use device_models::value::Value;
use device_models::{Connector, Device, ErrorClass, Target};
use transports::serial::{Fault, MemoryLine};
use transports::{Clock, LinkSpec};

const LINK: LinkSpec = LinkSpec::Sim { name: None };

struct Rig {
    connector: Connector,
    device: Device,
    line: MemoryLine,
    home: tempfile::TempDir,
}

impl Rig {
    fn new() -> Self {
        let home = tempfile::tempdir().unwrap();
        let connector = Connector::new(Folders::inside(home.path()), Clock::stepped());
        let device = connector.connect(&Target::new(LINK, Some("phase-axm"))).unwrap();
        Self { line: connector.bench.serial_line(&LINK).unwrap(), connector, device, home }
    }

    fn values(&self, assignments: &[(&str, &str)]) -> Vec<(ParameterId, Value)> {
        let dictionary = self.device.dictionary();
        let id = |name| dictionary.require(name).unwrap();
        assignments.iter().map(|(name, text)| (id(name), dictionary[id(name)].parse(text).unwrap())).collect()
    }

    fn write(&mut self, name: &str, text: &str) -> device_models::Result<()> {
        let values = self.values(&[(name, text)]);
        jobs::write_values(&mut self.device, &values, |_| ())
    }

    fn read(&mut self, name: &str) -> String {
        let id = self.device.dictionary().require(name).unwrap();
        self.device.read(id).unwrap().to_string()
    }

    fn plan(&mut self, assignments: &[(&str, &str)]) -> Plan {
        let intent = Intent::from_edits(&self.device.dictionary(), self.values(assignments)).unwrap();
        bulk::plan(&mut self.device, intent).unwrap()
    }

    fn operate(&self, control: &str) {
        self.connector.bench.units()[0].unit.operate(control);
    }

    fn after(&self, replies: usize, faults: &[Fault]) {
        self.line.inject(std::iter::repeat_n(Fault::None, replies).chain(faults.iter().copied()));
    }
}

#[test]
fn a_backup_is_the_same_through_every_fault_of_the_line() {
    let clean = jobs::backup(&mut Rig::new().device).unwrap().file.entries;
    let late = Fault::Late(Duration::from_millis(1400));
    for fault in [
        Fault::Split(3),
        Fault::StrayBefore,
        Fault::StrayAfter,
        Fault::FlippedBit(27),
        Fault::Repeated,
        Fault::Lost,
        late,
    ] {
        for echo in [false, true] {
            let mut rig = Rig::new();
            rig.line.set_echo(echo);
            (0..20).for_each(|_| rig.after(9, &[fault]));
            assert_eq!(jobs::backup(&mut rig.device).unwrap().file.entries, clean, "{fault:?}, echo {echo}");
        }
    }
}

#[test]
fn a_backup_with_a_gap_names_it_and_leaves_the_old_file_alone() {
    let mut rig = Rig::new();
    let path = rig.home.path().join("axis.json");
    std::fs::write(&path, "old").unwrap();
    rig.after(1, &[Fault::Lost; 2]);
    let error = jobs::backup(&mut rig.device).unwrap().save(&path).unwrap_err();
    assert_eq!(error.class(), ErrorClass::Unreachable);
    assert!(error.to_string().contains("Missing: SYS_MOT_IDM."), "{error}");
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "old");
    assert_eq!(ParameterFile::load(&path.with_extension("incomplete.json")).unwrap().missing, ["SYS_MOT_IDM"]);
}

#[test]
fn a_write_whose_acknowledgement_is_lost_is_settled_by_the_read_back() {
    let mut rig = Rig::new();
    rig.after(0, &[Fault::Lost]);
    rig.write("SYS_MOT_IDM", "4").unwrap();
    assert_eq!(rig.read("SYS_MOT_IDM"), "4.0");
}

#[test]
fn an_unanswered_store_is_sent_once_and_its_outcome_called_unknown() {
    let mut rig = Rig::new();
    let (writes, heard) = crossbeam_channel::bounded(10);
    rig.line.attach(Box::new(move |request: &[u8], _| {
        writes.try_send(request[1] == 0x10).unwrap();
        Vec::new()
    }));
    rig.after(1, &[Fault::Lost]);
    let error = run_action(&mut rig.device, "store").unwrap_err();
    assert!(error.to_string().contains("outcome is unknown"), "{error}");
    assert_eq!(heard.try_iter().filter(|is_write| *is_write).count(), 1);
}

#[test]
fn a_reset_names_what_was_not_stored() {
    let mut rig = Rig::new();
    rig.write("SYS_MOT_IDM", "4").unwrap();
    run_action(&mut rig.device, "store").unwrap();
    rig.write("SYS_MOT_IN", "2").unwrap();
    let lost = run_action(&mut rig.device, "reset").unwrap().lost;
    assert_eq!(lost, [rig.device.dictionary().require("SYS_MOT_IN").unwrap()]);
    assert_eq!([rig.read("SYS_MOT_IDM"), rig.read("SYS_MOT_IN")], ["4.0", "1.0"]);
}

#[test]
fn a_drive_is_followed_to_its_new_line_settings() {
    let mut rig = Rig::new();
    rig.write("SYS_BAUD_RATE", "9600").unwrap();
    rig.write("SYS_SER_MODE", "8E1").unwrap();
    run_action(&mut rig.device, "store").unwrap();
    let moved_to = run_action(&mut rig.device, "reset").unwrap().moved_to.unwrap();
    assert_eq!(moved_to.to_string(), "address 0, 9600 bit/s 8E1");
    assert_eq!(rig.read("SYS_MOT_IDM"), "3.0");
}

#[test]
fn a_store_at_the_front_panel_counts_only_once_the_values_come_through_a_restart() {
    for (control, verdict) in [
        ("Store at the front panel", Ok(())),
        ("Switch off and on", Err("without storing SYS_MOT_IDM")),
        ("", Err("not seen to restart")),
    ] {
        let mut rig = Rig::new();
        rig.write("SYS_MOT_IDM", "4").unwrap();
        let unit = rig.connector.bench.units()[0].unit.clone();
        match (store_by_hand(&mut rig.device, Duration::from_secs(5), || unit.operate(control)), verdict) {
            (Ok(report), Ok(())) => assert_eq!(report.kept, rig.device.dictionary().configuration().len()),
            (Err(error), Err(words)) => assert!(error.to_string().contains(words), "{error}"),
            (got, _) => panic!("{control}: {got:?}"),
        }
    }
}

#[test]
fn a_plan_that_is_out_of_date_writes_nothing() {
    let mut rig = Rig::new();
    let plan = rig.plan(&[("SYS_MOT_N_POLES", "4"), ("SYS_MOT_IDM", "4")]);
    rig.operate("Enable input (DI0)");
    assert!(bulk::apply(&mut rig.device, &plan, false).unwrap_err().to_string().contains("axis is enabled"));
    rig.operate("Enable input (DI0)");
    rig.write("SYS_MOT_IDM", "5").unwrap();
    assert!(bulk::apply(&mut rig.device, &plan, false).unwrap_err().to_string().contains("has changed since"));
    assert_eq!(rig.read("SYS_MOT_N_POLES"), "8");
}

#[test]
fn a_restore_cut_at_any_point_reports_every_change_and_stores_nothing() {
    let wanted = [("SYS_MOT_N_POLES", "4"), ("SYS_MOT_IDM", "4"), ("SYS_MOT_IN", "2")];
    for replies in 4..13 {
        let mut rig = Rig::new();
        let plan = rig.plan(&wanted);
        rig.after(replies, &[Fault::Lost; 40]);
        let report = bulk::apply(&mut rig.device, &plan, true).unwrap();
        assert!(report.failure.is_some() && report.stored.is_none(), "cut after {replies}");
        while rig.device.connect().is_err() {}
        for row in &report.rows {
            let now = rig.device.read(row.id).unwrap();
            assert!(row.now.as_ref().is_none_or(|reported| *reported == now), "cut after {replies}: {row:?}");
            assert!(row.outcome != Outcome::Written || now == row.wanted);
        }
        assert_eq!(rig.device.model().lock().alarms, [], "a store would have locked the drive");
    }
}

#[test]
fn a_plan_keeps_the_product_rule_on_the_way_and_puts_link_settings_last() {
    let mut rig = Rig::new();
    rig.write("SYS_GUARD_TIME", "2").unwrap();
    rig.write("SYS_LIFETIME_FACTOR", "30000").unwrap();
    assert!(rig.write("SYS_GUARD_TIME", "1000").unwrap_err().to_string().contains("above 65536"));
    let plan =
        rig.plan(&[("SYS_NODE", "9"), ("SYS_GUARD_TIME", "1000"), ("SYS_LIFETIME_FACTOR", "3"), ("CONTROLWORD", "15")]);
    let dictionary = rig.device.dictionary();
    let order: Vec<_> = plan.changes.iter().map(|change| (dictionary[change.id].name.as_str(), change.take)).collect();
    assert_eq!(order, [("SYS_LIFETIME_FACTOR", Some(true)), ("SYS_GUARD_TIME", Some(true)), ("SYS_NODE", Some(false))]);
    assert_eq!(plan.skipped[0].name, "CONTROLWORD");
}

#[test]
fn unplugging_marks_values_stale_and_keeps_edits() {
    let mut rig = Rig::new();
    let [(read, _), (edited, value)] = rig.values(&[("SYS_MOT_IN", "1"), ("SYS_MOT_IDM", "4")]).try_into().unwrap();
    rig.device.read(read).unwrap();
    rig.device.model().update(|model| model[edited].set_edit(Some(value)));
    rig.line.set_unplugged(true);
    assert_eq!(rig.device.read(read).unwrap_err().class(), ErrorClass::Unreachable);
    let model = rig.device.model().lock().clone();
    assert!(matches!(model.connection, Connection::Lost(_)) && !rig.line.is_open());
    assert_eq!([model[read].state(), model[edited].state()], [CellState::Stale, CellState::Edited]);
}

#[test]
fn any_float_comes_back_from_a_file_bit_for_bit() {
    let rig = Rig::new();
    let (dictionary, path) = (rig.device.dictionary(), rig.home.path().join("odd.json"));
    let id = dictionary.require("SYS_RG_CW_ACC").unwrap();
    for bits in [0x8000_0000, 0x0000_0001, 0x3DCC_CCCD, 0x7F7F_FFFF, 0xFF80_0000, 0x7FC0_1234, 0x15AE_43FD] {
        let value = Value::F32(f32::from_bits(bits));
        ParameterFile::of_type(&dictionary, &[(id, value.clone())]).save(&path).unwrap();
        let intent =
            Intent::from_file(&ParameterFile::load(&path).unwrap(), rig.device.profile(), &dictionary).unwrap();
        assert_eq!(intent.values(), [(id, value)]);
    }
}
