//! What a device is and what can be done with it: profiles, values, files, the shared device
//! model, jobs, and the simulated devices.

pub mod folders;
pub mod profile;
pub mod text_file;
pub mod value;
