//! The bus monitor: a link's traffic, or a log of it, in parameter names and values. It sends nothing.

mod can;
mod decoder;
mod entry;
mod filter;
mod log;
mod recorder;
mod roster;
mod serial;
mod source;

pub use entry::{Entry, Meaning, Reading};
pub use filter::Filter;
pub use log::{LogReader, LogWriter, save_log};
pub use recorder::{Recorder, Recording};
pub use roster::{Known, Roster};
pub use source::Source;
