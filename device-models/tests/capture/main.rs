//! Captures, their files, and the figures worked out from them.
#![cfg(test)]

mod figures;
mod files;
mod polling;
mod recorder;
mod streaming;
mod systems;
