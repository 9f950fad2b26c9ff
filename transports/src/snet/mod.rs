//! S-Net: ASCII telegrams with no checksum, on RS-422 or RS-485.

mod client;
mod telegram;

pub use client::Client;
pub use telegram::{Heard, Node, Place, Request, RequestStream, Response, State};
