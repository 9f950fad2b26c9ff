//! CAN links: SocketCAN, slcan adapters, socketcand servers, and in-memory buses.

mod adapter;
pub mod candump;
mod device;
mod frame;
mod guest;
mod link;
mod memory;
mod router;
mod serve;
mod slcan;
mod socketcan;
mod socketcand;
mod state;

pub use self::socketcan::{Interface, list_interfaces};
pub use device::{BusView, CanDevice};
pub use frame::Frame;
pub use link::{CanLink, Inbox};
pub use memory::{Fault, MemoryBus};
pub use serve::{SocketCanServer, serve_slcan, serve_socketcand};
pub(crate) use state::set_bits;
pub use state::{ControllerState, ErrorFrame, Status};
