//! The simulated SIKO actuators across real ptys.

use crate::program::{Desk, Ran};

const PROTOCOLS: [(&str, &str); 3] = [("canopen", "slcan"), ("sikonetz5", "pty"), ("siko-service", "pty")];

#[test]
fn a_backup_made_over_sikonetz5_restores_over_every_protocol() {
    let desk = Desk::new();
    let line = desk.simulate("siko-ag05@4 siko-ag06@5 --listen pty");
    let source = format!("--link {} --profile siko-ag05 --node 4 --timeout 2000", line.link);
    desk.run(&format!("write {source} programming_lock=on operating_mode=velocity 0x29=2000000 pin=99999"))
        .exits(0)
        .says("releases the motor");
    desk.run(&format!("backup {source} source.json")).exits(0);
    desk.run(&format!("info --link {} --profile siko-ag05 --node 5 --timeout 2000", line.link)).exits(2).says("AG06");

    for (protocol, listen) in PROTOCOLS {
        let served = desk.simulate(&format!("siko-ag05 --protocol {protocol} --listen {listen}"));
        let target = format!("--link {} --profile siko-ag05 --protocol {protocol} --timeout 2000", served.link);
        desk.run(&format!("backup {target} {protocol}.json")).exits(0);
        let restored = desk.run(&format!("restore {target} source.json --yes")).exits(0);
        assert_eq!(format!("{restored:?}").contains("no counterpart"), protocol != "sikonetz5");
        let mode = &desk.json(&format!("read {target} operating_mode"))[0];
        assert_eq!(mode["label"], "velocity");
        assert_eq!(mode["value"], if protocol == "canopen" { 2 } else { 1 });
        assert_eq!(desk.value(&target, "pin"), 99_999);

        desk.run(&format!("diff {target} {protocol}.json")).exits(1).says("limit_1");
        desk.run(&format!("restore {target} {protocol}.json --yes")).exits(0);
        desk.run(&format!("diff {target} {protocol}.json")).exits(0);

        desk.run(&format!("run calibrate {target}")).exits(2).says("--yes");
        assert_eq!(desk.value(&target, "position"), 1800);
        desk.run(&format!("run calibrate {target} --yes")).exits(0);
        assert_eq!(desk.value(&target, "position"), 0);
    }
}

#[test]
fn python_canopen_positions_the_simulated_actuator_by_its_exported_data_sheet() {
    let desk = Desk::new();
    desk.run("export siko-ag05 ag05.eds").exits(0);
    let served = desk.simulate("siko-ag05@5 --listen slcan");
    let pty = served.place().split(',').next().unwrap();
    Ran::of(desk.peer("siko_master.py", &format!("{pty} ag05.eds"))).exits(0);
    let target = format!("--link {} --profile siko-ag05 --node 5 --timeout 2000", served.link);
    assert_eq!(desk.value(&target, "position"), 150);
    desk.run(&format!("run calibrate {target} --yes")).exits(4).says("enabled");
}
