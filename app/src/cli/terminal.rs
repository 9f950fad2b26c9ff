//! Results go to standard output; progress, warnings and questions to standard error.

use std::fmt::Display;
use std::io::{BufRead, ErrorKind, IsTerminal, Write};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use device_models::model::Progress;
use device_models::{Error, Result};
use indicatif::{ProgressBar, ProgressStyle};
use transports::Cancel;

use super::Common;
use crate::wording;

/// The usual exit status after Ctrl-C.
pub const INTERRUPTED: u8 = 130;

static ASKING: AtomicBool = AtomicBool::new(false);

static OUTPUT_FAILURE: OnceLock<Error> = OnceLock::new();

/// Why the result did not get out, such as a full disk.
pub fn check_output() -> Result<()> {
    OUTPUT_FAILURE.get().cloned().map_or(Ok(()), Err)
}

pub struct Terminal {
    pub json: bool,
    yes: bool,
    bar: ProgressBar,
    /// Raised by Ctrl-C.
    pub cancel: Cancel,
}

/// Text from a file or a device must not steer the terminal.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() && c != '\n' { ' ' } else { c }).collect()
}

pub fn complain(error: &Error) {
    writeln!(std::io::stderr(), "error: {}", printable(&error.to_string())).ok();
}

pub fn caution(warning: &str) {
    writeln!(std::io::stderr(), "warning: {}", printable(warning)).ok();
}

impl Terminal {
    pub(super) fn new(Common { json, yes, .. }: Common) -> Self {
        let cancel = Cancel::default();
        let on_interrupt = cancel.clone();
        // The first Ctrl-C lets a job stop in order and report; a second does not wait.
        let handled = ctrlc::set_handler(move || {
            if on_interrupt.is_raised() || ASKING.load(Ordering::Relaxed) {
                std::process::exit(INTERRUPTED.into());
            }
            on_interrupt.raise();
        });
        if let Err(error) = handled {
            tracing::warn!("Ctrl-C will end the program at once: {error}");
        }
        let style = ProgressStyle::with_template("{msg:<24} {wide_bar} {pos}/{len}");
        let bar = ProgressBar::new(0).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        Self { json, yes, bar, cancel }
    }

    /// Draws a job's progress, where standard error is a terminal.
    pub fn progress(&self) -> impl Fn(Option<Progress>) + Send + Sync + use<> {
        let bar = self.bar.clone();
        move |progress| {
            let Some(Progress { phase, done, total }) = progress.filter(|progress| progress.total > 1) else { return };
            if bar.is_finished() {
                bar.reset();
            }
            if bar.length() != Some(total as u64) || bar.message() != wording::phase(phase) {
                bar.set_length(total as u64);
                bar.set_message(wording::phase(phase));
            }
            bar.set_position(done as u64);
        }
    }

    /// A line of the result.
    pub fn say(&self, line: impl Display) {
        self.print(&printable(&line.to_string()));
    }

    fn print(&self, text: &str) {
        self.bar.finish_and_clear();
        // A closed pipe only means that the reader has seen enough.
        if let Some(error) =
            writeln!(std::io::stdout(), "{text}").err().filter(|error| error.kind() != ErrorKind::BrokenPipe)
        {
            OUTPUT_FAILURE.set(Error::Invalid(format!("cannot write the output: {error}"))).ok();
        }
    }

    pub fn tell(&self, line: impl Display) {
        self.bar.finish_and_clear();
        writeln!(std::io::stderr(), "{}", printable(&line.to_string())).ok();
    }

    pub fn warn(&self, warning: impl Display) {
        self.tell(format!("warning: {warning}"));
    }

    /// Prints the result as JSON if that was asked for, else as text.
    pub fn result(&self, json: impl FnOnce() -> serde_json::Value, text: impl FnOnce() -> String) {
        self.large_result(json, text);
    }

    /// The same, for JSON that is made as it is printed.
    pub fn large_result<Json: serde::Serialize>(&self, json: impl FnOnce() -> Json, text: impl FnOnce() -> String) {
        if self.json {
            // Plain data always serialises.
            self.print(&serde_json::to_string_pretty(&json()).unwrap_or_default());
        } else if let text = text()
            && !text.is_empty()
        {
            self.say(text);
        }
    }

    /// Whether there is someone to ask.
    pub fn is_attended(&self) -> bool {
        !self.yes && std::io::stdin().is_terminal()
    }

    /// The typed answer, in lower case.
    pub fn ask(&self, question: &str) -> String {
        self.bar.finish_and_clear();
        write!(std::io::stderr(), "{} ", printable(question)).ok();
        let mut answer = String::new();
        ASKING.store(true, Ordering::Relaxed);
        std::io::stdin().lock().read_line(&mut answer).ok();
        ASKING.store(false, Ordering::Relaxed);
        answer.trim().to_lowercase()
    }

    pub fn agrees(&self, question: &str) -> bool {
        matches!(self.ask(&format!("{question} [y/N]")).as_str(), "y" | "yes")
    }

    /// Goes on only with `--yes` or a typed yes. `what` is a sentence.
    pub fn confirm(&self, what: &str) -> Result<()> {
        match (self.yes, self.is_attended()) {
            (true, _) => Ok(()),
            (_, true) if self.agrees(&format!("{what} Go on?")) => Ok(()),
            (_, true) => Err(Error::Invalid("Declined; nothing was changed.".to_owned())),
            (_, false) => Err(Error::Invalid(format!("{what} There is no terminal to ask at; add --yes to go on."))),
        }
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

/// Rows as aligned columns.
pub fn table<const N: usize>(rows: impl IntoIterator<Item = [String; N]>) -> String {
    // One long text would otherwise push every row apart.
    const WIDEST: usize = 48;
    let rows: Vec<[String; N]> = rows.into_iter().collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count().min(WIDEST)).max().unwrap_or(0);
    let widths: [usize; N] = std::array::from_fn(width);
    let line = |row: &[String; N]| {
        let cells = row.iter().zip(widths).filter(|(_, width)| *width > 0);
        let cells: Vec<String> = cells.map(|(cell, width)| format!("{:<width$}", cell.replace('\n', " "))).collect();
        cells.join("  ").trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

pub fn headed<const N: usize>(header: [&str; N], rows: impl IntoIterator<Item = [String; N]>) -> String {
    table(std::iter::once(header.map(str::to_owned)).chain(rows))
}
