//! Files past each limit, and the costliest within them, with 1 GiB of address space.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use crate::program::{Desk, Ran};

const MIB: usize = 1 << 20;
const ANALYSE: &str = "analyse --statistics --channel y";

fn capped(desk: &Desk, arguments: &str) -> Ran {
    Ran::of(desk.command_under(&format!("prlimit --as={}", 1024 * MIB), arguments))
}

#[track_caller]
fn run_on(command: &str, name: &str, text: &str) -> Ran {
    let desk = Desk::new();
    desk.write(name, text);
    capped(&desk, &format!("{command} {name}"))
}

#[track_caller]
fn refused(command: &str, name: &str, text: &str, words: &str) {
    let ran = run_on(command, name, text).exits(2).says(name).says(words);
    assert!(ran.err.len() < 4000, "{} bytes of message", ran.err.len());
}

/// Just under the largest file.
fn full(start: &str, repeated: &str, end: &str) -> String {
    [start, &repeated.repeat((64 * MIB - start.len() - end.len()) / repeated.len()), end].concat()
}

fn numbered(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

const PARAMETERS: &str = r#"{"format": "drivedeck-parameters", "version": 1, "#;
const CAPTURE: &str = r#"{"format": "drivedeck-capture", "version": 1, "capture": {"#;
const PROFILE: &str =
    r#"{"format": "drivedeck-profile", "version": 1, "id": "x", "name": "X", "protocols": {"canopen": {}}, "#;

#[test]
fn a_file_that_is_too_large_is_not_read() {
    for (command, name, mib) in [
        ("show", "a.json", 64),
        ("show", "a.csv", 64),
        ("show", "a.dcf", 64),
        ("describe", "a.json", 64),
        ("describe", "a.csv", 64),
        ("describe", "a.eds", 64),
        ("firmware info", "a.hex", 64),
        ("machine check", "a.json", 4),
        (ANALYSE, "a.json", 1024),
        (ANALYSE, "a.csv", 1024),
    ] {
        let desk = Desk::new();
        std::fs::File::create(desk.path(name)).unwrap().set_len((mib * MIB + 1) as u64).unwrap();
        capped(&desk, &format!("{command} {name}")).exits(2).says(&format!("{name}: it is larger than {mib} MiB"));
    }
    let desk = Desk::new();
    capped(&desk, "show /dev/zero").exits(2).says("larger than 64 MiB");
    std::fs::File::create(desk.path("a.log")).unwrap().set_len(4096 * MIB as u64).unwrap();
    capped(&desk, "monitor --open a.log").exits(2).says("line 1: the line is too long");
}

#[test]
fn json_of_tiny_or_deep_values_is_refused_before_it_is_built() {
    for (command, start, key, repeated, words) in [
        ("show", PARAMETERS, "absent", "\"\",", "2,000,000 JSON values"),
        ("show", PARAMETERS, "parameters", r#"{"name":"","value":0},"#, "500,000 JSON objects"),
        ("show", PARAMETERS, "note", "[", "100 levels of nesting"),
        ("describe", PROFILE, "groups", "[],", "2,000,000 JSON values"),
        ("describe", PROFILE, "groups", r#"{"groups":["#, "100 levels of nesting"),
        (ANALYSE, CAPTURE, "channels", "{},", "500,000 JSON objects"),
    ] {
        refused(command, "a.json", &full(&format!("{start}\"{key}\": ["), repeated, ""), words);
    }
}

#[test]
fn too_many_parameters_or_channels_are_refused() {
    let lines = r#"{"name":"a","value":0},"#.repeat(200_000);
    let json = format!(r#"{PARAMETERS}"parameters": [{lines}{{"name":"a","value":0}}]}}"#);
    refused("show", "a.json", &json, "200,000 parameters");
    refused("show", "a.csv", &full("name,value\n", "a,1\n", ""), "200,000 parameters");
    refused("describe", "a.csv", &full("name,address,type\n", "x\n", ""), "200,000 parameters");
    let arrays = numbered(300, |at| format!("[{:X}]\nCompactSubObj=254\nDataType=5\n", 0x2000 + at));
    refused("describe", "a.eds", &arrays, "65,536 variables");
    refused("describe", "a.eds", &full("", "[]\n", ""), "200,000 sections");
    refused("show", "a.dcf", &full("[1000]\n", "=\n", ""), "2,000,000 keys");
    refused(ANALYSE, "a.csv", &format!("t{}\n0{}\n", ",y".repeat(1001), ",1".repeat(1001)), "1,000 channels");
    let channels = format!(r#"{CAPTURE}"channels": [{}{{}}]}}}}"#, "{},".repeat(1000));
    refused(ANALYSE, "a.json", &channels, "1,000 channels");
}

#[test]
fn a_row_of_countless_cells_is_refused() {
    for (command, header) in [("show", "name,value\n"), ("describe", "name,address,type\n"), (ANALYSE, "t,y\n0,1\n1")] {
        refused(command, "a.csv", &full(header, ",", "x"), "16,384 columns");
    }
}

#[test]
fn repeats_cannot_multiply_a_small_file() {
    let counter = |name: &str| format!(r#""count": {{"name": "{name}", "from": 0, "to": 65535}}"#);
    let parameter = |more: &str| {
        format!(
            r#""parameters": [{{"name": "p{{n}}", "at": {{"canopen": "{{n}}"}}, "type": "u8", "kind": "setting"{more}}}]"#
        )
    };
    let (n, long) = (counter("n"), "x".repeat(MIB));
    let labels = numbered(1000, |at| format!("\"{at:01000}\": \"\", "));
    for (group, words) in [
        (format!(r#"{n}, "groups": [{{{}}}]"#, counter("m")), "200,000 parameters"),
        (format!("{n}, {}", parameter(&format!(r#", "note": "{long}""#))), "64 MiB once"),
        (format!("{n}, {}", parameter(&format!(r#", "enum": {{{labels}"-1": ""}}"#))), "64 MiB once"),
        (format!(r#""repeat": [{{"a": "{long}"}}], "menu": "{}""#, "{a}".repeat(2000)), "64 MiB once"),
    ] {
        refused("describe", "a.json", &format!(r#"{PROFILE}"groups": [{{{group}}}]}}"#), words);
    }
    let array = |at| format!("[{:X}]\nCompactSubObj=254\nDataType=5\nParameterName={long}\n", 0x2000 + at);
    refused("describe", "a.eds", &numbered(8, array), "64 MiB once");
}

#[test]
fn profiles_extend_one_another_eight_deep_and_never_in_a_loop() {
    let desk = Desk::new();
    let write = |at: usize, parent: String| {
        let text = format!(r#"{}"extends": "{parent}"}}"#, PROFILE.replace("\"x\"", &format!("\"p{at}\"")));
        desk.write(&format!("home/profiles/p{at}.json"), &text);
    };
    desk.write("home/profiles/p0.json", &format!(r#"{}"groups": []}}"#, PROFILE.replace("\"x\"", "\"p0\"")));
    (1..=9).for_each(|at| write(at, format!("p{}", at - 1)));
    capped(&desk, "describe p8").exits(0);
    capped(&desk, "describe p9").exits(2).says("extend one another");
    write(0, "p2".to_owned());
    capped(&desk, "describe p1").exits(2).says("in a loop");
}

#[test]
fn an_image_takes_memory_for_its_data_and_none_for_its_gaps() {
    let record = |address: usize| {
        let sum = (address as u32).to_be_bytes().into_iter().fold(0xFF - 6_u8, u8::wrapping_sub);
        format!("S306{address:08X}00{sum:02X}\n")
    };
    let ends = format!("{}{}S9030000FC\n", record(0), record(0xFFFF_FFFF));
    run_on("firmware info", "a.sre", &ends).exits(0).says("FFFFFFFF");
    refused("firmware load --link sim --profile cia402 --yes", "a.sre", &ends, "at most 16 MiB");
    refused(
        "firmware info",
        "a.sre",
        &(numbered(100_001, |at| record(2 * at)) + "S9030000FC"),
        "100,000 separate segments",
    );
}

#[test]
fn a_full_file_of_empty_rows_reads_like_its_clean_form() {
    run_on("show", "a.csv", &full("name,value\n", ",\n", "Speed,1234\n")).exits(0).says("1234");
    run_on("describe", "a.csv", &full("name,address,type\n", "\n", "Speed,1,u16\n")).exits(0).says("Speed");
    run_on(ANALYSE, "a.csv", &full("t,y\n0,1234\n", "\n", "1,1234\n")).exits(0).says("1234");
}

#[test]
fn short_rows_under_a_wide_header_take_no_room_for_what_they_lack() {
    let text = format!("t,y{}\n{}", ",".repeat(16_000), numbered(20_000, |at| format!("{at},1234\n")));
    run_on(ANALYSE, "a.csv", &text).exits(0).says("1234");
}

#[test]
fn a_name_of_megabytes_gets_a_short_answer() {
    let text = format!("name,value\n{},1\n", "x".repeat(8 * MIB));
    refused("show --profile phase-axm", "a.csv", &text, "has no parameter");
}

#[test]
fn one_value_may_fill_most_of_a_file() {
    let ran = run_on("show --json", "a.csv", &format!("name,type,value\na,bytes,{}", "0A".repeat(20 * MIB))).exits(0);
    assert_eq!(ran.out.matches("0A").count(), 20 * MIB);
}

#[test]
fn the_largest_profile_is_described() {
    let bit = |at: usize| format!("p{at},{},bool,{}\n", at / 4, ["coil", "discrete", "holding", "input"][at % 4]);
    let map = format!("numbering: 0\nname,address,type,table\n{}", numbered(200_000, bit));
    run_on("describe --json", "a.csv", &map).exits(0).says("p199999");
}

#[test]
fn the_most_parameters_fit() {
    let desk = Desk::new();
    desk.write("a.csv", &format!("name,value\n{}", numbered(200_000, |at| format!("p{at},{at}\n"))));
    capped(&desk, "convert a.csv a.json").exits(0).says("200000");
    capped(&desk, "diff a.csv a.json").exits(0);
}

#[test]
fn a_device_that_announces_4_gib_gets_none_of_it() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let link = format!("socketcand:{}/can0", listener.local_addr().unwrap());
    // Its one object starts a transfer of 0xFFFFFFFF bytes. Gives all that it heard.
    let device = move || {
        let (mut stream, _) = listener.accept().unwrap();
        stream.write_all(b"< hi >").unwrap();
        let mut heard = Vec::new();
        for message in BufReader::new(stream.try_clone().unwrap()).split(b'>').map_while(Result::ok) {
            let message = String::from_utf8(message).unwrap();
            let reply = match message.split_whitespace().collect::<Vec<_>>()[..] {
                ["<", "send", "601", _, "40", "00", "20", ..] => "< frame 581 0.0 41002000FFFFFFFF >".to_owned(),
                ["<", "send", "601", _, "40", low, high, sub, ..] => {
                    format!("< frame 581 0.0 80{low}{high}{sub}00000206 >")
                }
                ["<", "send", ..] => String::new(),
                _ => "< ok >".to_owned(),
            };
            stream.write_all(reply.as_bytes()).ok();
            heard.push(message);
        }
        heard.concat()
    };
    let device = std::thread::Builder::new().name("device".to_owned()).spawn(device).unwrap();
    let desk = Desk::new();
    let tag = r#"{"name": "tag", "at": {"canopen": "0x2000"}, "type": "text", "kind": "setting"}"#;
    desk.write("a.json", &format!(r#"{PROFILE}"groups": [{{"parameters": [{tag}]}}]}}"#));
    capped(&desk, &format!("read --link {link} --profile a.json --timeout 10000 tag"))
        .exits(3)
        .says("4294967295 bytes");
    let heard = device.join().unwrap();
    assert!(heard.contains("601 8 80 00 20 00 05 00 04 05") && !heard.contains("601 8 60"), "{heard}");
}
