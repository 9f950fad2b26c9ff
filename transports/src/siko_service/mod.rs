//! The SIKO service protocol: ASCII commands of fixed length to the one device on a line.
//! It has no address and no checksum, and single characters start motion.

mod client;
mod command;
mod error_code;
mod reply;

pub use client::Client;
pub use command::{Command, CommandStream};
pub use error_code::ErrorCode;
pub use reply::{Answer, Shape};
