//! The simulated servo drives, through their real protocols on a stepped clock.
#![cfg(test)]

mod axm;
mod bench;
mod generic;
mod panel;
mod rig;
