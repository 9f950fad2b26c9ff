//! What a device is and what can be done with it: profiles, values, files, the shared device
//! model, jobs, and the simulated devices.

pub mod alarms;
pub mod analysis;
mod bare_link;
pub mod capture;
mod connector;
pub mod device;
mod drivers;
pub mod eds;
pub mod encoder;
mod error;
pub mod folders;
pub mod io;
pub mod jobs;
pub mod machine;
pub mod model;
pub mod monitor;
pub mod motion;
pub mod network;
pub mod parameter_file;
pub mod printable;
pub mod profile;
pub mod register_map;
mod session;
pub mod sim;
mod target;
pub mod text_file;
pub mod tuning;
pub mod unsaved;
pub mod value;
pub mod write_journal;

pub use connector::Connector;
pub use device::Device;
pub use error::{Error, ErrorClass, Result};
pub use session::{Pending, Session};
pub use target::{Endpoint, SavedTarget, Target};
