//! A limit on file size stops a save part-way. Its signal kills the program; with the signal ignored, the write fails
//! as on a full disk.

use crate::program::{Desk, Ran};

const KILLED: &str = "prlimit --core=0 --fsize=16";
const DISK_FULL: &str = "env --ignore-signal=XFSZ prlimit --fsize=16";

const ADD_TO_MACHINE: &str = "machine add press.json Shaft --link sim --profile cia406";

fn files_in(desk: &Desk) -> usize {
    std::fs::read_dir(desk.path("out")).unwrap().count()
}

#[test]
fn every_kind_of_file_outlasts_a_kill_and_a_full_disk() {
    let scope = "scope --link sim --profile phase-axm --channels SYS_DSP_VDC_BUS --samples 4 --out";
    for (command, name) in [
        ("backup --link sim --profile cia406", "out/a.json"),
        ("backup --link sim --profile cia406", "out/a.csv"),
        ("backup --link sim --profile cia406", "out/a.dcf"),
        ("convert in.csv", "out/a.json"),
        ("export cia406", "out/a.eds"),
        (scope, "out/a.json"),
        (scope, "out/a.csv"),
        ("alarms --link sim --profile phase-axm --out", "out/a.csv"),
        ("alarms --link sim --profile phase-axm --out", "out/a.html"),
        ("journal --out", "out/a.csv"),
        ("machine report press.json --out", "out/a.html"),
        ("firmware sample", "out/a.sre"),
        ("monitor --link sim --profile phase-axm --for 0.01 --save", "out/a.log"),
    ] {
        let (desk, arguments) = (Desk::new(), format!("{command} {name}"));
        desk.write("in.csv", "name,value\nSpeed,5\n");
        desk.write(name, "the only copy");
        if command.starts_with("machine") {
            desk.run(ADD_TO_MACHINE).exits(0);
        }

        Ran::of(desk.command_under(DISK_FULL, &arguments)).exits(2).says(&format!("{name}: cannot write it"));
        assert_eq!((desk.read(name).as_str(), files_in(&desk)), ("the only copy", 1), "{arguments}");

        Ran::of(desk.command_under(KILLED, &arguments)).exits(-1);
        // The part that was written shows that the kill came during this save.
        assert_eq!((desk.read(name).as_str(), files_in(&desk)), ("the only copy", 2), "{arguments}");

        desk.run(&arguments).exits(0);
        assert_ne!(desk.read(name), "the only copy");
    }
}

#[test]
fn a_machine_and_its_backup_outlast_a_kill_and_a_full_disk() {
    let desk = Desk::new();
    desk.run(ADD_TO_MACHINE).exits(0);
    desk.run("machine backup press.json").exits(0);
    let machine: serde_json::Value = serde_json::from_str(&desk.read("press.json")).unwrap();
    let backup = machine["devices"][0]["file"].as_str().unwrap();
    // A backup that would not change is not written.
    let mut older: serde_json::Value = serde_json::from_str(&desk.read(backup)).unwrap();
    older["parameters"].as_array_mut().unwrap().pop();
    desk.write(backup, &older.to_string());
    let files = || ["press.json", backup].map(|name| desk.read(name));
    let before = files();
    for arguments in
        ["machine add press.json Valve --link sim:can --profile cia301 --node 9", "machine backup press.json"]
    {
        assert_ne!(Ran::of(desk.command_under(DISK_FULL, arguments)).says("cannot write it").status, 0);
        Ran::of(desk.command_under(KILLED, arguments)).exits(-1);
        assert_eq!(files(), before, "{arguments}");
    }
}

#[test]
fn nothing_is_restored_when_the_old_values_cannot_be_saved() {
    let desk = Desk::new();
    let served = desk.simulate("phase-axm --listen tcp:127.0.0.1:0");
    let axm = format!("--link {} --profile phase-axm --timeout 5000", served.link);
    desk.write("a.csv", "name,value\nSYS_MOT_IDM,4.5\n");
    Ran::of(desk.command_under(DISK_FULL, &format!("restore {axm} a.csv --yes"))).exits(2).says("cannot write it");
    assert_eq!(desk.value(&axm, "SYS_MOT_IDM"), 3.0);
}

#[test]
fn a_log_that_fills_the_disk_ends_with_a_whole_frame() {
    let desk = Desk::new();
    let served = desk.simulate("cia406@1 --listen socketcand:127.0.0.1:0");
    desk.run(&format!("write --link {} --profile cia406 --node 1 --timeout 5000 0x1017=20", served.link)).exits(0);
    let monitor = format!("monitor --link {} --for 60 --save a.log", served.link);
    Ran::of(desk.command_under(&DISK_FULL.replace("16", "200"), &monitor)).exits(2).says("cannot write it");
    let log = desk.read("a.log");
    assert!(log.is_empty() || log.ends_with('\n'), "{log}");
    desk.run("monitor --open a.log").exits(0);
}
