//! Images made by objcopy and srec_cat, python-canopen at either end of CiA 302-3, and whole upgrades.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::program::{Desk, Ran, Served};

fn write_binary(desk: &Desk, length: u32) -> Vec<u8> {
    let bytes: Vec<u8> = (0..length).map(|at| (at.wrapping_mul(0x9E37_79B1) >> 23) as u8).collect();
    std::fs::write(desk.path("a.bin"), &bytes).unwrap();
    bytes
}

#[test]
fn images_by_objcopy_and_srec_cat_read_as_bincopy_reads_them() {
    let desk = Desk::new();
    write_binary(&desk, 70_001);
    let two_parts = "srec_cat a.bin -binary -offset 0xFFF3 a.bin -binary -crop 5 900";
    for recipe in [
        "objcopy -I binary -O srec a.bin out",
        "objcopy -I binary -O srec --srec-forceS3 --srec-len 250 --change-addresses 0x08002001 a.bin out",
        "objcopy -I binary -O ihex --change-addresses 0xF8003 a.bin out",
        "objcopy -I binary -O ihex --change-addresses 0x0800FFF9 a.bin out",
        "srec_cat a.bin -binary -o out -motorola -obs 1",
        &format!("{two_parts} -offset 0xF0000000 -o out -motorola -crlf"),
        &format!("{two_parts} -o out -motorola -address-length 3 -execution-start-address 0x100"),
        &format!("{two_parts} -offset 0xF0000000 -o out -intel"),
        &format!("{two_parts} -o out -intel -address-length 3"),
    ] {
        let mut words = recipe.split(' ');
        let mut tool = Command::new(words.next().unwrap());
        tool.args(words).current_dir(desk.path(""));
        Ran::of(tool).exits(0);
        let (ours, theirs) =
            (desk.json("firmware info out"), Ran::of(desk.peer("firmware_peer.py", "image out")).json());
        assert_eq!((&ours["segments"], &ours["crc32"]), (&theirs["segments"], &theirs["crc32"]), "{recipe}");
    }
    desk.write("cut.hex", &desk.read("out")[..5000]);
    desk.run("firmware info cut.hex").exits(2).says("cut.hex, line ");
    desk.run("firmware load --link serial:none --loader xcp cut.hex --yes").exits(2).says("cut.hex, line ");
}

#[test]
fn a_python_canopen_node_gets_its_image_intact_in_segments() {
    let desk = Desk::new();
    let bytes = write_binary(&desk, 1501);
    let device = Served::start(desk.peer("firmware_peer.py", "device"));
    let load = format!("firmware load --link {} --node 5 --timeout 5000 a.bin", device.link);
    desk.run(&load).exits(2).says("--yes");
    assert_eq!(desk.read("control.log"), "");
    desk.run(&format!("{load} --yes")).exits(0).says("none was read back");
    assert_eq!(desk.read("control.log"), "0\n3\ndata\n1\n");
    assert_eq!(std::fs::read(desk.path("program.bin")).unwrap(), bytes);
}

#[test]
fn the_simulator_takes_a_block_download_from_python_canopen() {
    let desk = Desk::new();
    let served = desk.simulate("cia402@5 --listen slcan");
    Ran::of(desk.peer("firmware_peer.py", &format!("master {}", served.place()))).exits(0);
}

#[test]
fn an_upgrade_whose_program_is_killed_is_resumed_with_its_settings() {
    let desk = Desk::new();
    let served = desk.simulate("phase-axm --listen pty");
    let target = format!("--link {} --profile phase-axm", served.link);
    desk.run(&format!("write {target} SYS_MOT_N_POLES=12")).exits(0);
    desk.run("firmware sample new.sre --release 2.3").exits(0);

    let mut load =
        desk.command(&format!("firmware load {target} new.sre --yes")).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(load.stderr.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().starts_with("4. ")));
    load.kill().unwrap();
    load.wait().unwrap();

    std::fs::remove_file(desk.path("new.sre")).unwrap();
    desk.run("firmware resume --list").exits(0).says("is unfinished");
    let report = &desk.json("firmware resume --yes")["upgrades"][0];
    assert_eq!((&report["version_before"], &report["version_after"]), (&"0x00010000".into(), &"0x00020003".into()));
    desk.run(&format!("reset {target}")).exits(0);
    assert_eq!(desk.value(&target, "SYS_MOT_N_POLES"), 12);
    desk.run("firmware resume").exits(0).says("No upgrade is unfinished");
}

#[test]
fn a_bootloader_with_no_profile_takes_a_binary_at_the_address_given() {
    let desk = Desk::new();
    write_binary(&desk, 3000);
    let served = desk.simulate("phase-axm --listen pty");
    let load = format!("firmware load --link {} --loader xcp a.bin --yes", served.link);
    desk.run(&load).exits(2).says("--address");
    desk.run(&format!("{load} --address 0x08002000 --wait 3")).exits(3).says("off and on");
    desk.run(&format!("write --link {} --profile phase-axm DD_BOOTLOADER=0x424C --yes", served.link)).exits(0);
    desk.run(&format!("{load} --address 0x100")).exits(4).says("out of range");
    desk.run(&format!("{load} --address 0x08002000")).exits(0).says("3000 of 3000 bytes were read back");
    desk.run("firmware resume").exits(0).says("No upgrade is unfinished");
}

#[test]
fn a_queue_is_upgraded_in_turn_and_a_private_loader_is_explained() {
    let desk = Desk::new();
    desk.run("firmware sample new.sre").exits(0);
    let upgrades = &desk.json("firmware load --link sim --profile cia402 --also 2 new.sre --yes")["upgrades"];
    assert_eq!([&upgrades[0]["version_after"], &upgrades[1]["version_after"]], ["2.0"; 2]);
    for profile in ["siko-ag05", "siko-ag05 --protocol sikonetz5", "eltra-aa", "microphase"] {
        desk.run(&format!("firmware load --link sim --profile {profile} new.sre --yes"))
            .exits(2)
            .says("maker's own tool");
    }
}
