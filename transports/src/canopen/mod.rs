//! CANopen (CiA 301) and its layer setting services (CiA 305). A node id is 1 to 127 throughout.

mod address;
pub mod emcy;
pub mod heartbeat;
pub mod lss;
pub mod nmt;
pub mod pdo;
pub mod sdo;
pub mod sync;

pub use address::{Address, NODE_IDS};
