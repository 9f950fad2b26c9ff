//! Byte links: serial ports, serial device servers, and in-memory lines.

mod client;
mod echo;
mod link;
mod memory;
mod native;
mod ports;
mod serve;
mod settings;
mod tcp;

use std::time::Duration;

pub use client::SerialClient;
pub use link::{Request, SerialLink};
pub use memory::{Fault, MemoryLine};
pub use native::{NativeOpener, Pty};
pub use ports::{PortInfo, list_ports};
pub use serve::{Reply, Responder, serve_each_client, serve_port, serve_tcp};
pub use settings::{Framing, LineSettings, Parity};
pub use tcp::TcpPort;

use crate::LinkError;

/// An open stream of bytes.
pub trait BytePort: Send {
    fn write(&mut self, bytes: &[u8]) -> Result<(), LinkError>;

    /// Waits up to `timeout` for bytes and appends those that came. Silence is not an error.
    fn read(&mut self, into: &mut Vec<u8>, timeout: Duration) -> Result<(), LinkError>;

    /// A second handle, so that one thread can write while another waits to read.
    fn try_clone(&self) -> Result<Box<dyn BytePort>, LinkError> {
        Err(LinkError::lost("the port", "two threads cannot share it"))
    }

    /// Does nothing where the far end sets the line, as a serial device server does.
    fn set_line(&mut self, _line: LineSettings) -> Result<(), LinkError> {
        Ok(())
    }
}
