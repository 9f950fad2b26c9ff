//! Alarms: what they mean, the device's history of them and ours, resetting them, and reports.

pub(crate) mod explain;
mod history;
mod journal;
mod journal_file;
mod report;
mod reset;

pub use history::{DeviceHistory, HistoryEntry, has_history, read_histories};
pub use journal::{Event, Happening, Journal};
pub(crate) use journal_file::JournalFile;
pub use report::{EXTENSIONS, Report};
pub use reset::{Reset, ResetReport, reset_alarms};
