//! The command line and the window. This is a library only so that tests can drive the window.

pub mod cli;
#[allow(dead_code)]
mod log;
#[allow(dead_code)]
mod wording;
