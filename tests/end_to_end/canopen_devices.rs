//! Backup and restore of the simulated CANopen devices.

use serde_json::json;

use crate::program::{Desk, Served, repository};

fn serve(desk: &Desk, devices: &str) -> (Served, String) {
    let served = desk.simulate(&format!("{devices} --listen slcan"));
    let link = format!("--link {} --timeout 5000", served.link);
    (served, link)
}

/// Makes a backup with other values at those of these addresses that it has. Returns how many it changed.
pub fn edit_backup(desk: &Desk, target: &str, name: &str, changes: &[(&str, u32)]) -> usize {
    desk.run(&format!("backup {target} {name}")).exits(0);
    let mut file: serde_json::Value = serde_json::from_str(&desk.read(name)).unwrap();
    let mut changed = 0;
    for entry in file["parameters"].as_array_mut().unwrap() {
        if let Some((_, value)) = changes.iter().find(|(address, _)| entry["address"] == *address) {
            changed += usize::from(std::mem::replace(&mut entry["value"], json!(value)) != *value);
        }
    }
    desk.write(name, &file.to_string());
    changed
}

#[test]
fn each_profile_is_recognised_saved_changed_and_restored() {
    let desk = Desk::new();
    let devices = [
        ("phase-axm", "SYS_IC_P_FAK=17 SYS_TXPDO1_OBJ2_IDX=24676"),
        ("siko-ag05", "0x1017:0=50"),
        ("siko-ag06", "0x1017:0=50"),
        ("eltra-aa", "cam1_high_limit=90 cam1_low_limit=80 tpdo2_transmission_type=5"),
        ("eltra-aam", "units_per_revolution=100 total_measuring_range=200"),
        ("cia301", "rpdo2_event_timer=3 tpdo1_mapping_1=0x10010008 tpdo1_mapped_objects=1"),
        ("cia402", "quick_stop_option=6 rpdo1_mapping_1=0x60400010 rpdo1_mapped_objects=1"),
        ("cia406", "work_area_high_limit=9 work_area_low_limit=8"),
    ];
    let all: Vec<String> = devices.iter().zip(2..).map(|((profile, _), node)| format!("{profile}@{node}")).collect();
    let (_served, link) = serve(&desk, &all.join(" "));
    for ((profile, changes), node) in devices.into_iter().zip(2..) {
        let target = format!("{link} --node {node}");
        desk.run(&format!("backup {target} before.json")).exits(0);
        assert!(desk.read("before.json").contains(&format!("\"{profile}\"")), "{profile} was taken for another");
        desk.run(&format!("write {target} {changes} --yes")).exits(0);
        desk.run(&format!("backup {target} after.json")).exits(0);
        // Each direction needs its own order of writes.
        for file in ["before.json", "after.json"] {
            desk.run(&format!("diff {target} {file}")).exits(1);
            desk.run(&format!("restore {target} {file} --with position --yes")).exits(0);
            desk.run(&format!("diff {target} {file}")).exits(0);
        }
    }
}

#[test]
fn cob_ids_follow_the_device_unless_its_node_id_is_restored_too() {
    let desk = Desk::new();
    let (_served, link) = serve(&desk, "eltra-aa@5 eltra-aa@6");
    let (old, new) = (format!("{link} --node 5"), format!("{link} --node 6"));
    for id in ["0xC0000385", "0x40000391"] {
        desk.run(&format!("write {old} tpdo3_cob_id={id}")).exits(0);
    }
    desk.run(&format!("write {old} tpdo2_cob_id=0xC0000285")).exits(0);
    desk.run(&format!("backup {old} five.json")).exits(0);
    let ids = || [1, 2, 3].map(|pdo| desk.value(&new, &format!("tpdo{pdo}_cob_id")));

    desk.run(&format!("restore {new} five.json --yes")).exits(0).says("Rebased tpdo2_cob_id");
    assert_eq!(ids(), [0x4000_0186_u32, 0xC000_0286, 0x4000_0391].map(|id| json!(id)));
    desk.run(&format!("restore {new} five.json --with link --yes")).exits(0);
    assert_eq!(ids(), [0x4000_0185_u32, 0xC000_0285, 0x4000_0391].map(|id| json!(id)));
}

#[test]
fn a_drive_that_is_enabled_is_not_restored() {
    let desk = Desk::new();
    let (_served, target) = serve(&desk, "cia402");
    desk.run(&format!("backup {target} a.json")).exits(0);
    for assignment in ["quick_stop_option=2", "controlword=6", "controlword=15"] {
        desk.run(&format!("write {target} {assignment} --yes")).exits(0);
    }
    desk.run(&format!("restore {target} a.json --pause --yes")).exits(4).says("The axis is enabled");
}

#[test]
fn an_encoder_from_the_factory_is_found_and_keeps_what_was_stored() {
    let desk = Desk::new();
    let served = desk.simulate("eltra-aam --listen slcan");
    let target = format!("--link {}", served.link);
    assert_eq!(desk.value(&target, "bit_rate"), 9);
    for command in ["write speed_multiplier=3", "store", "write speed_divisor=4", "reset"] {
        desk.run(&format!("{command} {target} --node 127 --yes")).exits(0);
    }
    assert_eq!(["speed_multiplier", "speed_divisor"].map(|name| desk.value(&target, name)), [3, 1]);
}

#[test]
fn any_data_sheet_is_simulated_saved_changed_and_restored() {
    let Ok(folder) = std::fs::read_dir(repository().join("../shared/eds")) else {
        return eprintln!("skipped: there is no ../shared/eds");
    };
    for sheet in folder.map(|file| file.unwrap().path()).filter(|path| device_models::eds::is_data_sheet(path)) {
        let desk = Desk::new();
        let name = sheet.file_name().unwrap().to_str().unwrap();
        std::fs::copy(&sheet, desk.path(name)).unwrap();
        let target = format!("--link sim --profile {name}");

        // `sim` starts afresh each time, so the change is made in the file.
        let changes = [("0x1017:0", 123), ("0x100D:0", 3), ("0x1800:1", 0x4000_01F3), ("0x1A00:0", 0)];
        let changed = edit_backup(&desk, &target, "a.json", &changes);
        if changed == 0 {
            desk.run(&format!("diff {target} a.json")).exits(0);
            continue;
        }
        let report = desk.json(&format!("restore {target} a.json --yes"));
        let written = report["parameters"].as_array().unwrap().iter().filter(|row| row["outcome"] == "written");
        assert_eq!(written.count(), changed, "{name}");
    }
}
