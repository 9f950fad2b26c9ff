//! Links that move bytes or frames, and the wire protocols spoken over them.
//! Nothing here knows a product.

mod busy;
mod cancel;
mod clock;
mod error;
mod link_spec;
pub mod tap;

pub mod can;
pub mod canopen;
pub mod modbus;
pub mod s_can;
pub mod serial;
pub mod siko_service;
pub mod sikonetz5;
pub mod snet;
pub mod xcp;

pub use cancel::Cancel;
pub use clock::Clock;
pub use error::{ExchangeError, LinkError, Refusal, RefusalKind};
pub use link_spec::{LinkSpec, parse_bit_rate};
