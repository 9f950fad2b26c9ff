//! The I/O panel's hold on the inputs, and the outputs.

use device_models::device::{Switches, handover_terms};
use device_models::io::switch_output;
use device_models::profile::Protocol;
use device_models::{Result, Target};
use transports::LinkSpec;

use crate::rig::Rig;

fn take(rig: &mut Rig) -> Result<Switches> {
    rig.device.take_inputs(handover_terms().accepted_by_the_user()).map(|()| rig.device.remote().switches())
}

/// As the device's thread does.
fn attend_for(rig: &mut Rig, milliseconds: u64) {
    for _ in 0..milliseconds / 50 {
        rig.device.attend();
        rig.wait(50);
    }
}

/// With the wired inputs set to run it the other way, should they ever enable it.
fn running(protocol: Protocol) -> (Rig, Switches) {
    let mut rig = Rig::new("phase-axm", protocol);
    rig.set("SYS_SEL_MODE=Default");
    rig.adjust("AI0", -5.0);
    rig.operate(&["DI6", "front panel"]);
    let (switches, dictionary) = (take(&mut rig).unwrap(), rig.device.dictionary());
    rig.unit.operate("Enable input (DI0)");
    for (name, text) in [("DD_PANEL_INPUTS", "0x41"), ("DD_PANEL_AI0", "10")] {
        let id = dictionary.require(name).unwrap();
        switches.set(id, dictionary[id].parse(text).unwrap());
    }
    attend_for(&mut rig, 5000);
    assert_eq!(rig.speed(), 314.0);
    (rig, switches)
}

#[track_caller]
fn assert_stopped(rig: &mut Rig) {
    assert_eq!((rig.speed(), rig.status(), rig.read("DD_PANEL_ACTIVE")), (0.0, 0x40, 0.0));
}

#[test]
fn a_stop_brakes_and_disables_though_the_wired_enable_is_high() {
    for protocol in [Protocol::Modbus, Protocol::Canopen] {
        let (mut rig, switches) = running(protocol);
        rig.device.remote().stop_ours();
        attend_for(&mut rig, 500);
        assert_stopped(&mut rig);
        assert_eq!((switches.inputs(), switches.failure()), (None, None));
    }
}

#[test]
fn the_hold_lapses_and_does_not_resume() {
    let (mut rig, switches) = running(Protocol::Modbus);
    rig.wait(1500);
    attend_for(&mut rig, 100);
    assert_stopped(&mut rig);
    assert!(switches.inputs().is_none() && switches.failure().unwrap().contains("lost the inputs"));
}

#[test]
fn a_pulled_cable_ends_it() {
    let (mut rig, switches) = running(Protocol::Modbus);
    rig.unit.operate("Cable pulled");
    attend_for(&mut rig, 500);
    assert!(switches.inputs().is_none() && !rig.device.is_online());
    rig.unit.operate("Cable pulled");
    assert_stopped(&mut rig);
}

#[test]
fn closing_the_device_ends_it_before_it_would_lapse() {
    let (mut rig, _) = running(Protocol::Modbus);
    let target = Target { node: Some(1), ..Target::new(LinkSpec::Sim { name: None }, Some("phase-axm")) };
    rig.device = rig.connector.connect(&target).unwrap();
    assert_eq!(rig.read("DD_PANEL_ACTIVE"), 0.0);
    rig.wait(500);
    assert_stopped(&mut rig);
}

#[test]
fn it_is_refused_on_a_running_axis_and_on_a_drive_without_the_signature() {
    let mut rig = Rig::new("phase-axm", Protocol::Modbus);
    rig.operate(&["DI0"]);
    assert!(take(&mut rig).err().unwrap().to_string().contains("The axis is enabled"));
    rig.operate(&["Documented"]);
    let target = Target { node: Some(1), ..Target::new(LinkSpec::Sim { name: None }, Some("phase-axm")) };
    rig.device = rig.connector.connect(&target).unwrap();
    assert!(take(&mut rig).err().unwrap().to_string().contains("only for AI0 and AI1"));
    rig.adjust("AI1", 3.5);
    assert_eq!(rig.read("SYS_ADC_ANA_IN1"), 3.5);
}

#[test]
fn one_output_is_switched_and_the_others_stay() {
    let mut rig = Rig::new("cia402", Protocol::Canopen);
    rig.set("digital_outputs=0x10001");
    let outputs = rig.device.dictionary().digital_io().pop().unwrap();
    assert_eq!(outputs.points[..2], [(0, "Set brake".to_owned()), (16, "Bit 16".to_owned())]);
    switch_output(&mut rig.device, outputs.id, 31, true).unwrap();
    switch_output(&mut rig.device, outputs.id, 16, false).unwrap();
    assert_eq!(rig.read("digital_outputs"), f64::from(0x8000_0001u32));
}

#[test]
fn a_data_sheet_gives_an_io_module_its_banks() {
    let entry = |index: &str, data_type: u8, access: &str| {
        format!(
            "[{index}]\nParameterName=x{index}\nObjectType=8\nSubNumber=2\n\
             [{index}sub0]\nParameterName=n\nDataType=5\nAccessType=ro\nDefaultValue=1\n\
             [{index}sub1]\nParameterName=v\nDataType={data_type}\nAccessType={access}\n"
        )
    };
    let device_type = "[1000]\nParameterName=Device type\nDataType=7\nAccessType=ro\nDefaultValue=0x00070191\n";
    let objects = [entry("6000", 5, "ro"), entry("6200", 5, "rw"), entry("6401", 3, "ro")].concat();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("module.eds");
    std::fs::write(&path, format!("[DeviceInfo]\nProductName=Module\n{device_type}{objects}")).unwrap();

    let mut rig = Rig::new(path.to_str().unwrap(), Protocol::Canopen);
    let dictionary = rig.device.dictionary();
    let titles: Vec<_> = dictionary.digital_io().into_iter().map(|bank| bank.title).collect();
    assert_eq!(titles, ["Inputs 1 to 8", "Outputs 1 to 8"]);
    assert_eq!(dictionary.analogue_io()[0].channels[0].name, "AI 1");
    rig.operate(&["In 3"]);
    rig.adjust("AI 1", -1200.0);
    assert_eq!([rig.read("0x6000:1"), rig.read("0x6401:1")], [4.0, -1200.0]);
}
