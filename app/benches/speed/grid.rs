//! The whole window's pass, with a connected device of 50,000 parameters in the grid.

use std::time::Duration;

use egui::{Event, Key, Modifiers, vec2};

use crate::bus::Bus;
use crate::desk::Desk;
use crate::figure::{Figure, Goal, Times};
use crate::headless::Headless;
use crate::{Outcome, data_sheet};

const SETTINGS: usize = 50_000;
/// Each record is an entry of the menu tree.
const PER_RECORD: usize = 100;
const PASSES: usize = 500;
/// Between two passes while the device is read.
const READING_PAUSE: Duration = Duration::from_millis(5);
const SEARCHES: [&str; 4] = ["position window 4", "0x20f", "gain group 12", "no such thing"];

pub fn measure() -> Outcome<Vec<Figure>> {
    let desk = Desk::new()?;
    let sheet = desk.write("made.eds", &data_sheet::text(SETTINGS, PER_RECORD))?;
    let mut screen = Headless::new(desk.connector());
    let mut bus = Bus::of(&desk.connector(), [sheet.clone()])?;
    screen.window.connect(&bus.adapter()?[0]);
    screen.wait_for("Reading")?;
    let mut reading = Times::default();
    while screen.find("Reading").is_some() {
        reading.add(screen.pass(Vec::new()));
        std::thread::sleep(READING_PAUSE);
    }
    let mut figures = vec![pass("while the device is read", &reading), pass("scrolling", &scroll(&mut screen)?)];
    figures.push(search(&mut screen)?);

    screen.click("Manufacturer")?;
    screen.click("Current limit 0")?;
    screen.press(Modifiers::COMMAND, Key::A);
    let dictionary = desk.connector().catalogue.load(&sheet)?.dictionary(None)?;
    let edits = dictionary.configuration().into_iter().map(|id| format!("{}\t2000\n", dictionary[id].name));
    screen.pass(vec![Event::Paste(edits.collect())]);
    screen.wait_for(&format!("{SETTINGS} edits"))?;
    figures.push(pass("scrolling, all rows selected and edited, 500 menus open", &scroll(&mut screen)?));
    Ok(figures)
}

/// Four new rows come into view in every pass.
fn scroll(screen: &mut Headless) -> Outcome<Times> {
    let times = Times::of(PASSES, |_| Ok(screen.scroll(vec2(0.0, -96.0))))?;
    if screen.find("Group 0.Speed").is_some() { Err("the grid did not scroll".into()) } else { Ok(times) }
}

fn pass(case: &str, times: &Times) -> Figure {
    let beside = format!("that is the 95th percentile; the median is {times}");
    Figure::new(format!("A pass with 50,000 rows, {case}"), times.percentile(95), "ms", Goal::Under(2.0), beside)
}

/// Each letter typed searches all rows afresh.
fn search(screen: &mut Headless) -> Outcome<Figure> {
    let mut times = Times::default();
    for words in SEARCHES {
        screen.press(Modifiers::COMMAND, Key::F);
        words.chars().for_each(|letter| times.add(screen.pass(vec![Event::Text(letter.into())])));
    }
    screen.wait_for("Nothing matches")?;
    let beside = format!("that is the slowest; the median is {times}");
    Ok(Figure::new(
        "The pass in which a letter is searched for",
        times.percentile(100),
        "ms",
        Goal::Under(10.0),
        beside,
    ))
}
