//! The programming commands of XCP, as the OpenBLT bootloader speaks them on a serial line and on CAN.

mod channel;
mod client;
mod command;

pub use channel::{Channel, STANDARD_BAUD, STANDARD_REPLY_ID, STANDARD_REQUEST_ID, frame, unframe};
pub use client::Client;
pub use command::{Command, ErrorCode, Greeting, POSITIVE, byte_sum};
