//! Layer setting services: giving a device its node id and bit rate over the bus.

mod codec;
mod master;
mod slave;

pub use codec::{Identity, REQUEST_ID, RESPONSE_ID, Request, UNCONFIGURED, bit_rate_index, is_unconfigured_reply};
pub use master::{FASTSCAN_LIMIT, LssMaster};
pub use slave::{Event, LssSlave};
