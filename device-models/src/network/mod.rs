//! Setting up a CAN bus: who is on it, the nodes' states, their addresses and their PDOs.

mod bus;
mod node;
mod scan;

pub use bus::Bus;
pub use scan::{Found, Scan, ScanOptions, WAKE_WARNING, scan};
