use crate::program::{Desk, Ran};

const THEIR_DCF: &str = "[1014]\nParameterName=EMCY\nDataType=7\nAccessType=rw\nParameterValue=$NODEID+0x80\n\
    [6001]\nParameterName=Steps\nDataType=7\nAccessType=rw\nLowLimit=0\nHighLimit=0\nParameterValue=360\n\
    [6003]\nParameterName=Preset\nDataType=7\nAccessType=rw\nParameterValue=77\n";

#[test]
fn an_exported_profile_is_read_by_python_canopen_and_found_in_the_eds_folder() {
    let desk = Desk::new();
    desk.run("export eltra-aam encoder.eds").exits(0);
    let theirs = Ran::of(desk.peer("data_sheet.py", "encoder.eds")).exits(0).json();
    assert_eq!(theirs["0x1800:1"]["default"], "85010040");
    desk.write("home/eds/mine.eds", &desk.read("encoder.eds"));
    desk.run("profiles").exits(0).says("mine.eds");
    desk.run("describe mine").exits(0).says("units_per_revolution");

    desk.run("export encoder.eds encoder.eds").exits(2).says("own file");
    desk.run("export eltra-aam encoder.json").exits(2).says(".eds");
    desk.run("export microphase drive.eds").exits(2).says("no CANopen objects");
}

#[test]
fn another_tools_dcf_is_shown_compared_and_described() {
    let desk = Desk::new();
    desk.write("a.dcf", THEIR_DCF);
    desk.write("b.dcf", &THEIR_DCF.replace("=360", "=0x168").replace("Steps", "Schritte"));
    desk.write("c.dcf", &THEIR_DCF.replace("=360", "=720"));
    assert_eq!(desk.json("show a.dcf")["parameters"][1]["value"], 360);
    assert_eq!(desk.json("show a.dcf --profile eltra-aa")["parameters"][1]["name"], "units_per_revolution");
    desk.run("diff a.dcf b.dcf").exits(0);
    desk.run("diff a.dcf c.dcf").exits(1).says("720");
    desk.run("describe a.dcf").exits(0).says("a.dcf, line 10: the limits 0 to 0");
}

#[test]
fn another_tools_dcf_is_restored_for_the_node_at_hand_without_its_preset() {
    let desk = Desk::new();
    desk.write("a.dcf", &THEIR_DCF.replace("$NODEID+0x80", "$NODEID+0x90"));
    let served = desk.simulate("eltra-aa@9 --listen socketcand:127.0.0.1:0");
    let target = format!("--link {} --profile eltra-aa --node 9", served.link);
    desk.run(&format!("restore {target} a.dcf --with position --yes")).exits(0).says("it is a command");
    assert_eq!(desk.value(&target, "emcy_cob_id"), 0x99);
    assert_eq!(desk.value(&target, "preset"), 0);
    desk.run(&format!("diff {target} a.dcf")).exits(0);

    desk.run(&format!("backup {target} ours.dcf")).exits(0);
    assert_eq!(desk.json("show ours.dcf")["node"], 9);
    assert_eq!(Ran::of(desk.peer("data_sheet.py", "ours.dcf")).exits(0).json()["0x6001:0"]["value"], "68010000");
}

#[test]
fn a_restore_is_refused_while_any_axis_is_enabled() {
    let desk = Desk::new();
    let word = |index, default| format!("[{index}]\nDataType=6\nAccessType=ro\nDefaultValue={default}\n");
    let setting = "[6083]\nDataType=7\nAccessType=rw\nParameterValue=5\n";
    for (second_axis, status) in [("0x0250", 0), ("0x0237", 4)] {
        desk.write("drive.dcf", &(word(6041, "0x0250") + &word(6841, second_axis) + setting));
        desk.run("restore --link sim --profile drive.dcf drive.dcf --yes").exits(status);
    }
}
