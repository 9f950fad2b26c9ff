//! The `monitor` command and the window's bus monitor, both on a bus with 10,000 numbered frames a second.

use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use egui::{Key, Modifiers};
use transports::can::{BusView, CanDevice, Frame};

use crate::Outcome;
use crate::bus::Bus;
use crate::desk::Desk;
use crate::figure::{Figure, Goal};
use crate::headless::Headless;
use crate::process::{Process, Service, megabytes};

const RATE: u64 = 10_000;
const SECONDS: u64 = 600;
const SECONDS_VARIABLE: &str = "MONITOR_SECONDS";
/// By then the window keeps as many frames as it ever will.
const WARM_UP: Duration = Duration::from_secs(30);
const FRAME_PERIOD: Duration = Duration::from_millis(40);
/// Node 1's third transmit PDO, which the monitor decodes by its mapping.
const ID: u16 = 0x381;
const MOST_GROWTH: f64 = 2.0;

/// Sends frames that carry their number.
struct Talker {
    start: Option<Duration>,
    sent: u64,
    total: u64,
}

fn numbered(number: u64) -> Frame {
    Frame::standard(ID, number.to_be_bytes())
}

impl CanDevice for Talker {
    fn receive(&mut self, _: &Frame, _: BusView, _: &mut Vec<Frame>) {}

    fn tick(&mut self, bus: BusView, out: &mut Vec<Frame>) -> Option<Duration> {
        let passed = bus.now - *self.start.get_or_insert(bus.now);
        let due = self.total.min(passed.as_millis() as u64 * RATE / 1000);
        out.extend((std::mem::replace(&mut self.sent, due)..due).map(numbered));
        (due < self.total).then_some(bus.now + Duration::from_millis(1))
    }
}

/// Counts the printed frames whose number is above the one before, so that neither a repeat nor a swap counts.
fn count_in_order(output: impl BufRead, count: &AtomicU64) -> Outcome<()> {
    let (mark, mut last) = (format!("[{ID:03X}#"), None);
    for line in output.lines() {
        let line = line?;
        let Some((_, digits)) = line.rsplit_once(&mark) else { continue };
        let number = Some(u64::from_str_radix(digits.trim_end_matches(']'), 16)?);
        count.fetch_add(u64::from(number > last), Ordering::Relaxed);
        last = number;
    }
    Ok(())
}

pub fn measure() -> Outcome<Vec<Figure>> {
    let seconds = std::env::var(SECONDS_VARIABLE).map_or(Ok(SECONDS), |seconds| seconds.parse())?;
    let (desk, total) = (Desk::new()?, seconds * RATE);
    let mut bus = Bus::of(&desk.connector(), ["cia402".to_owned()])?;

    let mut screen = Headless::new(desk.connector());
    screen.window.connect(&bus.adapter()?[0]);
    screen.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::L);
    screen.wait_for(", 0 missed")?;

    let link = bus.adapter()?[0].link.to_string();
    let mut command = desk.drivedeck(&["monitor", "--link", &link, "cia402@1", "--save", "bus.log"]);
    command.stderr(Stdio::piped());
    let (mut command, printed) = (Process::start(command)?, Arc::<AtomicU64>::default());
    let (output, notes) = command.0.stdout.take().zip(command.0.stderr.as_mut()).ok_or("the monitor has no output")?;
    // It says when it is listening.
    BufReader::new(notes).read_line(&mut String::new())?;
    let count = printed.clone();
    let reader = Service::start("reader", move |_| count_in_order(BufReader::new(output), &count))?;
    // Dropped before the reader, which ends only with the command.
    let command = command;
    std::thread::sleep(Duration::from_millis(200));

    bus.wire.add(Talker { start: None, sent: 0, total });
    let (start, last, mut saw_last) = (Instant::now(), numbered(total - 1).to_string(), false);
    let resident = || Outcome::Ok([megabytes(command.0.id(), "VmRSS")?, megabytes(std::process::id(), "VmRSS")?]);
    let (mut warm, mut most) = (None, [0.0f64; 2]);
    while start.elapsed() < Duration::from_secs(seconds + 1) {
        std::thread::sleep(FRAME_PERIOD.saturating_sub(screen.pass(Vec::new())));
        saw_last |= screen.find(&last).is_some();
        if start.elapsed() > WARM_UP {
            let now = resident()?;
            warm.get_or_insert(now);
            most = [0, 1].map(|at| most[at].max(now[at]));
        }
    }
    drop((command, reader));

    let warm = warm.ok_or(format!("{SECONDS_VARIABLE} must be over {}", WARM_UP.as_secs()))?;
    let (state, _) = screen.find(" missed").filter(|_| saw_last).ok_or("the window never showed the last frame")?;
    let missed: f64 = state.rsplit(' ').nth(1).unwrap_or_default().parse()?;
    let (printed, work) = (printed.load(Ordering::Relaxed), format!("{RATE} frames a second for {seconds} s"));
    let lost = |whose, lost, beside| Figure::new(format!("{whose}, {work}"), lost, "lost", Goal::AtMost(0.0), beside);
    let growth = |whose, at: usize| {
        let beside =
            format!("{:.1} MB after {} s, and at most {:.1} MB from then on", warm[at], WARM_UP.as_secs(), most[at]);
        Figure::new(format!("{whose}'s memory grows by"), most[at] - warm[at], "MB", Goal::Under(MOST_GROWTH), beside)
    };
    Ok(vec![
        lost("The command", (total - printed) as f64, format!("{printed} of {total} were printed, in order")),
        growth("The command", 0),
        lost("The window", missed, format!("it showed the last frame, and says '{state}'")),
        growth("The window", 1),
    ])
}
