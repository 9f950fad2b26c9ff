//! Setting up a CAN bus: who is on it, the nodes' states, their addresses and their PDOs.

pub mod address;
mod bus;
pub mod lss;
pub mod nmt;
mod node;
pub mod pdo;
mod scan;
mod status_watch;

pub use bus::Bus;
pub use scan::{Found, Scan, ScanOptions, WAKE_WARNING, scan};
pub use status_watch::StatusWatch;
