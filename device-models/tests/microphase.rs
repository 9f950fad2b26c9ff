//! The Microphase drivers against the simulated drive, on a stepped clock.
#![cfg(test)]

use std::time::Duration;

use device_models::folders::Folders;
use device_models::jobs::bulk::{self, Group, Intent};
use device_models::jobs::{self, Cycle, SyncPlan, SyncReport};
use device_models::parameter_file::{ParameterFile, compare};
use device_models::profile::Protocol::{self, SCan, SNet};
use device_models::sim::Bench;
use device_models::value::Value;
use device_models::{Connector, Device, ErrorClass, Result, Target};
use transports::can::{self, Frame};
use transports::s_can::{BusConsent, Message, Packet, Station};
use transports::tap::{Direction, Payload};
use transports::{Clock, LinkSpec, serial};

const POWER_CYCLE: &str = "Switch off and on";
const SIM: LinkSpec = LinkSpec::Sim { name: None };
const PERIOD: Duration = Duration::from_millis(10);

struct Rig {
    device: Device,
    connector: Connector,
    clock: Clock,
    _home: tempfile::TempDir,
}

fn target(protocol: Protocol, node: u8) -> Target {
    Target { protocol: Some(protocol), node: Some(node), ..Target::new(SIM, Some("microphase")) }
}

impl Rig {
    fn new(protocol: Protocol) -> Self {
        let (home, clock) = (tempfile::tempdir().unwrap(), Clock::stepped());
        let connector = Connector::new(Folders::inside(home.path()), clock.clone());
        Self { device: connector.connect(&target(protocol, 12)).unwrap(), connector, clock, _home: home }
    }

    fn read(&mut self, name: &str) -> i128 {
        self.device.read(self.device.dictionary().require(name).unwrap()).unwrap().as_int().unwrap()
    }

    fn write(&mut self, values: &[(&str, i128)]) {
        for (name, value) in values {
            let id = self.device.dictionary().require(name).unwrap();
            jobs::write_values(&mut self.device, &[(id, Value::Int(*value))], |_| ()).unwrap();
        }
    }

    fn run(&mut self, action: &str) -> Result<()> {
        jobs::run_action(&mut self.device, action).map(drop)
    }

    fn operate(&mut self, control: &str) {
        self.connector.bench.units()[0].unit.operate(control);
        self.clock.sleep(Duration::from_secs(1));
    }

    fn backup(&mut self) -> ParameterFile {
        let file = jobs::backup(&mut self.device).unwrap().file;
        assert_eq!(file.missing, [""; 0]);
        file
    }

    fn restore(&mut self, file: &ParameterFile, store: bool) -> bulk::Report {
        let intent = Intent::from_file(file, self.device.profile(), &self.device.dictionary()).unwrap();
        let mut plan = bulk::plan(&mut self.device, intent).unwrap();
        plan.decide(Group::Position, true);
        plan.decide(Group::Link, false);
        let report = bulk::apply(&mut self.device, &plan, store).unwrap();
        assert_eq!(report.failure, None);
        report
    }

    fn bus(&self) -> can::MemoryBus {
        self.connector.bench.bus(&SIM).unwrap()
    }

    /// What the host sends while `work` runs, as another station on the bus hears it.
    fn overhear(&mut self, work: impl FnOnce(&mut Self)) -> Vec<Message> {
        let spy = can::CanLink::in_memory(SIM, &self.bus());
        let listener = spy.tap().listen(100_000);
        work(self);
        let packets = listener.traffic.try_iter().filter_map(|traffic| match traffic.payload {
            Payload::Can(frame) if traffic.direction == Direction::Received => Some(Packet::decode(&frame).unwrap()),
            _ => None,
        });
        packets.filter(|packet| packet.from == Station::HOST).map(|packet| packet.message).collect()
    }

    fn sync(&mut self, channels: &[&str], send: Option<(&str, i128)>) -> Result<(SyncReport, Vec<Cycle>)> {
        let dictionary = self.device.dictionary();
        let channels: Vec<_> = channels.iter().map(|name| dictionary.require(name).unwrap()).collect();
        let send = send.map(|(name, value)| (dictionary.require(name).unwrap(), Value::Int(value)));
        let plan = SyncPlan::new(&dictionary, &channels, send, PERIOD, 5)?;
        let (consent, mut cycles) = (BusConsent::given_by_the_user_for_every_drive_on_the_bus(), Vec::new());
        Ok((jobs::run_sync(&mut self.device, &plan, consent, |cycle| cycles.push(cycle))?, cycles))
    }
}

/// The address, value and control word of each write.
fn writes(messages: &[Message]) -> Vec<(u16, i32, u8)> {
    let write = |message: &Message| match *message {
        Message::Value { address, value, word } => Some((address, value as i32, word)),
        _ => None,
    };
    messages.iter().filter_map(write).collect()
}

const CHANGES: [(&str, i128); 7] = [
    ("modes_of_operation", -127),
    ("feed_constant", 0x3FFFF),
    ("home_offset", -0x8000_0000),
    ("following_error_window", 0x8000_0001),
    ("aux16_in_3", -2),
    ("Ho9", 0xFFFE),
    ("d1", 5),
];

#[test]
fn backup_change_restore_and_compare_on_each_protocol() {
    for (protocol, settings) in [(SNet, 93), (SCan, 95)] {
        let mut rig = Rig::new(protocol);
        let factory = rig.backup();
        assert_eq!(factory.entries.len(), settings);
        rig.write(&CHANGES);
        let changed = rig.backup();
        assert_eq!(compare(&factory, &changed).len(), CHANGES.len());
        assert_eq!(rig.restore(&factory, false).changed().count(), CHANGES.len());
        assert!(compare(&factory, &rig.backup()).is_empty());

        rig.restore(&changed, true);
        rig.write(&[("d1", 6)]);
        rig.operate(POWER_CYCLE);
        assert!(compare(&changed, &rig.backup()).is_empty(), "{protocol}");
    }
}

#[test]
fn a_backup_moves_between_the_protocols() {
    for (from, to, skipped) in [(SNet, SCan, 0), (SCan, SNet, 2)] {
        let (mut source, mut destination) = (Rig::new(from), Rig::new(to));
        source.write(&CHANGES);
        assert_eq!(destination.restore(&source.backup(), false).skipped.len(), skipped);
        CHANGES.iter().for_each(|(name, value)| assert_eq!(destination.read(name), *value));
    }
}

#[test]
fn a_flipped_bit_never_reaches_a_backup() {
    let mut rig = Rig::new(SNet);
    let (clean, line) = (rig.backup(), rig.connector.bench.serial_line(&SIM).unwrap());
    line.set_echo(true);
    let spaced = |bit| [[serial::Fault::FlippedBit(bit)].as_slice(), &[serial::Fault::None; 6]].concat();
    line.inject((0..128).flat_map(spaced));
    (0..5).for_each(|_| assert!(compare(&clean, &rig.backup()).is_empty()));
}

#[test]
fn old_firmware_lacks_registers_and_its_backup_is_complete() {
    let mut rig = Rig::new(SNet);
    rig.operate("Firmware before 2.40");
    assert_eq!(rig.backup().absent.len(), 11);
}

#[test]
fn a_parameter_write_leaves_a_running_axis_running() {
    for protocol in [SNet, SCan] {
        let mut rig = Rig::new(protocol);
        rig.write(&[("modes_of_operation", 3), ("target_velocity", 500), ("ControlWord", 3), ("d2", 50)]);
        rig.clock.sleep(Duration::from_secs(1));
        assert_eq!([rig.read("ControlWord"), rig.read("velocity_actual_value")], [3, 500]);
        assert_eq!(rig.run("store").unwrap_err().class(), ErrorClass::Refused);
    }
}

#[test]
fn a_change_of_mode_never_sets_an_enabled_axis_moving() {
    for protocol in [SNet, SCan] {
        let mut rig = Rig::new(protocol);
        rig.write(&[("modes_of_operation", 1), ("target_velocity", 500), ("ControlWord", 3)]);
        let id = rig.device.dictionary().require("modes_of_operation").unwrap();
        for mode in [3, 7, -1, -2, -127] {
            let refusal = jobs::write_values(&mut rig.device, &[(id, Value::Int(mode))], |_| ()).unwrap_err();
            assert_eq!(refusal.class(), ErrorClass::Refused);
        }
        rig.clock.sleep(Duration::from_secs(1));
        assert_eq!([rig.read("modes_of_operation"), rig.read("position_actual_value")], [1, 0]);
    }
}

#[test]
fn the_simulated_drive_interpolates_as_in_4_5_3_and_allows_sync_30_ms_of_grace() {
    let mut rig = Rig::new(SCan);
    let master = can::CanLink::in_memory(SIM, &rig.bus());
    let inbox = master.subscribe(8, |frame| frame.id() == 0x02C6_1184);
    let send = |frame: &str| master.send(frame.parse().unwrap()).unwrap();
    let set_up = ["0000000006800100", "E803000002800000", "0700000001800000", "020000002F800001", "0000000000000003"];
    set_up.iter().for_each(|data| send(&format!("08184C61#{data}")));
    for (set_point, wait) in [("01000000", 2), ("FEFFFFFF", 32), ("03000000", 63)] {
        send(&format!("02184C61#{set_point}23"));
        send("06004C61#");
        assert_eq!(inbox.try_next().unwrap().unwrap().1.to_string(), format!("02C61184#{set_point}23"));
        rig.clock.sleep(Duration::from_millis(wait));
    }
    assert_eq!([rig.read("alarm_code"), rig.read("StatusWord")], [13, 0x08]);
}

#[test]
fn the_demo_bench_has_a_drive_on_each_protocol() {
    let rig = Rig::new(SNet);
    let ours = Bench::demo().into_iter().filter(|target| target.profile.as_deref() == Some("microphase"));
    let protocols: Vec<_> = ours.map(|target| rig.connector.connect(&target).unwrap().dictionary().protocol).collect();
    assert_eq!(protocols, [SNet, SCan]);
}

#[test]
fn the_positioner_of_5_3_8_runs_and_only_s_net_clears_its_start_bit() {
    for (protocol, control) in [(SNet, 3), (SCan, 0x23)] {
        let mut rig = Rig::new(protocol);
        rig.write(&[("homing_method", 0x21), ("homing_slow_speed", 10), ("profile_velocity", 1000)]);
        rig.write(&[("modes_of_operation", 6), ("ControlWord", 3), ("ControlWord", 0x43)]);
        rig.clock.sleep(Duration::from_secs(1));
        assert_eq!(rig.read("StatusWord"), 0x43);
        rig.write(&[("modes_of_operation", 1), ("target_position", 6000), ("ControlWord", 3), ("ControlWord", 0x23)]);
        assert_eq!([rig.read("StatusWord"), rig.read("ControlWord")], [0x23, control]);
        rig.clock.sleep(Duration::from_secs(7));
        assert_eq!([rig.read("StatusWord"), rig.read("position_actual_value")], [0x63, 6000]);
    }
}

#[test]
fn homing_finds_its_switch_then_its_index_pulse_and_applies_the_offset() {
    const NEGATIVE_LIMIT: i128 = 1 << 8;
    const HOME_SWITCH: i128 = 1 << 10;
    // The method, then the position and the switches at its end.
    for (method, position, switches) in
        [(17, -50, NEGATIVE_LIMIT), (1, -50, 0), (3, -50, 0), (4, -50, HOME_SWITCH), (128 + 19, 0, HOME_SWITCH)]
    {
        let mut rig = Rig::new(SCan);
        rig.write(&[
            ("homing_method", method),
            ("homing_fast_speed", 50_000),
            ("homing_slow_speed", 1000),
            ("home_offset", 50),
        ]);
        rig.write(&[("modes_of_operation", 6), ("ControlWord", 3), ("ControlWord", 0x43)]);
        assert_eq!(rig.read("StatusWord"), 0x03, "method {method} cannot be done yet");
        rig.clock.sleep(Duration::from_secs(10));
        let ended = [rig.read("StatusWord"), rig.read("position_actual_value"), rig.read("digital_inputs")];
        assert_eq!(ended, [0x43, position, switches], "method {method}");
    }
}

#[test]
fn load_brings_back_what_was_stored_and_a_worn_flash_is_an_error() {
    for protocol in [SNet, SCan] {
        let mut rig = Rig::new(protocol);
        rig.write(&[("modes_of_operation", 1), ("d1", 5)]);
        rig.run("store").unwrap();
        rig.write(&[("d1", 6)]);
        rig.run("load").unwrap();
        assert!(rig.device.model().lock().ids_where(|cell| cell.unstored).is_empty());
        rig.operate("Flash memory worn out");
        assert!(rig.run("store").unwrap_err().to_string().contains("alarm 9"));
        assert_eq!([rig.read("d1"), rig.read("modes_of_operation"), rig.read("ControlWord")], [5, 1, 0]);
    }
}

#[test]
fn resetting_an_alarm_leaves_the_axis_free() {
    for protocol in [SNet, SCan] {
        let mut rig = Rig::new(protocol);
        rig.write(&[("modes_of_operation", 3), ("target_velocity", 500), ("ControlWord", 3)]);
        (0..2).for_each(|_| rig.operate("Motor too hot"));
        rig.device.refresh_status().unwrap();
        assert_eq!(rig.device.model().lock().alarms[0].name, "Motor temperature");
        rig.run("reset-alarms").unwrap();
        assert_eq!([rig.read("alarm_code"), rig.read("ControlWord"), rig.read("StatusWord") & 0xF], [0; 3]);
    }
}

#[test]
fn an_s_can_store_raises_its_bit_only_inside_the_save_mode() {
    let mut rig = Rig::new(SCan);
    rig.write(&[("modes_of_operation", 1), ("ControlWord", 0x80)]);
    let sent = rig.overhear(|rig| rig.run("store").unwrap());
    assert_eq!(writes(&sent), [(0x8001, -50, 0x80), (0, 0, 0xA0), (0, 0, 0x80), (0x8001, 1, 0x80)]);
}

#[test]
fn an_s_can_store_writes_nothing_while_the_control_word_could_start_the_axis() {
    for control in [0x01, 0x20, 0x40] {
        let mut rig = Rig::new(SCan);
        rig.operate("Torque enable input (TEN)");
        rig.write(&[("modes_of_operation", 1), ("ControlWord", control)]);
        let sent = rig.overhear(|rig| assert!(rig.run("store").unwrap_err().to_string().contains("ControlWord=0")));
        assert_eq!(writes(&sent), []);
    }
}

#[test]
fn an_s_can_store_raises_no_bit_if_the_mode_does_not_hold() {
    let mut rig = Rig::new(SCan);
    rig.write(&[("modes_of_operation", 1)]);
    // Another master, which puts the positioner back at once.
    rig.bus().add(|frame: &Frame| match Packet::decode(frame) {
        Some(Packet { to, from: Station::HOST, message: Message::Value { address: 0x8001, .. } }) => {
            let message = Message::Value { address: 0x8001, value: 1, word: 0 };
            vec![Packet { to, from: Station::new(99, 1).unwrap(), message }.encode()]
        }
        _ => Vec::new(),
    });
    let sent = rig.overhear(|rig| assert!(rig.run("store").unwrap_err().to_string().contains("stays in mode 1")));
    assert!(writes(&sent).iter().all(|(_, _, control)| *control == 0));
}

#[test]
fn wherever_replies_are_lost_a_store_never_starts_the_positioner_nor_hides_the_save_mode() {
    for (passed, lost) in (0..30).flat_map(|passed| [1, 2, 5, 1000].map(|lost| (passed, lost))) {
        let mut rig = Rig::new(SCan);
        rig.write(&[("modes_of_operation", 1), ("d1", 5)]);
        rig.bus().inject([vec![can::Fault::Pass; passed], vec![can::Fault::Lose; lost]].concat());
        let mut result = Ok(());
        let sent = writes(&rig.overhear(|rig| result = rig.run("store")));
        let mut mode = 1;
        for &(address, value, control) in &sent {
            mode = if address == 0x8001 { value } else { mode };
            assert!(control == 0 || mode == -50, "{passed}, {lost}: {sent:?}");
        }
        let told = result.as_ref().is_err_and(|error| error.to_string().contains("save/load mode"));
        assert!(mode == 1 || told, "{passed}, {lost}: {result:?}");
        assert!(result.is_ok() || lost > 1, "{passed}: {result:?}");
    }
}

#[test]
fn only_the_synchronous_exchange_sends_sync_and_it_leaves_a_free_drive_as_it_was() {
    let mut rig = Rig::new(SCan);
    rig.write(&[("target_velocity", 7), ("ControlWord", 0x80)]);
    let sent = rig.overhear(|rig| {
        let before = rig.backup();
        rig.restore(&before, true);
    });
    assert!(!sent.contains(&Message::Sync));

    let before = rig.backup();
    let (report, cycles) = rig.sync(&["feed_constant", "target_velocity"], Some(("target_velocity", -9))).unwrap();
    assert_eq!(report, SyncReport { cycles: 5, incomplete: 0, alarm_reset: true });
    assert_eq!(
        cycles[4],
        Cycle { time: PERIOD * 4, status: Some(0), values: vec![Some(Value::Int(60)), Some(Value::Int(-9))] }
    );
    assert_eq!([rig.read("ControlWord"), rig.read("StatusWord"), rig.read("target_velocity")], [0x80, 0, 7]);
    assert!(compare(&before, &rig.backup()).is_empty());
}

#[test]
fn sync_watches_a_running_axis_and_its_end_alarms_the_whole_bus() {
    let mut rig = Rig::new(SCan);
    let mut neighbour = rig.connector.connect(&target(SCan, 13)).unwrap();
    rig.write(&[("modes_of_operation", 3), ("target_velocity", 100), ("ControlWord", 3)]);
    let (report, cycles) = rig.sync(&["position_actual_value"], None).unwrap();
    let position = |cycle: &Cycle| cycle.values[0].as_ref().unwrap().as_int().unwrap();
    assert_eq!(position(&cycles[4]) - position(&cycles[0]), 4);
    assert!(!report.alarm_reset);
    assert_eq!([rig.read("ControlWord"), rig.read("alarm_code"), rig.read("velocity_actual_value")], [3, 13, 0]);
    neighbour.refresh_status().unwrap();
    assert_eq!(neighbour.model().lock().alarms[0].name, "Network");
}

#[test]
fn with_e3_at_4_from_the_start_the_end_of_sync_is_no_alarm() {
    let mut rig = Rig::new(SCan);
    rig.write(&[("e3", 4)]);
    assert!(rig.sync(&["d1"], None).unwrap().0.alarm_reset);
    rig.run("store").unwrap();
    rig.operate(POWER_CYCLE);
    assert!(!rig.sync(&["d1"], None).unwrap().0.alarm_reset);
    assert_eq!(rig.read("alarm_code"), 0);
}

#[test]
fn an_exchange_that_could_move_the_axis_sends_nothing_but_reads() {
    let cases = [(7, 3, None), (3, 3, Some(("target_velocity", 9))), (3, 0, Some(("ControlWord", 3)))];
    for (mode, control, send) in cases.into_iter().chain([(3, 0, Some(("digital_outputs", 4)))]) {
        let mut rig = Rig::new(SCan);
        rig.write(&[("modes_of_operation", mode), ("ControlWord", control)]);
        let sent = rig.overhear(|rig| assert!(rig.sync(&["d1"], send).is_err()));
        assert!(sent.iter().all(|message| matches!(message, Message::Read { .. })));
    }
    assert_eq!(Rig::new(SNet).sync(&["d1"], None).unwrap_err().class(), ErrorClass::Invalid);
}

#[test]
fn another_masters_sync_is_not_disturbed() {
    struct Master;
    impl can::CanDevice for Master {
        fn receive(&mut self, _: &Frame, _: can::BusView, _: &mut Vec<Frame>) {}

        fn tick(&mut self, bus: can::BusView, out: &mut Vec<Frame>) -> Option<Duration> {
            out.push("06004C61#".parse().unwrap());
            Some(bus.now + PERIOD)
        }
    }
    let mut rig = Rig::new(SCan);
    rig.bus().add(Master);
    assert!(rig.sync(&["d1"], None).unwrap_err().to_string().contains("Node 99 already sends Sync"));
}
