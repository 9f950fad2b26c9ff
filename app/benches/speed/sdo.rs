//! A whole `backup` process against a python-canopen server over slcan, beside python-canopen's own client.

use crate::Outcome;
use crate::data_sheet::{self, OBJECTS};
use crate::desk::{Desk, peer_time, run};
use crate::figure::{Figure, Goal, Times};
use crate::process::Process;

const RUNS: usize = 11;

pub fn measure() -> Outcome<Vec<Figure>> {
    let desk = Desk::new()?;
    let sheet = desk.write("made.eds", &data_sheet::text(OBJECTS, 1))?;
    let mut server = Process::start(desk.peer(&["serve", &sheet])?)?;
    let path = server.first_line()?;
    let link = format!("slcan:{path},500k");
    let [mut ours, mut theirs, mut bare] = <[Times; 3]>::default();
    // In turn, so that all three meet the same state of the machine.
    for _ in 0..RUNS {
        let arguments = ["backup", "--link", &link, "--profile", &sheet, "--node", "5", "--json", "a.json"];
        let (time, result) = run(desk.drivedeck(&arguments))?;
        if result["saved"] != OBJECTS {
            return Err(format!("the backup is not whole: {result}").into());
        }
        ours.add(time);
        theirs.add(peer_time(desk.peer(&["read", &sheet, &path])?)?);
        bare.add(peer_time(desk.peer(&["bare", &sheet, &path])?)?);
    }
    let beside = format!("{ours}; python-canopen's reads alone {theirs}; a bare request-and-reply loop {bare}");
    let ratio = theirs.median() / ours.median();
    Ok(vec![Figure::new("1,500 SDO reads as a whole backup", ratio, "times as fast", Goal::AtLeast(2.0), beside)])
}
