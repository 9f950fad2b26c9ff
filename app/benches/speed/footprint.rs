//! What the real program uses while its devices are connected and nobody touches it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use transports::can::Frame;

use crate::bus::Bus;
use crate::desk::Desk;
use crate::figure::{Figure, Goal};
use crate::process::{Process, megabytes, wait_until};
use crate::screen::Screen;
use crate::{Outcome, data_sheet, start};

const SETTLING: Duration = Duration::from_secs(3);
/// Long enough to hold one of the window's regular saves.
const WATCHED: Duration = Duration::from_secs(30);
const ON_CANOPEN: [&str; 6] = ["cia402", "phase-axm", "siko-ag05", "siko-ag06", "eltra-aa", "eltra-aam"];
const FULL_BUS: usize = 127;
/// An SDO read of the device type, with which a poll begins.
const POLL: [u8; 4] = [0x40, 0x00, 0x10, 0x00];
/// Connecting and the first reading ask for it too. No poll comes while they last.
const POLLS_ONCE_READ: usize = 8;

/// The window, with each of these CANopen nodes connected over slcan and read in full.
fn with_machine(screen: &Screen, desk: &Desk, profiles: Vec<String>) -> Outcome<(Process, Bus)> {
    let polls = Arc::new(Mutex::new(vec![0; profiles.len()]));
    let (mut bus, count) = (Bus::of(&desk.connector(), profiles)?, polls.clone());
    bus.wire.add(move |frame: &Frame| {
        if frame.data().starts_with(&POLL)
            && let Some(polls) = count.lock().get_mut((frame.id() as usize).wrapping_sub(0x601))
        {
            *polls += 1;
        }
        Vec::new()
    });
    let (program, _) = screen.open(desk.drivedeck(&[&desk.write_machine(&bus.adapter()?)?]))?;
    screen.choose("Connect all")?;
    let are_read = || Ok(polls.lock().iter().all(|polls| *polls >= POLLS_ONCE_READ));
    wait_until("every node is connected and read", Duration::from_millis(100), are_read)?;
    Ok((program, bus))
}

/// In per cent of one core.
fn load(program: &Process, time: Duration) -> Outcome<f64> {
    std::thread::sleep(SETTLING);
    let (start, before) = (Instant::now(), program.processor_time()?);
    std::thread::sleep(time);
    Ok(100.0 * (program.processor_time()? - before).div_duration_f64(start.elapsed()))
}

pub fn idle() -> Outcome<Vec<Figure>> {
    let (screen, desks) = (Screen::start()?, [Desk::new()?, Desk::new()?]);
    let machine = load(&with_machine(&screen, &desks[0], ON_CANOPEN.map(str::to_owned).into())?.0, WATCHED)?;
    let demo = load(&screen.open(desks[1].drivedeck(&["--demo"]))?.0, WATCHED)?;
    let figure = |(work, load): (&str, f64)| {
        let beside =
            format!("{:.0} ms of processor time in {} s", load * 10.0 * WATCHED.as_secs_f64(), WATCHED.as_secs());
        Figure::new(work, load, "% of a core", Goal::Under(1.0), beside)
    };
    Ok([("Idle, 6 CANopen nodes over slcan", machine), ("Idle, the 15 devices of --demo", demo)].map(figure).into())
}

pub fn memory() -> Outcome<Vec<Figure>> {
    let (screen, library) = (Screen::start()?, Desk::new()?);
    let empty = megabytes(screen.open(start::empty_window()?)?.0.0.id(), "VmHWM")?;
    let sheet = library.write("made.eds", &data_sheet::text(data_sheet::OBJECTS, 1))?;
    let figure = |(case, profiles): (&str, &[&str])| {
        let (desk, profiles) = (Desk::new()?, profiles.iter().cycle().take(FULL_BUS).map(|id| (*id).to_owned()));
        let (program, _bus) = with_machine(&screen, &desk, profiles.collect())?;
        let load = load(&program, WATCHED / 3)?;
        let beside = format!("an empty window has {empty:.0} MB; polling them all takes {load:.1} % of a core");
        let peak = megabytes(program.0.id(), "VmHWM")?;
        Ok(Figure::new(format!("127 devices connected, {case}"), peak, "MB at the peak", Goal::Under(250.0), beside))
    };
    [("of 6 built-in types", &ON_CANOPEN[..]), ("of 1,500 objects each", &[&sheet])].into_iter().map(figure).collect()
}
