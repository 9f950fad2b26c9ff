#![cfg(test)]

mod bench;
mod links;
mod manuals;
mod network;
#[cfg(unix)]
mod peers;
mod sdo;
