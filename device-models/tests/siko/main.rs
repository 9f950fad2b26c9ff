//! The SIKO profiles, and their drivers against the simulated actuator on a stepped clock.
#![cfg(test)]

mod canopen;
mod profile;
mod rig;
mod service;
mod settings;
mod sikonetz5;
