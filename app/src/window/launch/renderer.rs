//! Tries one renderer after the other: remote desktops and old machines often offer only one of the two.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::process::Command;

use device_models::{Error, Result};
use eframe::Renderer;

use super::WITHOUT_A_WINDOW;

/// Names the renderer to try first, for a driver that crashes outright or draws wrongly.
const FIRST_VARIABLE: &str = "DRIVEDECK_RENDERER";
/// How the first try tells the second why it failed.
const FAILURE_VARIABLE: &str = "DRIVEDECK_RENDERER_FAILURE";
const RENDERERS: [(&str, Renderer); 2] = [("OpenGL", Renderer::Glow), ("wgpu", Renderer::Wgpu)];

thread_local! {
    /// While it holds, a failure is the renderer's and not the window's.
    static IS_STARTING: Cell<bool> = const { Cell::new(false) };
}

/// Runs `open` with a renderer that starts. `open` calls its second argument once that has happened.
pub fn with_any(open: impl FnOnce(Renderer, &dyn Fn()) -> eframe::Result) -> Result<()> {
    let [(name, renderer), (other, _)] = in_order(&std::env::var(FIRST_VARIABLE).unwrap_or_default())?;
    let earlier = std::env::var(FAILURE_VARIABLE).ok();
    let started = || {
        IS_STARTING.set(false);
        earlier.iter().for_each(|failure| tracing::warn!("{failure}"));
        tracing::info!("the window is drawn with {name}");
    };
    silence_panics_while_starting();
    IS_STARTING.set(true);
    // A missing system library or an odd driver makes the windowing crates panic.
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| open(renderer, &started)));
    let cause = match (outcome, IS_STARTING.replace(false)) {
        (Ok(Ok(())), _) => return Ok(()),
        (Ok(Err(error)), false) => return Err(Error::Invalid(format!("the window failed: {error}"))),
        (Err(panic), false) => panic::resume_unwind(panic),
        (Ok(Err(eframe::Error::WinitEventLoop(error))), true) => {
            let cure = "Check that the display is running, and that the desktop's libraries are installed.";
            return Err(no_window(&[without_source_line(&error.to_string())], cure));
        }
        (Ok(Err(eframe::Error::NoGlutinConfigs(_, error))), true) => format!("no usable driver ({error})"),
        (Ok(Err(error)), true) => error.to_string(),
        (Err(panic), true) => words_of(&*panic).to_owned(),
    };
    let failure = format!("{name} did not start: {cause}");
    let failures = match earlier {
        Some(earlier) => [earlier, failure],
        None => {
            let error = start_again(other, &failure);
            [failure, format!("{other} could not be tried: {error}")]
        }
    };
    Err(no_window(&failures.each_ref().map(String::as_str), "Install a graphics driver, or the library named above."))
}

fn no_window(causes: &[&str], cure: &str) -> Error {
    Error::Invalid(format!("cannot open the window.\n  {}\n{cure} {WITHOUT_A_WINDOW}", causes.join("\n  ")))
}

fn in_order(first: &str) -> Result<[(&'static str, Renderer); 2]> {
    let mut renderers = RENDERERS;
    match renderers.iter().position(|(name, _)| first.is_empty() || name.eq_ignore_ascii_case(first)) {
        Some(at) => renderers.rotate_left(at),
        None => return Err(Error::Invalid(format!("{FIRST_VARIABLE} is '{first}'; set it to opengl or wgpu"))),
    }
    Ok(renderers)
}

/// A process has one event loop, and a panic leaves it unusable, so the second try needs a new process.
/// Returns only if that cannot be started.
fn start_again(renderer: &str, failure: &str) -> std::io::Error {
    let mut again = match std::env::current_exe() {
        Ok(program) => Command::new(program),
        Err(error) => return error,
    };
    again.args(std::env::args_os().skip(1)).env(FIRST_VARIABLE, renderer).env(FAILURE_VARIABLE, failure);
    // In this process's place, so that a signal to it still stops the axes.
    #[cfg(unix)]
    return std::os::unix::process::CommandExt::exec(&mut again);
    #[cfg(not(unix))]
    match again.status() {
        Ok(status) => std::process::exit(status.code().unwrap_or(1)),
        Err(error) => error,
    }
}

/// Such a panic's words go into the log or the error instead.
fn silence_panics_while_starting() {
    let usual = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        if !IS_STARTING.get() {
            usual(info);
        }
    }));
}

fn without_source_line(error: &str) -> &str {
    let after_file = error.rsplit_once(".rs:").and_then(|(_, rest)| rest.split_once(": "));
    after_file.map_or(error, |(_, words)| words)
}

fn words_of(panic: &(dyn std::any::Any + Send)) -> &str {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    formatted.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("it gave no reason")
}
