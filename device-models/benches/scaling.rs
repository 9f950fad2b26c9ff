//! Whether ten times the input costs about ten times the time and memory, for each reader and for compare and plan.
//!
//! Each figure comes from a process of its own, so that its peak memory is its own. Linux only tells that peak.

use std::error::Error;
use std::path::Path;
use std::process::{Command, ExitCode};
use std::time::Instant;

use device_models::folders::Folders;
use device_models::jobs::bulk::{self, Intent};
use device_models::jobs::firmware::image::{Image, Segment, print_s_records};
use device_models::monitor::LogReader;
use device_models::parameter_file::{ParameterFile, compare};
use device_models::profile::Catalogue;
use device_models::{Connector, Target, capture};
use transports::Clock;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// Quadratic growth would give 100. Caches make a little over 10 usual.
const MOST_GROWTH: f64 = 25.0;
const RUNS: usize = 3;

struct Case {
    title: &'static str,
    file: &'static str,
    /// The larger of the two sizes.
    count: usize,
    text: fn(usize) -> String,
    work: fn(&Path) -> Outcome,
}

const CASES: &[Case] = &[
    Case { title: "parameter JSON", file: "a.json", count: 200_000, text: parameter_json, work: parameters },
    Case { title: "parameter CSV", file: "a.csv", count: 200_000, text: parameter_csv, work: parameters },
    Case { title: "DCF", file: "a.dcf", count: 60_000, text: data_sheet, work: parameters },
    Case { title: "EDS", file: "a.eds", count: 60_000, text: data_sheet, work: profile },
    Case { title: "profile", file: "a.json", count: 60_000, text: profile_json, work: profile },
    Case { title: "register map", file: "a.csv", count: 60_000, text: register_map, work: profile },
    Case { title: "capture JSON", file: "a.json", count: 2_000_000, text: capture_json, work: capture },
    Case { title: "capture CSV", file: "a.csv", count: 2_000_000, text: capture_csv, work: capture },
    Case { title: "S-record", file: "a.sre", count: 16_000_000, text: s_records, work: image },
    Case { title: "Intel HEX", file: "a.hex", count: 60_000, text: intel_hex, work: image },
    Case { title: "CAN log", file: "a.log", count: 500_000, text: can_log, work: log },
    Case { title: "serial log", file: "a.log", count: 100_000, text: serial_log, work: log },
    Case { title: "compare", file: "a.json", count: 200_000, text: parameter_json, work: compare_with_reverse },
    Case { title: "plan and restore", file: "a.dcf", count: 60_000, text: data_sheet, work: restore },
];

fn joined(count: usize, between: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(between)
}

fn parameter_json(count: usize) -> String {
    let lines = joined(count, ",\n", |at| format!(r#"{{"name": "p{at}", "type": "u32", "value": {at}}}"#));
    format!(r#"{{"format": "drivedeck-parameters", "version": 1, "parameters": [{lines}]}}"#)
}

fn parameter_csv(count: usize) -> String {
    format!("name;value\n{}", joined(count, "\n", |at| format!("p{at};{at},5")))
}

fn data_sheet(count: usize) -> String {
    let keys = "DataType=0x7\nAccessType=rw\nDefaultValue=0\nParameterValue=1\nDrivedeckKind=setting";
    let head = |at: usize| {
        if at.is_multiple_of(10) { format!("[{:X}]\nObjectType=9\n", 0x2000 + at / 10) } else { String::new() }
    };
    joined(count, "\n", |at| {
        format!("{}[{:X}sub{:X}]\nParameterName=p\n{keys}", head(at), 0x2000 + at / 10, 1 + at % 10)
    })
}

fn profile_json(count: usize) -> String {
    let lines = joined(count, ",\n", |at| {
        format!(r#"{{"name": "p{at}", "at": {{"modbus": {at}}}, "type": "u16", "kind": "setting"}}"#)
    });
    let head = r#""format": "drivedeck-profile", "version": 1, "id": "x", "name": "X", "protocols": {"modbus": {}}"#;
    format!(r#"{{{head}, "groups": [{{"parameters": [{lines}]}}]}}"#)
}

fn register_map(count: usize) -> String {
    format!("name,address,type,scale\n{}", joined(count, "\n", |at| format!("p{at},{at},u16,0.1")))
}

fn capture_json(count: usize) -> String {
    let points = |line| joined(100, ",", |at| format!("[{},{at}.5]", 100 * line + at));
    let lines = joined(count / 100, ",\n", |line| format!(r#"{{"channel":0,"points":[{}]}}"#, points(line)));
    format!(
        r#"{{"format":"drivedeck-capture","version":1,"capture":{{"channels":[{{"name":"y"}}]}},"samples":[{lines}]}}"#
    )
}

fn capture_csv(count: usize) -> String {
    format!("t,y\n{}", joined(count, "\n", |at| format!("{at},{}.5", at % 100)))
}

fn s_records(count: usize) -> String {
    print_s_records("", &[Segment { address: 0, data: vec![7; count] }])
}

/// A byte to a record, from the top down.
fn intel_hex(count: usize) -> String {
    let sum = |address: usize| (address as u16).to_be_bytes().into_iter().fold(0xFF_u8, u8::wrapping_sub);
    joined(count, "", |at| format!(":01{:04X}0000{:02X}\n", count - at, sum(count - at))) + ":00000001FF"
}

fn can_log(count: usize) -> String {
    joined(count, "\n", |at| format!("({at}.0) can0 601#4000100000000000"))
}

fn serial_log(count: usize) -> String {
    format!(
        "# drivedeck-serial-log 1\n{}",
        joined(count, "\n", |at| format!("({at}.0) T 00 01 29 00 00 00 00 00 00 28"))
    )
}

fn parameters(path: &Path) -> Outcome {
    Ok(ParameterFile::load(path).map(drop)?)
}

fn profile(path: &Path) -> Outcome {
    Ok(Catalogue::default().load(&path.display().to_string()).map(drop)?)
}

fn capture(path: &Path) -> Outcome {
    capture::open(path)?.damage.map_or(Ok(()), |damage| Err(damage.into()))
}

fn image(path: &Path) -> Outcome {
    Ok(Image::load(path).map(drop)?)
}

fn log(path: &Path) -> Outcome {
    let mut log = LogReader::open(path)?;
    while !log.next_entries()?.is_empty() {}
    Ok(())
}

/// Every value differs, and the order too.
fn compare_with_reverse(path: &Path) -> Outcome {
    let left = ParameterFile::load(path)?;
    let mut right = left.clone();
    right.entries.iter_mut().rev().zip(&left.entries).for_each(|(entry, other)| entry.name.clone_from(&other.name));
    assert_eq!(compare(&left, &right).len(), left.entries.len());
    Ok(())
}

fn restore(path: &Path) -> Outcome {
    let connector = Connector::new(Folders::inside(&path.with_file_name("home")), Clock::stepped());
    let name = path.display().to_string();
    let mut device = connector.connect(&Target::new("sim".parse()?, Some(&name)))?;
    let file = ParameterFile::load(path)?;
    let intent = Intent::from_file(&file, &*connector.catalogue.load(&name)?, &device.dictionary())?;
    let plan = bulk::plan(&mut device, intent)?;
    assert_eq!(plan.taken().count(), file.entries.len());
    bulk::apply(&mut device, &plan, false)?.failure.map_or(Ok(()), |failure| Err(failure.into()))
}

fn peak_megabytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kilobytes =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.trim_end_matches("kB").trim().parse().ok());
    kilobytes.unwrap_or(f64::NAN) / 1000.0
}

/// Milliseconds and megabytes, the least of several runs.
fn measure(case: &Case, count: usize) -> Outcome<[f64; 2]> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join(case.file);
    std::fs::write(&path, (case.text)(count))?;
    let mut least = [f64::NAN; 2];
    for _ in 0..RUNS {
        let output = Command::new(std::env::current_exe()?).args(["--one", case.title]).arg(&path).output()?;
        let figures: [f64; 2] = serde_json::from_slice::<[Option<f64>; 2]>(&output.stdout)
            .map_err(|_| String::from_utf8_lossy(&output.stderr).into_owned())?
            .map(|figure| figure.unwrap_or(f64::NAN));
        least = [0, 1].map(|at| least[at].min(figures[at]));
    }
    Ok(least)
}

fn main() -> Outcome<ExitCode> {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    if let [flag, title, path] = &arguments[..]
        && flag == "--one"
    {
        let case = CASES.iter().find(|case| case.title == title).ok_or("no such case")?;
        let (before, start) = (peak_megabytes(), Instant::now());
        (case.work)(Path::new(path))?;
        println!("{}", serde_json::json!([start.elapsed().as_secs_f64() * 1e3, peak_megabytes() - before]));
        return Ok(ExitCode::SUCCESS);
    }
    let mut status = ExitCode::SUCCESS;
    println!("{:18}{:>10}{:>10}{:>8}{:>10}{:>8}", "", "items", "ms", "growth", "MB", "growth");
    for case in CASES.iter().filter(|case| arguments.iter().all(|word| case.title.contains(word))) {
        let ([time, memory], tenth) = (measure(case, case.count)?, measure(case, case.count / 10)?);
        // Less than a megabyte is lost among the program's own pages.
        let growth = [time / tenth[0], memory / tenth[1].max(1.0)];
        println!("{:18}{:>10}{time:>10.0}{:>8.1}{memory:>10.0}{:>8.1}", case.title, case.count, growth[0], growth[1]);
        if growth.iter().any(|growth| *growth > MOST_GROWTH) {
            status = ExitCode::FAILURE;
        }
    }
    Ok(status)
}
