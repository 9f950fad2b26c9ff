//! Modbus: its requests and replies, RTU framing, and a blocking client.

mod client;
mod order;
mod pdu;
pub mod rtu;

pub use client::Client;
pub use order::ByteOrder;
pub use pdu::{Exception, Request, Response, Table};
