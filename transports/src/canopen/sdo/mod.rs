//! Service data objects: reading and writing a node's dictionary.

mod abort;
mod block;
mod client;
mod codec;
mod server;
mod session;

pub use abort::Abort;
pub use client::{SdoClient, Transfer};
pub use codec::{Message, REQUEST_BASE, RESPONSE_BASE, cut_at_nul, cut_to_width};
pub use server::{Objects, Quirks, SdoServer};
