//! How much a file may hold: well above real use, and low enough that none can take all memory.

use std::fmt::Display;

pub(crate) const LARGEST_FILE: u64 = 64 << 20;
pub(crate) const MOST_PARAMETERS: usize = 200_000;
/// As many as a spreadsheet has.
pub(crate) const MOST_COLUMNS: usize = 16_384;
/// How far down a table's header is looked for.
pub(crate) const MOST_TITLE_ROWS: usize = 1000;

/// Why a file that is past a limit is refused.
pub(crate) fn more_than(most: usize, things: impl Display) -> String {
    let digits = most.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    format!("it has more than {} {things}, the most that Drivedeck reads", groups.join(","))
}

/// What is left of [`LARGEST_FILE`], for a file whose parts are written out more than once.
pub(crate) struct Room(u64);

impl Room {
    pub fn new() -> Self {
        Self(LARGEST_FILE)
    }

    pub fn take(&mut self, bytes: usize) -> Result<(), String> {
        let too_much = || more_than((LARGEST_FILE >> 20) as usize, "MiB once its repeats are written out");
        self.0 = self.0.checked_sub(bytes as u64).ok_or_else(too_much)?;
        Ok(())
    }
}
