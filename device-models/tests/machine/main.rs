#![cfg(test)]

mod files;
mod jobs;
mod replacing;
mod rig;
