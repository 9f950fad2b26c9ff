//! What the real program uses while its devices are connected and nobody touches it.

use std::time::{Duration, Instant};

use crate::Outcome;
use crate::desk::Desk;
use crate::figure::{Figure, Goal};
use crate::process::Process;
use crate::screen::Screen;

/// For the first reading of every device.
const SETTLING: Duration = Duration::from_secs(5);
/// Long enough to hold one of the window's regular saves.
const WATCHED: Duration = Duration::from_secs(30);

fn idling(work: &str, program: &Process) -> Outcome<Figure> {
    std::thread::sleep(SETTLING);
    let (start, before) = (Instant::now(), program.processor_time()?);
    std::thread::sleep(WATCHED);
    let used = program.processor_time()? - before;
    let beside = format!("{} ms of processor time in {} s", used.as_millis(), WATCHED.as_secs());
    Ok(Figure::new(work, 100.0 * used.div_duration_f64(start.elapsed()), "% of a core", Goal::Under(1.0), beside))
}

pub fn idle() -> Outcome<Vec<Figure>> {
    let (desk, screen) = (Desk::new()?, Screen::start()?);
    let demo =
        idling("Idle with --demo: 15 devices, and their simulators", &screen.open(desk.drivedeck(&["--demo"]))?.0)?;
    Ok(vec![demo])
}
