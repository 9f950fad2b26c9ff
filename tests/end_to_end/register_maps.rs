//! Register maps against pymodbus, and mbpoll against a simulated map, over RTU and TCP.

use std::process::Command;

use serde_json::{Value, json};

use crate::program::{Desk, Ran, Served};

/// Name, table, address on the wire, and the remaining cells.
const ROWS: [(&str, &str, u32, &str); 14] = [
    ("Speed", "holding", 0, "u16,,,,3000"),
    ("Trim", "holding", 1, "i16,,0.1,,"),
    ("A", "holding", 2, "f32,ABCD,,,"),
    ("B", "holding", 4, "f32,CDAB,,,"),
    ("C", "holding", 6, "f32,BADC,,,"),
    ("D", "holding", 8, "f32,DCBA,,,"),
    ("Travel", "holding", 10, "i32,CDAB,,,"),
    ("Apart", "holding", 100, "u16,,,,"),
    ("Heat", "input", 0, "u16,,0.1,-40,"),
    ("Hours", "input", 1, "u32,,,,"),
    ("Run", "coil", 0, "bool,,,,"),
    ("Lamp", "coil", 1, "bool,,,,"),
    ("Ready", "discrete", 0, "bool,,,,"),
    ("Fault", "discrete", 1, "bool,,,,"),
];

fn write_map(desk: &Desk, first: impl Fn(&str) -> u32) {
    let row =
        |(name, table, wire, rest): (&str, &str, u32, &str)| format!("{name},{table},{},{rest}\n", wire + first(table));
    desk.write("map.csv", &format!("name,table,address,type,order,scale,offset,max\n{}", ROWS.map(row).concat()));
}

fn pymodbus(desk: &Desk, options: &str) -> (Served, String) {
    write_map(desk, |_| 0);
    let served = Served::start(desk.peer("pymodbus_map.py", options));
    let target = format!("--link {} --profile map.csv", served.link);
    (served, target)
}

/// The requests that the server has had since the last call.
fn requests(desk: &Desk, keep: impl Fn(&str) -> bool) -> Vec<String> {
    let log = desk.read("requests.log");
    desk.write("requests.log", "");
    log.lines().filter(|line| keep(line.split(' ').next().unwrap())).map(str::to_owned).collect()
}

fn writes(desk: &Desk) -> Vec<String> {
    requests(desk, |function| !["1", "2", "3", "4"].contains(&function))
}

fn values(rows: &Value) -> Value {
    rows.as_array().unwrap().iter().map(|row| row["value"].clone()).collect()
}

#[test]
fn every_table_order_and_numbering_is_read_and_written_over_rtu_and_tcp() {
    let by_digit = |table: &str| match table {
        "holding" => 40001,
        "input" => 30001,
        "discrete" => 10001,
        _ => 1,
    };
    type FirstNumber = fn(&str) -> u32;
    let numberings: [(FirstNumber, &str); 3] = [(|_| 0, ""), (|_| 1, "--numbering 1"), (by_digit, "")];
    for link in ["rtu", "tcp"] {
        let desk = Desk::new();
        let (_server, target) = pymodbus(&desk, link);
        for (first, option) in numberings {
            write_map(&desk, first);
            let target = format!("{target} {option}");
            let read = desk.json(&format!("read {target} {}", ROWS.map(|row| row.0).join(" ")));
            let (float, hours) = (77.5146, 4_000_000_000u32);
            let expected =
                json!([1500, -12.5, float, float, float, float, -70000, 7, 25.0, hours, false, true, true, false]);
            assert_eq!(values(&read), expected);
            assert_eq!(read[7]["wire_address"], 100);
            desk.run(&format!("backup {target} before.json")).exits(0);
            assert_eq!(writes(&desk), [""; 0]);

            desk.run(&format!("write {target} Trim=-0,2 A=1 B=1 C=1 D=1")).exits(0);
            let sent = ["16 1 1 65534", "16 2 2 16256 0", "16 4 2 0 16256", "16 6 2 32831 0", "16 8 2 0 32831"];
            assert_eq!(writes(&desk), sent);
            desk.run(&format!("write {target} Speed=3001")).exits(2).says("out of range");
            desk.run(&format!("write {target} Heat=1")).exits(2).says("read-only");
            desk.run(&format!("write {target} Run=on")).exits(2).says("is a command");
            desk.run(&format!("write {target} Run=on --yes")).exits(0);
            desk.run(&format!("write {target} Run=off --yes")).exits(0);
            assert_eq!(writes(&desk), ["5 0 1 1", "5 0 1 0"]);
            desk.run(&format!("diff {target} before.json")).exits(1);
            desk.run(&format!("restore {target} before.json --yes")).exits(0).says("5 written");
            assert_eq!(writes(&desk).len(), 5);
        }
    }
}

#[test]
fn neighbours_are_read_in_one_block_and_singly_if_that_is_refused() {
    let desk = Desk::new();
    let (server, target) = pymodbus(&desk, "tcp");
    desk.run(&format!("backup {target} blocks.json")).exits(0);
    assert_eq!(requests(&desk, |_| true), ["3 0 1", "3 0 12", "3 100 1"]);
    drop(server);

    let (_server, target) = pymodbus(&desk, "rtu --longest-read 2");
    desk.run(&format!("backup {target} singly.json")).exits(0);
    assert_eq!(requests(&desk, |_| true)[1..5], ["3 0 12", "3 0 1", "3 1 1", "3 2 2"]);
    desk.run("diff blocks.json singly.json").exits(0);
}

#[test]
fn a_register_that_the_device_lacks_is_absent_and_its_neighbours_are_saved() {
    let desk = Desk::new();
    let (_server, target) = pymodbus(&desk, "tcp");
    desk.write("map.csv", "name,address,type\nApart,100,u16\nOptional,101,u16\n");
    desk.run(&format!("backup {target} a.json")).exits(0);
    assert_eq!(values(&desk.json("show a.json")["parameters"]), json!([7]));
    desk.run(&format!("read {target} Apart --node 9")).exits(3).says("did not answer the gateway");
}

#[test]
fn a_device_without_function_16_gets_function_06_but_never_half_a_value() {
    for link in ["rtu", "tcp"] {
        let desk = Desk::new();
        let (_server, target) = pymodbus(&desk, &format!("{link} --no-function-16"));
        desk.run(&format!("write {target} Speed=10 Apart=11")).exits(0);
        assert_eq!(writes(&desk), ["16 0 1 10", "6 0 1 10", "6 100 1 11"]);
        desk.run(&format!("write {target} A=1")).exits(4).says("exception 1");
        assert_eq!(writes(&desk), ["16 2 2 16256 0"]);
    }
}

#[test]
fn nothing_is_sent_until_an_ambiguous_numbering_is_settled() {
    let desk = Desk::new();
    let (_server, target) = pymodbus(&desk, "tcp");
    desk.write("map.csv", "name,address,type\nSpeed,40001,u16\n");
    desk.run(&format!("write {target} Speed=1 --yes")).exits(2).says("--numbering 40001").says("40001 is 0 on");
    desk.run("simulate map.csv --listen pty").exits(2).says("--numbering 40001");
    assert_eq!(desk.read("requests.log"), "");
    assert_eq!(desk.value(&format!("{target} --numbering 40001"), "40001"), 1500);
    assert_eq!(desk.json(&format!("read {target} --address-offset 39901 Speed"))[0]["wire_address"], 100);
    desk.run(&format!("read {target} --numbering 0 Speed")).exits(4);
    assert_eq!(requests(&desk, |_| true).last().unwrap(), "3 40001 1");
    assert_eq!(desk.json("describe map.csv --numbering 1")["parameters"][0]["wire_address"], 40000);

    desk.write("home/profiles/pump.csv", "numbering: 40001\nname,address,type\nSpeed,40001,u16\n");
    assert_eq!(desk.value(&target.replace("map.csv", "pump"), "Speed"), 1500);
    desk.run("profiles").exits(0).says("pump.csv");
}

#[test]
fn mbpoll_reads_and_writes_a_simulated_map_in_blocks_over_tcp() {
    let desk = Desk::new();
    write_map(&desk, |_| 1);
    let served = desk.simulate("map.csv@4 --numbering 1 --listen modbus-tcp:127.0.0.1:0");
    let mbpoll = |arguments: &str, values: &str| {
        let mut command = Command::new("mbpoll");
        command.args(["-1", "-a", "4", "-p", served.link.rsplit_once(':').unwrap().1]).args(arguments.split(' '));
        command.arg("127.0.0.1").args(values.split_whitespace());
        Ran::of(command)
    };
    mbpoll("-t 4 -r 1", "20 30 16256 0").exits(0);
    mbpoll("-t 4 -r 1", "3001 5").says("Illegal data value");
    mbpoll("-t 4 -r 3", "1").says("Illegal data address");
    mbpoll("-t 4 -r 2 -c 2", "").exits(0).says("[2]: \t30\n[3]: \t16256");
    mbpoll("-t 4 -r 12 -c 2", "").says("Illegal data address");
    mbpoll("-t 0 -r 1", "0 1").exits(0);
    mbpoll("-t 0 -r 1 -c 2", "").exits(0).says("[1]: \t0\n[2]: \t1");
    let read =
        desk.json(&format!("read --link {} --profile map.csv --numbering 1 --node 255 Speed A Lamp", served.link));
    assert_eq!(values(&read), json!([20, 1.0, true]));
}
