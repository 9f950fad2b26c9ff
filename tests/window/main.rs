//! Whole tasks in the window, with widgets found by their accessible labels.
#![cfg(test)]

mod user;

mod bus_monitor;
mod network;
mod parameters;
mod profile_editor;
mod serial_scan;
