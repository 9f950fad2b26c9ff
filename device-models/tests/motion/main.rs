//! Every built-in drive and actuator, moved and stopped over each of its protocols.
#![cfg(test)]

mod rig;

mod manuals;
mod moving;
mod stopping;
mod threads;
