//! Modbus: its requests and replies, RTU and TCP framing, and a blocking client.

mod client;
mod order;
mod pdu;
pub mod rtu;
pub mod tcp;

pub use client::Client;
pub use order::ByteOrder;
pub use pdu::{Exception, Request, Response, Table, pack_bits};
