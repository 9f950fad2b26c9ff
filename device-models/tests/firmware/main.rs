//! Images, loaders and whole upgrades.
#![cfg(test)]

mod images;
