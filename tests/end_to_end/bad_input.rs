//! Each wrong input gets one message with the cure, sends nothing and loses nothing.

use std::io::Read;
use std::net::TcpListener;

use crate::program::Desk;

/// A port that nothing answers on. `heard` gives all that was sent to it.
struct Silent(TcpListener);

impl Silent {
    fn new() -> Self {
        Self(TcpListener::bind("127.0.0.1:0").unwrap())
    }

    fn target(&self) -> String {
        format!("--link tcp:{} --profile phase-axm --timeout 30", self.0.local_addr().unwrap())
    }

    fn heard(&self) -> Vec<u8> {
        self.0.set_nonblocking(true).unwrap();
        let mut bytes = Vec::new();
        while let Ok((mut stream, _)) = self.0.accept() {
            stream.read_to_end(&mut bytes).ok();
        }
        bytes
    }
}

#[test]
fn a_wrong_name_or_value_is_refused_before_anything_is_sent() {
    let (desk, line) = (Desk::new(), Silent::new());
    for (assignments, words) in [
        ("SYS_MOT_IN=2 SYS_MOT_IDM=101", "use 0.0 to 100.0 Arms"),
        ("SYS_MOT_IDN=2", "Did you mean SYS_MOT_I"),
        ("SYS_MOT_N_POLES=2.5", "not a whole number"),
        ("SYS_MOT_IDM=1,000", "ambiguous"),
        ("SYS_MOT_IDM=nan", "not a finite number"),
        ("SYS_ENC1_TYPE=7", "3 (SinCos)"),
        ("SYS_DSP_VDC_BUS=1", "read-only"),
        ("SYS_MOT_IDM", "PARAMETER=VALUE"),
        ("SYS_MOT_IDM=1 18241=2", "twice"),
    ] {
        desk.run(&format!("write {} {assignments}", line.target())).exits(2).says(words);
    }
    assert_eq!(line.heard(), b"");
}

#[test]
fn a_wrong_file_is_refused_by_its_line_before_anything_is_sent() {
    let (desk, line) = (Desk::new(), Silent::new());
    desk.run("backup --link sim --profile phase-axm good.json").exits(0);
    let good = desk.read("good.json");
    let at = good.lines().position(|line| line.contains("SYS_MOT_IDM")).unwrap() + 1;
    let on_line = |cause: &str| format!("line {at}: {cause}");
    for (text, words) in [
        (good.replace(r#""value": 3.0"#, r#""value": 3.0.0"#), on_line("expected")),
        (good.replace(r#""value": 3.0"#, r#""value": 300"#), on_line("SYS_MOT_IDM: 300.0 is out of range")),
        (good.replace(r#""value": 3.0"#, r#""value": null"#), on_line("SYS_MOT_IDM: its value must be")),
        (good.replace("SYS_MOT_IDM", "SYS_MOT_IDMX"), on_line("phase-axm has no parameter 'SYS_MOT_IDMX'")),
        (good.replace("SYS_MOT_IN\"", "SYS_MOT_IDM\""), format!("twice, first on line {at}")),
        (good[..good.len() / 2].to_owned(), "cut short".to_owned()),
        (good.replace("\"phase-axm\"", "\"siko-ag05\""), "for another device".to_owned()),
        (good.replace("\"version\": 1", "\"version\": 2"), "Update Drivedeck".to_owned()),
        ("[]".to_owned(), "line 1".to_owned()),
        (String::new(), "empty".to_owned()),
    ] {
        desk.write("bad.json", &text);
        desk.run(&format!("restore {} bad.json --yes", line.target())).exits(2).says(&words);
    }
    desk.run(&format!("restore {} old.PAR --yes", line.target())).exits(2).says("back that drive up");
    assert_eq!(line.heard(), b"");
}

#[test]
fn a_failed_backup_leaves_the_old_file_alone() {
    let (desk, line) = (Desk::new(), Silent::new());
    desk.write("axis.json", "the only copy");
    desk.run(&format!("backup {} axis.json", line.target())).exits(3).says("Check the cable");
    assert_eq!(desk.read("axis.json"), "the only copy");
}

#[test]
fn a_wrong_link_or_profile_names_the_cure() {
    let desk = Desk::new();
    desk.run("info --link serial:/nonexistent/tty --profile phase-axm").exits(3).says("drivedeck ports");
    desk.run("info --link COM3 --profile phase-axm").exits(2).says("serial:PATH");
    desk.run("info --link sim --profile phase-axn").exits(2).says("Did you mean phase-axm?");
    desk.run("info --link sim").exits(2).says("--profile");
    desk.run("info --link sim --profile phase-axm --node 250").exits(2).says("0 to 247");
    desk.run("info --link sim --profile phase-axm --protocol s-net").exits(2).says("modbus or canopen");
}

#[test]
fn a_wrong_profile_names_its_line() {
    let desk = Desk::new();
    let profile = |entry: &str| {
        let head =
            r#"{"format": "drivedeck-profile", "version": 1, "id": "x", "name": "X", "protocols": {"modbus": {}},"#;
        format!("{head}\n\"groups\": [{{\"parameters\": [\n{{\"name\": \"A\", \"kind\": \"setting\", {entry}}}]}}]}}")
    };
    for (entry, words) in [
        (r#""type": "u16", "at": {"modbus": 1}, "mni": 0"#, "line 3: unknown field `mni`"),
        (r#""type": "u16", "at": {"modbus": {"address": 1, "ordr": "ABCD"}}"#, "line 3: unknown field `ordr`"),
        (r#""type": "u16", "at": {"modbus": 1}, "min": 5, "max": 1"#, "line 3: A: min is above max"),
        (r#""type": "word", "at": {"modbus": 1}"#, "line 3: A: 'word' is not a type"),
    ] {
        desk.write("x.json", &profile(entry));
        desk.run("describe x.json").exits(2).says(words);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn with_no_display_the_window_says_so() {
    let desk = Desk::new();
    let mut command = desk.command("--demo");
    command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").env_remove("WAYLAND_SOCKET");
    crate::program::Ran::of(command).exits(2).says("no display");
}

#[test]
fn a_value_in_another_unit_is_not_restored() {
    let (desk, line) = (Desk::new(), Silent::new());
    desk.write("a.csv", "name,value,unit\nSYS_MOT_IN,1.5,mA\n");
    desk.run(&format!("restore {} a.csv --yes", line.target())).exits(2).says("line 2: SYS_MOT_IN is in mA");
    assert_eq!(line.heard(), b"");
}

#[test]
fn a_file_with_no_setting_does_not_pass_for_the_same_as_the_device() {
    let desk = Desk::new();
    desk.write("a.csv", "name,value\n");
    desk.run("diff --link sim --profile phase-axm a.csv").exits(2).says("holds no setting");
}

#[test]
fn a_mistyped_command_is_not_taken_for_a_file() {
    Desk::new().run("backupp --link sim a.json").exits(2).says("Did you mean backup?");
}

#[cfg(target_os = "linux")]
#[test]
fn output_that_cannot_be_written_is_an_error() {
    let desk = Desk::new();
    let mut command = desk.command("profiles --json");
    command.stdout(std::fs::OpenOptions::new().write(true).open("/dev/full").unwrap());
    crate::program::Ran::of(command).exits(2).says("cannot write the output");
}
