use std::cell::RefCell;

use device_models::jobs::bulk::Group;
use device_models::jobs::firmware::image::Image;
use device_models::jobs::firmware::{self, Activity, Event, Options, Step};
use device_models::profile::LoaderKind;
use device_models::{ErrorClass, Target};

use crate::rig::{CABLE, FLASH, KINDS, Kind, POWER_CYCLE, Rig, image};

fn refusal(rig: &Rig, image: &Image, options: &Options) -> String {
    rig.prepare(image, options).err().expect("it should be refused").to_string()
}

/// Leaves the device in its bootloader.
fn cut_while_programming(rig: &Rig) {
    let is_cut = std::cell::Cell::new(false);
    let report = rig.upgrade(&image("2.0"), &|event| {
        if matches!(event, Event::Progress(it) if it.activity == Activity::Programming) && !is_cut.replace(true) {
            rig.operate(CABLE);
        }
    });
    assert!(report.can_resume && report.outcome().contains("again"), "{}", report.text());
    rig.operate(CABLE);
    rig.operate(POWER_CYCLE);
    assert_eq!(rig.unit().program(), None);
}

fn edit_backup(event: Event, edit: impl Fn(String) -> String) {
    if let Event::BackedUp(path) = event {
        std::fs::write(&path, edit(std::fs::read_to_string(&path).unwrap())).unwrap();
    }
}

#[test]
fn each_loader_goes_through_all_six_steps_and_brings_the_settings_back() {
    for kind in KINDS {
        let (rig, steps) = (Rig::new(kind), RefCell::new(Vec::new()));
        let settings = rig.stored_settings();
        let report = rig.upgrade(&image("2.1"), &|event| match event {
            Event::Step(step) => steps.borrow_mut().push(step),
            event => assert_ne!(event, Event::PowerCycleNeeded),
        });
        assert_eq!((&report.failure, steps.into_inner()), (&None, Step::ALL.to_vec()));
        let versions =
            if kind == Kind::Cia302 { "1.0 before, 2.1 after" } else { "0x00010000 before, 0x00020001 after" };
        assert!(std::fs::read_to_string(report.saved_to.as_ref().unwrap()).unwrap().contains(versions));
        assert_eq!((report.restored.len(), report.stored), (2, true), "{}", report.text());
        assert!(rig.holds(&image("2.1")) && rig.stored_settings() == settings);

        rig.operate("Upgrade keeps the settings");
        let report = rig.upgrade(&image("2.2"), &|_| ());
        assert_eq!((report.failure, report.restored.len(), report.stored), (None, 0, false));
    }
}

#[test]
fn xcp_says_how_it_verified_and_a_bad_flash_is_never_started() {
    for (hidden, big_endian) in [(false, true), (true, false), (true, true)] {
        let rig = Rig::new(Kind::XcpSerial);
        hidden.then(|| rig.operate("Bootloader hides the flash"));
        big_endian.then(|| rig.operate("Bootloader is big-endian"));
        let (verified, size) = (rig.upgrade(&image("2.0"), &|_| ()).verification.unwrap(), image("2.0").size());
        assert_eq!((verified.read_back, verified.summed), if hidden { (0, size) } else { (size, 0) });
        assert!(verified.words.contains("0x08002150") && rig.holds(&image("2.0")));

        rig.operate("Worn flash cell");
        let report = rig.upgrade(&image("2.0"), &|_| ());
        assert!(report.outcome().contains("differs from the image at 0x08002500"), "{}", report.outcome());
        assert_eq!(rig.unit().program(), None);
    }
    let rig = Rig::new(Kind::Cia302);
    rig.operate("Worn flash cell");
    assert!(rig.upgrade(&image("2.0"), &|_| ()).outcome().contains("writing its flash failed"));
}

#[test]
fn a_wrong_image_a_running_axis_or_a_private_loader_is_refused_by_reading_alone() {
    let (rig, options) = (Rig::new(Kind::XcpSerial), Options::default());
    let mut low = image("2.0");
    low.segments[0].address = FLASH - 1;
    assert!(refusal(&rig, &low, &options).contains("the device's flash is 0x08002000 to 0x080FFFFF"));
    assert!(refusal(&rig, &image("2.0"), &Options { address: Some(0), ..options.clone() }).contains("raw binary"));

    let checked = rig.prepare(&image("2.0"), &options).unwrap();
    rig.operate("Enable input (DI0)");
    assert!(refusal(&rig, &image("2.0"), &options).contains("The axis is enabled"));
    assert!(checked.run(&|_| ()).outcome().contains("The axis is enabled"));
    rig.operate("Enable input (DI0)");

    rig.operate("Documented registers only");
    assert!(refusal(&rig, &image("2.0"), &options).contains("no public firmware loader"));
    assert_eq!((rig.unit().program(), rig.unfinished()), (Some(Vec::new()), 0));
}

#[test]
fn a_profile_can_name_its_hardware_and_leave_the_entry_to_a_power_cycle() {
    let rig = Rig::new(Kind::XcpSerial);
    let path = rig.home.path().join("board.json");
    let profile = r#"{"format": "drivedeck-profile", "version": 1, "id": "board", "name": "Board",
        "protocols": {"modbus": {"loader": {"kind": "xcp", "line": "115200", "line_checksum": true, "image_contains": "=3."}}},
        "groups": [{"menu": "All", "parameters": [{"name": "gain", "at": {"modbus": 1}, "type": "u16", "kind": "setting"}]}]}"#;
    std::fs::write(&path, profile).unwrap();
    let rig = Rig { target: Target::new("sim:board".parse().unwrap(), path.to_str()), ..rig };
    assert!(refusal(&rig, &image("2.0"), &Options::default()).contains("other hardware"));
    assert_eq!(rig.connector.bench.units().len(), 1, "its link was opened");

    let unanswered = rig.upgrade(&image("3.0"), &|_| ());
    assert_eq!(unanswered.failure.unwrap().class(), ErrorClass::Unreachable);
    let unit = &rig.connector.bench.units()[1].unit;
    let report = rig.upgrade(&image("3.0"), &|event| {
        if event == Event::PowerCycleNeeded {
            unit.operate(POWER_CYCLE)
        }
    });
    assert_eq!((report.failure, unit.program().unwrap().len()), (None, 4400));
}

#[test]
fn a_device_in_its_bootloader_is_flashed_without_its_settings() {
    for kind in KINDS {
        let rig = Rig::new(kind);
        cut_while_programming(&rig);
        let found = firmware::unfinished(&rig.connector.folders).0.remove(0);
        found.discard().unwrap();
        assert!(found.backup().unwrap().exists());
        let upgrade = rig.prepare(&image("2.0"), &Options::default()).unwrap();
        assert!(upgrade.describe().contains("neither backed up nor restored"));
        let report = upgrade.run(&|event| assert!(!matches!(event, Event::Step(Step::BackUp | Step::Restore))));
        assert!(report.failure.is_none() && report.version_after.is_some() && rig.holds(&image("2.0")));
    }
}

#[test]
fn another_image_finishes_an_upgrade_with_the_first_backup_and_only_one_try_runs() {
    let rig = Rig::new(Kind::Cia302);
    let settings = rig.stored_settings();
    cut_while_programming(&rig);
    let upgrade = rig.prepare(&image("1.9"), &Options::default()).unwrap();
    assert!(refusal(&rig, &image("1.9"), &Options::default()).contains("running already"));
    assert_eq!(rig.unfinished(), 0);
    assert!(upgrade.run(&|_| ()).text().contains("1.0 before, 1.9 after"));
    assert!(rig.stored_settings() == settings);
}

#[test]
fn a_device_that_lost_its_address_is_found_by_its_serial_number_and_moved_back() {
    for (kind, setting) in [(Kind::XcpSerial, "SYS_MOD_ADDR"), (Kind::XcpCan, "SYS_NODE")] {
        let mut rig = Rig::new(kind);
        rig.set(&[(setting, "9")]);
        rig.target.node = Some(9);
        let settings = rig.stored_settings();
        let report = rig.upgrade(&image("2.0"), &|_| ());
        assert_eq!((report.failure, report.moved_to, rig.unit().endpoint().node), (None, None, 9));
        assert!(rig.stored_settings() == settings);

        let options = Options { groups: vec![Group::Position], ..Options::default() };
        let report = rig.prepare(&image("2.0"), &options).unwrap().run(&|_| ());
        assert!(report.moved_to.is_some() && report.left[0].name == setting, "{}", report.text());
    }
}

#[test]
fn a_refused_setting_is_listed_and_costs_no_other() {
    let rig = Rig::new(Kind::XcpSerial);
    // As if the old firmware had allowed more poles than the new one does.
    let report = rig.upgrade(&image("2.0"), &|event| {
        edit_backup(event, |text| {
            let mut file: serde_json::Value = serde_json::from_str(&text).unwrap();
            let entries = file["parameters"].as_array_mut().unwrap();
            let poles = entries.iter_mut().find(|entry| entry["name"] == "SYS_MOT_N_POLES").unwrap();
            (poles["value"], poles["as_read"]) = (30000.into(), "30000".into());
            file.to_string()
        });
    });
    assert_eq!(report.refused[0].name, "SYS_MOT_N_POLES", "{}", report.text());
    assert_eq!((report.restored.len(), report.stored, report.can_resume), (1, true, false));
    assert_eq!(report.failure.unwrap().class(), ErrorClass::Refused);
}

#[test]
fn a_queue_is_of_one_product_and_stops_at_its_first_failure() {
    let first = Rig::new(Kind::Cia302);
    let rigs = [first.clone(), first.neighbour(2), first.neighbour(3)];
    let prepare = |rig: &Rig| rig.prepare(&image("2.0"), &Options::default()).unwrap();
    let other = Rig::new(Kind::XcpCan);
    assert!(firmware::check_queue(&[prepare(&first), prepare(&other)]).is_err());
    assert!(firmware::check_queue(&[prepare(&first), prepare(&first)]).is_err());

    rigs[1].operate("Worn flash cell");
    let reports = firmware::run_queue(rigs.iter().map(prepare).collect(), &|_, _| ());
    assert_eq!(reports.iter().map(|report| report.failure.is_some()).collect::<Vec<_>>(), [false, true]);
    assert_eq!(rigs.map(|rig| rig.unit().program().map(|program| program.len())), [Some(4400), None, Some(0)]);
}

#[test]
fn the_bootloader_of_a_neighbour_is_not_flashed_in_a_devices_place() {
    let stuck = Rig::new(Kind::XcpCan);
    let healthy = stuck.neighbour(2);
    cut_while_programming(&stuck);
    let options = Options { loader: Some(LoaderKind::Xcp), ..Options::default() };
    let report = healthy.prepare(&image("2.0"), &options).unwrap().run(&|_| ());
    assert!(report.outcome().contains("another device"), "{}", report.outcome());
    assert_eq!((stuck.unit().program(), healthy.unit().program()), (None, Some(Vec::new())));
}

#[test]
fn a_version_1_journal_opens_and_a_damaged_one_is_named() {
    let rig = Rig::new(Kind::Cia302);
    let sample = include_str!("../../../tests/formats/upgrade-journal-v1.json");
    for (name, text) in [("a", sample), ("b", &sample[..40])] {
        device_models::text_file::write_creating_folder(
            &rig.connector.folders.upgrades().join(name).join("journal.json"),
            text,
        )
        .unwrap();
    }
    let (found, faults) = firmware::unfinished(&rig.connector.folders);
    assert!(found[0].describe().contains("may have no program") && found[0].target.node == Some(4));
    assert!(faults[0].to_string().contains("cut short"));
}
