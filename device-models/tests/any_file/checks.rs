//! What must hold of each reader for any file: no panic, a refusal that names the file, and what is read comes back
//! through its writer. The property tests and the fuzzer share these.

use std::path::Path;

use device_models::folders::Folders;
use device_models::jobs::firmware::image::{Format, Image, print_s_records};
use device_models::machine::Machine;
use device_models::monitor::{LogReader, Roster, save_log};
use device_models::parameter_file::{ParameterFile, compare};
use device_models::profile::{Catalogue, Protocol};
use device_models::text_file::FileError;
use device_models::{Connector, Target, capture, eds};
use transports::Clock;

type Check = fn(&Path) -> Result<(), FileError>;

/// Each sample in tests/formats, with its reader's check.
pub const READERS: &[(&str, Check)] = &[
    ("parameters-v1.json", parameters),
    ("parameters-v1.csv", parameters),
    ("parameters-v1.dcf", parameters),
    ("profile-v1.json", profile),
    ("register-map-v1.csv", profile),
    ("data-sheet-v1.eds", profile),
    ("capture-v1.json", capture),
    ("capture-v1.csv", capture),
    ("machine-v1/press.json", machine),
    ("image.sre", image),
    ("image.hex", image),
    ("serial-log-v1.log", log),
    ("can-log-v1.log", log),
];

/// Reads `bytes` as a file named like `sample`, in a scratch folder. Gives whether they were accepted.
pub fn check(sample: &str, folder: &Path, bytes: &[u8]) -> bool {
    let (_, check) = READERS.iter().find(|(name, _)| *name == sample).expect("a sample's name");
    let name = sample.replace('/', "-");
    let path = folder.join(&name);
    std::fs::write(&path, bytes).expect("a scratch file");
    check(&path).inspect_err(|error| assert!(error.file.ends_with(&name), "{error}")).is_ok()
}

#[track_caller]
fn must<T>(result: Result<T, FileError>) -> T {
    result.unwrap_or_else(|error| panic!("{error}"))
}

fn parameters(path: &Path) -> Result<(), FileError> {
    let file = ParameterFile::load(path)?;
    let copy = path.with_file_name("copy.json");
    must(file.save(&copy));
    let again = must(ParameterFile::load(&copy));
    assert_eq!((&again.note, &again.identity, again.entries.len()), (&file.note, &file.identity, file.entries.len()));
    if file.entries.iter().all(|entry| entry.value_type.is_some()) {
        assert!(file.entries.iter().zip(&again.entries).all(|(before, after)| before.value == after.value));
    }
    compare(&file, &again);
    let profile = file.profile_in(&Catalogue::default())?;
    profile.dictionary(file.protocol).map_or(Ok(()), |dictionary| file.match_to(&profile, &dictionary).map(drop))
}

fn profile(path: &Path) -> Result<(), FileError> {
    let profile = Catalogue::default().load(&path.display().to_string())?;
    for dictionary in profile.protocols().into_iter().flat_map(|protocol| profile.dictionary(Some(protocol))) {
        for (_, parameter) in dictionary.iter() {
            parameter.range_text();
            parameter.default_at(1).map(|value| (parameter.describe(&value), parameter.engineering_text(&value)));
        }
    }
    if eds::is_data_sheet(path) {
        let copy = path.with_file_name("copy.eds");
        must(eds::export(&profile, &copy));
        let again = must(Catalogue::default().load(&copy.display().to_string()));
        let [before, after] = [profile, again].map(|it| it.dictionary(None).expect("a CANopen dictionary"));
        for (_, parameter) in before.iter() {
            assert_eq!(after.at(&parameter.address).map(|id| after[id].value_type), Some(parameter.value_type));
        }
    }
    Ok(())
}

fn capture(path: &Path) -> Result<(), FileError> {
    let read = capture::open(path)?.capture;
    let copy = path.with_file_name("copy.json");
    must(capture::save(&read, &copy));
    let again = must(capture::open(&copy));
    let shape = |capture: &capture::Capture| {
        capture.traces.iter().map(|trace| (trace.name.clone(), trace.samples.len())).collect::<Vec<_>>()
    };
    assert_eq!((shape(&again.capture), again.damage), (shape(&read), None));
    must(capture::save(&read, &path.with_file_name("copy.csv")));
    Ok(())
}

fn machine(path: &Path) -> Result<(), FileError> {
    let machine = Machine::load(path)?;
    assert_eq!(must(Machine::parse(path, &machine.print())).print(), machine.print());
    Ok(())
}

fn image(path: &Path) -> Result<(), FileError> {
    let image = Image::load(path)?;
    let again = must(Image::parse("copy", print_s_records(&image.header, &image.segments).into_bytes()));
    assert_eq!((again.format, again.segments), (Format::SRecord, image.segments));
    Ok(())
}

fn log(path: &Path) -> Result<(), FileError> {
    let connector = Connector::new(Folders::inside(&path.with_file_name("home")), Clock::stepped());
    let read = |path: &Path, device: Option<(&str, Protocol)>| {
        let mut reader = LogReader::open(path)?;
        if let Some((profile, protocol)) = device {
            let target =
                Target { protocol: Some(protocol), node: Some(1), ..Target::new(reader.link(), Some(profile)) };
            reader.set_roster(Roster::named(&connector, &[target], Some(protocol)).unwrap_or_default());
        }
        let parts = std::iter::from_fn(|| {
            Some(reader.next_entries()).filter(|part| part.as_ref().map_or(true, |it| !it.is_empty()))
        });
        parts.collect::<Result<Vec<_>, FileError>>().map(|parts| parts.into_iter().flatten().collect::<Vec<_>>())
    };
    let entries = read(path, None)?;
    for protocol in
        Protocol::ALL.into_iter().filter(|it| LogReader::open(path).is_ok_and(|log| it.is_carried_by(&log.link())))
    {
        let profile = match protocol {
            Protocol::Modbus => "phase-axm",
            Protocol::SNet | Protocol::SCan => "microphase",
            _ => "siko-ag05",
        };
        must(read(path, Some((profile, protocol))));
    }
    let copy = path.with_file_name("copy.log");
    must(save_log(&copy, &entries));
    must(read(&copy, None));
    Ok(())
}
