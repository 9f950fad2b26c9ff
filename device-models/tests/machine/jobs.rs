use device_models::jobs::{self, bulk};
use device_models::machine::{Figure, Kept, Moment, between, read_settings};
use device_models::profile::Protocol;

use crate::rig::Rig;

const THREE: &[(&str, &str, u8)] = &[("A", "siko-ag05", 4), ("B", "siko-ag05", 5), ("C", "siko-ag05", 6)];

fn kept(rig: &Rig) -> Vec<Option<Kept>> {
    rig.back_up().outcomes.into_iter().map(|(_, kept)| kept.ok()).collect()
}

#[test]
fn a_backup_touches_only_what_changed_and_keeps_what_it_replaces() {
    let rig = Rig::new(Protocol::Canopen, THREE);
    assert_eq!(kept(&rig), [Kept::Saved, Kept::Saved, Kept::Saved].map(Some));
    assert!(rig.machine.snapshots().0.is_empty());
    let before = rig.value("B", "gain_p");
    rig.set("B", &[("gain_p", "123")]);
    assert_eq!(rig.check(), [vec![], vec!["gain_p"], vec![]]);
    assert_eq!(kept(&rig), [Kept::Unchanged, Kept::Saved, Kept::Unchanged].map(Some));

    let (machine, earlier) = (&rig.machine, rig.machine.moment("latest").unwrap());
    let all = |moment| machine.all_settings(moment, &machine.devices);
    let compared = between(&all(&earlier), &all(&Moment::Backup));
    let difference = &compared[1].1.as_ref().unwrap()[0];
    assert_eq!([&difference.left, &difference.right].map(|it| it.as_ref().unwrap().describe()), [before, "123".into()]);
}

#[test]
fn a_dead_device_stops_no_other_and_keeps_its_backup() {
    let rig = Rig::new(Protocol::Sikonetz5, THREE);
    rig.back_up();
    let path = rig.machine.backup_path(&rig.machine.devices[0]);
    let before = std::fs::read(&path).unwrap();
    rig.placed("A").unit.operate("Cable pulled");
    rig.set("C", &[("gain_p", "123")]);
    assert_eq!(kept(&rig), [None, Some(Kept::Unchanged), Some(Kept::Saved)]);
    assert_eq!(std::fs::read(&path).unwrap(), before);
    let snapshot = rig.machine.save_snapshot("night", &rig.each(|_, device| read_settings(device))).unwrap().unwrap();
    assert_eq!((snapshot.lacking(), snapshot.device_count()), (vec!["A"], 2));
    assert_eq!(rig.machine.moment("NIGHT").unwrap(), Moment::Snapshot(snapshot));
}

#[test]
fn a_fresh_unit_does_not_overwrite_the_backup_of_the_one_that_it_replaces() {
    let rig = Rig::new(Protocol::Canopen, &[("A", "siko-ag05", 1)]);
    rig.set("A", &[("gain_p", "123")]);
    rig.back_up();
    rig.swap("A");
    assert!(matches!(&kept(&rig)[0], Some(Kept::HeldBack(why)) if why.contains("serial number is 100002, not 100001")));
    assert_eq!(rig.check(), [["gain_p"]]);
    rig.machine.keep_backups(&rig.each(|_, device| jobs::backup(device)), true).unwrap();
    assert!(rig.check()[0].is_empty());
}

#[test]
fn a_file_that_is_no_backup_is_never_overwritten() {
    let rig = Rig::new(Protocol::Canopen, &THREE[..1]);
    rig.back_up();
    rig.edit_backup("A", "\"version\": 1", "\"version\": 2");
    let error = rig.back_up().outcomes.remove(0).1.unwrap_err().to_string();
    assert!(error.contains("version 2") && error.contains("not overwritten"), "{error}");
}

#[test]
fn a_restore_puts_a_snapshot_back_but_not_into_a_neighbour() {
    let mut rig = Rig::new(Protocol::Canopen, &THREE[..2]);
    rig.set("A", &[("gain_p", "123")]);
    rig.machine.save_snapshot("", &rig.each(|_, device| read_settings(device))).unwrap();
    rig.set("A", &[("gain_p", "99")]);
    rig.back_up();
    let moment = rig.machine.moment("latest").unwrap();
    let (machine, mut device) = (&rig.machine, rig.device("A"));
    let plan = machine.plan_restore(&moment, &machine.devices[0], &mut device).unwrap();
    bulk::apply(&mut device, &plan, false).unwrap();
    assert_eq!(rig.value("A", "gain_p"), "123");

    // As after two cables have been swapped.
    (rig.machine.devices[0].node, rig.machine.devices[1].node) = (5, 4);
    let refusal = rig.machine.plan_restore(&moment, &rig.machine.devices[0], &mut rig.device("A")).unwrap_err();
    assert!(refusal.to_string().contains("is that of 'B', serial number 100002"), "{refusal}");
}

#[test]
fn what_a_backup_lacks_is_said_of_a_restore_and_not_of_edits() {
    let rig = Rig::new(Protocol::Canopen, &THREE[..1]);
    rig.back_up();
    let mut device = rig.device("A");
    let restore = rig.machine.plan_restore(&Moment::Backup, &rig.machine.devices[0], &mut device).unwrap();
    assert!(restore.warnings.iter().any(|warning| warning.contains("zero point")));
    let edits = bulk::Intent::from_edits(&device.dictionary(), restore.unchanged).unwrap();
    assert_eq!(bulk::plan(&mut device, edits).unwrap().warnings, [""; 0]);
}

#[test]
fn the_odd_one_out_is_named_and_addresses_do_not_count() {
    let rig = Rig::new(Protocol::Canopen, THREE);
    let spreads = |rig: &Rig| {
        let settings = rig.each(|_, device| read_settings(device));
        rig.machine.families(&settings, &rig.connector.catalogue).0.remove(0).spreads
    };
    assert_eq!(spreads(&rig), []);
    rig.set("B", &[("gain_p", "123")]);
    let [spread] = &spreads(&rig)[..] else { panic!("one setting differs") };
    assert_eq!((spread.name.as_str(), &spread.odd[..]), ("gain_p", &[1][..]));
    assert_eq!(spread.usual(), Some(rig.value("A", "gain_p").as_str()));
}

#[test]
fn the_report_names_what_it_lacks_and_keeps_text_as_text() {
    let devices = [("<script>alert(1)</script>", "siko-ag05", 4), ("Dead & gone", "siko-ag05", 5)];
    let mut rig = Rig::new(Protocol::Canopen, &devices);
    rig.machine.note = "<b>note".to_owned();
    rig.set(devices[0].0, &[("gain_p", "123")]);
    let unit = rig.placed(devices[0].0).unit;
    let alarm = unit.alarms()[0].to_owned();
    unit.raise(&alarm);
    rig.placed(devices[1].0).unit.operate("Cable pulled");
    let surveys = rig.each(|member, device| rig.machine.survey(member, device));
    let figures = [Figure { title: "<i>.csv".to_owned(), svg: "<svg></svg>".to_owned() }];
    let page = rig.machine.report(&surveys, &figures, &rig.connector.catalogue);
    assert!(["<script", "<b>", "<i>"].iter().all(|markup| !page.contains(markup)), "{page}");
    for words in
        ["Not read: Dead &amp; gone", "100001", "<td>gain_p</td><td class=\"number\">123</td>", &alarm, "<svg>"]
    {
        assert!(page.contains(words), "no {words} in {page}");
    }
    assert!(!page.contains("<td>gain_i</td>"), "a setting at its default is left out");
}
