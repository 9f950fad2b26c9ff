//! The journal of all that Drivedeck has changed in any device, kept in the user's folder.

mod entry;
mod files;
mod search;
mod writer;

pub use entry::{Change, Entry, Outcome, Subject};
pub use search::{Filter, Found, export, parse_time};
pub use writer::WriteJournal;
