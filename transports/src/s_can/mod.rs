//! S-CAN: reads, unacknowledged writes and a synchronous exchange, in 29-bit CAN frames.
//! CANopen uses 11-bit frames, so the two share a bus.

mod client;
mod message;
mod sync;

pub use client::{Client, Reading};
pub use message::{Channel, Message, Packet, Station};
pub use sync::{BusConsent, Feedback, SyncExchange, hears_sync};
