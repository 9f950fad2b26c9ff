//! The command line and the window. This is a library only so that tests can drive the window.

pub mod cli;
mod firmware_words;
mod log;
pub mod window;
mod wording;
