use std::path::{Path, PathBuf};

use device_models::capture::{self, Capture, Event, Opened, Slope, Trace};

fn sample_path() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/formats/capture-v1.json")
}

fn open_text(name: &str, text: &str) -> Result<Opened, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), text).unwrap();
    capture::open(&folder.path().join(name)).map_err(|error| error.to_string())
}

fn saved(capture: &Capture, name: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    capture::save(capture, &folder.path().join(name)).unwrap();
    std::fs::read_to_string(folder.path().join(name)).unwrap()
}

/// As text, in which a gap equals a gap.
fn points(trace: &Trace) -> String {
    trace.samples.iter().map(|(time, value)| format!("{time}={} ", value as f32)).collect()
}

#[test]
fn the_first_version_opens_and_saves_unchanged() {
    let Opened { capture, damage } = capture::open(&sample_path()).unwrap();
    assert_eq!(damage, None);
    assert_eq!((capture.traces[0].unit.as_str(), capture.devices[0].gains[0].value.as_str()), ("Arms", "3000"));
    assert_eq!(
        capture.trigger.as_ref().unwrap().event,
        Event::Level { slope: Slope::Rising, level: 0.5, hysteresis: 0.1 }
    );
    assert_eq!(points(&capture.traces[0]), "-0.00025=0 0=0.7 0.00025=NaN 0.0005=1.1 ");
    assert_eq!(capture.traces[1].samples.get(1).1, f64::from(u32::MAX));
    assert_eq!(saved(&capture, "again.json"), device_models::text_file::read(&sample_path()).unwrap());
}

#[test]
fn a_file_cut_anywhere_gives_an_error_or_its_first_samples_and_says_so() {
    let samples = (0..600).map(|at| (f64::from(at) / 8.0, f64::from(at))).collect();
    let whole = Capture { traces: vec![Trace { name: "a".into(), samples, ..Trace::default() }], ..Capture::default() };
    let (text, mut most) = (saved(&whole, "a.json"), 0);
    for length in (0..text.len() - 2).step_by(97) {
        match open_text("a.json", &text[..length]) {
            Ok(Opened { capture, damage }) => {
                assert!(damage.as_ref().unwrap().cause.contains("cut short"), "{damage:?}");
                assert!(points(&whole.traces[0]).starts_with(&points(&capture.traces[0])));
                most = capture.traces[0].samples.len();
            }
            Err(_) => assert_eq!(most, 0),
        }
    }
    assert!(most > 590);
    assert!(
        open_text("a.json", &text.replace("\"version\":1", "\"version\":2")).unwrap_err().contains("Update Drivedeck")
    );
    assert!(
        open_text("a.json", &text.replace("\"channel\":0", "\"channel\":7")).unwrap_err().contains("names a channel")
    );
}

#[test]
fn a_csv_keeps_gaps_slow_channels_and_names_that_look_like_formulas() {
    let fast = (0..8).map(|at| (f64::from(at), if at == 3 { f64::NAN } else { f64::from(at) / 10.0 })).collect();
    let slow = (0..4).map(|at| (f64::from(2 * at), -1.0)).collect();
    let trace =
        |name: &str, unit: &str, samples| Trace { name: name.into(), unit: unit.into(), samples, ..Trace::default() };
    let capture =
        Capture { traces: vec![trace("=A1, or so", "°C", fast), trace("slow", "", slow)], ..Capture::default() };
    let text = saved(&capture, "a.csv");
    assert!(text.starts_with("\u{FEFF}time [s],\"'=A1, or so [°C]\",slow\n0,0,-1\n1,0.1,\n2,0.2,-1\n3,,\n"), "{text}");
    for (read, written) in open_text("a.csv", &text).unwrap().capture.traces.iter().zip(&capture.traces) {
        assert_eq!((&read.name, &read.unit, points(read)), (&written.name, &written.unit, points(written)));
    }
}

#[test]
fn tables_open_as_spreadsheets_and_instruments_save_them() {
    for text in [
        "t,y\n0,1500\n0.5,-2.5\n",
        "sep=;\r\nRun 7;;\r\n;;\r\nNr;Zeit (ms);y\r\n1;0;1.500\r\n2;500;-2,5\r\n;;\r\n",
        "# made by a logger\n\"Time [s]\",\"y [V]\"\n0,\"1,500.0\"\n\"0.5\",−2.5\n",
        "y\ttime_us\tstate\n1.5E+03\t0\tidle\n-2.5\t5e5\trun\n",
        "Time,y\nms,V\n0,1500\n500,-2.5\n",
        "Date,Time,y\n2024-01-31,9:00:01,1500\n2024-01-31,9:00:01.5,-2.5\n",
        "timestamp,y\n2024-01-31T23:59:59.75Z,0x5DC\n2024-02-01T00:00:00.25Z,-2.5\n",
        "# time   y\n0.0   1500\n0.5   -2.5\n",
    ] {
        let Opened { capture, damage } = open_text("a.csv", text).unwrap_or_else(|error| panic!("{error}: {text}"));
        assert_eq!((points(capture.require("Y").unwrap()).as_str(), damage), ("0=1500 0.5=-2.5 ", None), "{text}");
    }
}

#[test]
fn a_faulty_table_names_its_line_and_keeps_what_came_before() {
    for (text, words) in [
        ("t,y\n0,1\n2,1\n\n1,1\n", "line 5: the time goes back"),
        ("t,y\n0,1\n1,oops\n2,1\n", "line 3: 'oops' under 'y'"),
        ("t,y\n0,1\n1,1\n2,1,5\n", "line 4: it has more cells"),
    ] {
        let opened = open_text("a.csv", text).unwrap();
        assert!(opened.damage.unwrap().to_string().contains(words) && !opened.capture.is_empty(), "{text}");
    }
    for (text, words) in [
        ("", "empty"),
        ("t,y\nn/a,1\n1,2\n", "line 2: 'n/a' is not a time"),
        ("a,b\n1,2\n", "no time column"),
        ("t;y\n1;1,500\n", "ambiguous"),
    ] {
        assert!(open_text("a.csv", text).unwrap_err().contains(words), "{text}");
    }
}
