//! Prints each speed figure beside its peer or its limit, measured in the same run. docs/performance.md has the method.

mod bus;
mod data_sheet;
mod desk;
mod figure;
mod flashing;
mod footprint;
mod grid;
mod headless;
mod line;
mod monitor;
mod nodes;
mod oscilloscope;
mod process;
mod screen;
mod sdo;
mod serial;
mod start;

use std::process::ExitCode;

use figure::Figure;

type Outcome<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;
type Measure = fn() -> Outcome<Vec<Figure>>;

/// The longest comes last.
const MEASURES: [(&str, Measure); 11] = [
    ("serial", serial::measure),
    ("sdo", sdo::measure),
    ("nodes", nodes::measure),
    ("eds", data_sheet::measure),
    ("grid", grid::measure),
    ("start", start::measure),
    ("idle", footprint::idle),
    ("memory", footprint::memory),
    ("oscilloscope", oscilloscope::measure),
    ("flashing", flashing::measure),
    ("monitor", monitor::measure),
];

fn main() -> ExitCode {
    // Cargo adds `--bench`.
    let arguments: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let all_met = match &arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [start::EMPTY_WINDOW] => start::show_empty_window().map(|()| true),
        [] => run_apart(&MEASURES.map(|(name, _)| name)),
        [name] => run(name),
        names => run_apart(names),
    };
    ExitCode::from(all_met.map(|all_met| u8::from(!all_met)).unwrap_or_else(|error| {
        eprintln!("error: {error}");
        2
    }))
}

fn find(name: &str) -> Outcome<Measure> {
    let found = MEASURES.iter().find(|(known, _)| *known == name).map(|(_, measure)| *measure);
    Ok(found.ok_or_else(|| format!("there is no '{name}'; use {}", MEASURES.map(|(name, _)| name).join(", ")))?)
}

fn run(name: &str) -> Outcome<bool> {
    let measure = find(name)?;
    println!("\n{name}{}", if cfg!(debug_assertions) { " (an unoptimised build)" } else { "" });
    let figures = measure()?;
    figures.iter().for_each(|figure| println!("{figure}"));
    Ok(figures.iter().all(Figure::holds))
}

/// Each in a process of its own, so that none inherits another's memory or threads.
fn run_apart(names: &[&str]) -> Outcome<bool> {
    names.iter().try_for_each(|name| find(name).map(drop))?;
    let mut failed = Vec::new();
    for name in names {
        if !std::process::Command::new(std::env::current_exe()?).arg(name).status()?.success() {
            failed.push(*name);
        }
    }
    match failed.is_empty() {
        true => println!("\nEvery goal is met."),
        false => println!("\nMissed, or not measured: {}.", failed.join(", ")),
    }
    Ok(failed.is_empty())
}
