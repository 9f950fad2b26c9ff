//! Firmware upgrades. [`Upgrade::prepare`] makes every check and only reads; [`Upgrade::run`] does the rest,
//! and keeps a journal from which an upgrade that was cut off is finished.

mod choice;
mod events;
mod fit;
pub mod image;
mod journal;
mod loaders;
mod prepare;
mod report;
mod run;
pub mod sample;
mod settings;
mod unit;

pub use choice::{Options, loader_of};
pub use events::{Activity, Event, Progress, Step};
pub use journal::{Unfinished, unfinished};
pub use prepare::{Upgrade, check_queue};
pub use report::Report;
pub use run::run_queue;
