//! Data sheets of any size, and how long one takes to load beside python-canopen.

use std::fmt::Write;

use crate::Outcome;
use crate::desk::{Desk, peer_time};
use crate::figure::{Figure, Goal, Times, timed};

pub const OBJECTS: usize = 1500;
const RUNS: usize = 21;
const FIRST_INDEX: usize = 0x2000;

fn variable(section: &str, name: &str, data_type: u8, access: &str, default: usize) -> String {
    let limits = if access == "rw" { "LowLimit=0\nHighLimit=30000\n" } else { "" };
    format!(
        "[{section}]\nParameterName={name}\nObjectType=0x7\nDataType=0x{data_type:04X}\nAccessType={access}\n\
         {limits}DefaultValue={default}\nPDOMapping={}\n\n",
        default % 2
    )
}

fn setting(section: &str, number: usize) -> String {
    let topic = ["Current limit", "Speed gain", "Position window", "Ramp time", "Filter corner"][number % 5];
    // Signed and unsigned, of 16 and 32 bits.
    variable(section, &format!("{topic} {number}"), [3, 4, 6, 7][number % 4], "rw", number % 1000)
}

/// An EDS with this many settings: each an object of its own if `per_object` is 1, else in records of that many.
pub fn text(settings: usize, per_object: usize) -> String {
    let objects = settings / per_object;
    let mut text = format!(
        "[FileInfo]\nFileName=made.eds\n\n[DeviceInfo]\nVendorName=Benchmark\nProductName=Made-up device\n\n\
         [MandatoryObjects]\nSupportedObjects=2\n1=0x1000\n2=0x1001\n\n{}{}[ManufacturerObjects]\nSupportedObjects={objects}\n",
        variable("1000", "Device type", 7, "ro", 0),
        variable("1001", "Error register", 5, "ro", 0),
    );
    text.extend((0..objects).map(|at| format!("{}=0x{:04X}\n", at + 1, FIRST_INDEX + at)));
    for at in 0..objects {
        let index = format!("{:04X}", FIRST_INDEX + at);
        if per_object == 1 {
            text += &setting(&index, at);
            continue;
        }
        write!(text, "[{index}]\nParameterName=Group {at}\nObjectType=0x9\nSubNumber={}\n\n", per_object + 1).ok();
        text += &variable(&format!("{index}sub0"), "Entries", 5, "const", per_object);
        text.extend((0..per_object).map(|sub| setting(&format!("{index}sub{:X}", sub + 1), at * per_object + sub)));
    }
    text
}

pub fn measure() -> Outcome<Vec<Figure>> {
    let desk = Desk::new()?;
    let (path, catalogue) = (desk.write("made.eds", &text(OBJECTS, 1))?, desk.connector().catalogue);
    // Each profile is dropped before the next load, so that none is shared.
    let load = |_| {
        let (time, profile) = timed(|| catalogue.load(&path));
        let settings = profile?.dictionary(None)?.configuration().len();
        if settings == OBJECTS { Ok(time) } else { Err(format!("{settings} settings were loaded").into()) }
    };
    let (first, ours) = (Times::of(1, load)?.median(), Times::of(RUNS, load)?);
    let theirs = Times::of(5, |_| peer_time(desk.peer(&["load", &path])?))?;
    let beside = format!("{ours}, and {first:.1} ms for a process's first; python-canopen {theirs}");
    let ratio = theirs.median() / ours.median();
    Ok(vec![Figure::new("Loading an EDS of 1,500 objects", ratio, "times as fast", Goal::AtLeast(10.0), beside)])
}
