//! From starting the program to its first frame, beside an empty eframe window.

use std::process::Command;

use eframe::{NativeOptions, Renderer};

use crate::Outcome;
use crate::desk::Desk;
use crate::figure::{Figure, Goal, Times};
use crate::screen::Screen;

/// Makes the benchmark show an empty window, and nothing else.
pub const EMPTY_WINDOW: &str = "--empty-window";
const RUNS: usize = 21;

/// With the renderer that Drivedeck tries first, and of its size.
pub fn show_empty_window() -> Outcome<()> {
    let viewport = egui::ViewportBuilder::default().with_inner_size([1340.0, 700.0]);
    let options = NativeOptions { viewport, renderer: Renderer::Glow, persist_window: false, ..Default::default() };
    let shown = eframe::run_ui_native("Empty", options, |ui, _| drop(egui::CentralPanel::default().show(ui, |_| ())));
    Ok(shown.map_err(|error| error.to_string())?)
}

pub fn empty_window() -> Outcome<Command> {
    let mut command = Command::new(std::env::current_exe()?);
    command.arg(EMPTY_WINDOW);
    Ok(command)
}

pub fn measure() -> Outcome<Vec<Figure>> {
    let (desk, screen) = (Desk::new()?, Screen::start()?);
    // Fills the shader cache and the file cache.
    screen.open(empty_window()?)?;
    screen.open(desk.drivedeck(&[]))?;
    let [mut empty, mut plain, mut demo] = <[Times; 3]>::default();
    for _ in 0..RUNS {
        empty.add(screen.open(empty_window()?)?.1);
        plain.add(screen.open(desk.drivedeck(&[]))?.1);
        demo.add(screen.open(desk.drivedeck(&["--demo"]))?.1);
    }
    let beside = format!("{plain}; an empty window {empty}; with the 15 devices of --demo {demo}");
    let ratio = plain.median() / empty.median();
    Ok(vec![Figure::new("Start to first frame", ratio, "times an empty window", Goal::AtMost(1.5), beside)])
}
