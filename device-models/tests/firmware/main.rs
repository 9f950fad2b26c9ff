//! Images, loaders and whole upgrades.
#![cfg(test)]

mod cuts;
mod images;
mod rig;
mod upgrades;
