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
